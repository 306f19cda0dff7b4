"""The edges of many polygons as arrays, so that they can be cut and converted all at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ..arrays import Floats, Ints, ranges
from .shapes import merged, polygons_of, rings_of

HAIR = 1e-12
"""Of a coordinate: some thousand times its rounding."""


class Edges(NamedTuple):
    tails: Floats
    heads: Floats
    owner: Ints
    """The shape, ring or line that each belongs to."""

    @classmethod
    def along(cls, lines: Sequence[Floats], owners: Sequence[int]) -> Edges:
        return cls(
            np.vstack([np.zeros((0, 2)), *(line[:-1] for line in lines)]),
            np.vstack([np.zeros((0, 2)), *(line[1:] for line in lines)]),
            np.repeat(np.array(owners, dtype=np.intp), np.array([len(line) - 1 for line in lines], dtype=np.intp)),
        )

    @classmethod
    def around(cls, shapes: Sequence[BaseGeometry]) -> Edges:
        """Each has its shape on its left."""
        rings = []
        owners = []
        for owner, shape in enumerate(shapes):
            for polygon in polygons_of(shape):
                own = rings_of(orient(polygon))
                rings += own
                owners += [owner] * len(own)
        return cls.along(rings, owners)

    @property
    def middles(self) -> Floats:
        return (self.tails + self.heads) / 2

    @property
    def lengths(self) -> Floats:
        return np.hypot(*(self.heads - self.tails).T)

    def cut_into(self, counts: Ints) -> Edges:
        """Each in so many equal pieces, in order."""
        edge = np.repeat(np.arange(len(counts)), counts)
        steps = (self.heads - self.tails)[edge] / counts[edge, None]
        tails = self.tails[edge] + steps * ranges(np.zeros_like(counts), counts)[:, None]
        return Edges(tails, tails + steps, self.owner[edge])

    def no_longer_than(self, longest: float) -> Edges:
        return self.cut_into(np.maximum(np.ceil(self.lengths / longest), 1).astype(np.intp))

    def cut_at_whole_numbers(self, axis: int) -> Edges:
        """Cut wherever one crosses a whole value of x (axis 0) or y (axis 1)."""
        starts = self.tails[:, axis]
        ends = self.heads[:, axis]
        first = np.floor(np.minimum(starts, ends)).astype(np.int64) + 1
        counts = np.maximum(np.ceil(np.maximum(starts, ends)).astype(np.int64) - first, 0)
        crossing = np.repeat(np.arange(len(counts)), counts)
        shares = (ranges(first, counts) - starts[crossing]) / (ends - starts)[crossing]

        edge = np.concatenate([np.arange(len(counts)), crossing])
        shares = np.concatenate([np.zeros(len(counts)), shares])
        order = np.lexsort((shares, edge))
        edge = edge[order]
        tails = self.tails[edge] + (self.heads - self.tails)[edge] * shares[order, None]
        heads = np.roll(tails, -1, axis=0)
        heads[np.cumsum(counts + 1) - 1] = self.heads
        return Edges(tails, heads, self.owner[edge])


def widened(shape: MultiPolygon) -> MultiPolygon:
    """Wider by micrometres. Where two borders agree but for their last digits, GEOS can drop a whole polygon."""
    if shape.is_empty:
        return shape
    wider = merged([shape.buffer(HAIR * np.abs(shape.bounds).max(), 1)])
    return wider if wider.area >= shape.area else shape


def reprojected(
    shapes: Sequence[BaseGeometry], convert: Callable[[Floats], Floats], longest: float
) -> list[MultiPolygon]:
    """The shapes in other coordinates, `widened`, since neighbours' borders then agree only but for rounding.

    Edges are first cut to `longest`, as a straight one may come out bent.
    """
    nested = [[rings_of(polygon) for polygon in polygons_of(shape)] for shape in shapes]
    rings = [ring for shape in nested for polygon in shape for ring in polygon]
    if not rings:
        return [MultiPolygon() for _ in shapes]
    edges = Edges.along(rings, range(len(rings))).no_longer_than(longest)
    converted = iter(np.split(convert(edges.tails), np.cumsum(np.bincount(edges.owner))[:-1]))
    return [
        widened(merged([Polygon(next(converted), [next(converted) for _hole in part[1:]]) for part in shape]))
        for shape in nested
    ]
