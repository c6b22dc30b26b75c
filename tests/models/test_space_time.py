from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import epionset
from epionset.data.observations import Origin, Season
from epionset.data.simulation import simulate
from epionset.models.space_time.criterion import Criterion, Decisions, Record
from epionset.models.space_time.national import country_of


@pytest.fixture(scope="module")
def data():
    return simulate(5, locations=6, seasons=7, ongoing=False)


def test_the_papers_counts_give_its_rates():
    rates = Decisions(9, 2, 2, 180).rates()
    found = [round(rates[name], 2) for name in ("sensitivity", "specificity", "ppv", "npv")]
    assert found == [0.82, 0.99, 0.82, 0.99]


def count_correct(values, onsets, districts, threshold):
    """The paper's scoring, week by week."""
    on = (values >= threshold).sum(axis=0) >= districts
    right = hits = 0
    for season, onset in onsets.items():
        for start in range(season.start, season.stop - 2):
            if (onset - start) % 3 == 0:
                found = any(
                    on[t] and not on[max(0, t - 3) : t].any() for t in range(start, start + 3)
                )
                right += found == (start + 3 == onset)
                hits += found and start + 3 == onset
    return right if hits else 0


def test_the_search_finds_the_pair_that_enumeration_finds():
    rng = np.random.default_rng(6)
    onsets = {Season(str(n), 30 * n, 30 * n + 30): 30 * n + 10 + n for n in range(5)}
    values = rng.poisson(2, (5, 150)).astype(float)
    for onset in onsets.values():
        values[:, onset - 2 : onset + 6] += rng.poisson(np.arange(2, 10), (5, 8))
    merit = {
        (threshold, districts): count_correct(values, onsets, districts, threshold)
        for threshold in range(1, 13)
        for districts in range(1, 6)
    }
    threshold, districts = min(pair for pair in merit if merit[pair] == max(merit.values()))
    assert Record(values, 3).search(onsets, None, None).best == Criterion(districts, threshold)


def test_the_alarm_is_on_when_at_least_n_districts_reach_s(data):
    options = {"districts": 3, "threshold": data.series[0].values[25]}
    table = epionset.detect(data, "space-time", options=options, seasons="all").table
    reached = pl.col("value") >= options["threshold"]
    assert table["triggered"].equals(table.select(reached).to_series())
    assert table["alarm"].equals(table.select(reached.sum().over("week") >= 3).to_series())
    assert table["alarm"].n_unique() == 2


def test_a_national_series_is_the_reference_and_not_a_district(data):
    country, wholes = country_of(replace(data, origin=Origin(aggregates=("Region 2",))), None)
    assert wholes == {"Region 2"}
    assert len(country.districts) == 5
    assert np.array_equal(country.national.values, data.series[1].values)


def test_without_a_national_series_cases_and_denominators_are_pooled(data):
    country, _ = country_of(data, None)
    pooled = 100 * sum(s.cases for s in data.series) / sum(s.denominators for s in data.series)
    assert country.national.values == pytest.approx(pooled)
    assert "weighted" in country.method


def test_more_districts_than_the_file_has_is_an_error(data):
    with pytest.raises(epionset.EpionsetError, match="has only 6"):
        epionset.detect(data, "space-time", options={"districts": 7})


def test_on_french_regions_most_epidemics_are_detected_in_time(reference_data):
    fit = epionset.fit(reference_data / "sentinelles/incidence-RDD-3.csv", "space-time")
    in_sample, real_time = fit.to_dict()["tables"]["decisions"]
    assert in_sample["sensitivity"] > 0.7
    assert in_sample["correct"] > real_time["correct"] > 0.9


def test_among_several_aggregates_the_whole_country_is_the_reference(reference_data):
    country, wholes = country_of(epionset.read(reference_data / "gft/us.txt"), None)
    assert '"United States"' in country.method
    assert len(wholes) == 11
