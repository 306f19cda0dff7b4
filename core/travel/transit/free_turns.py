"""A smaller graph for walkers, who turn freely at most junctions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..roads.graph import Roads
from ..roads.lanes import Lanes


def without_free_turns(roads: Roads) -> Roads:
    """The same ways at the same costs, with one node for each junction at which nothing holds anyone up.

    A run searches the streets from thousands of stops, and this leaves about half of the nodes.
    """
    if not isinstance(roads, Lanes) or roads.restrictions:
        return roads
    is_lane = np.arange(len(roads.tails)) < roads.real
    junction = np.zeros(len(roads.xy), dtype=np.intp)
    junction[roads.tails[is_lane]] = roads.ends[:, 0]
    junction[roads.heads[is_lane]] = roads.ends[:, 1]
    is_free = roads.delays == 0
    is_free[junction[roads.tails[~is_lane & (roads.costs > 0)]]] = False
    # A lane has a copy where it admits no through traffic.
    is_free[roads.ends[roads.origin != np.arange(roads.real)]] = False

    names = np.where(is_free[junction], junction, len(is_free) + np.arange(len(junction)))
    _, kept_nodes, number = np.unique(names, return_index=True, return_inverse=True)
    kept = is_lane | ~is_free[junction[roads.tails]]
    return replace(
        roads,
        xy=roads.xy[kept_nodes],
        tails=number[roads.tails[kept]],
        heads=number[roads.heads[kept]],
        metres=roads.metres[kept],
        costs=roads.costs[kept],
        forward=roads.forward[kept],
        backward=roads.backward[kept],
        joinable=roads.joinable[kept],
    )
