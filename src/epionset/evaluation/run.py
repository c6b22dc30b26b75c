"""An evaluation in three steps: plan it, replay each method, and score the replays.

The steps are apart so that a queue can replay one method and season at a time.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np

from epionset.analysis.results import Detection
from epionset.analysis.run import GeographySource, Request, prepare, run_detection
from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.evaluation import summary
from epionset.evaluation.recommendation import recommend
from epionset.evaluation.reference import HISTORY, HISTORY_ONLY, Reference, laboratory_reference
from epionset.evaluation.replay import Replay, last_positivity, line_up
from epionset.evaluation.results import Evaluation
from epionset.models.base import Progress, ProgressCallback
from epionset.models.registry import DEFAULT_SEED, MODEL_NAMES, get_model

FALSE_ALARMS = 0.05
# Their samplers take minutes over many locations and seasons, so they run only when asked for.
SLOW_MODELS = ("counts", "spatial")
FEW_SEASONS = 5


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked evaluation: one request per method, to be replayed over `reference.seasons`.

    `laboratory` is set if methods may see laboratory results.
    """

    data: Observations
    reference: Reference
    requests: tuple[Request, ...]
    false_alarms: float
    seed: int
    laboratory: Observations | None
    notices: tuple[str, ...]
    as_published: bool = False


def plan_evaluation(
    data: Observations,
    models: str | Iterable[str] | None = None,
    *,
    laboratory: Observations | None = None,
    periods: object = None,
    use_lab: bool = False,
    options: Mapping[str, Mapping[str, object]] | None = None,
    false_alarms: float = FALSE_ALARMS,
    history: int = HISTORY,
    geography: GeographySource | None = None,
    seed: int = DEFAULT_SEED,
    as_published: bool = False,
) -> Plan:
    """Check everything that can be checked before the replays. `epionset.evaluate` has the help."""
    if not isinstance(false_alarms, Real) or not 0 <= float(false_alarms) <= 0.5:
        raise EpionsetError(
            f"The false-alarm rate is a share from 0 to 0.5, such as 0.05; got {false_alarms}."
        )
    if not isinstance(history, Integral) or int(history) < 0:
        raise EpionsetError(f"The history is a number of seasons, 0 or more; got {history}.")
    laboratory = laboratory or data.laboratory
    if use_lab and laboratory is None:
        raise EpionsetError("--use-lab needs laboratory results. Give them with --lab FILE.")
    reference = _reference(data, laboratory, periods, history)
    template = Request(data, seed=seed, geography=geography)
    requests, notices = _requests(template, models, options or {})
    if use_lab:
        able = [r for r in requests if get_model(r.model).needs.uses_laboratory]
        requests += [replace(request, laboratory=laboratory) for request in able]
    shown = laboratory if use_lab else None
    notices = [*reference.notices, *notices]
    return Plan(
        data, reference, tuple(requests), false_alarms, seed, shown, tuple(notices), as_published
    )


def replay_all(plan: Plan, progress: ProgressCallback | None = None) -> list[Detection]:
    """Each method's real-time verdicts in the scored seasons."""
    overall = Progress(progress)
    parts = (replace(r, progress=overall.part(1 / len(plan.requests))) for r in plan.requests)
    detections = [
        run_detection(part, plan.reference.seasons, as_published=plan.as_published, extras=False)
        for part in parts
    ]
    overall.advance(1)
    return detections


def score_replays(plan: Plan, detections: Iterable[Detection]) -> Evaluation:
    """Score the verdicts. A method's seasons may come in several detections."""
    by_method: dict[tuple[str, bool], list[Detection]] = {}
    for detection in detections:
        by_method.setdefault((detection.model, bool(detection.laboratory)), []).append(detection)
    reference, notices = plan.reference, list(plan.notices)
    replays = []
    for parts in by_method.values():
        replay = line_up(parts, reference)
        if np.isfinite(replay.score).any():
            replays.append(replay)
        else:
            notices.append(f"{replay.method} gave no verdict{_commonest_note(parts)}.")
    if not replays:
        raise EpionsetError(f"There is nothing to score. {' '.join(notices)}")
    if plan.laboratory:
        replays.append(last_positivity(plan.data, plan.laboratory, reference))
    cautions = _cautions(plan, replays)
    table = summary.score_table(replays, reference, plan.false_alarms, plan.seed)
    options = {replay.method: replay.options for replay in replays}
    weeks_before = float(reference.truth.before_onset.sum() / len(reference.scored))
    return Evaluation(
        data=plan.data,
        reference=reference.source,
        false_alarms=plan.false_alarms,
        options=options,
        seed=plan.seed,
        table=table,
        periods=reference.table,
        curves=summary.curve_table(replays, reference),
        calibration=summary.calibration_table(replays, reference),
        notices=(*notices, *cautions),
        cautions=tuple(cautions),
        recommendation=recommend(table, options, weeks_before),
        as_published=plan.as_published,
    )


def _reference(
    data: Observations, laboratory: Observations | None, periods: object, history: int
) -> Reference:
    if periods is not None:
        from epionset.evaluation.periods import supplied_reference

        reference = supplied_reference(data, periods, history)
    elif laboratory is not None:
        reference = laboratory_reference(data, laboratory, history)
    else:
        raise EpionsetError(
            "An evaluation needs to know when the epidemics were. Give laboratory results with "
            "--lab FILE, or a table of location, start and end with --periods FILE."
        )
    if not reference.scored:
        counts = Counter(period.note for period in reference.periods)
        reasons = "; ".join(f"{note} ({count:,})" for note, count in counts.most_common())
        remedy = f" The first {history} seasons are history only; lower that with --history."
        raise EpionsetError(
            f"No season of {data.origin.name} can be scored: {reasons}."
            + (remedy if HISTORY_ONLY in counts else "")
        )
    if not reference.truth.before_onset.any():
        raise EpionsetError(
            "Every reference epidemic starts in its season's first week, so false alarms cannot "
            "be counted. Let the seasons start earlier, with --season."
        )
    return reference


def _requests(
    template: Request,
    models: str | Iterable[str] | None,
    options: Mapping[str, Mapping[str, object]],
) -> tuple[list[Request], list[str]]:
    """A method that the user named must run. Of the others, those that cannot are left out."""
    asked = [models] if isinstance(models, str) else list(models or ())
    named = [get_model(name).name for name in asked if name != "all"]
    settings = {get_model(name).name: given for name, given in options.items()}
    if not all(isinstance(given, Mapping) for given in settings.values()):
        raise EpionsetError('Give options by method, such as {"onset": {"pool": False}}.')
    usual = [name for name in MODEL_NAMES if "all" in asked or name not in SLOW_MODELS]
    names = usual if "all" in asked or not asked else list(dict.fromkeys(named))
    if unused := [name for name in settings if name not in names]:
        raise EpionsetError(
            f"{unused[0]} has options but is not compared. Add --model {unused[0]}."
        )
    requests, unfit = [], []
    for name in names:
        request = replace(template, model=name, options=settings.get(name, {}))
        required = name in named or name in settings or name == names[0]
        try:
            model, task, _ = prepare(request)
        except EpionsetError:
            if required:
                raise
            unfit.append(name)
            continue
        if model.signal(task.options) != "decline":
            requests.append(request)
        elif required:
            raise EpionsetError(
                f"{name} signals the decline, not the epidemic, so it cannot be scored against "
                "epidemic periods. Leave it out."
            )
    notices = [f"Left out, since these data do not suit them: {', '.join(unfit)}."] if unfit else []
    return requests, notices


def _commonest_note(detections: Sequence[Detection]) -> str:
    notes = Counter(note for one in detections for note in one.table["note"].drop_nulls())
    return f": {notes.most_common(1)[0][0]}" if notes else ""


def _cautions(plan: Plan, replays: Sequence[Replay]) -> list[str]:
    """What could make the scores look better, or surer, than they are."""
    seasons, cautions = plan.reference.seasons, list(plan.data.origin.cautions)
    if len(seasons) < FEW_SEASONS:
        enough = len(seasons) >= summary.FEWEST_SEASONS_TO_RESAMPLE
        consequence = "the intervals are too narrow" if enough else "there are no intervals"
        cautions.append(
            f"With fewer than {FEW_SEASONS} seasons the ranking is uncertain, and {consequence}."
        )
    for model in (get_model(r.model) for r in plan.requests if r.laboratory is None):
        trained = model.trained_on
        if (seen := len(set(seasons) & set(trained))) and not plan.data.origin.simulated:
            where = "here" if seen == len(seasons) else f"in {seen} of the {len(seasons)} seasons"
            cautions.append(
                f"{model.name} was trained on US data from {trained[0]} to {trained[-1]}. If these "
                f"are US data, its scores {where} are not held out."
            )
    for replay in replays:
        if (missed := np.isnan(replay.score).mean()) > 0.1:
            cautions.append(
                f"{replay.method} gave no verdict in {missed:.0%} of the scored weeks, which "
                "count as its lowest."
            )
    return cautions
