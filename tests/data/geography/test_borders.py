from itertools import combinations

import numpy as np
import pytest
import shapely

from epionset.data.geography.borders import find_borders
from epionset.data.geography.projection import equal_area, flatten

SQUARES = [shapely.box(x, y, x + 1, y + 1) for y in (0, 1) for x in (0, 1)]


@pytest.mark.parametrize("growth", [0, -1e-9, 1e-9, -0.002, 0.002])
@pytest.mark.parametrize("unit", [1e-3, 1, 1e5])
def test_gaps_and_overlaps_change_nothing_and_corners_never_count(growth, unit):
    drawn = [square.buffer(growth, join_style="mitre") for square in SQUARES]
    scaled = shapely.transform(drawn, lambda points: points * unit)
    assert find_borders(scaled) == ((0, 1), (0, 2), (1, 3), (2, 3))


def test_a_strait_is_not_a_sliver():
    assert find_borders([shapely.box(0, 0, 1, 1), shapely.box(1.02, 0, 2, 1)]) == ()


def test_thin_wedges_that_meet_at_a_point_border_only_the_next():
    angles = np.linspace(0, 2 * np.pi, 37)
    rim = np.column_stack([np.cos(angles), np.sin(angles)])
    wedges = [shapely.Polygon([(0, 0), rim[n], rim[n + 1]]) for n in range(36)]
    assert set(find_borders(wedges)) == {(n, n + 1) for n in range(35)} | {(0, 35)}


def test_an_enclave_borders_its_host_with_or_without_a_hole():
    host, city = shapely.box(0, 0, 100, 100), shapely.box(40, 40, 41, 41)
    assert find_borders([host, city]) == find_borders([host - city, city]) == ((0, 1),)


def test_cells_drawn_apart_with_noise_keep_their_true_neighbours():
    rng = np.random.default_rng(5)
    frame = shapely.box(0, 0, 10, 10)
    cells = shapely.voronoi_polygons(shapely.multipoints(rng.uniform(0, 10, (60, 2))))
    cells = shapely.intersection(cells.geoms, frame)
    shared = {(a, b): (cells[a] & cells[b]).length for a, b in combinations(range(60), 2)}
    corners = [shapely.get_coordinates(cell)[:-1] for cell in cells]
    noisy = [shapely.Polygon(points + rng.normal(0, 3e-4, points.shape)) for points in corners]
    found = set(find_borders(shapely.make_valid(noisy)))
    assert {pair for pair, length in shared.items() if length > 0.05} <= found
    assert found <= {pair for pair, length in shared.items() if length > 0}


def test_the_projection_keeps_areas():
    cell = shapely.segmentize(shapely.box(20, 60, 30, 70), 0.1)
    on_the_globe = 6371**2 * np.radians(10) * (np.sin(np.radians(70)) - np.sin(np.radians(60)))
    assert equal_area(cell, 10, 52).area == pytest.approx(on_the_globe, rel=1e-4)


def test_a_country_across_the_180th_meridian_stays_in_one_piece():
    halves = [shapely.box(178, -18, 180, -16), shapely.box(-180, -18, -178, -16)]
    west, east = flatten(halves, halves)
    assert west.distance(east) < 1e-6
    assert west.centroid.x < east.centroid.x
