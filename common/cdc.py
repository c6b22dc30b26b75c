"""The two CDC benchmarks."""

from dataclasses import dataclass, replace

import numpy as np

import epionset
from epionset.data.observations import Observations
from epionset.readers.laboratory import read_laboratory

PANDEMIC_SEASONS = ("2008/09", "2009/10", "2020/21", "2021/22")


@dataclass(frozen=True)
class Benchmark:
    """Unweighted ILI in weeks 40 to 20 (`data`) and in all weeks, with its laboratory results."""

    name: str
    data: Observations
    whole_years: Observations
    laboratory: Observations

    def without(self, season):
        """With a season cut from every location, so that it is not even a later one's history."""
        winters, whole_years = _without(self.data, season), _without(self.whole_years, season)
        return Benchmark(
            self.name, winters, whole_years, in_weeks(self.laboratory, whole_years.weeks)
        )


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


def in_weeks(data, weeks):
    """The data with every other week blank."""
    kept = (
        replace(s, values=np.where(np.isin(s.weeks, weeks), s.values, np.nan)) for s in data.series
    )
    return replace(data, series=tuple(kept))


def _without(data, label):
    """The data with one season cut from every location."""

    def other_rows(series):
        kept = [season.label != label for season in series.seasons]
        return np.repeat(kept, [season.stop - season.start for season in series.seasons])

    kept = (series.keep(other_rows(series)) for series in data.series)
    return replace(data, series=tuple(series for series in kept if series is not None))
