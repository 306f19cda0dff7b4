"""Taking the record of a run from its parameters. Nothing that could hold a password enters it."""

from __future__ import annotations

import os
import uuid
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...bridge.crs import restored, wkt_of
from ...bridge.file_sources import FileSource, is_local
from ...bridge.untrusted import may_hold_secret
from ...ui.tags import layer_key
from ..call import Call
from ..inputs.matrix import table_cells
from ..inputs.travel.transit_feeds import feed_paths
from ..travel_modes import is_idle
from . import fingerprints
from .record import StoredInput, StoredRun, packed

LAYERS = ("source", "vector", "raster")
FILES = "multilayer"
"""The types of parameter that are inputs. Of the algorithms that write layers, only timetables come as a list."""
MOST_SELECTED = 200_000


def new_key() -> str:
    return f"{datetime.now(timezone.utc):%Y%m%dT%H%M%S.%f}-{uuid.uuid4().hex[:8]}"


def record_of(call: Call, folder: str = "") -> StoredRun:
    parameters: dict[str, Any] = {}
    inputs: dict[str, tuple[StoredInput, ...]] = {}
    withheld = []
    outputs = []
    for definition in call.algorithm.parameterDefinitions():
        name = definition.name()
        applies = not (call.offers("TRAVEL") and is_idle(call, name))
        is_used = applies and call.given(name)
        if definition.isDestination():
            outputs += [name] if is_used else []
        elif definition.type() in LAYERS:
            inputs[name] = (_layer_input(call, name),) if is_used else ()
        elif definition.type() == FILES:
            inputs[name] = tuple(map(_file_input, feed_paths(call.raw(name)))) if is_used else ()
        else:
            value = _plain_value(call, definition) if applies else None
            is_secret = any(may_hold_secret(str(each)) for each in (value if isinstance(value, list) else [value]))
            parameters[name] = None if is_secret else value
            withheld += [name] if is_secret else []
    plan_name = " ".join((parameters.get("PLAN_NAME") or "").split())
    return StoredRun(
        call.algorithm.id(), new_key(), plan_name, parameters, inputs, tuple(withheld), tuple(outputs), folder
    )


def _plain_value(call: Call, definition: Any) -> Any:
    """A default is stored like any other value, so that the run stays the same if a later release changes it."""
    name = definition.name()
    kind = definition.type()
    value = call.raw(name)
    if kind == "boolean":
        return bool(call.flag(name))
    if value is None and definition.defaultValue() is None:
        return None
    if kind in ("number", "distance", "enum", "band"):
        number = call.number(name)
        return int(number) if number.is_integer() else number
    if kind == "matrix":
        return [_cell(cell) for cell in table_cells(call, name)] or None
    if kind == "field" and definition.allowMultiple():
        fields = value.split(";") if isinstance(value, str) else value
        return list(map(str, fields or [])) or None
    if isinstance(value, (QDate, QDateTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    if kind == "crs":
        return crs_text(call.algorithm.parameterAsCrs(call.parameters, name, call.context)) or None
    return (str(value) if kind == "datetime" else call.text(name)) or None


def _cell(cell: Any) -> Any:
    return cell if cell is None or type(cell) in (int, float) else str(cell)


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    if not crs.isValid():
        return ""
    return str(crs.authid()) if crs.authid().startswith("EPSG:") else wkt_of(restored(crs, ""))


def crs_from(text: str) -> QgsCoordinateReferenceSystem:
    if text.startswith("EPSG:"):
        return QgsCoordinateReferenceSystem(text)
    return QgsCoordinateReferenceSystem.fromWkt(text) if text else QgsCoordinateReferenceSystem()


def _file_input(path: Path) -> StoredInput:
    if not is_local(str(path)) or not os.path.exists(path):
        return StoredInput()
    return StoredInput(path.name, file=FileSource("", str(path)), fingerprint=fingerprints.of_path(str(path)))


def _layer_input(call: Call, name: str) -> StoredInput:
    layer = call.layer(name)
    if layer is None:
        return StoredInput()
    given = call.parameters[name]
    stored = described(layer)
    if not isinstance(layer, QgsVectorLayer):
        return stored._replace(fingerprint=fingerprints.of_layer(layer, None, True))
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        chosen = sorted(layer.selectedFeatureIds()) if given.selectedFeaturesOnly else []
        stored = stored._replace(
            selected_only=given.selectedFeaturesOnly,
            selection=packed(np.diff(chosen, prepend=0)) if 0 < len(chosen) <= MOST_SELECTED else "",
            limit=min(given.featureLimit, 2**31 - 1),
            expression=_unless_secret(getattr(given, "filterExpression", "")),
        )
    is_whole = not stored.selected_only and stored.limit < 0 and not stored.expression
    return stored._replace(fingerprint=fingerprints.of_layer(layer, call.source(name), is_whole))


def described(layer: QgsMapLayer) -> StoredInput:
    """How to find the layer again."""
    file = FileSource.of(layer)
    # QGIS names a layer that it opens from an address after a part of that address.
    is_named_apart = bool(file.path) or layer.providerType() == "memory" or layer.name() not in layer.source()
    name = _unless_secret(layer.name()) if is_named_apart else ""
    stored = StoredInput(name, layer_key(layer.id()), file, crs_text(layer.crs()))
    if not isinstance(layer, QgsVectorLayer) or not file.path:
        return stored
    return stored._replace(encoding=layer.dataProvider().encoding(), subset=_unless_secret(layer.subsetString()))


def _unless_secret(text: str) -> str:
    return "" if may_hold_secret(text) else text
