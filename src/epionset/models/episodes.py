"""When one epidemic ends. The models, the alerts and the reports all use this rule."""

# After this many weeks without an alarm, the next alarm belongs to a new epidemic.
QUIET_WEEKS = 6
