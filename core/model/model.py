"""A problem in the form that the searches read."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, ranges
from ..costs import Costs
from ..effort import steps
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, report, silent

ROUNDING = 1e-12
"""Relative slack on a capacity, so that 0.1 and 0.2 fit into 0.3."""

CACHED_ENTRIES = 60_000_000
FEW_PAIRS = 0.1
"""Up to this share of the pairs, sorting them is quicker than looking at all."""


class Neighbourhood(NamedTuple):
    """The points that a site reaches, and the sites that compete for them."""

    points: Ints
    rivals: Ints
    overlap: sparse.csc_matrix
    """Rivals by points: 1 where the rival reaches the point."""


def common_grain(values: Floats) -> float:
    """The largest amount of which every value is a multiple, to six decimals; 0 if there is none."""
    values = values[values > 0]
    for decimals in range(7 if len(values) else 0):
        scaled = values * 10.0**decimals
        whole = np.rint(scaled)
        if whole.max() < 2**50 and np.all(np.abs(scaled - whole) <= 1e-15 * scaled):
            return float(np.gcd.reduce(whole.astype(np.int64))) / 10.0**decimals
    return 0.0


class Model:
    """The pairs that can carry demand, indexed both ways. It does not depend on the number of facilities."""

    pooled = False
    """Whether a site may reach only a share of a point, which `by_site` then holds."""

    def __init__(self, problem: Problem, progress: Progress = silent) -> None:
        self.problem = problem
        self.whole = not problem.split_demand
        self.existing = np.flatnonzero(problem.existing)
        weights, capacities = problem.weights, problem.capacities * (1 + ROUNDING)
        limiting = problem.capacities[np.isfinite(capacities)]
        self.grain = common_grain(weights if self.whole else np.concatenate([weights, limiting]))
        if self.grain:
            capacities = np.floor(capacities / self.grain) * self.grain
        elif not self.whole:
            capacities = problem.capacities

        costs = problem.costs
        usable = (weights > 0)[costs.demand] & (capacities > 0)[costs.site]
        if self.whole and weights.max(initial=0) > capacities.min(initial=np.inf):
            usable &= weights[costs.demand] <= (capacities * (1 + ROUNDING))[costs.site]
        self.costs = costs = costs.where(usable)
        report(progress, 0.0)
        self._ones = np.ones(len(costs))
        self.by_point = sparse.csr_matrix((self._ones, costs.site, costs.starts), shape=costs.shape)
        positions = np.arange(len(costs), dtype=np.int32)
        self.by_site = sparse.csr_matrix((positions, costs.site, costs.starts), shape=costs.shape).T.tocsr()
        self._positions, self.by_site.data = self.by_site.data, self._ones
        report(progress, 0.0)

        self.weights = np.where(np.diff(costs.starts) > 0, weights, 0.0)
        self.in_reach: Floats = self.by_site @ self.weights
        self.limited = capacities * (1 + ROUNDING) < self.in_reach
        self.packs = self.whole and bool(self.limited.any())
        """Whether whole points have to be fitted into capacities."""
        self.capacities = capacities
        self.candidates = np.flatnonzero(~problem.existing & (self.in_reach > 0))
        self.useful_sites = np.union1d(self.existing, self.candidates)
        self.sheltering = bool(np.any(~self.limited & (self.in_reach > 0)))
        self.reachable = float(self.weights.sum())
        lightest = self.weights[self.weights > 0].min(initial=np.inf)
        self.tolerance = max(min(1e-10 * self.reachable, lightest / 2), 1e-15 * self.reachable)
        """Two coverages closer than this are the same."""
        self._neighbourhoods: dict[int, Neighbourhood] = {}
        self._cached_entries = 0
        self.building_seconds = 0.0
        """The nominal cost of all neighbourhoods built so far."""

    @cached_property
    def most_served(self) -> Floats:
        """What each site could serve if it stood alone."""
        return np.minimum(self.capacities, self.in_reach)

    @cached_property
    def typical_load(self) -> float:
        """What one of the better sites serves."""
        useful = self.most_served[self.most_served > 0]
        return float(np.quantile(useful, 0.75)) if len(useful) else 1.0

    @cached_property
    def sites_per_point(self) -> float:
        return len(self.costs) / max(np.count_nonzero(self.weights), 1)

    @cached_property
    def step_seconds(self) -> float:
        """The nominal cost of moving one facility."""
        sizes = np.diff(self.by_site.indptr).astype(float)
        points = float(np.sum(sizes**2) / max(sizes.sum(), 1))
        packing = steps.FILL_FACILITY(points=points) if self.limited.any() else 0.0
        return packing + steps.MOVE_FACILITY(points=points, overlaps=points * self.sites_per_point)

    def points_of(self, site: int) -> Ints:
        return self.by_site.indices[self.by_site.indptr[site] : self.by_site.indptr[site + 1]]

    def pairs_at(self, sites: Ints) -> tuple[Ints, Ints]:
        """The positions in `costs` of these sites' pairs, site by site, and how many each site has."""
        starts = self.by_site.indptr
        lengths = starts[sites + 1] - starts[sites]
        return self._positions[ranges(starts[sites], lengths)], lengths

    def costs_to(self, sites: Ints) -> Costs:
        """As `costs.to_sites` for distinct sites, but without a pass over all pairs where these have few."""
        costs = self.costs
        if np.diff(self.by_site.indptr)[sites].sum() > FEW_PAIRS * len(costs):
            return costs.to_sites(sites)
        pairs = np.sort(self.pairs_at(sites)[0], kind="stable")
        return Costs(costs.demand[pairs], costs.site[pairs], costs.cost[pairs], costs.shape)

    def around(self, site: int) -> Neighbourhood:
        found = self._neighbourhoods.get(site)
        if found is None:
            if self._cached_entries > max(CACHED_ENTRIES, min(20 * len(self.costs), 6 * CACHED_ENTRIES)):
                self._neighbourhoods.clear()
                self._cached_entries = 0
            found = self._neighbourhoods[site] = self._build_neighbourhood(site)
            self._cached_entries += found.overlap.nnz + 4 * len(found.points) + 400
            self.building_seconds += steps.BUILD_NEIGHBOURHOOD(overlaps=found.overlap.nnz)
        return found

    def _build_neighbourhood(self, site: int) -> Neighbourhood:
        points = self.points_of(site).astype(np.intp)
        rows = self.by_point[points]
        columns = rows.indices.astype(np.intp)
        place = np.zeros(rows.shape[1], dtype=np.int32)
        place[columns] = place[site] = 1
        rivals = np.flatnonzero(place)
        place[rivals] = np.arange(len(rivals))
        overlap = sparse.csc_matrix((rows.data, place[columns], rows.indptr), shape=(len(rivals), len(points)))
        overlap.data = self._ones[: rows.nnz]  # one shared array of ones saves two thirds of the cache
        return Neighbourhood(points, rivals, overlap)

    def new_count(self, plan: Plan) -> int:
        return len(plan.sites) - len(self.existing)

    def reaches(self, plan: Plan, target: float) -> bool:
        return plan.covered >= target - self.tolerance

    def rounded_up(self, target: float) -> float:
        """The least coverage from `target` up that whole points can come to."""
        return math.ceil(target / self.grain * (1 - 1e-12)) * self.grain if self.grain and self.whole else target

    def without_idle(self, plan: Plan) -> Plan:
        return replace(plan, sites=np.union1d(self.existing, plan.site))

    def better(self, plan: Plan, other: Plan) -> bool:
        """Whether `plan` ranks first: by coverage, then by fewest facilities, then by travel."""
        if abs(plan.covered - other.covered) > self.tolerance:
            return plan.covered > other.covered
        if len(plan.sites) != len(other.sites) and not self.problem.open_all:
            return len(plan.sites) < len(other.sites)
        return plan.travel < other.travel * (1 - 1e-12)
