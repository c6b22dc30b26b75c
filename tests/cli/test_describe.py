import io
import json

import polars as pl

import epionset

ONE = ("--location", "Region 1")


def test_the_table_gives_the_seasons_the_outlook_and_the_checks(command, example):
    run = command("describe", example, *ONE)
    assert run.code == 0
    for text in ("Onset", "Growth", "an onset one week later", "Near the peak", "simulated"):
        assert text in run.out


def test_csv_and_json_hold_what_the_library_finds_with_the_same_defaults(command, example):
    expected = epionset.describe(epionset.read(example, locations=["Region 1"]))
    table = pl.read_csv(io.StringIO(command("describe", example, *ONE, "--format", "csv").out))
    assert table.columns == expected.table.columns
    assert table["onset_week"].equals(expected.table["onset_week"])
    found = json.loads(command("describe", example, *ONE, "--format", "json").out)
    assert found == expected.to_dict()


def test_a_larger_onset_share_gives_later_onsets_and_an_impossible_one_exits_2(command, example):
    def mean_onset(share):
        run = command("describe", example, *ONE, "--onset-share", share, "--format", "csv")
        return pl.read_csv(io.StringIO(run.out))["onset_week_of_season"].mean()

    assert mean_onset(0.1) < mean_onset(0.4)
    refused = command("describe", example, "--onset-share", 25)
    assert refused.code == 2
    assert "between 0 and 1" in refused.err


def test_a_report_is_written_as_pdf(command, example, tmp_path):
    assert command("describe", example, *ONE, "--report", tmp_path / "seasons.pdf").code == 0
    assert (tmp_path / "seasons.pdf").read_bytes().startswith(b"%PDF")
