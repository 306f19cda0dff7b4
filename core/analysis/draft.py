"""A plan that can be edited, and whose figures follow each change at once."""

from __future__ import annotations

import copy
import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..allocation.moving import MovingCoverage
from ..arguments import as_indices, as_numbers, is_count
from ..arrays import Floats, Ints, frozen, sums
from ..errors import InputError, InvalidPlan, NoSuchPlan
from ..instance.reach import Reach
from ..plan import TOLERANCE, Plan, check_plan
from ..problem import Problem
from ..progress import Progress, silent
from ..questions.run import DEFAULTS
from ..settings import Settings
from ..terms import Pins, Rules, Size
from .breaches import Breach, breaches_of, relaxed
from .scores.question import Scores, scores_of
from .settling import settled
from .siting import Facility, Place, Siting


class Draft:
    """Its figures are those of divisible demand. A change that breaks a rule is made all the same.

    A change replaces what the draft holds and alters none of it, so a `copy` costs next to nothing.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        """The plan may break the problem's rules, as one that was made by hand does."""
        if problem.scenarios is not None:
            raise InputError("A draft follows one scenario only. Give it `problem.in_scenario(0)`, or another.")
        self._is_first_allowed = not _fault_of(problem, plan)
        if not self._is_first_allowed and (fault := _fault_of(_without_rules(problem, plan), plan)):
            raise InputError(f"A draft needs a plan for the problem that it is given. {fault}")
        self._last_settled: tuple[Siting, Plan | None] | None = None
        self._first = plan
        self._first_siting = self._siting = Siting.of(problem, plan)
        self._reach = Reach(np.ones(len(problem.weights)), problem.costs, np.ones(len(problem.existing)), whole=False)
        costs = self._reach.costs_to(plan.sites)
        self._coverage = MovingCoverage(problem.weights, costs, self._siting.capacities, plan)
        self.nearest, self.near_cost = costs.nearest()
        """Each point's nearest open site in reach, and its cost; -1 and NaN where it has none."""

    def copy(self) -> Draft:
        return copy.copy(self)

    def open(self, site: int, capacity: float | None = None) -> None:
        """Without a capacity, an existing facility is as it is today, and a new one as large as it may be."""
        site = self._checked(site, is_open=False)
        siting = self._siting
        facility = siting.usual(site) if capacity is None else siting.sized(site, _as_capacity(capacity))
        self._become(siting.with_facility(site, facility), opened=site)

    def close(self, site: int) -> None:
        site = self._checked(site, is_open=True)
        self._become(self._siting.without(site), closed=site)

    def resize(self, site: int, capacity: float) -> None:
        site = self._checked(site, is_open=True)
        self._become(self._siting.with_facility(site, self._siting.sized(site, _as_capacity(capacity))))

    def add_site(self, demand: Any, cost: Any, capacity: float, xy: Any = None, price: float | None = None) -> int:
        """Open a place that was no site and has these points in reach, and give its number.

        Only a spacing rule reads `xy`. The `price` of opening there is that of the median candidate unless it is given.
        """
        site = self._siting.site_count
        siting = self._siting.with_place(site, self._place(demand, cost, _as_capacity(capacity), xy, price))
        self._become(siting.with_facility(site, siting.sized(site, float(capacity))), opened=site)
        return site

    def move(self, site: int, demand: Any, cost: Any, xy: Any = None, price: float | None = None) -> int:
        """Take a facility to a place that was no site, and give its number. It stays the same from move to move."""
        site = self._checked(site, is_open=True)
        siting = self._siting
        capacity = siting.facilities[site].capacity
        if price is None and not siting.existing[site]:
            price = float(siting.site_prices[site])
        target = site if site in siting.places else siting.site_count
        siting = siting.without(site).with_place(target, self._place(demand, cost, capacity, xy, price))
        self._become(siting.with_facility(target, self._moved(site, siting, target)), closed=site, opened=target)
        return target

    def swap(self, site: int, other: int) -> None:
        """Close a facility and open another site. Where there are sizes, it keeps its own if that site allows it."""
        site = self._checked(site, is_open=True)
        other = self._checked(other, is_open=False)
        siting = self._siting.without(site)
        facility = self._siting.facilities[site]
        facility = facility if facility in siting.choices(other) else siting.usual(other)
        self._become(siting.with_facility(other, facility), closed=site, opened=other)

    def adopt(self, plan: Plan) -> None:
        """Let `served` go on from this allocation at the open sites, such as `plan` gives."""
        if not np.array_equal(plan.sites, self.sites) or _fault_of(self.problem, plan):
            raise InputError("A draft can adopt only a valid plan for its own open sites.")
        costs = self.unrelaxed.costs.to_sites(self.sites)
        self._coverage = MovingCoverage(self._siting.problem.weights, costs, self.capacities, plan)
        vars(self).pop("loads", None)

    def _moved(self, site: int, siting: Siting, target: int) -> Facility:
        facility = self._siting.facilities[site]
        if not siting.existing[site]:
            return facility
        is_sizable = siting.usual(target).size is None or 0 < facility.capacity < math.inf
        return siting.sized(target, facility.capacity) if is_sizable else siting.usual(target)

    def choices(self, site: int) -> list[Size]:
        """The sizes or expansions on offer at a site, each with the capacity and price that it comes to."""
        siting = self._siting
        site = self._checked(site)
        price = float(siting.site_prices[site])
        return [Size(size.name, room, price + size.price) for room, size in siting.choices(site) if size is not None]

    def _checked(self, site: int, is_open: bool | None = None) -> int:
        if not is_count(site) or site >= self._siting.site_count:
            raise InputError(f"There is no site {site}. They are numbered from 0 to {self._siting.site_count - 1}.")
        if is_open is not None and (int(site) in self._siting.facilities) != is_open:
            raise InputError(f"Site {site} is not open." if is_open else f"Site {site} is open already.")
        return int(site)

    def _place(self, demand: Any, cost: Any, capacity: float, xy: Any, price: float | None) -> Place:
        problem = self._siting.problem
        demand = as_indices(demand, "demand", len(problem.weights))
        cost = as_numbers(cost, "cost")
        if cost.shape != demand.shape:
            raise InputError("A place needs one cost for each demand point in its reach.")
        if not np.all(np.isfinite(cost) & (cost >= 0)):
            raise InputError("Travel costs must be finite and not negative. Leave unreachable points out.")
        if np.any(demand[1:] <= demand[:-1]):
            order = np.lexsort((cost, demand))
            demand, firsts = np.unique(demand[order], return_index=True)
            cost = cost[order][firsts]
        if xy is not None:
            xy = frozen(as_numbers(xy, "xy").ravel(), float)
            if xy.shape != (2,) or not np.isfinite(xy).all():
                raise InputError("`xy` must be a finite x and y.")
        if price is None:
            prices = self._first_siting.site_prices[~problem.existing]
            price = float(np.median(prices)) if len(prices) else 0.0
        if not 0 <= price < math.inf:
            raise InputError("Prices must be finite and not negative.")
        return Place(frozen(demand, np.int32), frozen(cost, float), xy, float(price), capacity)

    def _pairs_of(self, site: int, siting: Siting) -> tuple[Ints, Floats]:
        if site in siting.places:
            return siting.places[site].demand, siting.places[site].cost
        return self._reach.points_of(site), self._reach.costs.cost[self._reach.pairs_of(site)]

    def _become(self, siting: Siting, closed: int | None = None, opened: int | None = None) -> None:
        nearest = self.nearest.copy()
        near_cost = self.near_cost.copy()
        offered = [] if opened is None else [opened]
        if closed is not None:
            points = self._pairs_of(closed, self._siting)[0]
            orphans = points[nearest[points] == closed]
            nearest[orphans] = -1
            near_cost[orphans] = np.nan
            offered += self._coverage.neighbours(closed).tolist()
        for site in offered:
            points, cost = self._pairs_of(site, siting)
            is_nearer = ~(cost > near_cost[points]) & ((cost != near_cost[points]) | (site < nearest[points]))
            nearest[points[is_nearer]] = site
            near_cost[points[is_nearer]] = cost[is_nearer]
        arrival = None if opened is None else (opened, self._pairs_of(opened, siting)[0])
        self._coverage = self._coverage.changed(siting.capacities, closed, arrival)
        self._siting = siting
        self.nearest = nearest
        self.near_cost = near_cost
        for name in ("loads", "benefit", "problem", "_breaches"):
            vars(self).pop(name, None)

    @property
    def covered(self) -> float:
        """The most that the open sites can cover if demand may be split."""
        return self._coverage.covered

    @property
    def served(self) -> Floats:
        """The amount of each point. It starts from the plan's, and differs only where a change demands it."""
        return self._coverage.served

    @property
    def shares(self) -> Floats:
        """Of each point, from 0 to 1. One that weighs nothing is served if it has a facility in reach."""
        weights = self._siting.problem.weights
        return np.divide(self.served, weights, out=1.0 * (self.nearest >= 0), where=weights > 0)

    @property
    def sites(self) -> Ints:
        return self._siting.sites

    @property
    def new_sites(self) -> Ints:
        return self._siting.new_sites

    @property
    def closed_sites(self) -> Ints:
        return self._siting.closed_sites

    @property
    def places(self) -> dict[int, Place]:
        """Those that were no site, by their number."""
        return dict(self._siting.places)

    @property
    def capacities(self) -> Floats:
        """Of every site; 0 where it is closed."""
        return self._siting.capacities

    @cached_property
    def loads(self) -> Floats:
        """Of every site, if the served go to the nearest as far as there is room."""
        return self._coverage.loads(self.nearest)

    @property
    def spent(self) -> float:
        return self._siting.spent

    @property
    def mean_cost(self) -> float:
        """From those who are served to their nearest facility, whether or not it has room."""
        return float(self.served @ np.nan_to_num(self.near_cost)) / self.covered if self.covered else 0.0

    def district_percents(self, district_of: Ints, count: int) -> Floats:
        """NaN for a district without demand. A point in none has -1."""
        served = sums(district_of + 1, self.served, count + 1)[1:]
        demand = sums(district_of + 1, self._siting.problem.weights, count + 1)[1:]
        return np.divide(100 * served, demand, out=np.full(count, np.nan), where=demand > 0)

    @property
    def is_provisional(self) -> bool:
        """Whether capacity turns anyone from the nearest facility, so that `plan` may allocate otherwise."""
        problem = self._siting.problem
        wanted = sums(self.nearest + 1, problem.weights, len(self.capacities) + 1)[1:]
        is_short = wanted[self.new_sites] < problem.rules.min_load
        return bool(np.any(wanted > self.capacities * (1 + TOLERANCE)) or is_short.any())

    @property
    def rough_benefit(self) -> float | None:
        """If those who are served all went to the nearest facility. It is the benefit unless that is provisional."""
        problem = self._siting.problem
        if not problem.is_valued:
            return None
        points = np.flatnonzero(self.served)
        return float(self.served[points] @ problem.values(points, self.near_cost[points]))

    @cached_property
    def benefit(self) -> float | None:
        """The most for divisible demand, rules aside. Where capacity binds, it takes as long as an allocation."""
        if not (self._siting.problem.is_valued and self.is_provisional):
            return self.rough_benefit
        problem = replace(relaxed(self._siting, self._breaches), split_demand=True, rules=Rules())
        return settled(problem, self._siting, DEFAULTS, silent).benefit

    def breaches(self) -> list[Breach]:
        """The rules of the problem as asked that the open sites break."""
        return list(self._breaches)

    @cached_property
    def _breaches(self) -> list[Breach]:
        return breaches_of(self._siting, self._coverage)

    def scores(self, sites: Any = None, progress: Progress = silent) -> Scores:
        """Of these closed candidates, or of all, as `score_candidates` gives them but without `best_with`."""
        return scores_of(Siting(self.unrelaxed, self._siting.facilities), sites, None, progress)

    @property
    def unrelaxed(self) -> Problem:
        """The problem as it was asked, with the added places among its candidates and the capacities set by hand."""
        return self._siting.unrelaxed

    @cached_property
    def problem(self) -> Problem:
        """That one, with each rule that the draft breaks relaxed."""
        if self._is_as_given:
            return self._siting.problem
        problem = relaxed(self._siting, self._breaches)
        if problem.rules.min_load and not problem.split_demand and not self._with_whole_loads(DEFAULTS, silent):
            return replace(problem, rules=replace(problem.rules, min_load=0.0))
        return problem

    @property
    def _is_as_given(self) -> bool:
        return self._is_first_allowed and self._siting is self._first_siting

    def _with_whole_loads(self, settings: Settings, progress: Progress) -> Plan | None:
        """Only allocating whole points shows whether they can give each new facility its minimum load."""
        if self._last_settled is None or self._last_settled[0] is not self._siting:
            plan = None
            if not any(breach.rule == "min_load" for breach in self._breaches):
                with suppress(NoSuchPlan):
                    plan = settled(relaxed(self._siting, self._breaches), self._siting, settings, progress)
            self._last_settled = self._siting, plan
        return self._last_settled[1]

    def plan(self, settings: Settings = DEFAULTS, progress: Progress = silent) -> Plan:
        """For `problem`, allocated afresh. It keeps the first plan's bounds only as long as they hold for it."""
        if self._is_as_given:
            return self._first
        asked = self._siting.problem
        plan = self._with_whole_loads(settings, progress) if asked.rules.min_load and not asked.split_demand else None
        problem = self.problem
        plan = self._with_bounds(plan or settled(problem, self._siting, settings, progress))
        check_plan(problem, plan)
        return plan

    def _with_bounds(self, plan: Plan) -> Plan:
        first = self._first
        asked = self._siting.problem
        problem = self.problem
        # The bound of a plan for a target holds only for as much as that plan spends.
        is_no_dearer = len(self.new_sites) <= len(first.new_sites(asked))
        if asked.costing is not None:
            is_no_dearer = math.isfinite(asked.costing.budget) or self.spent <= self._first_siting.spent
        is_allowed = self.unrelaxed is asked and not self._breaches and problem.rules.min_load == asked.rules.min_load
        is_within = plan.covered <= first.upper_bound * (1 + TOLERANCE)
        is_within &= (plan.benefit or 0.0) <= first.benefit_bound * (1 + TOLERANCE)
        if is_allowed and is_no_dearer and is_within and plan.floor_met:
            return replace(plan, upper_bound=first.upper_bound, benefit_bound=first.benefit_bound)
        in_reach = np.diff(problem.costs.starts) > 0
        return replace(plan, upper_bound=float(problem.weights[in_reach].sum()))


def _fault_of(problem: Problem, plan: Plan) -> str:
    try:
        check_plan(problem, plan)
    except InvalidPlan as fault:
        return str(fault)
    return ""


def _without_rules(problem: Problem, plan: Plan) -> Problem:
    closed = problem.existing & ~np.isin(np.arange(len(problem.existing)), plan.sites)
    costing = problem.costing and replace(problem.costing, budget=math.inf)
    pins = Pins(must_close=closed)
    return replace(problem, new_facilities=len(plan.sites), costing=costing, rules=Rules(), closures=None, pins=pins)


def _as_capacity(capacity: float) -> float:
    number = as_numbers(capacity, "capacity")
    if number.shape != () or not number >= 0:
        raise InputError("A capacity must be one number, not negative or NaN. Use infinity for no limit.")
    return float(number)
