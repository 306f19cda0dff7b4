"""Lines and areas that neither a road nor the leg to it may cross."""

from __future__ import annotations

import numpy as np
from shapely.geometry import MultiPolygon

from ...arrays import Flags, Floats, Ints
from ...geometry.shapes import contains, with_outlines
from ...geometry.space import Space
from ...progress import Progress, silent
from .junctions import Lines, Segments
from .segments import SegmentIndex

CLEARANCE = 0.01
"""A road that is cut ends this many metres short of the barrier, so that each end is plainly on its own side."""
TOUCH = 1e-9
"""A crossing this share beyond the end of a segment is rounding, and counts."""


class Barriers:
    """Coordinates are those of the space."""

    def __init__(self, space: Space, lines: Lines, areas: MultiPolygon) -> None:
        xy, line = with_outlines(lines.xy, lines.line, areas)
        starts = np.flatnonzero((line[1:] == line[:-1]) & np.diff(xy, axis=0).any(axis=1))
        self._space = space
        self._areas = areas
        self._tails = xy[starts]
        self._heads = xy[starts + 1]
        self._index = SegmentIndex(space, self._tails, self._heads, space.distances(self._tails, self._heads))

    def hold(self, xy: Floats) -> Flags:
        return contains(self._areas, *xy.T)

    def crossings(self, tails: Floats, heads: Floats, progress: Progress = silent) -> tuple[Ints, Floats]:
        """For each time that one of these straight ways meets a barrier: which, and how far along it."""
        ends = self._space.embed(tails), self._space.embed(heads)
        near = self._index.within(tails, np.linalg.norm(ends[1] - ends[0], axis=1) + CLEARANCE, progress)
        start = tails[near.point]
        way, first, last = (
            self._space.steps(start, xy) @ [1, 1j]
            for xy in (heads[near.point], self._tails[near.segment], self._heads[near.segment])
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            slant = (way.conj() * (last - first)).imag
            along = (first.conj() * last).imag / slant
            across = (first.conj() * way).imag / slant
            met = (np.abs(along - 0.5) <= 0.5 + TOUCH) & (np.abs(across - 0.5) <= 0.5 + TOUCH)
        return near.point[met], np.clip(along[met], 0, 1)

    def block(self, tails: Floats, heads: Floats) -> Flags:
        return np.isin(np.arange(len(tails)), self.crossings(tails, heads)[0])

    def cut(self, joined: Segments, progress: Progress) -> tuple[Segments, int]:
        """The segments without what meets a barrier or lies within one, and how many were cut."""
        count = len(joined.line)
        crossed, shares = self.crossings(joined.xy[joined.tails], joined.xy[joined.heads], progress)
        stops = np.unique(np.concatenate([np.arange(count) + 0j, crossed + 1j * shares]))
        segment = stops.real.astype(np.intp)
        low = stops.imag
        is_last = np.append(segment[1:] != segment[:-1], True)
        high = np.where(is_last, 1.0, np.roll(low, -1))
        margin = CLEARANCE / np.maximum(joined.metres[segment], CLEARANCE)
        cut_low = np.isin(stops, crossed + 1j * shares)
        cut_high = ~is_last
        low = low + margin * cut_low
        high = high - margin * cut_high
        keep = (low < high) & ((segment < joined.real) | ~np.isin(segment, crossed))
        segment, low, high, cut_low, cut_high = (column[keep] for column in (segment, low, high, cut_low, cut_high))

        xy = joined.xy
        nodes = [joined.tails[segment], joined.heads[segment]]
        ends = xy[nodes[0]], xy[nodes[1]]
        for side, is_cut, share in zip(nodes, (cut_low, cut_high), (low, high)):
            side[is_cut] = len(xy) + np.arange(is_cut.sum())
            # Straight in the coordinates, as the crossing was found.
            xy = np.vstack([xy, ends[0][is_cut] + (ends[1] - ends[0])[is_cut] * share[is_cut, None]])
        keep = ~self.hold(xy)[nodes[0]]
        tails = nodes[0][keep]
        heads = nodes[1][keep]
        segment = segment[keep]
        shares = (high - low)[keep]
        real = int(np.count_nonzero(segment < joined.real))
        pieces = Segments(xy, tails, heads, joined.line[segment], joined.metres[segment] * shares, real)
        return pieces, len(np.unique(crossed))
