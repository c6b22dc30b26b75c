"""Describing each season with hindsight: its curves, onset and peak, and the scatter about them.

Other packages import from here. `reporting.description` has the result's words, charts and report.
"""

from epionset.analysis.description.result import CURVES, Description
from epionset.analysis.description.run import DEFAULT_ONSET_SHARE, run_description

__all__ = ["CURVES", "DEFAULT_ONSET_SHARE", "Description", "run_description"]
