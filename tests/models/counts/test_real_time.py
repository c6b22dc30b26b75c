import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset
from tests.models.counts.made_up import QUICK, WEEKS, bare, epidemics


def detect(data, options=QUICK, **arguments):
    return epionset.detect(data, "counts", options=options, **arguments)


@pytest.mark.parametrize(
    ("floor", "height", "growth", "lift"),
    [(2, 40, 1, 0), (3000, 30_000, 6, 0), (15, 120, 1, 45), (3000, 30_000, 1, 4000)],
    ids=["small counts", "a far larger season", "a high opening", "a high opening in thousands"],
)
def test_real_time_agrees_with_refits_in_the_most_doubtful_weeks(floor, height, growth, lift):
    cases = epidemics(floor=floor, height=height)
    cases[-1] += lift + (growth - 1) * np.maximum(cases[-1] - 2 * floor, 0)
    data = bare(cases)
    table = detect(data.until(data.weeks[-11]), {}).table
    opening = range(3) if lift else ()
    for row in {*opening, *table["mcse"].arg_sort()[-2:]}:
        refit = detect(data.until(data.weeks[row - WEEKS]), {}, retrospective=True, seed=1)
        assert table["p_epidemic"][row] == pytest.approx(refit.table["p_epidemic"][-1], abs=0.07)
    assert table["alarm"][table["value"].diff().arg_max()]


def test_later_weeks_change_neither_verdicts_nor_the_choice_of_variant():
    cases, auto = epidemics(5), {**QUICK, "ar": "auto"}
    cases[-1, 12:] *= 40
    data = bare(cases)
    whole, cut = detect(data, auto, seasons="all"), detect(data.until(data.weeks[-12]), auto)

    latest = pl.col("season") == "2014/15"
    assert_frame_equal(cut.table, whole.table.filter(latest).head(11), check_exact=True)
    assert_frame_equal(cut.tables[0].rows, whole.tables[0].rows.filter(latest), check_exact=True)
    assert whole.tables[0].rows.filter("chosen")["season"].to_list() == ["2013/14", "2014/15"]


def test_a_missing_week_has_a_wider_interval_and_no_verdict():
    cases = epidemics()
    cases[-1, [0, 11]] = np.nan
    table = detect(bare(cases)).table
    assert table["score"].is_null().arg_true().to_list() == [0, 11]
    width = table["rate_upper"] - table["rate_lower"]
    assert width[11] > 1.5 * width[10]
    assert table["rate"][11] > 50


def test_verdicts_need_three_earlier_seasons_with_counts():
    cases = epidemics()
    cases[1] = np.nan
    notes = detect(bare(cases)).table["note"].unique().to_list()
    assert notes == ["needs 3 earlier seasons with counts, and has 2"]


def test_a_history_without_cases_gives_a_note():
    cases = epidemics()
    cases[:3] = 0
    assert set(detect(bare(cases)).table["note"]) == {"no cases in the earlier seasons"}


def test_progress_is_reported_weekly_and_adds_up():
    shares = []
    detect(bare(epidemics()), progress=shares.append)
    assert len(shares) == WEEKS
    assert shares[-1] == pytest.approx(1)
