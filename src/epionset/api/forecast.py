"""`forecast` and `replay_forecasts`, and their results."""

from os import PathLike
from typing import Any

import polars as pl

from epionset.analysis.forecast import Forecast, run_forecast
from epionset.analysis.forecast.run import run_as_published
from epionset.api.inputs import as_laboratory, as_observations
from epionset.api.notebook import NotebookDisplay
from epionset.evaluation.forecast_replay import ForecastScores, run_replay
from epionset.models.base import ProgressCallback


class ForecastResult(Forecast, NotebookDisplay):
    """The next four weeks: `table`, `notices`, `chart()`, `report()`, `hub()` and `to_dict()`.

    `ranges` has the medians and intervals, and `summary` each location's peak.
    """

    def chart(self, location: str | None = None) -> Any:
        """An Altair fan chart of one location, by default the first."""
        from epionset.reporting.forecast.report import forecast_chart

        return forecast_chart(self, location)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained report, as HTML or PDF according to the file's ending."""
        from epionset.reporting.document import write_document
        from epionset.reporting.forecast.report import forecast_document

        write_document(forecast_document(self), path)

    def hub(self, hub: str | None = None) -> pl.DataFrame:
        """A submission to "flusight" or "respicast"; by default the hub that has these places."""
        from epionset.reporting.forecast.hubs import submission

        return submission(self, hub).table

    def _notebook_table(self) -> pl.DataFrame:
        return self.latest.ranges


class ForecastReplay(ForecastScores):
    """Scores of past forecasts: `table`, `by()`, `notices`, `report()` and `to_dict()`."""

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained report, as HTML or PDF according to the file's ending."""
        from epionset.reporting.document import write_document
        from epionset.reporting.forecast.scores import scores_document

        write_document(scores_document(self), path)


def forecast(
    data: object,
    *,
    lab: object = None,
    as_published: bool = False,
    progress: ProgressCallback | None = None,
) -> ForecastResult:
    """Forecast the four weeks after each location's last value, and the season's peak.

    Args:
        data: What `read` returned, or anything it reads.
        lab: Laboratory results: a file, a frame, or a list of them.
        as_published: Forecast from every release in turn, not only from the last.
        progress: Called with the share done, from 0 to 1.

    Example:
        epionset.forecast("rates.csv").ranges.filter(horizon=1)
    """
    run = run_as_published if as_published else run_forecast
    return ForecastResult(**vars(run(as_observations(data), as_laboratory(lab), progress=progress)))


def replay_forecasts(
    data: object,
    *,
    lab: object = None,
    as_published: bool = False,
    progress: ProgressCallback | None = None,
) -> ForecastReplay:
    """Forecast from every past week, and score that against a no-change baseline.

    The arguments are those of `forecast`. With `as_published` the forecasts start from each
    release, and otherwise from the final values.

    Example:
        epionset.replay_forecasts("releases.zip", as_published=True).by("horizon")
    """
    found = run_replay(
        as_observations(data), as_laboratory(lab), as_published=as_published, progress=progress
    )
    return ForecastReplay(**vars(found))
