"""Real-time verdicts: exactly causal, and as good as refitting every week."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from epionset.data.observations import Season
from epionset.data.weeks import week_label
from epionset.models.sampled import NO_CHANGE
from tests.models.spatial.country import MAP, NAMES, altered, country, detect, missing, with_values

DATA, _ = country()


def southern(series):
    """The same values half a year on, so that this location reports when no other does."""
    seasons = tuple(Season(str(2011 + n), s.start, s.stop) for n, s in enumerate(series.seasons))
    return replace(series, weeks=series.weeks + 15, seasons=seasons)


# Birch joins the map's two halves only once it reports, and Fir ends with a huge change.
PATCHY = altered(
    DATA,
    Ash=missing([43, 47, 48, 49]),
    Birch=lambda series: series.keep(np.arange(60) >= 50),
    Cedar=missing(slice(None, 53)),
    Elm=lambda series: series.keep(np.arange(60) < 45),
    Fir=with_values(lambda values: values + 5000 * (np.arange(60) == 58)),
    Yew=southern,
)


@pytest.fixture(scope="module")
def whole():
    return detect(PATCHY, seasons="all").table


def trimmed(data):
    """The data as a file cut that week would give them: no empty last rows, no empty locations."""
    series = (s.keep(np.isfinite(s.values)[::-1].cumsum()[::-1] > 0) for s in data.series)
    return replace(data, series=tuple(one for one in series if one is not None))


@pytest.mark.parametrize("row", [44, 48, 50, 52, 57])
def test_cutting_the_data_changes_no_earlier_verdict_whoever_has_yet_to_report(whole, row):
    cut = trimmed(PATCHY.until(DATA.weeks[row]))
    pairs = [(NAMES[a], NAMES[b]) for a, b in MAP.borders]
    known = cut.locations
    borders = [(known.index(a), known.index(b)) for a, b in pairs if {a, b} <= set(known)]
    found = detect(cut, replace(MAP, locations=known, borders=tuple(borders))).table
    expected = whole.join(found, on=["location", "week"], how="semi", maintain_order="left")
    assert found["score"].count() > 30
    assert_frame_equal(found, expected, check_exact=True)


def test_a_seasons_verdicts_are_the_same_whichever_seasons_are_asked_for(whole):
    for season in ("2011/12", "2012"):
        found = detect(PATCHY, seasons=season).table.drop_nulls("score")
        assert found.height > 15
        assert_frame_equal(found, whole.filter(season=season).drop_nulls("score"), check_exact=True)


def test_the_order_of_the_locations_changes_nothing():
    last = len(NAMES) - 1
    borders = tuple((last - b, last - a) for a, b in MAP.borders)
    backwards = replace(DATA, series=DATA.series[::-1])
    found = detect(backwards, replace(MAP, locations=NAMES[::-1], borders=borders)).table
    assert_frame_equal(found, detect(DATA).table, check_row_order=False, check_exact=True)


def test_a_late_starter_is_judged_from_its_first_change_and_a_gap_costs_one_more_week(whole):
    birch = whole.filter(location="Birch")
    assert birch["score"].is_null().to_list() == [True] + [False] * 9
    ash = whole.filter(location="Ash", season="2012/13")
    assert ash["score"].is_null().arg_true().to_list() == [0, 3, 4, 7, 8, 9, 10]
    assert set(ash["note"].gather([0, 4, 10])) == {NO_CHANGE}


def test_the_first_weeks_say_why_they_have_no_verdict_and_the_next_carry_a_caution(whole):
    first = whole.filter(location="Hazel", season="2010/11")
    assert set(first["note"][1:10]) == {"needs at least 10 weekly changes"}
    assert first["score"][10:].null_count() == 0
    assert first["note"][10:].str.starts_with("under a season of data").all()


def test_weekly_updates_agree_with_full_refits_within_their_stated_error():
    options = {"draws": 5000}
    updates = detect(DATA, options=options).table
    pairs = []
    for week in DATA.weeks[[42, 45, 53, 56]]:
        refit = detect(DATA.until(week), options=options, retrospective=True, seed=1).table
        last = refit.filter(week=week_label(week, "iso"))
        pairs.append(last.join(updates, on=["location", "week"], suffix="_update"))
    both = pl.concat(pairs)
    gap = (both["p_epidemic"] - both["p_epidemic_update"]).abs()
    assert both["p_epidemic"].is_between(0.1, 0.9).sum() >= 5
    assert gap.mean() < 0.01
    assert (gap < 5 * both["mcse_update"] + 0.003).all()
    assert (both["p_increase"] - both["p_increase_update"]).abs().max() < 0.01
