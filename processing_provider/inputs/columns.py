"""Some columns of a table that may have millions of rows, in batches."""

from __future__ import annotations

import importlib.util
import os
from collections import deque
from collections.abc import Iterator
from typing import Any

from osgeo import ogr
from qgis.core import QgsFeatureRequest

from ...bridge.compat import without_nulls
from ...core.progress import Progress, report
from ..gdal_files import quietly, source_parts, table_behind
from .features import Features
from .source import Source
from .text_file import TextFile

LARGE_FILE = 1_000_000
PLAIN_TYPES = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString)

Batch = tuple[list[int], list[list[Any]]]
"""The numbers of some rows, and the values of each column. In a text file a row's number is that of its line."""


def read_columns(source: Source, indices: list[int], progress: Progress) -> Iterator[Batch]:
    text = source.text
    if text is not None and source.whole and max(indices) < len(text.columns):
        yield from _from_text(source, text, indices, progress)
    elif text is not None or any(source.fields[index].typeName() == "JSON" for index in indices):
        saved = Features(source.call, source.parameter, "", progress)
        yield saved.fids, list(map(saved.column, indices))
    elif (opened := _opened_by_gdal(source, indices)) is not None:
        yield from _in_bulk(source, opened[1], [source.names[index] for index in indices], progress)
    else:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indices)
        for batch in source.batches(request, progress):
            columns = list(zip(*[feature.attributes() for feature in batch]))
            yield [feature.id() for feature in batch], [without_nulls(columns[index]) for index in indices]


def _from_text(source: Source, text: TextFile, indices: list[int], progress: Progress) -> Iterator[Batch]:
    done, columns = 0, [text.columns[index] for index in indices]
    for lines, rows, _ in text.blocks():
        yield lines, [[row[column] for row in rows] for column in columns]
        done += len(lines)
        report(progress, min(done / source.expected, 1.0))


def _opened_by_gdal(source: Source, indices: list[int]) -> tuple[Any, Any] | None:
    """The dataset and layer of a large file that QGIS shows just as it is. GDAL reads those several times faster."""
    layer, names = source.layer, [source.names[index] for index in indices]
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
    types = {field.GetName(): field.GetType() for field in table.schema}
    if not all(types.get(name) in PLAIN_TYPES for name in names) or not table.GetFeatureCount():
        return None
    table.SetIgnoredFields([*(name for name in types if name not in names), "OGR_GEOMETRY"])
    return behind


def _in_bulk(source: Source, table: Any, names: list[str], progress: Progress) -> Iterator[Batch]:
    done = 0
    with quietly():
        for batch in table.GetArrowStreamAsNumPy(["MAX_FEATURES_IN_BATCH=50000"]):
            columns = [batch[name].tolist() for name in names]
            texts = [
                [value.decode(errors="replace") if type(value) is bytes else value for value in column]
                for column in columns
            ]
            yield batch[table.GetFIDColumn() or "OGC_FID"].tolist(), texts
            done += len(texts[0])
            report(progress, min(done / source.expected, 1.0))
    if done < source.expected:
        # Deleted records are counted too. Reading it row by row tells them from damage.
        deque(source.batches(QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry), progress), maxlen=0)
