"""Small inputs that other tools got wrong."""

import itertools

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY

from helpers import case, demand, layer, mentions, run, sites

FIRST = ("100@0 100@10 100@20 80@1000 80@1010", "A@10/100 B@1000/200", 50, 1)
methods = pytest.mark.parametrize("method", [{"METHOD": 0}, {"METHOD": 1, "GENERATIONS": 3}, {"METHOD": 2}])


def opened(results):
    return results.column("FACILITIES", "site_id"), results["COVERED_DEMAND"]


@methods
def test_capacity_decides_the_site(method):
    assert opened(run("solve", case(*FIRST), **method)) == (["B"], 160)


@methods
@pytest.mark.parametrize(("split", "covered"), [(False, 5), (True, 15)])
def test_the_limit_holds_when_capacities_bind(method, split, covered):
    results = run("solve", case("50@0 5@1000", "A@0/10 B@1000/100", 100, 2), SPLIT_DEMAND=split, **method)
    assert results["COVERED_DEMAND"] == covered
    assert all(row["shape"].length() <= 100 for row in results.rows("LINES"))
    assert split or mentions(results.log, "heavier than the capacity")


@methods
def test_a_closed_site_serves_nobody(method):
    results = run("solve", case("10@0 7@1000", "A@0/100 B@1000/100", 50, 1), **method)
    far = results.rows("ASSIGNMENT")[1]
    assert opened(results) == (["A"], 10)
    assert [far[name] for name in ("status", "facility", "cost", "nearest", "near_cost")] == [
        "too_far",
        None,
        None,
        1,
        1000,
    ]


@methods
def test_demand_near_a_full_existing_facility_is_served(method):
    results = run("solve", case("60@0 50@5 30@1000", "A@10/100 B@1000/100", 50, 1, existing="E@0/60"), **method)
    assert opened(results) == (["E", "A"], 110)
    assert results.column("FACILITIES", "kind") == ["existing", "new"]


def test_demand_out_of_reach_is_no_error():
    results = run("solve", case("10@0 4@5000", "A@0/100", 50, 1))
    assert results.column("ASSIGNMENT", "status") == ["covered", "unreachable"]
    assert mentions(results.lines[-1], "no plan can cover more than 10")


def test_the_percentage_is_of_demand():
    results = run("solve", case("100@0 1@1000 1@1000 1@1000", "A@0 B@1000", 50, 1))
    assert results["COVERED_PERCENT"] == pytest.approx(97.09, abs=0.005)
    assert results.column("FACILITIES", "capacity") == [None]


def test_shortage():
    results = run("solve", case("30@0 50@10", "A@0/60", 50, 1))
    (facility,) = results.rows("FACILITIES")
    assert (facility["load"], facility["unmet"], facility["use_pct"]) == (50, 30, pytest.approx(83.3, abs=0.05))
    assert results.column("ASSIGNMENT", "status") == ["no_room", "covered"]


def test_shortage_with_split_demand():
    results = run("solve", case("30@0 50@10", "A@0/60", 50, 1), SPLIT_DEMAND=True)
    assert results.column("ASSIGNMENT", "covered") == [30, 30]
    assert results.column("ASSIGNMENT", "status") == ["covered", "partial"]


def test_row_order_does_not_matter():
    for people, places in itertools.product(
        itertools.permutations(["10@40", "10@-50"]), itertools.permutations(["A@0/10", "B@100/10"])
    ):
        assert run("solve", case(" ".join(people), " ".join(places), 70, 2))["COVERED_DEMAND"] == 20


@methods
def test_no_site_opens_with_nobody_to_serve(method):
    results = run("solve", case("50@0", "A@0/100 B@0/100 C@0/100", 50, 3), **method)
    assert (results["COVERED_DEMAND"], results["NEW_COUNT"]) == (50, 1)
    assert mentions(results.log, "Only 1 of the 3")


def test_layers_in_different_crss():
    import processing

    parameters = case(*FIRST)
    degrees = processing.run(
        "native:reprojectlayer", {"INPUT": parameters["DEMAND"], "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    )
    results = run("solve", parameters, DEMAND=degrees["OUTPUT"], TRAVEL=0)
    assert opened(results) == (["B"], 160)
    assert results.layer("FACILITIES").crs().authid() == "EPSG:4326"
    assert results.rows("FACILITIES")[0]["shape"].asPoint().x() == pytest.approx(15.009, abs=1e-3)


def test_web_mercator_metres_are_not_ground_metres():
    point, site = (layer("Point", "", [((x, 8_399_737.89),)], "EPSG:3857") for x in (1800, 0))
    results = run("solve", {"DEMAND": point, "CANDIDATES": site, "CUTOFF": 1000, "NEW_FACILITIES": 1}, REACH="memory:")
    assert results.column("ASSIGNMENT", "cost") == [pytest.approx(902, abs=1)]
    assert results.rows("REACH")[0]["shape"].boundingBox().width() == pytest.approx(2000 * 1800 / 902.3, rel=0.002)


def test_only_the_pairs_in_reach_are_computed():
    rng = np.random.default_rng(0)
    centres = 10_000.0 * np.array(list(itertools.product(range(40), range(25))))
    points = np.repeat(centres, 100, axis=0) + rng.uniform(-70, 70, (100_000, 2))
    people, places = (layer("Point", "", [(xy,) for xy in each]) for each in (points, centres))
    skipped = dict.fromkeys(["ASSIGNMENT", "LINES", "COVERAGE"])
    results = run(
        "solve",
        {"DEMAND": people, "CANDIDATES": places, "CAPACITY": 60, "CUTOFF": 500, "NEW_FACILITIES": 10, "TRAVEL": 1},
        **skipped,
    )
    assert results["COVERED_DEMAND"] == 600
    assert mentions(results.log, "100,000 pairs")


@pytest.mark.parametrize(("unit", "cutoff"), [(0, 1609.344), (1, 1.609344), (2, 1), (3, 5280), (4, 1.609344)])
def test_a_cost_equal_to_the_limit_is_covered_in_every_unit(unit, cutoff):
    results = run("solve", case("1@1609.344 1@1609.4", "A@0", cutoff, 1), UNIT=unit, DEFAULT_SPEED=60)
    assert results.column("ASSIGNMENT", "cost") == [pytest.approx(cutoff), None]


def test_a_plane_in_feet_is_converted():
    feet = {**demand("1@1000", "EPSG:2263"), **sites("A@0", crs="EPSG:2263")}
    assert run("solve", feet, CUTOFF=400, NEW_FACILITIES=1, TRAVEL=1)["MEAN_COST"] == pytest.approx(304.8, abs=0.01)


def test_a_feature_can_have_its_own_limit():
    people = layer("Point", "own:double", [((500_300, 0), 400.0), ((500_300, 0), None), ((500_080, 0), 50.0)])
    results = run("solve", {**sites("A@0"), "DEMAND": people, "DEMAND_CUTOFF": "own"}, CUTOFF=100, NEW_FACILITIES=1)
    assert results.column("ASSIGNMENT", "status") == ["covered", "unreachable", "unreachable"]


def test_without_candidates_each_demand_feature_is_one():
    assert opened(run("solve", demand("1@0 1@60 1@120"), CUTOFF=70, NEW_FACILITIES=1)) == (["d2"], 3)


def test_no_new_facilities_and_no_existing_ones_cover_nothing(tmp_path):
    results = run("solve", case("5@0", "A@0", 50, 0), REACH="memory:", REPORT=str(tmp_path / "report.html"))
    assert opened(results) == ([], 0) and results["GAP_PERCENT"] == 0


def test_open_all_uses_spare_facilities_to_shorten_travel():
    results = run("solve", case("5@0 5@40", "A@0 B@40", 50, 2), OPEN_ALL=True)
    assert (results["NEW_COUNT"], results["MEAN_COST"]) == (2, 0)


def test_a_custom_crs_in_degrees_is_measured_on_its_own_sphere():
    people = layer("Point", "", [((0, 0),), ((1, 0),)])
    people.setCrs(QgsCoordinateReferenceSystem.fromProj("+proj=longlat +R=6000000"))
    results = run("solve", {"DEMAND": people, "CUTOFF": 200_000, "NEW_FACILITIES": 1})
    assert max(results.column("ASSIGNMENT", "cost")) == pytest.approx(6e6 * np.pi / 180)


@pytest.mark.parametrize(
    "places", [[(179.999, -17), (-179.999, -17.001), (179.998, -17.002)], [(0, 89.999), (180, 89.999), (90, 89.998)]]
)
def test_the_antimeridian_and_the_poles(places, tmp_path):
    people = layer("Point", "", [(xy,) for xy in places], "EPSG:4326")
    results = run(
        "solve",
        {"DEMAND": people, "CUTOFF": 500, "NEW_FACILITIES": 1},
        REACH="memory:",
        REPORT=str(tmp_path / "r.html"),
    )
    assert results["COVERED_PERCENT"] == 100
    for sink in ("COVERAGE", "REACH"):
        (area,) = results.column(sink, "shape")
        assert area.isGeosValid() and area.area() < 5
        assert all(area.intersects(QgsGeometry.fromPointXY(QgsPointXY(*xy))) for xy in places)
    assert all(line.length() <= 180.001 for line in results.column("LINES", "shape"))
