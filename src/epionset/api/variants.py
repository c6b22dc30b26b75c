"""`variants` and its result."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from epionset.analysis.run import GeographySource, Request
from epionset.api.inputs import as_observations
from epionset.api.notebook import NotebookDisplay
from epionset.evaluation.variants import Variants, compare_variants
from epionset.models.base import ProgressCallback
from epionset.models.registry import DEFAULT_SEED


class VariantsResult(Variants, NotebookDisplay):
    """The variants compared: `table`, `weeks`, `crps`, `chart()`, `report()` and `to_dict()`."""

    def chart(self, kind: str = "variants", *, location: str | None = None) -> Any:
        """An Altair chart: "variants", "hindsight", "crps", "neighbours" or "maps"."""
        from epionset.reporting.variants.report import variants_chart

        return variants_chart(self, kind, location)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained report, as HTML or PDF according to the file's ending."""
        from epionset.reporting.document import write_document
        from epionset.reporting.variants.report import variants_document

        write_document(variants_document(self), path)


def variants(
    data: object,
    *,
    options: Mapping[str, object] | None = None,
    geography: GeographySource | None = None,
    seed: int = DEFAULT_SEED,
    progress: ProgressCallback | None = None,
) -> VariantsResult:
    """Compare the spatial model with its three variations and with `differenced`.

    The arguments are those of `detect`. `options` go to the spatial model, but each variant sets
    its own `structure` and `endemic_mean`.

    Example:
        >>> result = epionset.variants("states.csv", geography="us-contiguous")
        >>> result.table, result.chart("crps")
    """
    request = Request(
        as_observations(data), "spatial", options or {}, seed, None, geography, progress
    )
    return VariantsResult(**vars(compare_variants(request)))
