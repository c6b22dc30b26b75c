"""One location's seasons: the four curves through each, and its onset, peak and rates."""

import math
from dataclasses import dataclass
from statistics import median, mode
from typing import Any

import numpy as np

from epionset.analysis.description.result import CURVES
from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations, Season, Series
from epionset.data.weeks import Calendar, week_label, year_and_week
from epionset.inference.monitors import curves
from epionset.inference.monitors.shape import Outline, outline
from epionset.inference.monitors.waves import Course
from epionset.models import peak
from epionset.models.base import Task
from epionset.models.history import WEEKS_A_YEAR
from epionset.models.monitoring import reported_rows
from epionset.models.registry import DEFAULT_SEED

Row = dict[str, Any]

FEWEST_WEEKS = 5  # One more than the piecewise curves have parameters.
_FEWEST_WEEKS_OF_A_SLOPE = 2
_POOR_FIT = 0.5


@dataclass(frozen=True, eq=False)
class Study:
    """A season's reported `rows` with their `values`, their `times` in weeks, and the curves."""

    season: Season
    rows: Integers
    times: Floats
    values: Floats
    outline: Outline
    exponential: curves.Tent
    linear: curves.Tent
    course: Course

    @property
    def fits(self) -> dict[str, Floats]:
        fitted = (
            self.outline.fit,
            self.exponential.at(self.times),
            self.linear.at(self.times),
            curves.trigonometric(self.times, self.values, WEEKS_A_YEAR),
        )
        return dict(zip(CURVES, fitted, strict=True))


def weeks_of_season(series: Series, calendar: Calendar) -> Integers:
    """Each row's week of its season, from 1 at the week in which the seasons usually start.

    A file's first season often starts late, and must not seem to have an early onset.
    """
    firsts = [year_and_week(int(series.weeks[s.start]), calendar)[1] for s in series.seasons]
    usual, numbers = mode(reversed(firsts)), np.empty(len(series), dtype=np.int64)
    for season, first in zip(series.seasons, firsts, strict=True):
        late = (first - usual + 10) % 52 - 10
        numbers[season.rows] = 1 + late + np.arange(season.stop - season.start)
    return numbers


def study(series: Series, season: Season, numbers: Integers, data: Observations) -> Study | None:
    """The season's curves, unless it is too short or never changes."""
    rows = reported_rows(series, season)
    times, values = numbers[rows].astype(np.float64), series.values[rows]
    if len(rows) < FEWEST_WEEKS or not np.ptp(values):
        return None
    # With hindsight, a wave is minor beside the season's own peak, not beside earlier ones.
    options = peak.Options(least_peak=peak.LEAST_SHARE_OF_A_PEAK * float(values.max()))
    return Study(
        season,
        rows,
        times,
        values,
        outline(values, counts=data.unit.kind == "count"),
        curves.piecewise_exponential(times, values),
        curves.piecewise_linear(times, values),
        peak.watch_season(series, season, Task(data, options, DEFAULT_SEED)).course,
    )


def usual_rise(studies: list[Study], latest: Season) -> float:
    """The median rise from baseline to peak, which sets the level that an onset must pass.

    The latest season counts only if no other has a wave. Its onset is then known as it happens,
    and owes nothing to the peak that it is used to predict.
    """
    waves = [one for one in studies if one.outline.has_wave]
    earlier = [one for one in waves if one.season != latest]
    return median(one.outline.rise for one in earlier or waves) if waves else 0.0


def undescribed_row(series: Series, season: Season) -> Row:
    values = series.values[reported_rows(series, season)]
    note = f"needs {FEWEST_WEEKS} weeks with a value, and has {len(values)}"
    if len(values) >= FEWEST_WEEKS:
        note = "every week has the same value" if values.any() else "every week is zero"
    return {"weeks": len(values), "note": note}


def season_row(one: Study, series: Series, onset_rise: float, calendar: Calendar) -> Row:
    """A season's line of the table. What the data cannot tell is left out, with a note."""

    def week(time: float) -> str:
        return week_label(series.weeks[one.rows[np.searchsorted(one.times, time)]], calendar)

    shape = one.outline
    row: Row = {
        "weeks": len(one.rows),
        "peak_week": week(one.times[shape.peak]),
        "peak_height": shape.height,
        "baseline": shape.baseline,
        "waves": 0,
        **{f"r2_{name}": curves.r_squared(one.values, fit) for name, fit in one.fits.items()},
    }
    if not shape.has_wave:
        return row | {"note": "no epidemic stands out from the noise"}

    notes = []
    row["onset_level"] = shape.baseline + onset_rise
    above = np.flatnonzero(shape.above(onset_rise))
    if not above.size:
        notes.append("stayed below the onset level")
    elif above[0] == 0:
        notes.append("already above the onset level in its first reported week")
    else:
        onset = one.times[above[0]]
        row |= {"onset_week": week(onset), "onset_week_of_season": int(onset)}
        if onset - one.times[above[0] - 1] > 1:
            notes.append("the week before the onset is missing")

    confirmed = _confirmation(one)
    if confirmed is not None:
        row["peak_confirmed"] = week(one.times[confirmed])
    elif one.season == series.seasons[-1] or shape.peak == len(one.rows) - 1:
        notes.append("no decline is confirmed, so the peak and its rates are provisional")
    if (np.diff(one.times[max(shape.peak - 1, 0) : shape.peak + 2]) > 1).any():
        notes.append("a week next to the peak is missing")
    row["waves"] = int(one.course.wave[-1])
    if row["waves"] > 1:
        row["new_rise_week"] = week(one.times[np.argmax(one.course.wave > 1)])
        notes.append("rose again after a confirmed peak, which these curves cannot follow")

    if row["r2_exponential"] < _POOR_FIT:
        notes.append("the exponential curve fits poorly, so the rates are rough")
    for name, tent in (("exponential", one.exponential), ("linear", one.linear)):
        row |= {f"{name}_peak_week": week(tent.peak), f"{name}_peak_height": tent.height}
    row["linear_growth"], row["linear_decline"] = _slopes(one.linear, one.times)
    growth, decline = _slopes(one.exponential, one.times)
    return row | {
        "growth_rate": growth,
        "decline_rate": decline,
        "doubling_weeks": growth and math.log(2) / growth,
        "halving_weeks": decline and math.log(2) / decline,
        "note": "; ".join(notes) or None,
    }


def _confirmation(one: Study) -> int | None:
    """When the `peak` model first confirmed the season's peak, as a position among its weeks."""
    course, top = one.course, one.outline.peak
    own_wave = course.wave[course.start <= top].max()
    found = np.flatnonzero((course.wave == own_wave) & (course.peak >= 0))
    found = found[found > top]
    return int(found[0]) if found.size else None


def _slopes(tent: curves.Tent, times: Floats) -> tuple[float | None, float | None]:
    """Growth and decline, each only if it rests on enough weeks and is not at a bound."""
    largest = 0.999 * curves.STEEPEST_RATE if tent.exponential else math.inf

    def known(rate: float, weeks: int) -> float | None:
        return rate if weeks >= _FEWEST_WEEKS_OF_A_SLOPE and 0 < rate < largest else None

    before, after = int((times < tent.peak).sum()), int((times > tent.peak).sum())
    return known(tent.growth, before), known(tent.decline, after)


def pooled_trigonometric(series: Series) -> float | None:
    """R² of one trend and one yearly wave through all seasons, as in Serfling's model."""
    reported = np.isfinite(series.values)
    times, values = series.weeks[reported].astype(np.float64), series.values[reported]
    if len(series.seasons) < 2 or len(values) < FEWEST_WEEKS:
        return None
    return curves.r_squared(values, curves.trigonometric(times, values, WEEKS_A_YEAR, trend=True))
