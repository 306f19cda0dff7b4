"""The wavefront beside Dijkstra's algorithm on a graph that is built step by step."""

import itertools
import math

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from cmclp.core import Plane
from cmclp.core.travel.terrain.grid import STEPS, Grid
from cmclp.core.travel.terrain.lines import sealed_cells, thin_cells
from cmclp.core.travel.terrain.surface import Surface
from cmclp.core.travel.terrain.travel import TerrainTravel

SIDES = np.array([[0.0, -80.0], [100.0, 0.0]])


def graph_of(pace, heights, walking, neighbours):
    graph = sparse.lil_matrix((pace.size, pace.size))
    for start, step in itertools.product(np.ndindex(pace.shape), STEPS[:neighbours]):
        end, metres = tuple(start + step), math.hypot(*step @ SIDES)
        if 0 <= end[0] < pace.shape[0] and 0 <= end[1] < pace.shape[1]:
            crossed = [tuple(np.floor(start + 0.5 * np.ones(2) + step * at).astype(int)) for at in (0.1, 0.4, 0.6, 0.9)]
            tobler = math.exp(-3.5 * (abs((heights[end] - heights[start]) / metres + 0.05) - 0.05))
            minutes = sum(metres / 4 * pace[cell] / (tobler if walking[cell] else 1) for cell in crossed)
            if np.isfinite(minutes):
                graph[np.ravel_multi_index(start, pace.shape), np.ravel_multi_index(end, pace.shape)] = minutes
    return graph.tocsr()


@pytest.mark.parametrize(("seed", "neighbours", "outward"), [(0, 8, True), (1, 16, False), (2, 16, True)])
def test_times_routes_and_nearest_sites_are_exact(seed, neighbours, outward):
    rng, shape = np.random.default_rng(seed), (60, 14)
    pace = rng.choice([0.004, 0.012, 0.05, np.nan], shape, p=[0.2, 0.4, 0.25, 0.15])
    heights, walking = rng.integers(0, 30, shape).astype(np.float32), pace > 0.01
    grid = Grid.measured(shape, Plane(), lambda at: at @ SIDES, lambda xy: xy @ np.linalg.inv(SIDES), SIDES)
    cells = np.flatnonzero(np.isfinite(pace))
    xy, sites = (np.column_stack(np.unravel_index(cells, shape)) + 0.5) @ SIDES, rng.choice(len(cells), 70)
    travel = TerrainTravel(xy, xy[sites], Surface(grid, pace, neighbours, heights, walking), None, outward)
    graph = graph_of(pace, heights.astype(float), walking, neighbours)
    true = dijkstra(graph if outward else graph.T, indices=cells[sites])[:, cells].T
    for limit in (3.0, 15.0, np.inf):
        costs = travel.costs(np.arange(70), np.full(len(xy), limit))
        assert len(costs) == np.count_nonzero((true <= limit) & np.isfinite(true))
        assert costs.cost == pytest.approx(true[costs.demand, costs.site])
    nearest, minutes = travel.nearest(np.arange(5))
    reached = np.flatnonzero(nearest >= 0)
    assert np.nan_to_num(minutes, nan=np.inf) == pytest.approx(true[:, :5].min(axis=1))
    assert true[reached, nearest[reached]] == pytest.approx(minutes[reached])
    points = np.flatnonzero(true[:, 0] <= 15)
    for point, route in zip(points, travel.routes(0, points, 15)):
        assert route[[0, -1]] == pytest.approx(xy[[point, sites[0]]])


@pytest.mark.parametrize("seed", range(20))
def test_no_step_slips_through_a_barrier_and_a_road_has_no_gap(seed):
    rng = np.random.default_rng(seed)
    vertices = np.vstack([[-40, rng.uniform(8, 12)], rng.uniform(2, 18, (3, 2)), [900, rng.uniform(8, 12)]])
    vertices, line = np.rint(vertices) if seed % 2 else vertices, np.zeros(5, dtype=int)
    barrier, road = np.zeros((2, 20, 20), dtype=bool)
    barrier[tuple(sealed_cells(vertices, line, (20, 20)).T)] = True
    road[tuple(thin_cells(vertices, line, (20, 20)).cell.T)] = True
    sides = ndimage.label(~barrier, np.ones((3, 3)))[0]
    assert not set(sides[:, 0]) & set(sides[:, -1]) - {0}
    assert ndimage.label(road, np.ones((3, 3)))[1] == 1 and road[0].any() and road[-1].any()
