"""The speeds and directions in the fields that the user names."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ....bridge.words import amount, percent, quoted, tr
from ....core import InputError
from ....core.arrays import Flags, Floats, Ints
from ....core.reading.ids import id_text
from ....core.reading.numbers import parse_speed
from ..features import Features
from .roadways import Roadways, speeds_for
from .speeds import FASTEST_ON_ROADS, SLOWEST_ON_ROADS, speed_parameter

DIRECTIONS = {"VALUE_FORWARD": 1, "VALUE_BACKWARD": -1, "VALUE_BOTH": 0}


def texts_in(source: Features, parameter: str) -> list[str]:
    index = source.index(parameter)
    return [""] * len(source) if index is None else [id_text(value).strip() for value in source.column(index)]


def apply_speeds(source: Features, roadways: Roadways, by_class: Floats | None = None) -> Flags:
    """Minutes win over the speed field, and that over the class. Gives the features that have any of them."""
    speeds = np.full(len(source), np.nan) if by_class is None else by_class
    for given in (_named_speeds(source), _speeds_by_minutes(source, roadways.metres[: len(source)])):
        speeds = np.where(np.isnan(given), speeds, given)
    own = roadways.speeds[: len(source)]
    # Where a bicycle is pushed against the traffic, it stays the slower.
    both_ways = np.where(own == own.max(axis=1, keepdims=True), speeds[:, None], np.minimum(own, speeds[:, None]))
    np.copyto(own, both_ways, where=(own > 0) & np.isfinite(both_ways))
    return np.isfinite(speeds)


def tell_of_travel_speed(source: Features, roadways: Roadways, has_speed: Flags, is_doubtful: bool) -> None:
    """Of the roads that take the travel speed. It `is_doubtful` if it may never have been meant for them."""
    call = source.call
    metres = roadways.metres[~has_speed].sum()
    if not metres:
        return
    speed = speed_parameter(call, "DEFAULT_SPEED")
    message = tr("{km} km of roads ({share}) have no speed of their own, and take {speed} km/h from {parameter}.")
    message = message.format(
        km=amount(round(metres / 1000, 2)),
        share=percent(metres, roadways.metres.sum()),
        speed=amount(speed),
        parameter=call.named("DEFAULT_SPEED"),
    )
    if is_doubtful:
        advice = tr("If people walk on them, set that to a walking speed. Or else give each road its speed or class.")
        source.warn(f"{message} {advice}")
    else:
        call.info(f"{source.title}: {message}")


def _named_speeds(source: Features) -> Floats:
    """In km/h, and NaN where the field gives none."""
    call = source.call
    texts = texts_in(source, "SPEED_FIELD")
    speed_of = {text: parse_speed(text) for text in set(texts)}
    speeds = np.array([speed_of[text] for text in texts])
    unusable = Counter(text for text in texts if text and np.isnan(speed_of[text]))
    field = call.text("SPEED_FIELD")
    if unusable:
        message = tr("in field “{field}”, {count:,} roads have no usable speed, such as {values}. They take {speed}.")
        speed = f"{amount(call.positive('DEFAULT_SPEED'))} km/h"
        if call.choice("PROFILE"):
            speed = tr("the profile's")
        words = {"field": field, "count": sum(unusable.values()), "values": quoted(list(unusable))}
        source.warn(message.format(speed=speed, **words))
    elif field and not any(texts):
        source.warn(tr("field “{field}” is empty for every road, and so gives no speed.").format(field=field))
    if len(fast := np.flatnonzero(speeds > FASTEST_ON_ROADS)):
        message = tr(
            "in field “{field}”, a speed of up to {speed} km/h is given for {features}. Check that the field holds "
            "km/h, and not a class or a code. A field of classes belongs under ROAD_CLASS, over terrain."
        )
        source.warn(message.format(field=field, speed=amount(speeds[fast].max()), features=source.some(fast)))
    elif np.isfinite(speeds).any() and np.nanmedian(speeds) < SLOWEST_ON_ROADS:
        message = tr("in field “{field}”, half the roads have {speed} km/h or less. Check that the field holds km/h.")
        source.warn(message.format(field=field, speed=amount(float(np.nanmedian(speeds)))))
    return speeds


def _speeds_by_minutes(source: Features, metres: Floats) -> Floats:
    minutes = source.numbers("MINUTES_FIELD")
    if minutes is None:
        return np.full(len(source), np.nan)
    field = source.call.text("MINUTES_FIELD")
    if len(instant := np.flatnonzero((minutes == 0) & (metres > 0))):
        message = tr("field “{field}” gives 0 minutes for {features}. These go by their speed instead.")
        source.warn(message.format(field=field, features=source.some(instant)))
    elif np.isnan(minutes).all():
        source.warn(tr("field “{field}” is empty for every road, and so gives no minutes.").format(field=field))
    speeds = speeds_for(metres, minutes)
    timed = np.isfinite(speeds)
    if not timed.any():
        return speeds
    usual = float(np.median(speeds[timed]))
    # A few ferries may well be slow, with the wait.
    if usual > FASTEST_ON_ROADS or (usual < SLOWEST_ON_ROADS and timed.mean() > 0.5):
        message = tr(
            "read as minutes, field “{field}” makes the middle road {speed} km/h. Check that it does not hold {other}."
        )
        other = tr("hours") if usual > FASTEST_ON_ROADS else tr("seconds")
        source.warn(message.format(field=field, speed=amount(usual), other=other))
    message = tr("{layer}: {count:,} of {all:,} roads take their minutes from field “{field}”.")
    source.call.info(message.format(layer=source.title, count=timed.sum(), all=len(source), field=field))
    return speeds


def apply_directions(source: Features, roadways: Roadways, to_all: bool) -> None:
    """Unless `to_all`, a road whose one-way field is empty keeps the directions that it has."""
    directions, has_value = _named_directions(source)
    speeds = roadways.speeds[: len(source)]
    changed = has_value | to_all
    speeds[changed] = (speeds.max(axis=1, keepdims=True) * (directions[:, None] != [-1, 1]))[changed]


def _named_directions(source: Features) -> tuple[Ints, Flags]:
    """1 for forward only, -1 for backward and 0 for both; and whether the field has a value."""
    call = source.call
    meanings = dict[str, int]()
    texts = [text.casefold() for text in texts_in(source, "DIRECTION_FIELD")]
    present = set(texts)
    for name, direction in DIRECTIONS.items():
        entries = (entry.strip().casefold() for entry in call.text(name).split(","))
        # A semicolon parts values too, unless a road's own value has it, as OpenStreetMap's may.
        parts = (part.strip() for entry in entries for part in ([entry] if entry in present else entry.split(";")))
        for text in filter(None, parts):
            if meanings.setdefault(text, direction) != direction:
                raise InputError(
                    tr("The one-way value “{value}” is listed for two directions. Keep it in one.").format(value=text)
                )
    others = sorted(present - {"", *meanings})
    if meanings and not call.given("DIRECTION_FIELD"):
        source.warn(tr("one-way values are listed, but no one-way field (DIRECTION_FIELD) is chosen."))
    elif others:
        message = tr(
            "in field “{field}”, values such as {values} are not listed, and take the direction of all others."
        )
        message = message.format(field=call.text("DIRECTION_FIELD"), values=quoted(others))
        if meanings.keys() & present:
            call.info(f"{source.title}: {message}")
        else:
            source.warn(message)
    default = list(DIRECTIONS.values())[call.choice("DEFAULT_DIRECTION")]
    return np.array([meanings.get(text, default) for text in texts]), np.array(list(map(bool, texts)))
