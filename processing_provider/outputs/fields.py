"""A schema's fields as QGIS's, with the input's own fields among them."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from qgis.core import QgsField
from qgis.PyQt.QtCore import QByteArray

from ...bridge.compat import TEXT, is_portable
from ...bridge.field_names import numbered
from ...core.arrays import Ints
from ..inputs.records import Records
from ..inputs.study import Study
from ..schema import SCHEMAS, Extra
from .columns import Column, Lookup

RESERVED = ("fid", "ogc_fid", "geom", "geometry")
"""Names that a format would take for its own key or geometry."""


def fields_of(kind: str) -> list[QgsField]:
    """For a kind of result that carries no input's fields."""
    schema = SCHEMAS[kind].given()
    return [QgsField(field.name, field.type) for field in (*schema.leading, *schema.trailing)]


def naming_extras(study: Study) -> set[Extra]:
    """The fields that the study's names, places and boundaries add to any result."""
    present = {
        Extra.SITE_LABELS: any(each is not None for each in (study.sites.names, study.gazetteer, study.districts)),
        Extra.BOUNDARIES: study.districts is not None and study.districts.outlines is not None,
    }
    return {extra for extra, is_present in present.items() if is_present}


class PlanFields:
    """The fields of one of a plan's layers."""

    def __init__(self, study: Study, role: str, extras: Collection[Extra]) -> None:
        self._schema = schema = SCHEMAS[role].given(extras)
        sites = study.sites.layers
        candidates = sites[1:2] if study.sites.existing.any() else sites[:1]  # places added by hand come last
        inputs = {"sites": sites, "existing": sites[:1], "candidates": candidates, "demand": [study.demand]}
        inputs["competitors"] = [study.competitors.records] if study.competitors else []
        reserved = [*schema.leading, *(field for field in schema.trailing if field.keeps_name)]
        self.carried = CarriedFields([field.name for field in reserved], inputs.get(schema.carries, []))
        self.fields = [QgsField(field.name, field.type) for field in schema.leading] + self.carried.fields
        self.names = {field.name: field.name for field in schema.leading}
        """What the layer calls each of the schema's fields."""
        taken = {field.name().lower() for field in self.fields}
        for field in schema.trailing:
            name = field.name
            number = 1
            while name in taken:
                number += 1
                name = numbered(field.name, number)
            self.names[field.name] = name
            self.fields.append(QgsField(name, field.type))

    def columns(self, own: dict[str, Column], features: Ints | None) -> list[Column]:
        """In the order of the fields. `features` has the input's feature for each row, if the layer carries any."""
        leading = [own[field.name] for field in self._schema.leading]
        carried = [] if features is None else [Lookup(values, features) for values in self.carried.columns()]
        return [*leading, *carried, *(own[field.name] for field in self._schema.trailing)]


class CarriedFields:
    """The fields of one or more input layers, after the result's own. A name that is taken gets a number."""

    def __init__(self, own_names: Iterable[str], layers: Sequence[Records]) -> None:
        self.fields: list[QgsField] = []
        self._slots: dict[Records, list[int]] = {}
        self._sources: list[QgsField] = []
        for layer in layers:
            slots = self._slots[layer] = []
            for field in layer.fields:
                same = (
                    slot
                    for slot, other in enumerate(self._sources)
                    if (other.name(), other.type()) == (field.name(), field.type())
                )
                slots.append(next((slot for slot in same if slot not in slots), len(self._sources)))
                if slots[-1] == len(self._sources):
                    self._sources.append(field)
        taken = {name.lower() for name in (*own_names, *RESERVED)}
        wanted = {field.name().lower() for field in self._sources}
        for field in self._sources:
            name = field.name()
            number = 1
            while name.lower() in taken or (number > 1 and name.lower() in wanted):
                number += 1
                name = numbered(field.name(), number)
            taken.add(name.lower())
            self.fields.append(QgsField(name, field.type() if is_portable(field) else TEXT))

    def columns(self) -> list[list[Any]]:
        """The values of each field, for the features of all the layers in turn."""
        return [self._column(slot) for slot in range(len(self.fields))]

    def _column(self, slot: int) -> list[Any]:
        values: list[Any] = []
        for layer, slots in self._slots.items():
            values += layer.columns[slots.index(slot)] if slot in slots else [None] * len(layer)
        return values if is_portable(self._sources[slot]) else list(map(_text, values))


def _text(value: Any) -> str | None:
    if isinstance(value, QByteArray):
        return bytes(value.toBase64()).decode()
    return value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
