"""`evaluate` and its result."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from epionset.analysis.run import GeographySource
from epionset.api.inputs import as_laboratory, as_observations
from epionset.api.notebook import NotebookDisplay
from epionset.evaluation.reference import HISTORY
from epionset.evaluation.results import Evaluation
from epionset.evaluation.run import FALSE_ALARMS, plan_evaluation, replay_all, score_replays
from epionset.models.base import ProgressCallback
from epionset.models.registry import DEFAULT_SEED


class EvaluationResult(Evaluation, NotebookDisplay):
    """Methods compared: `table`, `periods`, `notices`, `chart()`, `report()` and `to_dict()`."""

    def chart(self, kind: str = "delay") -> Any:
        """An Altair chart: "delay" against false alarms, "roc" or "calibration"."""
        from epionset.reporting.evaluation.charts import evaluation_chart

        return evaluation_chart(self, kind)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained report, as HTML or PDF according to the file's ending."""
        from epionset.reporting.document import write_document
        from epionset.reporting.evaluation.report import evaluation_document

        write_document(evaluation_document(self), path)


def evaluate(
    data: object,
    models: str | Iterable[str] | None = None,
    *,
    lab: object = None,
    periods: object = None,
    use_lab: bool = False,
    options: Mapping[str, Mapping[str, object]] | None = None,
    false_alarms: float = FALSE_ALARMS,
    history: int = HISTORY,
    geography: GeographySource | None = None,
    seed: int = DEFAULT_SEED,
    progress: ProgressCallback | None = None,
    as_published: bool = False,
) -> EvaluationResult:
    """Replay methods in real time, and score them against reference epidemics.

    Args:
        data: What `read` returned, or anything it reads.
        models: The methods' names, or "all". By default all that suit the data but the slow
            `counts` and `spatial`.
        lab: Laboratory results, from which the reference is made: a file, a frame, or a list of
            them. By default those that came with the data.
        periods: The reference itself instead: a file or frame of location, start and end.
        use_lab: Also replay the methods that can use laboratory results with them, ranked apart.
        options: Options by method, such as {"onset": {"pool": False}}.
        false_alarms: The share of weeks before onset that may have an alarm. Each method's
            threshold is set to this, and the methods are ranked by their delay there.
        history: How many of each location's first seasons are history only.
        geography: A built-in map's name, a GeoJSON file or a file of neighbouring pairs.
        seed: The same data, options and seed give the same numbers.
        progress: Called with the share done, from 0 to 1, possibly from another thread.
        as_published: Judge each week from the release of its time, not from the final data.

    Example:
        >>> result = epionset.evaluate("ILINet.csv", ["onset", "mem"], lab="laboratory.csv")
        >>> result.table, result.recommendation, result.chart("roc")
    """
    plan = plan_evaluation(
        as_observations(data),
        models,
        laboratory=as_laboratory(lab),
        periods=periods,
        use_lab=use_lab,
        options=options,
        false_alarms=false_alarms,
        history=history,
        geography=geography,
        seed=seed,
        as_published=as_published,
    )
    return EvaluationResult(**vars(score_replays(plan, replay_all(plan, progress))))
