"""Made-up files in each publisher's shape."""

import pytest

from epionset import read
from epionset.readers.laboratory import read_laboratory
from tests.readers.support import column, notes, refusal, text, zipped

ILINET = (
    "PERCENTAGE OF VISITS|REGION TYPE,REGION,YEAR,WEEK,% WEIGHTED ILI,%UNWEIGHTED ILI,AGE 0-4,"
    "ILITOTAL,NUM. OF PROVIDERS,TOTAL PATIENTS|National,X,2015,39,0,0,0,0,0,0|"
    "National,X,2015,40,2.1,2,7,20,9,1000"
)
COMBINED = (
    "REGION TYPE,REGION,YEAR,WEEK,TOTAL SPECIMENS,PERCENT POSITIVE,A (2009 H1N1),A (H3),B|"
    "National,X,2015,39,200,3,1,2,3"
)
CLINICAL = (
    "REGION TYPE,REGION,YEAR,WEEK,TOTAL SPECIMENS,TOTAL A,TOTAL B,PERCENT POSITIVE|"
    "National,X,2015,40,100,4,1,5"
)
PUBLIC_HEALTH = (
    "REGION TYPE,REGION,YEAR,WEEK,TOTAL SPECIMENS,A (2009 H1N1),B,BVic|National,X,2015,40,10,4,1,1"
)
ERVISS = "survtype,countryname,yearweek,indicator,age,value|" + "|".join(
    f"primary care syndromic,{row}"
    for row in (
        "Malta,2023-W47,ILIconsultationrate,total,1.5",
        "Malta,2023-W47,ILIconsultationrate,0-4,2.5",
        "Malta,2023-W47,ARIconsultationrate,total,3.5",
        "Spain,2023-W47,ARIconsultationrate,total,4.5",
    )
)
ERVISS_TESTS = (
    "countryname,yearweek,pathogen,pathogentype,pathogensubtype,indicator,age,value|"
    "Malta,2023-W47,Influenza,Influenza,total,tests,total,40|"
    "Malta,2023-W46,Influenza,Influenza,total,detections,total,9|"
    "Malta,2023-W47,Influenza,Influenza,total,detections,total,5|"
    "Malta,2023-W46,Influenza,Influenza,total,tests,total,8|"
    "Malta,2023-W47,Influenza,Influenza A,A(H3),detections,total,3|"
    "Malta,2023-W47,RSV,RSV,RSV,detections,total,7"
)
FLUNET = (
    "COUNTRY_AREA_TERRITORY,ORIGIN_SOURCE,ISO_YEAR,ISO_WEEK,MMWR_YEAR,MMWR_WEEK,SPEC_PROCESSED_NB,"
    "INF_A,INF_B,INF_ALL,INF_NEGATIVE|Peru,SENTINEL,2015,2,2015,1,10,1,1,2,8|"
    "Peru,NONSENTINEL,2015,2,2015,1,30,3,,3,|Peru,SENTINEL,2015,3,2015,2,10,,,,10|"
    "Peru,NONSENTINEL,2015,3,2015,2,,50,,50,"
)
FLUSIGHT = (
    "date,location,location_name,value,weekly_rate|2024-01-06,01,Alabama,50,1|"
    "2024-01-06,US,US,900,0.3"
)
SENTINELLES = (
    '# @source="réseau", @meta={"a":[1,2]}|week,indicator,inc,inc_low,inc_up,inc100,geo_name|'
    "201903,3,0,0,0,0,CORSE|201902,3,0,,,0,CORSE|201901,3,330,100,560,100,CORSE"
)
RKI = (
    "Saison,Kalenderwoche,Bundesland,Bundesland_ID,Altersgruppe,ARE_Konsultationsinzidenz|"
    "2022/23,2023-W01,Bundesweit,0,00+,900|2022/23,2023-W01,Bundesweit,0,0-4,3000|"
    "2022/23,2023-W01,Bremen,4,00+,800"
)
GOOGLE = "Google Flu Trends - Spain|Date,Spain,Galicia|2010-01-03,5,-1|2010-01-10,6,7"


def encoded(content):
    return content.replace("|", "\n").encode()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (ILINET, "ILINet"),
        (COMBINED, "FluView laboratory"),
        (CLINICAL, "FluView laboratory"),
        (ERVISS, "ERVISS"),
        (ERVISS_TESTS, "ERVISS"),
        (FLUNET, "FluNet"),
        (FLUSIGHT, "FluSight"),
        (SENTINELLES, "Sentinelles"),
        (RKI, "RKI"),
    ],
)
def test_a_publisher_is_recognised_whatever_the_order_and_case_of_its_columns(content, name):
    header, *rows = (
        line.split(",") for line in content.split("|") if line[0] not in "#P" or "Peru" in line
    )
    header = [heading.lower().replace(" ", "_") for heading in header]
    data = text("|".join(";".join(reversed(row)) for row in [header, *rows]))
    assert name in data.origin.format
    assert data.origin.credit
    assert data.table.equals(text(content).table)


def test_ilinet_gives_weighted_ili_and_no_patients_is_missing():
    data = text(ILINET)
    assert data.calendar == "mmwr"
    assert data.table.drop("date").rows() == [
        ("National", "2014/15", "2015-W39", None, None, None),
        ("National", "2015/16", "2015-W40", 2.1, 20, 1000),
    ]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("%UNWEIGHTED ILI", 2),
        ("% unweighted ili", 2),
        ("unweighted", 2),
        ("weighted", 2.1),
        ("age 0-4", 7),
    ],
)
def test_ilinets_other_columns_can_be_chosen(value, expected):
    assert column(text(ILINET, value=value), "value") == [None, expected]


def test_states_have_unweighted_ili_despite_stray_zeros():
    data = text(ILINET.replace("National,X", "States,Ohio").replace("2.1", "X"))
    assert column(data, "value") == [None, 2]
    assert "Took unweighted" in notes(data)


def test_the_portals_zip_gives_ili_and_both_laboratory_files_whatever_their_names():
    files = dict(
        zip("abcd", map(encoded, (PUBLIC_HEALTH, CLINICAL, ILINET, COMBINED)), strict=True)
    )
    data = read(zipped(files), value="unweighted")
    assert column(data, "value") == [None, 2]
    for found in (data.laboratory, read_laboratory([zipped(files)])):
        assert found.locations == data.locations
        assert [row[-3:] for row in found.table.rows()] == [(3, 6, 200), (5, 5, 100)]
    assert column(read(zipped(files), until="2015-W39").laboratory, "value") == [3]


def test_a_fault_in_a_zips_main_file_is_not_hidden_by_its_other_files():
    files = {"a": encoded(ILINET.replace("2.1", "-2.1")), "b": encoded(CLINICAL)}
    assert "negative" in str(refusal(zipped(files)))
    emptied = zipped({**files, "a": encoded(ILINET.split("|National")[0])})
    assert 'No table of weeks was found in "a"' in notes(read(emptied))


def test_public_health_laboratories_come_with_a_warning():
    data = text(PUBLIC_HEALTH)
    assert column(data, "value") == [60]
    assert "too high" in notes(data)


def test_erviss_gives_ili_for_all_ages_and_names_the_countries_without():
    assert text(ERVISS).table.select("location", "value").rows() == [("Malta", 1.5)]
    assert "no rows of indicator" in str(refusal(ERVISS, locations="Spain"))
    assert column(text(ERVISS, value="ARI"), "value") == [3.5, 4.5]
    assert column(text(ERVISS, where={"age": "0-4"}), "value") == [2.5]


def test_erviss_tests_and_detections_become_positivity():
    data = text(ERVISS_TESTS)
    assert [row[-3:] for row in data.table.rows()] == [(None, 9, None), (12.5, 5, 40)]
    assert list(data.series[0].flags.values()) == ["more positives than specimens"]
    assert column(text(ERVISS_TESTS, where={"pathogensubtype": "A(H3)"}), "value") == [3]
    assert "twice" in str(
        refusal(ERVISS_TESTS + "|Malta,2023-W47,Influenza,Influenza,total,tests,total,41")
    )


def test_flunets_sources_are_added_up_and_that_is_said():
    data = text(FLUNET)
    assert data.table.select("week", "value", "cases", "denominator").rows() == [
        ("2015-W02", 12.5, 5, 40),
        ("2015-W03", 0, 0, 10),
    ]
    assert "were added up" in notes(data)
    assert column(text(FLUNET, where={"origin_source": "sentinel"}), "value") == [20, 0]
    assert column(text(FLUNET, value="INF_ALL"), "value") == [5, 50]


def test_flusight_gives_rates_with_their_counts():
    data = text(FLUSIGHT)
    assert data.table.select("location", "week", "value", "cases").row(0) == (
        "Alabama",
        "2024-W01",
        1,
        50,
    )
    assert data.origin.aggregates == ("US",)
    assert text(FLUSIGHT, value="value").unit.kind == "count"


def test_a_sentinelles_zero_is_missing_only_without_bounds():
    assert column(text(SENTINELLES), "value") == [100, None, 0]
    assert column(text(SENTINELLES, value="inc"), "value") == [330, None, 0]


def test_rki_gives_all_ages_and_marks_the_national_series():
    data = text(RKI)
    assert (column(data, "value"), data.origin.aggregates) == ([800, 900], ("Bundesweit",))
    assert column(text(RKI, where={"age": "0-4"}), "value") == [3000]


def test_googles_estimates_are_not_counts_and_a_negative_one_is_set_aside():
    data = text(GOOGLE)
    assert (data.unit.kind, data.origin.aggregates) == ("rate", ("Spain",))
    assert column(data, "value") == [None, 7, 5, 6]
