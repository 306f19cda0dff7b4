"""A road network as arrays: nodes, and the straight segments between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...arrays import Flags, Floats, Ints, least_in_group, sums
from ...geometry.space import Space
from .junctions import Segments
from .segments import Anchors

MAIN_SHARE = 0.05
"""Beside the largest, a part with this share of its length counts as a main network."""
MAIN_LENGTH = 2_000.0
"""It must also have this many metres."""


class Ways(NamedTuple):
    """An entry for each line. A cost is for one metre, and is infinite where the way is closed."""

    forward: Floats
    backward: Floats
    joinable: Flags
    local: Flags
    ids: Ints


def paces_of(joined: Segments, ways: Ways) -> Floats:
    """Each segment's cost for a metre, forward and backward. A gap is bridged both ways."""
    paces = np.column_stack([ways.forward[joined.line], ways.backward[joined.line]])
    paces[joined.real :] = paces[joined.real :].min(axis=1, keepdims=True)
    return paces


def arc_matrix(tails: Ints, heads: Ints, costs: Floats, nodes: int) -> sparse.csr_matrix:
    """A graph for scipy. Of parallel arcs the cheapest stays, and a free arc is kept from reading as none."""
    keep = least_in_group(tails.astype(np.int64) * nodes + heads, costs)
    ends = tails[keep].astype(np.int32), heads[keep].astype(np.int32)
    return sparse.csr_matrix((np.maximum(costs[keep], 1e-300), ends), shape=(nodes, nodes))


@dataclass(frozen=True, eq=False)
class Roads:
    """Segments run from `tails` to `heads`. The first `real` are roads; the rest bridge gaps within the tolerance."""

    space: Space
    xy: Floats
    tails: Ints
    heads: Ints
    metres: Floats
    costs: Floats
    forward: Flags
    backward: Flags
    real: int
    joinable: Flags
    """Whether a point may join the network on each segment."""

    @classmethod
    def along(cls, space: Space, joined: Segments, ways: Ways) -> Roads:
        """Where both directions are open, both take the cheaper cost."""
        paces = paces_of(joined, ways)
        is_road = np.arange(len(joined.line)) < joined.real
        costs = joined.metres * paces.min(axis=1)
        joinable = ways.joinable[joined.line] & is_road
        forward, backward = np.isfinite(paces).T
        return cls(
            space, joined.xy, joined.tails, joined.heads, joined.metres, costs, forward, backward, joined.real, joinable
        )

    @property
    def drawn(self) -> Roads:
        """The roads as the map has them, to which points are snapped."""
        return self

    def placed(self, anchors: Anchors) -> Anchors:
        """Anchors on the drawn roads, as anchors on these."""
        return anchors

    def most_on_drawn(self, values: Floats) -> Floats:
        """For each drawn segment, the highest value among the segments that stand for it."""
        return values

    @property
    def road_metres(self) -> Floats:
        """The length of road that each segment accounts for."""
        return self.metres

    @cached_property
    def graph(self) -> sparse.csr_matrix:
        tails = np.append(self.tails[self.forward], self.heads[self.backward])
        heads = np.append(self.heads[self.forward], self.tails[self.backward])
        return arc_matrix(tails, heads, np.append(self.costs[self.forward], self.costs[self.backward]), len(self.xy))

    @cached_property
    def parts(self) -> Ints:
        """For each node, the part of the network that it belongs to, whatever the directions."""
        return connected_components(self.graph, directed=False)[1]

    @cached_property
    def components(self) -> Ints:
        """The same for each segment."""
        return self.parts[self.tails]

    @cached_property
    def part_lengths(self) -> Floats:
        return sums(self.components, self.road_metres, self.parts.max() + 1)

    def linked_to_main(self, outbound: bool) -> Flags:
        """The segments from which a main network can be reached, or else those that can be reached from one."""
        count, labels = connected_components(self.graph, connection="strong")
        inner = labels[self.tails] == labels[self.heads]
        lengths = sums(labels[self.tails[inner]], self.road_metres[inner], count)
        main = lengths >= min(lengths.max(), max(MAIN_SHARE * lengths.max(), MAIN_LENGTH))
        arcs = (self.graph.T if outbound else self.graph).tocoo()
        root = len(self.xy)
        seeds = np.flatnonzero(main[labels])
        tails = np.append(arcs.row, np.full(len(seeds), root))
        heads = np.append(arcs.col, seeds)
        linked = np.zeros(root + 1, dtype=bool)
        linked[breadth_first_order(arc_matrix(tails, heads, np.ones(len(tails)), root + 1), root, True, False)] = True
        ahead, behind = (self.heads, self.tails) if outbound else (self.tails, self.heads)
        return (self.forward & linked[ahead]) | (self.backward & linked[behind])

    def reversed(self) -> Roads:
        return replace(self, forward=self.backward, backward=self.forward)
