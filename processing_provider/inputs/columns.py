"""Some columns of a table that may have millions of rows, in batches."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Iterator
from typing import Any

from osgeo import gdal, ogr
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSourceDefinition, QgsProviderRegistry

from ...core.budget import Progress, report
from ...ui.compat import without_nulls
from .features import Source

LARGE_FILE = 1_000_000
PLAIN_TYPES = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString)

Batch = tuple[list[int], list[list[Any]]]
"""Feature ids, and the values of each column."""


def read_columns(source: Source, indices: list[int], progress: Progress) -> Iterator[Batch]:
    names = [source.names[index] for index in indices]
    opened = _opened_by_gdal(source, names)
    if opened is not None:
        yield from _in_bulk(opened[1], names, progress)
        return
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indices)
    for batch in source.batches(request, progress):
        columns = list(zip(*[feature.attributes() for feature in batch]))
        yield [feature.id() for feature in batch], [without_nulls(columns[index]) for index in indices]


def _opened_by_gdal(source: Source, names: list[str]) -> tuple[Any, Any] | None:
    """The dataset and layer of a large file that QGIS shows just as it is. GDAL reads those several times faster."""
    layer = source.call.layer(source.parameter)
    if layer is None or layer.providerType() != "ogr" or layer.subsetString() or layer.isModified():
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    usable = (
        not isinstance(source.call.parameters[source.parameter], QgsProcessingFeatureSourceDefinition)
        and hasattr(ogr.Layer, "GetArrowStreamAsNumPy")
        and importlib.util.find_spec("osgeo.gdal_array") is not None
        and layer.dataProvider().encoding().upper() in ("UTF-8", "SYSTEM")
        and not (parts.get("openOptions") or parts.get("geometryType"))
        and os.path.isfile(parts["path"])
        and os.path.getsize(parts["path"]) >= LARGE_FILE
    )
    dataset = gdal.OpenEx(parts["path"], gdal.OF_VECTOR) if usable else None
    table = None if dataset is None else dataset.GetLayer(parts.get("layerName") or parts.get("layerId") or 0)
    types = {} if table is None else {field.GetName(): field.GetType() for field in table.schema}
    if table is None or not all(types.get(name) in PLAIN_TYPES for name in names) or table.GetNextFeature() is None:
        return None
    table.SetIgnoredFields([*(name for name in types if name not in names), "OGR_GEOMETRY"])
    table.ResetReading()
    return dataset, table


def _in_bulk(table: Any, names: list[str], progress: Progress) -> Iterator[Batch]:
    for batch in table.GetArrowStreamAsNumPy(["MAX_FEATURES_IN_BATCH=50000"]):
        columns = [batch[name].tolist() for name in names]
        texts = [
            [value.decode(errors="replace") if type(value) is bytes else value for value in column]
            for column in columns
        ]
        yield batch[table.GetFIDColumn() or "OGC_FID"].tolist(), texts
        report(progress, 0.5)
