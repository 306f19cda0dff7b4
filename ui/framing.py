"""The projection and extent that show a plan undistorted, with north up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)

from ..bridge.projection import Ground, transformed
from ..core import Ellipsoid
from ..core.arrays import Floats
from ..core.geometry.shapes import unwrapped


class Frame(NamedTuple):
    crs: QgsCoordinateReferenceSystem
    extent: QgsRectangle


def frame_for(layers: list[QgsVectorLayer]) -> Frame:
    """The layers' own CRS if it is true to scale there, and otherwise one centred on them."""
    crs, context = layers[0].crs(), QgsCoordinateTransformContext()
    xy = np.vstack([transformed(_outline(layer), layer.crs(), crs, context) for layer in layers])
    xy, ground = xy[np.isfinite(xy[:, 0])], Ground(crs, context)
    if isinstance(ground.space, Ellipsoid) and not _true_to_scale(ground, xy.mean(axis=0)):
        degrees = ground.to_space(xy)
        degrees = degrees[np.isfinite(degrees[:, 0])]
        degrees = unwrapped(degrees, degrees[0, 0])
        longitude, latitude = (degrees.min(axis=0) + degrees.max(axis=0)) / 2
        crs = ground.on_ellipsoid(f"+proj=aeqd +lat_0={latitude:.4f} +lon_0={longitude:.4f} +units=m")
        xy = transformed(xy, ground.crs, crs, context)
    low, high = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
    margin = 0.04 * (high - low).max() or 100.0
    return Frame(crs, QgsRectangle(*(low - margin), *(high + margin)))


def _true_to_scale(ground: Ground, centre: Floats) -> bool:
    if ground.degrees:
        return False
    metres = ground.metres(np.array([centre, centre]), centre + np.eye(2))
    drawn = QgsUnitTypes.fromUnitToUnitFactor(ground.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    return bool(np.all(np.abs(metres / drawn - 1) < 0.01))


def _outline(layer: QgsVectorLayer) -> Floats:
    """Points that span the layer. Its extent would do, but not across the antimeridian."""
    box = layer.extent()
    if layer.featureCount() > 0 and not box.isNull() and not (layer.crs().isGeographic() and box.width() > 180):
        return np.array([(x, y) for x in (box.xMinimum(), box.xMaximum()) for y in (box.yMinimum(), box.yMaximum())])
    features = layer.getFeatures(QgsFeatureRequest().setNoAttributes())
    corners = (feature.geometry().vertexAt(0) for feature in features if not feature.geometry().isEmpty())
    return np.array([(corner.x(), corner.y()) for corner in corners], dtype=float).reshape(-1, 2)
