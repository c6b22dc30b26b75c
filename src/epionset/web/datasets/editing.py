"""Moved to `epionset.data.editing`."""

from epionset.data.editing import Edit, Layer, apply_edits, number_at, series_of

__all__ = ["Edit", "Layer", "apply_edits", "number_at", "series_of"]
