"""From a table's rows to one checked row for each location and week."""
