import json

import pytest

from epionset import read


@pytest.fixture
def awkward(tmp_path):
    path = tmp_path / "tasas.csv"
    rows = ["Gripe", "", "Región;Semana;Tasa", "=[b]León;2019-W01;1,5", "=[b]León;2019-W04;0"]
    path.write_text("\r\n".join(rows), encoding="cp1252")
    return path


def test_it_shows_what_was_understood(command, awkward):
    result = command("inspect", awkward)
    assert (result.code, result.err) == (0, "")
    for fact in (
        "a long table",
        "value: Tasa",
        "ISO weeks",
        "2018/19",
        "=[b]León",
        "2019-W02 to 2019-W03",
        "cp1252",
        "decimal commas",
    ):
        assert fact in result.out


def test_its_csv_is_the_tidy_table_and_reads_back(command, awkward):
    result = command("inspect", awkward, "--format", "csv")
    assert result.out.splitlines()[:2] == [
        "location,season,week,date,value,cases,denominator",
        "'=[b]León,2018/19,2019-W01,2018-12-31,1.5,,",
    ]
    assert "decimal commas" in result.err
    assert read(result.out.encode()).table.equals(read(awkward).table)


def test_its_json_covers_the_laboratory_results(command, example):
    result = command("inspect", example, "--format", "json", "--location", "Region 2")
    summary = json.loads(result.out)
    assert summary["simulated"]
    assert [place["name"] for place in summary["laboratory"]["locations"]] == ["Region 2"]


def test_bad_input_exits_2_with_the_line(command, awkward):
    awkward.write_text("week,rate\n2019-W01,-1\n")
    result = command("inspect", awkward)
    assert (result.code, result.out) == (2, "")
    assert "tasas.csv, line 2" in result.err


def test_it_never_overwrites_its_input(command, awkward):
    before = awkward.read_bytes()
    assert command("inspect", awkward, "--output", awkward).code == 2
    assert awkward.read_bytes() == before
