"""Writing a table of results, with every write checked."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...bridge.gdal_files import quietly
from ...core.progress import Progress, report
from ..call import Call

FEATURES_AT_ONCE = 2_000
HARMLESS_ERROR = "No geometry column"
"""QGIS has GDAL recompute the extent of any table that it adds to a GeoPackage, even of one without shapes."""


class Table(NamedTuple):
    name: str
    """The parameter of its sink."""
    fields: list[QgsField]
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    size: int
    rows: Iterable[tuple[QgsGeometry | None, list[Any]]]


def fill_sink(call: Call, table: Table, destination: QgsProcessingOutputLayerDefinition, progress: Progress) -> str:
    """Write the table and close it. Returns the sink's id, or raises OSError."""
    fields = _fields(table)
    try:
        sink, made = call.algorithm.parameterAsSink(
            {table.name: destination}, table.name, call.context, fields, table.wkb_type, table.crs
        )
    except QgsProcessingException as error:
        raise OSError(0, str(error)) from None
    if sink is None:
        raise OSError(0, call.algorithm.invalidSinkError(call.parameters, table.name))
    try:
        if not _fill(sink, table, fields, progress):
            raise OSError(0, sink.lastError())
        gdal.ErrorReset()
    finally:
        with quietly():
            sip.delete(sink)  # closes the file, even while a traceback still refers to the sink
    if gdal.GetLastErrorType() >= gdal.CE_Failure and gdal.GetLastErrorMsg() != HARMLESS_ERROR:
        raise OSError(0, gdal.GetLastErrorMsg())
    return made


@contextmanager
def file_layer(source: str) -> Iterator[QgsVectorLayer]:
    """A layer that is surely closed afterwards, and not whenever Python collects it."""
    options = QgsVectorLayer.LayerOptions(QgsCoordinateTransformContext(), False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(source, "", "ogr", options)
    try:
        yield layer
    finally:
        if layer.isValid():
            layer.dataProvider().reloadData()  # closes the connections that QGIS pools, which outlive the layer
        sip.delete(layer)


def forget_connections(source: str) -> None:
    """For a file that was replaced, which QGIS would go on reading through its handles on the old one."""
    with file_layer(source):
        pass


def memory_layer(table: Table, progress: Progress) -> QgsVectorLayer:
    fields = _fields(table)
    layer = QgsMemoryProviderUtils.createMemoryLayer(table.name, fields, table.wkb_type, table.crs)
    _fill(layer.dataProvider(), table, fields, progress)
    layer.updateExtents()
    return layer


def _fields(table: Table) -> QgsFields:
    fields = QgsFields()
    for field in table.fields:
        fields.append(field)
    return fields


def _fill(sink: QgsFeatureSink, table: Table, fields: QgsFields, progress: Progress) -> bool:
    rows = iter(table.rows)
    done = 0
    while batch := list(itertools.islice(rows, FEATURES_AT_ONCE)):
        for geometry, attributes in batch:
            feature = QgsFeature(fields)
            feature.setAttributes(attributes)
            if geometry is not None:
                feature.setGeometry(geometry)
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                return False
        done += len(batch)
        report(progress, min(done / table.size, 1.0))
    return sink.flushBuffer()
