"""The parameters given the phases, with the field, μ0 and μ1 integrated out.

Given the field, σψ and σ1 could only creep. Their marginal density costs one factorisation for each
value of σψ/σ1 or φ, and after that only sums over the weeks for ρ, σ1 and λ.
"""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.spatial.field import Factor, level_precision
from epionset.inference.spatial.phases import Latent
from epionset.inference.spatial.state import LARGEST_LAMBDA, Changes, Parameters, Priors
from epionset.inference.steps import step

# Keeps every transition possible where a Beta draw rounds to 0 or 1.
_RAREST = 1e-12
_WEEKS_PER_LOGARITHM = 8


class Tally(NamedTuple):
    """The observed cells of each phase, and the changes drawn for the weeks before openings."""

    endemic: float
    endemic_squares: float
    epidemic: float
    unseen: float
    unseen_squares: float


class Marginal(NamedTuple):
    """The epidemic changes' log-density but for the power of σ1, as a function of ρ and σ1:

    constant - (yy - 2ρ xy + ρ² xx)/2σ1².
    """

    constant: float
    yy: float
    xy: float
    xx: float


@step
def draw_transitions(
    data: Changes, latent: Latent, p: Parameters, rng: np.random.Generator
) -> None:
    """Draw p00, p11 and the first week's p1: each is Beta(0.5 + times so, 0.5 + times not)."""
    phases = latent.phases
    steps = leaving = arriving = staying = starts = epidemic_starts = 0
    for i in range(len(phases)):
        for t in range(phases.shape[1] - 1):
            linked, was, now = data.linked[i, t + 1], phases[i, t], phases[i, t + 1]
            steps += linked
            leaving += linked & was
            arriving += linked & now
            staying += linked & was & now
            starts += data.starts[i, t]
            epidemic_starts += data.starts[i, t] & was
    onsets = arriving - staying
    p.p00 = _draw_probability(steps - leaving - onsets, onsets, rng)
    p.p11 = _draw_probability(staying, leaving - staying, rng)
    p.p1 = _draw_probability(epidemic_starts, starts - epidemic_starts, rng)


@step
def _draw_probability(so: int, otherwise: int, rng: np.random.Generator) -> float:
    return min(max(rng.beta(0.5 + so, 0.5 + otherwise), _RAREST), 1 - _RAREST)


@step
def tally_cells(data: Changes, latent: Latent, squares: Floats) -> Tally:
    """Count and sum each week's endemic changes, and total them. `squares` is scratch."""
    weeks = range(len(squares))
    for t in weeks:
        latent.endemic_count[t] = latent.endemic_sum[t] = squares[t] = 0.0
    for i in range(len(latent.phases)):
        for t in weeks:
            endemic, y = data.observed[i, t] - latent.epidemic[i, t], data.change[i, t]
            latent.endemic_count[t] += endemic
            latent.endemic_sum[t] += endemic * y
            squares[t] += endemic * y * y
    cells = total = 0.0
    for t in weeks:
        cells += latent.endemic_count[t]
        total += squares[t]
    unseen = unseen_squares = 0.0
    for cell in range(len(data.openings)):
        i, t = data.openings[cell, 0], data.openings[cell, 1]
        unseen += latent.epidemic[i, t]
        unseen_squares += latent.epidemic[i, t] * data.previous[i, t] ** 2
    return Tally(cells, total, data.cells - cells, unseen, unseen_squares)


@step
def endemic_marginal(latent: Latent, tally: Tally, level_ratio: float) -> tuple[float, float]:
    """The constant and the sum of squares in the endemic changes' log-density, without μ0."""
    constant, squares, product = 0.0, tally.endemic_squares, 1.0
    for t in range(len(latent.level) - 1, -1, -1):
        widening = 1 + level_ratio**2 * latent.endemic_count[t]
        squares -= (level_ratio * latent.endemic_sum[t]) ** 2 / widening
        product *= widening
        if t % _WEEKS_PER_LOGARITHM == 0:
            constant, product = constant - math.log(product) / 2, 1.0
    return constant, squares


@step
def epidemic_marginal(
    f: Factor, tally: Tally, ratio: float, phi: float, level_ratio: float
) -> Marginal:
    """Integrate μ1 out. The last week is empty, so its determinant is that of the prior."""
    prior = level_precision(len(f.scratch), ratio, phi, level_ratio)
    empty = len(f.precision) - 1
    constant, product = 0.0, 1.0
    yy, xy, xx = tally.unseen_squares, 0.0, -tally.unseen_squares
    for t in range(empty - 1, -1, -1):
        variance = 1 / (f.precision[t] + prior)
        yy += f.yy[t] - f.level_y[t] * f.level_y[t] * variance
        xy += f.xy[t] - f.level_x[t] * f.level_y[t] * variance
        xx += f.xx[t] - f.level_x[t] * f.level_x[t] * variance
        constant += (f.log_determinant[empty] - f.log_determinant[t]) / 2
        product *= (f.precision[empty] + prior) * variance
        if t % _WEEKS_PER_LOGARITHM == 0:
            constant, product = constant + math.log(product) / 2, 1.0
    return Marginal(constant, yy, xy, xx)


@step
def residual_squares(marginal: Marginal, rho: float) -> float:
    """The sum of squares that σ1 has to explain."""
    return marginal.yy - rho * (2 * marginal.xy - rho * marginal.xx)


@step
def noise_power(priors: Priors, tally: Tally) -> float:
    """The power of 1/σ1 in the density of log σ1.

    A uniform prior on σ1, σψ or a free σμ1 each cancels one power, since the chain holds the last
    two as multiples of σ1.
    """
    return tally.epidemic + tally.unseen - 1 - priors.spatial - (not priors.endemic_mean)


@step
def largest_noise(priors: Priors, ratio: float, level_ratio: float) -> float:
    """The bound on σ1 that keeps itself, σψ and a free σμ1 below c."""
    return priors.c / max(1.0, ratio * priors.spatial, level_ratio * (not priors.endemic_mean))


@step
def draw_noise(
    now: float, power: float, squares: float, low: float, high: float, rng: np.random.Generator
) -> float:
    """Slice-sample log σ within bounds, from the density σ^-power × exp(-squares/2σ²)."""
    start, left, right = math.log(now), math.log(low), math.log(high)
    depth = rng.standard_exponential()
    while right - left > 1e-12:
        trial = left + (right - left) * rng.random()
        sigma = math.exp(trial)
        if power * (trial - start) + squares / 2 * (1 / sigma**2 - 1 / now**2) < depth:
            return sigma
        left, right = (trial, right) if trial < start else (left, trial)
    return now


@step
def draw_persistence(
    marginal: Marginal, tally: Tally, p: Parameters, rng: np.random.Generator
) -> None:
    """Slice-sample ρ in (0, 1). Each opening adds a factor √(1 - ρ²) to a Gaussian density."""
    left, right = 0.0, 1.0
    depth = rng.standard_exponential()
    while right - left > 1e-12:
        trial = left + (right - left) * rng.random()
        worse = residual_squares(marginal, trial) - residual_squares(marginal, p.rho)
        wider = math.log((1 - p.rho**2) / (1 - trial**2))
        if worse / p.sigma1**2 + tally.unseen * wider < 2 * depth:
            p.rho = trial
            return
        left, right = (trial, right) if trial < p.rho else (left, trial)


@step
def level_ratio_density(
    priors: Priors, latent: Latent, f: Factor, tally: Tally, p: Parameters, level_ratio: float
) -> float:
    """The log-density of log λ. Without an endemic mean, λ stands for σμ1/σ1."""
    if level_ratio > (LARGEST_LAMBDA if priors.endemic_mean else priors.c / p.sigma1):
        return -math.inf
    marginal = epidemic_marginal(f, tally, p.spatial_ratio, p.phi, level_ratio)
    density = marginal.constant - residual_squares(marginal, p.rho) / (2 * p.sigma1**2)
    if priors.endemic_mean:
        constant, squares = endemic_marginal(latent, tally, level_ratio)
        density += constant - squares / (2 * p.sigma0**2)
    return float(density + math.log(level_ratio))
