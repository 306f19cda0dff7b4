"""Coordinate transforms of whole arrays. QGIS does them all, because pyproj's crash its worker threads."""

from __future__ import annotations

import struct

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsEllipsoidUtils,
    QgsGeometry,
    QgsUnitTypes,
)

from ..core import Ellipsoid, Plane
from ..core.arrays import Floats
from ..core.geometry.space import Space

POINTS_AT_ONCE = 50_000


def in_degrees(crs: QgsCoordinateReferenceSystem) -> bool:
    # `isGeographic` is false for a custom longitude and latitude CRS.
    return crs.isValid() and (crs.isGeographic() or crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceDegrees)


def geometry_from(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def line_through(xy: Floats) -> QgsGeometry:
    return geometry_from(struct.pack("<BII", 1, 2, len(xy)) + xy.astype("<f8").tobytes())


def transformed(
    xy: Floats,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> Floats:
    """NaN stays NaN, and the first coordinate that cannot be transformed becomes NaN, perhaps with later ones."""
    if not source.isValid() or not target.isValid() or source == target:
        return xy
    transform, result = QgsCoordinateTransform(source, target, context), np.full(xy.shape, np.nan)
    known = np.flatnonzero(np.isfinite(xy[:, 0]))
    blocks = np.array_split(known, 1 + len(known) // POINTS_AT_ONCE)[::-1]
    while blocks and len(known) and transform.isValid():
        block = blocks.pop()
        line = line_through(xy[block])
        try:
            line.transform(transform)
        except QgsCsException:
            if len(block) == 1:
                break
            blocks += np.array_split(block, 2)[::-1]
        else:
            result[block] = np.frombuffer(bytes(line.asWkb()), offset=9).reshape(-1, 2)
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result


class Ground:
    """A CRS, and the space in which distances between its coordinates are measured."""

    def __init__(
        self, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext, planar: bool = False
    ) -> None:
        self.crs, self.context, self.degrees = crs, context, in_degrees(crs)
        self._space_crs = crs
        metres = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
        self.space: Space = Plane(metres if crs.isValid() else 1.0)
        if crs.isValid() and not planar:
            shape = QgsEllipsoidUtils.ellipsoidParameters(crs.ellipsoidAcronym())
            ellipsoid = (
                Ellipsoid(shape.semiMajor, shape.semiMinor) if shape.valid and shape.semiMinor > 0 else Ellipsoid()
            )
            self.ellipsoid_terms = f"+a={ellipsoid.major!r} +b={ellipsoid.minor!r} +no_defs"
            # Without a datum of its own, this CRS shifts nothing.
            geographic = QgsCoordinateReferenceSystem.fromProj(f"+proj=longlat {self.ellipsoid_terms}")
            if QgsCoordinateTransform(crs, geographic, context).isValid():
                self.space, self._space_crs = ellipsoid, geographic

    def to_space(self, xy: Floats) -> Floats:
        return transformed(xy, self.crs, self._space_crs, self.context)

    def from_space(self, xy: Floats) -> Floats:
        return transformed(xy, self._space_crs, self.crs, self.context)

    def metres(self, first: Floats, second: Floats) -> Floats:
        """The distances on the ground between coordinates of this CRS."""
        return self.space.distances(self.to_space(first), self.to_space(second))
