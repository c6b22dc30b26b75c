"""How a series and its laboratory results move together (Andersson and others, 2007, §2.3).

The relation differs before and after the peak, and the peaks do not keep their distance from year
to year. So the weeks are split at each season's laboratory peak, and both peaks are listed.
Each season is scaled to its peak, since the specimens tested can grow tenfold over the years.
"""

import numpy as np

from epionset.analysis.description.seasons import Row
from epionset.arrays import Floats, Integers
from epionset.data.observations import Series
from epionset.data.weeks import Calendar, week_label

PHASES = ("before", "after")
LAGS = range(-4, 5)
FEWEST_WEEKS = 10


def examine(
    series: Series, results: Series, counted: bool, calendar: Calendar
) -> dict[str, list[Row]]:
    """Rows of `pairs`, `peak_leads` and `covariation`. A lag above 0 is a later laboratory."""
    measured = results.cases if counted and results.cases is not None else results.values

    def laboratory_in(weeks: Integers) -> Floats:
        rows = np.minimum(np.searchsorted(results.weeks, weeks), len(results) - 1)
        return np.where(results.weeks[rows] == weeks, measured[rows], np.nan)

    beside = laboratory_in(series.weeks)
    phase = np.full(len(series), "", dtype=object)
    peaks = np.ones((2, len(series)))
    pairs, leads = [], []
    for season in series.seasons:
        rows = season.start + np.flatnonzero(np.isfinite(series.values + beside)[season.rows])
        if len(rows) < FEWEST_WEEKS or not (beside[rows].any() and series.values[rows].any()):
            continue
        own, peak = rows[series.values[rows].argmax()], rows[beside[rows].argmax()]
        peaks[:, rows] = [[series.values[own]], [beside[peak]]]
        phase[rows] = np.where(rows <= peak, *PHASES)
        labels = {row: week_label(series.weeks[row], calendar) for row in rows}
        pairs += [
            {"season": season.label, "week": label, "phase": phase[row]}
            | {"value": series.values[row], "laboratory": beside[row]}
            for row, label in labels.items()
        ]
        if rows[-1] not in (own, peak):  # A highest last week is no peak yet.
            both = {"peak_week": labels[own], "laboratory_peak_week": labels[peak]}
            leads.append({"season": season.label, **both, "lead": int(peak - own)})
    scaled = series.values / peaks[0]
    correlations = [
        {"phase": name, "lag": lag}
        | _correlation(
            scaled[phase == name], (laboratory_in(series.weeks + lag) / peaks[1])[phase == name]
        )
        for name in PHASES
        for lag in LAGS
    ]
    return {"pairs": pairs, "peak_leads": leads, "covariation": correlations if pairs else []}


def _correlation(values: Floats, laboratory: Floats) -> Row:
    known = np.isfinite(laboratory)
    values, laboratory = values[known], laboratory[known]
    if len(values) < FEWEST_WEEKS or not (np.ptp(values) and np.ptp(laboratory)):
        return {"weeks": len(values)}
    return {"weeks": len(values), "correlation": float(np.corrcoef(values, laboratory)[0, 1])}
