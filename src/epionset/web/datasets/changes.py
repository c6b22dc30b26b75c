"""Moved to `epionset.data.changes`."""

from epionset.data.changes import first_difference

__all__ = ["first_difference"]
