from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

import epionset
from common.made_up import make_observations, make_series
from epionset.data.observations import Origin, Unit
from epionset.errors import EpionsetError
from epionset.reporting.forecast.hubs import submission
from epionset.reporting.forecast.wording import levels_sentence, peak_sentence

RISE = 100 * 1.2 ** np.arange(14)  # From 2024-W40 to 2025-W01.
ADMISSIONS = Unit("influenza admissions per 100,000", "rate", 100_000)


def forecast(places, unit, calendar="iso", origin=None, per_case=None, scale=1.0):
    """`places` gives each location's number of weeks."""
    series = (
        make_series(
            [RISE[:n] * scale], name, first_year=2024, cases=per_case and [RISE[:n] / per_case]
        )
        for name, n in places.items()
    )
    data = make_observations(*series, unit=unit)
    return epionset.forecast(replace(data, calendar=calendar, origin=origin or Origin()))


def weeks_of(table, location):
    rows = table.filter(location=location, output_type_id=0.5)
    return rows.select("horizon", "target_end_date").rows()


def test_flusight_gets_whole_admissions_by_state_code_for_the_saturday_after():
    places = {"Alabama": 14, "US": 14, "Texas": 12, "Ohio": 5, "Atlantis": 14}
    result = forecast(places, ADMISSIONS, "mmwr", per_case=0.02)
    entry = submission(result)
    assert ",".join(entry.table.columns) == (
        "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"
    )
    assert entry.table.select("reference_date", "target", "output_type").unique().rows() == [
        (date(2025, 1, 11), "wk inc flu hosp", "quantile")
    ]
    assert weeks_of(entry.table, "01")[::3] == [(0, date(2025, 1, 11)), (3, date(2025, 2, 1))]
    assert weeks_of(entry.table, "48")[::2] == [(-1, date(2025, 1, 4)), (1, date(2025, 1, 18))]
    assert set(entry.table["location"]) == {"01", "US", "48"}
    counts = entry.table.filter(location="01")["value"]
    assert counts.dtype == pl.Int64
    np.testing.assert_allclose(
        counts, result.table.filter(location="Alabama")["value"] * 50, atol=0.51
    )
    assert "Atlantis" in entry.notices[1] and "Ohio" in entry.notices[2]


@pytest.mark.parametrize(("unit", "scale"), [(Unit(), 1e-5), (Unit("%", "percent", 100), 1e-3)])
def test_flusight_gets_emergency_visits_as_a_proportion(unit, scale):
    result = forecast({"Ohio": 14}, unit, "mmwr", Origin("target-ed-visits-prop.csv"), scale=scale)
    table = result.hub()
    assert table["target"][0] == "wk inc flu prop ed visits"
    np.testing.assert_allclose(table["value"], result.table["value"] * 1e-5 / scale)


def test_respicast_gets_rates_per_100000_by_country_code_for_the_wednesday_after():
    places = {"Greece": 14, "England": 14, "MT": 13, "DE": 14}
    result = forecast(places, Unit("ARI per 1,000", "rate", 1000))
    table = result.hub()
    assert table.select("origin_date", "target").unique().rows() == [
        (date(2025, 1, 15), "ARI incidence")
    ]
    assert weeks_of(table, "GR")[::3] == [(1, date(2025, 1, 12)), (4, date(2025, 2, 2))]
    assert weeks_of(table, "MT")[0] == (0, date(2025, 1, 5))
    assert set(table["location"]) == {"GR", "GB-ENG", "MT", "DE"}
    np.testing.assert_allclose(table["value"], result.table["value"] * 100)


def test_erviss_rates_per_100_consultations_are_scaled_as_respicast_scales_them():
    origin = Origin(format="ECDC ERVISS")
    table = forecast({"Malta": 14, "Spain": 14}, Unit("ILI consultation rate"), origin=origin).hub()
    np.testing.assert_allclose(
        *(table.filter(location=c)["value"] * k for c, k in (("MT", 1), ("ES", 1000)))
    )


@pytest.mark.parametrize(
    ("place", "unit", "hub", "message"),
    [
        ("Atlantis", Unit(), None, "No location"),
        ("Ohio", Unit("ILI (% of visits)", "percent", 100), None, "FluSight takes numbers"),
        ("Spain", Unit("cases", "count"), None, "RespiCast takes ILI"),
        ("Spain", Unit(), "flusight", "No location"),
        ("Spain", Unit(), "respicats", 'Did you mean "respicast"'),
    ],
)
def test_data_that_no_hub_takes_are_refused(place, unit, hub, message):
    with pytest.raises(EpionsetError, match=message):
        forecast({place: 14}, unit).hub(hub)


def test_only_a_high_probability_says_that_it_has_peaked():
    row = forecast({"Here": 14}, Unit()).summary.row(0, named=True)
    said = [peak_sentence({**row, "p_past_peak": chance}) for chance in (0.1, 0.89, 0.9)]
    assert ["has peaked" in sentence for sentence in said] == [False, False, True]
    assert row["peak_week_high"] in said[0] and levels_sentence(row) == ""


def test_the_report_shows_the_measure_the_cautions_and_names_as_text(tmp_path):
    origin = Origin(cautions=("Two weeks were skipped.",))
    result = forecast({"<b>North</b>": 14, "South": 3}, ADMISSIONS, origin=origin)
    result.report(tmp_path / "forecast.html")
    page = (tmp_path / "forecast.html").read_text(encoding="utf-8")
    for text in (ADMISSIONS.label, *origin.cautions, "fewer than 12 weeks", "90% range", "<svg"):
        assert text in page
    assert "<b>North" not in page
    with pytest.raises(EpionsetError, match='Did you mean "South"'):
        result.chart("Soutth")
