import itertools

import numpy as np
import pytest
from pyproj import Geod
from shapely.geometry import Point

from cmclp.core import Ellipsoid, InputError, Plane, straight_costs
from cmclp.core.geometry.catchments import point_catchments
from cmclp.core.travel.straight import StraightLine
from cmclp.core.travel.thinning import thin_candidates
from cmclp.ui.colours import colour_facilities


@pytest.mark.parametrize(
    ("centre", "spread", "limit"), [((10, 50), 0.03, 2e3), ((180, -17), 2, 2e5), ((0, 88), 1.9, 9e4)]
)
def test_ground_distances_are_geodesics(centre, spread, limit):
    rng = np.random.default_rng(0)
    demand, sites = (centre + rng.uniform(-spread, spread, (size, 2)) for size in (40, 15))
    limits = limit * rng.uniform(0.1, 2, 40)
    exact = np.array([[Geod(ellps="WGS84").inv(*point, *site)[2] for site in sites] for point in demand])
    costs = straight_costs(demand, sites, limits, Ellipsoid())
    assert np.array_equal(np.argwhere(exact <= limits[:, None]), np.column_stack([costs.demand, costs.site]))
    assert costs.cost == pytest.approx(exact[costs.demand, costs.site], rel=1e-8)


def test_too_many_pairs_are_refused_before_they_are_made():
    xy = np.random.default_rng(0).random((30_000, 2))
    with pytest.raises(InputError, match=r"900 million pairs.*fewer candidate"):
        straight_costs(xy, xy, 5)


def test_thinning_leaves_a_candidate_near_every_point():
    xy, limits = np.random.default_rng(0).random((20_000, 2)), np.full(20_000, 0.2)
    travel = StraightLine(xy, xy, Plane())
    kept = thin_candidates(xy, np.ones(len(xy)), lambda sites: travel.estimate_pairs(sites, limits), 50)
    assert 1000 < len(kept) < 3000
    assert travel.nearest(kept)[1].max() < 0.04


def layouts():
    rng = np.random.default_rng(1)
    grid = np.array(list(itertools.product(range(15), repeat=2)), dtype=float) * 100 + (500_000, 7_000_000)
    return {
        "scattered": rng.random((200, 2)),
        "grid": grid,
        "nearly a grid": grid + rng.normal(0, 1e-6, grid.shape),
        "in a row": np.column_stack([np.arange(30.0), np.zeros(30)]),
        "far clusters": np.vstack([rng.random((30, 2)) * 100, rng.random((30, 2)) * 100 + 3e6]),
        "single": np.array([[5.0, 5.0]]),
    }


@pytest.mark.parametrize("name", layouts())
def test_catchments_are_valid_hold_their_points_and_do_not_overlap(name):
    xy = layouts()[name]
    owners = np.append(0, np.random.default_rng(2).integers(-1, 5, len(xy) - 1))
    areas = point_catchments(xy, owners, np.ones(len(xy)), np.tile(xy[0], (5, 1)), degrees=False)
    assert set(areas) == set(owners[owners >= 0])
    assert all(area.is_valid for area in areas.values())
    assert all(areas[owner].contains(Point(point)) for point, owner in zip(xy, owners) if owner >= 0)
    assert not any(first.intersects(second) for first, second in itertools.combinations(areas.values(), 2))


def test_a_shared_place_goes_to_the_largest_share_and_the_other_keeps_an_area():
    xy = np.zeros((2, 2))
    areas = point_catchments(xy, np.array([0, 1]), np.array([3.0, 7.0]), xy, degrees=False)
    assert areas[1].contains(Point(0, 0)) and areas[0].area > 0 and not areas[0].intersects(areas[1])


def test_neighbouring_catchments_differ_in_colour():
    rng = np.random.default_rng(3)
    xy, sites = rng.random((3000, 2)), rng.random((60, 2))
    owners = StraightLine(xy, sites, Plane()).nearest(np.arange(60))[0]
    colours, areas = colour_facilities(sites, xy, owners), point_catchments(xy, owners, np.ones(3000), sites, False)
    neighbours = [(a, b) for a, b in itertools.combinations(areas, 2) if areas[a].distance(areas[b]) < 1e-6]
    assert len(neighbours) > 100 and all(colours[a] != colours[b] for a, b in neighbours)
