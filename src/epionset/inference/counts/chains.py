"""Chains that run in batches, and what their batches add up to."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr

from epionset.inference.counts.sampler import Plan, Trace, advance, choose_plan
from epionset.inference.counts.state import (
    MU,
    RHO1,
    RHO2,
    THETA,
    Counts,
    Floats,
    Prior,
    State,
    crude_rates,
)

# A chain's run is cut into this many batches, whose disagreement measures Monte Carlo error.
BATCHES = 4
# A batch keeps the rates of about this many sweeps, for their interval and the chance of a rise.
_KEPT_RATES = 125
_LONGEST_TRACE = 500


class Batch(NamedTuple):
    """Consecutive draws. The weekly fields cover the traced weeks, and `sigma` is a mean."""

    parameters: Floats
    sigma: Floats
    deviance: Floats
    phase_shares: Floats
    mean_rate: Floats
    some_rates: Floats
    some_rises: Floats


class Judgement(NamedTuple):
    """For each week: the log-odds of the epidemic phase, the Monte Carlo error of its probability,
    the chance of a rise in that phase, and the latent rate's mean and 95% interval."""

    log_odds: Floats
    error: Floats
    p_increase: Floats
    rate: Floats
    lower: Floats
    upper: Floats


class Chain:
    """A state with its own random stream. `seconds` is the CPU time spent on it so far."""

    def __init__(self, counts: Counts, prior: Prior, state: State, rng: np.random.Generator):
        self.counts, self.prior, self.state, self.rng = counts, prior, state, rng
        self.plan, self.seconds = Plan(), 0.0
        # A call without sweeps compiles or loads the kernels, which is no part of sampling.
        advance(counts, prior, state, self.plan, 0, 0, rng)

    def warm_up(self, sweeps: int, extra_rounds: int = 0) -> None:
        """Discard some sweeps, and then settle which moves are worth their time."""
        began = time.thread_time()
        advance(
            self.counts, self.prior, self.state, self.plan._replace(thinning=1), sweeps, 0, self.rng
        )
        self.plan = choose_plan(self.counts, self.state)._replace(extra_rounds=extra_rounds)
        self.seconds += time.thread_time() - began

    def run(self, draws: int, traced_weeks: int, thinning: int = 1) -> Batch:
        """Keep `draws` sweeps, one in every `thinning`, with the last `traced_weeks` of each."""
        began = time.thread_time()
        plan, spacing = self.plan._replace(thinning=thinning), max(draws // _KEPT_RATES, 1)
        parts = []
        for done in range(0, draws, _LONGEST_TRACE):
            rows = min(draws - done, _LONGEST_TRACE)
            trace = advance(self.counts, self.prior, self.state, plan, rows, traced_weeks, self.rng)
            parts.append(_condense(self.counts, trace, spacing))
        self.seconds += time.thread_time() - began
        return pool(parts)

    def add_week(self, counts: Counts, prior: Prior) -> None:
        """Move on to counts that have one more week, in the last season or in a new one."""
        parameters, sigma, phases, rates = self.state
        if len(counts.starts) > len(self.counts.starts):
            theta = parameters[THETA:]
            sigma = np.column_stack([sigma, self.rng.uniform(theta[0::2], theta[1::2])])
        rates = np.append(rates, crude_rates(counts)[-1])
        self.state = State(parameters, sigma, np.append(phases, 1), rates)
        self.counts, self.prior = counts, prior


def _condense(counts: Counts, trace: Trace, spacing: int) -> Batch:
    """Reduce a trace to what is reported, keeping the rates of every `spacing`-th sweep."""
    first = len(counts.cases) - trace.rates.shape[1]
    weeks = np.arange(first, len(counts.cases))
    seasons = np.searchsorted(counts.starts, weeks, side="right") - 1
    some, parameters = trace.rates[::spacing], trace.parameters[::spacing]
    mu, rho1, rho2 = (parameters[:, [place + 1]] for place in (MU, RHO1, RHO2))
    before = np.where(weeks > counts.starts[seasons], np.roll(some, 1, axis=1), mu)
    expected = mu + rho1 * (some - mu) + rho2 * (before - mu)
    rates = np.maximum(trace.rates, 0)
    totals = trace.phase_totals[:, first:]
    return Batch(
        trace.parameters,
        trace.sigma.mean(axis=0),
        deviance(counts, rates),
        totals / totals.sum(axis=0),
        rates.mean(axis=0),
        rates[::spacing].copy(),
        ndtr((expected - rates[::spacing]) / trace.sigma[::spacing, 1][:, seasons]),
    )


def deviance(counts: Counts, rates: Floats) -> Floats:
    """-2 log Poisson probability of the last weeks' counts, for each row of their rates."""
    cases, exposure = (column[-rates.shape[1] :] for column in (counts.cases, counts.exposure))
    expected = rates * exposure
    terms = cases * np.log(np.maximum(expected, 1e-300)) - expected
    total: Floats = 2 * (gammaln(cases + 1).sum() - terms.sum(axis=1))
    return total


def pool(batches: Sequence[Batch]) -> Batch:
    """Several batches as one."""
    lengths = [len(batch.parameters) for batch in batches]
    means = ("sigma", "phase_shares", "mean_rate")
    return Batch(
        *(
            np.average(parts, axis=0, weights=lengths) if name in means else np.concatenate(parts)
            for name, parts in zip(Batch._fields, zip(*batches, strict=True), strict=True)
        )
    )


def probability_error(runs: Sequence[Sequence[Batch]]) -> Floats:
    """Each week's Monte Carlo error, from batches of equal length, listed by chain."""
    shares = np.array([[batch.phase_shares[1] for batch in run] for run in runs])
    return monte_carlo_error(shares)


def monte_carlo_error(estimates: Floats) -> Floats:
    """The standard error of the mean of chains × batches × quantities.

    Batches understate it if the chains have yet to meet, so it is at least that between chains.
    """
    chains, _, quantities = estimates.shape
    quarters = estimates.reshape(chains * BATCHES, -1, quantities).mean(axis=1)
    error: Floats = quarters.std(axis=0, ddof=1) / np.sqrt(len(quarters))
    if chains > 1:
        error = np.maximum(error, estimates.mean(axis=1).std(axis=0, ddof=1) / np.sqrt(chains))
    return error


def judge(runs: Sequence[Sequence[Batch]]) -> Judgement:
    """Judge the traced weeks from every chain's batches."""
    whole = pool([batch for run in runs for batch in run])
    quiet, epidemic = np.log(np.maximum(whole.phase_shares, 1e-300))
    lower, upper = np.quantile(whole.some_rates, [0.025, 0.975], axis=0)
    rises = whole.some_rises.mean(axis=0)
    return Judgement(
        epidemic - quiet, probability_error(runs), rises, whole.mean_rate, lower, upper
    )
