import math

import pytest

from cmclp.core.travel.osm.profiles import BICYCLE, CAR, FOOT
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
        ("highway=motorway oneway=no maxspeed=none", (90, 90), (0, 0), (0, 0)),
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
        ("route=ferry motor_vehicle=no", (0, 0), (5, 5), (5, 5)),
    ],
)
def test_speeds_forward_and_backward(text, car, bicycle, foot):
    assert [way_for(profile, tags(text))[:2] for profile in (CAR, BICYCLE, FOOT)] == [car, bicycle, foot]


@pytest.mark.parametrize(("text", "minutes"), [("20", 20), ("00:20", 20), ("1:05:30", 65.5), ("pt1h10m", 70)])
def test_durations(text, minutes):
    assert way_for(FOOT, {"route": "ferry", "duration": text}).minutes == minutes


@pytest.mark.parametrize(
    ("text", "blocks"),
    [
        ("barrier=bollard", "car"),
        ("barrier=gate", "car"),
        ("barrier=gate motor_vehicle=yes", ""),
        ("barrier=gate access=private", "car bicycle foot"),
        ("barrier=gate locked=yes foot=yes bicycle=yes", "car"),
        ("barrier=stile", "car bicycle"),
        ("barrier=toll_booth", ""),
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
        ({"tags": '{"highway": "primary", "oneway": "-1"}'}, (0, 65)),
    ],
)
def test_the_columns_of_each_source(row, speeds):
    assert way_for(CAR, TagReader(list(row)).tags(list(row.values())))[:2] == pytest.approx(speeds)
