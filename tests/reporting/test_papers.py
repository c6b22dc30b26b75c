"""The figures of Toubiana and Flahault (1998) and of Andersson and others (2007)."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import epionset
from common.made_up import make_observations, make_series
from epionset.data.simulation import simulate
from epionset.errors import EpionsetError
from epionset.reporting.description.wording import covariation
from epionset.reporting.pictures import chart_svg

WEEKS = np.arange(33)


def waves(*peaks):
    return [1 + 50 * np.exp(-(((WEEKS - peak - 0.3) / 4) ** 2)) for peak in peaks]


def test_the_national_weeks_agree_with_the_districts_and_the_leads(tmp_path):
    data = simulate(2, locations=6, seasons=7, ongoing=False)
    result = epionset.fit(data, "space-time")
    (fit,) = result.fits
    tables = {table.name: table.rows for table in fit.tables}
    weeks, threshold = tables["national"], fit.parameters["threshold"].mean
    counted = data.table.group_by("week").agg(n=(pl.col("value") >= threshold).sum()).sort("week")
    assert weeks["districts_reached"].to_list() == counted["n"].to_list()
    onsets = weeks.filter("reference_detects")
    assert onsets["week"].to_list() == tables["leads"]["onset"].to_list()
    assert (onsets["value"] > onsets["reference_limit"]).all()
    assert (
        weeks.filter("criterion_detects")["districts_reached"].min() >= weeks["districts_needed"][0]
    )
    result.report(tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert "Reference limit" in page
    assert "The latest onsets, enlarged." in page


def test_the_average_and_range_are_taken_week_by_week():
    seasons = waves(12, 15, 20)
    result = epionset.describe(make_observations(make_series(seasons)))
    for column, summary in (("mean", np.mean), ("lowest", np.min), ("highest", np.max)):
        np.testing.assert_allclose(result.average[column], summary(seasons, axis=0))
    assert "Average" in chart_svg(result.chart("average"))
    with pytest.raises(EpionsetError, match="no laboratory results"):
        result.chart("covariation")


def test_laboratory_cases_that_come_two_weeks_later_are_found_at_that_lag():
    cases = waves(14, 17, 22)
    laboratory = make_observations(make_series(cases, cases=cases))
    data = replace(make_observations(make_series(waves(12, 15, 20))), laboratory=laboratory)
    result = epionset.describe(data)
    assert result.peak_leads["lead"].to_list() == [2, 2, 2]
    assert result.pairs.filter(phase="before").height == 15 + 18 + 23
    assert result.covariation.filter(lag=2)["correlation"].to_list() == pytest.approx(
        [1, 1], abs=1e-3
    )
    assert covariation(result, "Here").count("2 weeks later") == 3
    assert ">After the peak</text>" in chart_svg(result.chart("covariation"))
