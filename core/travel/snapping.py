"""Where points join the road network."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, ranges, sums, where
from ..budget import Progress, report, silent
from .base import located
from .roads import Roads

AT_VERTEX = 1e-4
"""A snap this many metres from a vertex is at it."""
POINTS_AT_ONCE = 20_000
MOST_NEIGHBOURS = 512

# A point on a part that is cut off also joins the main network if that is about as near.
AS_NEAR_FACTOR, AS_NEAR_METRES = 1.5, 30.0
SCRAP_LENGTH, SCRAP_METRES = 500.0, 150.0
"""From a part shorter than the first, the main network may be the second farther away."""


class Anchors(NamedTuple):
    """Each entry ties a point to a place on a segment, by a straight leg of so many metres."""

    point: Ints
    segment: Ints
    share: Floats
    metres: Floats


class _SegmentIndex:
    """Finds the nearest of some segments. Long ones are cut into pieces, so that midpoints can stand for them."""

    def __init__(self, roads: Roads, segments: Ints) -> None:
        self._roads, metres = roads, roads.metres[segments]
        longest = max(min(2 * float(np.median(metres)), 200.0), metres.sum() / 2e6, 1e-9)
        counts = np.maximum(np.ceil(metres / longest), 1).astype(np.intp)
        self._segments, self._spans = np.repeat(segments, counts), np.repeat(1 / counts, counts)
        self._shares = self._spans * ranges(np.zeros_like(counts), counts).astype(float)
        tails, heads = roads.xy[roads.tails[self._segments]], roads.xy[roads.heads[self._segments]]
        self._starts = roads.space.embed(roads.space.between(tails, heads, self._shares))
        ends = np.roll(self._starts, -1, axis=0)
        ends[np.cumsum(counts) - 1] = roads.space.embed(roads.xy[roads.heads[segments]])
        self._vectors = ends - self._starts
        self._squares = np.maximum(np.sum(self._vectors**2, axis=1), 1e-300)
        self._tree, self._half = cKDTree(self._starts + self._vectors / 2), float(np.sqrt(self._squares.max())) / 2

    def nearest(self, xy: Floats, points: Ints, progress: Progress) -> Anchors:
        roads, pieces = self._roads, np.zeros(len(points), dtype=np.intp)
        coordinates, shares, chords = roads.space.embed(xy[points]), np.zeros(len(points)), np.zeros(len(points))
        unsure, neighbours = np.arange(len(points)), 8
        while len(unsure):
            neighbours, still = min(neighbours, len(self._segments)), []
            for block in np.array_split(unsure, 1 + len(unsure) * neighbours // (8 * POINTS_AT_ONCE)):
                report(progress, 0.0)
                distances, found = self._tree.query(coordinates[block], np.arange(1, neighbours + 1))
                offsets, vectors = coordinates[block, None] - self._starts[found], self._vectors[found]
                along = np.clip(np.sum(offsets * vectors, axis=2) / self._squares[found], 0, 1)
                gaps = np.linalg.norm(offsets - along[..., None] * vectors, axis=2)
                best = np.arange(len(block)), gaps.argmin(axis=1)
                pieces[block], shares[block], chords[block] = found[best], along[best], gaps[best]
                still.append(block[distances[:, -1] - self._half < gaps[best]])
            exhausted = neighbours >= min(MOST_NEIGHBOURS, len(self._segments))
            unsure, neighbours = unsure[:0] if exhausted else np.concatenate(still), 4 * neighbours
        segments, shares = self._segments[pieces], self._shares[pieces] + shares * self._spans[pieces]
        shares[shares * roads.metres[segments] < AT_VERTEX] = 0.0
        shares[(1 - shares) * roads.metres[segments] < AT_VERTEX] = 1.0
        # A piece's chord dips under the ground by up to a millimetre, which is no leg.
        noise = 1e-6 + self._half**2 / 6e6 * (coordinates.shape[1] == 3)
        return Anchors(points, segments, shares, roads.space.arcs(np.where(chords < noise, 0.0, chords)))


class Snapper:
    """Snaps points to the nearest segment, and those that would be stranded there to the main network as well."""

    def __init__(self, roads: Roads, max_snap: float) -> None:
        self._roads, self._max_snap = roads, max_snap
        self._all = _SegmentIndex(roads, np.arange(roads.real))
        self._linked = {outbound: roads.linked_to_main(outbound)[: roads.real] for outbound in (True, False)}
        self._main: dict[bool, _SegmentIndex] = {}
        part_lengths = sums(roads.components, roads.metres, roads.components.max() + 1)
        self._scraps = (part_lengths < min(SCRAP_LENGTH, part_lengths.max()))[roads.components]

    def anchors(self, xy: Floats, outbound: bool, progress: Progress = silent) -> Anchors:
        """`outbound` says whether the search starts at these points or ends there."""
        anchors, linked = self._all.nearest(xy, located(xy), progress), self._linked[outbound]
        stranded = np.flatnonzero(~linked[anchors.segment])
        if len(stranded) and linked.any():
            if outbound not in self._main:
                self._main[outbound] = _SegmentIndex(self._roads, np.flatnonzero(linked))
            extra = self._main[outbound].nearest(xy, anchors.point[stranded], progress)
            margins = np.where(self._scraps[anchors.segment[stranded]], SCRAP_METRES, AS_NEAR_METRES)
            near = extra.metres <= AS_NEAR_FACTOR * anchors.metres[stranded] + margins
            anchors = Anchors._make(map(np.append, anchors, where(extra, near)))
        return where(anchors, anchors.metres <= self._max_snap * (1 + 1e-9))
