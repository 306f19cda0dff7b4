"""A layer's features as plain data, which needs neither the layer nor the run that read it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsGeometry, QgsPoint, QgsWkbTypes

from ...core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Records:
    fields: QgsFields
    crs: QgsCoordinateReferenceSystem
    wkb_type: Any
    """As the layer declares it."""
    ids: list[str]
    columns: list[list[Any]]
    """The values of each field, with None for NULL."""
    xy: Floats
    """Where each feature stands, in the layer's own CRS; NaN if it has no geometry."""
    shapes: list[QgsGeometry] | None
    """None for flat points, of which `xy` says all. A million geometries take long to make."""

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def geometries(self) -> list[QgsGeometry]:
        return flat_points(self.xy) if self.shapes is None else self.shapes

    @property
    def is_polygonal(self) -> bool:
        return QgsWkbTypes.geometryType(self.wkb_type) == QgsWkbTypes.GeometryType.PolygonGeometry

    @cached_property
    def specimens(self) -> list[QgsGeometry]:
        """A geometry of each type that occurs, and an empty one if any is."""
        if self.shapes is None:
            return flat_points(self.xy[np.unique(np.isnan(self.xy[:, 0]), return_index=True)[1]])
        return list({None if shape.isEmpty() else shape.wkbType(): shape for shape in self.shapes}.values())

    @cached_property
    def common_type(self) -> Any:
        """A type that holds every geometry. Some formats declare single parts, or nothing, and then give several."""
        found = {shape.wkbType() for shape in self.specimens if not shape.isEmpty()}
        declared = self.wkb_type
        if not found or found == {declared}:
            return declared
        if len({QgsWkbTypes.geometryType(each) for each in found}) > 1:
            return QgsWkbTypes.Type.Unknown
        widest = max(
            found, key=lambda kind: (QgsWkbTypes.isCurvedType(kind), QgsWkbTypes.coordDimensions(kind), int(kind))
        )
        return QgsWkbTypes.multiType(widest) if any(map(QgsWkbTypes.isMultiType, [declared, *found])) else widest


def flat_points(xy: Floats) -> list[QgsGeometry]:
    return [QgsGeometry() if math.isnan(x) else QgsGeometry(QgsPoint(x, y)) for x, y in xy.tolist()]


def places_of(geometries: Sequence[QgsGeometry]) -> Floats:
    """A point in or on each geometry; NaN for an empty one."""
    xy = np.array(list(map(_place_of, geometries)), dtype=float).reshape(-1, 2)
    xy[~np.isfinite(xy).all(axis=1)] = np.nan
    return xy


def _place_of(geometry: QgsGeometry) -> tuple[float, float]:
    shape = geometry.constGet()
    if type(shape) is QgsPoint:
        return shape.x(), shape.y()
    if geometry.isEmpty():
        return math.nan, math.nan
    if QgsWkbTypes.flatType(geometry.wkbType()) != QgsWkbTypes.Type.Point:
        inside = geometry.pointOnSurface()
        if inside.isEmpty() or not geometry.isGeosValid():
            inside = geometry.makeValid().pointOnSurface()
        geometry = geometry if inside.isEmpty() else inside
    point = geometry.vertexAt(0)
    return point.x(), point.y()
