"""Roads on which turns matter. Each lane is a one-way segment, and each turn a segment of no length between two."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints, least_in_group, sums
from ...geometry.space import Space
from .graph import Roads, Ways, paces_of
from .junctions import Segments
from .segments import Anchors
from .turns import Ban, Turns, all_turns, members, with_bans, without_through_traffic

AT_NODE = 0.05
"""A point, signal or gate is at the vertex within this many metres: OpenStreetMap rounds to about a centimetre."""


class Restriction(NamedTuple):
    ways: Sequence[int]
    """The ids of the way that it starts on, of those that it passes along, and of that on which it ends."""
    via: Floats | None
    """Where it turns, if it passes along none."""
    only: bool


class Controls(NamedTuple):
    """What holds traffic up or stops it, in the unit of cost."""

    xy: Floats
    delays: Floats
    restrictions: Sequence[Restriction]
    by_angle: Sequence[float]
    turning_back: float


@dataclass(frozen=True, eq=False)
class Lanes(Roads):
    plain: Roads
    lane_of: Ints
    """For each drawn segment, its lane forward and its lane backward; -1 where there is none."""
    origin: Ints
    """For each lane, the one that it is a copy of, or else itself."""
    ends: Ints
    """For each lane, the drawn nodes at its tail and at its head."""
    delays: Floats
    """At each drawn node."""
    restrictions: int
    """How many of those given lie on these roads."""

    @property
    def drawn(self) -> Roads:
        return self.plain

    def placed(self, anchors: Anchors) -> Anchors:
        """A point is on every lane that passes it, and at a vertex on every lane that meets there."""
        plain = self.plain
        parts = []
        at_vertex = np.minimum(anchors.share, 1 - anchors.share) * plain.metres[anchors.segment] <= AT_NODE
        vertices = np.where(anchors.share < 0.5, plain.tails[anchors.segment], plain.heads[anchors.segment])
        for side in (0, 1):
            lanes = self.lane_of[anchors.segment, side]
            inner = np.flatnonzero(~at_vertex & (lanes >= 0))
            outer = np.flatnonzero(at_vertex)
            which, found = members(self.origin, lanes[inner])
            parts.append((inner[which], found, np.abs(side - anchors.share[inner[which]])))
            which, found = members(self.ends[:, side], vertices[outer])
            parts.append((outer[which], found, np.full(len(found), float(side))))
        rows, lanes, shares = map(np.concatenate, zip(*parts))
        return Anchors(anchors.point[rows], lanes, shares, anchors.metres[rows])

    def most_on_drawn(self, values: Floats) -> Floats:
        best = least_in_group(self.origin, -values[: self.real].astype(float))
        return np.append(values[best], 0)[self.lane_of].max(axis=1)

    @cached_property
    def road_metres(self) -> Floats:
        sides = (self.lane_of >= 0).sum(axis=1)
        share = np.ones(self.real + 1)
        share[self.lane_of] = 1 / np.maximum(sides, 1)[:, None]
        share = share[self.origin] / np.bincount(self.origin)[self.origin]
        return self.metres * np.append(share, np.zeros(len(self.metres) - self.real))


def lanes_along(space: Space, joined: Segments, ways: Ways, controls: Controls) -> Lanes:
    plain = Roads.along(space, joined, ways)
    paces = paces_of(joined, ways)
    is_open = np.isfinite(paces)
    # OSMnx lists a two-way street twice. Lanes between the same nodes are one.
    segment, side = np.nonzero(is_open)
    ends = np.column_stack([joined.tails, joined.heads])[segment[:, None], side[:, None] ^ [0, 1]]
    keys = ends @ np.array([len(joined.xy), 1], dtype=np.int64)
    costs = joined.metres[segment] * paces[is_open]
    kept = least_in_group(keys, costs)
    lane_of = np.full(paces.shape, -1)
    lane_of[is_open] = np.searchsorted(keys[kept], keys)
    segment = segment[kept]
    ends = ends[kept]
    costs = costs[kept]

    delays = np.zeros(len(joined.xy))
    nodes = _Nodes(space, joined.xy)
    at = nodes.at(controls.xy)
    np.maximum.at(delays, at[at >= 0], controls.delays[at >= 0])
    steps = space.steps(joined.xy[ends[:, 0]], joined.xy[ends[:, 1]])
    turns = all_turns(ends[:, 0], ends[:, 1], np.arctan2(*steps.T), delays, controls.by_angle, controls.turning_back)
    bans = _Bans(ends, lane_of, ways.ids[joined.line[: joined.real]], nodes).of(controls.restrictions)
    turns, origin = with_bans(turns, len(ends), [ban for own in bans for ban in own])
    copied = segment[origin]
    turns, again = without_through_traffic(turns, ways.local[joined.line[copied]], joined.metres[copied])
    origin = origin[again]

    xy, tails, heads, links = _linked(turns, joined.xy[ends[origin]])
    zeros = np.zeros(len(links))
    count = len(tails)
    return Lanes(
        space,
        xy,
        tails,
        heads,
        metres=np.append(joined.metres[segment[origin]], zeros),
        costs=np.append(costs[origin], links),
        forward=np.ones(count, dtype=bool),
        backward=np.zeros(count, dtype=bool),
        real=len(origin),
        joinable=np.append(plain.joinable[segment[origin]], zeros > 0),
        plain=plain,
        lane_of=lane_of,
        origin=origin,
        ends=ends[origin],
        delays=delays,
        restrictions=sum(map(bool, bans)),
    )


def _linked(turns: Turns, end_xy: Floats) -> tuple[Floats, Ints, Ints, Floats]:
    """The nodes, the tails and heads of the lanes and then of the turns, and the turns' costs.

    Where a lane simply runs on into the next, the two share a node.
    """
    lanes = len(end_xy)
    sole = [sums(side, np.ones(len(side)), lanes)[side] == 1 for side in (turns.before, turns.after)]
    runs_on = sole[0] & sole[1] & (turns.cost == 0)
    own = np.ones(lanes, dtype=bool)
    own[turns.after[runs_on]] = False
    tails = lanes + np.cumsum(own) - 1
    tails[turns.after[runs_on]] = turns.before[runs_on]
    return (
        np.vstack([end_xy[:, 1], end_xy[own, 0]]),
        np.append(tails, turns.before[~runs_on]),
        np.append(np.arange(lanes), tails[turns.after[~runs_on]]),
        turns.cost[~runs_on],
    )


class _Nodes:
    def __init__(self, space: Space, xy: Floats) -> None:
        self._space = space
        self._xy = xy

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self._space.embed(self._xy), balanced_tree=False)

    def at(self, xy: Floats) -> Ints:
        """The node at each place; -1 where there is none."""
        if not len(xy):
            return np.zeros(0, dtype=np.intp)
        gaps, nodes = self._tree.query(self._space.embed(xy), distance_upper_bound=AT_NODE)
        return np.where(np.isfinite(gaps), nodes, -1)


class _Bans:
    """Finds the lanes that restrictions speak of."""

    def __init__(self, ends: Ints, lane_of: Ints, way_of_segment: Ints, nodes: _Nodes) -> None:
        self._ends = ends
        self._lane_of = lane_of
        self._nodes = nodes
        self._order = np.argsort(way_of_segment, kind="stable")
        self._ways = way_of_segment[self._order]

    def of(self, restrictions: Sequence[Restriction]) -> list[list[Ban]]:
        return [list(self._of(restriction)) for restriction in restrictions]

    def _lanes(self, ways: Sequence[int]) -> dict[int, list[int]]:
        """The tail and the head of each lane of these ways."""
        runs = (self._order[slice(*np.searchsorted(self._ways, [way, way + 1]))] for way in ways)
        lanes = self._lane_of[np.concatenate([self._order[:0], *runs])].ravel()
        return dict(zip(lanes[lanes >= 0].tolist(), self._ends[lanes[lanes >= 0]].tolist()))

    def _of(self, restriction: Restriction) -> Iterator[Ban]:
        first, *between, last = restriction.ways
        starts = self._lanes([first])
        middle = self._lanes(between)
        finish = self._lanes([last])
        via = None if restriction.via is None else int(self._nodes.at(restriction.via[None])[0])
        for start, (tail, node) in starts.items():
            path = [start]
            rest = dict(middle)
            while onward := [lane for lane, ends in rest.items() if ends[0] == node and ends[1] != tail]:
                path.append(onward[0])
                tail, node = rest.pop(onward[0])
            # From a way onto itself, only turning back is meant.
            onto = [lane for lane, ends in finish.items() if ends[0] == node and (first != last or ends[1] == tail)]
            if onto and (len(path) > 1 if between else node == via or (via is None and first != last)):
                yield Ban(path, frozenset(onto), restriction.only)
