"""From columns of time to weeks, calendars and seasons."""
