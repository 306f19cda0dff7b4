"""Where, and how large, a candidate may open beside a plan's facilities or in place of one."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Flags, Floats, Ints
from ...constraints.spacing import AT_SPACING
from ...instance.options import SPENDING_SLACK
from ..siting import Siting


class Openings:
    """A candidate takes the largest size that its site and the money allow."""

    def __init__(self, siting: Siting, candidates: Ints) -> None:
        """The siting has no places of its own."""
        self._siting = siting
        self._candidates = candidates
        problem = siting.problem
        self.capacities = self._largest(math.inf)
        """Whatever the price. NaN where no size fits."""
        self.is_ruled_out: Flags = ~problem.available[candidates]
        self._conflicts, self._conflicting = self._too_near()
        self.is_too_near: Flags = np.bincount(self._conflicts, minlength=len(candidates)) > 0

    def _largest(self, money: float) -> Floats:
        problem = self._siting.problem
        own = problem.capacities[self._candidates]
        left = money - self._siting.site_prices[self._candidates]
        if not (problem.costing and problem.costing.sizes):
            return np.where(left >= 0, own, np.nan)
        largest = np.full(len(own), np.nan)
        for size in sorted(problem.costing.sizes, key=lambda size: size.capacity):
            largest[(size.capacity <= own) & (size.price <= left)] = size.capacity
        return largest

    def _too_near(self) -> tuple[Ints, Ints]:
        """Pairs of a candidate and an open site."""
        rules = self._siting.problem.rules
        sites = self._siting.sites
        none = np.zeros(0, dtype=np.intp)
        if not (rules.min_spacing and len(sites)):
            return none, none
        trees = [cKDTree(rules.space.embed(rules.site_xy[each])) for each in (self._candidates, sites)]
        pairs = trees[0].sparse_distance_matrix(trees[1], rules.min_spacing, output_type="ndarray")
        if not len(pairs):
            return none, none
        distances = rules.space.distances(rules.site_xy[self._candidates[pairs["i"]]], rules.site_xy[sites[pairs["j"]]])
        near = distances < rules.min_spacing * AT_SPACING
        return pairs["i"][near], sites[pairs["j"][near]]

    def in_place_of(self, site: int) -> Floats:
        """The capacity of each candidate, or NaN if a rule on the choice of sites forbids it."""
        siting = self._siting
        problem = siting.problem
        money = math.inf
        if problem.costing is not None:
            budget = max(problem.costing.budget, siting.spent)
            money = budget * SPENDING_SLACK - siting.spent + siting.price_of(site)
        capacities = self._largest(money)
        capacities[self.is_ruled_out] = np.nan
        capacities[self._conflicts[self._conflicting != site]] = np.nan
        for difference in problem.rules.differences:
            differs = siting.extended(difference.sites)
            if differs[site] and differs[siting.new_sites].sum() <= difference.least:
                capacities[~differs[self._candidates]] = np.nan
        return capacities
