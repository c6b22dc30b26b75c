"""Moved to `epionset.data.seasons`."""

from epionset.data.seasons import SeasonCalendar as Almanac
from epionset.data.seasons import Span, week_in

__all__ = ["Almanac", "Span", "week_in"]
