"""The lines of a layer, as arrays of vertices."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Sequence

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....bridge.crs import in_degrees, metres_per_unit
from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core.arrays import Ints
from ....core.progress import report
from ....core.travel.roads.junctions import Lines
from ..features import Features
from ..placing import place
from ..source import FEATURES_AT_ONCE

PLAIN_LINES = (QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.MultiLineString)


def read_lines(
    source: Features, geometries: Sequence[QgsGeometry], ground: Ground, name_of: Callable[[int], str]
) -> tuple[Lines, Ints]:
    """The lines, and the position of the geometry that each is a part of."""
    with_heights = QgsWkbTypes.hasZ(source.wkb_type) or any(
        map(QgsWkbTypes.hasZ, {each.wkbType() for each in geometries})
    )
    parts = []
    counts = []
    for position, geometry in enumerate(geometries):
        if not position % FEATURES_AT_ONCE:
            report(source.call.progress(9, 9), 0.0)
        found = _coordinates(geometry, with_heights)
        parts += found
        counts.append(len(found))
    if not parts:
        raise source.error(tr("it has no lines. Choose a line layer."))
    if len(unusable := np.flatnonzero(np.array(counts) == 0)):
        message = tr("there is no line for {features}. These were left out.")
        source.warn(message.format(features=source.some(unusable, name_of)))
    width = 2 + with_heights
    owner = np.repeat(np.arange(len(counts)), counts)
    vertices = np.frombuffer(b"".join(parts)).reshape(-1, width)
    line_of = np.repeat(np.arange(len(parts)), [len(part) // (8 * width) for part in parts])
    finite = np.isfinite(vertices[:, :2]).all(axis=1)
    if not finite.all():
        message = tr("some vertices of {features} have no coordinates, and were left out.")
        source.warn(message.format(features=source.some(np.unique(owner[line_of[~finite]]), name_of)))
    vertices = vertices[finite]
    line_of = line_of[finite]
    drawn = vertices[:, :2]
    heights = np.full(len(vertices), np.nan)
    if with_heights:
        heights = vertices[:, 2] * (1.0 if in_degrees(source.crs) else metres_per_unit(source.crs))
    xy = place(source, drawn, ground, lambda vertex: name_of(owner[line_of[vertex]])).measured
    return Lines(xy, line_of, heights, drawn), owner


def _coordinates(geometry: QgsGeometry, with_heights: bool) -> list[bytes]:
    """The vertices of each part, as packed doubles. Reading WKB is many times quicker than visiting each."""
    if geometry.isEmpty():
        return []
    if with_heights or geometry.wkbType() not in PLAIN_LINES:
        if geometry.type() != QgsWkbTypes.GeometryType.LineGeometry:
            return []
        geometry = QgsGeometry(geometry.constGet().segmentize())
        geometry.get().dropMValue()
        if with_heights:
            geometry.get().addZValue(math.nan)  # only where it has none
    wkb = bytes(geometry.asWkb())
    parts = []
    offset = 9 if geometry.isMultipart() else 0
    while offset < len(wkb):
        end = offset + 9 + 8 * (2 + with_heights) * struct.unpack_from("=I", wkb, offset + 5)[0]
        parts.append(wkb[offset + 9 : end])
        offset = end
    return parts
