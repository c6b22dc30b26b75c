"""Locations that share a winter share a cut."""

import zipfile

import numpy as np
import polars as pl
import pytest

from epionset import read
from epionset.data.weeks import week_index, week_label, year_and_week


def waves(location, peaks, first=(2012, 1), weeks=260, seed=0):
    index = week_index(*first, "iso") + np.arange(weeks)
    labels = [week_label(week, "iso") for week in index]
    numbers = np.array([int(label[-2:]) for label in labels])
    height = sum(np.exp(-(((numbers - peak + 26) % 52 - 26) ** 2) / 32) for peak in peaks)
    noise = np.random.default_rng(seed).lognormal(0, 0.1, weeks)
    return pl.DataFrame({"location": location, "week": labels, "rate": (1 + 8 * height) * noise})


def cuts(*frames):
    """The week in which each location's last season starts."""
    return {
        series.location: year_and_week(int(series.weeks[series.seasons[-1].start]), "iso")[1]
        for series in read(pl.concat(frames)).series
    }


NORTH = [waves(f"North {peak}", [peak], seed=peak) for peak in (2, 5, 8)]
SOUTH = [waves(f"South {peak}", [peak], seed=peak) for peak in (26, 30, 33)]


def test_a_location_with_a_summer_wave_as_well_is_cut_with_its_neighbours():
    both = waves("Both", [6, 28])
    assert cuts(both) == {"Both": 40}
    assert set(cuts(*NORTH, both).values()) == {30}


@pytest.mark.parametrize(("others", "cut"), [(NORTH, 30), (SOUTH, 1)])
def test_locations_that_do_not_tell_follow_those_that_do(others, cut):
    flat, new = waves("Flat", []), waves("New", [], (2016, 20), 39)
    assert set(cuts(*others, flat, new).values()) == {cut}


def test_one_southern_location_among_many_keeps_its_own_winter():
    many = [waves(f"North {n}", [5], seed=n) for n in range(30)]
    found = cuts(*many, SOUTH[1])
    assert found.pop("South 30") == 1
    assert set(found.values()) == {30}


def test_sparse_counts_do_not_scatter_over_the_hemispheres():
    frame = pl.concat(waves(f"County {n}", [5]) for n in range(300))
    counts = np.random.default_rng(0).poisson(0.02 * frame["rate"].to_numpy())
    assert list(cuts(frame.with_columns(rate=counts)).values()).count(30) >= 297


def test_a_pandemics_summer_waves_do_not_make_a_location_southern():
    pandemic = waves("Here", [30], (2020, 25), 89)
    assert cuts(pandemic, waves("Here", [5], (2022, 9), 130)) == {"Here": 30}


def test_locations_that_join_later_move_no_cut():
    late = [waves(f"Late {n}", [6, 28], (2015, 1), 104, n) for n in range(9)]
    assert set(cuts(NORTH[0], *late).values()) == {30}


@pytest.mark.parametrize("day", ["2024-10-11", "2025-01-10", "2025-07-25"])
def test_every_respicast_release_is_cut_in_summer(reference_data, tmp_path, day):
    with zipfile.ZipFile(reference_data / "respicast/releases.zip") as releases:
        data = read(releases.extract(f"{day}-ILI_incidence.csv", tmp_path))
    assert any("at week 30;" in sentence for sentence in data.origin.assumptions)
