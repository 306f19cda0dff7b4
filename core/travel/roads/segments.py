"""Finding the straight segments near a point."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, least_in_group, ranges, where
from ...geometry.space import Space
from ...progress import Progress, report

AT_VERTEX = 1e-4
"""A snap this many metres from a vertex is at it."""
POINTS_AT_ONCE = 20_000
MOST_NEIGHBOURS = 512


class Anchors(NamedTuple):
    """Each entry ties a point to a place on a segment, by a straight leg of so many metres."""

    point: Ints
    segment: Ints
    share: Floats
    metres: Floats


class SegmentIndex:
    """Long segments are cut into pieces, so that midpoints can stand for them."""

    def __init__(self, space: Space, tails: Floats, heads: Floats, metres: Floats) -> None:
        self._space = space
        self._metres = metres
        longest = max(min(2 * float(np.median(metres)), 200.0), metres.sum() / 2e6, 1e-9)
        counts = np.maximum(np.ceil(metres / longest), 1).astype(np.intp)
        self._segments = np.repeat(np.arange(len(metres)), counts)
        self._spans = np.repeat(1 / counts, counts)
        self._shares = self._spans * ranges(np.zeros_like(counts), counts).astype(float)
        starts = tails[self._segments]
        inner = np.flatnonzero(self._shares)
        starts[inner] = space.between(starts[inner], heads[self._segments[inner]], self._shares[inner])
        self._starts = space.embed(starts)
        ends = np.roll(self._starts, -1, axis=0)
        ends[np.cumsum(counts) - 1] = space.embed(heads)
        self._vectors = ends - self._starts
        self._squares = np.maximum(np.sum(self._vectors**2, axis=1), 1e-300)
        self._tree = cKDTree(self._starts + self._vectors / 2)
        self._half = float(np.sqrt(self._squares.max())) / 2

    def nearest(self, xy: Floats, progress: Progress) -> Anchors:
        coordinates = self._space.embed(xy)
        pieces = np.zeros(len(xy), dtype=np.intp)
        shares, chords = np.zeros((2, len(xy)))
        unsure = np.arange(len(xy))
        neighbours = 8
        while len(unsure):
            neighbours = min(neighbours, len(self._segments))
            still = []
            for block in np.array_split(unsure, 1 + len(unsure) * neighbours // (8 * POINTS_AT_ONCE)):
                report(progress, 0.0)
                distances, found = self._tree.query(coordinates[block], np.arange(1, neighbours + 1))
                along, gaps = self._feet(coordinates[block, None], found)
                best = np.arange(len(block)), gaps.argmin(axis=1)
                pieces[block] = found[best]
                shares[block] = along[best]
                chords[block] = gaps[best]
                still.append(block[distances[:, -1] - self._half < gaps[best]])
            exhausted = neighbours >= min(MOST_NEIGHBOURS, len(self._segments))
            unsure = unsure[:0] if exhausted else np.concatenate(still)
            neighbours = 4 * neighbours
        return self._anchors(np.arange(len(xy)), pieces, shares, chords)

    def within(self, xy: Floats, radii: Floats, progress: Progress) -> Anchors:
        """The nearest place on every segment that comes within each point's radius, in order of point."""
        coordinates = self._space.embed(xy)
        parts = []
        for block in np.array_split(np.arange(len(xy)), 1 + len(xy) // POINTS_AT_ONCE):
            report(progress, 0.0)
            lists = self._tree.query_ball_point(coordinates[block], radii[block] + self._half * (1 + 1e-9))
            points = np.repeat(block, list(map(len, lists)))
            pieces = np.fromiter(itertools.chain.from_iterable(lists), np.intp)
            found = self._anchors(points, pieces, *self._feet(coordinates[points], pieces))
            parts.append(where(found, found.metres <= radii[points] * (1 + 1e-9)))
        found = Anchors._make(map(np.concatenate, zip(*parts)))
        return where(found, least_in_group(found.point * np.int64(len(self._metres)) + found.segment, found.metres))

    def _feet(self, coordinates: Floats, pieces: Ints) -> tuple[Floats, Floats]:
        """How far along each piece its nearest place lies, and the chord to that place."""
        offsets = coordinates - self._starts[pieces]
        vectors = self._vectors[pieces]
        along = np.clip(np.sum(offsets * vectors, axis=-1) / self._squares[pieces], 0, 1)
        return along, np.linalg.norm(offsets - along[..., None] * vectors, axis=-1)

    def _anchors(self, points: Ints, pieces: Ints, along: Floats, chords: Floats) -> Anchors:
        segments = self._segments[pieces]
        shares = self._shares[pieces] + along * self._spans[pieces]
        shares[shares * self._metres[segments] < AT_VERTEX] = 0.0
        shares[(1 - shares) * self._metres[segments] < AT_VERTEX] = 1.0
        # A piece's chord dips under the ground by up to a millimetre, which is no leg.
        noise = 1e-6 + self._half**2 / 6e6 * (self._starts.shape[1] == 3)
        return Anchors(points, segments, shares, self._space.arcs(np.where(chords < noise, 0.0, chords)))
