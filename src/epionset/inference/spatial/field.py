"""The epidemic field given the phases: integrating it out, and drawing it, for all weeks at once.

In units of σ1², a week's field f has the log-density -1/2 times

    f'Af - 2b'f + (a term for the levels),    A = (φQ + (1 - φ)I)/r² + diag(e),    b = e(y - ρx),

where Q is the map's Laplacian, r = σψ/σ1, and e marks the observed epidemic cells. With A = LDL'
the terms u = L'f are independent, but for each part's level, which is the weighted sum v'u with
v = L⁻¹1/n. The last pivot of a part is zero when none of it is epidemic, so nothing divides by it:
the other terms add up to a Gaussian *rest*, and the level ties the last term to μ1.

No arithmetic depends on ρ or λ until the end, so one factor serves for drawing both.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats
from epionset.inference.spatial.graph import Graph
from epionset.inference.spatial.state import Parameters, step

# Pivots are multiplied, to save logarithms. So many of them cannot overflow.
_PIVOTS_PER_LOGARITHM = 16


class Factor(NamedTuple):
    """Every week's factor, the weeks being the last axis of each array.

    `change`, `previous` and `weight` are L⁻¹ times ey, ex and 1/n. `rest_*` are by part. With the
    field integrated out, the quadratic in μ1 and ρ that remains is

        precision μ1² - 2(level_y - ρ level_x)μ1 + yy - 2ρ xy + ρ² xx.
    """

    lower: Floats
    pivot: Floats
    change: Floats
    previous: Floats
    weight: Floats
    rest_y: Floats
    rest_x: Floats
    rest_variance: Floats
    precision: Floats
    level_y: Floats
    level_x: Floats
    yy: Floats
    xy: Floats
    xx: Floats
    log_determinant: Floats
    scratch: Floats
    entry_of_row: NDArray[np.int64]


def empty_factor(graph: Graph, width: int) -> Factor:
    """Room for the factors of `width` weeks."""
    locations, parts = len(graph.order), len(graph.level_spread)
    heights = (len(graph.lower_rows), *[locations] * 4, *[parts] * 3)
    return Factor._make(
        [
            *(np.zeros((height, width)) for height in heights),
            *(np.zeros(width) for _ in range(8)),
            np.zeros(locations, np.int64),
        ]
    )


@step
def factorise(
    graph: Graph, ys: Floats, xs: Floats, epidemic: Floats, ratio: float, phi: float, factor: Factor
) -> None:
    """Work out L and D column by column, and solve with L on the way."""
    lower, pivot, scaled = factor.lower, factor.pivot, factor.scratch
    change, previous, weight = factor.change, factor.previous, factor.weight
    weeks = range(epidemic.shape[1])
    coupling = 1 / (ratio * ratio)
    for part in range(len(graph.level_spread)):
        first, stop = graph.part_starts[part], graph.part_starts[part + 1]
        for j in range(first, stop):
            degree = graph.neighbour_starts[j + 1] - graph.neighbour_starts[j]
            diagonal, share = coupling * (phi * degree + (1 - phi)), 1 / (stop - first)
            for t in weeks:
                pivot[j, t] = diagonal + epidemic[j, t]
                change[j, t] = epidemic[j, t] * ys[j, t]
                previous[j, t] = epidemic[j, t] * xs[j, t]
                weight[j, t] = share
            for entry in range(graph.lower_starts[j], graph.lower_starts[j + 1]):
                factor.entry_of_row[graph.lower_rows[entry]] = entry
                off_diagonal = -coupling * phi * graph.lower_borders[entry]
                for t in weeks:
                    lower[entry, t] = off_diagonal

            for place in range(graph.row_starts[j], graph.row_starts[j + 1]):
                k, jk = graph.row_columns[place], graph.row_entries[place]
                for t in weeks:
                    scaled[t] = lower[jk, t] * pivot[k, t]
                    pivot[j, t] -= lower[jk, t] * scaled[t]
                for t in weeks:
                    change[j, t] -= lower[jk, t] * change[k, t]
                    previous[j, t] -= lower[jk, t] * previous[k, t]
                    weight[j, t] -= lower[jk, t] * weight[k, t]
                for ik in range(jk + 1, graph.lower_starts[k + 1]):
                    ij = factor.entry_of_row[graph.lower_rows[ik]]
                    for t in weeks:
                        lower[ij, t] -= lower[ik, t] * scaled[t]

            for t in weeks:
                scaled[t] = 1 / pivot[j, t]
            for entry in range(graph.lower_starts[j], graph.lower_starts[j + 1]):
                for t in weeks:
                    lower[entry, t] *= scaled[t]


@step
def integrate_field(
    graph: Graph, ys: Floats, xs: Floats, epidemic: Floats, ratio: float, phi: float, factor: Factor
) -> None:
    """Factorise, then integrate out all of the field but μ1."""
    factorise(graph, ys, xs, epidemic, ratio, phi, factor)
    f, product = factor, factor.scratch
    weeks = range(epidemic.shape[1])
    for t in weeks:
        f.precision[t] = f.level_y[t] = f.level_x[t] = f.log_determinant[t] = 0.0
        f.yy[t] = f.xy[t] = f.xx[t] = 0.0
        product[t] = 1.0
    for part in range(len(graph.level_spread)):
        last, spread = graph.part_starts[part + 1] - 1, ratio * ratio * graph.level_spread[part]
        for t in weeks:
            f.rest_y[part, t] = f.rest_x[part, t] = 0.0
            f.rest_variance[part, t] = spread
        for j in range(graph.part_starts[part], last + 1):
            for t in weeks:
                e, y, x = epidemic[j, t], ys[j, t], xs[j, t]
                f.yy[t] += e * y * y
                f.xy[t] += e * x * y
                f.xx[t] += e * x * x
            if j < last:
                _integrate_term(f, part, j)
            else:
                _integrate_last_term(f, part, j)
            if (len(graph.order) - 1 - j) % _PIVOTS_PER_LOGARITHM == 0:
                for t in weeks:
                    f.log_determinant[t] += math.log(product[t])
                    product[t] = 1.0


@step
def _integrate_term(f: Factor, part: int, j: int) -> None:
    """u[j] is Normal(b/d, 1/d), and v × u[j] joins the rest."""
    for t in range(len(f.scratch)):
        d, v, y, x = f.pivot[j, t], f.weight[j, t], f.change[j, t], f.previous[j, t]
        variance = 1 / d
        f.scratch[t] *= d
        f.rest_y[part, t] += v * y * variance
        f.rest_x[part, t] += v * x * variance
        f.rest_variance[part, t] += v * v * variance
        f.yy[t] -= y * y * variance
        f.xy[t] -= x * y * variance
        f.xx[t] -= x * x * variance


@step
def _integrate_last_term(f: Factor, part: int, j: int) -> None:
    """μ1 is v × u[j] + the rest, which turns the density of u[j] into one of μ1."""
    for t in range(len(f.scratch)):
        d, v, y, x = f.pivot[j, t], f.weight[j, t], f.change[j, t], f.previous[j, t]
        rest_y, rest_x, variance = f.rest_y[part, t], f.rest_x[part, t], f.rest_variance[part, t]
        determinant = d * variance + v * v
        scale = 1 / determinant
        level_y, level_x = (d * rest_y + v * y) * scale, (d * rest_x + v * x) * scale
        spare_y, spare_x = (v * rest_y - variance * y) * scale, (v * rest_x - variance * x) * scale
        f.scratch[t] *= determinant
        f.precision[t] += d * scale
        f.level_y[t] += level_y
        f.level_x[t] += level_x
        f.yy[t] += rest_y * level_y + y * spare_y
        f.xy[t] += rest_x * level_y + x * spare_y
        f.xx[t] += rest_x * level_x + x * spare_x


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
    graph: Graph, f: Factor, p: Parameters, field: Floats, level: Floats, rng: np.random.Generator
) -> None:
    """Draw μ1 into `level`, then each part's last term, its other terms, and so the field."""
    weeks, shortfall = range(len(level)), f.scratch
    rho, sigma = p.rho, p.sigma1
    prior = level_precision(len(graph.order), p.spatial_ratio, p.phi, p.level_ratio)
    for t in weeks:
        precision = f.precision[t] + prior
        noise = sigma * math.sqrt(precision) * rng.standard_normal()
        level[t] = (f.level_y[t] - rho * f.level_x[t] + noise) / precision

    for part in range(len(graph.level_spread)):
        first, last = graph.part_starts[part], graph.part_starts[part + 1] - 1
        if first < last or graph.level_spread[part] > 0:
            for j in range(first, last + 1):
                for t in weeks:
                    field[j, t] = rng.standard_normal()
        for t in weeks:
            d, v, variance = f.pivot[last, t], f.weight[last, t], f.rest_variance[part, t]
            b = f.change[last, t] - rho * f.previous[last, t]
            gap = level[t] - f.rest_y[part, t] + rho * f.rest_x[part, t]
            determinant = d * variance + v * v
            noise = sigma * math.sqrt(variance * determinant) * field[last, t]
            field[last, t] = (b * variance + v * gap + noise) / determinant
            shortfall[t] = level[t] - v * field[last, t]
        if first < last and graph.level_spread[part] > 0:
            spread = sigma * p.spatial_ratio * math.sqrt(graph.level_spread[part])
            for t in weeks:
                shortfall[t] -= spread * rng.standard_normal()

        # The other terms are drawn freely, and then share out what the level still lacks.
        for j in range(first, last):
            for t in weeks:
                d, b = f.pivot[j, t], f.change[j, t] - rho * f.previous[j, t]
                field[j, t] = (b + sigma * math.sqrt(d) * field[j, t]) / d
                shortfall[t] -= f.weight[j, t] * field[j, t]
        for j in range(last - 1, first - 1, -1):
            for t in weeks:
                share = f.weight[j, t] / (f.pivot[j, t] * f.rest_variance[part, t])
                field[j, t] += share * shortfall[t]
            for entry in range(graph.lower_starts[j], graph.lower_starts[j + 1]):
                i = graph.lower_rows[entry]
                for t in weeks:
                    field[j, t] -= f.lower[entry, t] * field[i, t]
