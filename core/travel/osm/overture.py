"""The columns of Overture's segments, as the OpenStreetMap tags that they were made from."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any

COLUMNS = ("subtype", "class", "subclass", "access_restrictions", "speed_limits", "road_surface", "road_flags")
MODES = {
    "vehicle": "vehicle",
    "motor_vehicle": "motor_vehicle",
    "car": "motorcar",
    "bicycle": "bicycle",
    "foot": "foot",
}
ACCESS = {"allowed": "yes", "designated": "designated", "denied": "no"}
FLAGS = {"is_tunnel": ("tunnel", "yes"), "is_under_construction": ("construction", "yes")}
LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")


def overture_tags(values: Mapping[str, Any]) -> dict[str, str]:
    """A rule for a part of a segment holds for all of it. Rules for some hours or some vehicles are left out."""
    subtype = _word(values.get("subtype"))
    kind = _word(values.get("class"))
    if subtype in ("rail", "water"):
        return {"railway": "rail"} if subtype == "rail" else {"route": "ferry"}
    flags = {flag for rule in _rules(values.get("road_flags")) for flag in rule.get("values") or []}
    if kind in LINKED and (_word(values.get("subclass")) == "link" or "is_link" in flags):
        kind += "_link"
    tags = {"highway": "road" if kind == "unknown" else kind}
    tags.update(tag for flag, tag in FLAGS.items() if flag in flags)
    tags["surface"] = ";".join(_word(rule.get("value")) for rule in _rules(values.get("road_surface")))
    for rule in _rules(values.get("speed_limits")):
        limit = rule.get("max_speed")
        when = rule.get("when") or {}
        if isinstance(limit, dict) and not when.get("mode"):
            key = f"maxspeed:{when['heading']}" if when.get("heading") else "maxspeed"
            tags[key] = ";".join(filter(None, [tags.get(key), f"{limit.get('value')} {limit.get('unit') or ''}"]))
    for rule in _rules(values.get("access_restrictions")):
        tags.update(_access_tags(ACCESS.get(rule.get("access_type", ""), ""), rule.get("when") or {}))
    if kind == "motorway" and "access_restrictions" in values:
        tags.setdefault("oneway", "no")
    return tags


def _access_tags(access: str, when: dict[str, Any]) -> dict[str, str]:
    keys = [MODES[mode] for mode in when["mode"] if mode in MODES] if when.get("mode") else ["access"]
    if when.get("using") or when.get("recognized"):
        # These say for whom alone it is open.
        is_local = {"at_destination", "as_customer"}.intersection(when.get("using") or [])
        return {} if access == "no" else dict.fromkeys(keys, "destination" if is_local else "private")
    if when.get("heading"):
        closed = "yes" if when["heading"] == "backward" else "-1"
        return {"oneway" if key == "access" else f"oneway:{key}": closed if access == "no" else "no" for key in keys}
    return dict.fromkeys(keys, access)


def _word(value: Any) -> str:
    return value.strip().lower() if isinstance(value, str) else ""


def _rules(value: Any) -> Iterator[dict[str, Any]]:
    """From a list, or from the JSON text that most formats make of it."""
    if isinstance(value, str):
        try:
            value = json.loads(value)
        except ValueError:
            return
    for rule in value if isinstance(value, list) else []:
        when = (rule.get("when") or {}) if isinstance(rule, dict) else None
        if isinstance(when, dict) and not when.get("during") and not when.get("vehicle"):
            yield rule
