"""Describing each season with hindsight: its curves, onset and peak, and the scatter about them."""

from epionset.analysis.description.result import Description
from epionset.analysis.description.run import DEFAULT_ONSET_SHARE, run_description

__all__ = ["DEFAULT_ONSET_SHARE", "Description", "run_description"]
