import io
import json
import re

import polars as pl
import pytest

import epionset

MEM = ("--model", "mem")


def test_csv_has_the_promised_columns_and_the_librarys_numbers(command, example):
    done = command("detect", example, *MEM, "--format", "csv")
    assert done.out.startswith(
        "location,season,week,date,value,score,p_epidemic,p_increase,alarm,note,"
    )
    printed, expected = pl.read_csv(io.StringIO(done.out)), epionset.detect(example, "mem").table
    assert printed["score"].equals(expected["score"])
    assert printed["alarm"].equals(expected["alarm"])
    assert "Read example.csv" in done.err


def test_json_records_what_was_run(command, example):
    done = command("detect", example, *MEM, "--set", "history=4", "--seed", 7, "--format", "json")
    result = json.loads(done.out)
    assert (result["model"], result["options"]["history"], result["seed"]) == ("mem", 4, 7)
    assert result["data"]["simulated"]
    assert {week["season"] for week in result["weeks"]} == {"2025/26"}


def test_one_locations_table_starts_with_the_latest_week_and_marks_alarms(command, example):
    flags = ("detect", example, *MEM, "--location", "region 4", "--until", "2025-W12")
    lines = [line for line in command(*flags).out.splitlines() if re.match(r"\d{4}-W", line)]
    weeks = pl.read_csv(io.StringIO(command(*flags, "--format", "csv").out)).reverse()
    assert [line.split()[0] for line in lines] == weeks["week"].to_list()
    assert ["# EPIDEMIC" in line for line in lines] == weeks["alarm"].to_list()
    assert weeks["alarm"].n_unique() == 2


def test_all_gives_the_seasons_with_enough_history_and_retrospective_every_week(command, example):
    def seasons(flag):
        done = command("detect", example, *MEM, flag, "--format", "csv")
        return pl.read_csv(io.StringIO(done.out))["season"].n_unique()

    assert (seasons("--all"), seasons("--retrospective")) == (6, 8)


def test_the_output_files_ending_chooses_the_format(command, example, tmp_path):
    done = command("detect", example, *MEM, "--output", tmp_path / "weeks.json")
    assert done.out == ""
    assert json.loads((tmp_path / "weeks.json").read_text())["model"] == "mem"


def test_the_default_model_writes_a_pdf_report(command, example, tmp_path):
    done = command("detect", example, "--report", tmp_path / "week.pdf")
    assert done.code == 0
    assert "simulated" in done.out
    assert (tmp_path / "week.pdf").read_bytes().startswith(b"%PDF")


def test_too_little_history_is_a_note_on_each_week(command, example):
    done = command("detect", example, *MEM, "--until", "2019-W45")
    assert "No location has a verdict" in done.out
    assert "needs 2 earlier seasons" in done.out


def test_names_stay_text_in_the_terminal_and_in_spreadsheets(command, example):
    text = example.read_text().replace("Region 2,", "=1+1,").replace("Region 3,", "[red]x[/red],")
    example.write_text(text)
    assert "[red]x[/red]" in command("detect", example, *MEM).out
    assert "\n'=1+1," in command("detect", example, *MEM, "--format", "csv").out
    assert "\x1b" not in command("detect", example, "--location", "\x1b[2J").err


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--model", "serflin"], 'Did you mean "serfling"'),
        ([*MEM, "--set", "histry=3"], 'Did you mean "history"'),
        ([*MEM, "--set", "history=1"], "at least 2"),
        ([*MEM, "--set", "history"], "NAME=VALUE"),
        ([*MEM, "--set", "history=3", "--set", "history=4"], "twice"),
        (["--location", "Regoin 4"], '"Region 4"'),
        (["--seed", "-1"], "0 or more"),
        (["--report", "week.docx"], ".html or .pdf"),
        (["--output", "week.pdf"], "--report"),
        (["--output", "no/such/folder/weeks.csv"], "no folder"),
    ],
)
def test_bad_flags_exit_2_with_a_remedy(command, example, flags, remedy):
    done = command("detect", example, *flags)
    assert (done.code, done.out) == (2, "")
    assert remedy in done.err


def test_the_input_is_never_overwritten(command, example):
    before = example.read_bytes()
    assert command("detect", example, *MEM, "--output", example).code == 2
    assert command("example", example, "--seed", 1).code == 2
    assert example.read_bytes() == before
