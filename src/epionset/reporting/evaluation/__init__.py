"""The results of `evaluate` in words, charts and a report."""
