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
from epionset.models.onset.notes import NO_BASELINE, NO_RESULTS, note_short_history
from epionset.models.onset.phases import WEEKS_TO_ESTABLISH, Week, follow
from epionset.models.onset.probabilities import Judged
from epionset.models.onset.reasons import Facts, reasons, written
from epionset.models.outputs import Verdicts

# A wave that crosses into a season is followed from this many weeks before it.
LEAD_IN = 26
# After a season's epidemic has ended, one high week is no likelier than this to be a second.
LONE_WEEK = 0.45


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
        start = series.weeks.searchsorted(firsts[-1] - LEAD_IN)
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
        lone[:-1] &= ~likely[1:]
    epidemic[lone] = LONE_WEEK
    unjudged = (along(scales.unseen) == 1) & (so_far == 0)
    epidemic[unjudged] = increase[unjudged] = np.nan

    doubt = np.hypot(noise, value * along(judged.spread))
    columns = (week, value, adjusted, baseline, rise, doubt, epidemic, increase, provisional)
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
    """Each week's phase, onset, peak and trough (as positions), and whether its wave is second."""
    waves = []
    for (start, stop), first in zip(pairwise(edges.tolist()), firsts, strict=True):
        fields = zip(
            range(start, stop), *(one[start:stop].tolist() for one in columns), strict=True
        )
        waves += [
            (w.phase, w.onset or 0, w.peak.position, w.trough.position, w.second)
            if w.peak and w.trough
            else (w.phase, 0, 0, 0, False)
            for w in follow(list(map(Week._make, fields)), first, threshold)
        ]
    table = np.array(waves, dtype=[("", kind) for kind in (object, int, int, int, bool)])
    return tuple(table[name] for name in table.dtype.names or ())
