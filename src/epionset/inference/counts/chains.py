"""Chains that can be run piece by piece, and what their runs add up to."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr, xlogy

from epionset.arrays import Floats
from epionset.inference.counts.sampler import BATCHES, Schedule, Trace, advance, choose_schedule
from epionset.inference.counts.state import (
    MU,
    RHO1,
    RHO2,
    SIGMA,
    THETA,
    Counts,
    Prior,
    State,
    crude_rates,
    refitted,
    starting_state,
)
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.chains import by_half
from epionset.inference.lanes.numbers import (
    WIDTH,
)
from epionset.inference.lanes.random import (
    new_stream,
)
from epionset.inference.monte_carlo import PhaseEstimate, estimate_phase
from epionset.inference.threads import in_parallel

# The probability of an increase varies little between draws, so this many of a half will do.
_INCREASE_DRAWS = 80


class Run(NamedTuple):
    """A stretch of every half of a chain, those being the first axis.

    `draws` are the global parameters, and `parameters` and `rates` a few draws of all. The others
    are means, `phases` and `deviance` by batch. The weekly fields cover the traced weeks.
    """

    draws: Floats
    parameters: Floats
    rates: Floats
    phases: Floats
    deviance: Floats
    mean_rates: Floats


class RateEstimate(NamedTuple):
    """Each week's latent rate: its posterior mean and 95% interval."""

    mean: Floats
    lower: Floats
    upper: Floats


class Chains:
    """`count` chains, with a generator for each group. `seconds` is their CPU time so far."""

    def __init__(self, counts: Counts, prior: Prior, count: int, rngs: list[np.random.Generator]):
        self.counts, self.prior, self.count, self._rngs = counts, prior, count, rngs
        self._states = [starting_state(counts, prior, rng) for rng in rngs]
        self._streams = [new_stream(rng) for rng in rngs]
        self._tuned, self.schedule, self.seconds = counts, Schedule(), 0.0
        # A call without sweeps compiles or loads the kernels, which is no part of sampling.
        advance(counts, prior, self._states[0], self.schedule, 0, 0, self._streams[0])

    def warm_up(self, sweeps: int, weeks: int, extra_rounds: int = 0) -> None:
        """Discard some sweeps. Tune the proposals for the last `weeks`, and choose the schedule."""
        traces = self._advance(sweeps, weeks)
        rates = by_half([trace.some for trace in traces], self.count)[..., -weeks:]
        self._tuned = refitted(self._tuned, rates)
        self.schedule = choose_schedule(self.counts, self._states)._replace(
            extra_rounds=extra_rounds
        )

    def run(self, draws: int, weeks: int) -> Run:
        """Keep `draws` sweeps of each half, with their last `weeks`."""
        traces = self._advance(draws, weeks)
        kept, some, phases, likelihood, rates = (
            by_half(x, self.count) for x in zip(*traces, strict=True)
        )
        likelihood /= np.bincount(np.arange(draws) * BATCHES // draws)
        deviance = 2 * (gammaln(self.counts.cases[-weeks:] + 1).sum() - likelihood)
        shares = phases / phases.sum(axis=2, keepdims=True)
        return Run(kept, some[..., :-weeks], some[..., -weeks:], shares, deviance, rates / draws)

    def _advance(self, draws: int, weeks: int) -> list[Trace]:
        def timed(group: int) -> tuple[Trace, float]:
            began, state, stream = time.thread_time(), self._states[group], self._streams[group]
            trace = advance(self._tuned, self.prior, state, self.schedule, draws, weeks, stream)
            return trace, time.thread_time() - began

        results = in_parallel(timed, range(len(self._states)))
        self.seconds += sum(seconds for _, seconds in results)
        return [trace for trace, _ in results]

    def add_week(self, counts: Counts, prior: Prior) -> None:
        """Move on to counts that have one more week, in the last season or in a new one."""
        for group, rng in enumerate(self._rngs):
            parameters, phases, rates = (array.values for array in self._states[group])
            if len(counts.starts) > len(self.counts.starts):
                new = rng.uniform(parameters[THETA:SIGMA:2], parameters[THETA + 1 : SIGMA : 2])
                quiet, epidemic = np.split(parameters[SIGMA:], 2)
                parameters = np.vstack([parameters[:SIGMA], quiet, new[0], epidemic, new[1]])
            # The epidemic phase has room for any jump, so the new week starts there.
            phases = np.vstack([phases, np.ones(WIDTH)])
            rates = np.vstack([rates, np.full(WIDTH, crude_rates(counts)[-1])])
            self._states[group] = State(*map(LaneArray.of, (parameters, phases, rates)))
        self._tuned = counts._replace(
            precision=np.append(self._tuned.precision, counts.precision[-1]),
            pull=np.append(self._tuned.pull, counts.pull[-1]),
        )
        self.counts, self.prior = counts, prior


def deviance(counts: Counts, rates: Floats) -> float:
    """-2 log Poisson probability of the counts, given these rates."""
    expected = rates * counts.exposure
    return 2 * float((gammaln(counts.cases + 1) - xlogy(counts.cases, expected) + expected).sum())


def phase_weights(runs: Sequence[Run]) -> Floats:
    """By half, batch, phase and week, from consecutive runs of equal length."""
    shares = np.concatenate([run.phases for run in runs], axis=1)
    return np.asarray(shares.reshape(len(shares), BATCHES, -1, *shares.shape[2:]).mean(axis=2))


def estimate_weeks(counts: Counts, runs: Sequence[Run]) -> tuple[PhaseEstimate, RateEstimate]:
    """The traced weeks, from consecutive runs of equal length."""
    parameters = np.concatenate([run.parameters for run in runs], axis=1)
    rates = np.concatenate([run.rates for run in runs], axis=1)
    limits = np.maximum(np.quantile(rates, [0.025, 0.975], axis=(0, 1)), 0)

    weeks = np.arange(len(counts.cases))[-rates.shape[2] :]
    seasons = np.searchsorted(counts.starts, weeks, side="right") - 1
    spacing = max(rates.shape[1] // _INCREASE_DRAWS, 1)
    parameters, rates = parameters[:, ::spacing], rates[:, ::spacing]
    mu, rho1, rho2 = (parameters[..., [place + 1]] for place in (MU, RHO1, RHO2))
    before = np.where(weeks > counts.starts[seasons], np.roll(rates, 1, axis=2), mu)
    rise = mu + rho1 * (rates - mu) + rho2 * (before - mu) - np.maximum(rates, 0)
    p_increase = ndtr(rise / parameters[..., 1 - len(counts.starts) + seasons]).mean(axis=(0, 1))
    mean = np.mean([run.mean_rates for run in runs], axis=(0, 1))
    return estimate_phase(phase_weights(runs), p_increase), RateEstimate(mean, *limits)
