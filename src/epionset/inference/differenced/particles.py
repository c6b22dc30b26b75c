"""The posterior as weighted particles, which a new week updates without any refitting.

A particle is a draw of the parameters that matter to the latest season: p00, p11, ρ and that
season's two σ. Its phases are summed out by an exact forward filter, so all that it carries is
`mass[k]`: its weight times its probability of phase k this week (Chopin, 2002).
"""

import math

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.differenced.likelihood import P00, P11, RHO, probability_of_increase
from epionset.inference.differenced.posterior import (
    BATCHES,
    INCREASE_DRAWS,
    Posterior,
    noise_bounds,
    season_noise,
)
from epionset.inference.monte_carlo import batch_error

# A new season's noises are unknown, so each draw from earlier seasons tries several pairs.
OFFSPRING = 3
_TINY = 1e-300


class Particles:
    """Particles for one season, in the order of the chains they came from.

    After each update, `log_odds` is the week's verdict, `error` the Monte Carlo error of its
    probability, and `effective_share` what is left of the draws given their uneven weights.
    """

    def __init__(self, fit: Posterior, sigma: Floats) -> None:
        """`sigma` is chains × draws × offspring × phases."""
        self.effective_draws = fit.effective
        chains, length, self._offspring, _ = sigma.shape
        self._batches = np.arange(chains * BATCHES) * length // BATCHES
        self.p00, self.p11, self.rho = (
            np.repeat(fit.draws[..., column].ravel(), self._offspring) for column in (P00, P11, RHO)
        )
        self.sigma = np.ascontiguousarray(sigma.reshape(-1, 2).T)
        self._log_sigma = np.log(self.sigma)
        self._spread = -0.5 / self.sigma**2
        self.mass = np.full(self.sigma.shape, 0.5)
        self.log_odds, self.error, self.effective_share = 0.0, 0.0, 1.0
        self._begun = False

    @classmethod
    def for_next_season(cls, fit: Posterior, rng: np.random.Generator) -> "Particles":
        """From a fit to earlier seasons, with the new σ drawn from their prior, stratified."""
        limits = noise_bounds(fit.draws)[:, :, None]
        strata = np.broadcast_to(np.arange(OFFSPRING)[:, None], (*limits.shape[:2], OFFSPRING, 2))
        shares = (rng.permuted(strata, axis=2) + rng.random(strata.shape)) / OFFSPRING
        return cls(fit, limits[..., 0] + (limits[..., 1] - limits[..., 0]) * shares)

    @classmethod
    def for_latest_season(cls, fit: Posterior, changes: Floats) -> "Particles":
        """From a fit that has already seen these `changes` of the latest season."""
        particles = cls(fit, season_noise(fit.draws)[:, :, None, :, -1])
        previous = 0.0
        for change in changes:
            particles.update(change, previous, reweigh=False)
            previous = 0.0 if math.isnan(change) else change
        return particles

    def _predicted_mass(self) -> Floats:
        """`mass` for the coming week, before its difference is seen."""
        if not self._begun:
            return self.mass
        quiet, epidemic = self.mass
        switching = (1 - self.p00) * quiet - (1 - self.p11) * epidemic
        return np.stack([quiet - switching, epidemic + switching])

    def update(self, change: float, previous: float, *, reweigh: bool = True) -> None:
        """Take in one week's difference, which is NaN if missing."""
        mass = self._predicted_mass()
        self._begun = True
        log_density = np.zeros_like(mass)
        if not math.isnan(change):
            log_density[0] = change**2
            log_density[1] = (change - self.rho * previous) ** 2
            log_density = log_density * self._spread - self._log_sigma
        if not reweigh:
            log_density -= log_density.max(axis=0)
            log_density -= np.log((mass * np.exp(log_density)).sum(axis=0))
        # Each phase is scaled on its own, so that the log-odds survive any jump.
        peaks = log_density.max(axis=1)
        mass = (mass + _TINY) * np.exp(log_density - peaks[:, None])
        log_totals = peaks + np.log(mass.sum(axis=1))
        self.log_odds = float(log_totals[1] - log_totals[0])
        self.mass = mass * np.exp(peaks - log_totals.max())[:, None]
        self._measure_precision()

    def _measure_precision(self) -> None:
        """Offspring are counted with their draw, since they share its error."""
        by_draw = np.sum([self.mass[:, n :: self._offspring] for n in range(self._offspring)], 0)
        self.error = float(batch_error(*np.add.reduceat(by_draw, self._batches, axis=1)))
        weights = by_draw[0] + by_draw[1]
        self.effective_share = float(weights.mean() ** 2 / (weights**2).mean())

    def p_increase(self, change: float) -> float:
        """The probability that the difference after `change` is positive, in the epidemic phase."""
        chosen = evenly_by_weight(self.mass.sum(axis=0), INCREASE_DRAWS)
        return probability_of_increase(change, self.rho[chosen] / self.sigma[1, chosen])

    def draw_differences(self, previous: float, count: int, rng: np.random.Generator) -> Floats:
        """Replicate the latest week's difference."""
        phase, chosen = np.divmod(evenly_by_weight(self.mass.ravel(), count), len(self.rho))
        draws = rng.normal(phase * self.rho[chosen] * previous, self.sigma[phase, chosen])
        return rng.permutation(draws)


def evenly_by_weight(weights: Floats, count: int) -> Integers:
    """Systematic resampling: the indices at evenly spaced points of the cumulative weight."""
    cumulative = np.cumsum(weights)
    points: Floats = (np.arange(count) + 0.5) / count * cumulative[-1]
    return np.searchsorted(cumulative, points)
