"""The surveillance signals that the forecaster learns from, as published before a given day.

Nothing comes from Réseau Sentinelles or WHO, whose terms are non-commercial. That rules out the
French series of the European files too, which originate with Sentinelles.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import polars as pl

import epionset
from epionset.data.weeks import week_of_date
from epionset.models.forecast.grids import Grids, make_grids
from epionset.readers.laboratory import read_laboratory

SOUTH = (
    *("Argentina", "Australia", "Bolivia", "Brazil", "Chile", "New Zealand"),
    *("Paraguay", "Peru", "South Africa", "Uruguay"),
)
LEFT_OUT = ("France", "FR")
WHOLE_YEARS = "30-29"


@dataclass(frozen=True)
class Signal:
    """`weight` is that of a year of the signal in training, however many locations it has."""

    name: str
    weight: float
    grids: Grids
    south: np.ndarray


def signals(folder, before):
    """Every signal with half a year of data in the weeks that ended before this day."""
    last = week_of_date(before, "iso") - 1
    found = (*_archives(folder), *_hub_targets(folder, before))
    cut = (replace(s, grids=part(s.grids, s.grids.weeks <= last)) for s in found)
    return [signal for signal in cut if len(signal.grids.weeks) >= 26]


def part(grids, rows=slice(None), columns=slice(None)):
    """Some consecutive weeks of some locations. Seasons are cut afresh afterwards."""
    lines = {"weeks": grids.weeks[rows], "is_peer": grids.is_peer[columns]}
    lines["one_case"] = grids.one_case[columns]
    return replace(
        grids,
        **lines,
        **{
            name: grid[rows][:, columns]
            for name, grid in vars(grids).items()
            if np.ndim(grid) == 2 and name != "reported"
        },
    )


def _signal(name, weight, data, laboratory=None):
    active = {series.location for series in data.series if np.nansum(series.values) > 0}
    data = data.only(active - set(LEFT_OUT))
    plain = tuple(replace(series, provisional={}) for series in data.series)
    grids = make_grids(replace(data, series=plain, releases=()), laboratory)
    return Signal(name, weight, grids, np.isin(data.locations, SOUTH))


def _with_values(signal, name, weight, values):
    grids = replace(signal.grids, values=values, denominators=None, positivity=None)
    return Signal(name, weight, grids, signal.south)


@cache
def _archives(folder):
    def read(path, **choices):
        return epionset.read(folder / path, season=WHOLE_YEARS, **choices)

    hhs, states = sorted((folder / "cdc/hhs").glob("WHO_NREVSS_*")), "cdc/states-2019.zip"
    found = [
        *_united_states("US regions", read("cdc/hhs/ILINet.csv"), read_laboratory(hhs), 0.6),
        *_united_states("US states", read(states), read_laboratory([folder / states]), 1.0),
        _signal("Google, US", 0.3, read("gft/us.txt")),
        _signal("Google, world", 1.0, read("gft/world.csv")),
        _signal("Germany, ARI", 0.5, read("rki/ARE-Konsultationsinzidenz.tsv")),
        _signal("Sweden, cases", 1.0, read("sweden/laboratory-cases.csv")),
        _signal("Europe, positivity", 1.0, read("ecdc/sentinelTestsDetectionsPositivity.csv")),
    ]
    for name, age in (("ILI", "5-14"), ("ILI", "15-64"), ("ARI", "total")):
        where = {"indicator": f"{name}consultationrate", "age": age}
        found.append(
            _signal(f"Europe, {name}, {age}", 0.5, read("ecdc/ILIARIRates.csv", where=where))
        )
    italy = pl.read_csv(folder / "italy/national_cases.csv", infer_schema=False)
    week = pl.col("year_week").str.replace("-", "-W").alias("week")
    ages = italy.select(week, "incidence", pl.col("^inc_.*$"))
    found.append(_signal("Italy, ILI", 0.4, _columns_as_locations(ages)))
    hong_kong = pl.read_csv(folder / "hongkong/flux_data.csv", infer_schema=False)
    day = pl.col("From").str.to_date("%d/%m/%Y").alias("week")
    for name, weight, columns in (
        ("admissions", 0.3, "^Adm_.*$"),
        ("ILI and positivity", 0.2, "^(ILI_(FMC|PMP|AED)|AandB.*)$"),
    ):
        data = _columns_as_locations(hong_kong.select(day, pl.col(columns)))
        found.append(_signal(f"Hong Kong, {name}", weight, data))
    return found


def _columns_as_locations(table):
    long = table.unpivot(index="week", variable_name="location")
    return epionset.read(long.cast({"value": pl.Float64}, strict=False), season=WHOLE_YEARS)


def _united_states(name, data, laboratory, weight):
    """ILI, and what can be made of it: ILI times positivity is shaped like admissions."""
    ili = _signal(f"{name}, ILI", weight, data, laboratory)
    grids = ili.grids
    visits = _with_values(ili, f"{name}, ILI visits", weight / 3, grids.values * grids.denominators)
    influenza = grids.values * (grids.positivity + 0.5)
    tested = _signal(f"{name}, positivity", weight / 2, laboratory)
    positives = np.rint(tested.grids.values * tested.grids.denominators / 100)
    return [
        ili,
        visits,
        _with_values(ili, f"{name}, ILI × positivity", weight, influenza),
        tested,
        _with_values(tested, f"{name}, positive specimens", weight, positives),
    ]


def _hub_targets(folder, before):
    """The hubs' own targets, from the last release before the day.

    The first European release also serves as the archive of the ten years before it.
    """
    admissions, europe = (_releases(folder, hub) for hub in ("flusight", "respicast"))
    for name, weight, data in (("US admissions", 4.0, admissions), ("Europe, ILI", 2.5, europe)):
        yield _signal(name, weight, data.as_of(max(before, data.releases[0].day)))


@cache
def _releases(folder, hub):
    return epionset.read(folder / hub / "releases.zip", season=WHOLE_YEARS)
