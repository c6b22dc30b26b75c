"""What was understood of a file, as plain data for the terminal and the web."""

from dataclasses import asdict
from typing import Any

import numpy as np

from epionset.data.observations import Observations, Series
from epionset.data.weeks import Calendar, week_label


def summarise(data: Observations) -> dict[str, Any]:
    """Format, columns, unit, calendar, seasons, locations, gaps and assumptions; fit for JSON."""
    origin = data.origin
    return {
        "name": origin.name,
        "format": origin.format,
        "credit": origin.credit,
        "simulated": origin.simulated,
        "calendar": data.calendar,
        "unit": asdict(data.unit),
        "columns": dict(origin.columns),
        "first_week": week_label(data.weeks[0], data.calendar),
        "last_week": week_label(data.weeks[-1], data.calendar),
        "seasons": sorted({season.label for series in data.series for season in series.seasons}),
        "assumptions": list(origin.assumptions),
        "measure": data.measure,
        "cautions": list(origin.cautions),
        "locations": [_location(series, data) for series in data.series],
        "laboratory": summarise(data.laboratory) if data.laboratory else None,
    }


def _location(series: Series, data: Observations) -> dict[str, Any]:
    calendar = data.calendar
    return {
        "name": series.location,
        "aggregate": series.location in data.origin.aggregates,
        "first_week": week_label(series.weeks[0], calendar),
        "last_week": week_label(series.weeks[-1], calendar),
        "seasons": len(series.seasons),
        "weeks": len(series),
        "missing": int(np.isnan(series.values).sum()),
        "gaps": _gaps(series, calendar),
        "flags": {week_label(week, calendar): why for week, why in sorted(series.flags.items())},
        "provisional": {week_label(w, calendar): why for w, why in series.provisional.items()},
    }


def _gaps(series: Series, calendar: Calendar) -> list[str]:
    """Each run of weeks without a value."""
    edges = np.flatnonzero(np.diff(np.isnan(series.values), prepend=False, append=False))
    runs = zip(series.weeks[edges[::2]], series.weeks[edges[1::2] - 1], strict=True)
    return [
        " to ".join(week_label(week, calendar) for week in sorted({first, last}))
        for first, last in runs
    ]
