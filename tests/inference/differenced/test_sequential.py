import numpy as np
import pytest
from scipy import special

from epionset.inference.differenced import sequential
from epionset.inference.differenced.bounds import choose_bounds
from epionset.inference.differenced.hindsight import estimate_in_hindsight
from epionset.inference.differenced.particles import Particles
from epionset.inference.differenced.posterior import Posterior, sample_posterior
from epionset.inference.differenced.sequential import estimate_in_real_time
from tests.inference.differenced.made_up import TINY, A, B, differences_of, settings
from tests.reference.differenced_exact import draw_prior, enumerate_season, weigh_prior

WAVE = np.diff(10 + 100 * np.exp(-(((np.arange(25) - 14) / 3) ** 2)))


def seasons_of_size(*sizes):
    rng = np.random.default_rng(1)
    return [size * WAVE + rng.normal(0, 2, len(WAVE)) for size in sizes]


@pytest.fixture
def fits(monkeypatch):
    """The number of weeks in each run of the sampler."""
    weeks = []

    def counted(differences, *arguments, **keywords):
        weeks.append(len(differences.change))
        return sample_posterior(differences, *arguments, **keywords)

    monkeypatch.setattr(sequential, "sample_posterior", counted)
    return weeks


def test_each_week_matches_enumeration_of_the_weeks_so_far(monkeypatch):
    monkeypatch.setattr("epionset.inference.differenced.particles.INCREASE_DRAWS", 20_000)
    latest = [0.4, 2.6, np.nan, 4.5, -1.0]
    prior = draw_prior(600_000, 4, A, B, np.random.default_rng(2))
    judged, _ = estimate_in_real_time(
        differences_of([*TINY[:3], latest]), settings(a=A, b=B, draws=30_000)
    )
    for week in (0, 1, 3, 4):
        weights, p_epidemic = weigh_prior(prior, [*TINY[:3], latest[: week + 1]])
        rise = weights @ special.ndtr(prior[:, 2] * latest[week] / prior[:, -1])
        assert special.expit(judged.log_odds[week]) == pytest.approx(p_epidemic[-1], abs=0.02)
        assert judged.p_increase[week] == pytest.approx(rise, abs=0.02)


def test_rejuvenated_particles_average_the_exact_probability_under_each_draw():
    draws, changes = draw_prior(40, 4, A, B, np.random.default_rng(3)), [0.4, np.nan, 4.5, -1.0]
    fit = Posterior(draws.reshape(10, 4, -1), thinning=1, effective=40, cpu_seconds=0)
    particles = Particles.for_latest_season(fit, np.array(changes))
    expected = enumerate_season(draws, 3, changes)[1][-1].mean()
    assert special.expit(particles.log_odds) == pytest.approx(expected)
    assert particles.effective_share == pytest.approx(1)


def test_replicates_from_particles_of_equal_weight_mix_the_phases_as_the_posterior_does():
    draw = [0.9, 0.9, 0, 0.5, 2, 20, 200, 1, 1, 1, 100, 100, 100]
    fit = Posterior(np.tile(draw, (8, 1000, 1)), thinning=1, effective=8000, cpu_seconds=0)
    particles = Particles.for_latest_season(fit, np.array([3.0]))
    replicates = particles.draw_differences(0.0, 1000, np.random.default_rng(1))
    assert special.expit(particles.log_odds) == pytest.approx(0.47, abs=0.01)
    assert np.mean(np.abs(replicates) > 5) == pytest.approx(0.47 * 0.96, abs=0.03)


def test_an_ordinary_season_is_followed_without_refitting(fits):
    judged, _ = estimate_in_real_time(
        differences_of(seasons_of_size(1, 2, 0.7, 1.5, 1.2)), settings()
    )
    assert fits == [4 * len(WAVE)]
    assert (judged.log_odds[10:18] > 0).all()
    # Noise alone can raise an alarm, though never one as sure as the epidemic's.
    assert np.median(judged.log_odds[:7]) < 0
    assert judged.log_odds[:7].max() < judged.log_odds[10:13].min()


@pytest.mark.parametrize("size", [8, 100])
def test_a_season_far_larger_than_any_before_matches_refits(size, fits):
    seasons = seasons_of_size(1, 2, 0.7, 1.5, size)
    judged, _ = estimate_in_real_time(differences_of(seasons), settings())
    assert len(fits) > 1
    for week in range(3, len(WAVE), 5):
        known = differences_of([*seasons[:-1], seasons[-1][: week + 1]])
        refit, _ = estimate_in_hindsight(known, choose_bounds(known, None, None), settings(2))
        gap = special.expit(judged.log_odds[week]) - special.expit(refit.log_odds[-1])
        assert abs(gap) < 0.03
        assert judged.p_increase[week] == pytest.approx(refit.p_increase[-1], abs=0.02)


def test_log_odds_go_on_ranking_where_the_probability_is_one():
    history, quick = seasons_of_size(1, 2, 0.7, 1.5), settings(draws=500)
    known = differences_of(history)
    fit, scores = sample_posterior(known, choose_bounds(known, None, None), quick), []
    for jump in (300, 1e3, 3e3, 1e7):
        particles = Particles.for_next_season(fit, np.random.default_rng(1))
        particles.update(jump, 0.0)
        scores.append(particles.log_odds)
    assert (special.expit(scores) == 1).all()
    assert (np.diff(scores) > 0).all()
    refitted, _ = estimate_in_real_time(differences_of([*history, [1, -1, 1e7]]), quick)
    assert scores[0] < refitted.log_odds[-1] < np.inf
