"""A solution, and the check that every solution passes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .arrays import Floats, Ints, frozen, sums
from .errors import InvalidPlan
from .problem import Problem

TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class ScenarioPlans:
    plans: tuple[Plan, ...]
    """One for each scenario, the first included. They have the same facilities."""
    percents: tuple[float, ...]
    percent: float
    """Their mean, or the worst of them."""
    bound: float
    """No plan has a higher `percent`."""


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
    sizes: Ints = field(default_factory=lambda: np.array(-1))
    """For each of the `sites`, its row among the problem's sizes or expansions; -1 for none."""
    floor_met: bool = True
    """If not, the districts have the highest share that could be found for all."""
    benefit: float | None = None
    benefit_bound: float = float("inf")
    """Both only where the problem has priorities or a decay. The history is then the benefit's."""
    today: Floats | None = None
    """The amount of each point that the existing facilities cover by themselves, where the search worked that out."""
    scenarios: ScenarioPlans | None = None
    """Where the problem has scenarios. All else describes the first of them."""

    def __post_init__(self) -> None:
        # numpy 1 on Windows takes `int` for 32 bits, in which a product of two indices overflows.
        for names, dtype in ((("sites", "demand", "site"), np.int64), (("amount", "cost"), float)):
            for name in names:
                object.__setattr__(self, name, frozen(getattr(self, name), dtype))
        unsized = np.all(np.asarray(self.sizes) == -1)
        object.__setattr__(self, "sizes", frozen(np.full(len(self.sites), -1) if unsized else self.sizes, np.int64))

    @classmethod
    def serving(cls, problem: Problem, sites: Ints, demand: Ints, site: Ints, amount: Floats) -> Plan:
        """The plan with these pairs, put in order and given their costs."""
        order = np.lexsort((site, demand))
        demand = demand[order]
        site = site[order]
        sites = np.union1d(sites, np.flatnonzero(problem.staying)).astype(np.int64)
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
        """How far the coverage, the benefit or the scenarios' share may be from the best, in percent of the bound."""
        value, bound = (self.covered, self.upper_bound) if self.benefit is None else (self.benefit, self.benefit_bound)
        if self.scenarios is not None:
            value = self.scenarios.percent
            bound = self.scenarios.bound
        return 100 * max(0.0, 1 - value / bound) if bound else 0.0

    def spent(self, problem: Problem) -> float:
        return math.fsum(problem.built(self.sites, self.sizes)[1])

    def closed_sites(self, problem: Problem) -> Ints:
        return np.setdiff1d(np.flatnonzero(problem.existing), self.sites)

    def new_sites(self, problem: Problem) -> Ints:
        return self.sites[~problem.existing[self.sites]]


def check_plan(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlan` unless the plan keeps every rule. It shares no logic with the solvers."""
    points, sites = problem.costs.shape
    weights = problem.weights
    for indices, size in ((plan.sites, sites), (plan.site, sites), (plan.demand, points)):
        if np.any((indices < 0) | (indices >= size)):
            raise InvalidPlan("The plan is not valid: it names a point or a site that the problem does not have.")
    if not _has_known_sizes(problem, plan):
        raise InvalidPlan("The plan is not valid: a facility lacks a size, or has one that it cannot take.")
    capacities = problem.capacities.copy()
    capacities[plan.sites] = problem.built(plan.sites, plan.sizes)[0]
    served = sums(plan.demand, plan.amount, points)
    loads = sums(plan.site, plan.amount, sites)
    true_costs = problem.costs.to_sites(plan.sites).lookup(plan.demand, plan.site)
    rules = {
        "a site is opened twice": len(np.unique(plan.sites)) == len(plan.sites),
        "a site that must be open is closed": np.isin(np.flatnonzero(problem.staying), plan.sites).all(),
        "a site that must be closed is open": problem.available[plan.sites].all(),
        "too many new facilities are open": len(plan.new_sites(problem)) <= problem.new_facilities,
        "a closed site serves demand": np.isin(plan.site, plan.sites).all(),
        "a pair is out of reach or has the wrong cost": np.array_equal(true_costs, plan.cost),
        "a pair is listed twice": len(np.unique(plan.demand * sites + plan.site)) == len(plan.demand),
        "an amount is negative": np.all(plan.amount >= 0),
        "a point is served beyond its weight": np.all(served <= weights * (1 + TOLERANCE)),
        "a capacity is exceeded": np.all(loads <= capacities * (1 + TOLERANCE)),
        "a whole point is split": problem.split_demand
        or (len(np.unique(plan.demand)) == len(plan.demand) and np.array_equal(plan.amount, weights[plan.demand])),
        "the coverage exceeds its bound": plan.covered <= plan.upper_bound * (1 + TOLERANCE),
        **_further_rules(problem, plan, served, loads),
        **_scenario_rules(problem, plan),
    }
    for fault, kept in rules.items():
        if not kept:
            raise InvalidPlan(f"The plan is not valid: {fault}.")


def _scenario_rules(problem: Problem, plan: Plan) -> dict[str, Any]:
    found = plan.scenarios
    if problem.scenarios is None:
        return {}
    if found is None or len(found.plans) != problem.scenario_count:
        return {"it lacks a scenario": False}
    percents = []
    for number, each in enumerate(found.plans):
        alone = problem.in_scenario(number)
        if number:
            check_plan(replace(alone, rules=replace(alone.rules, min_percent=0.0, min_load=0.0)), each)
        percents.append(100 * float(each.amount @ alone.values(each.demand, each.cost)) / alone.full_benefit)
    percent = min(percents) if problem.scenarios.worst else float(np.mean(percents))
    return {
        "its scenarios have different facilities": all(
            np.array_equal(each.sites, plan.sites) and np.array_equal(each.sizes, plan.sizes) for each in found.plans
        ),
        "its first scenario is not its own": all(
            np.array_equal(getattr(found.plans[0], name), getattr(plan, name)) for name in ("demand", "site", "amount")
        ),
        "a share is misstated": np.allclose([*percents, percent], [*found.percents, found.percent], TOLERANCE, 0.0),
        "the scenarios' share exceeds its bound": found.percent <= found.bound * (1 + TOLERANCE),
    }


def _has_known_sizes(problem: Problem, plan: Plan) -> bool:
    if plan.sizes.shape != plan.sites.shape:
        return False
    sizes, expansions = (problem.costing.sizes, problem.costing.expansions) if problem.costing else ((), ())
    for site, row in zip(plan.sites.tolist(), plan.sizes.tolist()):
        if problem.existing[site] or not sizes:
            if not -1 <= row < (len(expansions) if problem.existing[site] else 0):
                return False
        elif not (0 <= row < len(sizes) and sizes[row].capacity <= problem.capacities[site]):
            return False
    return True


def _further_rules(problem: Problem, plan: Plan, served: Floats, loads: Floats) -> dict[str, Any]:
    rules = problem.rules
    new = plan.new_sites(problem)
    kept = dict[str, Any]()
    kept["a new facility serves less than the minimum"] = np.all(loads[new] >= rules.min_load * (1 - TOLERANCE))
    pinned_sizes = np.broadcast_to(problem.pins.sizes, len(loads))[plan.sites]
    kept["a facility lacks its pinned size"] = np.all((pinned_sizes < 0) | (pinned_sizes == plan.sizes))
    kept["too few new facilities differ"] = all(
        np.broadcast_to(each.sites, len(loads))[new].sum() >= each.least for each in rules.differences
    )
    if problem.costing is not None:
        kept["it spends more than the budget"] = plan.spent(problem) <= problem.costing.budget * (1 + TOLERANCE)
    if problem.closures is not None:
        kept["too many or too few facilities close"] = len(plan.closed_sites(problem)) == problem.closures.close + len(
            new
        )
    if rules.min_percent and plan.floor_met:
        has, whole = (np.bincount(rules.districts + 1, amounts)[1:] for amounts in (served, problem.weights))
        kept["a district has less than its share"] = np.all(100 * has >= rules.min_percent * whole * (1 - TOLERANCE))
    if rules.min_spacing:
        xy = rules.site_xy
        kept["a new facility is too near another"] = all(
            np.all(
                rules.space.distances(xy[[site]], xy[plan.sites[plan.sites != site]])
                >= rules.min_spacing * (1 - TOLERANCE)
            )
            for site in new.tolist()
            if len(plan.sites) > 1
        )
    if plan.benefit is not None:
        benefit = float(plan.amount @ problem.values(plan.demand, plan.cost))
        kept["its benefit is misstated"] = math.isclose(benefit, plan.benefit, rel_tol=TOLERANCE)
        kept["the benefit exceeds its bound"] = benefit <= plan.benefit_bound * (1 + TOLERANCE)
    return kept
