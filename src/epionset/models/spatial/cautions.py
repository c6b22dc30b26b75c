"""Signs that the model does not suit the data, put into words."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from epionset.arrays import Booleans, Floats
from epionset.data.weeks import Calendar, week_label
from epionset.inference.spatial.chain import Problem, Sample
from epionset.inference.spatial.state import Priors
from epionset.models.outputs import Table
from epionset.models.spatial.grid import Grid, typical_change

HIGH_LEVEL = "the change is small but the level is high; this may be a pause at the peak"
SHORT = "under a season of data, so the epidemic phase may not have been seen yet"
REPEATS = "so many values repeat that any change looks epidemic"
SWAMPED = "one extreme change in the data hides all others, so epidemics may be missed"
INDISTINCT = "the data show no distinct epidemic phase, so the probability means little"
BOUNDED = "the option c is too low for these weekly changes"
LARGER = "changes here are far larger than elsewhere, so epidemics may be overcalled"
SMALLER = "changes here are far smaller than elsewhere, so epidemics may be missed"

SPOIL_A_FIT = (BOUNDED, SWAMPED, REPEATS, INDISTINCT)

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
_SWAMPING_SHARE = 0.6
# Fitted to white noise, the two phases' standard deviations can differ by nearly this factor.
_LEAST_CONTRAST = 2.0
_VAGUE_TRANSITION_SD = 0.12
# In units of σψ², on a map where locations have about four neighbours.
_TYPICAL_PSI_VARIANCE = 0.4
_MOST_NAMES = 12


def by_location(problem: Problem, samples: Sequence[Sample]) -> list[str]:
    """The gravest caution for each location, or ""."""
    draws = np.concatenate([sample.draws for sample in samples])
    size = np.abs(problem.change)[:, np.isfinite(problem.change).any(axis=0)]
    if shared := _for_all(size, draws, problem.priors):
        return [shared] * len(size)
    # Locations are compared over the same weeks, since a late starter may have seen quiet ones.
    own = typical_change(size)
    usual = typical_change(np.where(np.isfinite(size), np.nanmedian(size, axis=0), np.nan))
    known = np.isfinite(size).sum(axis=1) >= _WEEKS_IN_A_SEASON
    far = [known & (own > _FAR_LARGER * usual), known & (own < _FAR_SMALLER * usual)]
    return [str(note) for note in np.select(far, [LARGER, SMALLER], "")]


def _for_all(size: Floats, draws: NDArray[Any], priors: Priors) -> str:
    ratio, level_ratio = draws["spatial_ratio"] * priors.spatial, draws["level_ratio"]
    if np.median(draws["sigma1"] * np.maximum(1, ratio)) > _AT_BOUND * priors.c:
        return BOUNDED
    if size.shape[1] < _WEEKS_IN_A_SEASON:
        return SHORT
    # One wrong value makes two large changes: up, and down again.
    squares = np.sort(size[np.isfinite(size)]) ** 2
    if squares[-2:].sum() > _SWAMPING_SHARE * squares.sum():
        return SWAMPED
    if _AT_BOUND * np.median(draws["sigma0"]) < priors.floor:
        return REPEATS
    epidemic_sd = draws["sigma1"] * np.sqrt(1 + level_ratio**2 + _TYPICAL_PSI_VARIANCE * ratio**2)
    endemic_sd = draws["sigma0"] * np.sqrt(1 + priors.endemic_mean * level_ratio**2)
    contrast = np.log(epidemic_sd / endemic_sd)
    distinct = contrast.mean() > max(np.log(_LEAST_CONTRAST), 3 * contrast.std())
    # A phase that hardly any week is in leaves its chance of lasting close to the prior.
    both_seen = max(draws["p00"].std(), draws["p11"].std()) < _VAGUE_TRANSITION_SD
    return "" if distinct and both_seen else INDISTINCT


def advice(grid: Grid, calendar: Calendar, notes: Collection[str]) -> list[str]:
    """A notice for each of these notes that has a remedy."""
    found = list(dict.fromkeys(remedy for note, remedy in ADVICE.items() if note in notes))
    if SWAMPED in notes:
        row, column = np.unravel_index(np.nanargmax(np.abs(grid.change)), grid.change.shape)
        found.append(
            f"The largest change, in {grid.series[row].location} in "
            f"{week_label(grid.weeks[column], calendar)}, hides all others. If that week's value "
            "or the one before is a mistake, correct it or leave it empty."
        )
    return found


def is_high(values: Floats) -> Booleans:
    """Whether each value is above nine tenths of those before it, given a season of them."""
    earlier = np.tri(len(values), k=-1, dtype=np.bool_) & np.isfinite(values)
    known, lower = earlier.sum(axis=1), (earlier & (values < values[:, None])).sum(axis=1)
    return np.asarray((known >= _WEEKS_IN_A_SEASON) & (lower > _HIGH_QUANTILE * known))


def cut_off(grid: Grid) -> list[str]:
    """The locations outside the map's largest connected part, if the model has a spatial term."""
    if grid.options.structure == "none":
        return []
    size = len(grid.series)
    links = coo_array((np.ones(len(grid.borders)), tuple(grid.borders.T)), shape=(size, size))
    part = connected_components(links)[1]
    outside = (part != np.bincount(part).argmax()) | (not len(grid.borders))
    return [grid.series[row].location for row in np.flatnonzero(outside)]


def map_notices(grid: Grid) -> list[str]:
    """How the locations that are cut off from the others are treated."""
    apart = cut_off(grid)
    if len(apart) == len(grid.series):
        return ["No two locations share a border, so the model has no spatial term."]
    if not apart:
        return []
    more = f" and {len(apart) - _MOST_NAMES:,} more" if len(apart) > _MOST_NAMES else ""
    return [
        f"Cut off from the largest connected part of the map: {', '.join(apart[:_MOST_NAMES])}"
        f"{more}. Such locations share each week's overall rise or fall with it, but no border."
    ]


def location_table(grid: Grid, notes: Mapping[str, str]) -> list[Table]:
    """A fit's table of the locations that need a word, given the cautions of those it fitted."""
    rows = [(name, note) for name, note in notes.items() if note in (LARGER, SMALLER)]
    caption = _ONE_SCALE if rows else ""
    rows += [(name, "cut off from the rest of the map") for name in cut_off(grid) if name in notes]
    rows += [
        (s.location, "left out: too few changes") for s in grid.series if s.location not in notes
    ]
    frame = pl.DataFrame(rows, schema={"location": pl.String, "note": pl.String}, orient="row")
    return [Table("location_notes", "Locations to note", frame, caption)] if rows else []
