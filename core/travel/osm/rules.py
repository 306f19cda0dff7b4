"""What a profile makes of the tags of a way, a node and a turn restriction."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from .measures import harmonic_mean, minutes_in, size_in, speed_limit
from .profiles import BICYCLE, CLOSED, CROSSING_SPEEDS, FOOT, LOCAL, OPEN, Profile, words
from .tags import CYCLEWAYS, LIMIT_KEYS, Tags

DIRECTIONS = {"yes": 1, "-1": -1, "reverse": -1, "no": 0, "alternating": 0}
FAST_ROADS = ("motorway", "motorway_link")
ALL_CLASSES = frozenset([*FOOT.speeds, *FOOT.if_opened, *CROSSING_SPEEDS])
NO_ROADS = words(
    "construction proposed planned abandoned disused razed raceway rest_area services bus_stop bus_guideway escape "
    "emergency_bay via_ferrata crossing traffic_island no"
)
"""Classes that OpenStreetMap has, but that nobody travels along."""
MINOR_WORKS = ("no", "minor", "widening")
ESCALATORS = {"forward": 1, "backward": -1}


class Way(NamedTuple):
    """Speeds are km/h, and 0 where the way is closed."""

    forward: float = 0.0
    backward: float = 0.0
    joinable: bool = False
    local: bool = False
    minutes: float = math.nan
    """For a ferry, the time from end to end."""


def classes_of(tags: Tags) -> list[str]:
    if is_crossing(tags):
        return [tags["route"]]
    if "highway" in tags:
        return tags["highway"].split(";")
    others = (("man_made", "pier"), ("railway", "platform"), ("public_transport", "platform"))
    return [value for key, value in others if tags.get(key) == value][:1]


def is_crossing(tags: Tags) -> bool:
    """Whether it is a ferry, or a train that carries cars."""
    return tags.get("route") in CROSSING_SPEEDS


def way_for(profile: Profile, tags: Tags) -> Way:
    classes = classes_of(tags)
    if tags.get("impassable") == "yes" or tags.get("status") == "impassable":
        return Way()
    if profile is not FOOT and tags.get("smoothness") == "impassable":
        return Way()
    direction = _direction(profile, tags)
    speeds = [
        _riding_speed(profile, tags, classes, way) if direction in (0, sign) else 0.0
        for way, sign in (("forward", 1), ("backward", -1))
    ]
    local = _access(profile, tags) in LOCAL or (profile.is_motorised and tags.get("hov") == "designated")
    if profile.pushed_at and not all(speeds) and not is_crossing(tags):
        walk = way_for(FOOT, tags)
        pushed = 0.0 if tags.get("bicycle") == "no" else min(profile.pushed_at, _cap(profile.caps, tags))
        local = local if any(speeds) else walk.local
        speeds = [speed or (pushed if walked else 0.0) for speed, walked in zip(speeds, walk[:2])]
    enclosed = tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("motorroad") == "yes"
    joinable = not enclosed and not {*CROSSING_SPEEDS, *FAST_ROADS} & set(classes)
    minutes = minutes_in(tags.get("duration", "")) if is_crossing(tags) else math.nan
    return Way(speeds[0], speeds[1], joinable, local, minutes)


def _access(profile: Profile, tags: Tags, way: str = "", keys: slice = slice(None)) -> str:
    """The value of the most specific key that has a known one. Of several values, the most open counts."""
    for key in profile.access[keys]:
        values = [value.strip() for value in (tags.get(f"{key}:{way}") or tags.get(key, "")).split(";")]
        values = [profile.access_as.get(value, value) for value in values]
        for known in (OPEN, LOCAL, CLOSED | {"dismount"}):
            if found := known.intersection(values):
                return min(found)
    return ""


def _riding_speed(profile: Profile, tags: Tags, classes: list[str], way: str) -> float:
    access = _access(profile, tags, way)
    own = _access(profile, tags, way, slice(-1))
    if access in CLOSED or (access == "dismount" and not is_crossing(tags)) or not _fits(profile, tags):
        return 0.0
    is_car = profile.is_motorised
    if is_crossing(tags):
        return CROSSING_SPEEDS[tags["route"]] if is_car or own or tags["route"] == "ferry" else 0.0
    if profile is not FOOT and tags.get("construction", "no") not in MINOR_WORKS:
        return 0.0
    if is_car and (tags.get("area") == "yes" or (tags.get("service") == "emergency_access" and not own)):
        return 0.0
    if not is_car and tags.get("motorroad") == "yes" and not own:
        return 0.0
    # `access=yes` on a footway lets walkers in, and no cars.
    speeds = [
        profile.speeds.get(kind) or (profile.if_opened.get(kind, 0) if own or (access and kind == "track") else 0)
        for kind in classes
    ]
    if not speeds or not all(speeds):
        return 0.0
    speed = harmonic_mean(speeds)
    limits = (speed_limit(tags.get(f"{key}:{way}") or tags.get(key, "")) for key in LIMIT_KEYS)
    if limit := next(filter(None, limits), 0.0):
        speed = profile.share_of_limit * limit or min(speed, limit)
    return min(speed, _cap(profile.caps, tags), _cap(profile.track_caps if "track" in classes else {}, tags))


def _cap(caps: Mapping[str, Mapping[str, float]], tags: Tags) -> float:
    found = (table.get(value, math.inf) for key, table in caps.items() for value in tags.get(key, "").split(";"))
    return min(found, default=math.inf)


def _fits(profile: Profile, tags: Tags) -> bool:
    return all(
        size_in(next((tags[key] for key in keys if key in tags), "")) >= size for keys, size in profile.sizes.items()
    )


def _direction(profile: Profile, tags: Tags) -> int | None:
    """1 for forward only, -1 for backward, 0 for both, and None where it changes with the hour."""
    for key in profile.access[:-1]:
        if tags.get(f"oneway:{key}") in DIRECTIONS:
            return DIRECTIONS[tags[f"oneway:{key}"]]
    if not profile.keeps_one_way:
        return 0 if tags.get("oneway") == "no" else ESCALATORS.get(tags.get("conveying", ""), 0)
    if tags.get("oneway") == "reversible":
        return None
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    direction = DIRECTIONS.get(tags.get("oneway", ""), int(implied))
    contraflow = profile is BICYCLE and any(
        tags.get(key, "").startswith("opposite") or DIRECTIONS.get(tags.get(f"{key}:oneway", "")) in (0, -direction)
        for key in CYCLEWAYS
    )
    return 0 if contraflow else direction


def seconds_at(profile: Profile, tags: Tags) -> float:
    """The delay at a node, which is infinite if it blocks the way."""
    stop = profile.stops.get(tags.get("highway", ""), 0.0)
    access = _access(profile, tags)
    if profile.pushed_at and access in CLOSED and (tags.get("bicycle") != "no" or "barrier" not in tags):
        access = _access(FOOT, tags)
    # On a crossing, the access tags are those of the path across the road.
    is_about_this_way = "barrier" in tags or tags.get("highway") not in ("crossing", "traffic_signals")
    if access:
        return math.inf if access in CLOSED and is_about_this_way else stop
    if _stands_in_the_way(profile, tags):
        return math.inf
    return stop + profile.delays.get(tags.get("barrier", ""), 0.0)


def _stands_in_the_way(profile: Profile, tags: Tags) -> bool:
    barrier = tags.get("barrier", "no")
    is_flat = tags.get("kerb") in ("lowered", "flush") or (barrier == "kerb" and tags.get("highway") == "crossing")
    if barrier == "no" or is_flat or tags.get("bollard") == "rising" or tags.get("sensory") in ("audible", "audio"):
        return False
    if tags.get("locked") == "yes" or not _fits(profile, tags):
        return True
    return barrier not in profile.delays if profile.barriers is None else barrier in profile.barriers


def restriction_for(profile: Profile, tags: Tags) -> str:
    """ "no" or "only", or nothing if the relation does not bind this profile."""
    modes = profile.access[:-1]
    if not profile.keeps_one_way or set(modes) & {mode.strip() for mode in tags.get("except", "").split(";")}:
        return ""
    general = tags.get("type", "restriction").partition(":")[2] in ("", *modes)
    values = [*(tags.get(f"restriction:{mode}", "") for mode in modes), tags.get("restriction", "") * general]
    value = next(filter(None, values), "")
    kind = value.partition("_")[0]
    return kind if kind in ("no", "only") and not value.endswith("_on_red") else ""
