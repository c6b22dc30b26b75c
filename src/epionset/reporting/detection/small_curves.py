"""A season's curve small enough for a table's row, as SVG or as text."""

import math
from dataclasses import dataclass

import numpy as np

from epionset.analysis.standing import Standing
from epionset.arrays import Floats
from epionset.data.observations import Series
from epionset.reporting.detection.stages import LOOKS

WIDTH, HEIGHT = 140, 30

_MARGIN = 3.5
_WEEKS_A_YEAR = 365.25 / 7
_SEASONS_FOR_SCALE = 5


def years_between(earlier: str, later: str) -> int:
    """From one season to another, by their labels, since either may be incomplete."""
    return max(1, int(later[:4]) - int(earlier[:4]))


def last_week_shown(now: float, earlier_peak: float) -> float:
    """A season's picture can leave out the flat summer until that comes."""
    return max(now + 6, earlier_peak + 14)


@dataclass(frozen=True)
class SmallCurve:
    """The season so far and the one before, each as rows of week and value.

    `top` is at least a usual peak, or the noise of a quiet autumn would look like an epidemic.
    """

    now: Floats
    before: Floats
    top: float
    place: Standing

    @classmethod
    def of(cls, series: Series, place: Standing) -> "SmallCurve":
        count = [season.label for season in series.seasons].index(place.season)
        *earlier, now = (
            np.column_stack([series.weeks[season.rows], series.values[season.rows]])
            for season in series.seasons[max(0, count - _SEASONS_FOR_SCALE) : count + 1]
        )
        now, before = now[now[:, 0] <= place.row["x"]], now[:0]
        if earlier:
            years = years_between(series.seasons[count - 1].label, place.season)
            before = earlier[-1] + [round(years * _WEEKS_A_YEAR), 0]
            peak = before[np.nan_to_num(before[:, 1]).argmax(), 0]
            before = before[before[:, 0] <= last_week_shown(now[-1, 0], peak)]
        *peaks, highest = (np.nanmax(season[:, 1], initial=0) for season in (*earlier, now))
        return cls(now, before, float(max(highest, np.median(peaks or [0]))) or 1.0, place)

    def svg(self) -> str:
        """Last season is the grey ground, and the dot has the stage's colour. It holds no text."""
        weeks = np.concatenate([self.now[:, 0], self.before[:, 0]])
        first, span = weeks.min(), max(np.ptp(weeks), 1)
        top, floor = np.nanmax(self.before[:, 1], initial=self.top), HEIGHT - 1

        def placed(rows: Floats) -> list[tuple[float, float]]:
            x = _MARGIN + (rows[:, 0] - first) / span * (WIDTH - 2 * _MARGIN)
            y = floor - rows[:, 1] / top * (floor - _MARGIN)
            return list(zip(x.round(1).tolist(), y.round(1).tolist(), strict=True))

        ground = [point for point in placed(self.before) if not math.isnan(point[1])]
        parts = []
        if ground:
            outline = [(ground[0][0], floor), *ground, (ground[-1][0], floor)]
            parts.append(f'<path d="{_path(outline)}" fill="#e4e8ed"/>')
        points = placed(self.now)
        line = 'fill="none" stroke="#1d2733" stroke-width="1.4" stroke-linecap="round"'
        parts.append(f'<path d="{_path(points)}" {line} stroke-linejoin="round"/>')
        if not math.isnan(points[-1][1]):
            (x, y), fill = points[-1], LOOKS[self.place.stage].colour
            ring = ' stroke-dasharray="1.5"' * self.place.provisional
            parts.append(
                f'<circle cx="{x}" cy="{y}" r="2.8" fill="{fill}" stroke="#1d2733" '
                f'stroke-width=".7"{ring}/>'
            )
        size = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT + 2}"'
        opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} aria-hidden="true">'
        return f"{opening}{''.join(parts)}</svg>"

    def text(self, levels: str, width: int) -> str:
        """At most `width` of the characters in `levels`, each for the highest of its weeks."""
        parts = np.array_split(self.now[:, 1], min(width, len(self.now)))
        heights = (np.nanmax(part, initial=-1) / self.top for part in parts)
        return "".join(" " if h < 0 else levels[round(h * (len(levels) - 1))] for h in heights)


def _path(points: list[tuple[float, float]]) -> str:
    """A line that breaks at missing values. A lone value is a dot."""
    steps, broken = [], True
    for x, y in points:
        if not math.isnan(y):
            steps.append(f"M{x:g} {y:g}l0 0" if broken else f"L{x:g} {y:g}")
        broken = math.isnan(y)
    return "".join(steps)
