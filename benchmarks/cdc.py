"""The two CDC benchmarks, and the `onset` model's lessons from them."""

from dataclasses import dataclass, replace

import numpy as np

import epionset
from epionset.data.observations import Observations
from epionset.evaluation.reference import laboratory_reference
from epionset.models.onset.chances import gather
from epionset.models.onset.panel import Panel
from epionset.models.onset.training import Lesson
from epionset.readers.laboratory import read_laboratory

PANDEMIC_SEASONS = ("2008/09", "2009/10", "2020/21", "2021/22")


@dataclass(frozen=True)
class Benchmark:
    """`weight` is that of a week in training. There are five states to a region, and noisier."""

    name: str
    data: Observations
    laboratory: Observations
    weight: float


def cdc_benchmarks(folder):
    """Unweighted ILI in weeks 40 to 20: the HHS regions and the states."""
    hhs = folder / "cdc/hhs"
    shared = {"season": "40-20", "value": "%UNWEIGHTED ILI"}
    regions = epionset.read(
        hhs / "ILINet.csv",
        since="2003-W40",
        until="2023-W20",
        exclude_seasons=PANDEMIC_SEASONS,
        **shared,
    )
    states = epionset.read(folder / "cdc/states-2019.zip", until="2019-W20", **shared)
    return [
        Benchmark("Regions", regions, read_laboratory(sorted(hhs.glob("WHO_NREVSS_*"))), 1.0),
        Benchmark("States", states, read_laboratory([folder / "cdc/states-2019.zip"]), 0.5),
    ]


def lesson(benchmark, held_out=None):
    """A benchmark's reference weeks, from its second season on.

    A held-out season is cut from every location before anything is computed, so that it does not
    even serve as a later season's history.
    """
    data = without(benchmark.data, held_out)
    panel = Panel(data)
    epidemic, since_onset = np.full((2, *panel.values.shape), np.nan)
    for period in laboratory_reference(data, benchmark.laboratory, history=1).scored:
        line = data.locations.index(period.series.location)
        columns = panel.columns[line][period.season.rows]
        epidemic[line, columns] = period.epidemic
        since_onset[line, columns] = np.arange(len(columns)) - period.epidemic.argmax()
    evidence = gather(panel, benchmark.laboratory, np.ones(len(panel.weeks), dtype=bool))
    return Lesson(evidence, epidemic, since_onset, benchmark.weight)


def without(data, label):
    """The data with one season cut from every location."""

    def other_rows(series):
        kept = [season.label != label for season in series.seasons]
        return np.repeat(kept, [season.stop - season.start for season in series.seasons])

    kept = (series.keep(other_rows(series)) for series in data.series)
    return replace(data, series=tuple(series for series in kept if series is not None))
