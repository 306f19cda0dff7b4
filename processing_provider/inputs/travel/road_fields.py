"""The speeds and directions in the fields that the user names."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ....bridge.words import amount, quoted, tr
from ....core import InputError
from ....core.arrays import Flags, Floats, Ints
from ....core.reading.ids import id_text
from ....core.reading.numbers import parse_speed
from ..features import Features

DIRECTIONS = {"VALUE_FORWARD": 1, "VALUE_BACKWARD": -1, "VALUE_BOTH": 0}


def _texts(source: Features, parameter: str) -> list[str]:
    index = source.index(parameter)
    return [""] * len(source) if index is None else [id_text(value).strip() for value in source.column(index)]


def named_speeds(source: Features) -> Floats:
    """In km/h, and NaN where the field gives none."""
    texts, call = _texts(source, "SPEED_FIELD"), source.call
    speed_of = {text: parse_speed(text) for text in set(texts)}
    unusable = Counter(text for text in texts if text and np.isnan(speed_of[text]))
    if unusable:
        message = tr("in field “{field}”, {count:,} roads have no usable speed, such as {values}. They take {speed}.")
        speed = tr("the profile's") if call.choice("PROFILE") else f"{amount(call.positive('DEFAULT_SPEED'))} km/h"
        words = {"field": call.text("SPEED_FIELD"), "count": sum(unusable.values()), "values": quoted(list(unusable))}
        source.warn(message.format(speed=speed, **words))
    return np.array([speed_of[text] for text in texts])


def named_directions(source: Features) -> tuple[Ints, Flags]:
    """1 for forward only, -1 for backward and 0 for both; and whether the field has a value."""
    call, meanings = source.call, dict[str, int]()
    texts = [text.casefold() for text in _texts(source, "DIRECTION_FIELD")]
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
        call.info(f"{source.title}: {message}") if meanings.keys() & present else source.warn(message)
    default = list(DIRECTIONS.values())[call.choice("DEFAULT_DIRECTION")]
    return np.array([meanings.get(text, default) for text in texts]), np.array(list(map(bool, texts)))
