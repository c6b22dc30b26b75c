"""Running a model on observations, and the results that come of it."""
