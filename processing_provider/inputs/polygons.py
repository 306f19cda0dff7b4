"""The polygons of a layer as shapely's, in other coordinates."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry
from shapely import wkb
from shapely.errors import ShapelyError
from shapely.geometry import MultiPolygon

from ...bridge.crs import name_of, rough_metres_per_unit
from ...bridge.projection import Ground, NoTransform, transformed
from ...bridge.words import tr
from ...core.arrays import Floats
from ...core.geometry.edges import reprojected
from ...core.geometry.shapes import merged
from .features import Features

STRAIGHT_METRES = 1_000
"""An edge of this length bends by centimetres from one CRS to another."""


def polygons_from(geometry: QgsGeometry) -> MultiPolygon:
    """The area of any geometry, flat, straight and valid."""
    if geometry.isEmpty():
        return MultiPolygon()
    flat = geometry.constGet().segmentize()
    flat.dropZValue()
    flat.dropMValue()
    try:
        return merged([wkb.loads(bytes(flat.asWkb()))])
    except ShapelyError:
        return MultiPolygon()


def shapes_of(layer: Features) -> list[MultiPolygon]:
    return [polygons_from(geometry) for run in layer.in_runs(layer.geometries) for geometry in run]


def longest_straight(crs: QgsCoordinateReferenceSystem) -> float:
    """In the units of the CRS."""
    if not crs.isValid():
        return math.inf
    return STRAIGHT_METRES / rough_metres_per_unit(crs)


def brought_onto(
    ground: Ground, layer: Features, shapes: Sequence[MultiPolygon], then: Callable[[Floats], Floats] | None = None
) -> list[MultiPolygon]:
    """Shapes of the layer in the CRS of the ground, and `then` in whatever coordinates that gives."""
    if then is None and layer.crs == ground.crs:
        return list(shapes)

    def convert(xy: Floats) -> Floats:
        try:
            xy = transformed(xy, layer.crs, ground.crs, ground.context)
        except NoTransform as error:
            raise layer.error(str(error)) from None
        xy = xy if then is None else then(xy)
        if np.isnan(xy).any():
            message = tr("a polygon reaches outside {crs}. Clip the layer to the study area, or assign its true CRS.")
            raise layer.error(message.format(crs=name_of(ground.crs)))
        return xy

    return reprojected(shapes, convert, longest_straight(layer.crs if layer.crs.isValid() else ground.crs))


def warn_of_no_exclusion(layer: Features, is_flat: Sequence[bool]) -> None:
    if len(flat := np.flatnonzero(is_flat)):
        layer.warn(tr("there is no area for {features}. These exclude nothing.").format(features=layer.some(flat)))
