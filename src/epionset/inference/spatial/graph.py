"""The map as the kernels need it: neighbours, connected parts and the pattern of the factor.

The field's precision has the same sparse pattern in every week, so the order of elimination and
the pattern of the Cholesky factor are worked out once, here.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.sparse.linalg import SuperLU, splu

from epionset.arrays import Floats, Integers

Structure = Literal["icar", "leroux", "none"]

_SOLVES_AT_ONCE = 64


class Graph(NamedTuple):
    """Locations in the order of elimination; `order` gives their positions in the data.

    Each `*_starts` array cuts a list into runs, as in a compressed sparse matrix. `lower_rows` is
    the pattern of the factor below its diagonal, by column, and `lower_borders` is 1 where an entry
    is a border and 0 where it is fill. `row_entries` and `row_columns` list that pattern by row.
    `supernode_ends` is, for each column, where the run of columns that share its pattern ends.

    The field's mean over a part is that part's *level*. The level of part `anchor` (-1 if none) is
    μ1. Any other differs from μ1 with variance σψ² × `level_spread`.
    """

    order: Integers
    neighbour_starts: Integers
    neighbours: Integers
    part_starts: Integers
    level_spread: Floats
    anchor: int
    lower_starts: Integers
    lower_rows: Integers
    lower_borders: Floats
    row_starts: Integers
    row_entries: Integers
    row_columns: Integers
    supernode_ends: Integers


def build_graph(size: int, borders: Integers, structure: Structure) -> Graph:
    """The graph of `size` locations, given each pair that shares a border once.

    Leroux's prior is proper, so its map counts as one part however it is connected. Without a
    spatial term every location is a part whose level is exactly μ1.
    """
    first, second = (borders[:0] if structure == "none" else borders).T
    one_way = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(size, size))
    adjacency = one_way + one_way.T
    part = connected_components(adjacency)[1] * (structure != "leroux")
    elimination = _factor(laplacian(adjacency) + sparse.eye_array(size)).perm_c
    order = np.lexsort((elimination, part))
    order = order[_postorder(_factor_pattern(adjacency[order][:, order]))]
    adjacency = adjacency[order][:, order].sorted_indices()

    sizes = np.bincount(part)
    anchor = -1 if structure == "none" else int(sizes.argmax())
    spread = np.where(np.arange(len(sizes)) == anchor, 0.0, (structure == "icar") / sizes)

    columns = _factor_pattern(adjacency)
    lengths = [len(column) for column in columns]
    rows = np.array([row for column in columns for row in column], dtype=np.int64)
    column_of = np.repeat(np.arange(size), lengths)
    by_row = np.argsort(rows, kind="stable")
    pairs = adjacency.tocoo()
    is_border = np.isin(rows * size + column_of, pairs.row.astype(np.int64) * size + pairs.col)
    ends = [j + 1 for j in range(size - 1) if columns[j] != [j + 1, *columns[j + 1]]] + [size]
    return Graph(
        order=order,
        neighbour_starts=adjacency.indptr.astype(np.int64),
        neighbours=adjacency.indices.astype(np.int64),
        part_starts=_starts(sizes),
        level_spread=spread,
        anchor=anchor,
        lower_starts=_starts(np.array(lengths)),
        lower_rows=rows,
        lower_borders=is_border.astype(np.float64),
        row_starts=_starts(np.bincount(rows, minlength=size)),
        row_entries=by_row,
        row_columns=column_of[by_row],
        supernode_ends=np.repeat(ends, np.diff(ends, prepend=0)).astype(np.int64),
    )


def spatial_variances(graph: Graph, phi: float) -> Floats:
    """Each location's prior variance of ψ, in units of σψ²; `phi` is 1 except under Leroux."""
    size, sizes = len(graph.order), np.diff(graph.part_starts)
    links = (np.ones(len(graph.neighbours)), graph.neighbours, graph.neighbour_starts)
    structure = laplacian(sparse.csr_array(links, shape=(size, size)))
    if phi < 1:
        return _inverse_diagonal(_factor(phi * structure + (1 - phi) * sparse.eye_array(size)))
    # Tying one location of each part down makes the precision invertible, and centring the
    # result on each part's mean takes the tie out again.
    tied = np.zeros(size)
    tied[graph.part_starts[:-1]] = 1
    factor = _factor(structure + sparse.diags_array(tied))
    part = np.repeat(np.arange(len(sizes)), sizes)
    with_mean = factor.solve(1 / sizes[part])
    of_mean = np.bincount(part, with_mean) / sizes
    centred = _inverse_diagonal(factor) - 2 * with_mean + of_mean[part]
    return np.asarray(centred + graph.level_spread[part])


def _factor(precision: sparse.sparray) -> SuperLU:
    """A sparse factor in minimum-degree order."""
    matrix = sparse.csc_matrix(precision)
    return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


def _inverse_diagonal(factor: SuperLU) -> Floats:
    size = factor.shape[0]
    blocks = [
        np.diagonal(
            factor.solve(np.eye(size, min(_SOLVES_AT_ONCE, size - start), -start)), -start
        ).copy()
        for start in range(0, size, _SOLVES_AT_ONCE)
    ]
    return np.concatenate(blocks)


def _factor_pattern(adjacency: sparse.csr_array) -> list[list[int]]:
    """The rows of each column of the factor: eliminating a location joins its later neighbours."""
    neighbours = np.split(adjacency.indices, adjacency.indptr[1:-1])
    later = [set(near[near > location].tolist()) for location, near in enumerate(neighbours)]
    columns = []
    for rows in later:
        column = sorted(rows)
        if column:
            later[column[0]].update(column[1:])
        columns.append(column)
    return columns


def _postorder(columns: list[list[int]]) -> Integers:
    """An order with the same fill in which each column follows those that update it.

    They are then still in the cache. A column's parent is its first row, or else a common root.
    """
    size = len(columns)
    parents, subtree = [column[0] if column else size for column in columns], [1] * (size + 1)
    for column, parent in enumerate(parents):
        subtree[parent] += subtree[column]
    places, free = [0] * size, [size] * (size + 1)
    for column in reversed(range(size)):
        places[column] = free[column] = free[parents[column]] - 1
        free[parents[column]] -= subtree[column]
    return np.argsort(places)


def _starts(lengths: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
