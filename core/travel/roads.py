"""A road network as arrays: nodes, and the straight segments between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.spatial import cKDTree

from ..arrays import Flags, Floats, Ints, least_in_group, sums
from ..errors import InputError
from ..geometry.space import Space

TOUCHING = 1e-6
"""Vertices closer than this many metres always join."""
MOST_JOINS = 20_000_000
MAIN_SHARE, MAIN_LENGTH = 0.05, 2_000.0
"""Beside the largest, a part with this share of its length, and this many metres, counts as a main network."""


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

    @classmethod
    def from_lines(
        cls, space: Space, xy: Floats, lines: Ints, cost_per_metre: Floats, directions: Ints, tolerance: float = 0.0
    ) -> Roads:
        """`lines` gives the line of each vertex. A line's direction is 1 for forward only, -1 for backward, else 0."""
        places, first, node_of = np.unique(xy[:, 0] + 1j * xy[:, 1], return_index=True, return_inverse=True)
        nodes = np.column_stack([places.real, places.imag])
        starts = np.flatnonzero((lines[1:] == lines[:-1]) & (node_of[1:] != node_of[:-1]))
        if not len(starts):
            raise InputError("The road network has no lines of any length. Choose a layer that holds the roads.")
        tree, radius = cKDTree(space.embed(nodes)), max(tolerance, TOUCHING)
        some = tree.data[:: 1 + len(nodes) // 1000]
        if tree.query_ball_point(some, radius, return_length=True).mean() * len(nodes) > 2 * MOST_JOINS:
            raise InputError(f"A tolerance of {tolerance:g} metres joins nearly every road to every other. Lower it.")
        gaps = tree.query_pairs(radius, output_type="ndarray")
        # Neighbours on one line are joined by it already, and a bridge would open a one-way street both ways.
        along = np.sort(np.column_stack([node_of[starts], node_of[starts + 1]]), axis=1).astype(np.int64)
        joined = np.isin(gaps.astype(np.int64) @ [len(nodes), 1], along @ [len(nodes), 1])
        ends = np.zeros(len(nodes), dtype=bool)
        ends[node_of[(np.diff(lines, prepend=-1) != 0) | (np.diff(lines, append=-1) != 0)]] = True
        one_line = (lines[first][gaps[:, 0]] == lines[first][gaps[:, 1]]) & ~ends[gaps].all(axis=1)
        gaps = gaps[~joined & ~one_line]

        tails, heads = np.append(node_of[starts], gaps[:, 0]), np.append(node_of[starts + 1], gaps[:, 1])
        metres = space.distances(nodes[tails], nodes[heads])
        costs = metres * cost_per_metre[np.append(lines[starts], lines[first][gaps[:, 0]])]
        direction = np.append(directions[lines[starts]], np.zeros(len(gaps), dtype=int))
        return cls(space, nodes, tails, heads, metres, costs, direction >= 0, direction <= 0, len(starts))

    @cached_property
    def graph(self) -> sparse.csr_matrix:
        tails = np.append(self.tails[self.forward], self.heads[self.backward])
        heads = np.append(self.heads[self.forward], self.tails[self.backward])
        return arc_matrix(tails, heads, np.append(self.costs[self.forward], self.costs[self.backward]), len(self.xy))

    @cached_property
    def components(self) -> Ints:
        """For each segment, the part of the network that it belongs to, whatever the directions."""
        return connected_components(self.graph, directed=False)[1][self.tails]

    def linked_to_main(self, outbound: bool) -> Flags:
        """The segments from which a main network can be reached, or else those that can be reached from one."""
        count, labels = connected_components(self.graph, connection="strong")
        inner = labels[self.tails] == labels[self.heads]
        lengths = sums(labels[self.tails[inner]], self.metres[inner], count)
        main = lengths >= min(lengths.max(), max(MAIN_SHARE * lengths.max(), MAIN_LENGTH))
        arcs, root = (self.graph.T if outbound else self.graph).tocoo(), len(self.xy)
        seeds = np.flatnonzero(main[labels])
        tails, heads = np.append(arcs.row, np.full(len(seeds), root)), np.append(arcs.col, seeds)
        linked = np.zeros(root + 1, dtype=bool)
        linked[breadth_first_order(arc_matrix(tails, heads, np.ones(len(tails)), root + 1), root, True, False)] = True
        ahead, behind = (self.heads, self.tails) if outbound else (self.tails, self.heads)
        return (self.forward & linked[ahead]) | (self.backward & linked[behind])
