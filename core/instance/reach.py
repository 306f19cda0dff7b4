"""The pairs that can carry demand, indexed by point and by site."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, ranges, sums
from ..costs import Costs

ROUNDING = 1e-12
"""Relative slack on a capacity, so that 0.1 and 0.2 fit into 0.3."""
FEW_PAIRS = 0.1
"""Up to this share of the pairs, sorting them is quicker than looking at all."""


def common_grain(values: Floats) -> float:
    """The largest amount of which every value is a multiple, to six decimals; 0 if there is none."""
    values = values[(values > 0) & np.isfinite(values)]
    for decimals in range(7 if len(values) else 0):
        scaled = values * 10.0**decimals
        whole = np.rint(scaled)
        if whole.max() < 2**50 and np.all(np.abs(scaled - whole) <= 1e-15 * scaled):
            return float(np.gcd.reduce(whole.astype(np.int64))) / 10.0**decimals
    return 0.0


def tolerance_of(weights: Floats) -> float:
    """Two sums of these weights that are closer than this are the same."""
    total = float(weights.sum())
    lightest = weights[weights > 0].min(initial=np.inf)
    return max(min(1e-10 * total, lightest / 2), 1e-15 * total)


class Reach:
    """`weights` has as much of each point as the sites in its reach could take, at their `largest` capacities."""

    amounts: Floats | None = None
    """For each pair, how much of its point the site reaches, where that is not all of it."""

    def __init__(self, weights: Floats, costs: Costs, largest: Floats, whole: bool) -> None:
        usable = (weights > 0)[costs.demand] & (largest > 0)[costs.site]
        may_exceed = weights.max(initial=0) > largest[largest > 0].min(initial=np.inf)
        if whole and may_exceed:
            usable &= weights[costs.demand] <= (largest * (1 + ROUNDING))[costs.site]
        self.costs = costs = costs.where(usable)
        self.degrees = np.diff(costs.starts)
        self.weights = np.where(self.degrees > 0, weights, 0.0)
        if may_exceed and not whole:
            self.weights = np.minimum(self.weights, sums(costs.demand, largest[costs.site], len(weights)))
        self.total = float(self.weights.sum())
        self.tolerance = tolerance_of(self.weights)

        numbers = np.arange(len(costs), dtype=np.int32)
        by_site = sparse.csr_matrix((numbers, costs.site, costs.starts), shape=costs.shape).tocsc()
        self._starts = by_site.indptr
        self._points = by_site.indices
        self._pairs = by_site.data
        self.sizes = np.diff(self._starts)
        """How many points each site reaches."""

    @cached_property
    def demand_near(self) -> Floats:
        """The demand in reach of each site."""
        return self.site_sums(self.weights)

    def site_sums(self, by_point: Floats) -> Floats:
        return sums(self.costs.site, by_point[self.costs.demand], len(self.sizes))

    def highest(self, by_pair: Floats) -> Floats:
        """For each point; 0 where it has no pair."""
        highest = np.zeros(len(self.weights))
        reached = np.flatnonzero(self.degrees)
        if len(reached):
            highest[reached] = np.maximum.reduceat(by_pair, self.costs.starts[reached])
        return highest

    def points_of(self, site: int) -> Ints:
        return self._points[self._starts[site] : self._starts[site + 1]]

    def pairs_of(self, site: int) -> Ints:
        return self._pairs[self._starts[site] : self._starts[site + 1]]

    def pairs_at(self, sites: Ints) -> Ints:
        """The positions in `costs` of these sites' pairs, site by site."""
        return self._pairs[ranges(self._starts[sites], self.sizes[sites])]

    def pairs_from(self, points: Ints) -> Ints:
        """The same for these points."""
        return ranges(self.costs.starts[points], self.degrees[points])

    def matrix(self, sites: Ints) -> sparse.csr_matrix:
        """These sites by all points. An entry is the position of its pair in `costs`."""
        shape = len(self.sizes), len(self.weights)
        return sparse.csr_matrix((self._pairs, self._points, self._starts), shape=shape)[sites]

    def costs_to(self, sites: Ints) -> Costs:
        """As `costs.to_sites` for distinct sites, but without a pass over all pairs where these have few."""
        costs = self.costs
        if self.sizes[sites].sum() > FEW_PAIRS * len(costs):
            return costs.to_sites(sites)
        pairs = np.sort(self.pairs_at(sites), kind="stable")
        return Costs(costs.demand[pairs], costs.site[pairs], costs.cost[pairs], costs.shape)
