"""Check a request against a model's declaration, run the model, and assemble the result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from numbers import Integral
from typing import Any, Literal

import numpy as np
import polars as pl

from epionset.analysis.published import FINAL_LABORATORY, known_laboratory
from epionset.analysis.replay import replay_table
from epionset.analysis.results import NOWCAST_COLUMNS, Detection, Fitting
from epionset.analysis.tabulate import side_tables, verdict_table
from epionset.analysis.unfinished import hold_verdicts
from epionset.arrays import Floats
from epionset.data.geography.layout import Layout
from epionset.data.geography.sources import MapSource
from epionset.data.observations import Observations
from epionset.errors import EpionsetError, did_you_mean
from epionset.models.base import Model, Progress, ProgressCallback, Seasons, Task
from epionset.models.options import resolve
from epionset.models.outputs import Findings, Verdicts
from epionset.models.registry import DEFAULT_MODEL, DEFAULT_SEED, MODEL_NAMES, get_model

GeographySource = MapSource | Layout


@dataclass(frozen=True, eq=False)
class Request:
    """What to run, as the user gave it. `whole` is as in `Task`."""

    data: Observations
    model: str = DEFAULT_MODEL
    options: Mapping[str, object] = field(default_factory=dict)
    seed: int = DEFAULT_SEED
    laboratory: Observations | None = None
    geography: GeographySource | None = None
    progress: ProgressCallback | None = None
    whole: Observations | None = None


def run_detection(
    request: Request,
    seasons: Literal["latest", "all"] | Iterable[str] = "latest",
    *,
    retrospective: bool = False,
    as_published: bool = False,
    extras: bool = True,
    earlier: bool = False,
) -> Detection:
    """Verdicts for the latest season, all seasons, or those with the given labels.

    `as_published` judges each week from the release that first had it. Without `extras` the table
    ends with the model's own columns. `earlier` also judges the release before the latest.
    """
    if retrospective and as_published:
        raise EpionsetError(
            "--retrospective uses all the data for every week, and --as-published only what was "
            "known at the time. Give one of them."
        )
    model, task, notices = prepare(request)
    task = replace(task, seasons=_seasons(seasons, request.data), retrospective=retrospective)
    latest = Findings(())

    def judge(data: Observations, wanted: Seasons, share: float) -> pl.DataFrame:
        nonlocal latest
        laboratory = known_laboratory(data, task.laboratory)
        progress = task.progress.part(share)
        own = replace(task, data=data, seasons=wanted, laboratory=laboratory, progress=progress)
        own = own if data is task.data else replace(own, whole=None)
        latest = _findings(model, own, refuse=data.releases[-1:] == task.data.releases[-1:])
        last = _extras(latest.verdicts, own) if extras and data is not previous else None
        return verdict_table(latest.verdicts, model.columns, own, last)

    releases, previous, before = task.data.releases, None, None
    if earlier and len(releases) > 1 and not (retrospective or as_published):
        previous = task.data.as_of(releases[-2].day)
        before = judge(previous, task.seasons, 0.5)
    if as_published:
        table = replay_table(task, judge)
        notices.append(f"Each week was judged from its first release, of {len(releases)}.")
    else:
        table = judge(task.data, task.seasons, 0.5 if previous else 1.0)
    if (
        task.laboratory
        and not task.laboratory.releases
        and (as_published or task.data.origin.as_of)
    ):
        notices.append(FINAL_LABORATORY)
    notices += [*latest.notices, *_location_notices(latest.verdicts)]
    return Detection(
        **_record(model, task, notices),
        table=table,
        tables=side_tables(latest),
        retrospective=retrospective,
        as_published=as_published,
        earlier=before,
    )


def _findings(model: Model[Any], task: Task[Any], *, refuse: bool) -> Findings:
    """Unless told to `refuse`, an early release that the model cannot use just has no verdicts."""
    try:
        check_needs(model, task.data)
        findings = model.detect(task)
    except EpionsetError as error:
        if refuse:
            raise
        why = f"no verdict from this release: {error}"
        return Findings([Verdicts(series, model.columns, why) for series in task.data.series])
    hold_verdicts(findings.verdicts, model, task)
    return findings


def _extras(verdicts: Sequence[Verdicts], task: Task[Any]) -> dict[str, list[Floats] | None]:
    """The columns that follow every model's own."""
    from epionset.models.forecast import weekly_probabilities

    names = [one.series.location for one in verdicts]
    columns: dict[str, list[Floats] | None] = dict.fromkeys(NOWCAST_COLUMNS)
    if len(task.data.releases) > 1:
        own = [task.nowcasts[name] for name in names]
        columns["nowcast"] = [np.where(np.isnan(one.low), np.nan, one.expected) for one in own]
        columns["nowcast_low"] = [one.low for one in own]
        columns["nowcast_high"] = [one.high for one in own]
    data, asked = task.whole or task.data, set(names)
    found = weekly_probabilities(
        data, lambda s: task.wanted(s) if s.location in asked else (), task.laboratory
    )
    rows = {name: row for row, name in enumerate(data.locations)}
    return {**columns, "p_past_peak": [found["p_past_peak"][rows[name]] for name in names]}


def run_fit(request: Request) -> Fitting:
    """One fit to all the data. It is an error if no location can be fitted."""
    model, task, notices = prepare(request)
    fits = model.fit(replace(task, seasons="all", retrospective=True))
    problems = [
        f"{fit.location or model.name}: {fit.note or fit.warning}."
        for fit in fits
        if fit.note or fit.warning
    ]
    if all(fit.note for fit in fits):
        raise EpionsetError(f"{request.data.origin.name} cannot be fitted. {problems[0]}")
    return Fitting(**_record(model, task, notices + problems), fits=tuple(fits))


def prepare(request: Request) -> tuple[Model[Any], Task[Any], list[str]]:
    """The model, its checked task, and notices about choices made on the way."""
    model, data = get_model(request.model), request.data
    options = resolve(model.options_type, request.options, model.name)
    if not isinstance(request.seed, Integral) or request.seed < 0:
        raise EpionsetError(f"The seed must be a whole number, 0 or more; got {request.seed!r}.")
    check_needs(model, data)
    layout = _layout(request, model.needs_map(options))
    notices = list(layout.notices if layout else ())
    laboratory = known_laboratory(data, request.laboratory)
    if laboratory is not None and not model.needs.uses_laboratory:
        notices.append(f"The {model.name} model does not use laboratory results.")
        laboratory = None
    task = Task(
        data,
        options,
        int(request.seed),
        laboratory=laboratory,
        layout=layout,
        progress=Progress(request.progress),
        whole=request.whole,
    )
    return model, task, notices


def check_needs(model: Model[Any], data: Observations) -> None:
    """Refuse data that a model cannot use, and name the models that can."""
    if lack := unmet_need(model, data):
        others = [name for name in MODEL_NAMES if not unmet_need(get_model(name), data)]
        raise EpionsetError(
            f"The {model.name} model needs {lack}. "
            f"These models work on the data as they are: {', '.join(others)}."
        )


def unmet_need(model: Model[Any], data: Observations) -> str:
    """What the model needs and the data lack, or ""."""
    name = data.origin.name
    if model.needs.counts and all(series.cases is None for series in data.series):
        return (
            f'counts, but {name} has rates only. Add a column "cases" and, if you have it, '
            'one named "visits" or "population"'
        )
    if len(data.series) < model.needs.locations:
        return f"at least {model.needs.locations} locations, but {name} has {len(data.series)}"
    return ""


def _layout(request: Request, needed: bool) -> Layout | None:
    if isinstance(request.geography, Layout):
        return request.geography
    if request.geography is None and not needed:
        return None
    from epionset.data.geography.matching import lay_out

    return lay_out(request.data.locations, request.geography)


def _seasons(seasons: Literal["latest", "all"] | Iterable[str], data: Observations) -> Seasons:
    if seasons == "latest":
        return "latest"
    if seasons == "all":
        return "all"
    known = sorted({season.label for series in data.series for season in series.seasons})
    labels = [seasons] if isinstance(seasons, str) else [str(label) for label in seasons]
    for label in labels or [""]:
        if label not in known:
            hint = did_you_mean(label, known)
            raise EpionsetError(f'{data.origin.name} has no season "{label}". {hint}')
    return frozenset(labels)


def _location_notices(verdicts: Sequence[Verdicts]) -> list[str]:
    """Each distinct notice once, with the locations it concerns unless that is all of them."""
    places: dict[str, list[str]] = {}
    for one in verdicts:
        for notice in dict.fromkeys(one.notices):
            places.setdefault(notice, []).append(one.series.location)
    return [
        notice if len(names) == len(verdicts) else f"{', '.join(names)}: {notice}"
        for notice, names in places.items()
    ]


def _record(model: Model[Any], task: Task[Any], notices: list[str]) -> dict[str, Any]:
    return {
        "data": task.data,
        "model": model.name,
        "options": asdict(task.options),
        "seed": task.seed,
        "layout": task.layout,
        "laboratory": task.laboratory,
        "notices": tuple(notices),
    }
