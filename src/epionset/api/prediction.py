"""`crps`: the spatial model's variants compared by how well they predict."""

from collections.abc import Iterable, Mapping

import polars as pl

from epionset.analysis.run import GeographySource, Request
from epionset.api.inputs import as_observations
from epionset.evaluation.crps import weekly_crps
from epionset.models.base import ProgressCallback
from epionset.models.registry import DEFAULT_SEED


def crps(
    data: object,
    *,
    options: Mapping[str, object] | None = None,
    seasons: str | Iterable[str] = "latest",
    geography: GeographySource | None = None,
    seed: int = DEFAULT_SEED,
    progress: ProgressCallback | None = None,
) -> pl.DataFrame:
    """The weekly cross-validated CRPS of the spatial model, its variations and `differenced`.

    Returns a row for each week and model, with the mean `crps` (in the data's unit; lower is
    better) over that many `locations`. The arguments are those of `detect`. `options` go to the
    spatial model, but each variant sets its own `structure` and `endemic_mean`.

    Example:
        >>> epionset.crps("states.csv", geography="us-contiguous").group_by("model").mean()
    """
    request = Request(
        as_observations(data), "spatial", options or {}, seed, None, geography, progress
    )
    return weekly_crps(request, seasons)
