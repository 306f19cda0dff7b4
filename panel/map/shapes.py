"""What the map's pictures share: the outlines of symbols, by the names that QGIS has for them, and a blank image."""

from __future__ import annotations

import math
from functools import cache

from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QImage, QPainterPath, QPolygonF, QTransform

CORNERS = {"diamond": (1.2,) * 4, "star": (1.45, 0.7) * 5}
"""The distances of a shape's corners from its middle, clockwise from the top, so that it weighs as a circle of 1."""


@cache
def _unit(shape: str) -> QPainterPath:
    path = QPainterPath()
    if shape == "circle":
        path.addEllipse(QPointF(), 1, 1)
    elif shape == "square":
        path.addRect(-0.9, -0.9, 1.8, 1.8)
    else:
        turn = math.tau / len(CORNERS[shape])
        corners = enumerate(CORNERS[shape])
        path.addPolygon(QPolygonF([QPointF(far * math.sin(k * turn), -far * math.cos(k * turn)) for k, far in corners]))
        path.closeSubpath()
    return path


def outline(shape: str, centre: QPointF, radius: float) -> QPainterPath:
    return QTransform(radius, 0, 0, radius, centre.x(), centre.y()).map(_unit(shape))


def blank_image(width: int, height: int, pixel_ratio: float = 1.0) -> QImage:
    size = (max(math.ceil(side * pixel_ratio), 1) for side in (width, height))
    image = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(0)
    return image
