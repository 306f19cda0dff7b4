"""A table's rows kept as columns. Python's objects are made for a batch at a time, since millions take much memory."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Union

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPoint, QgsWkbTypes

from ...core.arrays import Floats, Ints
from ..inputs.records import Records

ROWS_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class Lookup:
    """The column whose rows are the `values` at these `positions`."""

    values: Sequence[Any]
    positions: Ints

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: slice) -> list[Any]:
        return list(map(self.values.__getitem__, self.positions[rows].tolist()))


Column = Union[Sequence[Any], Floats, Ints, Lookup]
Shapes = Union[Sequence[Union[QgsGeometry, None]], Floats]
"""Geometries, or an array with the one vertex of each point or the two of each straight line, NaN where it has none."""


@dataclass(frozen=True, eq=False)
class Columns:
    """Iterating gives each row's geometry and values."""

    shapes: Shapes
    values: list[Column]

    def batches(self) -> Iterator[tuple[Shapes, list[Sequence[Any]]]]:
        for start in range(0, len(self.shapes), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            yield self.shapes[rows], [_plain(column[rows]) for column in self.values]

    def __iter__(self) -> Iterator[tuple[QgsGeometry | None, list[Any]]]:
        for shapes, values in self.batches():
            yield from zip(geometries_of(shapes), map(list, zip(*values)))


def rows_of(column: Column, rows: Ints) -> Column:
    if isinstance(column, Lookup):
        return Lookup(column.values, column.positions[rows])
    return column[rows] if isinstance(column, np.ndarray) else Lookup(column, rows)


def _plain(values: Any) -> Sequence[Any]:
    """Python's own numbers, with None for any that is not finite. A numpy scalar would fail the write."""
    if not isinstance(values, np.ndarray):
        return values
    finite = np.isfinite(values)
    return (values if finite.all() else np.where(finite, values, np.array(None))).tolist()


def geometries_of(shapes: Shapes) -> Sequence[QgsGeometry | None]:
    if not isinstance(shapes, np.ndarray):
        return shapes
    if shapes.shape[1] == 1:
        return list(map(point_at, shapes[:, 0].tolist()))
    ends = shapes.reshape(-1, 4).tolist()
    return [None if math.isnan(x0 + x1) else QgsGeometry(QgsLineString([x0, x1], [y0, y1])) for x0, y0, x1, y1 in ends]


def point_at(xy: list[float]) -> QgsGeometry | None:
    return None if math.isnan(xy[0]) else QgsGeometry(QgsPoint(*xy))


def shapes_of(layer: Records, features: Ints) -> Shapes:
    """The input's own geometries, all of its common type."""
    if layer.shapes is None:
        return layer.xy[features, None]
    return [as_type(layer.shapes[feature], layer.common_type) for feature in features.tolist()]


def as_type(geometry: QgsGeometry, wkb_type: Any) -> QgsGeometry | None:
    if geometry.isEmpty():
        return None
    if geometry.wkbType() != wkb_type and QgsWkbTypes.isMultiType(wkb_type):
        geometry = QgsGeometry(geometry)
        geometry.convertToMultiType()
    return geometry
