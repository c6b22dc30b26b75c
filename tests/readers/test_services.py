"""What the agencies' download services return, in made-up numbers."""

import json

import pytest
from typer.testing import CliRunner

from epionset import detect, read
from epionset.cli.app import app
from epionset.readers.laboratory import read_laboratory
from tests.readers.support import column, csv_of, refusal, text, weeks, xlsx, zipped

WHO = "COUNTRY_CODE,COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,ISO_YEAR,ISO_WEEK"
FRANCE = "FRA,France,2024-01-08,2024,2"
UKHSA = "topic,geography,metric,stratum,sex,age,year,month,epiweek,date,metric_value,"
UKHSA += "in_reporting_delay_period"


def ukhsa(metric):
    rows = (
        f"Influenza,England,influenza_{metric},default,all,{age},2024,1,2,2024-01-08,{value},false"
        for age, value in (("00-04", 9), ("all", 4.5))
    )
    return "|".join([UKHSA, *rows])


FLUNET = f"{WHO},ORIGIN_SOURCE,SPEC_PROCESSED_NB,INF_A,INF_B,INF_ALL,RSV|"
FLUNET += f"{FRANCE},SENTINEL,100,,,,7|{FRANCE},NONSENTINEL,300,30,10,40,"
FLUID = f"{WHO},AGEGROUP_CODE,ILI_CASE,ILI_OUTPATIENTS,ILI_POP_COV,SARI_CASE|"
FLUID += f"{FRANCE},All,30,1000,,5|{FRANCE},0TO4,9,100,,1"
RESULTS = {
    "FluNet": (FLUNET, "France", "iso", (10, 40, 400)),
    "UKHSA": (ukhsa("testing_positivityByWeek"), "England", "iso", (4.5, None, None)),
    "Delphi": (
        "region,epiweek,total_specimens,total_a,total_b,percent_positive,percent_a|nat,202402,400,30,10,10,7.5",
        "nat",
        "mmwr",
        (10, 40, 400),
    ),
}
CLINICAL = {
    "FluID": (FLUID, "France", "iso", (3, 30, 1000)),
    "FluID, long": (
        f"{WHO},AGEGROUP_CODE,CASE_INFO,REPORTED_CASES,OUTPATIENTS,POP_COV|{FRANCE},ALL,ARI,90,,5000|{FRANCE},ALL,ILI,30,,5000",
        "France",
        "iso",
        (600, 30, 5000),
    ),
    "UKHSA admissions": (
        ukhsa("healthcare_ICUHDUadmissionRateByWeek"),
        "England",
        "iso",
        (4.5, None, None),
    ),
    "Delphi ILI": (
        "region,epiweek,wili,ili,num_ili,num_patients,num_age_0|hhs1,202402,3.1,3,30,1000,4",
        "hhs1",
        "mmwr",
        (3.1, 30, 1000),
    ),
    "FluSight visits": (
        "date,location_name,value,location|2024-01-13,Ohio,0.031,39",
        "Ohio",
        "mmwr",
        (0.031, None, None),
    ),
    "RespiCast": (
        "target,location,truth_date,year_week,value|ILI incidence,AT,2024-01-14,2024-W02,1500",
        "AT",
        "iso",
        (1500, None, None),
    ),
    "RKI": (
        "Meldewoche,Region,Region_Id,Altersgruppe,Fallzahl,Inzidenz|2024-W02,Bayern,09,00+,800,6.1|2024-W02,Bayern,09,60+,90,3",
        "Bayern",
        "iso",
        (6.1, 800, None),
    ),
    "Sentinelles": (
        "week,inc100,inc,geo_insee,indicator|202402,120,4000,53,25",
        "BRETAGNE",
        "iso",
        (120, 4000, None),
    ),
    "NHSN": (
        "Week Ending Date,Geographic aggregation,Total COVID-19 Admissions,"
        "Total Influenza Admissions,Percent Inpatient Beds Occupied|2024-01-13,AK,70,41,0.7",
        "AK",
        "mmwr",
        (41, 41, None),
    ),
}


def as_json(content):
    names, *rows = (line.split(",") for line in content.split("|"))
    return json.dumps({"value": [dict(zip(names, row, strict=True)) for row in rows]}).encode()


@pytest.mark.parametrize("service", RESULTS | CLINICAL)
def test_a_services_answer_needs_no_flags(service):
    content, location, calendar, row = (RESULTS | CLINICAL)[service]
    readings = [text(content), read(as_json(content))]
    readings += [read_laboratory([as_json(content)])] if service in RESULTS else []
    for data in readings:
        assert (data.locations, data.calendar, column(data, "week")) == (
            (location,),
            calendar,
            ["2024-W02"],
        )
        assert data.table.row(0)[-3:] == row
        assert data.origin.credit


def test_clinical_data_and_results_may_come_in_one_zip():
    data = read(zipped({"fluid.json": as_json(FLUID), "flunet.json": as_json(FLUNET)}))
    assert (column(data, "value"), column(data.laboratory, "value")) == ([3], [10])


def test_in_flunet_an_empty_count_beside_specimens_is_zero():
    sentinel = {"ORIGIN_SOURCE": "SENTINEL"}
    assert column(text(FLUNET, where=sentinel), "value") == [0]
    assert column(text(FLUNET, where=sentinel, value="INF_ALL"), "value") == [0]
    assert column(
        text(FLUNET.replace(",100,", ",,"), where=sentinel, value="INF_ALL"), "value"
    ) == [None]
    assert "is not a usable number" in str(refusal(FLUNET.replace(",30,", ",3O,")))


def test_a_laboratory_file_has_its_own_columns_groups_and_sheet(tmp_path):
    rows = [[week, age, 10 + n, 200] for n, week in enumerate(weeks(30)) for age in ("0-14", "15+")]
    sheets = {
        "Muut": [["week", "x"], ["2021-W31", 1]],
        "Testit": [["week", "ikä", "pos.", "yht"], *rows],
    }
    lab, main = tmp_path / "lab.xlsx", tmp_path / "main.csv"
    lab.write_bytes(xlsx(sheets))
    main.write_bytes(csv_of({"week": weeks(30), "rate": [1.5, 1.7, 1.6] * 10}))
    named = {"cases": "pos.", "denominator": "yht"}
    results = read(lab, laboratory=True, sheet="Testit", columns=named, where={"ikä": "0-14"})
    assert results.table.row(0)[-3:] == (5, 10, 200)
    command = ["detect", str(main), "--lab", str(lab), "--format", "csv", "--lab-sheet", "Testit"]
    command += ["--lab-column", "cases=pos.", "--lab-column", "denominator=yht"]
    refused = CliRunner().invoke(app, command)
    assert "--lab-where ikä=0-14" in f"{refused.exception} {refused.stderr}"
    shown = CliRunner().invoke(app, [*command, "--lab-where", "ikä=0-14"])
    expected = detect(main, lab=results).table
    assert (shown.exit_code, len(shown.stdout.splitlines())) == (0, len(expected) + 1)
