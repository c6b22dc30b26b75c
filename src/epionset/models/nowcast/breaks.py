"""Changes in the reporting rules, after which older revisions no longer teach anything."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epionset.arrays import Booleans, Floats
from epionset.models.nowcast.medians import medians

_LONGEST = 24
_COMPARED = 8
_LEAST_CHANGE = 0.12


def before_a_break(revisions: Floats) -> Booleans:
    """Of locations × weeks of revisions, those before a break, the location's or the network's."""
    earlier = _before_a_break(np.vstack([revisions, medians(revisions.T)]))
    broken: Booleans = earlier[:-1] | earlier[-1]
    return broken


def _before_a_break(revisions: Floats) -> Booleans:
    """A break is a run up to now of revisions that all lie far to one side of those before.

    Two smaller ones are enough. Larger ones need three in the last row, the network's, as holidays
    delay two weeks in a row. They need six in a location, where one late batch revises several.
    """
    known = np.isfinite(revisions)
    order = np.argsort(~known[:, ::-1], axis=1, kind="stable")[:, : _LONGEST + _COMPARED]
    newest_first = np.take_along_axis(revisions[:, ::-1], order, axis=1)
    before = sliding_window_view(newest_first, _COMPARED, axis=1)[:, 1:]
    usual = medians(before)
    margin = np.maximum(4 * medians(abs(before - usual[..., None])), _LEAST_CHANGE)
    lowest = np.minimum.accumulate(newest_first[:, :_LONGEST], axis=1)
    highest = np.maximum.accumulate(newest_first[:, :_LONGEST], axis=1)
    apart = (lowest > usual + margin) | (highest < usual - margin)
    smaller = np.maximum(abs(lowest), abs(highest)) < abs(usual)
    lengths = np.arange(1, _LONGEST + 1)
    needed = np.where(smaller, 2, 6)
    needed[-1] = np.minimum(needed[-1], 3)
    breaks = apart & (lengths >= needed) & np.isfinite(before[..., 3])
    since = (breaks * lengths).max(axis=1, keepdims=True)
    later = known[:, ::-1].cumsum(axis=1)[:, ::-1] - known
    earlier: Booleans = (since > 0) & (later >= since)
    return earlier
