"""Which shapes are neighbours: those that share a border, not those that meet at a corner.

Shapes drawn separately leave slivers, so a border need only run within a tolerance t of the other
shape. That alone would count corners too. But the length L(t) of outline that lies within t of
the other shape is the border plus two ends, and the ends grow in proportion to t. The border's
own length is therefore 2 L(t) − L(2t), which is zero for a corner of any angle.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

# As a share of the smaller shape's width, the square root of its area.
SLIVER = 0.005
SHORTEST_BORDER = 2 * SLIVER


def find_borders(shapes: Sequence[Any]) -> tuple[tuple[int, int], ...]:
    """The pairs of positions of Shapely polygons that are neighbours, the smaller first."""
    polygons = np.array(shapes, dtype=object)
    widths = np.sqrt(shapely.area(polygons))
    reach = shapely.bounds(polygons) + np.outer(SLIVER * widths, [-1, -1, 1, 1])
    small, large = shapely.STRtree(polygons).query(shapely.box(*reach.T))
    once = (widths[small] < widths[large]) | ((widths[small] == widths[large]) & (small < large))
    small, large = small[once], large[once]

    outlines = shapely.boundary(polygons)
    shared = shapely.length(shapely.intersection(outlines[small], outlines[large]))
    return tuple(
        sorted(
            (int(min(one, other)), int(max(one, other)))
            for one, other, exactly in zip(small, large, shared, strict=True)
            if exactly > SLIVER * widths[one]
            or _border_length(outlines[one], polygons[other], SLIVER * widths[one])
            > SHORTEST_BORDER * widths[one]
        )
    )


def _border_length(outline: Any, other: Any, tolerance: float) -> float:
    """The length of `outline` that runs along or inside `other`."""
    margin = 3 * tolerance * np.array([-1, -1, 1, 1])
    nearby = shapely.intersection(other, shapely.box(*(outline.bounds + margin)))
    if not shapely.dwithin(outline, nearby, tolerance):
        return 0.0
    near, far = (outline.intersection(nearby.buffer(k * tolerance)).length for k in (1, 2))
    return float(2 * near - far)
