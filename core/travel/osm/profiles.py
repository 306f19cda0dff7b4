"""The three ways to travel, as tables that a mapper can read. Speeds are km/h, and delays are seconds.

The figures are OSRM's, for free-flowing traffic on level ground. Those for `sac_scale` are Valhalla's, and those for
cars on tracks our own. docs/travel.md lists where the rules differ from OSRM's.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _each(names: str, speed: float) -> dict[str, float]:
    return dict.fromkeys(names.split(), speed)


OPEN = words("yes designated permissive official public unknown discouraged hov")
LOCAL = words("destination customers residents")
"""Open to those whose trip starts or ends there, but not to through traffic."""
CLOSED = words("no private agricultural forestry emergency psv bus delivery military permit use_sidepath")

MPH = 1.609344
NO_LIMIT = 140
ZONE_LIMITS = {
    "walk": 6,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 110,
    "motorway": 130,
    "none": NO_LIMIT,
    "nsl_restricted": 30 * MPH,
    "nsl_single": 60 * MPH,
    "nsl_dual": 70 * MPH,
}
"""For a `maxspeed` such as FI:urban."""
NATIONAL_LIMITS = {
    "de:living_street": 7,
    **_each("lv:living_street ru:living_street", 20),
    "be-bru:urban": 30,
    **_each("ar:urban ph:urban", 40),
    **_each("by:urban ru:urban za:urban", 60),
    **_each("be-bru:rural be-vlg:rural", 70),
    **_each("ca-on:rural ch:rural dk:rural fr:rural nl:rural no:rural ph:rural", 80),
    "es:trunk": 90,
    **_each("at:rural de:rural pl:rural za:rural at:trunk ch:trunk nl:trunk ro:trunk ph:motorway", 100),
    **_each("ar:rural by:motorway no:motorway ru:motorway", 110),
    **_each("gb:motorway uk:motorway", 70 * MPH),
    **_each("be:motorway ch:motorway pl:expressway", 120),
    **_each("bg:motorway pl:motorway", 140),
    "de:motorway": NO_LIMIT,
}
"""Where they differ from the above."""
CROSSING_SPEEDS = {"ferry": 5.0, "shuttle_train": 10.0}
"""For a `route` with no `duration`. They are low because they include the wait."""
WALLS = words("yes fence wall city_wall hedge retaining_wall ditch debris")
MOUNTAIN_PATHS = {
    "mountain_hiking": 4,
    "demanding_mountain_hiking": 3.25,
    "alpine_hiking": 2,
    "demanding_alpine_hiking": 1.25,
    "difficult_alpine_hiking": 0.75,
}


@dataclass(frozen=True)
class Profile:
    access: tuple[str, ...]
    """The keys that open or close a way or a gate, the most specific first."""
    speeds: Mapping[str, float]
    """By `highway` class. These are open unless their tags close them."""
    if_opened: Mapping[str, float]
    """Classes that are closed unless their tags open them to this mode."""
    caps: Mapping[str, Mapping[str, float]]
    """By key and value, the most that the ground allows."""
    barriers: frozenset[str] | None
    """These block the way, unless their tags open them. None stands for all that have no entry in `delays`."""
    share_of_limit: float = 0.0
    """If more than 0, a way with a `maxspeed` is travelled at this share of it."""
    keeps_one_way: bool = True
    """Whether `oneway`, roundabouts and turn restrictions bind it."""
    pushed_at: float = 0.0
    """The speed where it may not ride, but walkers may go."""
    stops: Mapping[str, float] = field(default_factory=lambda: {"traffic_signals": 2})
    """At a node, by its `highway`."""
    turns: tuple[float, ...] = (0, 0, 0, 0, 0)
    """At a junction, for turning by 0, 45, 90, 135 and 180 degrees."""
    turning_back: float = 0.0
    delays: Mapping[str, float] = field(default_factory=dict)
    """At a barrier that lets it through, and has no access tag."""
    access_as: Mapping[str, str] = field(default_factory=dict)
    """Values of access tags that mean something else to this mode than to others."""
    sizes: Mapping[tuple[str, ...], float] = field(default_factory=dict)
    """The metres or tonnes that it needs, by the keys that may limit them, the most telling first."""
    track_caps: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """As `caps`, on tracks alone."""

    @property
    def is_motorised(self) -> bool:
        return self.share_of_limit > 0


STREETS = (
    "trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link "
    "unclassified residential living_street service road winter_road ice_road"
)

CAR = Profile(
    access=("motorcar", "motor_vehicle", "vehicle", "access"),
    speeds={
        "motorway": 90,
        "motorway_link": 45,
        "trunk": 85,
        "trunk_link": 40,
        "primary": 65,
        "primary_link": 30,
        "secondary": 55,
        "secondary_link": 25,
        "tertiary": 40,
        "tertiary_link": 20,
        **_each("unclassified residential road", 25),
        "winter_road": 20,
        **_each("service ice_road", 15),
        "living_street": 10,
    },
    if_opened={"track": 15, **_each("pedestrian path footway cycleway busway", 10)},
    caps={
        "surface": {
            **_each("cement compacted fine_gravel", 80),
            **_each("paving_stones bricks metal", 60),
            **_each("sett unpaved gravel pebblestone ground dirt grass grass_paver wood tartan", 40),
            **_each("cobblestone unhewn_cobblestone clay snow", 30),
            **_each("earth rock rocky stone sand ice", 20),
            "laterite": 15,
            "mud": 10,
        },
        "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
        "smoothness": {"intermediate": 80, "bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5},
        "bridge": {"movable": 5},
    },
    barriers=None,
    share_of_limit=0.8,
    turns=(0, 0.4, 3.8, 7, 7.5),
    turning_back=20,
    stops={"traffic_signals": 2, "stop": 2, "give_way": 1},
    delays={
        **_each("gate lift_gate", 60),
        **_each("cattle_grid border_control toll_booth sally_port entrance height_restrictor arch", 0),
    },
    access_as={
        **dict.fromkeys(words("taxi share_taxi minibus foot emergency_vehicle restricted official"), "no"),
        **dict.fromkeys(words("motorcar motor_vehicle vehicle"), "yes"),
        "unknown": "destination",
    },
    sizes={
        ("maxheight:physical", "maxheight"): 2.0,
        ("maxwidth:physical", "maxwidth", "width", "est_width"): 1.91,
        ("maxlength",): 4.8,
        ("maxweightrating", "maxweight"): 2.0,
    },
    track_caps={
        "tracktype": {"grade1": 15, "grade2": 12, "grade3": 10, "grade4": 8, "grade5": 6},
        "surface": {
            **_each("unpaved gravel pebblestone", 12),
            **_each("ground dirt earth grass clay laterite rock rocky stone", 10),
            "sand": 8,
            "mud": 6,
        },
    },
)
CAR_ON_TRACKS = replace(CAR, speeds={**CAR.speeds, "track": CAR.if_opened["track"]})

BICYCLE = Profile(
    access=("bicycle", "vehicle", "access"),
    speeds={**_each(f"{STREETS} cycleway", 15), "path": 13, "track": 12},
    if_opened=_each("footway pedestrian bridleway busway pier motorway motorway_link", 15),
    caps={
        "surface": {
            **_each("paving_stones compacted fine_gravel ground wood metal bricks cobblestone:flattened", 10),
            "sett": 9,
            "dirt": 8,
            **_each("cobblestone unhewn_cobblestone", 7),
            **_each("unpaved gravel pebblestone earth grass grass_paver", 6),
            "laterite": 5,
            **_each("mud sand woodchips", 3),
        },
        "highway": {"steps": 2},
        "bridge": {"movable": 5},
        "sac_scale": MOUNTAIN_PATHS,
    },
    barriers=WALLS | words("stile turnstile full-height_turnstile"),
    pushed_at=4,
    turns=(0, 1.5, 6, 14, 24),
    turning_back=20,
)

FOOT = Profile(
    access=("foot", "access"),
    speeds=_each(
        f"{STREETS} track path footway pedestrian steps cycleway bridleway corridor elevator platform pier", 5
    ),
    if_opened=_each("busway motorway motorway_link", 5),
    caps={
        "surface": {**_each("gravel fine_gravel pebblestone", 3.75), **_each("mud sand", 2.5)},
        "sac_scale": {"hiking": 4.5, **MOUNTAIN_PATHS},
    },
    barriers=WALLS,
    keeps_one_way=False,
    access_as={"foot": "yes"},
)

PROFILES = (None, CAR, BICYCLE, FOOT)
"""In the order of the parameter's options."""
