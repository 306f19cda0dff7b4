"""The speeds, durations and sizes that tags hold as text."""

from __future__ import annotations

import math
import re

from ...reading.numbers import parse_speed
from .profiles import NATIONAL_LIMITS, NO_LIMIT, ZONE_LIMITS

NUMBER = r"\d+(?:[.,]\d+)?"
CLOCK = re.compile(r"(\d+):(\d+)(?::(\d+))?")
SPAN = re.compile(rf"({NUMBER})\s*(d(?:ays?)?|h(?:ours?|rs?)?|m(?:inutes?|ins?)?|s(?:econds?|ecs?)?)?\.?[\s,t]*")
MINUTES_IN = {"d": 1440, "h": 60, "m": 1, "s": 1 / 60}
ZONE = re.compile(r"(?:zone:?|^[a-z]{2}:)(\d+)")
FEET = re.compile(rf"({NUMBER})\s*(?:'|ft)\s*(?:({NUMBER})\s*(?:\"|''|in)?)?")
AMOUNT = re.compile(rf"({NUMBER})\s*([a-z]*)")
SIZE_UNITS = {"": 1, "m": 1, "cm": 0.01, "t": 1, "kg": 0.001, "st": 0.907185, "lbs": 0.000453592}
"""In metres or in tonnes."""


def _number(text: str | None) -> float:
    return float((text or "0").replace(",", "."))


def harmonic_mean(speeds: list[float]) -> float:
    """The speed over stretches of equal length."""
    return len(speeds) / sum(1 / speed for speed in speeds)


def speed_limit(text: str) -> float:
    """In km/h; 0 if the text gives none."""
    limits = [limit for part in text.split(";") if (limit := _one_limit(part.strip())) > 0]
    return harmonic_mean(limits) if limits else 0.0


def _one_limit(text: str) -> float:
    country, _, zone = text.rpartition(":")
    named = NATIONAL_LIMITS.get(text) or NATIONAL_LIMITS.get(f"{country[:2]}:{zone}") or ZONE_LIMITS.get(zone)
    numbered = ZONE.search(text)
    limit = named or parse_speed(numbered[1] if numbered else text)
    # No sign shows more, so it is a slip or a code for "unknown".
    return limit if limit <= 1.5 * NO_LIMIT else 0.0


def minutes_in(text: str) -> float:
    """Of a `duration` such as 30, 0:30, PT30M or 1 h 30 min; NaN if it is none."""
    if clock := CLOCK.fullmatch(text.removesuffix("h").strip()):
        return 60 * _number(clock[1]) + _number(clock[2]) + _number(clock[3]) / 60 or math.nan
    text = text.removeprefix("p").removeprefix("t")
    spans = SPAN.findall(text)
    if SPAN.sub("", text) or not all(unit for _, unit in spans[:-1]):
        return math.nan
    return sum(_number(number) * MINUTES_IN[unit[:1] or "m"] for number, unit in spans) or math.nan


def size_in(text: str) -> float:
    """Metres or tonnes; infinite if the text sets no limit."""
    if feet := FEET.fullmatch(text):
        return 0.3048 * (_number(feet[1]) + _number(feet[2]) / 12) or math.inf
    found = AMOUNT.fullmatch(text)
    return (_number(found[1]) * SIZE_UNITS.get(found[2], 0) if found else 0) or math.inf
