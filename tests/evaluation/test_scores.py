"""The scores, against their definitions written out as loops."""

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from epionset.evaluation.scores import Ranking, Truth, alarm_scores, brier_score, threshold_for


def made_up(seed):
    """Seasons with epidemics of 2 to 12 weeks, and scores with ties and missing verdicts."""
    rng = np.random.default_rng(seed)
    rows = np.arange(24)
    periods = [(rows >= s) & (rows < s + n) for s, n in rng.integers(2, 13, (7, 2))]
    scores = [np.round(period + rng.normal(0, 0.8, 24), 1) for period in periods]
    for score in scores:
        score[rng.random(24) < 0.1] = np.nan
    return periods, scores


def scored(periods, scores, weights=None):
    truth = Truth(periods)
    weights = np.ones(len(periods)) if weights is None else weights
    ranking = Ranking(np.concatenate(scores), truth)
    curve = ranking.curve(weights)
    return ranking.areas(curve, weights), curve


def delay(period, flagged):
    return min([8, *np.flatnonzero(flagged[period])])


@pytest.mark.parametrize("seed", range(3))
def test_auc_is_the_mann_whitney_statistic_with_missing_verdicts_lowest(seed):
    periods, scores = made_up(seed)
    epidemic, score = np.concatenate(periods), np.nan_to_num(np.concatenate(scores), nan=-99)
    pairs = epidemic.sum() * (~epidemic).sum()
    expected = mannwhitneyu(score[epidemic], score[~epidemic]).statistic / pairs
    assert scored(periods, scores)[0]["auc"] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_the_timeliness_measures_follow_their_formulas(seed):
    periods, scores = made_up(seed)
    filled = [np.nan_to_num(score, nan=-99) for score in scores]
    others = np.concatenate([score[~p] for score, p in zip(filled, periods, strict=True)])
    heights = []
    for threshold in np.concatenate([others - 0.01, others + 0.01]):
        flags = [(p, score > threshold) for p, score in zip(periods, filled, strict=True)]
        delays = np.array([delay(p, flagged) for p, flagged in flags])
        hits = np.array([flagged[p].sum() for p, flagged in flags])
        timeliness, weeks = 1 - delays / 8, np.sum(periods)
        early = [np.concatenate([f[p][: d + 1] for p, f in flags]).mean() for d in range(8)]
        heights.append(
            {
                "auwroc1": (hits * timeliness).sum() / weeks,
                "vutros1": hits.sum() / weeks * timeliness.mean(),
                "vutros3": np.mean(early),
                "vutrocs": np.mean([(delays <= d).mean() for d in range(8)]),
            }
        )
    areas = scored(periods, scores)[0]
    for name in heights[0]:
        assert areas[name] == pytest.approx(np.mean([h[name] for h in heights]), abs=1e-9)


def test_a_perfect_method_scores_one_on_every_area():
    periods, _ = made_up(0)
    noise = np.random.default_rng(0).random(24) / 2
    areas, _ = scored(periods, [period + noise for period in periods])
    assert list(areas.values()) == pytest.approx([1] * 5)


@pytest.mark.parametrize("rate", [0, 0.05, 0.2])
def test_the_threshold_is_the_lowest_within_the_false_alarm_rate(rate):
    periods, scores = made_up(4)
    truth, score = Truth(periods), np.concatenate(scores)
    curve = scored(periods, scores)[1]
    threshold = threshold_for(curve, rate)
    next_lower = score[score < threshold].max()
    assert (score[truth.before_onset] > threshold).mean() <= rate
    assert (score[truth.before_onset] >= next_lower).mean() > rate
    expected = np.mean([delay(p, s > threshold) for p, s in zip(periods, scores, strict=True)])
    assert alarm_scores(score > threshold, truth, np.ones(7))["delay"] == pytest.approx(expected)
    assert curve.delay[curve.threshold == next_lower] == pytest.approx(expected)


def test_a_weight_counts_as_that_many_copies_of_a_season():
    periods, scores = made_up(5)
    times = np.array([2, 0, 1, 3, 0, 1, 0])
    copies = [np.repeat(arrays, times, axis=0) for arrays in (periods, scores)]
    weighted, copied = scored(periods, scores, times * 1.0)[0], scored(*copies)[0]
    np.testing.assert_allclose([weighted[name] for name in copied], list(copied.values()))


def test_alarms_are_scored_week_by_week_and_one_after_the_end_detects_nothing():
    periods = [np.array([0, 0, 1, 1, 1, 0], bool), np.array([0, 0, 0, 1, 0, 0], bool)]
    alarms = np.array([1, 0, 0, 1, 1, 0, 0, 0, 0, 0, 1, 1], bool)
    assert alarm_scores(alarms, Truth(periods), np.ones(2)) == pytest.approx(
        {
            "delay": (1 + 8) / 2,
            "false_alarms": 1 / 5,
            "sensitivity": 2 / 4,
            "specificity": 5 / 8,
            "ppv": 2 / 5,
            "npv": 5 / 7,
        }
    )


def test_the_brier_score_counts_a_missing_verdict_as_zero():
    truth, weights = Truth([np.array([False, True, True])]), np.ones(1)
    found = brier_score(np.array([0.2, 0.5, np.nan]), truth, weights)
    assert found == pytest.approx((0.04 + 0.25 + 1) / 3)
    assert np.isnan(brier_score(np.full(3, np.nan), truth, weights))
