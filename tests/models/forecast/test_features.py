from dataclasses import replace

import numpy as np
import pytest

from common.made_up import make_observations, make_series
from epionset.data.observations import Season
from epionset.data.weeks import week_index
from epionset.models.forecast import calendar, windows
from epionset.models.forecast.grids import make_grids
from epionset.models.forecast.history import peer_mean

WAVE = 1 + 20 * np.exp(-(((np.arange(52) - 17) / 4) ** 2))


@pytest.mark.parametrize("weeks", [1, 2, 8, 64])
def test_windows_match_a_plain_loop(weeks):
    rng = np.random.default_rng(1)
    grid = np.where(rng.random((40, 3)) < 0.3, np.nan, rng.normal(size=(40, 3)))

    def looped(reduce, length):
        return [reduce(grid[max(row + 1 - length, 0) : row + 1], axis=0) for row in range(40)]

    np.testing.assert_allclose(windows.total(grid, weeks), looped(np.nansum, weeks), atol=1e-12)
    np.testing.assert_array_equal(
        windows.highest(grid, weeks + 5), looped(np.fmax.reduce, weeks + 5)
    )
    np.testing.assert_array_equal(
        windows.lowest(grid, weeks + 5), looped(np.fmin.reduce, weeks + 5)
    )


def test_peers_are_the_other_reporting_locations_of_the_hemisphere_without_aggregates():
    values = np.array([[1.0, 2, 6, np.nan, 100, 50, 70]])
    south = np.array([[0, 0, 0, 0, 0, 1, 1]], dtype=bool)
    means, counts = peer_mean(values, south, np.array([1, 1, 1, 1, 0, 1, 1], dtype=bool))
    assert means.tolist() == [[4, 3.5, 1.5, 3, 3, 70, 50]]
    assert counts.tolist() == [[2, 2, 2, 3, 3, 1, 1]]


def test_earlier_years_are_lined_up_on_the_holidays_across_a_week_53():
    grids = make_grids(make_observations(make_series([WAVE] * 4, first_year=2019)))
    row = week_index(2021, 51, "iso") - grids.weeks[0]  # 20 to 26 December
    from_holidays = calendar.weeks_from_holidays(grids)[[row, row + 1]]
    assert from_holidays == pytest.approx([-4 / 7, 3 / 7])
    # 27 December fell in 2021-W52 and 2020-W52, which are 53 weeks apart.
    assert calendar.same_week_earlier(from_holidays, 1).tolist() == [53, 53]


def test_the_hemisphere_follows_the_labels_until_the_values_clearly_say_otherwise():
    mid_year = make_series([np.roll(WAVE, 26)] * 4, "labelled north")
    years = tuple(Season(s.label[:4], s.start, s.stop) for s in mid_year.seasons)
    labelled_south = replace(make_series([WAVE] * 4, "labelled south"), seasons=years)
    grids = make_grids(make_observations(mid_year, labelled_south))
    with np.errstate(invalid="ignore"):
        south = calendar.southern(grids, calendar.weeks_from_holidays(grids))
    assert south[[30, -1]].tolist() == [[False, True], [True, False]]
