"""The results of `describe` in words, charts and a report."""
