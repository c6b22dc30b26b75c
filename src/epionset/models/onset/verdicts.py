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
_NO_WAVE = ("baseline", 0, 0, 0, False)


def fill_verdicts(
    seasons: Sequence[tuple[Verdicts, int, int]],
    judged: Judged,
    threshold: float,
    calendar: Calendar,
    *,
    hindsight: bool,
) -> None:
    """Fill in these seasons, each given as its location's verdicts, its line and its number."""
    evidence = judged.evidence
    firsts, rows, cells, own = [], [], [], []
    for verdicts, line, number in seasons:
        series, season = verdicts.series, verdicts.series.seasons[number]
        firsts.append(int(series.weeks[season.start]))
        # Without a recent alarm, only the weeks to which an onset can be dated back matter.
        column = firsts[-1] - int(evidence.weeks[0])
        lately = judged.p_epidemic[line, max(column - QUIET_WEEKS - 1, 0) : column]
        lead_in = LEAD_IN if (lately >= threshold).any() else LONGEST_BACKDATING
        start = series.weeks.searchsorted(firsts[-1] - lead_in)
        rows.append(start + np.flatnonzero(np.isfinite(series.values[start : season.stop])))
        cells.append(series.weeks[rows[-1]] + (line * len(evidence.weeks) - evidence.weeks[0]))
        own.append(series.values[rows[-1]])
    sizes, cell = list(map(len, rows)), np.concatenate(cells)
    edges = np.cumsum([0, *sizes])
    week = evidence.weeks[cell % len(evidence.weeks)]
    in_season = week >= np.repeat(firsts, sizes)

    def along(array: NDArray[Any]) -> NDArray[Any]:
        return array.take(cell)

    scales, features, provisional = evidence.scales, evidence.features, along(judged.provisional)
    value, adjusted, baseline, rise, noise = map(
        along, (evidence.values, evidence.adjusted, scales.baseline, scales.rise, scales.noise)
    )
    epidemic, increase = along(judged.p_epidemic), along(judged.p_increase)
    likely = in_season & (epidemic >= 0.5)
    so_far = np.concatenate([[0], np.cumsum(likely)])
    so_far = so_far[1:] - np.repeat(so_far[edges[:-1]], sizes)
    lone = _lone_weeks(epidemic, so_far - likely, provisional)
    if hindsight:
        lone[:-1] &= ~(likely[1:] & (so_far[1:] > WEEKS_TO_ESTABLISH))
    epidemic[lone] = LONE_WEEK
    unjudged = (along(scales.unseen) == 1) & (so_far == 0)
    epidemic[unjudged] = increase[unjudged] = np.nan

    doubt = np.hypot(noise, value * along(judged.spread))
    columns = (
        np.arange(len(cell)),
        week,
        value,
        adjusted,
        baseline,
        rise,
        doubt,
        epidemic,
        increase,
        provisional,
    )
    phase, onset, peak, trough, second = _waves(columns, edges, firsts, threshold)
    level = along(features["level"])
    gap = np.maximum(level + along(features["peers_level"]), 0) - np.maximum(level, 0)
    positivity, note = np.full(len(cell), np.nan), np.full(len(cell), "", dtype=object)
    if "laboratory_weight" in features:
        informed = along(features["laboratory_weight"]) > 0
        positivity[informed] = along(features["last_positivity"])[informed]
        note[~informed] = NO_RESULTS
    facts = Facts(
        *(week, np.concatenate(own), value, adjusted, baseline, along(scales.usual_peak)),
        *(np.maximum(rise / 20, noise), gap * along(evidence.trust), positivity),
        *(phase, second, lone, peak, trough),
    )
    texts = {"phase": phase, "reason": reasons(facts, calendar), "onset_week": note.copy()}
    dated = phase != "baseline"
    texts["onset_week"][~dated] = ""
    texts["onset_week"][dated] = written(onset[dated], lambda one: week_label(one, calendar))

    for (verdicts, line, number), followed, stop in zip(seasons, rows, edges[1:], strict=True):
        series, season = verdicts.series, verdicts.series.seasons[number]
        inside = followed[followed.searchsorted(season.start) :]
        part = slice(stop - len(inside), stop)
        verdicts.score[inside] = verdicts.p_epidemic[inside] = epidemic[part]
        verdicts.p_increase[inside] = increase[part]
        verdicts.alarm[inside] = epidemic[part] >= threshold
        verdicts.note[inside] = note[part]
        for name, text in texts.items():
            verdicts.own[name][inside] = text[part]
        every = np.s_[line, series.weeks[season.rows] - evidence.weeks[0]]
        verdicts.own["baseline"][season.rows] = scales.baseline[every]
        verdicts.own["usual_peak"][season.rows] = scales.usual_peak[every]
        note_short_history(verdicts.note[season.rows], scales.history[every], series, number)
        verdicts.note[inside[unjudged[part]]] = NO_BASELINE


def _lone_weeks(epidemic: Floats, earlier_likely: Integers, provisional: Booleans) -> Booleans:
    """The first high week after an established epidemic and two quiet weeks.

    A provisional week cannot be the second high week.
    """
    quiet = epidemic < 0.5
    high = (epidemic > LONE_WEEK) & (earlier_likely >= WEEKS_TO_ESTABLISH)
    lone = high & np.roll(quiet, 1) & np.roll(quiet, 2)
    return lone | (high & provisional & np.roll(lone, 1))


def _waves(
    columns: Sequence[NDArray[Any]], edges: Integers, firsts: list[int], threshold: float
) -> tuple[NDArray[Any], ...]:
    """Each week's phase, onset, peak and trough (as positions), and whether its wave is second.

    `columns` are the fields of `Week`, and each season lies between two of the `edges`.
    """
    alarms = np.flatnonzero(columns[Week._fields.index("p_epidemic")] >= threshold)
    first_alarms = np.append(alarms, edges[-1])[alarms.searchsorted(edges[:-1])].tolist()
    kinds = (object, int, int, int, bool)
    table = np.full(edges[-1], np.array(_NO_WAVE, dtype=[("", kind) for kind in kinds]))
    for (start, stop), alarm, first in zip(
        pairwise(edges.tolist()), first_alarms, firsts, strict=True
    ):
        if alarm < stop:
            part = slice(max(start, alarm - LONGEST_BACKDATING), stop)
            followed = map(Week._make, zip(*(one[part].tolist() for one in columns), strict=True))
            table[part] = [
                (w.phase, w.onset, w.peak.position, w.trough.position, w.second)
                if w.peak and w.trough
                else _NO_WAVE
                for w in follow(list(followed), first, threshold)
            ]
    return tuple(table[name] for name in table.dtype.names or ())
