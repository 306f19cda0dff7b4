"""Points that are in reach of the same sites."""

from __future__ import annotations

import numpy as np

from ..arrays import Flags, Floats, Ints, run_starts, sums
from ..costs import Costs


def classes(costs: Costs, kinds: Ints, marked: Flags | None = None) -> tuple[Ints, Ints]:
    """One point of each class, and each point's class. A class is of one kind, and in reach of the same sites.

    If some pairs are `marked`, those are the same too. A sum of random 64-bit numbers names each set of sites.
    """
    rng = np.random.default_rng(0)
    keys = rng.integers(2**63, size=int(kinds.max(initial=0)) + 1, dtype=np.uint64)[kinds]
    if len(costs):
        starts = run_starts(costs.demand)
        tags = rng.integers(2**63, size=2 * costs.shape[1], dtype=np.uint64)
        ends = costs.site if marked is None else costs.site + marked * costs.shape[1]
        keys[costs.demand[starts]] += np.add.reduceat(tags[ends], starts)
    _, leaders, class_of = np.unique(keys, return_index=True, return_inverse=True)
    return leaders, class_of


def with_classes_merged(
    costs: Costs, weights: Floats, marked: Flags | None = None, kinds: Ints | None = None
) -> tuple[Costs, Floats]:
    """One point of each class has all of its weight, and the others have neither weight nor pairs."""
    leaders, class_of = classes(costs, np.zeros(len(weights), dtype=np.intp) if kinds is None else kinds, marked)
    weights = sums(leaders[class_of], weights, len(weights)) * (np.diff(costs.starts) > 0)
    return costs.where(weights[costs.demand] > 0), weights
