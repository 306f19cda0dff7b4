import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsProcessingContext, QgsProject, QgsVectorLayer

from helpers import Log, layer, mentions, refusal, run

PLAIN = ""
"""Without a CRS, lengths are exactly those of the coordinates."""


def trip(roads, points, site=(0, 0), kind="LineString", **more):
    rows = [(row, None, None) if isinstance(row, str) else row for row in roads]
    parameters = {
        "NETWORK": layer(kind, "oneway:string speed:string", rows, PLAIN),
        "DEMAND": layer("Point", "", [(xy,) for xy in points], PLAIN),
        "CANDIDATES": layer("Point", "", [(site,)], PLAIN),
        "DIRECTION_FIELD": "oneway",
        "VALUE_FORWARD": "yes,true,1",
        "VALUE_BACKWARD": "-1",
        "SPEED_FIELD": "speed",
    }
    return run("solve", {**parameters, "TRAVEL": 2, "CUTOFF": 10_000, "NEW_FACILITIES": 1, **more})


def costs(*arguments, **more):
    return [cost if cost is None else round(cost, 4) for cost in trip(*arguments, **more).column("ASSIGNMENT", "cost")]


@pytest.mark.parametrize(
    "loop",
    [("LINESTRING(0 0,100 0,100 400,0 400,0 0)", "Yes", None), ("LINESTRING(0 0,0 400,100 400,100 0,0 0)", "-1", None)],
)
def test_one_way_streets(loop):
    assert costs([loop], [(100, 0)], CUTOFF=500) == [None]
    assert costs([loop], [(100, 0)]) == [900]
    assert costs([loop], [(100, 0)], CUTOFF=500, TRAVEL_DIRECTION=1) == [100]


@pytest.mark.parametrize(("speed", "minutes"), [(None, 1), ("", 1), ("30", 2), ("30 mph", 1.2427), ("signals", 1)])
def test_speeds_as_text_or_empty(speed, minutes):
    assert costs([("LINESTRING(0 0,1000 0)", None, speed)], [(1000, 0)], UNIT=4, DEFAULT_SPEED=60, CUTOFF=2) == [
        minutes
    ]


def test_two_points_on_one_segment_take_the_direct_way_and_pay_for_their_legs():
    road = ["LINESTRING(-5000 0,5000 0)"]
    assert costs(road, [(100, 30), (-100, 0)], site=(0, 20)) == [150, 120]
    assert costs(road, [(1000, 100)], UNIT=4, DEFAULT_SPEED=60, ACCESS_SPEED=6) == [2]


def test_a_one_way_segment_is_not_travelled_backwards():
    assert costs([("LINESTRING(-500 0,500 0)", "yes", None)], [(-100, 0), (100, 0), (0, 5)]) == [100, None, 5]


def test_lines_join_at_inner_vertices_but_not_where_they_only_cross():
    roads = ["LINESTRING(0 0,100 0,300 0)", "LINESTRING(100 -500,100 0,100 500)", "LINESTRING(200 -2000,200 2000)"]
    assert costs(roads, [(100, 300), (200, 1500)]) == [400, None]


def test_multipart_curved_and_three_dimensional_lines():
    assert costs(["MULTILINESTRINGZ((0 0 9,100 0 9),(100 0 1,100 50 1))"], [(100, 50)], kind="MultiLineStringZ") == [
        150
    ]
    assert costs(["CIRCULARSTRING(0 0,100 100,200 0)"], [(200, 0)], kind="CircularString") == [
        pytest.approx(314.16, rel=1e-3)
    ]


def test_the_tolerance_bridges_gaps():
    roads = ["LINESTRING(0 0,1000 0)", "LINESTRING(1002 0,2000 0)"]
    assert (costs(roads, [(2000, 0)]), costs(roads, [(2000, 0)], TOLERANCE=3)) == ([None], [2000])


def test_a_point_is_not_stranded_on_a_fragment():
    results = trip(["LINESTRING(0 0,3000 0)", "LINESTRING(990 25,1010 25)"], [(1000, 20)])
    assert results["MEAN_COST"] == pytest.approx(1020)
    assert mentions(results.log, "2 connected components", "largest snap")
    assert "no route" not in results.log


def test_an_island_keeps_its_own_roads():
    roads = ["LINESTRING(0 0,50000 0)", "LINESTRING(0 900,300 900)"]
    assert costs(roads, [(300, 900), (300, 0)], site=(0, 900)) == [300, None]


def test_points_far_from_any_road_are_unreachable():
    results = trip(["LINESTRING(0 0,1000 0)"], [(500, 50), (500, 200)], MAX_SNAP=100)
    assert results.column("ASSIGNMENT", "status") == ["covered", "unreachable"]
    assert mentions(results.warnings, "1 demand features", "MAX_SNAP")


def test_a_site_serves_its_own_place_at_no_cost():
    assert costs(["LINESTRING(0 0,1000 0)"], [(0, 900)], site=(0, 900), CUTOFF=10) == [0]


def test_routes_and_reach_follow_the_roads():
    roads = ["LINESTRING(0 0,1000 0,1000 300,0 300)"]
    results = trip(roads, [(1000, 100), (0, 300)], CUTOFF=1200, FOLLOW_ROUTES=True, REACH="memory:")
    (route,), (area,) = results.column("LINES", "shape"), results.column("REACH", "shape")
    assert route.length() == pytest.approx(1100)
    assert [area.contains(QgsGeometry.fromWkt(f"POINT({xy})")) for xy in ("1000 150", "0 -900", "0 300")] == [
        True,
        True,
        False,
    ]
    assert results.column("ASSIGNMENT", "near_cost") == pytest.approx([1100, 2300])


def test_a_network_without_lines_is_refused():
    people = layer("Point", "", [((0, 0),)])
    assert mentions(
        refusal("solve", {"DEMAND": people, "CUTOFF": 5, "NEW_FACILITIES": 1, "TRAVEL": 2}, NETWORK=people), "no lines"
    )


@pytest.mark.parametrize("city", ["porto_alegre", "manhattan"])
def test_costs_agree_with_the_shortest_paths_of_qgis(data, city):
    import processing

    roads, rng = QgsVectorLayer(f"{data}/places/{city}.gpkg|layername=roads"), np.random.default_rng(0)
    main = [feature.geometry().vertexAt(0) for feature in roads.getFeatures("highway IN ('primary', 'secondary')")]
    start, *ends = ((main[index].x(), main[index].y()) for index in rng.choice(len(main), 31, replace=False))
    targets = layer("Point", "id:integer", [(xy, n) for n, xy in enumerate(ends)], "EPSG:4326")
    rules = {"DIRECTION_FIELD": "oneway", "VALUE_FORWARD": "yes", "VALUE_BACKWARD": "-1", "OUTPUT": "memory:"}
    context = QgsProcessingContext()
    context.setEllipsoid("EPSG:7030")
    context.setProject(QgsProject.instance())
    QgsProject.instance().setCrs(targets.crs().fromEpsgId(3857))  # or QGIS gives its costs in degrees
    QgsProject.instance().setEllipsoid("EPSG:7030")
    paths = {"INPUT": roads, "START_POINT": "{},{} [EPSG:4326]".format(*start), "END_POINTS": targets, "STRATEGY": 0}
    found = processing.run("native:shortestpathpointtolayer", {**paths, **rules}, context=context, feedback=Log())[
        "OUTPUT"
    ]
    theirs = {str(feature["id"]): feature["cost"] for feature in found.getFeatures() if feature.hasGeometry()}
    ends = {"DEMAND": targets, "DEMAND_ID": "id", "CANDIDATES": layer("Point", "", [(start,)], "EPSG:4326")}
    ours = {
        row["demand_id"]: row["cost"]
        for row in run("costtable", {**ends, **rules}, TRAVEL=2, NETWORK=roads, TRAVEL_DIRECTION=1).rows("OUTPUT")
    }
    assert len(theirs) > 20
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, rel=0.005)


def test_a_hairline_gap_is_counted_and_the_named_tolerance_closes_it():
    roads = ["LINESTRING(0 0,2000 0)", "LINESTRING(2000.5 0,4000 0)"]
    results = trip(roads, [(4000, 0)])
    assert results["COVERED_DEMAND"] == 0 and mentions(results.warnings, "1 gaps", "(TOLERANCE) to 0.6")
    results = trip(roads, [(4000, 0)], TOLERANCE=0.6)
    assert results.column("ASSIGNMENT", "cost") == [4000] and "gaps" not in results.warnings


@pytest.mark.parametrize(("short", "tolerance"), [(0, 1), (0, 0), (0.5, 1), (-0.5, 1)])
def test_a_road_that_ends_on_anothers_segment_joins_it(short, tolerance):
    roads = ["LINESTRING(0 0,2000 0)", f"LINESTRING(1000 {short},1000 500)"]
    assert costs(roads, [(1000, 500)], TOLERANCE=tolerance) == [pytest.approx(1500, abs=1.01 * (short < 0))]


def test_joining_a_one_way_segment_keeps_its_direction():
    roads = [("LINESTRING(0 0,2000 0)", "yes", None), "LINESTRING(1000 0,1000 500)"]
    assert costs(roads, [(1000, 500)], site=(2000, 0)) == [1500] and costs(roads, [(1000, 500)]) == [None]


def test_a_cul_de_sac_near_another_street_is_no_gap():
    roads = ["LINESTRING(0 0,1000 0,1000 300,0 300,0 0)", "LINESTRING(500 0,500 290)"]
    assert "gaps" not in trip(roads, [(500, 290)]).warnings


@pytest.mark.parametrize(("height", "cost"), [(8, None), (0.4, 4000)])
def test_a_bridge_is_not_a_junction(height, cost):
    roads = ["LINESTRING Z(0 0 0,2000 0 0,4000 0 0)", f"LINESTRING Z(2000 -2000 0,2000 0 {height},2000 2000 0)"]
    results = trip(roads, [(2000, 2000)], kind="LineStringZ")
    assert results.column("ASSIGNMENT", "cost") == [cost] and ("bridge" in results.warnings) == (cost is None)


def test_an_end_on_a_long_segment_joins_it_on_the_ellipsoid_too():
    roads = layer(
        "LineString", "", [("LINESTRING(10 60,10.5 60)",), ("LINESTRING(10.25 60,10.25 60.05)",)], "EPSG:4326"
    )
    ends = {
        name: layer("Point", "", [(xy,)], "EPSG:4326")
        for name, xy in (("DEMAND", (10.25, 60.05)), ("EXISTING", (10, 60)))
    }
    results = run("evaluate", ends, NETWORK=roads, TRAVEL=2, CUTOFF=50_000)
    assert results.column("ASSIGNMENT", "cost") == [pytest.approx(13_950 + 5_571, rel=0.003)]


def timed(*rows, **more):
    """Along a road of 1 km pieces, each with its speed and its minutes."""
    lines = [(f"LINESTRING({1000 * at} 0,{1000 * at + 1000} 0)", *row) for at, row in enumerate(rows)]
    roads = layer("LineString", "speed:double minutes:double", lines, PLAIN)
    fields = {"MINUTES_FIELD": "minutes", "DIRECTION_FIELD": None, "VALUE_FORWARD": None, "VALUE_BACKWARD": None}
    return trip([], [(1000 * len(rows), 0)], NETWORK=roads, UNIT=4, **fields, **more)


def test_a_lines_minutes_win_over_its_speed():
    result = timed((60, 7), (60, None), (None, None), DEFAULT_SPEED=30)
    assert result["MEAN_COST"] == pytest.approx(7 + 1 + 2)
    assert mentions(result.log, "1 of 3 roads take their minutes", "1 km of roads (33.3%)", "30 km/h")
    assert "km/h" not in result.warnings


@pytest.mark.parametrize(
    ("row", "more", "words"),
    [
        ((1001, None), {}, ["“speed”", "1,001 km/h", "class"]),
        ((0.5, None), {}, ["“speed”", "0.5 km/h"]),
        ((60, 72), {}, ["“minutes”", "seconds"]),
        ((60, 0.02), {}, ["“minutes”", "hours"]),
        ((60, 0), {}, ["“minutes”", "0 minutes"]),
        ((None, None), {"DEFAULT_SPEED": 5000}, ["DEFAULT_SPEED", "5,000", "empty for every road"]),
        ((60, 1), {"ACCESS_SPEED": 5000}, ["ACCESS_SPEED", "5,000"]),
        ((60, 1), {"DEFAULT_SPEED": 5000, "TRAVEL": 1}, ["DEFAULT_SPEED", "5,000"]),
        ((60, 1), {"USE_TRACKS": True}, ["USE_TRACKS", "PROFILE"]),
    ],
)
def test_speeds_that_cannot_be_meant_are_told(row, more, words):
    assert mentions(timed(row, **more).warnings, *words)


def test_points_far_from_all_roads_are_told():
    roads = ["LINESTRING(0 0,20000 0,20000 20000,0 20000)"]
    assert "nearest road" not in trip(roads, [(0, 100), (100, 100), (5000, 9000)]).warnings
    assert mentions(trip(roads, [(0, 100), (100, 100), (-9000, 0)]).warnings, "Demand", "9 km from the nearest road")
    assert mentions(trip(roads, [(0, 100)], site=(0, -2e6)).warnings, "Candidate", "2,000 km", "CRS")
