"""Reference periods, real-time replay and scores."""
