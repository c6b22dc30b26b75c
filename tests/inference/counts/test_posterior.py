import json
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pytest
from scipy.special import expit

from common.counts_jags import LOW_COUNTS
from common.counts_simulation import Truth, low_counts, simulate
from epionset.inference.counts.posterior import Settings, sample_posterior
from epionset.inference.counts.state import gather
from epionset.inference.diagnostics import convergence_warning
from epionset.inference.threads import random_stream

SETTINGS = Settings((2, 2), 10, 20, 4, 1500, partial(random_stream, 1))


def join(cases, exposure, positive=True):
    seasons, weeks = cases.shape
    exposure = np.broadcast_to(exposure, cases.shape).ravel()
    return gather(cases.ravel(), exposure, np.arange(seasons + 1) * weeks, positive)


@pytest.mark.parametrize("rates", ["positive", "floored"])
def test_low_counts_with_zeros_and_gaps_give_the_posterior_that_jags_does(rates):
    jags = json.loads(LOW_COUNTS.read_text(encoding="utf-8"))[rates]
    cases, visits = low_counts()
    counts = join(cases, visits / 100, rates == "positive")
    posterior = sample_posterior(counts, replace(SETTINGS, chains=12, draws=4000), extend=False)

    assert not convergence_warning(posterior.estimates)
    for name, (mean, sd) in jags["parameters"].items():
        assert posterior.estimates[name].mean == pytest.approx(mean, abs=sd / 4), name
        assert posterior.estimates[name].sd == pytest.approx(sd, rel=0.25), name
    weeks, rate = posterior.weeks
    gaps = np.abs(expit(weeks.log_odds) - jags["p_epidemic"])
    assert gaps.max() < 0.07
    assert gaps.mean() < 0.015
    width = np.subtract(jags["rate_upper"], jags["rate_lower"])
    assert np.max(np.abs(rate.mean - jags["rate"]) / width) < 0.1
    assert np.mean(np.abs(rate.lower - jags["rate_lower"]) / width) < 0.03
    assert np.mean(np.abs(rate.upper - jags["rate_upper"]) / width) < 0.03
    dic = 2 * jags["mean_deviance"] - jags["deviance_at_mean"]
    assert posterior.criterion.dic == pytest.approx(dic, abs=2)


@pytest.mark.parametrize("exposure", [30.0, 1e4], ids=["hundreds", "tens of thousands"])
def test_known_parameters_phases_and_rates_are_recovered(exposure):
    truth = Truth(mu=(2.0, 7.0))
    cases, rates, phases = simulate(truth, 12, 30, exposure, seed=3)
    posterior = sample_posterior(join(cases, exposure), SETTINGS, extend=False)

    assert not convergence_warning(posterior.estimates)
    known = np.concatenate([asdict(truth)[key] for key in ("mu", "stay", "rho1", "rho2", "theta")])
    for value, (name, estimate) in zip(known, posterior.estimates.items(), strict=True):
        assert estimate.mean == pytest.approx(value, abs=4 * estimate.sd), name
    (weeks, rate), rates = posterior.weeks, rates.ravel()
    # How many phases can be told apart depends on the series, but the posterior must know how many.
    expected = np.maximum(weeks.probability, 1 - weeks.probability).mean()
    assert expected > 0.85
    assert np.mean((weeks.log_odds > 0) == phases.ravel()) == pytest.approx(expected, abs=0.06)
    assert 0.91 < np.mean((rate.lower < rates) & (rates < rate.upper)) < 0.98


def test_the_chance_of_a_rise_is_that_of_the_epidemic_autoregression():
    truth = Truth(mu=(2.0, 7.0))
    cases, rates, phases = simulate(truth, 30, 30, 1e4, seed=5)
    posterior = sample_posterior(join(cases, 1e4), replace(SETTINGS, draws=300), extend=False)
    epidemic_next = phases[:, 1:] == 1
    chance = posterior.weeks[0].p_increase.reshape(rates.shape)[:, :-1][epidemic_next]
    rose = (np.diff(rates) > 0)[epidemic_next]
    for group in np.array_split(np.argsort(chance), 3):
        assert rose[group].mean() == pytest.approx(chance[group].mean(), abs=0.1)
    assert np.ptp(chance) > 0.7


def test_a_run_that_falls_short_goes_on_and_is_thinned():
    cases, visits = low_counts()
    counts, brief = join(cases, visits / 100), replace(SETTINGS, draws=300)
    first, extended = (sample_posterior(counts, brief, extend=extend) for extend in (False, True))
    assert first.thinning == 1 < extended.thinning
    assert extended.draws["p00"].shape == (4, 300)
    assert extended.weeks[0].mcse.mean() < first.weeks[0].mcse.mean()
