"""A series as a line to draw, so that a misread file is seen before it is saved."""

from typing import Any

import numpy as np

from epionset.data.observations import Observations, Series
from epionset.data.weeks import week_label

_MOST_SEASONS = 8
_TICKS = 4


def curve(data: Observations, series: Series) -> dict[str, Any] | None:
    """The last seasons, in a box of 100 × 100 with zero at its foot. The line breaks at a gap."""
    start = series.seasons[-_MOST_SEASONS:][0].start
    weeks, values = series.weeks[start:], series.values[start:]
    reported = np.flatnonzero(~np.isnan(values))
    if not len(reported):
        return None
    first, span = int(weeks[0]), max(int(weeks[-1] - weeks[0]), 1)
    top = float(values[reported].max()) or 1.0
    joined = series.follows[start:] & ~np.isnan(np.roll(values, 1))
    joined[0] = False
    across, down = 100 * (weeks - first) / span, 100 - 100 * values / top
    points = [(row, f"{across[row]:.2f} {down[row]:.2f}") for row in reported]
    ticks = (first + round(span * tick / (_TICKS - 1)) for tick in range(_TICKS))
    return {
        "location": series.location,
        "line": "".join(f"L{at}" if joined[row] else f"M{at}h0" for row, at in points),
        "provisional": "".join(
            f"M{at}h0" for row, at in points if weeks[row] in series.provisional
        ),
        "top": top,
        "top_week": week_label(weeks[np.nanargmax(values)], data.calendar),
        "ticks": list(dict.fromkeys(week_label(week, data.calendar) for week in ticks)),
    }
