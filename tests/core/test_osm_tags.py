import math

import pytest

from cmclp.core.travel.osm.measures import speed_limit
from cmclp.core.travel.osm.profiles import BICYCLE, CAR, CAR_ON_TRACKS, FOOT
from cmclp.core.travel.osm.rules import restriction_for, seconds_at, way_for
from cmclp.core.travel.osm.tags import TagReader


def tags(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "car", "bicycle", "foot"),
    [
        ("waterway=stream", (0, 0), (0, 0), (0, 0)),
        ("highway=construction", (0, 0), (0, 0), (0, 0)),
        ("highway=residential", (25, 25), (15, 15), (5, 5)),
        ("highway=residential access=private", (0, 0), (0, 0), (0, 0)),
        ("highway=residential access=no motorcar=yes foot=yes", (25, 25), (4, 4), (5, 5)),
        ("highway=footway access=yes", (0, 0), (4, 4), (5, 5)),
        ("highway=footway bicycle=designated", (0, 0), (15, 15), (5, 5)),
        ("highway=steps", (0, 0), (2, 2), (5, 5)),
        ("highway=motorway", (90, 0), (0, 0), (0, 0)),
        ("highway=motorway oneway=no maxspeed=none", (112, 112), (0, 0), (0, 0)),
        ("highway=trunk motorroad=yes", (85, 85), (0, 0), (0, 0)),
        ("highway=primary maxspeed=50 maxspeed:backward=30", (40, 24), (15, 15), (5, 5)),
        ("highway=primary maxspeed=fi:urban surface=cobblestone", (30, 30), (7, 7), (5, 5)),
        ("highway=tertiary oneway=-1", (0, 40), (4, 15), (5, 5)),
        ("highway=tertiary junction=roundabout", (40, 0), (15, 4), (5, 5)),
        ("highway=tertiary oneway=yes oneway:bicycle=no", (40, 0), (15, 15), (5, 5)),
        ("highway=tertiary oneway=yes cycleway:left=opposite_lane", (40, 0), (15, 15), (5, 5)),
        ("highway=tertiary oneway=reversible", (0, 0), (4, 4), (5, 5)),
        ("highway=tertiary motor_vehicle:backward=no", (40, 0), (15, 15), (5, 5)),
        ("highway=track surface=sand", (0, 0), (3, 3), (2.5, 2.5)),
        ("highway=primary surface=laterite", (15, 15), (5, 5), (5, 5)),
        ("highway=primary surface=rocky", (20, 20), (15, 15), (5, 5)),
        ("highway=primary motor_vehicle=taxi", (0, 0), (15, 15), (5, 5)),
        ("highway=primary motor_vehicle=restricted", (0, 0), (15, 15), (5, 5)),
        ("highway=primary maxheight=6'", (0, 0), (15, 15), (5, 5)),
        ("highway=primary maxheight=default maxweight=7.5t width=0", (65, 65), (15, 15), (5, 5)),
        ("highway=primary construction=yes", (0, 0), (4, 4), (5, 5)),
        ("highway=primary source:maxspeed=ru:urban", (48, 48), (15, 15), (5, 5)),
        ("highway=primary bridge=movable", (5, 5), (5, 5), (5, 5)),
        ("highway=ice_road", (15, 15), (15, 15), (5, 5)),
        ("highway=path sac_scale=alpine_hiking", (0, 0), (2, 2), (2, 2)),
        ("highway=steps conveying=backward", (0, 0), (0, 2), (0, 5)),
        ("route=shuttle_train", (10, 10), (0, 0), (0, 0)),
        ("route=ferry motor_vehicle=no", (0, 0), (5, 5), (5, 5)),
    ],
)
def test_speeds_forward_and_backward(text, car, bicycle, foot):
    assert [way_for(profile, tags(text))[:2] for profile in (CAR, BICYCLE, FOOT)] == [car, bicycle, foot]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("20", 20),
        ("00:20", 20),
        ("1:05:30", 65.5),
        ("pt1h10m", 70),
        ("p1dt2h", 1560),
        ("30 min", 30),
        ("1,5 hours", 90),
        ("1h15", 75),
        ("1 h 5 min", 65),
        ("20-30", math.nan),
        ("varies", math.nan),
    ],
)
def test_durations(text, minutes):
    assert way_for(FOOT, {"route": "ferry", "duration": text}).minutes == pytest.approx(minutes, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "limit"),
    [("none", 140), ("gb:nsl_single", 96.56), ("de:rural", 100), ("fi:rural", 90), ("de:zone:30", 30), ("999", 0)],
)
def test_a_word_for_a_speed_limit_is_the_limit_it_stands_for(text, limit):
    assert speed_limit(text) == pytest.approx(limit, abs=0.01)


@pytest.mark.parametrize(
    ("text", "speed"), [("tracktype=grade1", 15), ("tracktype=grade4", 8), ("surface=mud", 6), ("access=forestry", 0)]
)
def test_tracks_go_by_grade_and_surface(text, speed):
    assert [way_for(car, tags(f"highway=track {text}")).forward for car in (CAR, CAR_ON_TRACKS)] == [0, speed]


@pytest.mark.parametrize(
    ("text", "blocks"),
    [
        ("barrier=bollard", "car"),
        ("barrier=gate", ""),
        ("barrier=gate motor_vehicle=yes", ""),
        ("barrier=gate access=private", "car bicycle foot"),
        ("barrier=gate locked=yes foot=yes bicycle=yes", "car"),
        ("barrier=stile", "car bicycle"),
        ("barrier=toll_booth", ""),
        ("barrier=guard_rail", "car"),
        ("barrier=tank_trap", "car"),
        ("barrier=city_wall", "car bicycle foot"),
        ("barrier=kerb", "car"),
        ("barrier=kerb kerb=lowered", ""),
        ("barrier=height_restrictor maxheight=1.9", "car"),
        ("barrier=height_restrictor maxheight=2.1", ""),
        ("access=no", "car bicycle foot"),
        ("motor_vehicle=no", "car"),
        ("highway=crossing motor_vehicle=no bicycle=no", ""),
    ],
)
def test_barriers(text, blocks):
    profiles = {"car": CAR, "bicycle": BICYCLE, "foot": FOOT}
    assert [name for name, each in profiles.items() if math.isinf(seconds_at(each, tags(text)))] == blocks.split()


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("restriction=no_left_turn", ["no", "no", ""]),
        ("restriction=only_straight_on except=psv;bicycle", ["only", "", ""]),
        ("restriction:hgv=no_left_turn", ["", "", ""]),
        ("restriction=no_right_turn_on_red", ["", "", ""]),
    ],
)
def test_whom_a_restriction_binds(text, kinds):
    assert [restriction_for(profile, tags(text)) for profile in (CAR, BICYCLE, FOOT)] == kinds


def denied(**when):
    return {"access_type": "denied", "when": when}


@pytest.mark.parametrize(
    ("row", "speeds"),
    [
        ({"fclass": "primary", "oneway": "T", "maxspeed": 0}, (0, 65)),
        ({"fclass": "primary", "oneway": "F", "maxspeed": 50}, (40, 0)),
        ({"fclass": "primary", "oneway": "B", "maxspeed": 0}, (65, 65)),
        ({"highway": "['primary', 'primary']", "oneway": True, "maxspeed": "['50', '50']"}, (40, 0)),
        ({"highway": ["primary"], "oneway": False, "maxspeed": math.nan}, (65, 65)),
        ({"HIGHWAY": "primary", "motor_vehi": "no"}, (0, 0)),
        ({"highway": "primary", "maxspeed_forward": "25 mph", "oneway": None}, (32.18688, 65)),
        ({"highway": "primary", "other_tags": '"note"=>"\\"oneway\\"=>\\"no","oneway"=>"yes"'}, (65, 0)),
        ({"subtype": "road", "class": "primary", "subclass": "link"}, (30, 30)),
        ({"subtype": "rail", "class": "unknown"}, (0, 0)),
        ({"class": "primary", "speed_limits": '[{"max_speed": {"value": 25, "unit": "mph"}}]'}, (32.18688, 32.18688)),
        ({"class": "primary", "road_surface": [{"value": "gravel", "between": None}]}, (40, 40)),
        ({"class": "primary", "access_restrictions": [denied(heading="backward", mode=None)]}, (65, 0)),
        ({"class": "primary", "access_restrictions": [denied(mode=["motor_vehicle"])]}, (0, 0)),
        ({"class": "primary", "access_restrictions": [denied(mode=["hgv"]), denied(during="Su")]}, (65, 65)),
        ({"tags": '{"highway": "primary", "oneway": "-1"}'}, (0, 65)),
    ],
)
def test_the_columns_of_each_source(row, speeds):
    assert way_for(CAR, TagReader(list(row)).tags(list(row.values())))[:2] == pytest.approx(speeds)
