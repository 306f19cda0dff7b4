"""Reading a large file through GDAL's column streams, which is many times faster than feature by feature."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from osgeo import ogr
from qgis.core import QgsFeatureRequest, QgsWkbTypes

from ...bridge.compat import without_nulls
from ...bridge.gdal_files import quietly, source_parts, table_behind
from ...core.arrays import Floats
from ...core.progress import Progress, report, silent
from .records import places_of
from .source import Source

LARGE_FILE = 1_000_000
"""Bytes."""
PLAIN_TYPES = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString)
POINT_FORMATS = ("GPKG", "ESRI Shapefile", "FlatGeobuf")
"""Those that are quick to open a second time."""
FLAT_POINT = np.dtype([("start", "V5"), ("xy", "<f8", 2)])
POINT_START = b"\1\1\0\0\0"
NO_POINT = POINT_START + np.full(2, np.nan, "<f8").tobytes()
ROWS_COMPARED = 200


class Batch(NamedTuple):
    numbers: list[int]
    """Feature ids, or in a text file the numbers of the lines."""
    columns: list[list[Any]]


class Points(NamedTuple):
    fids: list[int]
    columns: list[list[Any]]
    xy: Floats


def opened_by_gdal(source: Source, names: list[str], with_geometry: bool = False) -> tuple[Any, Any] | None:
    """The dataset and table of a large file that QGIS shows just as it is, set to give these plain fields."""
    layer = source.layer
    if not source.whole or layer.providerType() != "ogr":
        return None
    parts = source_parts(layer)
    usable = (
        hasattr(ogr.Layer, "GetArrowStreamAsNumPy")
        and importlib.util.find_spec("osgeo.gdal_array") is not None
        and layer.dataProvider().encoding().upper() in ("UTF-8", "SYSTEM")
        and not parts.get("geometryType")
        and os.path.isfile(parts["whole_path"])
        and os.path.getsize(parts["whole_path"]) >= LARGE_FILE
    )
    behind = table_behind(layer) if usable else None
    if behind is None:
        return None
    table = behind[1]
    plain = [field.GetName() for field in table.schema if field.GetType() in PLAIN_TYPES and not field.GetSubType()]
    if not {*plain, table.GetFIDColumn()}.issuperset(names) or not table.GetFeatureCount():
        return None
    ignored = [field.GetName() for field in table.schema if field.GetName() not in names]
    table.SetIgnoredFields(ignored if with_geometry else [*ignored, "OGR_GEOMETRY"])
    return behind


def streamed(source: Source, table: Any, names: list[str], progress: Progress, shapes: str = "") -> Iterator[Batch]:
    """With the name of the `shapes`, a last column has their WKB. It ends early, silently, if the file is damaged."""
    done = 0
    with quietly():
        for batch in table.GetArrowStreamAsNumPy(["MAX_FEATURES_IN_BATCH=50000"]):
            columns = [_values(batch[name]) for name in names]
            if shapes:
                columns.append(batch[shapes].tolist())
            numbers = batch[table.GetFIDColumn() or "OGC_FID"].tolist()
            yield Batch(numbers, columns)
            done += len(numbers)
            report(progress, min(done / source.expected, 1.0))


def _values(array: Any) -> list[Any]:
    if array.dtype.kind in "iuf":
        return array.tolist()
    return [value.decode(errors="replace") if type(value) is bytes else value for value in array.tolist()]


def read_points(source: Source, progress: Progress) -> Points | None:
    """All of a large layer of flat points; None if it must be read feature by feature."""
    if source.wkb_type != QgsWkbTypes.Type.Point or not source.whole or source.layer.storageType() not in POINT_FORMATS:
        return None
    opened = opened_by_gdal(source, source.names, with_geometry=True)
    if opened is None:
        return None
    table = opened[1]
    fids: list[int] = []
    columns: list[list[Any]] = [[] for _ in source.names]
    places = []
    for numbers, batch in streamed(source, table, source.names, progress, table.GetGeometryColumn() or "wkb_geometry"):
        shapes = [shape or NO_POINT for shape in batch.pop()]
        if set(map(len, shapes)) - {FLAT_POINT.itemsize}:
            return None
        places.append(np.frombuffer(b"".join(shapes), FLAT_POINT)["xy"])
        fids += numbers
        for column, values in zip(columns, batch):
            column += values
    if len(fids) != source.expected:
        return None
    points = Points(fids, columns, np.vstack(places))
    points.xy[~np.isfinite(points.xy).all(axis=1)] = np.nan
    return points if _agrees_with_qgis(source, points) else None


def _agrees_with_qgis(source: Source, points: Points) -> bool:
    """On a sample, and on a foreign text of each field, since the two may take a shapefile's encoding differently."""
    rows = set(np.linspace(0, len(points.fids) - 1, ROWS_COMPARED).astype(np.intp).tolist())
    for field, column in zip(source.fields, points.columns):
        if not field.isNumeric():
            rows.add(next((row for row, text in enumerate(column) if text and not text.isascii()), 0))
    row_of = {points.fids[row]: row for row in rows}
    request = QgsFeatureRequest().setFilterFids(list(row_of))
    features = [feature for batch in source.batches(request, silent) for feature in batch]
    rows_shown = [row_of[feature.id()] for feature in features]
    places = places_of([feature.geometry() for feature in features])
    return (
        len(features) == len(rows)
        and np.array_equal(places, points.xy[rows_shown], equal_nan=True)
        and all(
            without_nulls(feature.attributes()) == [column[row] for column in points.columns]
            for feature, row in zip(features, rows_shown)
        )
    )
