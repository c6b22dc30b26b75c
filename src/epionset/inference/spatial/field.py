"""The epidemic field given the phases: integrating it out, and drawing it, eight weeks at a time.

In units of σ1², a week's field f has the log-density -1/2 times

    f'Af - 2b'f + (a term for the levels),    A = (φQ + (1 - φ)I)/r² + diag(e),    b = e(y - ρx),

where Q is the map's Laplacian, r = σψ/σ1, and e marks the observed epidemic cells. With A = LDL'
the terms u = L'f are independent, but for each part's level, which is the weighted sum v'u with
v = L⁻¹1/n. The last pivot of a part is zero when none of it is epidemic, so nothing divides by it:
the other terms add up to a Gaussian *rest*, and the level ties the last term to μ1.

No arithmetic depends on ρ or λ until the end, so one factor serves for drawing both. Every week's
factor has the same pattern, so the weeks are lanes, and a block of them stays in the cache.
"""

from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.lanes.arrays import LaneArray, in_blocks
from epionset.inference.lanes.functions import log
from epionset.inference.lanes.numbers import WIDTH, sqrt
from epionset.inference.lanes.random import Stream, normal, normal_pair
from epionset.inference.spatial.graph import Graph
from epionset.inference.spatial.state import Parameters
from epionset.inference.steps import step

# Pivots are multiplied, to save logarithms. So many of them cannot overflow.
_PIVOTS_PER_LOGARITHM = 16
# A location's terms: its pivot, and L⁻¹ times ey, ex and 1/n.
_PIVOT, _CHANGE, _PREVIOUS, _WEIGHT = range(4)


class Factor(NamedTuple):
    """Every week's factor: by block of weeks, the entries of L, the terms, and each part's rest.

    With the field integrated out, the quadratic in μ1 and ρ that remains in each week is

        precision μ1² - 2(level_y - ρ level_x)μ1 + yy - 2ρ xy + ρ² xx.
    """

    lower: LaneArray
    terms: LaneArray
    rests: LaneArray
    scratch: LaneArray
    precision: Floats
    level_y: Floats
    level_x: Floats
    yy: Floats
    xy: Floats
    xx: Floats
    log_determinant: Floats


def empty_factor(graph: Graph, width: int) -> Factor:
    """Room for the factors of `width` weeks."""
    blocks, locations = width // WIDTH, len(graph.order)
    shapes = (len(graph.lower_rows),), (locations, 4), (len(graph.level_spread), 3)
    by_block = [LaneArray(blocks, *shape) for shape in shapes]
    return Factor._make([*by_block, LaneArray(locations), *np.zeros((7, width))])


@step
def integrate_field(
    graph: Graph, ys: Floats, xs: Floats, epidemic: Floats, ratio: float, phi: float, f: Factor
) -> None:
    """Factorise, then integrate out all of the field but μ1."""
    coupling = 1 / (ratio * ratio)
    for block in range(len(f.terms)):
        yy = xy = xx = 0.0
        for part in range(len(graph.level_spread)):
            first, stop = graph.part_starts[part], graph.part_starts[part + 1]
            for j in range(first, stop):
                e, y, x = (
                    in_blocks(epidemic)[j, block],
                    in_blocks(ys)[j, block],
                    in_blocks(xs)[j, block],
                )
                degree, term = (
                    graph.neighbour_starts[j + 1] - graph.neighbour_starts[j],
                    f.terms[block, j],
                )
                term[_PIVOT], term[_WEIGHT] = (
                    coupling * (phi * degree + (1 - phi)) + e,
                    1 / (stop - first),
                )
                term[_CHANGE], term[_PREVIOUS] = e * y, e * x
                yy, xy, xx = yy + e * y * y, xy + e * x * y, xx + e * x * x
        in_blocks(f.yy)[block], in_blocks(f.xy)[block], in_blocks(f.xx)[block] = yy, xy, xx
        _factorise(graph, -coupling * phi, f.lower[block], f.terms[block], f.scratch)
        _integrate(graph, ratio, block, f)


@step
def _factorise(
    graph: Graph, border: float, lower: LaneArray, terms: LaneArray, column: LaneArray
) -> None:
    """Work out L and D column by column, and solve with L on the way. A is `border` at borders."""
    rows, starts = graph.lower_rows, graph.lower_starts
    for j in range(len(terms)):
        for entry in range(starts[j], starts[j + 1]):
            column[rows[np.uint64(entry)]] = border * graph.lower_borders[np.uint64(entry)]
        pivot, change, previous, weight = terms[j, 0], terms[j, 1], terms[j, 2], terms[j, 3]
        for place in range(graph.row_starts[j], graph.row_starts[j + 1]):
            term, link = terms[graph.row_columns[place]], lower[graph.row_entries[place]]
            pivot, change = pivot - link * link * term[_PIVOT], change - link * term[_CHANGE]
            previous, weight = previous - link * term[_PREVIOUS], weight - link * term[_WEIGHT]
        terms[j, 0], terms[j, 1], terms[j, 2], terms[j, 3] = pivot, change, previous, weight

        place = graph.row_starts[j]
        while place < graph.row_starts[j + 1]:
            k, a = graph.row_columns[place], graph.row_entries[place]
            by_a, together = lower[a] * terms[k, _PIVOT], min(graph.supernode_ends[k], j) - k
            if together >= 4:
                # Columns with one pattern share their visit to each row.
                b, c, d = graph.row_entries[place + 1 : place + 4]
                by_b, by_c = lower[b] * terms[k + 1, _PIVOT], lower[c] * terms[k + 2, _PIVOT]
                by_d = lower[d] * terms[k + 3, _PIVOT]
                for n in range(1, starts[k + 1] - a):
                    update = by_a * lower[a + n] + by_b * lower[b + n] + by_c * lower[c + n]
                    column[rows[np.uint64(a + n)]] -= update + by_d * lower[d + n]
                place += 4
            else:
                for entry in range(a + 1, starts[k + 1]):
                    column[rows[np.uint64(entry)]] -= by_a * lower[entry]
                place += 1
        per_pivot = 1 / pivot
        for entry in range(starts[j], starts[j + 1]):
            lower[entry] = column[rows[np.uint64(entry)]] * per_pivot


@step
def _integrate(graph: Graph, ratio: float, block: int, f: Factor) -> None:
    precision = level_y = level_x = log_determinant = yy = xy = xx = 0.0
    product = 1.0
    for part in range(len(graph.level_spread)):
        last = graph.part_starts[part + 1] - 1
        rest_y, rest_x, variance = 0.0, 0.0, ratio * ratio * graph.level_spread[part]
        for j in range(graph.part_starts[part], last + 1):
            term = f.terms[block, j]
            d, y, x, v = term[_PIVOT], term[_CHANGE], term[_PREVIOUS], term[_WEIGHT]
            if j < last:
                # u[j] is Normal(b/d, 1/d), and v × u[j] joins the rest.
                scale, product = 1 / d, product * d
                rest_y, rest_x = rest_y + v * y * scale, rest_x + v * x * scale
                variance += v * v * scale
                yy, xy, xx = yy - y * y * scale, xy - x * y * scale, xx - x * x * scale
            else:
                # μ1 is v × u[j] + the rest, which turns the density of u[j] into one of μ1.
                scale, product = 1 / (d * variance + v * v), product * (d * variance + v * v)
                own_y, own_x = (d * rest_y + v * y) * scale, (d * rest_x + v * x) * scale
                spare_y = (v * rest_y - variance * y) * scale
                spare_x = (v * rest_x - variance * x) * scale
                precision, level_y, level_x = (
                    precision + d * scale,
                    level_y + own_y,
                    level_x + own_x,
                )
                yy += rest_y * own_y + y * spare_y
                xy += rest_x * own_y + x * spare_y
                xx += rest_x * own_x + x * spare_x
            if (len(graph.order) - 1 - j) % _PIVOTS_PER_LOGARITHM == 0:
                log_determinant, product = log_determinant + log(product), 1.0
        rest = f.rests[block, part]
        rest[0], rest[1], rest[2] = rest_y, rest_x, variance
    in_blocks(f.precision)[block], in_blocks(f.log_determinant)[block] = precision, log_determinant
    in_blocks(f.level_y)[block], in_blocks(f.level_x)[block] = level_y, level_x
    in_blocks(f.yy)[block] += yy
    in_blocks(f.xy)[block] += xy
    in_blocks(f.xx)[block] += xx


@step
def level_precision(locations: int, ratio: float, phi: float, level_ratio: float) -> float:
    """The precision that μ1's prior adds to the anchor's level, in units of 1/σ1².

    Under Leroux the level is μ1 + the mean of ψ. A already holds the precision of that mean, and
    μ1 loosens it, so the addition is negative.
    """
    if phi == 1:
        return 1 / level_ratio**2
    held = locations * (1 - phi) / ratio**2
    return -((level_ratio * held) ** 2) / (1 + level_ratio**2 * held)


@step
def draw_field(
    graph: Graph, f: Factor, p: Parameters, field: Floats, levels: Floats, stream: Stream
) -> None:
    """Draw μ1 into `levels`, then each part's last term, its other terms, and so the field."""
    rho, sigma, drawn = p.rho, p.sigma1, f.scratch
    prior = level_precision(len(graph.order), p.spatial_ratio, p.phi, p.level_ratio)
    for block in range(len(f.terms)):
        terms, precision = f.terms[block], in_blocks(f.precision)[block] + prior
        pull = in_blocks(f.level_y)[block] - rho * in_blocks(f.level_x)[block]
        level = (pull + sigma * sqrt(precision) * normal(stream)) / precision
        in_blocks(levels)[block] = level
        for j in range(0, len(drawn), 2):
            drawn[j], drawn[min(j + 1, len(drawn) - 1)] = normal_pair(stream)

        for part in range(len(graph.level_spread)):
            first, last = graph.part_starts[part], graph.part_starts[part + 1] - 1
            rest, d, v = f.rests[block, part], terms[last, _PIVOT], terms[last, _WEIGHT]
            b, variance = terms[last, _CHANGE] - rho * terms[last, _PREVIOUS], rest[2]
            determinant, gap = d * variance + v * v, level - rest[0] + rho * rest[1]
            noise = sigma * sqrt(variance * determinant) * drawn[last]
            drawn[last] = (b * variance + v * gap + noise) / determinant
            shortfall = level - v * drawn[last]
            if first < last and graph.level_spread[part] > 0:
                shortfall -= (
                    sigma * p.spatial_ratio * sqrt(graph.level_spread[part]) * normal(stream)
                )

            # The other terms are drawn freely, and then share out what the level still lacks.
            for j in range(first, last):
                d, b = terms[j, _PIVOT], terms[j, _CHANGE] - rho * terms[j, _PREVIOUS]
                drawn[j] = (b + sigma * sqrt(d) * drawn[j]) / d
                shortfall -= terms[j, _WEIGHT] * drawn[j]
            for j in range(last - 1, first - 1, -1):
                value = drawn[j] + terms[j, _WEIGHT] * shortfall / (terms[j, _PIVOT] * variance)
                for entry in range(graph.lower_starts[j], graph.lower_starts[j + 1]):
                    value -= f.lower[block, entry] * drawn[graph.lower_rows[np.uint64(entry)]]
                drawn[j] = value
        for j in range(len(drawn)):
            in_blocks(field)[j, block] = drawn[j]
