"""Writing a table of results, with every write checked."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ...core.budget import Progress, report
from ...ui.compat import save_default_style
from ...ui.loading import Style, style_when_loaded
from ...ui.words import PRODUCT, tr
from ..call import Call

FEATURES_AT_ONCE = 2_000


class Table(NamedTuple):
    name: str
    """The parameter of its sink."""
    fields: list[QgsField]
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    size: int
    rows: Iterable[tuple[QgsGeometry | None, list[Any]]]


def write_table(call: Call, table: Table, progress: Progress, style: Style | None = None) -> str:
    """Write the table to its sink and give it its style. Returns the sink's id."""
    fields = _fields(table)
    sink, destination = call.algorithm.parameterAsSink(
        call.parameters, table.name, call.context, fields, table.wkb_type, table.crs
    )
    if sink is None:
        raise QgsProcessingException(call.algorithm.invalidSinkError(call.parameters, table.name))
    failure = tr(
        "“{label}” could not be written in full to {path}. Check the disk and the format, and run again. {detail}"
    )
    words = {"label": call.label(table.name), "path": destination}
    try:
        if not _fill(sink, table, fields, progress):
            raise QgsProcessingException(failure.format(detail=sink.lastError(), **words))
    finally:
        del sink  # closes the file

    # A file can still fail as it closes, and only reading it back tells.
    layer = call.context.getMapLayer(destination)
    if layer is None:
        layer = _reopened(destination, call)
    if table.size and (layer is None or 0 <= layer.featureCount() < table.size):
        raise QgsProcessingException(failure.format(detail="", **words))
    if style is not None:
        if layer is not None and layer.providerType() == "memory":
            style(layer)
        elif layer is not None and layer.storageType() == "GPKG":
            style(layer)
            save_default_style(layer, PRODUCT)
        style_when_loaded(call.context, destination, table.name, style)
    return destination


def memory_layer(table: Table, progress: Progress) -> QgsVectorLayer:
    fields = _fields(table)
    layer = QgsMemoryProviderUtils.createMemoryLayer(table.name, fields, table.wkb_type, table.crs)
    _fill(layer.dataProvider(), table, fields, progress)
    layer.updateExtents()
    return layer


def _reopened(destination: str, call: Call) -> QgsVectorLayer | None:
    options = QgsVectorLayer.LayerOptions(call.context.transformContext(), False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(destination, "", "ogr", options)
    return layer if layer.isValid() else QgsProcessingUtils.mapLayerFromString(destination, call.context)


def _fields(table: Table) -> QgsFields:
    fields = QgsFields()
    for field in table.fields:
        fields.append(field)
    return fields


def _fill(sink: QgsFeatureSink, table: Table, fields: QgsFields, progress: Progress) -> bool:
    rows, done = iter(table.rows), 0
    while batch := list(itertools.islice(rows, FEATURES_AT_ONCE)):
        for geometry, attributes in batch:
            feature = QgsFeature(fields)
            feature.setAttributes(attributes)
            if geometry is not None:
                feature.setGeometry(geometry)
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                return False
        done += len(batch)
        report(progress, done / table.size)
    return sink.flushBuffer()
