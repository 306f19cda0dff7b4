"""A solution, and the check that every solution passes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, frozen, sums
from .errors import InvalidPlan
from .problem import Problem

TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Plan:
    """The open sites, existing ones included, and one entry for each pair that is served."""

    sites: Ints
    demand: Ints
    site: Ints
    amount: Floats
    cost: Floats
    upper_bound: float = float("inf")
    history: tuple[tuple[float, float], ...] = ()
    """Seconds into the search and demand covered, at each improvement."""

    def __post_init__(self) -> None:
        # numpy 1 on Windows takes `int` for 32 bits, in which a product of two indices overflows.
        for names, dtype in ((("sites", "demand", "site"), np.int64), (("amount", "cost"), float)):
            for name in names:
                object.__setattr__(self, name, frozen(getattr(self, name), dtype))

    @classmethod
    def serving(cls, problem: Problem, sites: Ints, demand: Ints, site: Ints, amount: Floats) -> Plan:
        """The plan with these pairs, put in order and given their costs."""
        order = np.lexsort((site, demand))
        demand, site = demand[order], site[order]
        sites = np.union1d(sites, np.flatnonzero(problem.existing)).astype(np.int64)
        return cls(sites, demand, site, amount[order], problem.costs.to_sites(sites).lookup(demand, site))

    @property
    def covered(self) -> float:
        return float(self.amount.sum())

    @property
    def travel(self) -> float:
        """Cost times amount, over all that is served."""
        return float(np.sum(self.amount * self.cost))

    @property
    def mean_cost(self) -> float:
        return self.travel / self.covered if self.covered else 0.0

    @property
    def gap_percent(self) -> float:
        """How far the coverage may be from the best, as a share of the bound."""
        return 100 * max(0.0, 1 - self.covered / self.upper_bound) if self.upper_bound else 0.0

    def new_sites(self, problem: Problem) -> Ints:
        return self.sites[~problem.existing[self.sites]]


def check_plan(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlan` unless the plan keeps every rule. It shares no logic with the solvers."""
    points, sites = problem.costs.shape
    weights = problem.weights
    for indices, size in ((plan.sites, sites), (plan.site, sites), (plan.demand, points)):
        if np.any((indices < 0) | (indices >= size)):
            raise InvalidPlan("The plan is not valid: it names a point or a site that the problem does not have.")
    served, loads = sums(plan.demand, plan.amount, points), sums(plan.site, plan.amount, sites)
    true_costs = problem.costs.to_sites(plan.sites).lookup(plan.demand, plan.site)
    rules = {
        "a site is opened twice": len(np.unique(plan.sites)) == len(plan.sites),
        "an existing facility is closed": np.isin(np.flatnonzero(problem.existing), plan.sites).all(),
        "too many new facilities are open": len(plan.new_sites(problem)) <= problem.new_facilities,
        "a closed site serves demand": np.isin(plan.site, plan.sites).all(),
        "a pair is out of reach or has the wrong cost": np.array_equal(true_costs, plan.cost),
        "a pair is listed twice": len(np.unique(plan.demand * sites + plan.site)) == len(plan.demand),
        "an amount is negative": np.all(plan.amount >= 0),
        "a point is served beyond its weight": np.all(served <= weights * (1 + TOLERANCE)),
        "a capacity is exceeded": np.all(loads <= problem.capacities * (1 + TOLERANCE)),
        "a whole point is split": problem.split_demand
        or (len(np.unique(plan.demand)) == len(plan.demand) and np.array_equal(plan.amount, weights[plan.demand])),
        "the coverage exceeds its bound": plan.covered <= plan.upper_bound * (1 + TOLERANCE),
    }
    for fault, kept in rules.items():
        if not kept:
            raise InvalidPlan(f"The plan is not valid: {fault}.")
