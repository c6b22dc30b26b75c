import io
import json

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset


def test_the_table_gives_the_measure_the_weeks_and_the_peak(command, example):
    many = command("forecast", example)
    one = command("forecast", example, "--location", "Region 1")
    assert many.code == one.code == 0
    for text in (epionset.read(example).measure, "simulated", "Region 10", "Has peaked"):
        assert text in many.out
    assert "90% range" in one.out and "MEM intensity" in one.out and "left out" in one.err


def test_csv_and_json_hold_what_the_library_finds(command, example):
    expected = epionset.forecast(example)
    text = command("forecast", example, "--format", "csv").out
    assert text.startswith("location,origin,horizon,week,date,quantile,value\n")
    assert_frame_equal(pl.read_csv(io.StringIO(text), try_parse_dates=True), expected.table)
    found = json.loads(command("forecast", example, "--format", "json").out)
    assert found == expected.to_dict()
    assert found["locations"][0]["weeks"][0]["values"] == expected.table["value"][:23].to_list()


def test_the_hubs_format_goes_to_a_file(command, tmp_path):
    rows = "".join(f"Ohio,2024-W{week:02},{5 * week}\n" for week in range(1, 20))
    (tmp_path / "in.csv").write_text(f"location,week,admissions\n{rows}", encoding="utf-8")
    run = command(
        "forecast", tmp_path / "in.csv", "--format", "hub", "--output", tmp_path / "out.csv"
    )
    lines = (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()
    assert run.code == 0 and len(lines) == 1 + 4 * 23
    assert lines[1].startswith("2024-05-18,wk inc flu hosp,0,2024-05-18,39,quantile,0.01,")


def test_a_replay_is_shown_and_reported(command, example, tmp_path):
    report = tmp_path / "scores.html"
    run = command("forecast", example, "--location", "Region 1", "--replay", "--report", report)
    assert "better than the baseline" in run.out and "final values" in run.err
    assert "better than the baseline" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--as-published",), "single release"),
        (("--replay", "--format", "hub"), "no hub takes"),
        (("--hub", "flusight", "--format", "json"), "Leave out --format"),
        (("--format", "hub"), "No location"),
    ],
)
def test_what_cannot_be_done_exits_2(command, example, flags, message):
    run = command("forecast", example, *flags)
    assert run.code == 2 and message in run.err
