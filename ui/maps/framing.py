"""The projection and extents that show a plan undistorted, with north up and as large as they can."""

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

from ...bridge.projection import Ground, transformed
from ...core import Ellipsoid
from ...core.arrays import Floats
from ...core.geometry.shapes import unwrapped

Box = tuple[float, float, float, float]
"""Left, top, width and height on a page or in an image."""
MARGIN = 0.03
WIDE_GAP = 0.45
"""Where this share of a map's length is empty, it is cut into parts."""
MOST_PARTS = 4
LEAST_IN_PART = 20
"""Places in the fullest part. A few lone points say more in their true positions."""
SMALLEST_PART = 0.2
"""A share of the largest part's length."""
BETWEEN_PARTS = 0.02
"""A share of the room for all."""


class Frame(NamedTuple):
    crs: QgsCoordinateReferenceSystem
    parts: list[QgsRectangle]
    """One extent, or for a scattered region several, which are shown side by side at one scale."""

    def scale_in(self, width: float, height: float) -> float:
        """The map units for each unit of the page."""
        return min(self._scales(width, height))

    def _scales(self, width: float, height: float) -> tuple[float, float]:
        """With the parts in a row, and in a column."""
        widths, heights = np.array([(part.width(), part.height()) for part in self.parts]).T
        usable = 1 - BETWEEN_PARTS * (len(self.parts) - 1)
        return (
            float(max(widths.sum() / usable / width, heights.max() / height)),
            float(max(widths.max() / width, heights.sum() / usable / height)),
        )

    def fitted(self, box: Box) -> list[tuple[Box, QgsRectangle]]:
        """Each part's share of the box, and the extent that fills it."""
        left, top, width, height = box
        in_row, in_column = self._scales(width, height)
        scale = min(in_row, in_column)
        is_row = in_row <= in_column
        parts = sorted(self.parts, key=lambda part: part.center().x() if is_row else -part.center().y())
        lengths = np.array([part.width() if is_row else part.height() for part in parts])
        shares = lengths / lengths.sum() * (1 - BETWEEN_PARTS * (len(parts) - 1))
        starts = np.cumsum(shares + BETWEEN_PARTS) - shares - BETWEEN_PARTS
        fitted = []
        for part, start, share in zip(parts, starts.tolist(), shares.tolist()):
            own = (left + start * width, top, share * width, height)
            if not is_row:
                own = (left, top + start * height, width, share * height)
            fitted.append((own, QgsRectangle.fromCenterAndSize(part.center(), scale * own[2], scale * own[3])))
        return fitted


def frame_for(layers: list[QgsVectorLayer]) -> Frame:
    """The layers' own CRS if it is true to scale there, and otherwise one centred on them."""
    crs = layers[0].crs()
    context = QgsCoordinateTransformContext()
    xy = np.vstack([transformed(_corners(layer), layer.crs(), crs, context) for layer in layers])
    ground = Ground(crs, context)
    if isinstance(ground.space, Ellipsoid) and not _true_to_scale(ground, np.nanmean(xy, axis=0)):
        degrees = ground.to_space(xy)
        degrees = degrees[np.isfinite(degrees[:, 0])]
        degrees = unwrapped(degrees, degrees[0, 0])
        longitude, latitude = (degrees.min(axis=0) + degrees.max(axis=0)) / 2
        crs = ground.on_ellipsoid(f"+proj=aeqd +lat_0={latitude:.4f} +lon_0={longitude:.4f} +units=m")
        xy = transformed(xy, ground.crs, crs, context)
    corners = xy.reshape(-1, 2, 2)
    groups = _groups(np.sort(corners[np.isfinite(corners).all(axis=(1, 2))], axis=1))
    longest = max(map(_length, groups))
    parts = [extent_around(group.reshape(-1, 2), SMALLEST_PART * longest, MARGIN * longest) for group in groups]
    return Frame(crs, parts)


def extent_around(xy: Floats, least: float, margin: float) -> QgsRectangle:
    """At least so long on each side. A single place gets 200 units."""
    low = xy.min(axis=0)
    high = xy.max(axis=0)
    half = np.maximum(high - low, least) / 2 + (margin or 100.0)
    return QgsRectangle(*((low + high) / 2 - half).tolist(), *((low + high) / 2 + half).tolist())


def _length(boxes: Floats) -> float:
    return float(np.ptp(boxes.reshape(-1, 2), axis=0).max())


def _groups(boxes: Floats) -> list[Floats]:
    """Boxes, each a lower and an upper corner, divided wherever a wide strip of the map is empty."""
    groups = [boxes]
    while len(groups) < MOST_PARTS:
        gap, start, which, axis = max(
            (*_widest_gap(group[:, :, axis]), which, axis) for which, group in enumerate(groups) for axis in (0, 1)
        )
        if gap <= WIDE_GAP * max(map(_length, groups)):
            break
        is_before = groups[which][:, 0, axis] <= start
        divided = [*groups[:which], *groups[which + 1 :], groups[which][is_before], groups[which][~is_before]]
        if max(len(np.unique(group[:, 0], axis=0)) for group in divided) < LEAST_IN_PART:
            break
        groups = divided
    return groups


def _widest_gap(spans: Floats) -> tuple[float, float]:
    """Its width, and where it starts."""
    starts, ends = spans[np.argsort(spans[:, 0], kind="stable")].T
    reached = np.maximum.accumulate(ends)
    gaps = np.append(starts[1:] - reached[:-1], 0.0)
    return float(gaps.max()), float(reached[gaps.argmax()])


def _true_to_scale(ground: Ground, centre: Floats) -> bool:
    if ground.degrees:
        return False
    metres = ground.metres(np.array([centre, centre]), centre + np.eye(2))
    drawn = QgsUnitTypes.fromUnitToUnitFactor(ground.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    return bool(np.all(np.abs(metres / drawn - 1) < 0.01))


def _corners(layer: QgsVectorLayer) -> Floats:
    """Two opposite corners of the box around each feature."""
    shapes = (feature.geometry() for feature in layer.getFeatures(QgsFeatureRequest().setNoAttributes()))
    boxes = (shape.boundingBox() for shape in shapes if not shape.isEmpty())
    return np.array([(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()) for box in boxes]).reshape(-1, 2)
