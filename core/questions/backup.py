"""Where should units such as ambulances stand, so that help still comes when the nearest is out?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arguments import is_count, one_or_each, require
from ..arrays import Floats, Ints, least_in_group, ranges, sums
from ..bounds.store import certified
from ..cooperation import Busy, Tiers, TwoTier
from ..costs import Costs, padded, refuse_too_many_pairs
from ..objectives.two_tier import NEAR
from ..plan import Plan, check_plan
from ..problem import Problem
from ..progress import Progress, silent
from ..settings import Settings
from ..terms import Pins
from ..watch import Watch, restated
from .run import DEFAULTS, Run


@dataclass(frozen=True, eq=False)
class Backup:
    problem: Problem
    """With the pairs within the first limit."""
    plan: Plan
    """Each point is at its nearest station."""
    units: Ints
    """At each of the plan's sites."""
    value: float
    """The demand that is backed, or that is expected to be covered."""
    bound: float
    in_reach: Ints
    """For each point, the units within the first limit."""
    in_backup_reach: Ints
    worth: Floats
    """The share of each point that counts towards the value."""
    next_cost: Floats
    """Of each point's second nearest unit; NaN if it has none in reach."""

    @property
    def gap_percent(self) -> float:
        return 100 * (1 - self.value / self.bound) if self.bound else 0.0


def backup(
    problem: Problem,
    standard: TwoTier | Busy,
    existing_units: Any = 1,
    max_per_site: int = 1,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    watch: Watch | None = None,
) -> Backup:
    """Stations up to `new_facilities` units at the candidates, beside the `existing_units` of each existing site.

    With `TwoTier`, the problem's costs reach to the wider limit, and plans that back the same rank by plain coverage.
    """
    is_plain = problem.is_plain and np.isinf(problem.capacities).all()
    require(is_plain, "Backup is for a plain problem, without capacities, money, closures, rules, values or scenarios.")
    require(is_count(max_per_site, 1), "The most units at a site must be a whole number, 1 or more.")
    given = one_or_each(existing_units, "existing_units", len(problem.existing))
    given = np.where(problem.existing & problem.available, given, 0.0)
    is_whole = np.isfinite(given) & (given >= 0) & (given == np.rint(given))
    require(is_whole, "`existing_units` must be whole numbers, 0 or more.")
    standing = given.astype(np.int64)
    if isinstance(standard, TwoTier):
        one_or_each(standard.limit, "limit", len(problem.weights))

    posed, site_of, sure = by_unit(problem, standard, standing, int(max_per_site))
    measure = "backed" if isinstance(standard, TwoTier) else "expected"
    run = Run(posed, settings, progress, restated(watch, sure, measure))
    best = run.most(run.effort)
    bound = sure + run.solver.bounds.certify(best.worth, run.budget, 0.0)
    new = site_of[np.setdiff1d(best.plan.sites, np.flatnonzero(posed.existing))]
    return _outcome(problem, standard, standing + np.bincount(new, minlength=len(standing)), bound)


def worth_of(standard: TwoTier | Busy, in_reach: Ints, in_backup_reach: Ints) -> Floats:
    """The share of a point that counts, with so many units within the first limit and within the wider one."""
    if isinstance(standard, Busy):
        return 1 - float(standard.share) ** in_reach
    return 1.0 * ((in_reach > 0) & (in_backup_reach >= standard.count))


def _units_near(costs: Costs, units: Ints) -> Ints:
    return sums(costs.demand, 1.0 * units[costs.site], costs.shape[0]).astype(np.int64)


def by_unit(
    problem: Problem, standard: TwoTier | Busy, standing: Ints, max_per_site: int
) -> tuple[Problem, Ints, float]:
    """The problem in which each unit is a site; the true site of each; and the value that is sure without any."""
    costs = problem.costs
    weights = problem.weights
    most = min(max_per_site, problem.new_facilities)
    copies = np.where(problem.existing, standing, problem.available * most)
    cooperation: Busy | Tiers
    if isinstance(standard, Busy):
        # Existing units only lessen what is left to gain.
        cooperation = standard
        weights = weights * float(standard.share) ** _units_near(costs, standing)
        copies[problem.existing] = 0
    else:
        cooperation = Tiers(standard.count)
        is_far = costs.cost > padded(np.broadcast_to(standard.limit, len(weights)))[costs.demand]
        costs = replace(costs, cost=1.0 * is_far)
        copies = copies if problem.open_all else np.minimum(copies, standard.count)
        in_all = problem.new_facilities + _units_near(costs, copies * problem.existing).max(initial=0)
        require(min(in_all, copies.sum()) < NEAR, f"Backup can count fewer than {NEAR:,} units in reach of a point.")
    site_of = np.repeat(np.arange(len(copies)), copies)
    firsts = copies.cumsum() - copies
    counts = copies[costs.site]
    refuse_too_many_pairs(counts.sum())
    units = ranges(firsts[costs.site], counts).astype(np.int32)
    posed = Problem(
        weights,
        Costs(costs.demand.repeat(counts), units, costs.cost.repeat(counts), (len(weights), len(site_of))),
        problem.new_facilities,
        existing=problem.existing[site_of],
        split_demand=True,
        open_all=problem.open_all,
        pins=Pins(np.isin(np.arange(len(site_of)), firsts[problem.pinned])),
        cooperation=cooperation,
    )
    return posed, site_of, float(np.sum(problem.weights - weights))


def _outcome(problem: Problem, standard: TwoTier | Busy, units: Ints, bound: float) -> Backup:
    """Worked out from the units alone, so that it checks the solver's figures."""
    costs = problem.costs.to_sites(np.flatnonzero(units))
    first_tier = problem.costs.where(~problem.existing[problem.costs.site] | (units > 0)[problem.costs.site])
    if isinstance(standard, TwoTier):
        first_tier = first_tier.within(standard.limit)
    problem = replace(problem, costs=first_tier)
    near = first_tier.to_sites(np.flatnonzero(units))
    in_reach = _units_near(near, units)
    in_backup_reach = _units_near(costs, units)
    worth = worth_of(standard, in_reach, in_backup_reach)
    value = float(problem.weights @ worth)

    nearest, _ = near.nearest()
    points = np.flatnonzero(nearest >= 0)
    plan = Plan.serving(problem, np.flatnonzero(units), points, nearest[points], problem.weights[points])
    reachable = problem.weights[np.diff(first_tier.where(problem.available[first_tier.site]).starts) > 0].sum()
    plan = replace(plan, upper_bound=certified(plan.covered, float(reachable)))
    check_plan(problem, plan)

    is_next = np.ones(len(costs), dtype=bool)
    firsts = least_in_group(costs.demand, costs.cost)
    is_next[firsts] = units[costs.site[firsts]] > 1
    next_cost = costs.where(is_next).nearest()[1]
    bound = certified(value, bound, 1e-12 * problem.total_demand)
    return Backup(problem, plan, units[plan.sites], value, bound, in_reach, in_backup_reach, worth, next_cost)
