import json

import polars as pl
import pytest

QUICK = ("--model", "onset,mem", "--location", "Region 1", "--location", "Region 2")


def test_the_screen_recommends_a_method_and_ranks_them_all(command, example, tmp_path):
    ran = command("evaluate", example, *QUICK, "--use-lab", "--report", tmp_path / "methods.pdf")
    assert ran.code == 0
    assert "On these data that detects an epidemic" in ran.out
    assert ran.out.index("mem") < ran.out.index("With laboratory results")
    assert (tmp_path / "methods.pdf").read_bytes().startswith(b"%PDF")


def test_csv_has_a_row_per_method(command, example):
    ran = command("evaluate", example, *QUICK, "--lab", example, "--format", "csv")
    assert sorted(pl.read_csv(ran.out.encode())["method"]) == ["mem", "onset"]


def test_periods_options_and_the_rate_reach_the_evaluation(command, example, tmp_path):
    periods = tmp_path / "periods.csv"
    periods.write_text("start,end\n2023-W50,2024-W10\n", encoding="utf-8")
    flags = ("--periods", periods, "--false-alarms", 0.1, "--set", "mem.history=4")
    found = json.loads(command("evaluate", example, *QUICK, *flags, "--format", "json").out)
    assert (found["epidemics"], found["false_alarms"]) == (2, 0.1)
    assert found["options"]["mem"]["history"] == 4


@pytest.mark.parametrize(
    ("flags", "message"),
    [(("--set", "pool=false"), "onset.pool=false"), (("--periods", "absent.csv"), "no file")],
)
def test_bad_flags_exit_2_with_the_remedy(command, example, flags, message):
    ran = command("evaluate", example, *QUICK, *flags)
    assert ran.code == 2
    assert message in ran.err
