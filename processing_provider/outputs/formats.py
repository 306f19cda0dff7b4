"""What a file format can hold. Rather than know each, we write a few hard rows and read them back."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsField, QgsProcessingOutputLayerDefinition, QgsVectorLayer, QgsWkbTypes

from ...bridge.compat import TEXT
from ...bridge.crs import in_degrees
from ...bridge.words import tr
from ...core import InputError
from ...core.progress import silent
from ...core.reading.formulas import guarded
from ..call import Call
from .sinks import Table, file_layer, fill_sink

MOST_ROWS = {".xlsx": 1_048_575, ".ods": 1_048_575}
"""What a spreadsheet program opens, less the header."""
LONGEST_TEXT = {".xlsx": 32_767}
SHOWN_LETTERS = 40


def as_held_by(file: Path, table: Table) -> Table:
    """For CSV, the table with its texts guarded. The other formats mark text as text."""
    if file.suffix.lower() != ".csv":
        return table
    texts = [index for index, field in enumerate(table.fields) if field.type() == TEXT]

    def guard(values: list[Any]) -> list[Any]:
        for index in texts:
            if isinstance(values[index], str):
                values[index] = guarded(values[index])
        return values

    fields = [QgsField(guarded(field.name()), field.type()) for field in table.fields]
    return table._replace(fields=fields, rows=((geometry, guard(list(values))) for geometry, values in table.rows))


def hard_texts(values: Iterable[Any]) -> list[str | None]:
    """The texts that a format is likeliest to change: the longest, the most foreign, and one like a formula."""
    texts = [value for value in set(values) if isinstance(value, str) and value.strip()]
    return [
        max(texts, key=lambda text: (len(text.encode(errors="replace")), text), default=None),
        max(texts, key=lambda text: (max(text), text), default=None),
        min(texts, key=lambda text: (not text.startswith("of:="), text), default=None),
    ]


def check_format(call: Call, sample: Table, file: Path, definition: QgsProcessingOutputLayerDefinition) -> None:
    """`sample.size` is the number of rows that the real table is sure to have."""
    ending = file.suffix.lower()
    fault = _known_fault(sample, ending) or _fault_in_trial(call, as_held_by(file, sample), file, definition)
    if fault:
        message = tr("“{label}” cannot be saved as a {ending} file: {fault}. Save it as a GeoPackage (.gpkg).")
        raise InputError(message.format(label=call.label(sample.name), ending=ending, fault=fault))


def _known_fault(sample: Table, ending: str) -> str:
    if ending == ".shp" and sample.wkb_type == QgsWkbTypes.Type.NoGeometry:
        return tr("it has no geometry, which a shapefile needs")
    if ending == ".shp" and sample.wkb_type == QgsWkbTypes.Type.Unknown:
        return tr("it has several kinds of geometry, and a shapefile holds one")
    if sample.size > MOST_ROWS.get(ending, sample.size):
        message = tr("it has {rows:,} rows, and a sheet holds {most:,}")
        return message.format(rows=sample.size, most=MOST_ROWS[ending])
    for _, values in sample.rows:
        for field, value in zip(sample.fields, values):
            if isinstance(value, str) and len(value) > LONGEST_TEXT.get(ending, len(value)):
                return _changed(field, value)
    return ""


def _fault_in_trial(call: Call, sample: Table, file: Path, definition: QgsProcessingOutputLayerDefinition) -> str:
    rows = list(sample.rows)
    try:
        made = fill_sink(call, sample._replace(size=len(rows), rows=rows), definition, silent)
    except OSError as error:
        return " ".join(str(error.strerror).replace(str(file), file.name).split()).rstrip(".")
    with file_layer(made) as layer:
        layer.setProviderEncoding(definition.createOptions["fileEncoding"])
        names = {name.lower() for name in layer.fields().names()}
        if not layer.isValid() or sample.fields[0].name() not in names:
            message = tr("QGIS cannot read the fields of “{label}” back from a {ending} file.")
            call.warn(message.format(label=call.label(sample.name), ending=file.suffix))
            return ""
        if renamed := [field.name() for field in sample.fields if field.name().lower() not in names]:
            message = tr("A {ending} file changes the names of {count} fields of “{label}”, such as “{name}”.")
            call.info(
                message.format(ending=file.suffix, count=len(renamed), label=call.label(sample.name), name=renamed[0])
            )
        return _lost_crs(sample, layer) or _lost_values(sample.fields, rows, layer)


def _lost_crs(sample: Table, layer: QgsVectorLayer) -> str:
    """GeoJSON names a CRS only by its code, and without one is taken to be in degrees."""
    projected = sample.crs.isValid() and not in_degrees(sample.crs) and layer.isSpatial()
    lost = projected and layer.storageType() == "GeoJSON" and in_degrees(layer.crs())
    return tr("it cannot name the CRS, and would be read as degrees") if lost else ""


def _lost_values(fields: list[QgsField], rows: list[tuple[Any, list[Any]]], layer: QgsVectorLayer) -> str:
    features = list(layer.getFeatures())
    if len(features) < len(rows):
        return tr("features without a geometry would be lost")
    held = {"".join(value.split()) for each in features for value in each.attributes() if isinstance(value, str)}
    # GDAL takes a field whose texts all look like dates or lists for one of those. The file itself is right.
    retyped = {field.name().lower() for field in layer.fields() if field.type() != TEXT and not field.isNumeric()}
    for _, values in rows:
        for field, value in zip(fields, values):
            if isinstance(value, str) and "".join(value.split()) not in held and field.name().lower() not in retyped:
                return _changed(field, value)
    return ""


def _changed(field: QgsField, value: str) -> str:
    message = tr("in field “{field}”, the text “{text}” ({count:,} letters) would be cut or changed")
    return message.format(
        field=field.name(), text=value[:SHOWN_LETTERS] + "…" * (len(value) > SHOWN_LETTERS), count=len(value)
    )
