"""A large model with its points pooled, for finding prices quickly."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Ints, sums
from ..costs import Costs
from ..problem import Problem
from .model import Model


class Pooled(Model):
    """A site reaches a share of each pool. Where a pool's points share a price, the bound is exactly the original's.

    It serves for nothing else, since two sites may reach the same share.
    """

    pooled = True

    def __init__(self, original: Model, pool_of: Ints) -> None:
        points, pools = len(pool_of), int(pool_of.max()) + 1
        members = sparse.csc_matrix((original.weights, pool_of, np.arange(points + 1)), shape=(pools, points))
        reached = members.tocsr() @ original.by_point
        reached.sort_indices()
        demand = np.repeat(np.arange(pools, dtype=np.int32), np.diff(reached.indptr))
        weights = sums(pool_of, original.weights, pools)
        costs = Costs(demand, reached.indices, np.zeros(len(demand)), reached.shape)
        super().__init__(Problem(weights, costs, 0, existing=original.problem.existing, split_demand=True))
        reached.data /= weights[demand]
        self.by_site = reached.T.tocsr()
        self.in_reach, self.capacities, self.limited = original.in_reach, original.capacities, original.limited
        self.grain, self.tolerance = original.grain, original.tolerance
