"""The layer of barriers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes
from shapely.geometry import MultiPolygon

from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core.geometry.shapes import mapped, merged
from ....core.travel.roads.junctions import Lines
from ...call import Call
from ..features import Features
from ..placing import place
from ..population import polygons_from
from .lines import read_lines

PIECES_ACROSS = 200
"""Long sides are cut this finely, since what is straight in one CRS is bent in another."""


class BarrierLayer(NamedTuple):
    """In the coordinates of the space."""

    source: Features
    lines: Lines
    areas: MultiPolygon


def read_barriers(call: Call, ground: Ground) -> BarrierLayer:
    source = Features(call, "BARRIERS", "", call.progress(9, 9), only=())
    boxes = [geometry.boundingBox() for geometry in source.geometries if not geometry.isEmpty()]
    extent = boxes[0] if boxes else QgsRectangle(0, 0, 0, 0)
    for box in boxes:
        extent.combineExtentWith(box)
    step = math.hypot(extent.width(), extent.height()) / PIECES_ACROSS
    parts = [
        (position, QgsGeometry(part.constGet().segmentize()).densifyByDistance(step))
        for position, geometry in enumerate(source.geometries)
        for part in geometry.asGeometryCollection()
        if part.type() != QgsWkbTypes.GeometryType.PointGeometry and part.length() > 0
    ]
    if not parts:
        raise source.error(tr("it has no lines or polygons. A point blocks nothing: draw each barrier as a line."))
    if shapeless := sorted(set(range(len(source))) - {position for position, _ in parts}):
        message = tr("there is no line or polygon for {features}. These block nothing.")
        source.warn(message.format(features=source.some(shapeless)))
    lines = Lines(np.zeros((0, 2)), np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros((0, 2)))
    if drawn := [(position, part) for position, part in parts if part.type() == QgsWkbTypes.GeometryType.LineGeometry]:
        lines = read_lines(source, [part for _, part in drawn], ground, lambda at: source.name_of(drawn[at][0]))[0]
    areas = merged(polygons_from(part) for _, part in parts if part.type() == QgsWkbTypes.GeometryType.PolygonGeometry)
    areas = mapped(areas, lambda ring: place(source, ring, ground, lambda _: tr("a polygon")).measured)
    return BarrierLayer(source, lines, areas)
