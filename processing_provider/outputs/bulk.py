"""Filling a large table of a GeoPackage that GDAL has made empty.

GDAL would build its spatial index row by row on closing it, for half a minute in which Cancel is not heard.
"""

from __future__ import annotations

import itertools
import math
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...bridge.compat import without_nulls
from ...core.arrays import Floats
from ...core.geometry.rtree import packed_tree
from ...core.progress import Progress, report
from .columns import ROWS_AT_ONCE, Columns, Shapes
from .sinks import Table
from .sql import Text, statement

FROM_ROWS = 20_000
INDEX_PARTS = ("node", "rowid", "parent")
STORED_AS_THEY_ARE = frozenset([int, float, str, bool, type(None)])
BLOB_HEADER = np.dtype([("magic", "S3"), ("flags", "u1"), ("srs", "<i4"), ("box", "<f8", 4)])
LITTLE_ENDIAN = 1
WITH_BOX = 2
BOXLESS_BYTES = 8
WKB_STARTS = {1: b"\1\1\0\0\0", 2: b"\1\2\0\0\0\2\0\0\0"}
"""By their vertices, how a flat point and a straight line begin."""

Query = Callable[[str], list[tuple[Any, ...]]]


@contextmanager
def without_triggers(query: Query, table: str) -> Iterator[None]:
    """The triggers would index and count each row. If the block fails, its transaction must be rolled back."""
    listing = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = {table}"
    triggers = query(statement(listing, table=Text(table)))
    for name, _ in triggers:
        query(statement("DROP TRIGGER {name}", name=name))
    yield
    for _, definition in triggers:
        query(definition)


def fill_geopackage(path: Path, name: str | None, table: Table, progress: Progress) -> None:
    """Without a `name` the file has one table. It must be staged, since a failure (OSError) leaves it damaged."""
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            for opening in ("PRAGMA journal_mode = MEMORY", "PRAGMA synchronous = OFF", "BEGIN"):
                database.execute(opening)
            name = name or str(database.execute("SELECT table_name FROM gpkg_contents").fetchone()[0])
            with without_triggers(lambda text: database.execute(text).fetchall(), name):
                _fill(database, name, table, progress)
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise OSError(0, str(error)) from None


def _fill(database: sqlite3.Connection, name: str, table: Table, progress: Progress) -> None:
    columns = [row[1] for row in database.execute(statement("PRAGMA table_info({name})", name=name)) if not row[5]]
    shape = database.execute(
        "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?", [name]
    ).fetchone()
    insert = statement("INSERT INTO {name} ({columns}) VALUES ", name=name, columns=columns)
    insert += f"({', '.join('?' * len(columns))})"
    boxes = []
    done = 0
    for geometries, attributes in _batches(table):
        values = list(map(_storable, attributes))
        if shape:
            blobs, batch_boxes = _blobs(geometries, shape[1])
            values.insert(columns.index(shape[0]), blobs)
            boxes.append(batch_boxes)
        database.executemany(insert, zip(*values))
        done += len(geometries)
        report(progress, min(done / table.size, 1.0))
    database.execute("UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [done, name])
    if shape:
        _index(database, name, shape[0], np.vstack(boxes), progress)


def _batches(table: Table) -> Iterator[tuple[Shapes, Sequence[Sequence[Any]]]]:
    if isinstance(table.rows, Columns):
        yield from table.rows.batches()
        return
    rows = iter(table.rows)
    while batch := list(itertools.islice(rows, ROWS_AT_ONCE)):
        geometries, attributes = zip(*batch)
        yield geometries, list(zip(*attributes))


def _storable(column: Sequence[Any]) -> Sequence[Any]:
    if STORED_AS_THEY_ARE.issuperset(map(type, column)):
        return column
    return [
        (value.toString(Qt.DateFormat.ISODateWithMs) or None) if isinstance(value, (QDate, QDateTime, QTime)) else value
        for value in without_nulls(column)
    ]


def _blobs(shapes: Shapes, srs: int) -> tuple[list[bytes | None], Floats]:
    """Each geometry as a GeoPackage holds it, and its box; None and NaN if it has none."""
    if isinstance(shapes, np.ndarray):
        return _plain_blobs(shapes, srs)
    boxes = np.full((len(shapes), 4), math.nan)
    for box, geometry in zip(boxes, shapes):
        if geometry is not None:
            edges = geometry.boundingBox()
            box[:] = edges.xMinimum(), edges.xMaximum(), edges.yMinimum(), edges.yMaximum()
    headers = _as_bytes(_headers(boxes, srs))
    return [None if shape is None else header + shape.asWkb().data() for header, shape in zip(headers, shapes)], boxes


def _plain_blobs(xy: Floats, srs: int) -> tuple[list[bytes | None], Floats]:
    count, vertices, _ = xy.shape
    boxes = np.stack([xy.min(axis=1), xy.max(axis=1)], axis=2).reshape(-1, 4)
    headers = _headers(boxes, srs)
    header_bytes = BLOB_HEADER.itemsize
    if vertices == 1:  # a point is its own box
        headers["flags"] = LITTLE_ENDIAN
        header_bytes = BOXLESS_BYTES
    parts = (
        headers.view(np.uint8).reshape(count, -1)[:, :header_bytes],
        np.tile(np.frombuffer(WKB_STARTS[vertices], np.uint8), (count, 1)),
        np.ascontiguousarray(xy, "<f8").reshape(count, -1).view(np.uint8),
    )
    blobs = _as_bytes(np.hstack(parts))
    for row in np.flatnonzero(np.isnan(boxes).any(axis=1)).tolist():
        blobs[row] = None
    return blobs, boxes


def _headers(boxes: Floats, srs: int) -> Any:
    headers = np.zeros(len(boxes), dtype=BLOB_HEADER)
    headers["magic"] = b"GP"
    headers["flags"] = LITTLE_ENDIAN | WITH_BOX
    headers["srs"] = srs
    headers["box"] = boxes
    return headers


def _as_bytes(rows: Any) -> list[Any]:
    return np.frombuffer(rows.tobytes(), f"V{rows.nbytes // len(rows)}").tolist()


def _index(database: sqlite3.Connection, name: str, column: str, boxes: Floats, progress: Progress) -> None:
    rows = np.flatnonzero(np.isfinite(boxes).all(axis=1))
    if not len(rows):
        return
    boxes = boxes[rows]
    extent = [*boxes[:, ::2].min(axis=0).tolist(), *boxes[:, 1::2].max(axis=0).tolist(), name]
    database.execute("UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?", extent)
    nodes, leaves, parents = (f"rtree_{name}_{column}_{part}" for part in INDEX_PARTS)
    (node_bytes,) = database.execute(statement("SELECT length(data) FROM {nodes}", nodes=nodes)).fetchone()
    report(progress, 1.0)
    tree = packed_tree(rows + 1, boxes, node_bytes)
    contents = tree.nodes, zip((rows + 1).tolist(), tree.leaves.tolist()), tree.parents
    for part, content in zip((nodes, leaves, parents), map(iter, contents)):
        while batch := list(itertools.islice(content, 10 * ROWS_AT_ONCE)):
            report(progress, 1.0)
            database.executemany(statement("INSERT OR REPLACE INTO {part} VALUES (?, ?)", part=part), batch)
