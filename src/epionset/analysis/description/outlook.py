"""Peak height regressed on onset week, and what that says of the latest season."""

from collections.abc import Sequence

import numpy as np

from epionset.analysis.description.seasons import Row
from epionset.inference.monitors.residuals import Line, fit_line

_FEWEST_SEASONS = 4


def evidence(seasons: Sequence[Row]) -> list[Row]:
    """The seasons before the latest that show an onset, and a peak with a week after it."""
    return [
        row
        for row in seasons[:-1]
        if row.get("onset_week") and (row.get("peak_confirmed") or row.get("decline_rate"))
    ]


def peak_line(used: Sequence[Row]) -> Line | None:
    """Peak height on the onset's week of the season."""
    if len(used) < _FEWEST_SEASONS:
        return None
    points = [(row["onset_week_of_season"], row["peak_height"]) for row in used]
    onsets, heights = np.array(points, dtype=np.float64).T
    return fit_line([(onsets, heights)])


def predicted(line: Line, onset: float) -> dict[str, float]:
    """The peak for this onset with its 95% prediction interval, none of them below zero."""
    names = ("predicted_peak", "lower", "upper")
    return {name: max(value, 0.0) for name, value in zip(names, line.predict(onset), strict=True)}


def outlook_row(seasons: Sequence[Row]) -> Row:
    """The regression for one location's rows of the table."""
    latest, used = seasons[-1], evidence(seasons)
    row: Row = {
        "season": latest["season"],
        "onset_week": latest.get("onset_week"),
        "highest_so_far": latest.get("peak_height"),
        "seasons_used": len(used),
    }
    line = peak_line(used)
    if line is None:
        note = (
            f"needs {_FEWEST_SEASONS} earlier seasons with an onset and a peak, and has {len(used)}"
        )
        enough = len(used) >= _FEWEST_SEASONS
        return row | {"note": "every earlier onset fell in the same week" if enough else note}
    row |= {"intercept": line.predict(0)[0], "slope": line.slope}
    row |= {"r2": line.r_squared, "p_value": line.p_value}
    row["slope_lower"], row["slope_upper"] = line.slope_interval
    if row["onset_week"] is None:
        return row | {"note": "the season has no onset to predict from"}

    onset, earlier = latest["onset_week_of_season"], [one["onset_week_of_season"] for one in used]
    row |= predicted(line, onset)
    cautions = {
        "the season has already passed the interval": latest["peak_height"] > row["upper"],
        "the onset is outside the range of the earlier ones": (
            not min(earlier) <= onset <= max(earlier)
        ),
        "no clear link with the onset: the interval is mostly the spread of earlier peaks": (
            line.p_value > 0.05
        ),
    }
    return row | {"note": "; ".join(text for text, holds in cautions.items() if holds) or None}
