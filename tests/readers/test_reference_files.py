"""The agencies' own files, with every value checked against the raw text."""

import csv
import zipfile
from datetime import date, datetime

import pytest
from epiweeks import Week
from python_calamine import CalamineWorkbook

from epionset import read
from epionset.readers.laboratory import read_laboratory
from tests.readers.support import column


def raw(path, skip=0, member=None, **dialect):
    content = zipfile.ZipFile(path).read(member) if member else path.read_bytes()
    encoding = "latin-1" if "sentinelles" in str(path) else "utf-8-sig"
    return list(csv.DictReader(content.decode(encoding).splitlines()[skip:], **dialect))


def cells(data, name="value"):
    rows = data.table.select("location", "week", name).drop_nulls().rows()
    return {(location, week): value for location, week, value in rows}


def label(year, week):
    return f"{year}-W{int(week):02d}"


def mmwr(day):
    return label(*Week.fromdate(day).weektuple())


def cdc(rows, value, base):
    return {
        (row["REGION"].replace("X", "National"), label(row["YEAR"], row["WEEK"])): float(row[value])
        for row in rows
        if row[base] not in ("0", "X")
    }


@pytest.mark.parametrize(
    ("name", "member", "value"),
    [
        ("hhs/ILINet.csv", None, "% WEIGHTED ILI"),
        ("national.zip", "ILINet.csv", "% WEIGHTED ILI"),
        ("states-2019.zip", "ILINet.csv", "%UNWEIGHTED ILI"),
    ],
)
def test_ilinet(reference_data, name, member, value):
    path = reference_data / "cdc" / name
    data, rows = read(path), raw(path, bool(member), member)
    assert len(data.table) == len(rows)
    for ours, theirs in (
        ("value", value),
        ("cases", "ILITOTAL"),
        ("denominator", "TOTAL PATIENTS"),
    ):
        assert cells(data, ours) == cdc(rows, theirs, "TOTAL PATIENTS")


@pytest.mark.parametrize("name", ["hhs", "national.zip", "states-2019.zip"])
def test_cdc_laboratories(reference_data, name):
    path = reference_data / "cdc" / name
    files = ["WHO_NREVSS_Clinical_Labs.csv", "WHO_NREVSS_Combined_prior_to_2015_16.csv"]
    if name == "hhs":
        data, rows = read_laboratory([path / f for f in files]), [raw(path / f) for f in files]
    else:
        data, rows = read(path).laboratory, [raw(path, 1, file) for file in files]
    assert cells(data) == cdc(rows[0] + rows[1], "PERCENT POSITIVE", "TOTAL SPECIMENS")
    worked = (100 * data.table["cases"] / data.table["denominator"] - data.table["value"]).abs()
    assert worked.max() < 0.01


@pytest.mark.parametrize("name", ["us.txt", "world.csv"])
def test_google_flu_trends(reference_data, name):
    path = reference_data / "gft" / name
    assert cells(read(path)) == {
        (place, mmwr(date.fromisoformat(row["Date"]))): float(cell)
        for row in raw(path, 11)
        for place, cell in row.items()
        if place != "Date" and cell and not cell.startswith("-")
    }


def test_the_world_has_two_hemispheres(reference_data):
    data = read(reference_data / "gft/world.csv")
    southern = [one.location for one in data.series if "/" not in one.seasons[-1].label]
    assert southern == [
        "Argentina", "Australia", "Bolivia", "Brazil", "Chile", "New Zealand", "Paraguay", "Peru",
        "South Africa", "Uruguay",
    ]  # fmt: skip


@pytest.mark.parametrize("name", ["incidence-PAY-3.csv", "incidence-RDD-3.csv"])
def test_sentinelles(reference_data, name):
    path = reference_data / "sentinelles" / name
    assert cells(read(path)) == {
        (row["geo_name"], label(row["week"][:4], row["week"][4:])): float(row["inc100"])
        for row in raw(path, 1)
        if row["inc_up"]
    }


def test_the_four_flucyl_files_give_the_same_table(reference_data):
    first, *others = (
        read(reference_data / f"mem/flucyl.{end}") for end in ("csv", "xlsx", "xls", "ods")
    )
    rows = raw(reference_data / "mem/flucyl.csv")
    assert column(first, "value") == [float(row[s]) for s in list(rows[0])[1:] for row in rows]
    for other in others:
        assert other.table.drop("value").equals(first.table.drop("value"))
        # The text has 15 digits, and the workbooks 16 or 17.
        assert column(other, "value") == pytest.approx(column(first, "value"), rel=1e-14)


def test_erviss(reference_data):
    def published(name, **wanted):
        rows = (r for r in raw(reference_data / "ecdc" / name) if wanted.items() <= r.items())
        return {(row["countryname"], row["yearweek"]): float(row["value"]) for row in rows}

    rates = published("ILIARIRates.csv", indicator="ILIconsultationrate", age="total")
    assert cells(read(reference_data / "ecdc/ILIARIRates.csv")) == rates
    name = "sentinelTestsDetectionsPositivity.csv"
    data = read(reference_data / "ecdc" / name)
    tests = published(name, pathogentype="Influenza", indicator="tests")
    assert cells(data, "denominator") == {week: n for week, n in tests.items() if n}
    for ours, theirs in (("value", "positivity"), ("cases", "detections")):
        expected = published(name, pathogentype="Influenza", indicator=theirs)
        assert {week: n for week, n in expected.items() if tests[week]}.items() <= cells(
            data, ours
        ).items()


def test_rki(reference_data):
    path = reference_data / "rki/ARE-Konsultationsinzidenz.tsv"
    rows = [row for row in raw(path, delimiter="\t") if row["Altersgruppe"] == "00+"]
    for ours, theirs, kind in (
        ("value", "ARE_Konsultationsinzidenz", float),
        ("season", "Saison", str),
    ):
        expected = {(row["Bundesland"], row["Kalenderwoche"]): kind(row[theirs]) for row in rows}
        assert cells(read(path), ours) == expected


def test_flunet_chile(reference_data):
    path = reference_data / "who/FluNetInteractiveReport-Chile.csv"
    assert cells(read(path)) == {
        ("Chile", label(row["Year"], row["Week"])): 100 * float(row["ALL_INF"]) / float(tested)
        for row in raw(path, 3)
        if (tested := row["SPEC_PROCESSED_NB"]) not in ("", "0")
    }


def test_flunet_france(reference_data):
    path = reference_data / "who/flunet_france_2201_250303.xlsx"
    header, *lines = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    for ours, theirs in (("cases", "INF_ALL"), ("denominator", "SPEC_PROCESSED_NB")):
        expected = {}
        for row in (dict(zip(header, line, strict=True)) for line in lines):
            if row["SPEC_PROCESSED_NB"] not in ("0", ""):
                week = "France", label(row["ISO_YEAR"], row["ISO_WEEK"])
                expected[week] = expected.get(week, 0) + float(row[theirs] or 0)
        assert cells(read(path), ours) == expected


def test_flusight(reference_data):
    path = reference_data / "flusight/target-hospital-admissions.csv"
    for ours, theirs in (("value", "weekly_rate"), ("cases", "value")):
        assert cells(read(path), ours) == {
            (row["location_name"], mmwr(date.fromisoformat(row["date"]))): float(row[theirs])
            for row in raw(path)
            if row[theirs] != "NA"
        }


def test_italy(reference_data):
    path = reference_data / "italy/national_cases.csv"
    data = read(path)
    assert data.unit.per == 1000
    for ours, theirs in (
        ("value", "incidence"),
        ("cases", "number_cases"),
        ("denominator", "population"),
    ):
        expected = {("all", label(*r["year_week"].split("-"))): float(r[theirs]) for r in raw(path)}
        assert cells(data, ours) == expected


def test_hong_kong_follows_its_dates_and_is_cut_in_autumn(reference_data):
    path = reference_data / "hongkong/flux_data.csv"
    data, rows = read(path, value="ILI_PMP"), raw(path)
    assert column(data, "value") == [float(row["ILI_PMP"]) for row in rows]
    assert column(data, "date") == [datetime.strptime(r["From"], "%d/%m/%Y").date() for r in rows]
    assert column(data, "week")[data.series[0].seasons[1].start] == "2014-W40"
    positivity = [100 * float(row["AandB_proportion"]) for row in rows]
    assert column(read_laboratory([path]), "value") == pytest.approx(positivity)


def test_sweden(reference_data):
    path = reference_data / "sweden/laboratory-cases.csv"
    expected = {(c, r["week"]): float(n) for r in raw(path) for c, n in r.items() if c != "week"}
    assert cells(read(path)) == cells(read(path), "cases") == expected


def test_ukhsa(reference_data):
    path = reference_data / "ukhsa/report-2025-week-51.ods"
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name("Figure_21").to_python()[4:]
    assert cells(read(path, sheet="Figure_21")) == {
        ("all", label(int(season[:4]) + (row[0] < 27), row[0])): float(cell)
        for row in rows
        for season, cell in zip(header[1:], row[1:], strict=True)
        if cell != "[z]"
    }


def test_valencia(reference_data):
    path = reference_data / "valencia/first-ten-weeks.csv"
    assert cells(read(path, season="42-20")) == {
        ("all", label(season[:4], 42 + step)): float(cell)
        for step, row in enumerate(raw(path))
        for season, cell in row.items()
        if season and cell
    }


@pytest.mark.parametrize(
    "name",
    ["cdc/national.zip", "gft/world.csv", "mem/flucyl.csv", "italy/national_cases.csv",
     "sweden/laboratory-cases.csv", "sentinelles/incidence-PAY-3.csv",
     "ecdc/sentinelTestsDetectionsPositivity.csv", "who/FluNetInteractiveReport-Chile.csv"],
)  # fmt: skip
def test_the_tidy_table_reads_back_to_the_same_observations(reference_data, name):
    data = read(reference_data / name)
    again = read(data.table.write_csv().encode())
    assert again.table.equals(data.table)
    assert again.calendar == data.calendar
    assert (again.unit.kind == "count") == (data.unit.kind == "count")


def test_googles_us_locations_share_one_season(reference_data):
    data = read(reference_data / "gft/us.txt")
    assert {series.seasons[-1].label for series in data.series} == {"2015/16"}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("cdc/hhs/ILINet.csv", {}),
        ("cdc/hhs/ILINet.csv", {"until": "2009-W36"}),
        ("cdc/states-2019.zip", {}),
        ("ecdc/ILIARIRates.csv", {}),
        ("flusight/target-hospital-admissions.csv", {}),
        ("gft/world.csv", {}),
        ("hongkong/flux_data.csv", {"value": "ILI_PMP"}),
        ("italy/national_cases.csv", {}),
        ("sentinelles/incidence-RDD-3.csv", {}),
        ("sweden/laboratory-cases.csv", {}),
    ],
)
def test_clean_files_raise_no_caution(reference_data, name, settings):
    assert read(reference_data / name, **settings).origin.cautions == ()


def test_the_pandemic_autumn_raises_no_caution_even_without_its_counts(reference_data):
    table = read(reference_data / "cdc/hhs/ILINet.csv", since="2008-W40", until="2010-W20").table
    assert read(table.select("location", "date", rate="value")).origin.cautions == ()
