"""The three ways to travel, as tables that a mapper can read. Speeds are km/h, and delays are seconds.

The figures are those in common use among OpenStreetMap's routers, for free-flowing traffic on level ground.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


OPEN = words("yes designated permissive official public unknown discouraged")
LOCAL = words("destination customers")
"""Open to those whose trip starts or ends there, but not to through traffic."""
CLOSED = words("no private agricultural forestry emergency psv bus delivery military permit use_sidepath")

ZONE_SPEEDS = {
    "walk": 6,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 120,
}
"""For a `maxspeed` such as FI:urban."""
FERRY_SPEED = 5.0
"""For a ferry with no `duration`. It is low because it includes the wait."""
WALLS = words("fence wall hedge retaining_wall ditch debris")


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
    barriers: frozenset[str]
    """These block the way, unless their tags open them."""
    share_of_limit: float = 0.0
    """If more than 0, a way with a `maxspeed` is travelled at this share of it."""
    keeps_one_way: bool = True
    """Whether `oneway`, roundabouts and turn restrictions bind it."""
    pushed_at: float = 0.0
    """The speed where it may not ride, but walkers may go."""
    signal: float = 2.0
    turns: tuple[float, ...] = (0, 0, 0, 0, 0)
    """At a junction, for turning by 0, 45, 90, 135 and 180 degrees."""
    turning_back: float = 0.0
    delays: Mapping[str, float] = field(default_factory=dict)
    """At a barrier that lets it through."""


def _each(names: str, speed: float) -> dict[str, float]:
    return dict.fromkeys(names.split(), speed)


STREETS = (
    "trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link "
    "unclassified residential living_street service road"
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
        "service": 15,
        "living_street": 10,
    },
    if_opened={"track": 15, **_each("pedestrian path footway cycleway busway", 10)},
    caps={
        "surface": {
            **_each("compacted fine_gravel", 80),
            **_each("paving_stones bricks metal", 60),
            **_each("sett unpaved gravel pebblestone ground dirt grass grass_paver wood", 40),
            **_each("cobblestone unhewn_cobblestone clay", 30),
            **_each("earth rock stone sand", 20),
            "mud": 10,
        },
        "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
        "smoothness": {"intermediate": 80, "bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5},
    },
    barriers=WALLS
    | words(
        "yes gate swing_gate sliding_gate hampshire_gate wicket_gate kissing_gate bollard block planter log rope chain "
        "jersey_barrier bus_trap sump_buster cycle_barrier motorcycle_barrier stile turnstile full-height_turnstile"
    ),
    share_of_limit=0.8,
    turns=(0, 0.4, 3.8, 7, 7.5),
    turning_back=20,
    delays={"lift_gate": 15, "gate": 30},
)

BICYCLE = Profile(
    access=("bicycle", "vehicle", "access"),
    speeds={**_each(f"{STREETS} cycleway", 15), "path": 13, "track": 12},
    if_opened=_each("footway pedestrian bridleway busway pier motorway motorway_link", 15),
    caps={
        "surface": {
            **_each("paving_stones compacted fine_gravel ground wood metal bricks", 10),
            "sett": 9,
            "dirt": 8,
            **_each("cobblestone unhewn_cobblestone", 7),
            **_each("unpaved gravel pebblestone earth grass grass_paver", 6),
            **_each("mud sand woodchips", 3),
        },
        "highway": {"steps": 2},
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
    caps={"surface": {**_each("gravel fine_gravel pebblestone", 3.75), **_each("mud sand", 2.5)}},
    barriers=WALLS,
    keeps_one_way=False,
)

PROFILES = (None, CAR, BICYCLE, FOOT)
"""In the order of the parameter's options."""
