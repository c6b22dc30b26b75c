from dataclasses import replace

import numpy as np
import pytest

import epionset
from common.made_up import make_observations, make_series
from epionset.data.observations import Unit
from epionset.errors import EpionsetError
from tests.models.counts.made_up import QUICK, bare, epidemics, with_denominators

CASES = epidemics()
PER_100_000 = Unit("ILI", "rate", 100_000)


def hindsight(data, **options):
    return epionset.detect(data, "counts", options={**QUICK, **options}, retrospective=True)


def notices(result, word):
    return [notice for notice in result.notices if word in notice]


def test_rates_without_counts_get_an_error_naming_the_columns_and_the_other_models():
    with pytest.raises(EpionsetError) as error:
        epionset.detect(make_observations(make_series(CASES / 20)), "counts")
    for word in ('"cases"', '"visits"', '"population"', "differenced", "serfling"):
        assert word in str(error.value)


@pytest.mark.parametrize(
    "data",
    [
        bare(CASES),
        with_denominators(CASES),
        with_denominators(CASES, 5e6, PER_100_000),
        make_observations(make_series(CASES / 50, cases=CASES), unit=Unit("ILI")),
    ],
    ids=["bare counts", "visits", "population", "implied population"],
)
def test_the_latent_rate_is_in_the_unit_of_the_values(data):
    result = hindsight(data)
    table = result.table
    assert table["rate"].sum() == pytest.approx(table["value"].sum(), rel=0.02)
    assert table["rate"].is_between(table["rate_lower"], table["rate_upper"]).all()
    alarms = table["alarm"].to_numpy().reshape(CASES.shape)
    assert alarms[:, 8:12].all()
    assert not alarms[:, :3].any()
    assert bool(notices(result, "no denominators")) == (data.unit == Unit("ILI"))
    assert not notices(result, "weighted")


def test_the_same_rate_is_weaker_evidence_from_fewer_visits():
    def probability(visits):
        cases, denominators = CASES.copy(), np.full(CASES.shape, 2000.0)
        cases[-1, 3], denominators[-1, 3] = 0.02 * visits, visits
        data = with_denominators(cases, denominators)
        return hindsight(data.until(data.weeks[-19])).table["p_epidemic"][-1]

    assert probability(50) < 0.5 < 0.9 < probability(10_000)


def test_a_season_of_zeros_is_not_epidemic_and_its_rate_stays_positive():
    cases = epidemics(floor=0.1, height=15)
    cases[2] = 0
    silent = hindsight(bare(cases)).table.filter(season="2012/13")
    assert silent["p_epidemic"].max() < 0.1
    assert silent["rate_lower"].min() > 0


def test_values_that_are_not_cases_over_visits_get_a_notice():
    data = with_denominators(CASES)
    weighted = replace(data.series[0], values=1.1 * data.series[0].values)
    assert notices(hindsight(replace(data, series=(weighted,))), "weighted ILI")


def test_a_week_with_a_value_but_no_count_or_no_visits_gets_a_note():
    data = with_denominators(CASES)
    series = replace(data.series[0], cases=CASES.ravel().copy())
    series.cases[5], series.denominators[6] = np.nan, 0
    table = hindsight(replace(data, series=(series,))).table
    assert table["score"].is_null().arg_true().to_list() == [5, 6]
    assert set(table["note"][5:7]) == {"no count or no denominator for this week"}


def test_a_location_without_counts_stops_no_other():
    (counted,) = bare(CASES).series
    data = replace(bare(CASES), series=(counted, make_series(CASES, "There")))
    table = epionset.detect(data, "counts", options=QUICK).table
    assert table.filter(location="Here")["score"].null_count() == 0
    assert set(table.filter(location="There")["note"]) == {"no counts for this location"}


def test_a_fit_reports_its_variant_its_bounds_and_only_its_own_coefficients():
    options = {"ar": (0, 1), "chains": 3, "draws": 50}
    (fit,) = epionset.fit(bare(CASES), "counts", options=options).fits
    assert [name for name in fit.parameters if "rho" in name] == ["rho1[2]"]
    assert fit.draws["mu[1]"].shape == (3, 50)
    assert fit.details["prior_bounds"] == {"c": CASES.max(), "d": 2 * CASES.max()}
    assert fit.tables[0].rows.select("ar", "dic").rows() == [("0,1", fit.details["dic"])]


def test_auto_takes_the_highest_order_where_huge_counts_leave_dic_undecided():
    rates = np.random.default_rng(2).lognormal(0, 0.3, CASES.shape) * CASES
    (table,) = hindsight(bare(np.round(1e5 * rates)), ar="auto").tables
    assert table.rows["ar"].to_list() == ["0,0", "1,1", "2,2"]
    dic, error = table.rows["dic"].to_numpy(), table.rows["mcse"].to_numpy()
    behind = (dic - dic.min()) / np.hypot(error, error[dic.argmin()])
    assert behind.max() < 6
    assert table.rows["chosen"].arg_true().to_list() == [np.flatnonzero(behind <= 2)[-1]]


def test_too_few_draws_are_flagged_in_every_week():
    result = hindsight(bare(CASES), draws=10, chains=1)
    assert result.table["note"].str.starts_with("not converged").all()
    assert notices(result, "raise the draws")


def test_bounds_in_the_wrong_unit_get_a_notice_and_absurd_ones_an_error():
    assert len(notices(hindsight(bare(CASES), c=1, d=2), "far below")) == 2
    with pytest.raises(EpionsetError, match="option c is out of all proportion"):
        epionset.fit(bare(CASES), "counts", options={"c": 1e300})
