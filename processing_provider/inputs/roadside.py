"""The roads near which a candidate site must lie."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry
from shapely.geometry import MultiPolygon

from ...bridge.words import tr
from ...core.geometry.candidates import Roadside
from ...core.geometry.edges import Edges
from ...core.travel.osm.profiles import CAR
from ...core.travel.osm.rules import ALL_CLASSES, NO_ROADS, classes_of
from ...core.travel.osm.tags import TagReader
from ..call import Call
from .features import Features
from .land import LocalPlane, both_given, near_features
from .polygons import longest_straight
from .travel.lines import read_lines
from .travel.road_layer import RoadLayer

NO_ACCESS = {*ALL_CLASSES, *NO_ROADS} - {*CAR.speeds, "track"}
"""OpenStreetMap's classes along which nothing can be brought to a building. An unknown class is taken for a road."""


def read_roadside(call: Call, plane: LocalPlane, land: MultiPolygon, spacing: float) -> Roadside | None:
    if not both_given(call, "NETWORK", "ROAD_DISTANCE"):
        return None
    layer = RoadLayer(call, plane.ground, (), with_tags=True).source
    distance = call.number("ROAD_DISTANCE")
    near = near_features(layer, plane, plane.window(layer, land, distance))
    if not near:
        raise layer.error(tr("none of its lines is near the land. Check that it is of the same area, and its CRS."))
    shapeless = [position for position, geometry in enumerate(layer.geometries) if geometry.isEmpty()]
    roads = _roads_among(layer, near) + shapeless  # which are told of as they are read
    longest = longest_straight(layer.crs)
    geometries = [_cut(layer.geometries[road], longest) for road in roads]
    lines = read_lines(layer, geometries, plane.ground, lambda road: layer.name_of(roads[road]))[0]
    xy = plane.from_space(lines.xy)
    starts = np.flatnonzero(lines.line[1:] == lines.line[:-1])
    if not len(starts):
        raise layer.error(tr("it has no lines. Choose a line layer."))
    segments = Edges(xy[starts], xy[starts + 1], lines.line[starts])
    return Roadside(segments, distance, spacing, call.progress(30, 30))


def _roads_among(layer: Features, positions: list[int]) -> list[int]:
    """All of them, unless their tags show that the layer is OpenStreetMap's and holds roads among other lines."""
    reader = TagReader(layer.names)
    classes = [set(classes_of(reader.tags(layer.rows[at]))) for run in layer.in_runs(positions) for at in run]
    if not any(each & CAR.speeds.keys() for each in classes):
        return positions
    roads = [position for position, each in zip(positions, classes) if each - NO_ACCESS]
    if len(roads) < len(positions):
        message = tr("{layer}: by their tags, {roads:,} of its {count:,} lines near the land are roads or tracks.")
        layer.call.info(message.format(layer=layer.title, roads=len(roads), count=len(positions)))
    return roads


def _cut(line: QgsGeometry, longest: float) -> QgsGeometry:
    """So that it stays where it is drawn when it is brought to the plane."""
    return line.densifyByDistance(longest) if line.length() > longest else line
