"""The two CDC benchmarks, and the `onset` model's lessons from them."""

from dataclasses import dataclass, replace

import numpy as np

import epionset
from epionset.data.observations import Observations, Unit
from epionset.evaluation.reference import laboratory_reference, usable_positivity
from epionset.models.onset.chances import gather
from epionset.models.onset.panel import Panel
from epionset.models.onset.training import Lesson
from epionset.readers.laboratory import read_laboratory

PANDEMIC_SEASONS = ("2008/09", "2009/10", "2020/21", "2021/22")


@dataclass(frozen=True)
class Benchmark:
    """Unweighted ILI in weeks 40 to 20 (`data`) and in all weeks, with its laboratory results."""

    name: str
    data: Observations
    whole_years: Observations
    laboratory: Observations


def cdc_benchmarks(folder):
    """The HHS regions and the states."""
    hhs, states = folder / "cdc/hhs", folder / "cdc/states-2019.zip"

    def benchmark(name, path, laboratory, **cuts):
        winters, whole_years = (
            epionset.read(path, season=season, value="%UNWEIGHTED ILI", **cuts)
            for season in ("40-20", "30-29")
        )
        return Benchmark(name, winters, whole_years, read_laboratory(laboratory))

    regional = {"since": "2003-W40", "until": "2023-W29", "exclude_seasons": PANDEMIC_SEASONS}
    return (
        benchmark("Regions", hhs / "ILINet.csv", sorted(hhs.glob("WHO_NREVSS_*")), **regional),
        benchmark("States", states, [states], until="2019-W29"),
    )


def lessons(regions, states, held_out=None):
    """What the model learns from.

    States count half, being many and noisy. Whole years teach what summer looks like, and the
    influenza share of ILI what a series with almost no baseline does, such as admissions.
    """
    return [
        _lesson(regions, regions.data, held_out, 1.0),
        _lesson(states, states.data, held_out, 0.5),
        _lesson(regions, regions.whole_years, held_out, 0.3),
        _lesson(states, states.whole_years, held_out, 0.15),
        _lesson(regions, _influenza_share(regions), held_out, 0.2, with_laboratory=False),
    ]


def _lesson(benchmark, data, held_out, weight, with_laboratory=True):
    """The winters' reference epidemics laid on `data`, from each location's second season on.

    A held-out season is cut from every location before anything is computed, so that it does not
    even serve as a later season's history.
    """
    data, winters = without(data, held_out), without(benchmark.data, held_out)
    panel = Panel(data)
    epidemic, since_onset = np.full((2, *panel.values.shape), np.nan)
    for period in laboratory_reference(winters, benchmark.laboratory, history=1).scored:
        line = data.locations.index(period.series.location)
        (season,) = (s for s in data.series[line].seasons if s.label == period.season.label)
        columns = panel.columns[line][season.rows]
        weeks, winter = panel.weeks[columns], period.series.weeks[period.season.rows]
        onset, end = winter[period.epidemic][[0, -1]]
        # Where an epidemic touches the winter's edge, the summer beyond is of unknown state.
        unknown = (weeks < onset) & (onset == winter[0]) | (weeks > end) & (end == winter[-1])
        epidemic[line, columns] = np.where(unknown, np.nan, (weeks >= onset) & (weeks <= end))
        since_onset[line, columns] = weeks - onset
    epidemic[~panel.reported] = np.nan
    laboratory = _in_weeks(benchmark.laboratory, data.weeks) if with_laboratory else None
    evidence = gather(panel, laboratory, np.ones(len(panel.weeks), dtype=bool))
    return Lesson(evidence, epidemic, since_onset, weight)


def _in_weeks(data, weeks):
    """The data with every other week blank."""
    kept = (
        replace(s, values=np.where(np.isin(s.weeks, weeks), s.values, np.nan)) for s in data.series
    )
    return replace(data, series=tuple(kept))


def _influenza_share(benchmark):
    """ILI times positivity, with two points of positivity added as a small background."""
    results = {series.location: series for series in benchmark.laboratory.series}

    def scaled(series):
        positivity = np.nan_to_num(usable_positivity(results[series.location], series))
        values = series.values * (positivity + 2)
        return replace(series, values=values, cases=None, denominators=None)

    data = benchmark.whole_years
    return replace(data, series=tuple(map(scaled, data.series)), unit=Unit())


def without(data, label):
    """The data with one season cut from every location."""

    def other_rows(series):
        kept = [season.label != label for season in series.seasons]
        return np.repeat(kept, [season.stop - season.start for season in series.seasons])

    kept = (series.keep(other_rows(series)) for series in data.series)
    return replace(data, series=tuple(series for series in kept if series is not None))
