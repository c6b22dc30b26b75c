"""From probabilities on the grid to each location's verdicts, with their phases and reasons.

The reported weeks of all wanted seasons are laid end to end, each season after its lead-in.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import Calendar, week_label
from epionset.models.episodes import QUIET_WEEKS
from epionset.models.onset.notes import NO_BASELINE, NO_RESULTS, note_short_history
from epionset.models.onset.phases import LONGEST_BACKDATING, WEEKS_TO_ESTABLISH, Week, follow
from epionset.models.onset.probabilities import Judged
from epionset.models.onset.reasons import Facts, reasons, written
from epionset.models.outputs import Verdicts

# A wave that crosses into a season is followed from this many weeks before it.
LEAD_IN = 26
# After a season's epidemic has ended, one high week is no likelier than this to be a second.
LONE_WEEK = 0.45
_WAVE = [("phase", object), ("onset", int), ("peak", int), ("trough", int), ("second", bool)]
_NO_WAVE = ("baseline", 0, 0, 0, False)

Wanted = Sequence[tuple[Verdicts, int, int]]
"""Seasons, each given as its location's verdicts, its line of the grid and its number."""


class _Followed:
    """The weeks laid end to end. Each season's lie between two `edges`, and are its `rows`."""

    def __init__(self, seasons: Wanted, judged: Judged, threshold: float) -> None:
        weeks = judged.evidence.weeks
        self.firsts: list[int] = []
        self.rows: list[Integers] = []
        cells, published = [], []
        for verdicts, line, number in seasons:
            series, season = verdicts.series, verdicts.series.seasons[number]
            first = int(series.weeks[season.start])
            # Without a recent alarm, only the weeks to which an onset can be dated back matter.
            column = first - int(weeks[0])
            lately = judged.p_epidemic[line, max(column - QUIET_WEEKS - 1, 0) : column]
            lead_in = LEAD_IN if (lately >= threshold).any() else LONGEST_BACKDATING
            start = series.weeks.searchsorted(first - lead_in)
            rows = start + np.flatnonzero(np.isfinite(series.values[start : season.stop]))
            self.firsts.append(first)
            self.rows.append(rows)
            cells.append(series.weeks[rows] + (line * len(weeks) - weeks[0]))
            published.append(series.values[rows])
        self._cells, self.published = np.concatenate(cells), np.concatenate(published)
        self._sizes = list(map(len, self.rows))
        self.edges = np.cumsum([0, *self._sizes])
        self.week = weeks[self._cells % len(weeks)]
        self.in_season = self.week >= np.repeat(self.firsts, self._sizes)

    def along(self, grid: NDArray[Any]) -> NDArray[Any]:
        return grid.take(self._cells)

    def so_far(self, marked: Booleans) -> Integers:
        """How many weeks of the season are marked, up to and including each."""
        running = np.concatenate([[0], np.cumsum(marked & self.in_season)])
        return np.asarray(running[1:] - np.repeat(running[self.edges[:-1]], self._sizes))


def fill_verdicts(
    seasons: Wanted, judged: Judged, threshold: float, calendar: Calendar, *, hindsight: bool
) -> None:
    followed, evidence = _Followed(seasons, judged, threshold), judged.evidence
    along, scales = followed.along, evidence.scales
    epidemic, increase = along(judged.p_epidemic), along(judged.p_increase)
    likely_so_far = followed.so_far(epidemic >= 0.5)
    lone = _lone_weeks(epidemic, likely_so_far, along(judged.provisional), hindsight)
    epidemic[lone] = LONE_WEEK
    unjudged = (along(scales.unseen) == 1) & (epidemic < 0.5)
    epidemic[unjudged] = increase[unjudged] = np.nan

    waves = _waves(followed, judged, epidemic, threshold)
    facts = _facts(followed, judged, waves, lone)
    onset, dated = np.full(len(epidemic), "", dtype=object), facts.phase != "baseline"
    onset[dated] = written(waves["onset"][dated], lambda week: week_label(week, calendar))
    texts = {"phase": facts.phase, "onset_week": onset, "reason": reasons(facts, calendar)}
    no_results = np.isnan(facts.positivity) & ("laboratory_weight" in evidence.features)

    for position, (verdicts, line, number) in enumerate(seasons):
        series, season = verdicts.series, verdicts.series.seasons[number]
        rows, stop = followed.rows[position], followed.edges[position + 1]
        rows = rows[rows.searchsorted(season.start) :]
        part = slice(stop - len(rows), stop)
        verdicts.score[rows] = verdicts.p_epidemic[rows] = epidemic[part]
        verdicts.p_increase[rows] = increase[part]
        verdicts.alarm[rows] = epidemic[part] >= threshold
        for name, text in texts.items():
            verdicts.own[name][rows] = text[part]
        every = np.s_[line, series.weeks[season.rows] - evidence.weeks[0]]
        verdicts.own["baseline"][season.rows] = scales.baseline[every]
        verdicts.own["usual_peak"][season.rows] = scales.usual_peak[every]
        verdicts.note[rows[no_results[part]]] = NO_RESULTS
        note_short_history(verdicts.note[season.rows], scales.history[every], series, number)
        verdicts.note[rows[unjudged[part]]] = NO_BASELINE


def _lone_weeks(
    epidemic: Floats, likely_so_far: Integers, provisional: Booleans, hindsight: bool
) -> Booleans:
    """The first high week after an established epidemic and two quiet weeks.

    A provisional week cannot be the second high week.
    """
    likely = epidemic >= 0.5
    high = (epidemic > LONE_WEEK) & (likely_so_far - likely >= WEEKS_TO_ESTABLISH)
    lone = high & ~np.roll(likely, 1) & ~np.roll(likely, 2)
    lone |= high & provisional & np.roll(lone, 1)
    if hindsight:
        lone[:-1] &= likely_so_far[1:] <= likely_so_far[:-1]
    return lone


def _waves(followed: _Followed, judged: Judged, epidemic: Floats, threshold: float) -> NDArray[Any]:
    """A record of each week's wave. Its peak and trough are positions among the followed weeks."""
    along, evidence, scales = followed.along, judged.evidence, judged.evidence.scales
    value, edges = along(evidence.values), followed.edges
    fields = {
        "position": np.arange(len(value)),
        "week": followed.week,
        "value": value,
        "adjusted": along(evidence.adjusted),
        "baseline": along(scales.baseline),
        "rise": along(scales.rise),
        "noise": np.hypot(along(scales.noise), value * along(judged.spread)),
        "p_epidemic": epidemic,
        "p_increase": along(judged.p_increase),
        "provisional": along(judged.provisional),
    }
    alarms = np.flatnonzero(epidemic >= threshold)
    first_alarms = np.append(alarms, edges[-1])[alarms.searchsorted(edges[:-1])].tolist()
    records = np.full(len(value), np.array(_NO_WAVE, dtype=_WAVE))
    spans = pairwise(edges.tolist())
    for (start, stop), alarm, first in zip(spans, first_alarms, followed.firsts, strict=True):
        if alarm < stop:
            part = slice(max(start, alarm - LONGEST_BACKDATING), stop)
            weeks = zip(*(fields[name][part].tolist() for name in Week._fields), strict=True)
            records[part] = [
                (wave.phase, wave.onset, wave.peak.position, wave.trough.position, wave.second)
                if wave.peak and wave.trough
                else _NO_WAVE
                for wave in follow(list(map(Week._make, weeks)), first, threshold)
            ]
    return records


def _facts(followed: _Followed, judged: Judged, waves: NDArray[Any], lone: Booleans) -> Facts:
    along, evidence = followed.along, judged.evidence
    scales, features = evidence.scales, evidence.features
    level = along(features["level"])
    gap = np.maximum(level + along(features["peers_level"]), 0) - np.maximum(level, 0)
    positivity = np.full(len(level), np.nan)
    if "laboratory_weight" in features:
        informed = along(features["laboratory_weight"]) > 0
        positivity[informed] = along(features["last_positivity"])[informed]
    return Facts(
        week=followed.week,
        published=followed.published,
        value=along(evidence.values),
        adjusted=along(evidence.adjusted),
        baseline=along(scales.baseline),
        usual_peak=along(scales.usual_peak),
        near=np.maximum(along(scales.rise) / 20, along(scales.noise)),
        peer_gap=gap * along(evidence.trust),
        positivity=positivity,
        lone=lone,
        **{name: waves[name] for name in ("phase", "second", "peak", "trough")},
    )
