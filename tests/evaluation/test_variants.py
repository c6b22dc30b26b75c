import json

import numpy as np
import polars as pl
import pytest

import epionset
from epionset.cli.app import main
from epionset.data.geography.matching import lay_out
from epionset.data.simulation import simulate
from epionset.errors import EpionsetError
from epionset.evaluation.crps import BASELINE, VARIANTS
from epionset.reporting.charts.outlines import Outlines
from epionset.reporting.pictures import chart_svg
from epionset.reporting.variants.maps import contour_lines

FILE = simulate(3, locations=5, seasons=4).table.select("location", "date", "value")
DATA = epionset.read(FILE, season="47-8")
GIVEN = {"geography": "us-hhs", "options": {"draws": 20}}


@pytest.fixture(scope="module")
def result():
    return epionset.variants(DATA, **GIVEN)


def test_the_figures_are_those_of_each_model_run_by_itself(result):
    fit = epionset.fit(DATA, "spatial", **GIVEN).table
    assert result.table.filter(variant="icar")["mean"].to_list() == fit["mean"].to_list()
    weeks = result.weeks.filter(variant="icar").drop_nulls("real_time")
    replay = epionset.detect(DATA, "spatial", **GIVEN).table.drop_nulls("p_epidemic")
    assert weeks["real_time"].to_list() == replay["p_epidemic"].to_list()
    assert result.weeks["variant"].unique(maintain_order=True).to_list() == [*VARIANTS, BASELINE]
    alone = set(result.table.filter(variant=BASELINE)["parameter"])
    assert alone == {"p00", "p11", "rho", "sigma0", "sigma1"}


def test_the_report_has_every_figure_and_warns_of_chains_that_are_too_short(result, tmp_path):
    result.report(tmp_path / "variants.html")
    page = (tmp_path / "variants.html").read_text("utf-8")
    for words in ("Neighbours", "against hindsight", "Contours", "with hindsight", "(CRPS)"):
        assert words in page
    assert page.index("Do not rely on the fit of icar") < page.index("Side by side")
    assert "Region 2" not in chart_svg(result.chart("hindsight", location="region 1"))
    with pytest.raises(EpionsetError, match='Did you mean "neighbours"'):
        result.chart("neighbors")


def test_a_contour_parts_the_locations_above_its_level_from_those_below():
    outlines = Outlines.of(lay_out([f"Region {n}" for n in range(1, 11)], "us-hhs"), 300, 200)
    x = outlines.spots[:, 0]
    west, east = max(x[x < np.median(x)]), min(x[x > np.median(x)])
    halfway, above_all = contour_lines(outlines, (x > west) * 1.0, [0.5, 1.5])
    assert west - 40 < np.concatenate(halfway)[:, 0].mean() < east + 40
    assert above_all == []


def test_the_command_says_when_the_baseline_lacks_history(tmp_path, capsys):
    DATA.table.filter(pl.col("season") == DATA.table["season"][0]).write_csv(tmp_path / "one.csv")
    arguments = [
        "variants",
        str(tmp_path / "one.csv"),
        "--geography",
        "us-hhs",
        "--set",
        "draws=10",
    ]
    for more in ([], ["--output", str(tmp_path / "out.json")]):
        with pytest.raises(SystemExit, match="0"):
            main([*arguments, *more])
    assert "Caution: differenced is left out" in capsys.readouterr().out
    parameters = json.loads((tmp_path / "out.json").read_text())["parameters"]
    assert {row["variant"] for row in parameters} == set(VARIANTS)
