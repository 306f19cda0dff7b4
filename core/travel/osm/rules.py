"""What a profile makes of the tags of a way, a node and a turn restriction."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ...reading.numbers import parse_speed
from .profiles import BICYCLE, CLOSED, FERRY_SPEED, FOOT, LOCAL, OPEN, ZONE_SPEEDS, Profile
from .tags import CYCLEWAYS, Tags

CLOCK = re.compile(r"(\d+(?:\.\d+)?)(?::(\d+))?(?::(\d+))?")
ISO_DURATION = re.compile(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?")
ZONE = re.compile(r"zone:?(\d+)")
DIRECTIONS = {"yes": 1, "-1": -1, "reverse": -1, "no": 0, "alternating": 0}
FAST_ROADS = ("motorway", "motorway_link")
ALL_CLASSES = frozenset([*FOOT.speeds, *FOOT.if_opened, "ferry"])


class Way(NamedTuple):
    """Speeds are km/h, and 0 where the way is closed."""

    forward: float = 0.0
    backward: float = 0.0
    joinable: bool = False
    local: bool = False
    minutes: float = math.nan
    """For a ferry, the time from end to end."""


def classes_of(tags: Tags) -> list[str]:
    if "highway" in tags:
        return tags["highway"].split(";")
    others = (("route", "ferry"), ("man_made", "pier"), ("railway", "platform"))
    return [value for key, value in others if tags.get(key) == value]


def way_for(profile: Profile, tags: Tags) -> Way:
    classes = classes_of(tags)
    if tags.get("impassable") == "yes" or (tags.get("smoothness") == "impassable" and profile is not FOOT):
        return Way()
    direction = _direction(profile, tags)
    speeds = [
        _riding_speed(profile, tags, classes, way) if direction in (0, sign) else 0.0
        for way, sign in (("forward", 1), ("backward", -1))
    ]
    local = _access(profile, tags) in LOCAL
    if profile.pushed_at and not all(speeds) and "ferry" not in classes:
        walk = way_for(FOOT, tags)
        pushed = min(profile.pushed_at, _cap(profile, tags)) if walk.forward and tags.get("bicycle") != "no" else 0.0
        local = local if any(speeds) else walk.local
        speeds = [speed or pushed for speed in speeds]
    enclosed = tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("motorroad") == "yes"
    joinable = not enclosed and not {"ferry", *FAST_ROADS} & set(classes)
    return Way(speeds[0], speeds[1], joinable, local, _minutes(tags) if "ferry" in classes else math.nan)


def _access(profile: Profile, tags: Tags, way: str = "", keys: slice = slice(None)) -> str:
    """The value of the most specific key that has a known one. Of several values, the most open counts."""
    for key in profile.access[keys]:
        values = [value.strip() for value in (tags.get(f"{key}:{way}") or tags.get(key, "")).split(";")]
        for known in (OPEN, LOCAL, CLOSED | {"dismount"}):
            if found := known.intersection(values):
                return min(found)
    return ""


def _riding_speed(profile: Profile, tags: Tags, classes: list[str], way: str) -> float:
    access, own = _access(profile, tags, way), _access(profile, tags, way, slice(-1))
    if access in CLOSED or (access == "dismount" and "ferry" not in classes):
        return 0.0
    if "ferry" in classes:
        return FERRY_SPEED
    is_car = bool(profile.share_of_limit)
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
    speed, limit = _mean(speeds), _limit(tags.get(f"maxspeed:{way}") or tags.get("maxspeed", ""))
    if limit:
        speed = profile.share_of_limit * limit or min(speed, limit)
    return min(speed, _cap(profile, tags))


def _mean(speeds: list[float]) -> float:
    """Over stretches of equal length."""
    return len(speeds) / sum(1 / speed for speed in speeds)


def _cap(profile: Profile, tags: Tags) -> float:
    caps = (table.get(value, math.inf) for key, table in profile.caps.items() for value in tags.get(key, "").split(";"))
    return min(caps)


def _limit(text: str) -> float:
    """0 if there is none."""
    limits = []
    for part in text.split(";"):
        zone = ZONE.search(part)
        limits.append(ZONE_SPEEDS.get(part.rpartition(":")[2]) or parse_speed(zone[1] if zone else part))
    limits = [limit for limit in limits if limit > 0]
    return _mean(limits) if limits else 0.0


def _direction(profile: Profile, tags: Tags) -> int | None:
    """1 for forward only, -1 for backward, 0 for both, and None where it changes with the hour."""
    for key in profile.access[:-1]:
        if tags.get(f"oneway:{key}") in DIRECTIONS:
            return DIRECTIONS[tags[f"oneway:{key}"]]
    if not profile.keeps_one_way:
        return 0
    if tags.get("oneway") == "reversible":
        return None
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    direction = DIRECTIONS.get(tags.get("oneway", ""), int(implied))
    contraflow = profile is BICYCLE and any(
        tags.get(key, "").startswith("opposite") or DIRECTIONS.get(tags.get(f"{key}:oneway", "")) in (0, -direction)
        for key in CYCLEWAYS
    )
    return 0 if contraflow else direction


def _minutes(tags: Tags) -> float:
    text = tags.get("duration", "")
    clock, minutes = CLOCK.fullmatch(text), math.nan
    if clock and clock[2] is None:
        minutes = float(clock[1])
    elif found := clock or ISO_DURATION.fullmatch(text):
        minutes = sum(float(part or 0) * scale for part, scale in zip(found.groups(), (60, 1, 1 / 60)))
    return minutes or math.nan


def seconds_at(profile: Profile, tags: Tags) -> float:
    """The delay at a node, which is infinite if it blocks the way."""
    barrier, access = tags.get("barrier", "no"), _access(profile, tags)
    signal = profile.signal * (tags.get("highway") == "traffic_signals")
    if barrier == "no":
        return signal
    if profile.pushed_at and access in CLOSED and tags.get("bicycle") != "no":
        access = _access(FOOT, tags)
    stands = barrier in profile.barriers and tags.get("bollard") != "rising"
    if access in CLOSED or (not access and (stands or tags.get("locked") == "yes")):
        return math.inf
    return signal + profile.delays.get(barrier, 0.0)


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
