"""Some columns of a table that may have millions of rows, in batches."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsFeatureRequest

from ...bridge.compat import without_nulls
from ...core.progress import Progress, report
from .features import Features
from .large_files import Batch, opened_by_gdal, streamed
from .source import Source
from .text_file import TextFile


def read_columns(source: Source, indices: list[int], progress: Progress) -> Iterator[Batch]:
    text = source.text
    names = [source.names[index] for index in indices]
    if text is not None and source.whole and max(indices) < len(text.columns):
        yield from _from_text(source, text, indices, progress)
    elif text is not None or any(source.fields[index].typeName() == "JSON" for index in indices):
        saved = Features(source.call, source.parameter, "", progress)
        yield Batch(saved.fids, list(map(saved.column, indices)))
    elif (opened := opened_by_gdal(source, names)) is not None:
        yield from _in_bulk(source, opened[1], names, progress)
    else:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indices)
        for batch in source.batches(request, progress):
            columns = list(zip(*[feature.attributes() for feature in batch]))
            yield Batch([feature.id() for feature in batch], [without_nulls(columns[index]) for index in indices])


def _from_text(source: Source, text: TextFile, indices: list[int], progress: Progress) -> Iterator[Batch]:
    done = 0
    columns = [text.columns[index] for index in indices]
    for lines, rows, _ in text.blocks():
        yield Batch(lines, [[row[column] for row in rows] for column in columns])
        done += len(lines)
        report(progress, min(done / source.expected, 1.0))


def _in_bulk(source: Source, table: Any, names: list[str], progress: Progress) -> Iterator[Batch]:
    done = 0
    for batch in streamed(source, table, names, progress):
        yield batch
        done += len(batch.numbers)
    if done < source.expected:
        # Deleted records are counted too. Reading it row by row tells them from damage.
        deque(source.batches(QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry), progress), maxlen=0)
