"""Roads by profile, and barriers across roads."""

import csv
import itertools
import re

import numpy as np
import pytest
from osm_files import NODES, WGS, osm_file
from qgis.core import QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from helpers import DATA, layer, mentions, refusal, run, square

CAR, BICYCLE, FOOT = 1, 2, 3


@pytest.fixture
def trip(tmp_path):
    """The km, or with UNIT 4 the minutes, from one node to another."""
    numbers = itertools.count()

    def measure(ends, ways, nodes=None, relations=(), saved_as=list, **more):
        start, end = (layer("Point", "", [(NODES[name],)], WGS) for name in ends)
        roads = osm_file(tmp_path / f"{next(numbers)}.osm", ways, nodes, relations, saved_as)
        parameters = {"DEMAND": start, "EXISTING": end, "NETWORK": roads, "TRAVEL": 2, "PROFILE": CAR}
        measure.result = run("evaluate", {**parameters, "CUTOFF": 500, "UNIT": 1, **more})
        (cost,) = measure.result.column("ASSIGNMENT", "cost")
        return cost and round(cost, 2)

    return measure


def test_each_profile_keeps_to_its_own_ways(trip):
    ways = ["abcd", "dhl", "aei", "ijkl waterway=stream", "efgh highway=footway"]
    assert [trip("el", ways, PROFILE=profile) for profile in (FOOT, CAR)] == [4, 6]
    assert mentions(trip.result.log, "kept 7 km of the 10 km", "Kept, in km: residential 7. Left out: footway 3")
    assert trip("il", ways, PROFILE=0) == 3
    assert mentions(trip.result.warnings, "OpenStreetMap", "PROFILE")


def test_signals_and_turns_cost_time_and_gates_block(trip):
    ways, minutes = ["abc highway=primary maxspeed=75", "bf highway=primary maxspeed=75", "aefgc"], {"UNIT": 4}
    assert trip("ac", ways, **minutes) == 2
    assert trip("ac", ways, {"b": "highway=traffic_signals"}, **minutes) == round(2 + 2 / 60, 2)
    assert trip("af", ways, **minutes) == round(2 + 3.8 / 60, 2)
    assert [trip("ac", ways, {"b": "barrier=bollard"}, PROFILE=profile) for profile in (CAR, FOOT)] == [4, 2]


GRID = ["ab", "bc", "cd", "bf oneway=yes", "cg oneway=yes", "gf oneway=yes", "fe", "fj", "dhg"]


@pytest.mark.parametrize(
    ("relations", "ends", "km"),
    [
        ([], "af", 2),
        (["to=bf via=b from=ab no_right_turn"], "af", 4),
        (["from=ab via=b to=bf location_hint=e no_right_turn"], "af", 4),
        (["location_hint=a from=ab via=b to=bf no_right_turn"], "af", 4),
        (["from=ab via=b to=bc only_straight_on"], "af", 4),
        (["from=ab via=b to=bf no_right_turn"], "cf", 2),
        (["from=ab via=bf to=fe no_u_turn"], "ae", 5),
        (["from=ab via=bf to=fe no_u_turn"], "aj", 3),
        (["from=ab via=bf to=fe no_u_turn", "from=ab via=bf to=fj no_straight_on"], "aj", 5),
        (["from=ab via=bc via=cd to=dhg only_right_turn"], "ag", 5),
    ],
)
def test_turn_restrictions(trip, relations, ends, km):
    assert trip(ends, GRID, relations=relations) == km
    assert trip(ends[::-1], GRID, relations=relations, TRAVEL_DIRECTION=1) == km


def test_local_streets_take_no_through_traffic(trip):
    ways = ["ab", "bfjkg", "gh", "bcg access=destination"]
    assert [trip(ends, ways) for ends in ("ah", "ac", "ch")] == [6, 2, 2]


@pytest.mark.parametrize("tags", ["tunnel=yes", "highway=motorway", "route=ferry"])
def test_nobody_joins_a_tunnel_a_motorway_or_a_ferry(trip, tags):
    assert trip("bd", ["ea", f"abc {tags}", "cd"], MAX_SNAP=500) is None
    assert trip("ed", ["ea", f"abc {tags}", "cd"], MAX_SNAP=500, REACH="memory:", FOLLOW_ROUTES=True) == 4


def test_a_ferry_takes_its_duration_and_a_square_can_be_walked(trip):
    assert trip("ad", ["ab", "bc route=ferry duration=00:36", "cd"], PROFILE=FOOT, UNIT=4, USE_FERRIES=None) == 60
    assert trip("ah", ["ab", "bcgfb highway=pedestrian area=yes", "gh"], PROFILE=FOOT) == 4


@pytest.mark.parametrize("member", ["route=ferry", "source=survey"])
@pytest.mark.parametrize("duration", [30, 6])
def test_a_ferry_takes_the_duration_of_its_relation(trip, member, duration):
    ways = ["ea", f"ab {member}", f"bc {member}", "cd"]
    route = [f"=ab =bc type=route,route=ferry,duration={duration}min"]
    assert trip("ed", ways, relations=route, PROFILE=FOOT, UNIT=4) == 24 + duration
    assert not trip.result.warnings
    assert trip("ed", ways, relations=route, PROFILE=FOOT, USE_FERRIES=False) is None


def test_a_duration_that_cannot_be_read_is_told(trip):
    assert trip("ad", ["ab", "bc route=ferry duration=varies", "cd"], PROFILE=FOOT, UNIT=4) == 36
    assert mentions(trip.result.warnings, "“varies”")


def test_gates_plain_nodes_and_yards_by_car(trip):
    ways = ["abc highway=primary maxspeed=75"]
    assert trip("ac", ways, {"b": "barrier=gate"}, UNIT=4) == 3
    assert trip("ac", ways, {"b": "access=no"}) is None
    assert trip("ah", ["ab", "bcgfb highway=service area=yes", "gh"]) is None


def test_tracks_are_told_of_and_can_be_used(trip):
    ways = ["ab highway=primary maxspeed=75", "bcd highway=track tracktype=grade1"]
    assert trip("da", ways, UNIT=4) == 1 + 24
    assert mentions(trip.result.warnings, "tracks", "2 km", "USE_TRACKS")
    assert trip("da", ways, UNIT=4, USE_TRACKS=True) == 1 + 8
    assert not trip.result.warnings
    assert trip("da", ["ab", "bc highway=track", "cd"]) is None
    assert mentions(trip.result.warnings, "USE_TRACKS")


def as_overpass(rows):
    """`out body; >; out skel qt;` gives the ways first, and then nodes in no order, some of them twice."""
    nodes = [row for row in rows if row.startswith("<node")]
    bare = [re.sub("<tag.*?/>", "", row) for row in nodes]
    return [row for row in nodes if "<tag" in row] + rows[len(nodes) :] + bare[::-1]


def with_geometry(rows):
    """`out geom;` gives each way its own coordinates."""
    places = {str(ord(name)): f'lon="{x:.7f}" lat="{y:.7f}"' for name, (x, y) in NODES.items()}
    rows = [row for row in rows if "<tag" in row]
    return [re.sub(r'<nd ref="(\d+)"', lambda found: f"{found[0]} {places[found[1]]}", row) for row in rows]


def as_josm(rows):
    """New things have negative ids."""
    return [re.sub(r'(id|ref)="', r'\1="-', row) for row in rows]


@pytest.mark.parametrize("saved_as", [as_overpass, with_geometry, as_josm, lambda rows: rows[:-4][::-1] + rows[-4:]])
def test_a_file_in_any_order_is_read_whole(trip, saved_as):
    town = ("af", GRID, {"c": "highway=traffic_signals"}, ["from=ab via=b to=bf no_right_turn"])
    assert trip(*town, saved_as, UNIT=4) == trip(*town, UNIT=4) > 9
    trip(*town, saved_as)
    assert mentions(trip.result.log, "9 of the file's 9 roads") and not trip.result.warnings


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
@pytest.mark.parametrize("profile", [0, CAR])
def test_a_deleted_way_is_gone(trip, mark, profile):
    def edited(rows):
        return [row.replace('<way id="1"', f'<way id="1" {mark}') for row in rows]

    assert trip("ab", ["ab", "aefb"], saved_as=edited, PROFILE=profile) == 3


def test_a_filter_and_a_selection_hold_in_an_untidy_file(trip, tmp_path):
    path = osm_file(tmp_path / "town.osm", ["ab", "aefb"], saved_as=lambda rows: rows[::-1][1:] + rows[-1:])
    assert trip("ab", [], NETWORK=f"{path}|layername=lines|subset=osm_id <> '1'") == 3
    lines = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{path}|layername=lines", "town"))
    lines.selectByIds([2])
    assert trip("ab", [], NETWORK=QgsProcessingFeatureSourceDefinition(lines.id(), True)) == 3
    QgsProject.instance().clear()


def test_what_a_file_lacks_is_told(trip, tmp_path):
    trip("ab", ["ab", "kl"], saved_as=lambda rows: rows[:8] + rows[12:])
    assert mentions(trip.result.warnings, "1 of the file's 2 roads", "nodes")
    trip("ab", ["ab"], saved_as=lambda rows: [*rows, "<remark> runtime error: Query timed out </remark>"])
    assert mentions(trip.result.warnings, "broke off", "timed out")
    ways_only = osm_file(tmp_path / "ways.osm", ["ab"], saved_as=lambda rows: rows[12:])
    assert mentions(refusal("evaluate", on_a_line("", [], NETWORK=ways_only)), "none of their nodes")


def test_overtures_rail_and_foreign_classes_are_told():
    def roads(*kinds):
        rows = [(f"LINESTRING({500_000 + at} 0,501000 0)", *kind) for at, kind in enumerate(kinds)]
        ends = {name: layer("Point", "", [((x, 0),)]) for name, x in (("DEMAND", 500_000), ("EXISTING", 501_000))}
        return on_a_line("", [], **ends, NETWORK=layer("LineString", "subtype:string class:string", rows))

    segments = roads(("road", "tertiary"), ("rail", "standard_gauge"))
    result = run("evaluate", segments)
    assert result["MEAN_COST"] == pytest.approx(1.5, abs=0.01) and not result.warnings
    assert mentions(run("evaluate", segments, PROFILE=0).warnings, "“rail”", "PROFILE")
    assert mentions(run("evaluate", roads(("road", "tertiary"), ("road", "Feeder"))).warnings, "feeder 1")


def on_a_line(fields, values, **more):
    roads = layer("LineString", fields, [("LINESTRING(0 0,1000 0)", *values)], "", "ways")
    ends = {name: layer("Point", "", [((x, 0),)], "") for name, x in (("DEMAND", 0), ("EXISTING", 1000))}
    return {**ends, "NETWORK": roads, "TRAVEL": 2, "UNIT": 4, "CUTOFF": 99, "PROFILE": CAR, **more}


def test_named_fields_win_and_a_layer_without_tags_is_refused():
    fields, values = "highway:string oneway:string kmh:int way:string", ["primary", "-1", 30, "both"]
    named = {"SPEED_FIELD": "kmh", "DIRECTION_FIELD": "way", "VALUE_BOTH": "both"}
    assert run("evaluate", on_a_line(fields, values))["COVERED_DEMAND"] == 0
    assert run("evaluate", on_a_line(fields, values, **named))["MEAN_COST"] == pytest.approx(2)
    assert mentions(refusal("evaluate", on_a_line("kind:string", ["road"])), "ways", "highway", "“kind”")
    assert mentions(refusal("evaluate", on_a_line("highway:string", ["A1"])), "“a1”")
    assert mentions(refusal("evaluate", on_a_line("highway:string", ["footway"])), "ways", "closed", "Car")


def test_geofabriks_signals_are_found_beside_its_roads(tmp_path):
    import processing

    roads = [("LINESTRING(500000 0,500500 0,501000 0)", "primary", "B", 75)]
    layers = {
        "roads": layer("LineString", "fclass:string oneway:string maxspeed:int", roads),
        "traffic": layer("Point", "fclass:string", [((500_500, 0), "traffic_signals"), ((500_000, 0), "fuel")]),
    }
    for name, each in layers.items():
        path = str(tmp_path / f"gis_osm_{name}_free_1.shp")
        processing.run("native:savefeatures", {"INPUT": each, "OUTPUT": path})
    ends = {name: layer("Point", "", [((x, 0),)]) for name, x in (("DEMAND", 500_000), ("EXISTING", 501_000))}
    parameters = on_a_line("", [], **ends, NETWORK=str(tmp_path / "gis_osm_roads_free_1.shp"))
    assert run("evaluate", parameters)["MEAN_COST"] == pytest.approx(1 + 2 / 60, abs=1e-3)


@pytest.mark.parametrize("profile", [0, CAR])
@pytest.mark.parametrize(
    ("kind", "barrier", "point", "metres"),
    [
        ("LineString", "LINESTRING(500 -50,500 50)", (400, 0), 1800),
        ("LineString", "LINESTRING(500 -50,500 50)", (600, 0), 400),
        ("LineString", "LINESTRING(800 -50,800 50)", (0, 0), 1400),
        ("LineString", "LINESTRING(100 20,900 20)", (500, 30), 870),
        ("Polygon", square(450, -50, 100), (400, 0), 1800),
        ("Polygon", square(450, -50, 100), (500, 10), None),
    ],
)
def test_barriers_cut_roads_and_the_legs_to_them(profile, kind, barrier, point, metres):
    lines = ["LINESTRING(0 0,800 0,1000 0)", "LINESTRING(0 0,0 200,1000 200,1000 0)"]
    parameters = on_a_line("", [], UNIT=0, CUTOFF=5000, PROFILE=profile, REACH="memory:")
    parameters.update(
        NETWORK=layer("LineString", "highway:string", [(line, "residential") for line in lines], ""),
        BARRIERS=layer(kind, "", [(barrier,)], ""),
        DEMAND=layer("Point", "", [(point,)], ""),
    )
    result = run("evaluate", parameters, FOLLOW_ROUTES=True)
    assert result.column("ASSIGNMENT", "cost") == [metres and pytest.approx(metres)]
    assert not any(line.intersects(QgsGeometry.fromWkt(barrier)) for line in result.column("LINES", "shape"))


@pytest.mark.skipif(not (DATA / "osm").exists(), reason="the OpenStreetMap extracts are not here")
@pytest.mark.parametrize(
    ("profile", "name", "most"), [(CAR, "car", 0.05), (BICYCLE, "bicycle", 0.06), (FOOT, "foot", 0.02)]
)
def test_monaco_agrees_with_osrm(profile, name, most):
    points, theirs = (
        list(csv.DictReader((DATA / "osm" / f"monaco_{stem}.csv").read_text().splitlines()))
        for stem in ("points", "osrm")
    )
    places = layer("Point", "id:string", [((row["x"], row["y"]), row["id"]) for row in points], WGS)
    roads = {"NETWORK": str(DATA / "osm" / "monaco.osm.pbf"), "TRAVEL": 2, "UNIT": 4, "PROFILE": profile}
    result = run("costtable", {"DEMAND": places, "DEMAND_ID": "id", **roads})
    ours = {(row["demand_id"], row["site_id"]): 60 * row["cost"] for row in result.rows("OUTPUT")}
    assert np.median([abs(ours[row["from_id"], row["to_id"]] / float(row[f"{name}_s"]) - 1) for row in theirs]) < most
    assert (" 0 turn restrictions" in result.log) == (profile == FOOT)
