"""The job queue, which is the table of jobs itself, and the workers that empty it."""
