"""The nowcast, on networks whose way of revising is known."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from common.releases import final_values, published
from epionset.data.editing import Edit, apply_edits
from epionset.data.history import History
from epionset.data.observations import Release
from epionset.models.nowcast import nowcast

LASTS = range(160, 182)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def newest(data, part="expected", back=1):
    return np.array([getattr(one, part)[-back] for one in nowcast(data).values()])


def test_one_release_invents_nothing(rng):
    data = published(final_values(rng), lambda last: 0.5, [180])
    for series, found in zip(data.series, nowcast(data).values(), strict=True):
        np.testing.assert_equal(found.expected, series.values)
        assert np.isnan(found.low).all() and np.isnan(found.high).all() and not found.spread.any()


@pytest.mark.parametrize("locations", [1, 10])
@pytest.mark.parametrize(
    "shares", [[0.7], [1.25], [0.95, 0.85, 0.7, 0.4]], ids=["up", "down", "slow"]
)
@pytest.mark.parametrize("skipped", [(), (170, 173, 174, 180)])
def test_a_steady_pattern_of_revision_is_undone(rng, locations, shares, skipped):
    final = final_values(rng, locations)
    data = published(final, lambda last: shares, [last for last in LASTS if last not in skipped])
    for back in (1, 2, 12):
        np.testing.assert_allclose(newest(data, back=back), final[:, 182 - back], rtol=0.04)


def test_each_location_keeps_its_own_pattern_and_a_new_one_borrows(rng):
    final, shares = final_values(rng), np.array([[0.7]] * 8 + [[1.0], [0.7]])
    data = published(final, lambda last: shares, LASTS)
    earlier = [Release(r.day, r.data.only(data.locations[:9])) for r in data.releases[:-1]]
    data = replace(data, releases=(*earlier, data.releases[-1]))
    np.testing.assert_allclose(newest(data), final[:, 181], rtol=0.04)


def test_the_interval_covers_nine_final_values_in_ten(rng):
    final = final_values(rng, 40)
    data = published(final, lambda last: rng.lognormal(-0.2, 0.15, (40, 1)), LASTS)
    covered = [
        (newest(known, "low") <= final[:, last]) & (final[:, last] <= newest(known, "high"))
        for known, last in list(zip(data.snapshots(), LASTS, strict=True))[6:]
    ]
    assert 0.85 < np.mean(covered) < 0.96


def test_a_collapsed_report_is_corrected_where_reports_are_revised(rng):
    final = final_values(rng)

    def shares(last):
        usual = rng.lognormal(-0.05, 0.05, (10, 1))
        return np.vstack([[0.3], usual[1:]]) if last == 181 else usual

    assert newest(published(final, shares, LASTS))[0] == pytest.approx(final[0, 181], rel=0.3)


@pytest.mark.parametrize("locations", [1, 10])
def test_a_dip_stands_where_reports_always_have_unless_it_is_marked(rng, locations):
    final = final_values(rng, locations)
    final[0, 181] *= 0.3
    data = published(final, lambda last: 1, LASTS)
    np.testing.assert_equal(newest(data), final[:, 181])
    first = data.series[0]
    marked = replace(first, provisional={int(first.weeks[-1]): "marked as incomplete"})
    assert newest(replace(data, series=(marked, *data.series[1:])), "high")[0] > 2 * final[0, 181]


def test_a_holiday_s_dip_everywhere_is_no_delay_and_its_delay_is_soon_forgotten(rng):
    final = final_values(rng)
    final[:, 181] *= 0.5
    data = published(final, lambda last: 0.5 if last in (179, 180) else 0.9, LASTS)
    np.testing.assert_allclose(newest(data), final[:, 181], rtol=0.15)


@pytest.mark.parametrize(("before", "after", "weeks"), [(0.6, 1, 2), (0.6, 1, 12), (1, 0.6, 3)])
def test_a_change_in_the_rules_is_followed_within_three_weeks(rng, before, after, weeks):
    final = final_values(rng)
    data = published(final, lambda last: before if last < 181 - weeks else after, range(140, 182))
    np.testing.assert_allclose(newest(data), final[:, 181], rtol=0.05)


def test_a_restatement_of_the_whole_series_is_not_taken_for_delay(rng):
    final = final_values(rng)
    old, new = (
        published(final, lambda _: 0.8, LASTS[:-1]),
        published(2 * final, lambda _: 0.8, [181]),
    )
    data = replace(new, releases=old.releases + new.releases)
    np.testing.assert_allclose(newest(data), 2 * final[:, 181], rtol=0.03)


def test_the_unit_changes_nothing_and_zeros_and_gaps_do_no_harm(rng):
    final = final_values(rng)
    final[0], final[1], final[2, 175:], final[3, ::2] = 0, np.nan, 0, np.nan
    shares = rng.lognormal(-0.1, 0.1, (190, 10, 1))
    one, other = (published(unit * final, shares.__getitem__, LASTS) for unit in (1, 1e-3))
    for part in ("low", "expected", "high"):
        np.testing.assert_allclose(newest(one, part), 1e3 * newest(other, part), atol=1e-9)
    assert newest(one)[0] == 0 and np.isnan(newest(one)[1])
    assert (newest(one, "low")[2:] <= newest(one)[2:]).all() and newest(one, "low")[2] >= 0


@pytest.mark.parametrize("shifts", [[0] * 21 + [6], [0] * 21 + [-4], [0, 4, 6, 1, 5] * 5])
def test_the_day_of_the_week_on_which_a_file_was_downloaded_does_not_matter(rng, shifts):
    data = published(final_values(rng), lambda last: [0.9, 0.6], LASTS)
    pairs = zip(data.releases, shifts, strict=False)
    moved = tuple(replace(release, day=release.day + timedelta(days)) for release, days in pairs)
    np.testing.assert_allclose(newest(replace(data, releases=moved)), newest(data), rtol=0.001)


def test_a_week_corrected_by_hand_is_final_and_leaves_the_others_their_nowcast(rng):
    final = final_values(rng)
    data = published(final, lambda last: [0.6], LASTS)
    first = data.series[0]
    edited = apply_edits(data, [Edit(first.location, int(first.weeks[-1]), final[0, 181])], None)
    edited = replace(edited, releases=History.of(data.releases).releases(edited))
    assert newest(edited)[0] == newest(edited.only([first.location]), "high")[0] == final[0, 181]
    np.testing.assert_allclose(newest(edited), final[:, 181], rtol=0.04)
