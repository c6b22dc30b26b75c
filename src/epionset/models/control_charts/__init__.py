"""Shewhart, CUSUM, EWMA and the full likelihood ratio, each for the onset or for the peak."""
