"""The fields of the results, and the input's own fields that follow them."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from qgis.core import QgsField
from qgis.PyQt.QtCore import QByteArray

from ...bridge.compat import INTEGER, REAL, TEXT, is_portable, without_nulls
from ...bridge.field_names import numbered
from ..inputs.features import Features

TEXT_FIELDS = frozenset(
    ["demand_id", "site_id", "kind", "status", "zone", "sites", "district", "change", "size", "fate", "moved_to"]
)
INTEGER_FIELDS = frozenset(["facility", "points", "nearest", "new_count", "build_step"])
VALUES_AT_ONCE = 10_000
RESERVED = ("fid", "ogc_fid", "geom", "geometry")
"""Names that a format would take for its own key or geometry."""


def result_fields(names: Any) -> list[QgsField]:
    return [
        QgsField(name, TEXT if name in TEXT_FIELDS else INTEGER if name in INTEGER_FIELDS else REAL) for name in names
    ]


def added_fields(names: Any, earlier: list[QgsField]) -> list[QgsField]:
    """The fields that follow an input's own. These keep their names, which scripts may rely on."""
    fields, taken = result_fields(names), {field.name().lower() for field in earlier}
    for field in fields:
        name, number = field.name(), 1
        while field.name() in taken:
            number += 1
            field.setName(numbered(name, number))
    return fields


def plain(values: Any) -> Iterator[Any]:
    """Python's own numbers, with None for any that is not finite. A numpy scalar would fail the write."""
    if not isinstance(values, np.ndarray):
        return iter(values)
    return chain.from_iterable(np.where(np.isfinite(run), run, np.array(None)).tolist() for run in in_runs(values))


def in_runs(values: Any) -> list[Any]:
    """A long array in parts, since a million Python objects at once take much memory and stall its collector."""
    return np.array_split(values, 1 + len(values) // VALUES_AT_ONCE)


class CarriedFields:
    """The fields of one or more input layers, after the result's own. A name that is taken gets a number."""

    def __init__(self, own_names: Any, layers: list[Features]) -> None:
        self.fields: list[QgsField] = []
        self._slots: dict[Features, list[int]] = {}
        self._as_text: set[int] = set()
        sources: list[QgsField] = []
        for layer in layers:
            slots = self._slots[layer] = []
            for field in layer.fields:
                same = (
                    slot
                    for slot, other in enumerate(sources)
                    if (other.name(), other.type()) == (field.name(), field.type())
                )
                slots.append(next((slot for slot in same if slot not in slots), len(sources)))
                if slots[-1] == len(sources):
                    sources.append(field)
        taken = {name.lower() for name in (*own_names, *RESERVED)}
        wanted = {field.name().lower() for field in sources}
        for slot, field in enumerate(sources):
            name, number = field.name(), 1
            while name.lower() in taken or (number > 1 and name.lower() in wanted):
                number += 1
                name = numbered(field.name(), number)
            taken.add(name.lower())
            self.fields.append(QgsField(name, field.type() if is_portable(field) else TEXT))
            if not is_portable(field):
                self._as_text.add(slot)

    def values(self, layer: Features, position: int) -> list[Any]:
        if len(self._slots) == 1 and not self._as_text:
            return layer.rows[position]
        values: list[Any] = [None] * len(self.fields)
        for slot, value in zip(self._slots[layer], without_nulls(layer.rows[position])):
            values[slot] = _text(value) if slot in self._as_text and value is not None else value
        return values


def _text(value: Any) -> str:
    if isinstance(value, QByteArray):
        return bytes(value.toBase64()).decode()
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
