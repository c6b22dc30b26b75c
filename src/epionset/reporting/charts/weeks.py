"""Weeks along a chart's horizontal axis."""

from datetime import date, timedelta
from typing import Any

import altair as alt

from epionset.data.weeks import Calendar, first_day, year_and_week
from epionset.reporting.charts.style import labelled_axis


def week_axis(calendar: Calendar, first: float, last: float, **settings: Any) -> alt.X:
    """Week indices from `first` to `last`, labelled by week number and month."""
    weeks = range(round(first), round(last) + 1)
    middles = {week: first_day(week, calendar) + timedelta(days=3) for week in weeks}
    months = 1 + len(weeks) // 64
    ticks = [w for w, day in middles.items() if day.day <= 7 and (day.month - 1) % months == 0]
    labels = {}
    before: date | None = None
    for week in weeks if len(weeks) <= 14 else ticks:
        day = middles[week]
        month = f"{day:%b}" if before and before.year == day.year else f"{day:%b %Y}"
        repeated = before and (before.year, before.month) == (day.year, day.month)
        labels[week] = [f"W{year_and_week(week, calendar)[1]:02d}", "" if repeated else month]
        before = day
    return alt.X(
        "x:Q",
        scale=alt.Scale(domain=[first - 0.5, last + 0.5], nice=False, zero=False),
        axis=labelled_axis(labels, None, labelOverlap=True, labelSeparation=6, **settings),
    )
