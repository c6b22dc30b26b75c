from itertools import product

import numpy as np
import pytest
from scipy import stats

from epionset.inference.phases import add_smoothed, draw_phases, draw_transitions, filter_phases

P00, P11 = 0.85, 0.7
FIRST, SECOND = [0.3, -1.2, 0.0, 2.0, -0.4], [-0.5, 1.5, 0.7]
STARTS = np.array([0, 5, 8])


def enumerated(evidence):
    """Every path of phases, and its posterior probability."""
    paths = np.array(list(product((0, 1), repeat=len(evidence))))
    step = np.array([[P00, 1 - P00], [1 - P11, P11]])
    weights = step[paths[:, :-1], paths[:, 1:]].prod(axis=1) * np.exp(paths @ evidence)
    return paths, weights / weights.sum()


def marginals(evidence):
    paths, chances = enumerated(evidence)
    return chances @ paths


def filtered(evidence, starts):
    odds = np.empty(len(evidence))
    filter_phases(np.array(evidence), np.array(starts), P00, P11, odds)
    return odds


def test_filtering_matches_enumeration_and_restarts_each_season():
    odds = filtered(FIRST + SECOND, STARTS)
    expected = [marginals(s[: n + 1])[-1] for s in (FIRST, SECOND) for n in range(len(s))]
    np.testing.assert_allclose(odds / (1 + odds), expected, rtol=1e-10)


def test_smoothing_matches_enumeration():
    totals = np.zeros((2, 8))
    add_smoothed(filtered(FIRST + SECOND, STARTS), STARTS, P00, P11, totals)
    expected = np.concatenate([marginals(FIRST), marginals(SECOND)])
    np.testing.assert_allclose(totals, [1 - expected, expected], rtol=1e-10)


def test_whole_paths_are_drawn_with_their_enumerated_probabilities():
    rng, odds = np.random.default_rng(1), filtered(FIRST + SECOND, STARTS)
    drawn = np.empty((8000, 8), dtype=np.int64)
    for phases in drawn:
        draw_phases(odds, STARTS, P00, P11, phases, rng)
    for evidence, paths in ((FIRST, drawn[:, :5]), (SECOND, drawn[:, 5:])):
        counts = np.bincount(paths @ 2 ** np.arange(len(evidence))[::-1])
        assert stats.chisquare(counts, len(drawn) * enumerated(evidence)[1]).pvalue > 0.01


def test_a_lone_weeks_odds_are_the_exponential_of_its_evidence():
    evidence = np.linspace(-300, 300, 1201)
    np.testing.assert_allclose(filtered(evidence, np.arange(1202)), np.exp(evidence), rtol=1e-11)


def test_long_runs_of_overwhelming_evidence_leave_both_phases_a_finite_log():
    evidence = np.repeat([1e9, -np.inf, np.inf, -1e9], 40)
    starts, totals = np.array([0, 160]), np.zeros((2, 160))
    add_smoothed(filtered(evidence, starts), starts, P00, P11, totals)
    log_odds = np.log(totals[1]) - np.log(totals[0])
    assert np.abs(log_odds - 300 * np.sign(evidence)).max() < 5


def test_transitions_are_counted_within_seasons_only():
    phases, rng = np.array([0, 0, 0, 1, 1, 0, 0, 1]), np.random.default_rng(2)
    p00, p11 = np.array([draw_transitions(phases, STARTS, rng) for _ in range(3000)]).T
    assert stats.kstest(p00, stats.beta(3.5, 2.5).cdf).pvalue > 0.01
    assert stats.kstest(p11, stats.beta(1.5, 0.5).cdf).pvalue > 0.01
    assert p11.mean() == pytest.approx(0.75, abs=0.02)
