from itertools import product

import numpy as np
import pytest
from scipy import stats

from epionset.inference import phases as chain
from epionset.inference.compiled import kernel
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.random import new_stream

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


@kernel
def run(evidence, starts, stay, odds, totals, paths, stream):
    p00, p11 = stay[0], stay[1]
    chain.filter_phases(evidence, starts, p00, p11, odds)
    chain.add_smoothed(odds, starts, p00, p11, len(odds) - len(totals[0]), totals)
    for row in range(len(paths)):
        chain.draw_phases(odds, starts, p00, p11, paths[row], stream)
    stay[0] = chain.sum_over_phases(evidence, 0, starts[1], p00, p11)


def infer(evidence, starts=STARTS, first_week=0):
    """Filtered odds, smoothed probabilities, 8,000 paths, and the first season's log-likelihood."""
    weeks, stay = len(evidence), LaneArray.of([[P00], [P11]])
    odds, totals, paths = LaneArray(weeks), LaneArray(2, weeks - first_week), LaneArray(1000, weeks)
    stream = new_stream(np.random.default_rng(1))
    run(LaneArray.of(np.c_[evidence]), starts, stay, odds, totals, paths, stream)
    drawn = paths.values.swapaxes(1, 2).reshape(-1, weeks).astype(int)
    return odds.values[:, 3], totals.values[..., 5], drawn, stay.values[0, 7]


def test_filtering_matches_enumeration_and_restarts_each_season():
    odds = infer(FIRST + SECOND)[0]
    expected = [marginals(s[: n + 1])[-1] for s in (FIRST, SECOND) for n in range(len(s))]
    np.testing.assert_allclose(odds / (1 + odds), expected, rtol=1e-10)


@pytest.mark.parametrize("first_week", [0, 6])
def test_smoothing_matches_enumeration(first_week):
    totals = infer(FIRST + SECOND, first_week=first_week)[1]
    expected = np.concatenate([marginals(FIRST), marginals(SECOND)])[first_week:]
    np.testing.assert_allclose(totals, [1 - expected, expected], rtol=1e-10)


def test_whole_paths_are_drawn_with_their_enumerated_probabilities():
    drawn = infer(FIRST + SECOND)[2]
    for evidence, paths in ((FIRST, drawn[:, :5]), (SECOND, drawn[:, 5:])):
        counts = np.bincount(paths @ 2 ** np.arange(len(evidence))[::-1])
        assert stats.chisquare(counts, len(drawn) * enumerated(evidence)[1]).pvalue > 1e-4


def test_summing_over_the_phases_of_a_long_season_equals_the_matrix_product():
    evidence = np.random.default_rng(3).normal(0, 20, 53)
    step, forward = np.array([[P00, 1 - P00], [1 - P11, P11]]), np.full(2, 0.5)
    for week in evidence:
        forward = forward * np.exp([0, week] - np.maximum(week, 0)) @ step
    assert infer(evidence, np.array([0, 53]))[3] == pytest.approx(np.log(forward.sum()))


def test_long_runs_of_overwhelming_evidence_leave_both_phases_a_finite_log():
    evidence = np.repeat([1e9, -np.inf, np.inf, -1e9], 40)
    totals = infer(evidence, np.array([0, 160]))[1]
    log_odds = np.log(totals[1]) - np.log(totals[0])
    assert np.abs(log_odds - 300 * np.sign(evidence)).max() < 5


def test_transitions_are_counted_within_seasons_only():
    @kernel
    def draw(phases, starts, out, stream):
        for row in range(len(out)):
            out[row, 0], out[row, 1] = chain.draw_transitions(phases, starts, stream)

    phases, out = LaneArray.of(np.c_[[0, 0, 0, 1, 1, 0, 0, 1]]), LaneArray(1000, 2)
    draw(phases, STARTS, out, new_stream(np.random.default_rng(2)))
    p00, p11 = out.values.swapaxes(0, 1).reshape(2, -1)
    assert stats.kstest(p00, stats.beta(3.5, 2.5).cdf).pvalue > 1e-4
    assert stats.kstest(p11, stats.beta(1.5, 0.5).cdf).pvalue > 1e-4
    assert p11.mean() == pytest.approx(0.75, abs=0.02)
