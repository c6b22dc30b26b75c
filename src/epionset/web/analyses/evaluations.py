"""`evaluate` as jobs: one for each method and season, and a last one that scores them."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from epionset.errors import EpionsetError
from epionset.evaluation.results import Evaluation
from epionset.evaluation.run import Plan, plan_evaluation, score_replays
from epionset.web.accounts.models import User
from epionset.web.analyses.checks import check_releases
from epionset.web.analyses.launching import queue
from epionset.web.analyses.methods import Method, need_map
from epionset.web.analyses.models import Analysis, Kind
from epionset.web.analyses.results import detection_of
from epionset.web.analyses.splitting import replay_jobs
from epionset.web.datasets.maps import chosen_layout
from epionset.web.datasets.models import Dataset, Version
from epionset.web.datasets.storage import load, load_file, load_with_releases, store_file
from epionset.web.datasets.uploads import as_file


@transaction.atomic
def start_evaluation(
    dataset: Dataset,
    user: User,
    *,
    models: Sequence[str],
    options: Mapping[str, Mapping[str, object]],
    false_alarms: float,
    history: int,
    seed: int,
    use_laboratory: bool,
    periods: tuple[str, bytes] | None,
    as_published: bool = False,
) -> Analysis:
    """`periods` is a file's name and content. Without one, laboratory results are the reference."""
    if load(dataset.current).data.laboratory is None and (use_laboratory or not periods):
        raise EpionsetError(
            "This data set has no laboratory results. Add them under Settings"
            + ("." if use_laboratory else ", or give a file of epidemic periods here.")
        )
    if as_published:
        check_releases(dataset)
    arguments = {
        "models": list(models),
        "options": dict(options),
        "false_alarms": false_alarms,
        "history": history,
        "periods": periods and {"name": periods[0], "file": store_file(dataset, periods[1])},
    }
    plan = _plan(dataset.current, arguments, seed, use_laboratory, as_published)
    methods = _methods(plan)
    arguments["models"] = list(dict.fromkeys(method.model for method in methods))
    arguments["options"] = {method.model: method.options for method in methods}
    places = [(period.series.location, period.season.label) for period in plan.reference.scored]
    return queue(
        dataset,
        user,
        [job for method in methods for job in replay_jobs(method, places, plan.data)],
        kind=Kind.EVALUATE,
        arguments=arguments,
        seed=seed,
        use_laboratory=use_laboratory,
        as_published=as_published,
    )


def score(analysis: Analysis) -> Evaluation:
    plan = _plan(
        analysis.version,
        analysis.arguments,
        analysis.seed,
        analysis.use_laboratory,
        analysis.as_published,
    )
    detections = (detection_of(analysis, method) for method in _methods(plan))
    return score_replays(plan, filter(None, detections))


def _plan(
    version: Version, arguments: dict[str, Any], seed: int, use_laboratory: bool, as_published: bool
) -> Plan:
    periods = arguments["periods"]
    return plan_evaluation(
        load_with_releases(version) if as_published else load(version).data,
        arguments["models"] or None,
        periods=periods
        and as_file(periods["name"], load_file(version.dataset_id, periods["file"])),
        use_lab=use_laboratory,
        options=arguments["options"],
        false_alarms=arguments["false_alarms"],
        history=arguments["history"],
        geography=chosen_layout(version) if need_map(arguments["models"]) else None,
        seed=seed,
        as_published=as_published,
    )


def _methods(plan: Plan) -> list[Method]:
    return [
        Method.checked(request.model, request.options, request.seed, bool(request.laboratory))
        for request in plan.requests
    ]
