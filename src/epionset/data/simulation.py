"""Simulated surveillance data, from epidemic curves and not from any detector's model.

Each season has one influenza wave, and sometimes a later, smaller one. A wave is the incidence of
an SEIR epidemic. It starts in one region and reaches the others later the farther they lie. It
adds to a background of other respiratory illness that swells in winter and drifts from week to
week. Sentinel practices see fewer patients over Christmas, but hardly fewer with influenza-like
illness (ILI), which lifts the percentage without any epidemic. Laboratory positivity follows
influenza's share of the ILI. Cases and positive specimens are drawn with sampling noise.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations, Origin, Season, Series, Unit
from epionset.data.weeks import week_index, year_and_week
from epionset.errors import EpionsetError

# Latitude and longitude near the middle of each US HHS region, so that a built-in map fits.
_HHS_CENTRES = np.array(
    [
        [43.5, 42.0, 39.0, 33.0, 43.0, 32.0, 40.0, 43.0, 36.0, 46.0],
        [-71.5, -75.0, -78.0, -84.0, -88.0, -98.0, -95.0, -107.0, -117.0, -120.0],
    ]
).T
_LAST_SEASON = 2025
_FIRST_WEEK = 30
_LATENT_DAYS, _INFECTIOUS_DAYS = 1.5, 2.5
_HOLIDAY_VISITS = {51: 0.92, 52: 0.72, 53: 0.72, 1: 0.85}


@dataclass(frozen=True)
class _Wave:
    """A wave in each region: its peak in weeks from the season's start, its height in per cent."""

    reproduction_number: float
    peaks: Floats
    heights: Floats

    def curve(self, weeks: Floats) -> Floats:
        """Regions × weeks of ILI due to this wave."""
        incidence = _seir_incidence(self.reproduction_number)
        from_peak = (np.arange(len(incidence)) - incidence.argmax()) / 7
        shape = np.interp(weeks - self.peaks[:, None], from_peak, incidence / incidence.max(), 0, 0)
        return np.asarray(self.heights[:, None] * shape)


def simulate(
    seed: int = 2009, *, locations: int = 10, seasons: int = 8, ongoing: bool = True
) -> Observations:
    """Whole-year seasons of ILI with laboratory results, ending in 2025/26.

    With `ongoing`, the data stop while the last epidemic is spreading.
    """
    if seed < 0:
        raise EpionsetError(f"The seed must be 0 or more; got {seed}.")
    rng = np.random.default_rng(seed)
    years = range(_LAST_SEASON - seasons + 1, _LAST_SEASON + 1)
    starts = [week_index(year, _FIRST_WEEK, "iso") for year in (*years, _LAST_SEASON + 1)]
    weeks = np.arange(starts[0], starts[-1])
    centres = _centres(locations, rng)

    influenza = np.zeros((locations, len(weeks)))
    for start in starts[:-1]:
        waves = _waves(centres, rng)
        influenza += sum(wave.curve((weeks - start).astype(float)) for wave in waves)
    ili, laboratory = _observe(influenza, weeks, rng)

    spans = tuple(
        Season(f"{year}/{(year + 1) % 100:02d}", start - starts[0], stop - starts[0])
        for year, start, stop in zip(years, starts, starts[1:], strict=False)
    )
    last = starts[-2] + int(np.median(waves[0].peaks)) - 4 if ongoing else starts[-1]

    def observations(
        counts: tuple[Integers, Integers], label: str, attached: Observations | None = None
    ) -> Observations:
        series = tuple(
            Series(f"Region {n}", weeks, spans, 100 * cases / total, 1.0 * cases, 1.0 * total)
            for n, (cases, total) in enumerate(zip(*counts, strict=True), 1)
        )
        origin = Origin("simulated example", "simulation", simulated=True)
        return Observations(series, "iso", Unit(label, "percent", 100), origin, attached).until(
            last
        )

    return observations(ili, "ILI, % of visits", observations(laboratory, "% positive"))


def example_csv(seed: int = 2009) -> str:
    """The simulated example as the text of a tidy CSV file that says what it is."""
    data = simulate(seed)
    assert data.laboratory is not None
    tests = data.laboratory.table
    table = data.table.select(
        "location",
        "season",
        "week",
        cases=pl.col("cases").cast(int),
        visits=pl.col("denominator").cast(int),
        specimens=tests["denominator"].cast(int),
        positives=tests["cases"].cast(int),
    )
    label = (
        f"# SIMULATED data, written by epionset example with seed {seed}. Not real surveillance."
    )
    return f"{label}\n{table.write_csv()}"


def _centres(locations: int, rng: np.random.Generator) -> Floats:
    if locations <= len(_HHS_CENTRES):
        return _HHS_CENTRES[:locations]
    return rng.uniform(_HHS_CENTRES.min(axis=0), _HHS_CENTRES.max(axis=0), (locations, 2))


def _waves(centres: Floats, rng: np.random.Generator) -> list[_Wave]:
    """A season's main wave, peaking from December to March, and one time in three a second."""

    def wave(first_peak: float, height: float) -> _Wave:
        distance = np.linalg.norm(centres - centres[rng.integers(len(centres))], axis=1)
        peaks = first_peak + rng.uniform(0.06, 0.16) * distance + rng.normal(0, 0.8, len(centres))
        return _Wave(rng.uniform(1.25, 1.42), peaks, height * rng.lognormal(0, 0.25, len(centres)))

    first_peak, height = rng.uniform(21, 31), rng.lognormal(np.log(3.2), 0.4)
    waves = [wave(first_peak, height)]
    if rng.random() < 1 / 3:
        waves.append(wave(first_peak + rng.uniform(8, 11), height * rng.uniform(0.25, 0.55)))
    return waves


def _seir_incidence(reproduction_number: float) -> Floats:
    """New infectious people on each day of an SEIR epidemic, as a share of the population."""
    susceptible, exposed, infectious = 1.0, 0.0, 1e-6
    incidence = np.empty(500)
    for day in range(len(incidence)):
        infected = reproduction_number / _INFECTIOUS_DAYS * susceptible * infectious
        incidence[day] = exposed / _LATENT_DAYS
        susceptible -= infected
        exposed += infected - incidence[day]
        infectious += incidence[day] - infectious / _INFECTIOUS_DAYS
    return incidence


def _observe(
    influenza: Floats, weeks: Integers, rng: np.random.Generator
) -> tuple[tuple[Integers, Integers], tuple[Integers, Integers]]:
    """Cases among visits, and positives among specimens."""
    regions, shape = (len(influenza), 1), influenza.shape
    numbers = np.array([year_and_week(int(week), "iso")[1] for week in weeks])
    drift = rng.normal(0, 0.04, shape) + rng.normal(0, 0.025, len(weeks))
    for week in range(1, len(weeks)):
        drift[:, week] += 0.7 * drift[:, week - 1]
    winter = 0.4 * np.cos(2 * np.pi * (numbers - 3) / 52.18)
    background = rng.lognormal(0, 0.25, regions) * np.exp(winter + drift)

    holiday = np.array([_HOLIDAY_VISITS.get(number, 1.0) for number in numbers])
    usual_visits = rng.lognormal(np.log(30_000), 0.6, regions) * rng.lognormal(0, 0.04, shape)
    visits = np.ceil(usual_visits * holiday).astype(np.int64)
    percentage = (background + influenza) / holiday**0.7
    cases = rng.binomial(visits, np.minimum(percentage / 100, 0.9))

    specimens = 1 + rng.poisson(40 + 0.5 * cases)
    positives = rng.binomial(specimens, 0.005 + 0.45 * influenza / (background + influenza))
    return (cases, visits), (positives, specimens)
