"""Coordinate transforms of whole arrays. QGIS does them all, because pyproj's crash its worker threads."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsEllipsoidUtils,
    QgsGeometry,
)

from ..core import Ellipsoid, InputError, Plane
from ..core.arrays import Floats
from ..core.geometry.space import Space
from .crs import has_lost_definition, in_degrees, is_site_grid, metres_per_unit, name_of, restored, wgs84
from .words import tr

POINTS_AT_ONCE = 50_000


class NoTransform(InputError):
    """There is no way from one CRS to another, for any coordinates."""


def geometry_from(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def line_through(xy: Floats) -> QgsGeometry:
    return geometry_from(struct.pack("<BII", 1, 2, len(xy)) + xy.astype("<f8").tobytes())


def centres_of(geometries: Iterable[QgsGeometry]) -> Floats:
    """Of each one's box; NaN for an empty one."""
    centres = (None if each.isEmpty() else each.boundingBox().center() for each in geometries)
    return np.array([(np.nan, np.nan) if each is None else (each.x(), each.y()) for each in centres]).reshape(-1, 2)


def transformed(
    xy: Floats,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    past_failures: bool = False,
) -> Floats:
    """NaN stays NaN, and the first coordinate that cannot be transformed becomes NaN.

    So may later ones, unless it is to go on `past_failures`, which is slow where there are many.
    Coordinates without a CRS, or for a target without one, stay as they are.
    """
    known = np.flatnonzero(np.isfinite(xy[:, 0]))
    if not source.isValid() or not target.isValid() or source == target or not len(known):
        return xy
    transform = QgsCoordinateTransform(source, target, context)
    result = np.full(xy.shape, np.nan)
    _require_working(transform, source, target)
    blocks = np.array_split(known, 1 + len(known) // POINTS_AT_ONCE)[::-1]
    while blocks:
        block = blocks.pop()
        line = line_through(xy[block])
        try:
            line.transform(transform)
        except QgsCsException:
            if len(block) > 1:
                blocks += np.array_split(block, 2)[::-1]
            elif not past_failures:
                break
        else:
            result[block] = np.frombuffer(bytes(line.asWkb()), offset=9).reshape(-1, 2)
        if transform.fallbackOperationOccurred():
            message = tr(
                "The project's chosen transformation from {source} to {target} does not work for these coordinates. "
                "Choose another under Project ▸ Properties ▸ Transformations, or install its grid."
            )
            raise NoTransform(message.format(source=name_of(source), target=name_of(target)))
    _require_working(transform, source, target)
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result


def longitudes_and_latitudes(
    xy: Floats, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> Floats:
    """In WGS 84; NaN where that cannot be known."""
    if crs.isValid() and not is_site_grid(crs):
        with suppress(NoTransform):
            return transformed(xy, crs, wgs84(), context, past_failures=True)
    return np.full(xy.shape, np.nan)


def _require_working(
    transform: QgsCoordinateTransform, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> None:
    if any(map(has_lost_definition, (source, target, transform.sourceCrs(), transform.destinationCrs()))):
        raise NoTransform(tr("QGIS lost the definition of a CRS while it was in use. Run the algorithm again."))
    if not transform.isValid():
        message = tr("QGIS has no transformation from {source} to {target}. Assign each layer its true CRS.")
        raise NoTransform(message.format(source=name_of(source), target=name_of(target)))


class Ground:
    """A CRS, and the space in which distances between its coordinates are measured.

    That is the ellipsoid, unless the plane is asked for or the CRS has no place on Earth.
    """

    def __init__(
        self, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext, planar: bool = False
    ) -> None:
        self.crs = crs
        self.context = context
        self.degrees = in_degrees(crs)
        self.is_site_grid = not planar and is_site_grid(crs)
        self._space_crs = crs
        self.space: Space = Plane(1.0 if self.degrees else metres_per_unit(crs))
        if crs.isValid() and not planar and not self.is_site_grid:
            shape = QgsEllipsoidUtils.ellipsoidParameters(crs.ellipsoidAcronym())
            if not shape.valid or not 0 < shape.semiMinor <= shape.semiMajor:
                message = tr("QGIS does not know the ellipsoid of {crs}. Reproject the layer to a standard CRS.")
                raise NoTransform(message.format(crs=name_of(crs)))
            self.space = Ellipsoid(shape.semiMajor, shape.semiMinor)
            self._ellipsoid_terms = f"+a={shape.semiMajor!r} +b={shape.semiMinor!r} +no_defs"
            self._space_crs = self.on_ellipsoid("+proj=longlat")

    def on_ellipsoid(self, projection: str) -> QgsCoordinateReferenceSystem:
        """A CRS with no datum of its own, so that transforming to it shifts nothing."""
        return restored(QgsCoordinateReferenceSystem.fromProj(f"{projection} {self._ellipsoid_terms}"), projection)

    def to_space(self, xy: Floats, past_failures: bool = False) -> Floats:
        return transformed(xy, self.crs, self._space_crs, self.context, past_failures)

    def from_space(self, xy: Floats) -> Floats:
        return transformed(xy, self._space_crs, self.crs, self.context)

    def metres(self, first: Floats, second: Floats) -> Floats:
        """The distances on the ground between coordinates of this CRS."""
        metres = self.space.distances(self.to_space(first), self.to_space(second))
        if not np.isfinite(metres).all():
            message = tr("The data reach beyond where {crs} is defined. Clip them, or assign their true CRS.")
            raise InputError(message.format(crs=name_of(self.crs)))
        return metres
