"""Where lines join: at shared vertices on one level, across small gaps, and where one ends on another."""

from __future__ import annotations

import heapq
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Flags, Floats, Ints, least_in_group, run_starts, where
from ...errors import InputError
from ...geometry.space import Plane, Space
from ...progress import Progress, report, silent
from .segments import AT_VERTEX, SegmentIndex

TOUCHING = 1e-6
"""Vertices closer than this many metres always join."""
ON_SEGMENT = 2e-3
"""An end this many metres from a segment lies on it: files round their coordinates to millimetres."""
STRAIGHT = 50.0
"""A segment of up to this many metres is straight to a millimetre in any projection."""
MOST_JOINS = 20_000_000
HEADROOM = 2.5
"""Lines whose heights differ by more metres than this pass over one another."""
WIDEST_GAP = 25.0
"""A dead end farther from another road than this many metres is taken to be meant."""
DETOUR_FACTOR = 3.0
"""A gap is bridged if the way round is this many times as long."""
NOTABLE_DETOUR = 100.0
"""Metres. A gap with a longer way round is told of."""


class Lines(NamedTuple):
    """An entry for each vertex, in order along each line."""

    xy: Floats
    line: Ints
    heights: Floats
    """In metres, and NaN where the line has none."""
    drawn: Floats
    """The layer's own coordinates, in which a long segment is straight."""


class Gaps(NamedTuple):
    """Each from the end of a line to the nearest place on a segment of another."""

    node: Ints
    segment: Ints
    share: Floats
    metres: Floats


class Segments(NamedTuple):
    """Straight pieces of the lines, between nodes. The first `real` are roads; the rest bridge gaps."""

    xy: Floats
    tails: Ints
    heads: Ints
    line: Ints
    metres: Floats
    real: int


class Junctions:
    """Joins lines into `segments`. Gaps wider than `widest_gap` are taken to be meant."""

    def __init__(
        self, space: Space, lines: Lines, tolerance: float, progress: Progress = silent, widest_gap: float = WIDEST_GAP
    ) -> None:
        self._space = space
        self._progress = progress
        node_of = self._make_nodes(lines)
        starts = np.flatnonzero((lines.line[1:] == lines.line[:-1]) & (node_of[1:] != node_of[:-1]))
        if not len(starts):
            raise InputError("The road network has no lines of any length. Choose a layer that holds the roads.")
        self.tails = node_of[starts]
        self.heads = node_of[starts + 1]
        self.line = lines.line[starts]
        self.real = len(starts)
        self._ends = np.zeros(len(self.xy), dtype=bool)
        self._ends[node_of[_line_ends(lines.line)]] = True
        low, high = np.sort([self.tails, self.heads], axis=0).astype(np.int64)
        self._links = np.unique(low * len(self.xy) + high)
        self._dead = np.bincount(np.concatenate(np.divmod(self._links, len(self.xy))), minlength=len(self.xy)) == 1
        self._join_vertices(max(tolerance, TOUCHING))
        self.metres = space.distances(self.xy[self.tails], self.xy[self.heads])
        gaps = self._gaps(max(tolerance, widest_gap, ON_SEGMENT))
        closing = gaps.metres <= max(tolerance, ON_SEGMENT) * (1 + 1e-9)
        closed = where(gaps, closing)
        closed = where(closed, self._is_cut_off(closed, DETOUR_FACTOR * closed.metres + ON_SEGMENT))
        self.open_gaps = self._notable(where(gaps, ~closing & ~np.isin(gaps.node, closed.node)))
        """The dead ends that nearly meet a road, which it would take a long way round to reach."""
        self.across_gaps = self.tails[self.open_gaps.segment]
        """For each of those, a node of the road that it nearly meets."""
        self._bridge(closed)
        self.segments = Segments(self.xy, self.tails, self.heads, self.line, self.metres, self.real)

    def _make_nodes(self, lines: Lines) -> Ints:
        """The node of each vertex: one for each place, or one for each level where lines pass over one another."""
        _, place = np.unique(lines.xy[:, 0] + 1j * lines.xy[:, 1], return_inverse=True)
        self.overpasses = np.zeros((0, 2))
        self.steps = np.zeros((0, 2))
        """The places where lines were kept apart by their heights, and where one that ends was joined despite them."""
        if np.isfinite(lines.heights).any():
            place = self._part_levels(lines, place)
        _, first, node_of = np.unique(place, return_index=True, return_inverse=True)
        self.xy = lines.xy[first]
        self._drawn = lines.drawn[first]
        self._heights = lines.heights[first]
        self._line_at = lines.line[first]
        return node_of

    def _part_levels(self, lines: Lines, place: Ints) -> Ints:
        order = np.lexsort((lines.heights, place))
        same_place = np.diff(place[order], prepend=-1) == 0
        level = np.cumsum(~same_place | (np.diff(lines.heights[order], prepend=0.0) > HEADROOM)) - 1
        firsts = order[run_starts(level)]
        # No road ends in mid-air: a level on which a single line ends belongs to the nearest other one.
        arms = np.bincount(level, 2 - _line_ends(lines.line)[order])
        heights = lines.heights[firsts]
        joins = np.arange(len(firsts))
        rise = np.where(np.diff(place[firsts]) == 0, np.diff(heights), np.inf)
        below = np.append(np.inf, rise)
        above = np.append(rise, np.inf)
        lone = (arms == 1) & np.isfinite(np.minimum(below, above))
        parted = np.ones(len(firsts) + 1, dtype=bool)
        parted[joins[lone] + (above < below)[lone]] = False
        joins = np.cumsum(parted[:-1]) - 1
        self.steps = lines.drawn[firsts[lone]]
        self.overpasses = lines.drawn[firsts[parted[:-1] & np.isfinite(below)]]
        return joins[level][np.argsort(order)]

    def _join_vertices(self, radius: float) -> None:
        tree = cKDTree(self._space.embed(self.xy))
        count = len(self.xy)
        some = tree.data[:: 1 + count // 1000]
        if tree.query_ball_point(some, radius, return_length=True).mean() * count > 2 * MOST_JOINS:
            raise InputError(f"A tolerance of {radius:g} metres joins nearly every road to every other. Lower it.")
        pairs = tree.query_pairs(radius, output_type="ndarray").astype(np.int64)
        # Neighbours on one line are joined by it already, and a bridge would open a one-way street both ways.
        joined = np.isin(pairs @ [count, 1], self._links)
        one_line = (self._line_at[pairs[:, 0]] == self._line_at[pairs[:, 1]]) & ~self._ends[pairs].all(axis=1)
        rise = np.abs(self._heights[pairs[:, 0]] - self._heights[pairs[:, 1]])
        pairs = pairs[~joined & ~one_line & ~((rise > HEADROOM) & ~self._dead[pairs].any(axis=1))]
        self.tails = np.append(self.tails, pairs[:, 0])
        self.heads = np.append(self.heads, pairs[:, 1])
        self.line = np.append(self.line, self._line_at[pairs[:, 0]])

    def _gaps(self, radius: float) -> Gaps:
        """From each dead end to each line near it, and from any end to a line on its level that it lies on."""
        tails = self.tails[: self.real]
        heads = self.heads[: self.real]
        index = SegmentIndex(self._space, self.xy[tails], self.xy[heads], self.metres[: self.real])
        ends = np.flatnonzero(self._ends)
        found = index.within(self.xy[ends], np.where(self._dead[ends], radius, ON_SEGMENT), self._progress)
        gaps = Gaps._make(map(np.append, Gaps(ends[found.point], *found[1:]), self._on_drawn_lines(ends)))
        gaps = where(gaps, least_in_group(gaps.node * np.int64(self.real) + gaps.segment, gaps.metres))
        gaps = where(gaps, (tails[gaps.segment] != gaps.node) & (heads[gaps.segment] != gaps.node))
        low = self._heights[tails[gaps.segment]]
        high = self._heights[heads[gaps.segment]]
        height = low + gaps.share * (high - low)
        gaps = where(gaps, self._dead[gaps.node] | ~(np.abs(height - self._heights[gaps.node]) > HEADROOM))
        nearest = least_in_group(gaps.node * np.int64(self.line.max() + 1) + self.line[gaps.segment], gaps.metres)
        # On its own line an end's neighbours are nearest, and hide where it comes back to that line.
        own = self.line[gaps.segment] == self._line_at[gaps.node]
        own[nearest] = True
        return where(gaps, own)

    def _on_drawn_lines(self, ends: Ints) -> Gaps:
        """The ends that lie on a long segment as it is drawn, which parts from the shortest way between its ends."""
        long = np.flatnonzero(self.metres[: self.real] > STRAIGHT)
        if not len(long):
            return Gaps(long, long, np.zeros(0), np.zeros(0))
        tails = self._drawn[self.tails[long]]
        heads = self._drawn[self.heads[long]]
        lengths = np.hypot(*(heads - tails).T)
        scale = float(np.median(self.metres[long] / lengths))
        index = SegmentIndex(Plane(), scale * tails, scale * heads, scale * lengths)
        found = index.within(scale * self._drawn[ends], np.full(len(ends), ON_SEGMENT), self._progress)
        return Gaps(ends[found.point], long[found.segment], found.share, np.zeros(len(found.point)))

    def _notable(self, gaps: Gaps) -> Gaps:
        gaps = where(gaps, gaps.metres <= WIDEST_GAP)
        gaps = where(gaps, self._is_cut_off(gaps, np.full(len(gaps.node), NOTABLE_DETOUR)))
        gaps = where(gaps, least_in_group(gaps.node, gaps.metres))
        # Two dead ends that face one another are one gap.
        facing = np.where(
            gaps.share == 0, self.tails[gaps.segment], np.where(gaps.share == 1, self.heads[gaps.segment], -1)
        )
        return where(gaps, ~(np.isin(facing, gaps.node) & (facing < gaps.node)))

    @cached_property
    def _neighbours(self) -> tuple[list[int], list[int], list[float]]:
        tails = np.append(self.tails, self.heads)
        order = np.argsort(tails, kind="stable")
        starts = np.searchsorted(tails[order], np.arange(len(self.xy) + 1))
        return (
            starts.tolist(),
            np.append(self.heads, self.tails)[order].tolist(),
            np.tile(self.metres, 2)[order].tolist(),
        )

    def _is_cut_off(self, gaps: Gaps, detours: Floats) -> Flags:
        """Whether the way across each gap along the roads, in any direction, is longer than its detour."""
        ways = np.full((2, len(detours)), np.inf)
        starts = run_starts(gaps.node).tolist()
        targets = self.tails[gaps.segment].tolist(), self.heads[gaps.segment].tolist()
        for start, end in zip(starts, [*starts[1:], len(detours)]):
            if not start % 1_000:
                report(self._progress, 0.0)
            reached = self._around(int(gaps.node[start]), float(detours[start:end].max()))
            ways[:, start:end] = [[reached.get(node, np.inf) for node in nodes[start:end]] for nodes in targets]
        return np.min(ways + self.metres[gaps.segment] * np.array([gaps.share, 1 - gaps.share]), axis=0) > detours

    def _around(self, origin: int, limit: float) -> dict[int, float]:
        """The metres to the few nodes within the limit. scipy's search would set up the whole network each time."""
        starts, neighbours, lengths = self._neighbours
        reached = dict[int, float]()
        queue = [(0.0, origin)]
        while queue:
            metres, node = heapq.heappop(queue)
            if node not in reached:
                reached[node] = metres
                for link in range(starts[node], starts[node + 1]):
                    if metres + lengths[link] <= limit:
                        heapq.heappush(queue, (metres + lengths[link], neighbours[link]))
        return reached

    def _bridge(self, gaps: Gaps) -> None:
        """Cut each segment where a gap meets it, and link the end to that place."""
        if not len(gaps.node):
            return
        every = np.arange(self.real)
        feet = gaps.segment + 1j * gaps.share
        stops = np.unique(np.concatenate([every, every + 1j, feet]))
        segments = stops.real.astype(np.intp)
        shares = stops.imag
        inner = (shares > 0) & (shares < 1)
        pieces = np.flatnonzero(shares < 1)
        nodes = np.where(shares == 0, self.tails[segments], self.heads[segments])
        nodes[inner] = len(self.xy) + np.arange(inner.sum())
        cut = segments[inner]
        self.xy = np.vstack(
            [self.xy, self._space.between(self.xy[self.tails[cut]], self.xy[self.heads[cut]], shares[inner])]
        )
        links = nodes[np.searchsorted(stops, feet)]
        rest = slice(self.real, None)
        lengths = self.metres[segments[pieces]] * (shares[pieces + 1] - shares[pieces])
        self.tails = np.concatenate([nodes[pieces], self.tails[rest], gaps.node])
        self.heads = np.concatenate([nodes[pieces + 1], self.heads[rest], links])
        self.line = np.concatenate([self.line[segments[pieces]], self.line[rest], self._line_at[gaps.node]])
        self.metres = np.concatenate([lengths, self.metres[rest], np.where(gaps.metres < AT_VERTEX, 0.0, gaps.metres)])
        self.real = len(pieces)

    def drawn_at(self, node: int) -> Floats:
        return self._drawn[node]


def _line_ends(line: Ints) -> Flags:
    return (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
