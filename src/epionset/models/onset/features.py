"""The unit-free features of each location's own series, for every week.

Most derive from the *level*, asinh((value − baseline) / scale). It is linear near the baseline and
logarithmic far above it, takes zeros, and puts a usual peak near 2 whether that peak is three
times the baseline, as in US ILI, or a hundred times, as in hospital admissions.

height, clearness       asinh of the excess in thirds of a rise, and in units of noise
beyond_clear            the part of the level above `CLEAR_LEVEL`
step, growth            the level against last week's, and that of four weeks ago
above_recent            the level against the mean of twelve weeks
noisy_fall              the level's fall from the two weeks before, so far as the series is noisy
accumulated, spent      logged excess summed over 20 weeks: all, and the part that is high and past
weeks_since_high        logged weeks since the highest level of the last 20
nearness_to_peak        the level, up to 2
usual_growth            growth at this time of earlier years; likewise `usual_next_step`
usual_ahead             the level in the two months after this time of earlier years
blip                    1 in the week after a blip
"""

import numpy as np

from epionset.arrays import Floats
from epionset.models.onset.grid import (
    MEMORY,
    count,
    divide,
    highest,
    in_earlier_years,
    lagged,
    latest,
    mean,
    or_zero,
    total,
)
from epionset.models.onset.scales import Scales

# A week whose level is this far above both its neighbours is a blip. Later weeks pass over it.
BLIP = 0.5
# Usual growth is hardly ever steeper in the training data. Where epidemics come in the same week
# every year it is, and must not explain them away.
STEEPEST_USUAL = 0.5
# Counts this many standard deviations above the baseline are no accident.
SIGNIFICANT = 3.0
# Beyond this level, about twice the baseline in ILI, more height says less.
CLEAR_LEVEL = 0.7


def own_features(values: Floats, scales: Scales) -> dict[str, Floats]:
    """Locations × weeks arrays by name, each from that week and earlier ones."""
    excess, rise, noise = values - scales.baseline, scales.rise, scales.noise
    scale = np.maximum(np.clip(scales.baseline, 0.2 * rise, 0.6 * rise), 3 * noise)
    scaled = divide(excess, scale)
    level = np.arcsinh(scaled)
    step = level - lagged(level, 1)
    # These two look a week ahead, so they may be used at lags of 1 or more only.
    blip = (step > BLIP) & (lagged(step, -1) < -BLIP)
    past_scaled = np.where(blip, highest(scaled, (-1, 1)), scaled)
    past = np.where(blip, highest(level, (-1, 1)), level)
    # A climb out of the summer trough is no growth towards an epidemic.
    raised, past_raised = np.maximum(level, -0.1), np.maximum(past, -0.1)
    recent, earlier = range(1, 12), range(1, MEMORY + 1)
    accumulated = np.maximum(scaled, 0) + total(np.maximum(past_scaled, 0), earlier)
    # A noisy week is judged partly by the two before it, but a steep rise is always believed.
    fall = np.clip(mean(past, (1, 2)) - level, -0.4, 1)
    usual_growth = in_earlier_years(mean(level - lagged(level, 3), range(-2, 3)))
    return {
        "level": level,
        "beyond_clear": np.maximum(level - CLEAR_LEVEL, 0),
        "noisy_fall": fall * np.minimum(divide(5 * noise, scale), 1),
        "usual_ahead": in_earlier_years(mean(np.clip(level, 0, 1.5), range(-10, -2))),
        "blip": lagged(blip.astype(np.float64), 1),
        "height": np.arcsinh(divide(excess, np.maximum(rise / 3, 3 * noise))),
        "clearness": np.arcsinh(divide(excess, 2 * noise + scale / 10)),
        "few_cases": _few_cases(values, scales, scale),
        "step": step,
        "momentum": _momentum(step),
        "nearness_to_peak": np.minimum(level, 2),
        "growth": raised - latest(past_raised, range(4, 7)),
        "above_recent": raised - (raised + total(past_raised, recent)) / (1 + count(past, recent)),
        "accumulated": np.log1p(accumulated / 3),
        "spent": np.log1p(total(np.maximum(past_scaled - 0.75, 0), earlier[2:]) / 3),
        "weeks_since_high": np.log1p(_weeks_since_high(level, past)),
        "usual_growth": np.clip(usual_growth, -STEEPEST_USUAL, STEEPEST_USUAL),
        "usual_next_step": in_earlier_years(lagged(step, -1)),
    }


def _few_cases(values: Floats, scales: Scales, scale: Floats) -> Floats:
    """How far the last week or three fall short of a significant excess, where cases are few."""
    one_case = scales.one_case
    # Anscombe's square root gives a Poisson count a variance of a quarter.
    excesses = (
        np.sqrt(weeks * recent + 0.375 * one_case)
        - np.sqrt(weeks * scales.baseline + 0.375 * one_case)
        for weeks, recent in ((1, values), (3, mean(values, range(3))))
    )
    significance = np.clip(divide(2 * np.fmax(*excesses), np.sqrt(one_case)), 0, SIGNIFICANT)
    sampling = divide(9 * one_case * (scales.baseline + one_case), scale**2)
    return (SIGNIFICANT - significance) * np.minimum(sampling, 1)


def _momentum(step: Floats) -> Floats:
    """The next step that the series' own autocorrelation predicts, in standard deviations.

    A smooth series tends to carry on, and a noisy one to fall back.
    """
    known = or_zero(step)
    squares = np.cumsum(known**2, axis=1)
    correlation = np.cumsum(known * or_zero(lagged(step, 1)), axis=1) / (squares + 1)
    spread = np.sqrt(divide(squares + 0.1, np.cumsum(np.isfinite(step), axis=1) * 1.0))
    return np.asarray(correlation * np.tanh(divide(known, spread)))


def _weeks_since_high(level: Floats, past: Floats) -> Floats:
    # The margin keeps equal values equal, whatever a change of unit does to their last bits.
    high, weeks, with_margin = level + 1e-9, np.zeros(level.shape, dtype=np.int8), past + 1e-9
    for lag in range(1, min(MEMORY + 1, level.shape[1])):
        higher = past[:, :-lag] > high[:, lag:]
        np.maximum(weeks[:, lag:], higher * np.int8(lag), out=weeks[:, lag:])
        np.fmax(high[:, lag:], with_margin[:, :-lag], out=high[:, lag:])
    return weeks.astype(np.float64)
