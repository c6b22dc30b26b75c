"""`forecast` and its result."""

from os import PathLike
from typing import Any

import polars as pl

from epionset.analysis.forecast import Forecast, run_forecast
from epionset.api.inputs import as_laboratory, as_observations
from epionset.models.base import ProgressCallback


class ForecastResult(Forecast):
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


def forecast(
    data: object, *, lab: object = None, progress: ProgressCallback | None = None
) -> ForecastResult:
    """Forecast the four weeks after each location's last value, and the season's peak.

        result = epionset.forecast("rates.csv")
        result.ranges.filter(horizon=1)

    Args:
        data: What `read` returned, or anything it reads.
        lab: Laboratory results: a file, a frame, or a list of them.
        progress: Called with the share done, from 0 to 1.
    """
    found = run_forecast(as_observations(data), as_laboratory(lab), progress=progress)
    return ForecastResult(**vars(found))
