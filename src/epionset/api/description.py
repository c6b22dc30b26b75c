"""`describe` and its result."""

from os import PathLike
from typing import Any

from epionset.analysis.description import DEFAULT_ONSET_SHARE, Description, run_description
from epionset.api.inputs import as_laboratory, as_observations
from epionset.api.notebook import NotebookDisplay
from epionset.models.base import ProgressCallback


class DescriptionResult(Description, NotebookDisplay):
    """Each season described: `table`, `notices`, `chart()`, `report()` and `to_dict()`.

    Further frames are `curves`, `residuals`, `checks`, `autocorrelations`, `outlook`, `average`,
    `pairs`, `covariation` and `peak_leads`.
    """

    def chart(
        self, kind: str = "curves", *, location: str | None = None, season: str | None = None
    ) -> Any:
        """An Altair chart of one location, by default the first.

        The kinds are "curves" (every season, or the one named), "variance", "autocorrelation",
        "outlook", "average" and "covariation".
        """
        from epionset.reporting.description.report import description_chart

        return description_chart(self, kind, location=location, season=season)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained report, as HTML or PDF according to the file's ending."""
        from epionset.reporting.description.report import description_document
        from epionset.reporting.document import write_document

        write_document(description_document(self), path)


def describe(
    data: object,
    *,
    onset_share: float = DEFAULT_ONSET_SHARE,
    progress: ProgressCallback | None = None,
    lab: object = None,
) -> DescriptionResult:
    """Describe each season with hindsight: its curves, onset, peak, and growth and decline.

    Args:
        data: What `read` returned, or anything it reads.
        onset_share: The onset is where a season has climbed this share of the location's usual
            rise from baseline to peak.
        progress: Called with the share done, from 0 to 1.
        lab: Laboratory results to set beside the values. By default those that came with the data.

    Example:
        >>> result = epionset.describe("ILINet.csv", lab="WHO_NREVSS_Clinical_Labs.csv")
        >>> result.table, result.chart("average"), result.covariation
    """
    observations = as_observations(data)
    laboratory = as_laboratory(lab) or observations.laboratory
    return DescriptionResult(
        **vars(run_description(observations, onset_share, progress, laboratory))
    )
