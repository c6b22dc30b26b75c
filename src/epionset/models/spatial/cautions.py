"""Signs that the model does not suit the data, put into words."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from epionset.data.observations import Booleans, Floats
from epionset.inference.spatial.chain import Problem, Sample
from epionset.models.spatial.grid import Grid, typical_change

HIGH_LEVEL = "the change is small but the level is high; this may be a pause at the peak"
SHORT = "under a season of data, so the epidemic phase may not have been seen yet"
REPEATS = "so many values repeat that any change looks epidemic"
BOUNDED = "the option c is too low for these weekly changes"
LARGER = "changes here are far larger than elsewhere, so epidemics are overcalled"
SMALLER = "changes here are far smaller than elsewhere, so epidemics may be missed"

# The notice that goes with each note.
_ONE_SCALE = (
    "The spatial model takes all locations to be on one scale, and those noted are not. "
    "Set its option scale to location, to judge each by its own typical change."
)
ADVICE = {
    SHORT: "The spatial model learns its two phases from the data, so give it a season of history.",
    REPEATS: "The spatial model suits rates that vary every week. For small counts, try counts.",
    BOUNDED: "The option c is in the data's unit. Leave it out to take it from the data.",
    LARGER: _ONE_SCALE,
    SMALLER: _ONE_SCALE,
}

_WEEKS_IN_A_SEASON = 30
# In the CDC's states, noise of twice the usual size already brings alarms through the summer.
_FAR_LARGER, _FAR_SMALLER = 2.0, 1 / 3
_HIGH_QUANTILE = 0.9
_AT_BOUND = 0.9
_MOST_NAMES = 12


def cautions(problem: Problem, samples: Sequence[Sample]) -> list[str]:
    """The gravest caution for each location, or ""."""
    draws, priors = np.concatenate([sample.draws for sample in samples]), problem.priors
    observed = np.isfinite(problem.change)
    largest_sd = draws["sigma1"] * np.maximum(1, draws["spatial_ratio"] * priors.spatial)
    if np.median(largest_sd) > _AT_BOUND * priors.c:
        return [BOUNDED] * len(observed)
    if _AT_BOUND * np.median(draws["sigma0"]) < priors.floor:
        return [REPEATS] * len(observed)
    if observed.any(axis=0).sum() < _WEEKS_IN_A_SEASON:
        return [SHORT] * len(observed)
    # Locations are compared over the same weeks, since a late starter may have seen quiet ones.
    size = np.abs(problem.change)[:, observed.any(axis=0)]
    own = typical_change(size)
    usual = typical_change(np.where(np.isfinite(size), np.nanmedian(size, axis=0), np.nan))
    long_enough = observed.sum(axis=1) >= _WEEKS_IN_A_SEASON
    far = [long_enough & (own > _FAR_LARGER * usual), long_enough & (own < _FAR_SMALLER * usual)]
    return [str(note) for note in np.select(far, [LARGER, SMALLER], "")]


def is_high(values: Floats) -> Booleans:
    """Whether each value is above nine tenths of those before it, given a season of them."""
    earlier = np.tri(len(values), k=-1, dtype=np.bool_) & np.isfinite(values)
    known, lower = earlier.sum(axis=1), (earlier & (values < values[:, None])).sum(axis=1)
    return np.asarray((known >= _WEEKS_IN_A_SEASON) & (lower > _HIGH_QUANTILE * known))


def map_notices(grid: Grid) -> list[str]:
    """How the locations that are cut off from the others are treated."""
    if grid.options.structure == "none":
        return []
    if not len(grid.borders):
        return ["No two locations share a border, so the model has no spatial term."]
    size = len(grid.series)
    links = coo_array((np.ones(len(grid.borders)), tuple(grid.borders.T)), shape=(size, size))
    part = connected_components(links)[1]
    apart = [
        grid.series[row].location for row in np.flatnonzero(part != np.bincount(part).argmax())
    ]
    if not apart:
        return []
    more = f" and {len(apart) - _MOST_NAMES:,} more" if len(apart) > _MOST_NAMES else ""
    return [
        f"Cut off from the largest connected part of the map: {', '.join(apart[:_MOST_NAMES])}"
        f"{more}. Such locations share each week's overall rise or fall with it, but no border."
    ]
