"""The results of `detect` in words, charts and a report."""
