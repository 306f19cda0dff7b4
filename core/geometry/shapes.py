"""Small polygon routines that work alike on shapely 1.8 and 2."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry import MultiPolygon, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from ..arrays import Flags, Floats, Ints

CIRCLE_CORNERS = 180


def polygons_of(shape: BaseGeometry) -> list[Polygon]:
    if isinstance(shape, Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", []) for polygon in polygons_of(part)]


def rings_of(polygon: Polygon) -> list[Floats]:
    """The outer one, and then the holes."""
    return [np.array(ring.coords) for ring in [polygon.exterior, *polygon.interiors]]


def boxes_meeting(bounds: Floats, shape: BaseGeometry) -> Ints:
    """The rows of west, south, east and north that overlap the shape's box."""
    own = shape.bounds
    return np.flatnonzero(np.all(bounds[:, :2] < own[2:], axis=1) & np.all(bounds[:, 2:] > own[:2], axis=1))


def merged(shapes: Iterable[BaseGeometry]) -> MultiPolygon:
    """The valid union of all the polygons among these shapes."""
    parts = [part for shape in shapes for part in polygons_of(shape if shape.is_valid else make_valid(shape))]
    return MultiPolygon(polygons_of(unary_union(parts)))


def contains(shape: BaseGeometry, x: Floats, y: Floats) -> Flags:
    if shape.is_empty or not len(x):
        return np.zeros(len(x), dtype=bool)
    if hasattr(shapely, "contains_xy"):
        shapely.prepare(shape)
        return shapely.contains_xy(shape, x, y)
    from shapely import vectorized

    return vectorized.contains(shape, x, y)


def circle(radius: float) -> Polygon:
    """A polygon around the origin that just holds the circle."""
    angles = np.linspace(0, 2 * np.pi, CIRCLE_CORNERS, endpoint=False)
    return Polygon(radius / np.cos(np.pi / CIRCLE_CORNERS) * np.column_stack([np.cos(angles), np.sin(angles)]))


def mapped(shape: BaseGeometry, convert: Callable[[Floats], Floats]) -> MultiPolygon:
    """The shape with each ring's coordinates converted."""
    parts = []
    for polygon in polygons_of(shape):
        shell, *holes = map(convert, rings_of(polygon))
        parts.append(Polygon(shell, holes))
    return merged(parts)


def unwrapped(xy: Floats, longitude: float | Floats) -> Floats:
    """Longitudes and latitudes, shifted by whole turns to lie within half a turn of `longitude`."""
    return np.column_stack([xy[:, 0] - 360 * np.rint((xy[:, 0] - longitude) / 360), xy[:, 1]])


def closed_over_pole(ring: Floats) -> Floats:
    """A ring of longitudes and latitudes without jumps. One that circles a pole is closed along it."""
    ring = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    if abs(ring[-1, 0] - ring[0, 0]) < 180:
        return np.vstack([ring[:-1], ring[:1]])
    pole = 90.0 * np.sign(ring[:, 1].mean())
    return np.vstack([ring, [[ring[-1, 0], pole], [ring[0, 0], pole]]])


def cut_at_antimeridian(shape: MultiPolygon, west: float = -180.0) -> MultiPolygon:
    """The shape within one turn of longitude from `west`, and between the poles."""
    world = box(west, -90, west + 360, 90)
    if shape.is_empty or world.contains(box(*shape.bounds)):
        return shape
    return merged(merged([translate(shape, turn)]).intersection(world) for turn in (-360, 0, 360))


def with_outlines(xy: Floats, line: Ints, areas: BaseGeometry) -> tuple[Floats, Ints]:
    """The vertices of some lines and the line of each, followed by those of the areas' rings."""
    rings = [ring for area in polygons_of(areas) for ring in rings_of(area)]
    numbers = line.max(initial=0) + 1 + np.arange(len(rings))
    return np.vstack([xy, *rings]), np.append(line, np.repeat(numbers, list(map(len, rings)) or 0))
