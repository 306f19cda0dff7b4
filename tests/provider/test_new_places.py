"""A `Travel` outlives its run, and can be asked about places that it was not given."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from osm_files import NODES, WGS, osm_file

from cmclp.bridge.files import EXAMPLES
from cmclp.core import InputError
from cmclp.processing_provider.travel_modes import travel_modes
from helpers import EXAMPLE, layer, run, table

ROADS = {"TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson")}
TERRAIN = {
    "TRAVEL": 4,
    "UNIT": 4,
    "LANDCOVER": str(EXAMPLES / "landcover.asc"),
    "ELEVATION": str(EXAMPLES / "elevation.asc"),
    "SPEED_TABLE": str(EXAMPLES / "speeds.csv"),
}


@pytest.fixture
def travel_of(monkeypatch):
    """A run's `Travel`, through pickle, which refuses any QGIS object. Also its demand's and its sites' places."""
    from cmclp.processing_provider import travel_modes as registry

    found = []

    def watched(mode):
        def read(ends):
            travel = mode.read(ends)
            found[:] = pickle.dumps(travel), ends.demand_xy, ends.site_xy
            return travel

        return replace(mode, read=read)

    def read(parameters):
        run("costtable" if parameters["TRAVEL"] != 3 else "solve", parameters)
        return pickle.loads(found[0]), *found[1:]

    modes = list(map(watched, travel_modes()))
    monkeypatch.setattr(registry, "travel_modes", lambda: modes)
    return read


def assert_places_are_like_sites(travel, demand_xy, site_xy, limits):
    sites = np.arange(len(site_xy))
    costs = travel.costs(sites, limits)
    assert 0 < len(costs) < len(sites) * len(limits)
    with ThreadPoolExecutor(1) as thread:
        answers = list(thread.map(lambda xy: travel.costs_of_place(xy, limits), site_xy))
    for site, (points, found) in enumerate(answers):
        assert points.tolist() == costs.demand[costs.site == site].tolist()
        assert found == pytest.approx(costs.cost[costs.site == site], rel=1e-9)
    assert travel.nearest_cost_at(demand_xy, sites[:3]) == pytest.approx(travel.nearest(sites[:3])[1], nan_ok=True)
    assert not len(travel.costs_of_place(np.full(2, np.nan), limits)[0])


@pytest.mark.parametrize(
    ("more", "limit"),
    [({"TRAVEL": 0, "UNIT": 1}, 8), ({**ROADS, "UNIT": 1}, 8), (TERRAIN, 90), ({**TERRAIN, "TRAVEL_DIRECTION": 1}, 90)],
)
def test_a_place_at_a_site_has_that_sites_costs(travel_of, more, limit):
    travel, demand_xy, site_xy = travel_of({**EXAMPLE, **more, "CUTOFF": 1})
    assert_places_are_like_sites(travel, demand_xy, site_xy, np.linspace(limit / 3, limit, len(demand_xy)))


@pytest.mark.parametrize(("profile", "direction"), [(0, 0), (1, 0), (1, 1), (3, 0)])
def test_a_place_between_nodes_costs_what_a_site_there_would(travel_of, tmp_path, profile, direction):
    rng = np.random.default_rng(profile)
    homes, places = (rng.uniform(NODES["i"], NODES["d"], (count, 2)) for count in (80, 20))
    places[:3] = homes[0], NODES["f"], NODES["a"]
    ways = ["ab", "bcd", "bf oneway=yes", "cg oneway=-1", "efgh", "fj", "ijkl oneway=yes", "lhd access=destination"]
    parameters = {
        "NETWORK": osm_file(tmp_path / "town.osm", ways, {"g": "highway=traffic_signals"}),
        "DEMAND": layer("Point", "", [(xy,) for xy in homes], WGS),
        **{"TRAVEL": 2, "UNIT": 4, "PROFILE": profile, "TRAVEL_DIRECTION": direction, "CUTOFF": 1},
    }
    limits = np.full(len(homes), 30.0 if profile == 3 else 9.0)
    with_them, _, site_xy = travel_of({**parameters, "CANDIDATES": layer("Point", "", [(xy,) for xy in places], WGS)})
    without, _, _ = travel_of({**parameters, "CANDIDATES": layer("Point", "", [(NODES["l"],)], WGS)})
    costs = with_them.costs(np.arange(len(places)), limits)
    for site, xy in enumerate(site_xy):
        for travel in (with_them, without):
            points, found = travel.costs_of_place(xy, limits)
            assert points.tolist() == costs.demand[costs.site == site].tolist()
            assert found == pytest.approx(costs.cost[costs.site == site], rel=1e-9)


def test_a_cost_table_says_that_it_knows_no_other_place(travel_of):
    ends = {name: layer("Point", "id:string", [((0, 0), name)]) for name in ("DEMAND", "CANDIDATES")}
    costs = table("demand_id:string site_id:string cost:double", [("DEMAND", "CANDIDATES", 1)])
    more = {"DEMAND_ID": "id", "CANDIDATE_ID": "id", "CUTOFF": 5, "NEW_FACILITIES": 1}
    travel, _, site_xy = travel_of({**ends, **more, "TRAVEL": 3, "COST_TABLE": costs})
    with pytest.raises(InputError, match="cost table"):
        travel.costs_of_place(site_xy[0], np.ones(1))
