"""The results of `fit` in charts and a report."""
