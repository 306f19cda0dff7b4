"""Digests that tell whether an input has changed. They do not depend on where it lies, or on when it was copied."""

from __future__ import annotations

import hashlib
import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsMapLayer, QgsProcessingFeatureSource, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...bridge.compat import without_nulls
from ...bridge.file_sources import FileSource
from ...core.reading.ids import id_text
from .record import Fingerprint

FEATURES_READ = 1_000
"""Few enough to cost a run nothing. A change further on shows in the count, or in the problem's checksums."""
LARGE_FILE = 2_000_000
"""Bytes. Some formats are parsed whole to give their first features, so beyond this the bytes are read instead."""
BLOCKS = 64
BLOCK_BYTES = 256 * 1024
"""A file that is longer than all the blocks is sampled at even steps."""
MOST_FILES = 200
DATABASES = (".gpkg", ".sqlite", ".db", ".gdb")
"""Their other tables may change, as when the results are written there."""


def _short_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def of_layer(layer: QgsMapLayer, source: QgsProcessingFeatureSource | None, is_whole: bool) -> Fingerprint:
    """`source` has the features of a vector layer that count, which `is_whole` if none are picked out."""
    path = FileSource.of(layer).path
    is_database = Path(path).suffix.lower() in DATABASES
    if source is None:
        return of_path(path) if path and not is_database else Fingerprint()
    is_saved = is_whole and not layer.isModified() and not layer.subsetString()
    is_large = bool(path) and not is_database and os.path.getsize(path) > LARGE_FILE
    if is_large and (is_saved or layer.storageType() == "OSM"):
        return of_path(path)
    return _of_features(source, source.fields().names())


def again(earlier: Fingerprint, layer: QgsMapLayer, source: QgsProcessingFeatureSource | None) -> Fingerprint:
    """Taken in the same way as the earlier one."""
    if earlier.of_file:
        is_edited = isinstance(layer, QgsVectorLayer) and layer.isModified()
        return Fingerprint() if is_edited else of_path(FileSource.of(layer).path)
    return _of_features(source, earlier.fields) if earlier.digest and source is not None else Fingerprint()


def of_path(path: str) -> Fingerprint:
    """Of a file, or of the files in a folder."""
    if not path:
        return Fingerprint()
    place = Path(path)
    try:
        files = sorted(itertools.islice(place.iterdir(), MOST_FILES)) if place.is_dir() else [place]
        if place.suffix.lower() == ".shp":
            files += [place.with_suffix(".dbf"), place.with_suffix(".DBF")]
        digests = [_file_digest(file) for file in files if file.is_file()]
    except OSError:
        return Fingerprint()
    return Fingerprint(_short_digest("".join(dict.fromkeys(digests)).encode()), of_file=True)


def _file_digest(file: Path) -> str:
    size = file.stat().st_size
    digest = hashlib.sha256(str(size).encode())
    with file.open("rb") as stream:
        for start in range(0, size, max(BLOCK_BYTES, size // BLOCKS)):
            stream.seek(start)
            digest.update(stream.read(BLOCK_BYTES))
    return digest.hexdigest()


def _of_features(source: QgsProcessingFeatureSource, fields: Sequence[str]) -> Fingerprint:
    columns = [source.fields().indexFromName(name) for name in fields]
    features = source.getFeatures(QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    digests = []
    for feature in itertools.islice(features, FEATURES_READ):
        values = without_nulls(feature.attributes())
        texts = [_text(values[column]) if 0 <= column < len(values) else "" for column in columns]
        digests.append(_short_digest(bytes(feature.geometry().asWkb()) + "\0".join(texts).encode(errors="replace")))
    features.close()
    count = len(digests) if len(digests) < FEATURES_READ else int(source.featureCount())
    # A server may give its rows in any order.
    return Fingerprint(_short_digest("".join(sorted(digests)).encode()), False, count, tuple(fields))


def _text(value: Any) -> str:
    if isinstance(value, (QDate, QDateTime, QTime)):
        return str(value.toString(Qt.DateFormat.ISODate))
    return id_text(value) if isinstance(value, (str, int, float)) else ""
