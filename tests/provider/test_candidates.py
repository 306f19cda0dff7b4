import numpy as np
import pytest
from qgis.core import QgsGeometry
from scipy.spatial import cKDTree
from shapely.geometry import LineString, MultiLineString, Point, Polygon, box

from cmclp.bridge.files import EXAMPLES
from cmclp.core import Ellipsoid
from cmclp.core.geometry.candidates import Roadside, spaced_sites
from cmclp.core.geometry.edges import Edges
from cmclp.core.geometry.shapes import contains, merged
from helpers import EXAMPLE, cancelling_at, layer, mentions, refusal, run, square

WEST = 500_000


def propose(parameters, **more):
    return run("candidates", {"OUTPUT": "memory:", **parameters}, **more)


def refused(parameters, **more):
    return refusal("candidates", {"OUTPUT": "memory:", **parameters}, **more)


def xy_of(results):
    return np.array([tuple(shape.asPoint()) for shape in results.column("OUTPUT", "shape")])


def polygons(*shapes, **more):
    return layer("Polygon", "", [(shape,) for shape in shapes], **more)


def area(size=1000, spacing=100):
    return {"AREA": polygons(square(WEST, 0, size)), "SPACING": spacing}


def road(y, kind=None):
    return (f"LINESTRING({WEST - 500} {y},{WEST + 1500} {y})", kind)


def roads(*rows):
    return layer("LineString", "highway:string", rows)


@pytest.mark.parametrize("seed", range(24))
def test_every_site_is_suitable_and_no_suitable_place_is_far_from_one(seed):
    """Jagged land with holes and specks, and strips from a hair's breadth to wider than the spacing."""
    rng = np.random.default_rng(seed)
    spacing = rng.uniform(60, 400)
    specks = [Point(xy).buffer(3) for xy in rng.uniform(0, 1500, (6, 2))]
    land = merged([Polygon(rng.uniform(0, 1000, (9, 2))), *specks])
    land = merged([land.difference(merged([Polygon(rng.uniform(0, 1000, (4, 2)))]))])
    lines = [rng.uniform(-100, 1100, (3, 2)) for _ in range(3)]
    distance = [None, 0, 4, 40, 300, 900][seed % 6]
    roadside = None if distance is None else Roadside(Edges.along(lines, range(3)), distance, spacing)

    sites = spaced_sites(land, spacing, roadside)

    network = MultiLineString([LineString(line) for line in lines])
    assert contains(land, *sites.T).all()
    assert distance is None or max(network.distance(Point(site)) for site in sites) <= distance + 0.0011
    assert cKDTree(sites).query(sites, 2)[0][:, 1].min() >= 0.75 * spacing
    suitable = land.buffer(-0.5)
    if distance is not None:
        suitable = merged([suitable.intersection(network.buffer(max(distance, 0.0005)))])
    inner = rng.uniform(0, 1500, (20_000, 2))
    places = np.vstack([Edges.around([suitable]).no_longer_than(2).tails, inner[contains(suitable, *inner.T)]])
    assert cKDTree(sites).query(places)[0].max() <= spacing


def test_land_that_only_grazes_the_strip_along_a_road_gets_a_site():
    land = merged([Polygon([(0, 95), (400, 900), (-400, 900)])])
    sites = spaced_sites(land, 1000, Roadside(Edges.along([np.array([[-900.0, 0], [900, 0]])], [0]), 100, 1000))
    assert len(sites) == 1 and 95 < sites[0, 1] <= 100


def test_open_land_gets_a_plain_grid():
    sites = spaced_sites(merged([box(-450, -450, 450, 450)]), 100)
    assert sites.tolist() == [[x, y] for y in range(400, -500, -100) for x in range(-400, 500, 100)]


def test_all_the_rules_hold_together():
    lake = square(WEST + 100, 300, 300)
    rules = {"EXCLUDE": polygons(lake), "NETWORK": roads(road(500)), "ROAD_DISTANCE": 120, "MIN_SPACING": 200}
    results = propose({**area(), **rules, "EXISTING": layer("Point", "", [((WEST + 800, 500),)])})
    xy = xy_of(results)
    assert len(xy) > 5 and np.abs(xy[:, 1] - 500).max() <= 120 and not results.warnings
    assert np.hypot(*(xy - [WEST + 800, 500]).T).min() >= 200 * 0.9996  # the scale of UTM
    assert not any(QgsGeometry.fromWkt(lake).intersects(shape) for shape in results.column("OUTPUT", "shape"))
    assert results["OUTPUT"].fields().names() == ["site_id", "place"]
    assert results.column("OUTPUT", "site_id") == [f"C{number + 1}" for number in range(len(xy))]


@pytest.mark.parametrize("longitude", [10, 179.98])
def test_distances_are_on_the_ground_even_across_the_antimeridian(longitude):
    shape = polygons(f"POLYGON(({longitude} 60,{longitude + 0.1} 60,{longitude + 0.1} 60.05,{longitude} 60.05))")
    shape.setCrs(type(shape.crs())("EPSG:4326"))
    xyz = Ellipsoid().embed(xy_of(propose({"AREA": shape, "SPACING": 500})))
    apart = cKDTree(xyz).query(xyz, 2)[0][:, 1]
    assert len(xyz) == 121 and np.median(apart) == pytest.approx(500, rel=1e-3)


def test_an_ocean_around_the_globe_in_another_crs_is_excluded():
    ocean = "POLYGON((-180 -89,180 -89,180 89,-180 89,-180 -89),(14 -1,15.0045 -1,15.0045 1,14 1,14 -1))"
    xy = xy_of(propose(area(), EXCLUDE=polygons(ocean, crs="EPSG:4326")))
    assert WEST + 350 < xy[:, 0].max() < WEST + 501


def test_without_an_area_sites_lie_where_people_live():
    homes = np.array([[WEST, 0], [WEST + 130, 40], [WEST + 20_000, 9_000]])
    rows = [*((home, 5.0) for home in homes), ((WEST + 9_000, 0), 0.0)]
    given = {"DEMAND": layer("Point", "people:double", rows), "DEMAND_WEIGHT": "people", "SPACING": 500}
    xy = xy_of(propose(given))
    assert cKDTree(xy).query(homes)[0].max() <= 500 and cKDTree(homes).query(xy)[0].max() <= 500


def test_demand_polygons_are_the_area():
    as_demand = propose({"DEMAND": area()["AREA"], "SPACING": 100})
    assert xy_of(as_demand) == pytest.approx(xy_of(propose(area())))


def test_of_openstreetmaps_lines_only_roads_and_tracks_count():
    lines = roads(road(100, "primary"), road(300, "track"), road(500, "footway"), road(700), road(900, "proposed"))
    results = propose(area(), NETWORK=lines, ROAD_DISTANCE=0)
    assert set(xy_of(results)[:, 1].round(2)) == {100, 300} and mentions(results.log, "2 of its 5 lines")


def test_sites_are_named_after_places():
    towns = layer("Point", "name:string", [((WEST + 500, 3500), "<b>Zomba</b>")])
    results = propose(area(spacing=5000), PLACES=towns, PLACE_NAME="name")
    assert results.column("OUTPUT", "place") == ["3 km S of <b>Zomba</b>"]


def test_half_a_rule_and_a_rule_that_does_nothing_are_told():
    assert mentions(propose(area(), NETWORK=roads(road(500))).warnings, "NETWORK", "not used", "ROAD_DISTANCE")
    assert mentions(propose(area(), MIN_SPACING=5).warnings, "MIN_SPACING", "not used", "EXISTING")
    assert mentions(propose(area(), DEMAND=area()["AREA"]).warnings, "DEMAND", "not used", "AREA")
    results = propose(area(), EXCLUDE=polygons(square(WEST + 9000, 0, 10), None))
    assert mentions(results.warnings, "none of it is near", "no area for feature 2")


def test_whatever_leaves_no_site_is_named():
    assert mentions(refused({"SPACING": 100}), "AREA", "DEMAND")
    assert mentions(refused(area(), AREA=polygons()), "Area layer", "empty")
    assert mentions(refused(area(), AREA=polygons(None)), "Area layer", "no polygons")
    assert mentions(refused(area(), EXCLUDE=polygons(square(WEST - 5, -5, 2000))), "Unsuitable", "covers all")
    assert mentions(refused(area(), EXISTING=layer("Point", "", [((WEST, 0),)]), MIN_SPACING=2000), "MIN_SPACING")
    assert mentions(refused(area(), NETWORK=roads(road(1050)), ROAD_DISTANCE=20), "within 20 m", "ROAD_DISTANCE")
    assert mentions(refused(area(), NETWORK=roads(road(90_000)), ROAD_DISTANCE=20), "Roads layer", "CRS")
    assert mentions(refused(area(spacing=0.01)), "larger spacing")
    assert mentions(refused(area(spacing=0)), "SPACING", "more than 0")


def test_cancel_leaves_nothing():
    assert "OUTPUT" not in propose(area(), feedback=cancelling_at(31))


def test_the_proposed_sites_serve_as_candidates():
    layers = {"AREA": "zones", "EXCLUDE": "unpopulated", "NETWORK": "roads", "EXISTING": "clinics"}
    given = {name: str(EXAMPLES / f"{stem}.geojson") for name, stem in layers.items()}
    proposed = propose(given, SPACING=1000, ROAD_DISTANCE=200, MIN_SPACING=1000)
    plan = run("solve", EXAMPLE, CANDIDATES=proposed["OUTPUT"], CANDIDATE_ID="site_id", TIME_LIMIT=0.5)
    assert plan["COVERED_PERCENT"] > 90 and not proposed.warnings and not plan.warnings
