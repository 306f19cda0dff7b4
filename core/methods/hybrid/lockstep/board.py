"""The sites that are worth searching, as padded tables of whole numbers."""

from __future__ import annotations

import numpy as np

from ....arrays import Floats, Ints
from ....model.model import Model

MOST_UNITS = 2**22
"""Of the demand in reach of one site. Hundreds of claims on a point then still fit 32 bits."""
LANES, LANE_UNITS = 4, 60_000
"""Gains are summed in 16 bits, four plans to a 64-bit word. This leaves room for rounding."""
NEIGHBOURS, NEIGHBOUR_SHARE = (32, 128), 0.7
"""A move weighs this share of the sites that overlap a typical one, within these limits."""
KEPT, ADDED = 3, 4
"""Around the first point that does not fit into a facility, every mix of this many before and from it on is tried."""
SCATTER = 0.5
"""Neighbours are picked by their overlap less a random share up to this, so that some are farther off."""


class Board:
    """Sites are numbered afresh, the existing first. One last point of weight 0 pads the rows."""

    def __init__(self, model: Model, candidates: Ints, rng: np.random.Generator) -> None:
        self.model = model
        self.sites = sites = np.concatenate([model.existing, rng.permutation(candidates)])
        reach, most = model.by_site[sites], float(model.in_reach[sites].max())
        exact = model.grain * MOST_UNITS >= most
        self.unit, slack = (model.grain, 1e-6) if exact else (most / MOST_UNITS, 0.0)
        self.weights = np.append(np.ceil(np.minimum(model.weights, most) / self.unit - slack), 0).astype(np.int32)
        self.rounding = max(float(self.weights.sum() - np.minimum(model.weights, most).sum() / self.unit), 0) * (
            not exact
        )
        """The most units by which rounding can overstate a coverage."""
        capacities = np.where(model.limited[sites], model.most_served[sites] / self.unit + slack, 2 * MOST_UNITS)
        self.capacities = capacities.astype(np.int32)
        self.limited = bool(model.limited[sites].any())
        self.degrees = np.diff(reach.indptr)
        width = max(self.degrees.max(), KEPT + ADDED)
        self.points = np.full((len(sites), width), len(model.weights))
        self.points[np.arange(width) < self.degrees[:, None]] = reach.indices

        self._shift = max(0, int(np.ceil(np.log2(most / self.unit / LANE_UNITS))))
        self._lanes, self.reach = reach.astype(np.uint64), reach.astype(np.float32)
        shared = (self.reach @ self.reach.T).toarray()
        np.fill_diagonal(shared, 1.0)
        self.overlapping = np.vstack([shared > 0, np.zeros(len(sites), dtype=bool)])
        """Whether two sites share a point. The last row stands for no site."""
        self.neighbours = self._draw_neighbours(shared, rng)

    def _draw_neighbours(self, shared: Floats, rng: np.random.Generator) -> Ints:
        """The candidates to which a facility may move from each site. The site itself pads the row."""
        own = np.arange(len(shared))[:, None]
        width = int(min(np.clip(NEIGHBOUR_SHARE * self.overlapping.sum() / len(own), *NEIGHBOURS), len(own)))
        odds = shared * (1 - np.float32(SCATTER) * rng.random(shared.shape, dtype=np.float32))
        odds[:, : len(self.model.existing)] = 0.0
        best = np.argpartition(-odds, width - 1, axis=1)[:, :width]
        return np.where(odds[own, best] > 0, best, own)

    def gains(self, free: Ints) -> Floats:
        """For unserved demand by point and plan, about how much of it each site reaches."""
        coarse = (free[:-1] + (1 << self._shift >> 1)) >> self._shift if self._shift else free[:-1]
        sums = (self._lanes @ coarse.astype(np.uint16).view(np.uint64)).view(np.uint16)
        return sums * np.float32(1 << self._shift)
