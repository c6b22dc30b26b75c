"""Results laid out for reading in a terminal: a module for each kind."""
