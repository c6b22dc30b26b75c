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

import math

import numpy as np

from epionset.arrays import Floats
from epionset.inference.compiled import kernel

# A slice always reaches this share beyond its own point, so that rounding cannot empty it.
_MARGIN = 1e-9


@kernel
def draw_season_noise(
    weeks: Floats,
    squares: Floats,
    a: float,
    b: float,
    theta: Floats,
    sigma: Floats,
    rng: np.random.Generator,
) -> None:
    """Update `theta` and `sigma` together, given n (`weeks`) and S (`squares`) by phase and season.

    On entry `theta` must be sorted within (a, b), and each `sigma` within its bounds.
    """
    seasons = sigma.shape[1]
    left, right = np.empty((2, seasons)), np.empty((2, seasons))
    for phase in range(2):
        for season in range(seasons):
            left[phase, season], right[phase, season] = noise_slice(
                weeks[phase, season],
                squares[phase, season],
                sigma[phase, season],
                rng.standard_exponential(),
            )
    for bound in range(4):
        floor = a if bound == 0 else theta[bound - 1]
        ceiling = b if bound == 3 else theta[bound + 1]
        phase, partner = bound // 2, theta[bound ^ 1]
        theta[bound] = _draw_bound(
            theta[bound], partner, floor, ceiling, left[phase], right[phase], rng
        )
    for phase in range(2):
        for season in range(seasons):
            low = max(left[phase, season], theta[2 * phase])
            high = min(right[phase, season], theta[2 * phase + 1])
            sigma[phase, season] = low + (high - low) * rng.random()


@kernel
def noise_slice(weeks: float, squares: float, sigma: float, drop: float) -> tuple[float, float]:
    """The interval on which the log-likelihood is no more than `drop` below its value at `sigma`.

    With x = S / nσ² the log-likelihood is -(n / 2)(x - log x), which is highest at x = 1.
    """
    if weeks == 0:
        return 0.0, math.inf
    variance = squares / weeks
    x = variance / sigma**2
    if x < 1e-100:
        return 0.0, sigma * math.exp(drop / weeks) * (1 + _MARGIN)
    depth = max(x - 1 - math.log(x) + 2 * drop / weeks, 1e-16)
    left = math.sqrt(variance / _root(depth, 1.0))
    right = math.sqrt(variance / _root(depth, -1.0))
    return min(left, sigma * (1 - _MARGIN)), max(right, sigma * (1 + _MARGIN))


@kernel
def _root(depth: float, side: float) -> float:
    """The x above (`side` 1) or below (-1) one at which x - 1 - log x = `depth`.

    Newton's method on log x, from the series about x = 1 or else from the asymptote.
    """
    if depth < 3:
        p = side * math.sqrt(2 * depth)
        log_x = p * (1 + p * (-1 / 6 + p * (1 / 36 + p * (-1 / 270 + p * (1 / 4320 + p / 17010)))))
    else:
        log_x = math.log(1 + depth + math.log(1 + depth)) if side > 0 else -1 - depth
    while True:
        x = math.exp(log_x)
        step = (x - 1 - log_x - depth) / (x - 1)
        # The error left is about the step's square.
        if not abs(step) > 1e-5:
            return x * (1 - step)
        log_x -= step


@kernel(fastmath={"reassoc", "contract"})
def _draw_bound(
    current: float,
    partner: float,
    floor: float,
    ceiling: float,
    left: Floats,
    right: Floats,
    rng: np.random.Generator,
) -> float:
    """Draw one θ given its phase's slices and other bound, by shrinking its range (Neal, 2003)."""
    for season in range(len(left)):
        if current > partner:
            floor = max(floor, left[season])
        else:
            ceiling = min(ceiling, right[season])
    low, high = min(current, partner), max(current, partner)
    height = rng.random()
    while ceiling - floor > 1e-14 * ceiling:
        candidate = floor + (ceiling - floor) * rng.random()
        new_low, new_high = min(candidate, partner), max(candidate, partner)
        narrowing = (high - low) / (new_high - new_low)
        ratio = 1.0
        for season in range(len(left)):
            overlap = min(right[season], high) - max(left[season], low)
            new_overlap = min(right[season], new_high) - max(left[season], new_low)
            ratio *= narrowing * new_overlap / overlap
        if ratio > height:
            return candidate
        if candidate < current:
            floor = candidate
        else:
            ceiling = candidate
    return current
