"""All that the regressions see, gathered for the weeks that bear on the wanted verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations, Series
from epionset.models.onset.features import own_features
from epionset.models.onset.grid import blocks, divide, fill, lagged, or_zero
from epionset.models.onset.holidays import holiday_adjusted
from epionset.models.onset.laboratory import laboratory_features
from epionset.models.onset.peers import pool_peers
from epionset.models.onset.scales import Scales, estimate_scales

SHARED_WITH_PEERS = ("level", "height", "growth", "weeks_since_high", "usual_growth", "step")
# However far peers are from a location, they count as this far at most, so that they cannot
# silence a clear epidemic.
WIDEST_PEER_GAP = 1.0
# Peers help to tell influenza from other illness and from noise. They count in full where those
# reach this share of a usual rise, and for as little as a quarter where epidemics tower over both.
BACKGROUND_SHARE = 0.15


@dataclass(frozen=True)
class Evidence:
    """Locations × `weeks` arrays, which are consecutive.

    `adjusted` is the value with Christmas allowed for, and `repeats` the chance that the next is
    the same. Features are NaN in weeks without a value. `trust` is that in each week's peers.
    `discounted` holds each location's outlying seasons, as in `earlier.Usual`.
    """

    weeks: Integers
    values: Floats
    adjusted: Floats
    repeats: Floats
    scales: Scales
    features: dict[str, Floats]
    trust: Floats
    discounted: list[Integers]


def gather_evidence(
    data: Observations, results: Mapping[str, Series], wanted: Integers, *, pool: bool = True
) -> Evidence:
    """The evidence from the first to the last wanted week; that of peers in the wanted ones only.

    `results` are the laboratory's, by location.
    """
    kept: dict[str, Floats] = {}
    levels, discounted = [], []
    for lines, grid in blocks(data):
        inside = np.flatnonzero(np.isin(grid.weeks, wanted))
        window = slice(inside[0], inside[-1] + 1)
        values, adjusted = grid.values, holiday_adjusted(grid)
        scales, outlying = estimate_scales(grid)
        own = own_features(adjusted, scales)
        levels.append(own["level"])
        discounted += list(outlying)
        missing = 0 * values[:, window]
        arrays = {name: or_zero(one[:, window]) + missing for name, one in own.items()}
        # Small counts often repeat, above all zero.
        repeats = np.sum([lagged(values, lag) == values for lag in range(1, 9)], axis=0) / 10
        others = scales._asdict() | {"values": values, "adjusted": adjusted, "repeats": repeats}
        others |= laboratory_features(grid, results) if results else {}
        for name, array in (arrays | {n: one[:, window] for n, one in others.items()}).items():
            if name not in kept:
                kept[name] = np.empty((len(data.series), array.shape[1]))
            kept[name][lines] = array

    scales = Scales(*(kept.pop(name) for name in Scales._fields))
    values, adjusted, repeats = (kept.pop(name) for name in ("values", "adjusted", "repeats"))
    trust, gaps = np.zeros(values.shape), np.zeros((len(SHARED_WITH_PEERS), *values.shape))
    if pool and len(data.series) > 1:
        # A national series is the sum of its regions, which would otherwise count twice.
        lends = ~np.isin(data.locations, data.origin.aggregates)
        columns = inside - inside[0]
        shared = np.stack([kept[name][:, columns] for name in SHARED_WITH_PEERS], axis=-1)
        level = np.concatenate(levels)
        means, trust[:, columns] = pool_peers(grid.weeks, level, lends, shared, inside)
        gap = np.clip(or_zero(means - shared), -WIDEST_PEER_GAP, WIDEST_PEER_GAP)
        gaps[..., columns] = np.moveaxis(gap, -1, 0)
        background = np.fmax(fill(scales.floor, scales.baseline), 3 * scales.noise)
        trust *= np.clip(or_zero(divide(background, BACKGROUND_SHARE * scales.rise)), 0.25, 1)
    kept |= {f"peers_{name}": gap for name, gap in zip(SHARED_WITH_PEERS, gaps, strict=True)}
    return Evidence(grid.weeks[window], values, adjusted, repeats, scales, kept, trust, discounted)
