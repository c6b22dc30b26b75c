"""Chains that can be run piece by piece, and what their runs add up to."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr

from epionset.arrays import Floats
from epionset.inference.counts.sampler import BATCHES, Schedule, Trace, advance, choose_schedule
from epionset.inference.counts.state import MU, RHO1, RHO2, THETA, Counts, Prior, State, crude_rates
from epionset.inference.monte_carlo import PhaseEstimate

# A run keeps about this many draws of the rates, for their interval.
_KEPT_RATES = 600


class Run(NamedTuple):
    """A stretch of one chain. `sigma`, `rate` and `p_increase` are means.

    `deviance` and `phase_shares` are means by batch. The weekly fields cover the traced weeks.
    """

    parameters: Floats
    sigma: Floats
    deviance: Floats
    phase_shares: Floats
    p_increase: Floats
    rate: Floats
    some_rates: Floats


class RateEstimate(NamedTuple):
    """Each week's latent rate: its posterior mean and 95% interval."""

    mean: Floats
    lower: Floats
    upper: Floats


class Chain:
    """A state with its own random stream. `seconds` is the CPU time spent on it so far."""

    def __init__(self, counts: Counts, prior: Prior, state: State, rng: np.random.Generator):
        self.counts, self.prior, self.state, self.rng = counts, prior, state, rng
        self.schedule, self.seconds = Schedule(), 0.0
        # A call without sweeps compiles or loads the kernels, which is no part of sampling.
        advance(counts, prior, state, self.schedule, 0, 0, rng)

    def warm_up(self, sweeps: int, extra_rounds: int = 0) -> None:
        """Discard some sweeps, and then settle which steps are worth their time."""
        began = time.thread_time()
        advance(self.counts, self.prior, self.state, self.schedule, sweeps, 0, self.rng)
        self.schedule = choose_schedule(self.counts, self.state)._replace(extra_rounds=extra_rounds)
        self.seconds += time.thread_time() - began

    def run(self, draws: int, traced_weeks: int, thinning: int = 1) -> Run:
        """Keep `draws` sweeps, one in every `thinning`, with the last `traced_weeks` of each."""
        began = time.thread_time()
        schedule = self.schedule._replace(thinning=thinning)
        trace = advance(
            self.counts, self.prior, self.state, schedule, draws, traced_weeks, self.rng
        )
        run = _condense(self.counts, trace)
        self.seconds += time.thread_time() - began
        return run

    def add_week(self, counts: Counts, prior: Prior) -> None:
        """Move on to counts that have one more week, in the last season or in a new one."""
        parameters, sigma, phases, rates = self.state
        if len(counts.starts) > len(self.counts.starts):
            theta = parameters[THETA:]
            sigma = np.column_stack([sigma, self.rng.uniform(theta[0::2], theta[1::2])])
        # The epidemic phase has room for any jump, so the new week starts there.
        rates, phases = np.append(rates, crude_rates(counts)[-1]), np.append(phases, 1)
        self.counts, self.prior, self.state = counts, prior, State(parameters, sigma, phases, rates)


def _condense(counts: Counts, trace: Trace) -> Run:
    """Reduce a trace to what is reported."""
    weeks = np.arange(len(counts.cases))[-trace.rates.shape[1] :]
    seasons = np.searchsorted(counts.starts, weeks, side="right") - 1
    rates = np.maximum(trace.rates, 0)

    some = slice(None, None, max(len(rates) // _KEPT_RATES, 1))
    parameters, latent = trace.parameters[:: trace.spacing][some], trace.rates[some]
    mu, rho1, rho2 = (parameters[:, [place + 1]] for place in (MU, RHO1, RHO2))
    before = np.where(weeks > counts.starts[seasons], np.roll(latent, 1, axis=1), mu)
    expected_rise = mu + rho1 * (latent - mu) + rho2 * (before - mu) - rates[some]

    totals = trace.phase_totals[..., weeks]
    return Run(
        trace.parameters,
        trace.sigma.mean(axis=0),
        np.array([batch.mean() for batch in np.array_split(deviance(counts, rates), BATCHES)]),
        totals / totals.sum(axis=1, keepdims=True),
        ndtr(expected_rise / trace.sigma[some, 1][:, seasons]).mean(axis=0),
        rates.mean(axis=0),
        rates[some].copy(),
    )


def deviance(counts: Counts, rates: Floats) -> Floats:
    """-2 log Poisson probability of the last weeks' counts, for each row of their rates."""
    cases, exposure = (column[-rates.shape[1] :] for column in (counts.cases, counts.exposure))
    expected = rates * exposure
    terms = cases * np.log(np.maximum(expected, 1e-300)) - expected
    total: Floats = 2 * (gammaln(cases + 1).sum() - terms.sum(axis=1))
    return total


def monte_carlo_error(means: Floats) -> Floats:
    """The standard error of an overall mean, from means by chain and batch on the first two axes.

    Batches understate it if the chains have yet to meet, so it is at least that between chains.
    """
    chains = len(means)
    batches = means.reshape(chains * BATCHES, -1, *means.shape[2:]).mean(axis=1)
    error: Floats = batches.std(axis=0, ddof=1) / np.sqrt(len(batches))
    if chains > 1:
        error = np.maximum(error, means.mean(axis=1).std(axis=0, ddof=1) / np.sqrt(chains))
    return error


def probability_error(runs: Sequence[Sequence[Run]]) -> Floats:
    """Each week's Monte Carlo error, from runs of equal length listed by chain."""
    shares = [np.concatenate([run.phase_shares[:, 1] for run in chain]) for chain in runs]
    return monte_carlo_error(np.array(shares))


def estimate_weeks(runs: Sequence[Sequence[Run]]) -> tuple[PhaseEstimate, RateEstimate]:
    """The traced weeks, from runs of equal length listed by chain."""
    every = [run for chain in runs for run in chain]
    shares = np.mean([run.phase_shares for run in every], axis=(0, 1))
    quiet, epidemic = np.log(np.maximum(shares, 1e-300))
    p_increase = np.mean([run.p_increase for run in every], axis=0)
    limits = np.quantile(np.concatenate([run.some_rates for run in every]), [0.025, 0.975], axis=0)
    return (
        PhaseEstimate(epidemic - quiet, probability_error(runs), p_increase),
        RateEstimate(np.mean([run.rate for run in every], axis=0), *limits),
    )
