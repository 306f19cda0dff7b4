"""Shortest paths from many sources, each only as far as a limit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...arrays import Floats, Ints

ENTRIES_AT_ONCE = 2_000_000
SOURCES_IN_GROUP = 48
"""Cutting out a group's part of the graph costs as much as a few searches of the whole, and pays from about here."""


def from_nearest(
    graph: sparse.csr_matrix, sources: Ints, limit: float = np.inf, spent: Floats | float = 0.0
) -> tuple[Floats, Ints]:
    """Each node's cost from the nearest source, and the node before it: itself for a source, or if unreached.

    `spent` is the cost with which each source starts.
    """
    # One search from a root before all the sources, since `min_only` can hang in scipy 1.10.
    root = graph.shape[0]
    rooted = sparse.csr_matrix(
        (
            np.append(graph.data, np.maximum(spent, np.full(len(sources), 1e-300))),
            np.append(graph.indices, sources.astype(np.int32)),
            np.append(graph.indptr, np.int32(graph.nnz + len(sources))),
        ),
        shape=(root + 1, root + 1),
    )
    costs, parents = dijkstra(rooted, indices=root, limit=limit + 1e-290, return_predecessors=True)
    return costs[:root], np.where((parents < 0) | (parents == root), np.arange(root + 1), parents)[:root]


def from_each(
    graph: sparse.csr_matrix, sources: Ints, xy: Floats, limit: float, extra_entries: int
) -> Iterator[tuple[Ints, Ints, Floats, int]]:
    """In blocks: the position of a source, a node that it reaches, the cost, and how many sources the block has.

    scipy sets up the whole graph for each search, so sources that are near one another search only the part that any of
    them reaches. The caller may need `extra_entries` of memory for each source.
    """
    for group in _groups(np.arange(len(sources)), np.nan_to_num(xy)):
        nodes = np.arange(graph.shape[0])
        part = graph
        if np.isfinite(limit) and len(group) * len(nodes) > ENTRIES_AT_ONCE:
            nodes = np.flatnonzero(np.isfinite(from_nearest(graph, sources[group], limit)[0]))
            part = graph[nodes][:, nodes]
        entries = len(group) * len(nodes) * (1 + extra_entries / graph.shape[0])
        for block in np.array_split(group, min(len(group), 1 + int(entries // ENTRIES_AT_ONCE))):
            costs = dijkstra(part, indices=np.searchsorted(nodes, sources[block]), limit=limit)
            rows, columns = np.nonzero(costs < np.inf)
            yield block[rows], nodes[columns], costs[rows, columns], len(block)


def _groups(positions: Ints, xy: Floats) -> Iterator[Ints]:
    if len(positions) > SOURCES_IN_GROUP:
        along = xy[positions, np.ptp(xy[positions], axis=0).argmax()]
        for half in np.array_split(positions[np.argsort(along, kind="stable")], 2):
            yield from _groups(half, xy)
    elif len(positions):
        yield positions
