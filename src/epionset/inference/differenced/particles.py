"""The posterior as weighted particles, which a new week updates without any refitting.

A particle is a draw of the parameters that matter to the latest season: p00, p11, ρ and that
season's two σ. Its phases are summed out by an exact forward filter, so all that it carries is
`mass[k]`: its weight times its probability of phase k this week (Chopin, 2002).
"""

import math

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.compiled import kernel
from epionset.inference.differenced.likelihood import P00, P11, RHO
from epionset.inference.differenced.posterior import (
    BATCHES,
    INCREASE_DRAWS,
    Posterior,
    noise_bounds,
    probability_of_increase,
    season_noise,
)
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import exp
from epionset.inference.lanes.numbers import WIDTH, Lanes, lane, maximum, square
from epionset.inference.monte_carlo import estimate_phase
from epionset.inference.steps import formula, step

# A new season's noises are unknown, so each draw from earlier seasons tries several pairs.
OFFSPRING = 3
# A particle's fields after p00, p11 and ρ. Each is by phase.
_PER_SIGMA, _LOG_SIGMA, _MASS, _FIELDS = 3, 5, 7, 9
_TINY = 1e-150
_GOLDEN = (5**0.5 - 1) / 2


class Particles:
    """Particles for one season, by draw, offspring, field and half of a chain.

    After each update, `log_odds` is the week's verdict, `error` the Monte Carlo error of its
    probability, and `effective_share` what is left of the draws given their uneven weights.
    """

    def __init__(self, fit: Posterior, sigma: Floats) -> None:
        """`sigma` is halves × draws × offspring × phases."""
        self.effective_draws, (self._halves, draws, offspring, _) = fit.effective, sigma.shape
        fields = np.empty((self._halves, draws, offspring, _FIELDS))
        fields[..., :_PER_SIGMA] = fit.halves[:, :, None, :_PER_SIGMA]
        fields[..., _PER_SIGMA:_LOG_SIGMA], fields[..., _LOG_SIGMA:_MASS] = 1 / sigma, np.log(sigma)
        fields[..., _MASS:] = 0.5
        # Spare lanes repeat the first halves, and are left out of every result.
        lanes = np.arange(self._halves + -self._halves % WIDTH).reshape(-1, WIDTH) % self._halves
        self._all = LaneArray.of(np.moveaxis(fields[lanes], 1, -1))
        self._sums = LaneArray(len(lanes), BATCHES, 3)
        self.log_odds, self.error, self.effective_share = 0.0, 0.0, 1.0
        self._begun = False

    @classmethod
    def for_next_season(cls, fit: Posterior, rng: np.random.Generator) -> "Particles":
        """From a fit to earlier seasons, with the new σ drawn from their prior, stratified."""
        limits = noise_bounds(fit.halves)[:, :, None]
        turns = rng.integers(OFFSPRING, size=(*limits.shape[:3], 2))
        strata = (np.arange(OFFSPRING)[:, None] + turns) % OFFSPRING
        shares = (strata + rng.random(strata.shape)) / OFFSPRING
        return cls(fit, limits[..., 0] + (limits[..., 1] - limits[..., 0]) * shares)

    @classmethod
    def for_latest_season(cls, fit: Posterior, changes: Floats) -> "Particles":
        """From a fit that has already seen these `changes` of the latest season."""
        particles = cls(fit, season_noise(fit.halves)[:, :, None, :, -1])
        previous = 0.0
        for change in changes:
            particles.update(change, previous, reweigh=False)
            previous = 0.0 if math.isnan(change) else change
        return particles

    def update(self, change: float, previous: float, *, reweigh: bool = True) -> None:
        """Take in one week's difference, which is NaN if missing."""
        hidden = _filter(self._all, change, previous, self._begun, reweigh, self._sums)
        self._begun = True
        sums = np.moveaxis(self._sums.values, -1, 1).reshape(-1, BATCHES, 3)[: self._halves]
        log_odds, error, _ = estimate_phase(sums[..., :2], np.empty(()))
        self.log_odds, self.error = float(log_odds) + hidden, float(error)
        draws = self._halves * self._all.values.shape[1]
        self.effective_share = float(sums[..., :2].sum() ** 2 / sums[..., 2].sum() / draws)

    def p_increase(self, change: float) -> float:
        """The probability that the difference after `change` is positive, in the epidemic phase."""
        places, _ = _resample(self._all.values, self._halves, INCREASE_DRAWS)
        slopes = self._field(places, RHO) * self._field(places, _PER_SIGMA + 1)
        return probability_of_increase(change, slopes)

    def draw_differences(self, previous: float, count: int, rng: np.random.Generator) -> Floats:
        """Replicate the latest week's difference."""
        places, phases = _resample(self._all.values, self._halves, count)
        means = phases * self._field(places, RHO) * previous
        return rng.permutation(rng.normal(means, 1 / self._field(places, _PER_SIGMA + phases)))

    def _field(self, places: Integers, field: int | Integers) -> Floats:
        return np.asarray(self._all.values.take(places + field * WIDTH))


@step
def _filter(
    particles: LaneArray,
    change: float,
    previous: float,
    begun: bool,
    reweigh: bool,
    sums: LaneArray,
) -> float:
    """One step of every particle's forward filter.

    `sums` gets each batch's mass by phase, and its draws' squared weights: offspring are counted
    with their draw, since they share its error. A phase's mass is kept from falling below e^-300
    of the other's, and the result is what that hides of the log-odds, which so survive any jump.
    """
    draws, offspring = len(particles[0]), len(particles[0, 0])
    peak0 = peak1 = -math.inf
    for group in range(len(particles)):
        for draw in range(draws):
            for child in range(offspring):
                x, y = _log_densities(particles[group, draw, child], change, previous, reweigh)
                peak0, peak1 = maximum(peak0, x), maximum(peak1, y)
    top0 = top1 = -math.inf
    for k in range(WIDTH):
        top0, top1 = max(top0, lane(peak0, k)), max(top1, lane(peak1, k))
    shown = min(max(top1 - top0, -300.0), 300.0)
    scale0, scale1 = math.exp(min(-shown, 0.0)), math.exp(min(shown, 0.0))
    # The last week's sums bring the mean weight back to about 1.
    total = 0.0
    for batch in range(BATCHES):
        for k in range(WIDTH):
            total += sums[0, batch, 0, k] + sums[0, batch, 1, k]
    per_mass = draws * WIDTH / total if begun else 1.0

    for group in range(len(particles)):
        for batch in range(BATCHES):
            sum0 = sum1 = squares = 0.0
            for draw in range(batch * draws // BATCHES, (batch + 1) * draws // BATCHES):
                weight = 0.0
                for child in range(offspring):
                    p = particles[group, draw, child]
                    quiet, epidemic = p[_MASS] * per_mass, p[_MASS + 1] * per_mass
                    if begun:
                        quiet, epidemic = (
                            p[P00] * quiet + (1 - p[P11]) * epidemic,
                            (1 - p[P00]) * quiet + p[P11] * epidemic,
                        )
                    x, y = _log_densities(p, change, previous, reweigh)
                    quiet = maximum(quiet * exp(x - top0), _TINY) * scale0
                    epidemic = maximum(epidemic * exp(y - top1), _TINY) * scale1
                    if not reweigh:
                        quiet, epidemic = quiet / (quiet + epidemic), epidemic / (quiet + epidemic)
                    p[_MASS], p[_MASS + 1] = quiet, epidemic
                    sum0, sum1, weight = sum0 + quiet, sum1 + epidemic, weight + quiet + epidemic
                squares += square(weight)
            sums[group, batch, 0], sums[group, batch, 1] = sum0, sum1
            sums[group, batch, 2] = squares
    return top1 - top0 - shown


@formula
def _log_densities(
    p: LaneArray, change: float, previous: float, reweigh: bool
) -> tuple[Lanes, Lanes]:
    """By phase. Without reweighing only their difference matters, so the larger is made 0."""
    quiet = -p[_LOG_SIGMA] - 0.5 * square(change * p[_PER_SIGMA])
    epidemic = -p[_LOG_SIGMA + 1] - 0.5 * square((change - p[RHO] * previous) * p[_PER_SIGMA + 1])
    if math.isnan(change):
        quiet = epidemic = 0 * p[RHO]
    larger = maximum(quiet, epidemic) * (0.0 if reweigh else 1.0)
    return quiet - larger, epidemic - larger


@kernel(fastmath={"reassoc"})
def _resample(particles: Floats, halves: int, count: int) -> tuple[Integers, Integers]:
    """Stratified resampling: each chosen particle's place in the flat array, and its phase.

    Evenly spaced points would fall in step with the lanes where weights are equal, and choose one
    lane and phase throughout. So they move within their strata, by the golden ratio.
    """
    rows = particles.reshape(len(particles), -1, _FIELDS, WIDTH)
    places, phases = np.zeros(count, np.int64), np.zeros(count, np.int64)
    masses = np.zeros(rows.shape[:2])
    for group in range(len(rows)):
        for row in range(rows.shape[1]):
            for k in range(min(halves - group * WIDTH, WIDTH)):
                masses[group, row] += rows[group, row, _MASS, k] + rows[group, row, _MASS + 1, k]
    spacing, chosen = masses.sum() / count, 0
    ahead = 0.0
    for group in range(len(rows)):
        for row in range(rows.shape[1]):
            if ahead > masses[group, row]:
                ahead -= masses[group, row]
                continue
            for k in range(min(halves - group * WIDTH, WIDTH)):
                for phase in range(2):
                    ahead -= rows[group, row, _MASS + phase, k]
                    while ahead < 0 and chosen < count:
                        places[chosen] = (group * rows.shape[1] + row) * _FIELDS * WIDTH + k
                        phases[chosen], chosen = phase, chosen + 1
                        ahead += spacing * (1 + chosen * _GOLDEN % 1 - (chosen - 1) * _GOLDEN % 1)
    return places, phases
