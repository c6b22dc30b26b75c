"""Each season's noise in each phase, and the four bounds that the seasons share.

    θ[0] < θ[1] < θ[2] < θ[3]    four sorted draws from Uniform(a, b)
    σ[0, j] ~ Uniform(θ[0], θ[1]),    σ[1, j] ~ Uniform(θ[2], θ[3])

Given the phases, σ[k, j] has the likelihood σ^-n exp(-S / 2σ²), from n residuals whose squares sum
to S. Drawing θ given σ and σ given θ mixes badly, since each fences the other in. Instead, slice
each likelihood at a random height. Given the slices σ is uniform on an interval, so it integrates
out by arithmetic alone:

    p(low, high | slices) ∝ ∏ over seasons of  |slice ∩ (low, high)| / (high - low).

The bounds are drawn from that, and each σ afresh between them.
"""

from typing import NamedTuple

from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import exp, log
from epionset.inference.lanes.numbers import Lanes, any_lane, maximum, minimum, sqrt, square, where
from epionset.inference.lanes.random import Stream, exponential, uniform
from epionset.inference.steps import formula, step

# A slice always reaches this share beyond its own point, so that rounding cannot empty it.
_MARGIN = 1e-9
_LEFT, _RIGHT, _PER_OVERLAP = range(3)


class Residuals(NamedTuple):
    """n (`weeks`) and S (`squares`) by phase and season, and room for one phase's slices."""

    weeks: LaneArray
    squares: LaneArray
    slices: LaneArray


def empty_residuals(seasons: int) -> Residuals:
    return Residuals(LaneArray(2, seasons), LaneArray(2, seasons), LaneArray(seasons, 3))


@step
def draw_season_noise(
    residuals: Residuals, a: float, b: float, state: LaneArray, theta: int, stream: Stream
) -> None:
    """Update θ and σ together. From the row `theta`, `state` has the four θ, then each phase's σ.

    On entry θ must be sorted within (a, b), and each σ within its bounds.
    """
    weeks, squares, slices = residuals
    for phase in range(2):
        lower, sigma = theta + 2 * phase, theta + 4 + phase * len(slices)
        for j in range(len(slices)):
            slices[j, _LEFT], slices[j, _RIGHT] = noise_slice(
                weeks[phase, j], squares[phase, j], state[sigma + j], exponential(stream)
            )
        floor, ceiling = (state[lower - 1] if phase else a), (b if phase else state[lower + 2])
        low = state[lower] = _draw_bound(state[lower], state[lower + 1], floor, slices, stream)
        high = state[lower + 1] = _draw_bound(state[lower + 1], low, ceiling, slices, stream)
        for j in range(len(slices)):
            left, right = maximum(slices[j, _LEFT], low), minimum(slices[j, _RIGHT], high)
            state[sigma + j] = left + (right - left) * uniform(stream)


@formula
def noise_slice(weeks: Lanes, squares: Lanes, sigma: Lanes, drop: Lanes) -> tuple[Lanes, Lanes]:
    """The interval on which the log-likelihood is no more than `drop` below its value at `sigma`.

    With x = S / nσ² the log-likelihood is -(n / 2)(x - log x), which is highest at x = 1. The ends
    are the two x at which x - 1 - log x is a given depth, found by Newton's method on log x.
    """
    per_week = 1 / maximum(weeks, 1)
    # A sum of squares of 0 stands as one too small to matter.
    x = maximum(squares * per_week / square(sigma), 1e-40)
    depth = where(weeks > 0, maximum(x - 1 - log(x) + 2 * drop * per_week, 1e-16), 1)
    lesser_depth = minimum(depth, 250)
    above, below = _log_root(sqrt(2 * depth)), _log_root(-sqrt(2 * depth))
    if any_lane(depth >= 3):
        above = where(depth < 3, above, log(1 + depth + log(1 + depth)))
        below = where(depth < 3, below, -1 - lesser_depth)
    while True:
        high, low = exp(above), exp(below)
        down = (high - 1 - above - depth) / (high - 1)
        up = (low - 1 - below - lesser_depth) / (low - 1)
        # The error left is about the step's square.
        if not any_lane((abs(down) > 1e-5) & (above < 300) | (abs(up) > 1e-5)):
            break
        above, below = minimum(above - down, 300), below - up
    left = minimum(sqrt(x / (high * (1 - down))), 1 - _MARGIN)
    right = maximum(sqrt(x / (low * (1 - up))), 1 + _MARGIN)
    return where(weeks > 0, sigma * left, 0), where(weeks > 0, sigma * right, 1e300)


@formula
def _log_root(p: Lanes) -> Lanes:
    """The series for log x about x = 1, where p² / 2 is the depth."""
    return p * (1 + p * (-1 / 6 + p * (1 / 36 + p * (-1 / 270 + p * (1 / 4320 + p * (1 / 17010))))))


@step
def _draw_bound(
    current: Lanes, partner: Lanes, limit: Lanes, slices: LaneArray, stream: Stream
) -> Lanes:
    """Draw one θ between its phase's other bound and `limit`, by shrinkage (Neal, 2003)."""
    low, high, is_upper = minimum(current, partner), maximum(current, partner), current > partner
    floor, ceiling = minimum(partner, limit), maximum(partner, limit)
    for j in range(len(slices)):
        left, right = slices[j, _LEFT], slices[j, _RIGHT]
        floor = where(is_upper, maximum(floor, left), floor)
        ceiling = where(is_upper, ceiling, minimum(ceiling, right))
        slices[j, _PER_OVERLAP] = (high - low) / (minimum(right, high) - maximum(left, low))
    height = uniform(stream)
    while any_lane(ceiling - floor > 1e-14 * ceiling):
        candidate = floor + (ceiling - floor) * uniform(stream)
        low, high = minimum(candidate, partner), maximum(candidate, partner)
        per_width, ratio = 1 / (high - low), 1.0
        for j in range(len(slices)):
            overlap = minimum(slices[j, _RIGHT], high) - maximum(slices[j, _LEFT], low)
            ratio *= overlap * per_width * slices[j, _PER_OVERLAP]
        # A lane that accepts has its range closed on the candidate, and so stays there.
        accepted, is_below = ratio > height, candidate < current
        floor = where(accepted | is_below, candidate, floor)
        ceiling = where(accepted | ~is_below, candidate, ceiling)
        current = where(accepted, candidate, current)
    return current
