"""Tables that no known publisher wrote: their shapes, values, places and strata."""

import pickle

import pytest

from epionset.readers.summary import summarise
from tests.readers.support import column, notes, refusal, text

SEASON_WEEKS = [*range(40, 53), *range(1, 21)]


@pytest.mark.parametrize(
    "header",
    [
        "Region,Year,Week,Cases,Population",
        "Comunidad autónoma,Año,Semana,Número de casos,Población",
        "Département,Année,Semaine,Nombre de cas,Habitants",
        "Bundesland,Meldejahr,Meldewoche,Fallzahl,Bevölkerung",
        "Regione,Anno,Settimana,Casi,Assistiti",
        "Município,Ano,Semana,Casos,População",
        "areaName,isoYear,isoWeek,caseCount,pop",
    ],
)
def test_headings_are_understood_in_six_languages(header):
    data = text(f"{header}|A,2019,7,5,10000|B,2019,7,8,20000")
    assert data.table.select("location", "week", "value", "cases", "denominator").rows() == [
        ("A", "2019-W07", 50, 5, 10000),
        ("B", "2019-W07", 40, 8, 20000),
    ]
    assert data.unit.per == 100_000


@pytest.mark.parametrize(
    ("headings", "cells", "row", "kind", "per"),
    [
        ("cases", "12", (12, 12, None), "count", None),
        ("value", "12", (12, 12, None), "count", None),
        ("value", "1.5", (1.5, None, None), "rate", None),
        ("rate", "12", (12, None, None), "rate", None),
        ("ILI %", "2", (2, None, None), "percent", 100),
        ("value", "2%", (2, None, None), "percent", 100),
        ("Tasa por 100.000", "12", (12, None, None), "rate", 100_000),
        ("cases per 1000", "12", (12, None, None), "rate", 1000),
        ("cases,visits", "12,400", (3, 12, 400), "percent", 100),
        ("ili,total", "12,400", (3, 12, 400), "percent", 100),
        ("ili_visits,total_visits", "12,400", (3, 12, 400), "percent", 100),
        ("consultations,population", "12,400", (3000, 12, 400), "rate", 100_000),
        ("cases,visits", "0,0", (None, None, None), "percent", 100),
        ("rate,cases,population", "30,12,400", (30, 12, 400), "rate", 1000),
        ("rate,cases", "30.5,12", (30.5, 12, None), "rate", None),
        ("rate,deaths", "30.5,12", (30.5, None, None), "rate", None),
        ("rate,cases,population", "7,12,400", (7, 12, None), "rate", None),
        ("rate,lower,upper,threshold", "2.5,1,3,9", (2.5, None, None), "rate", None),
        ("rate,rate 0-4,rate 65+", "2.5,1,3", (2.5, None, None), "rate", None),
        ("0-4,5-14,All ages", "1.5,2.5,2.2", (2.2, None, None), "rate", None),
        ("rate,temperature,comment", "2.5,8,cold", (2.5, None, None), "rate", None),
        ("Madrid", "2.5", (2.5, None, None), "rate", None),
    ],
)
def test_the_value_comes_with_its_unit_cases_and_denominator(headings, cells, row, kind, per):
    data = text(f"week,{headings}|2019-W01,{cells}")
    assert data.locations == ("all",)
    assert (data.table.row(0)[-3:], data.unit.kind, data.unit.per) == (row, kind, per)


@pytest.mark.parametrize(
    "headings",
    ["ili,ari", "rate_a,rate_b", "ili_rate,covid_rate", "cases,deaths", "0-4,5-14", "male,female",
     "Influenza A,Influenza B", "rate,rate"],
)  # fmt: skip
def test_several_possible_values_need_a_choice(headings):
    content = f"week,{headings}|2019-W01,1,2|2019-W02,3,4"
    error = refusal(content)
    assert (error.setting, len(error.choices)) == ("value", 2)
    assert "--value" in str(error)
    assert column(text(content, value=error.choices[1]), "value") == [2, 4]
    assert pickle.loads(pickle.dumps(error)).choices == error.choices


def test_a_chosen_rate_brings_the_counts_that_reproduce_it():
    content = "week,rate,cases,pop,rate_0-4,cases_0-4,pop_0-4|2019-W01,20,200,10000,70,35,500"
    assert text(content, value="RATE 0-4").table.row(0)[-3:] == (70, 35, 500)


@pytest.mark.parametrize(
    ("headings", "locations"),
    [
        ("North,South", ("North", "South")),
        ("Ireland,Poland,Gotland", ("Gotland", "Ireland", "Poland")),
        ("Region 10,Region 2", ("Region 2", "Region 10")),
        ("01001,01003", ("01001", "01003")),
        ("North (%),South (%)", ("North", "South")),
        ("ILI North,ILI South,ILI East", ("East", "North", "South")),
        ("North,South,threshold", ("North", "South")),
        ("North,South,Total", ("North", "South", "Total")),
    ],
)
def test_a_table_may_have_a_column_per_location(headings, locations):
    cells = ",".join(["1.5"] * len(headings.split(",")))
    assert text(f"week,{headings}|2019-W01,{cells}|2019-W02,{cells}").locations == locations


def test_a_place_whose_name_holds_a_measures_word_is_still_a_place():
    names = [
        "Achill",
        "Bray",
        "Cork",
        "Derry",
        "Ennis",
        "Foxford",
        "Low Moor",
        "N Tipperary",
        "Ari Atoll",
    ]
    assert len(text(f"week,{','.join(names)}|2019-W01{',1' * 9}").locations) == 9


def test_a_location_without_any_value_is_kept():
    data = text("week,North,South,West|2019-W01,1.5,NA,2|2019-W02,2,NA,3")
    assert column(data, "value") == [1.5, 2, None, None, 2, 3]


def test_a_table_may_have_a_column_per_week():
    for header in ("state,2019-W01,2019-W02", ",31/12/2018,07/01/2019"):
        data = text(f"{header}|A,1.5,2|B,3,4")
        assert data.locations == ("A", "B")
        assert data.table.select("week", "value").rows()[:2] == [("2019-W01", 1.5), ("2019-W02", 2)]
    data = text("season,51,52,1|2017/18,1.5,2,3|2018/19,4,5,6")
    assert column(data, "week")[2:4] == ["2018-W01", "2018-W51"]


def per_season(weeks, header="week,2014/15,2015/16", cells=lambda week: f"{week}.5,{week}.25"):
    return "|".join([header, *(f"{week},{cells(week)}" for week in weeks)])


def test_a_column_per_season_without_a_row_53_has_no_gap():
    data = text(per_season(SEASON_WEEKS))
    assert [season.stop - season.start for season in data.series[0].seasons] == [33, 33]
    assert data.table.select("season", "week", "value").row(46) == ("2015/16", "2016-W01", 1.25)


def test_a_column_per_season_may_come_in_any_order_or_without_a_week_heading():
    expected = text(per_season(SEASON_WEEKS)).table
    for content in (
        per_season(sorted(SEASON_WEEKS)),
        per_season(SEASON_WEEKS[::-1], "Semana,Temporada 2014-2015,Temporada 2015-2016"),
        per_season(SEASON_WEEKS, ",X2014.15,X2015.16"),
        per_season(SEASON_WEEKS, "2014/2015,2015/2016"),
        per_season(SEASON_WEEKS, "week,15/16,14/15", lambda week: f"{week}.25,{week}.5"),
    ):
        assert text(content).table.equals(expected)


@pytest.mark.parametrize(
    ("row", "calendar", "week"), [("9,", "mmwr", "2014"), (",9", "iso", "2015")]
)
def test_a_row_53_belongs_to_the_seasons_that_fill_it(row, calendar, week):
    data = text(f"week,2014/15,2015/16|52,1,2|53,{row}|1,3,4")
    assert data.calendar == calendar
    assert len(data.table) == 5
    assert (f"{week}-W53", 9) in data.table.select("week", "value").rows()


def test_weeks_still_to_come_are_not_missing_weeks():
    data = text("week,2017/18,2018/19|40,1.5,2|41,,0|42,3,[z]|43,4,[z]")
    assert column(data, "value") == [1.5, None, 3, 4, 2, 0]


def test_weeks_of_the_season_start_in_week_40_or_where_the_user_says():
    content = per_season(range(1, 17))
    assert column(text(content), "week")[:1] == ["2014-W40"]
    weeks = column(text(content, season="42-20"), "week")
    assert (weeks[0], weeks[-5:-3]) == ("2014-W42", ["2015-W53", "2016-W01"])
    long = text("season,week of season,rate|2018/19,13,1.5|2018/19,14,2")
    assert column(long, "week") == ["2018-W52", "2019-W01"]


def test_a_whole_year_starts_with_its_first_row_or_needs_the_season():
    assert column(text(per_season([*range(27, 53), *range(1, 27)])), "week")[0] == "2014-W27"
    winter = per_season(range(1, 53), cells=lambda week: f"{abs(week - 26)},{abs(week - 26)}")
    assert refusal(winter).setting == "season"
    assert text(winter, season="40-39").table.select("week", "value").row(13) == ("2015-W01", 25)
    peaked = per_season(range(1, 53), cells=lambda week: f"{40 - abs(week - 18)},1")
    assert text(peaked).table.select("week", "value").row(0) == ("2014-W40", 23)


def test_columns_named_for_years_are_cut_into_seasons():
    winter = per_season(range(1, 53), "week,2017,2018", lambda w: f"{abs(w - 28)},{abs(w - 28)}")
    assert sorted(set(column(text(winter), "season"))) == ["2016/17", "2017/18", "2018/19"]


def test_a_column_per_season_may_have_locations_and_several_measures():
    content = "region,week,2018/19 rate,2018/19 cases|A,40,1.5,3|A,41,2,4|B,40,5,6|B,41,7,8"
    assert refusal(content).choices == ("rate", "cases")
    assert column(text(content, value="rate"), "value") == [1.5, 2, 5, 7]


def test_names_are_preferred_to_codes_and_made_distinct():
    content = (
        "fips,state,county,week,n|41067,OR,Washington,2019-W01,1|"
        "49053,UT,Washington,2019-W01,2|49011,UT,Davis,2019-W01,3"
    )
    assert text(content).locations == ("Davis, UT", "Washington, OR", "Washington, UT")
    assert text("location,week,n|01,2019-W01,1|NA,2019-W01,2").locations == ("01", "NA")
    assert text("area,week,n|#1 Ward,2019-W01,1|# Bay,2019-W01,2").locations == ("#1 Ward",)
    assert text("region,week,n|2,2019-W01,1|10,2019-W01,2").locations == ("2", "10")


def test_locations_are_found_under_an_unknown_heading():
    data = text("fylke,week,n|Oslo,2019-W01,1|Troms,2019-W01,2|Oslo,2019-W02,3|Troms,2019-W02,4")
    assert data.locations == ("Oslo", "Troms")


def test_a_total_among_locations_is_marked():
    rows = "|".join(f"2019-W{week:02d},{week},2,{week + 2}" for week in range(1, 9))
    assert text(f"week,Ceuta,Melilla,España|{rows}").origin.aggregates == ("España",)
    assert text("week,A,B,Nacional|2019-W01,1.5,2,1.7").origin.aggregates == ("Nacional",)


AGES = "week,age,cases|2019-W01,0-14,1|2019-W01,15+,2|2019-W02,0-14,3|2019-W02,15+,4"


@pytest.mark.parametrize("heading", ["age", "Altersgruppe", "cohort"])
def test_strata_are_never_added_up(heading):
    content = AGES.replace("age", heading)
    error = refusal(content)
    assert (error.setting, error.column, error.choices) == ("where", heading, ("0-14", "15+"))
    assert column(text(content, where={heading.upper(): "15+"}), "value") == [2, 4]


def test_the_total_and_influenza_are_taken_and_that_is_said():
    data = text(AGES + "|2019-W01,All ages,9|2019-W02,All ages,8")
    assert column(data, "value") == [9, 8]
    assert '"All ages"' in notes(data)
    assert column(text("week,virus,n|2019-W01,RSV,1|2019-W01,Influenza,2"), "value") == [2]
    assert refusal("week,virus,n|2019-W01,Influenza A,1|2019-W01,Influenza B,2").column == "virus"


def test_strata_that_never_share_a_week_are_not_spliced():
    assert refusal("week,sex,n|2019-W01,F,1|2019-W02,M,2").column == "sex"


def test_conflicting_duplicates_name_both_lines_and_the_column_that_differs():
    message = str(refusal("region,week,rate|Region 4,2015-W03,3.1|Region 4,2015-W03,2.8"))
    assert 'line 3: "Region 4" has week 2015-W03 twice, with values 3.1 (line 2) and 2.8' in message
    error = refusal("scenario,week,rate|low,2019-W01,1.5|high,2019-W01,1.6")
    assert (error.column, error.choices) == ("scenario", ("high", "low"))
    assert (
        refusal("week,source,n|2019-W01,GP,1|2019-W01,ED,2|2019-W02,GP,1|2019-W02,ED,2").column
        == "source"
    )


def test_exact_repeats_count_once_but_a_list_of_cases_is_refused():
    data = text("week,cases|2019-W01,3|2019-W02,4|2019-W01,3")
    assert column(data, "value") == [3, 4]
    assert "line 4" in notes(data)
    assert "list of cases" in str(refusal("week,cases|2019-W01,1|2019-W01,1|2019-W01,1|2019-W02,1"))


def test_cases_above_their_denominator_are_refused_only_where_they_are_read():
    content = "region,week,cases,visits|A,2019-W01,5,10|B,2019-W01,50,10"
    assert "line 3: the cases (50" in str(refusal(content))
    assert text(content, locations=["a"]).locations == ("A",)


def test_only_a_leading_comment_marks_a_file_as_simulated():
    assert text("# SIMULATED data|week,n|2019-W01,1").origin.simulated
    assert not text("# Not simulated|week,n,note|2019-W01,1,SIMULATED").origin.simulated


def test_the_summary_lists_gaps():
    summary = summarise(text("week,n|2019-W01,1|2019-W04,2|2019-W05,|2019-W06,0"))
    (location,) = summary["locations"]
    assert (location["missing"], location["gaps"]) == (3, ["2019-W02 to 2019-W03", "2019-W05"])


@pytest.mark.parametrize(
    "headings",
    ["Lower Saxony,Upper Austria", "AL,SE,SP", "AK,AL,AR,DE,ID,IN,ME,OR", "West End,Zone 1-2"],
)
def test_places_are_not_mistaken_for_bounds_times_or_codes(headings):
    names = tuple(headings.split(","))
    rows = (f"{week},2019-W0{week}{',7' * len(names)}" for week in (1, 2, 3))
    data = text("|".join([f"X,week,{headings}", *rows]))
    assert (data.locations, data.calendar) == (names, "iso")


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("state", "0", "1"),
        ("estado", "definitivo", "provisional"),
        ("dominant virus", "Influenza A", "RSV"),
        ("as_of", "2019-02-01", "2019-02-08"),
        ("days", "31/12-06/01", "07/01-13/01"),
        ("n", "100", "120"),
    ],
)
def test_a_column_that_only_describes_the_week_changes_nothing(heading, first, second):
    data = text(f"week,rate,{heading}|2019-W01,1.5,{first}|2019-W02,2,{second}")
    assert data.table.equals(text("week,rate|2019-W01,1.5|2019-W02,2").table)


@pytest.mark.parametrize("heading", ["cumulative cases", "population", "threshold"])
def test_what_is_not_weekly_incidence_is_read_only_when_asked_for(heading):
    content = f"week,{heading}|2019-W01,1|2019-W02,5"
    assert refusal(content).choices == (heading,)
    assert column(text(content, value=heading), "value") == [1, 5]


def test_a_year_that_is_really_the_season_is_refused_until_it_is_named_so():
    content = per_season(SEASON_WEEKS, "week,year,rate", lambda week: f"2018,{week}.5")
    assert "line 15: week 1 follows the last week of 2018" in str(refusal(content))
    data = text(content.replace("year", "season"))
    assert data.table.select("season", "week", "value").row(13) == ("2018/19", "2019-W01", 1.5)


@pytest.mark.parametrize("first", [1, 40])
@pytest.mark.parametrize(("header", "form"), [("week", "{}-W{:02d}"), ("year,week", "{},{}")])
def test_a_week_1_with_the_year_of_its_first_day_is_refused(first, header, form):
    labels = [*((2024, week) for week in range(first, 53)), (2024, 1), (2025, 2)]
    rows = (f"{form.format(*label)},{n}.5" for n, label in enumerate(labels))
    assert "week 1 follows the last week of 2024" in str(
        refusal("|".join([f"{header},rate", *rows]))
    )


def test_a_season_and_a_few_calendar_weeks_span_the_new_year():
    data = text("season,week,rate|2018-19,40,1.5|2018-19,41,2|2018-19,1,30")
    assert data.table.select("week", "value").row(-1) == ("2019-W01", 30)


@pytest.mark.parametrize(
    "rows",
    [
        "Total,2019-W01,all,1|Total,2019-WO2,all,1|Total,2019-W03,all,2",
        "A,2019-W01,total,1|A,,total,1|A,2019-W03,total,2",
        "Isle of Wight and Hants,2019-W01,all,1|Isle of Wight and Hants,2019-W0x,all,2",
    ],
)
def test_a_row_with_a_spoilt_week_is_not_taken_for_a_total_or_a_note(rows):
    assert "line 3" in str(refusal(f"region,week,age,n|{rows}"))


def test_an_indicator_or_a_title_can_give_the_unit():
    assert text("week,indicator,value|2019-W01,ILI per 1000,12").unit.per == 1000
    assert text("Consultations per 100,000|week,2018/19|40,12|41,13").unit.per == 100_000


def test_a_column_that_is_left_out_of_a_wide_table_is_named():
    assert '"2016/18"' in notes(text(per_season(SEASON_WEEKS, "week,2015/16,2016/18")))


def test_counts_under_a_word_for_a_place_are_not_location_codes():
    data = text("week,Hospital,Prison|2019-W01,1,2|2019-W02,3,4")
    assert (data.locations, column(data, "value")) == (("Hospital", "Prison"), [1, 3, 2, 4])
