"""`detect` and `fit`, and their results."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import polars as pl

from epionset.analysis.results import Detection, Fitting
from epionset.analysis.run import GeographySource, Request, run_detection, run_fit
from epionset.api.inputs import as_laboratory, as_observations
from epionset.api.notebook import NotebookDisplay
from epionset.models.base import ProgressCallback
from epionset.models.registry import DEFAULT_MODEL, DEFAULT_SEED


class Result(Detection, NotebookDisplay):
    """Week-by-week verdicts: `table`, `notices`, `chart()`, `report()` and `to_dict()`."""

    def chart(self, kind: str | None = None, **choices: Any) -> Any:
        """An Altair chart of the verdicts. docs/reports.md lists the kinds and their choices."""
        from epionset.reporting.detection.report import detection_chart

        return detection_chart(self, kind, **choices)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained report, as HTML or PDF according to the file's ending."""
        from epionset.reporting.detection.report import detection_document
        from epionset.reporting.document import write_document

        write_document(detection_document(self), path)

    def _notebook_table(self) -> pl.DataFrame:
        """Each location's latest week, or a lone location's last twelve."""
        hidden = [column.name for column in self.method.columns if not column.show]
        valued = self.table.filter(pl.col("value").is_not_null()).drop("season", "score", *hidden)
        weeks = 12 if len(self.data.series) == 1 else 1
        return valued.group_by("location", maintain_order=True).tail(weeks)


class FitResult(Fitting, NotebookDisplay):
    """Parameters and diagnostics: `table`, `notices`, `chart()`, `report()` and `to_dict()`."""

    def chart(self, location: str | None = None) -> Any:
        """An Altair chart of the posterior densities."""
        from epionset.reporting.fitting.report import fitting_chart

        return fitting_chart(self, location)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained report, as HTML or PDF according to the file's ending."""
        from epionset.reporting.document import write_document
        from epionset.reporting.fitting.report import fitting_document

        write_document(fitting_document(self), path)


def detect(
    data: object,
    model: str = DEFAULT_MODEL,
    *,
    options: Mapping[str, object] | None = None,
    seasons: str | Iterable[str] | None = None,
    retrospective: bool = False,
    lab: object = None,
    geography: GeographySource | None = None,
    seed: int = DEFAULT_SEED,
    progress: ProgressCallback | None = None,
    as_published: bool = False,
) -> Result:
    """Judge each week from the data known that week.

    Args:
        data: What `read` returned, or anything it reads.
        model: The method's name; `epionset models` lists them with their options.
        options: The method's options by name.
        seasons: "latest", "all", or labels such as "2018/19". By default the latest, or all if
            `retrospective`.
        retrospective: Judge every week from one fit to all the data instead.
        lab: Laboratory results: a file, a frame, or a list of them.
        geography: A built-in map's name, a GeoJSON file or a file of neighbouring pairs.
        seed: The same data, options and seed give the same numbers.
        progress: Called with the share done, from 0 to 1, possibly from another thread.
        as_published: Judge each week from the release in which it first appeared. The data must
            have releases.

    Example:
        >>> result = epionset.detect("ili.csv", "mem")  # doctest: +SKIP
        >>> result.table.filter("alarm")  # doctest: +SKIP
    """
    request = Request(
        as_observations(data), model, options or {}, seed, as_laboratory(lab), geography, progress
    )
    if seasons is None:
        seasons = "all" if retrospective else "latest"
    found = run_detection(
        request, seasons, retrospective=retrospective, as_published=as_published, earlier=True
    )
    return Result(**vars(found))


def fit(
    data: object,
    model: str = DEFAULT_MODEL,
    *,
    options: Mapping[str, object] | None = None,
    lab: object = None,
    geography: GeographySource | None = None,
    seed: int = DEFAULT_SEED,
    progress: ProgressCallback | None = None,
) -> FitResult:
    """Fit a model once to all the data. The arguments are those of `detect`.

    Example:
        >>> epionset.fit("ili.csv", "mem").table  # doctest: +SKIP
    """
    request = Request(
        as_observations(data), model, options or {}, seed, as_laboratory(lab), geography, progress
    )
    return FitResult(**vars(run_fit(request)))
