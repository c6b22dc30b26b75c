"""The unit-free features that the model weighs, for every location and week.

Most derive from the *level*, asinh((value − baseline) / scale). It is linear near the baseline and
logarithmic far above it, takes zeros, and puts a usual peak near 2 whether that peak is three
times the baseline, as in US ILI, or a hundred times, as in hospital admissions.
"""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.models.onset.grid import (
    MEMORY,
    WeekGrid,
    divide,
    fill,
    in_earlier_years,
    lagged,
    latest,
    mean,
    or_zero,
    total,
)
from epionset.models.onset.peers import pool_peers
from epionset.models.onset.scales import Scales

SHARED_WITH_PEERS = ("level", "height", "growth", "weeks_since_high", "usual_growth", "step")
# However far peers are from a location, they count as this far at most, so that they cannot
# silence a clear epidemic.
WIDEST_PEER_GAP = 1.0
# Peers help to tell influenza from other illness and from noise. They count in full where those
# reach this share of a usual rise, and for as little as a quarter where epidemics tower over both.
BACKGROUND_SHARE = 0.15


@dataclass(frozen=True)
class Features:
    """Arrays by name, NaN in weeks without a value, and how far each week's peers are trusted."""

    by_name: dict[str, Floats]
    trust: Floats


def compute_features(grid: WeekGrid, values: Floats, scales: Scales, wanted: Booleans) -> Features:
    """The features of every week; those from peers only in the wanted columns."""
    own = _own_features(values, scales)
    by_name = {
        name: np.where(grid.reported, or_zero(feature), np.nan) for name, feature in own.items()
    }
    peers = pool_peers(
        grid, own["level"], {name: by_name[name] for name in SHARED_WITH_PEERS}, wanted
    )
    for name, feature in peers.means.items():
        gap = or_zero(feature - by_name[name])
        by_name[f"peers_{name}"] = np.clip(gap, -WIDEST_PEER_GAP, WIDEST_PEER_GAP)
    background = np.fmax(fill(scales.floor, scales.baseline), 3 * scales.noise)
    need = np.clip(or_zero(divide(background, BACKGROUND_SHARE * scales.rise)), 0.25, 1)
    return Features(by_name, peers.trust * need)


def _own_features(values: Floats, scales: Scales) -> dict[str, Floats]:
    """docs/onset.md describes each feature."""
    excess, rise, noise = values - scales.baseline, scales.rise, scales.noise
    scale = np.maximum(np.clip(scales.baseline, 0.2 * rise, 0.6 * rise), 3 * noise)
    scaled = divide(excess, scale)
    level = np.arcsinh(scaled)
    step = level - lagged(level, 1)
    # A climb out of the summer trough is no growth towards an epidemic.
    raised = np.maximum(level, -0.1)
    return {
        "level": level,
        "height": np.arcsinh(divide(excess, np.maximum(rise / 3, 3 * noise))),
        "clearness": np.arcsinh(divide(excess, 2 * noise + scale / 10)),
        "step": step,
        "momentum": _momentum(step),
        "nearness_to_peak": np.minimum(level, 2),
        "growth": raised - latest(raised, range(4, 7)),
        "above_recent": raised - mean(raised, range(12)),
        "depth": np.log(np.clip(divide(values, rise / 4), 0.05, 1)),
        "accumulated": np.log1p(total(np.maximum(scaled, 0), range(MEMORY + 1)) / 3),
        "spent": np.log1p(total(np.maximum(scaled - 0.75, 0), range(3, MEMORY + 1)) / 3),
        "weeks_since_high": np.log1p(_weeks_since_high(level)),
        "usual_growth": in_earlier_years(mean(level - lagged(level, 3), range(-2, 3))),
        "usual_next_step": in_earlier_years(lagged(level, -1) - level),
    }


def _momentum(step: Floats) -> Floats:
    """The next step that the series' own autocorrelation predicts, in standard deviations.

    A smooth series tends to carry on, and a noisy one to fall back.
    """
    known = or_zero(step)
    squares = np.cumsum(known**2, axis=1)
    correlation = np.cumsum(known * or_zero(lagged(step, 1)), axis=1) / (squares + 1)
    spread = np.sqrt(divide(squares + 0.1, np.cumsum(np.isfinite(step), axis=1) * 1.0))
    return np.asarray(correlation * np.tanh(divide(known, spread)))


def _weeks_since_high(level: Floats) -> Floats:
    high, weeks = level, np.zeros_like(level)
    for lag in range(1, MEMORY + 1):
        earlier = lagged(level, lag)
        # The margin keeps equal values equal, whatever a change of unit does to their last bits.
        weeks[earlier > high + 1e-9] = lag
        high = np.fmax(high, earlier)
    return weeks
