import numpy as np

from common.made_up import make_observations, make_series


def test_the_tidy_table_keeps_zero_and_missing_apart():
    table = make_observations(make_series([[0, np.nan], [3]])).table
    assert table.select("season", "week", "value").rows() == [
        ("2010/11", "2010-W40", 0.0),
        ("2010/11", "2010-W41", None),
        ("2011/12", "2011-W40", 3.0),
    ]


def test_a_series_runs_on_between_seasons_only_where_no_week_is_absent():
    series = make_series([np.ones(52), np.ones(30), np.ones(5)])
    assert np.flatnonzero(~series.follows).tolist() == [0, 82]


def test_cutting_at_a_week_shortens_seasons_and_drops_locations_not_yet_begun():
    data = make_observations(
        make_series([[1, 2, 3], [4, 5, 6]], "A"), make_series([[7]], "B", first_year=2012)
    )
    (series,) = data.until(data.weeks[3]).series
    assert [series.values[season.rows].tolist() for season in series.seasons] == [[1, 2, 3], [4]]


def test_locations_with_different_spans_align_by_week():
    data = make_observations(make_series([[1], [2]], "A"), make_series([[3]], "B", first_year=2011))
    grid = data.align([series.values for series in data.series])
    np.testing.assert_array_equal(grid, [[1, 2], [np.nan, 3]])
