"""A median problem whose pairs are measured only as they are needed."""

from __future__ import annotations

import numpy as np

from ... import work
from ...allocation.allocate import LEAST_TRAVEL, allocate
from ...allocation.network import Network
from ...allocation.state import MaximumCoverage
from ...arrays import Flags, Floats, Ints
from ...costs import Costs, padded
from ...effort import Effort
from ...plan import Plan
from ...problem import Problem
from ...travel.base import Travel

MOST_PAIRS = 5_000_000
"""That are held at once. With their indices they take about 1 GB."""
WIDENING = 2.0


class Trips:
    """`problem` has all but its pairs.

    Its sites are those of the `travel` that are `used`, and no trip exceeds `limits`.

    With `once`, each of those points counts once in the total, whatever its weight.
    """

    def __init__(self, problem: Problem, travel: Travel, used: Ints, limits: Floats, once: Flags | None) -> None:
        self.problem = problem
        self._travel = travel
        self._used = used
        self.limits = limits
        self.once = once
        self.everywhere = np.arange(len(used))
        self.count = min(problem.new_facilities, int(np.count_nonzero(~problem.existing)))
        self.closest_site, self.closest = self.nearest(self.everywhere)
        self.wanted: Flags = (self.closest_site >= 0) & ((problem.weights > 0) if once is None else once)
        """The points that count, and that some site could serve."""
        self.reachable = float(problem.weights[self.wanted].sum())
        self.tolerance = 1e-10 * self.reachable

    def within_limits(self, limits: Floats) -> Trips:
        return Trips(self.problem, self._travel, self._used, np.minimum(self.limits, limits), self.once)

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        """Of these sites and within the limit; -1 and NaN where there is none."""
        place, cost = self._travel.nearest(self._used[sites])
        near = cost <= padded(self.limits)
        return np.where(near, np.append(sites, -1)[place], -1), np.where(near, cost, np.nan)

    def estimate_pairs(self, sites: Ints, radii: Floats) -> float:
        return self._travel.estimate_pairs(self._used[sites], np.minimum(radii, self.limits))

    def pairs(self, sites: Ints, radii: Floats, effort: Effort) -> Costs:
        """`sites` must ascend."""
        found = self._travel.costs(self._used[sites], np.minimum(radii, self.limits), effort.progress)
        effort.spend(work.SORT(2.5 * len(found)))
        return Costs(found.demand, sites.astype(np.int32)[found.site], found.cost, (len(radii), len(self._used)))

    def affordable(self, kept: Ints, radii: Floats) -> Ints:
        """All the sites, or if their pairs would be too many, the `kept` and a sample of the others."""
        share = MOST_PAIRS / max(self.estimate_pairs(self.everywhere, radii), 1.0)
        size = min(max(int(share * len(self.everywhere)), 2 * self.count), len(self.everywhere))
        some = np.random.default_rng(0).permutation(self.everywhere)[:size]
        return np.unique(np.concatenate([kept, some, np.flatnonzero(self.problem.existing)]))

    def total(self, plan: Plan) -> float:
        if self.once is None:
            return plan.travel
        weights = self.problem.weights[plan.demand]
        shares = np.divide(plan.amount, weights, out=np.ones(len(weights)), where=weights > 0)
        return float(np.sum(shares * plan.cost * self.once[plan.demand]))

    def least_if_all_open(self, covered: float) -> float:
        """The total if those nearest to any site were served there, up to this amount."""
        points = np.flatnonzero(self.wanted & (self.problem.weights > 0))
        weights = self.problem.weights[points]
        costs = self.closest[points] / (1.0 if self.once is None else weights)
        order = np.argsort(costs)
        return float(costs[order] @ np.diff(np.minimum(weights[order].cumsum(), covered), prepend=0.0))

    def better(self, plan: Plan, other: Plan) -> bool:
        if abs(plan.covered - other.covered) > self.tolerance:
            return plan.covered > other.covered
        missed = self.weightless_left_out(plan) - self.weightless_left_out(other)
        return missed < 0 if missed else self.total(plan) < self.total(other) * (1 - 1e-12)

    def weightless_left_out(self, plan: Plan) -> int:
        weightless = self.wanted & (self.problem.weights == 0)
        return int(weightless.sum() - weightless[plan.demand].sum())

    def serves_all(self, plan: Plan) -> bool:
        return plan.covered >= self.reachable - self.tolerance and not self.weightless_left_out(plan)

    def within_capacity(self, plan: Plan) -> Plan:
        """Without the real demand that has taken the room made for the points of no weight."""
        real = self.problem.weights[plan.demand] > 0
        capacities = self.problem.capacities
        excess = np.bincount(plan.site, plan.amount * real, len(capacities)) - capacities
        amount = plan.amount.copy()
        for site in np.flatnonzero(excess > 1e-10 * capacities).tolist():
            own = np.flatnonzero((plan.site == site) & real)
            own = own[np.argsort(amount[own], kind="stable")]
            cuts = np.diff(np.minimum(amount[own].cumsum(), excess[site]), prepend=0.0)
            amount[own] -= cuts if self.problem.split_demand else amount[own] * (cuts > 0)
        kept = (amount > 1e-12 * plan.amount) | ~real
        return Plan(plan.sites, plan.demand[kept], plan.site[kept], amount[kept], plan.cost[kept])

    def completed(self, plan: Plan) -> Plan:
        """With all the facilities open, and the points of no weight at the nearest.

        The true weights are its amounts.
        """
        problem = self.problem
        sites = plan.sites
        spare = np.setdiff1d(self.everywhere, sites)[: self.count - len(plan.new_sites(problem))]
        real = problem.weights[plan.demand] > 0
        sites = np.union1d(sites, spare)
        parts = [(plan.demand[real], plan.site[real], plan.amount[real], plan.cost[real])]
        if not problem.weights.all():
            site, cost = self.nearest(sites)
            points = np.flatnonzero((problem.weights == 0) & (site >= 0))
            parts.append((points, site[points], np.zeros(len(points)), cost[points]))
        demand, site, amount, cost = map(np.concatenate, zip(*parts))
        order = np.lexsort((site, demand))
        return Plan(sites, demand[order], site[order], amount[order], cost[order])

    def allocated(self, start: Plan, radii: Floats, effort: Effort) -> Plan:
        """The same sites serving the most, at whatever distance that takes."""
        problem = self.problem
        sites = start.sites
        weights = self.problem.weights
        site, cost = self.nearest(sites)
        points = np.flatnonzero((site >= 0) & (weights > 0))
        if np.all(np.bincount(site[points], weights[points], len(problem.existing)) <= problem.capacities):
            return self.completed(Plan(sites, points, site[points], weights[points], cost[points]))
        most = min(weights[points].sum(), problem.capacities[sites].sum()) - self.tolerance
        radii = np.full(len(radii), np.inf) if len(sites) * len(radii) <= MOST_PAIRS / 50 else np.fmax(radii, cost)
        capacities = np.zeros(len(problem.existing))
        capacities[sites] = problem.capacities[sites]
        pairs = -1
        while len(costs := self.pairs(sites, radii := WIDENING * radii, effort)) > pairs:
            pairs = len(costs)
            if pairs > MOST_PAIRS or MaximumCoverage(weights, costs, capacities).covered >= most:
                break
        scales = np.ones(len(weights)) if self.once is None else 1 / np.where(weights > 0, weights, 1.0)
        scaled = Costs(costs.demand, np.searchsorted(sites, costs.site), costs.cost * scales[costs.demand], costs.shape)
        network = Network(scaled, weights, problem.capacities[sites], not problem.split_demand)
        begun = network.amounts_of(start.demand, np.searchsorted(sites, start.site), start.amount)
        # Serving everyone ranks first, and so may go a little beyond a search time.
        span = effort.with_overtime().lasting(3 * float(np.interp(len(weights), *work.ALLOCATION)))
        demand, facility, amount = network.pairs(allocate(network, begun, LEAST_TRAVEL, np.random.default_rng(0), span))
        plan = Plan(sites, demand, sites[facility], amount, costs.lookup(demand, sites[facility]))
        return self.completed(plan if plan.covered >= start.covered - self.tolerance else start)
