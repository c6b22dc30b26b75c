from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from common.cdc import cdc_benchmarks
from common.made_up import make_observations, make_series
from epionset.errors import EpionsetError
from epionset.evaluation.periods import supplied_reference
from epionset.evaluation.reference import laboratory_reference

WAVE = [1.0] * 10 + [12.0, 12.1, 40.0, 5.0, 13.0] + [1.0] * 15
DATA = make_observations(make_series([WAVE] * 2), make_series([WAVE] * 2, "There"))


def periods_of(positivity, specimens=None, values=WAVE):
    results = make_series([positivity], denominators=specimens and [specimens])
    data = make_observations(make_series([values]))
    return laboratory_reference(data, make_observations(results), history=0).table.row(0)[2:]


def test_an_epidemic_runs_from_the_first_to_the_last_week_above_30_per_cent_of_the_peak():
    assert periods_of(WAVE) == ("2010-W51", "2011-W02", None)


def test_weeks_with_few_specimens_set_neither_the_peak_nor_the_onset():
    assert periods_of([100.0, *WAVE[1:]], [29] + [30] * 29) == periods_of(WAVE)


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ((WAVE, [10] * 6 + [99] * 24), "fewer than 25 usable laboratory weeks"),
        (([value / 4.1 for value in WAVE],), "peak positivity below 10%"),
        ((WAVE, None, [np.nan, *WAVE[1:]]), "a week's value is missing"),
    ],
)
def test_a_season_that_cannot_be_scored_says_why(arguments, note):
    assert periods_of(*arguments)[-1] == note


def test_laboratory_results_are_matched_by_name_or_stand_for_all():
    here = make_series([WAVE] * 2, "HERE")
    by_name = laboratory_reference(DATA, make_observations(here), history=1)
    assert [period.series.location for period in by_name.scored] == ["Here"]
    assert "no results for There" in by_name.notices[0]

    nation = replace(here, location="Nation")
    shared = laboratory_reference(DATA, make_observations(nation), history=1)
    assert len(shared.scored) == 2
    assert "used for every location" in shared.notices[0]

    with pytest.raises(EpionsetError, match="No location of data"):
        laboratory_reference(DATA, make_observations(nation, replace(here, location="Other")))


def test_supplied_periods_take_weeks_dates_and_several_waves():
    text = (
        b"location;start;end\nhere;2010-W50;2010-W51\n"
        b"Here;2011-01-19;2011-W03\nNowhere;2011-W01;2011-W02\n"
    )
    reference = supplied_reference(DATA, text, history=0)
    (period,) = reference.scored
    assert np.flatnonzero(period.epidemic).tolist() == [10, 11, 15]
    assert "Nowhere" in reference.notices[0]


def test_a_period_without_a_location_applies_to_all():
    frame = pl.DataFrame({"start": ["2011-W50"], "end": ["2012-W05"]})
    assert len(supplied_reference(DATA, frame, history=1).scored) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end\n2011-W05,2011-W02\n", "line 2: the period ends"),
        ("start,end\n2011-W01,2011-W02\n2011-W05,soon\n", 'line 3: "soon" is neither'),
        ("week,value\n2011-W05,3\n", 'needs the columns "start" and "end"'),
        ("location,start,end\nHear,2011-W01,2011-W02\n", 'Did you mean "Here"'),
    ],
)
def test_bad_periods_name_the_place_and_the_remedy(text, message):
    with pytest.raises(EpionsetError, match=message):
        supplied_reference(DATA, text.encode())


def test_the_cdc_benchmarks_have_128_and_240_epidemics(reference_data):
    references = (
        laboratory_reference(b.data, b.laboratory) for b in cdc_benchmarks(reference_data)
    )
    assert [len(reference.scored) for reference in references] == [128, 240]
