"""The least total cost, put to the solver as the most benefit.

Each point knows only the sites within a radius of its own, and is worth that radius less its trip. To leave it unserved
then stands for any trip beyond, at the least that one could cost. So the bound holds for all pairs, and a plan that
serves everybody is a true one. Radii grow wherever points are left unserved.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats, Ints, sums
from ...decay import Decay
from ...effort import Effort
from ...instance.instance import Instance
from ...instance.reach import common_grain
from ...plan import Plan
from ...problem import Problem
from ...search.greedy import Greedy
from ...settings import Settings
from ...solution import Solution
from ...solver import FIRST_PASS, Solver
from ...watch import Standing
from ..run import refuse_unless_possible
from .trips import MOST_PAIRS, WIDENING, Trips

SAMPLES, SPARSENESS, FEWEST_NEAR = 8, 5.0, 10
"""A first radius is the mean trip to a few random sets of sites, each with a fifth as many as will open."""
LEAST_RADIUS = 0.05
"""Of the mean, so that a point on top of many sites still has a value."""
AT_RADIUS = 0.03
"""A multiplier below this share of the highest says that a point would go farther if it could."""
FIRST_TRIP = 0.28
"""Of a first radius, about what the trip turns out to be."""
FEW_PINCHED = 0.02
"""With fewer such points than this share, wider radii would not move the bound."""
PACKED_WIDENING = 3.0
"""Times the facilities for each point: how much wider a first radius is where whole points must fit."""
EAGERNESS = 2.0
"""A real trip beyond the radius costs more than the radius."""
MARGIN = 1.2
"""A radius that is to hold a trip is this much longer, so that the trip has a value."""
SOON_SEARCHED, STALLED = 400, 0.01
"""With so few pairs, all radii grow until the plan is proven, or a round raises the bound by less than this share."""
NEARLY, MARGINAL_TRIP = 0.005, 0.97
"""Where all facilities are so nearly full, a unit is worth about this quantile of the trips. More would hide travel."""
ROUGH_ROUNDS, ROUGH_SHARE = 2, 0.12
"""These only find how far each point must look."""
MOST_ROUNDS, ROUND_SHARE = 8, 0.95
"""What a full round leaves is for another, if a radius was too short."""
FEATHER = 1e-4
"""All the points of no weight together get this share of the mean one, since a pair's value is for a unit of weight."""


class LeastTotal:
    """`best` is the best true plan so far, and no plan that serves as much costs less than `bound`."""

    def __init__(self, trips: Trips, settings: Settings, start: Plan | None = None) -> None:
        self._trips = trips
        self._settings = settings
        self.best = start
        self._problem = _with_feathers(trips)
        self._scales = (
            np.ones(len(trips.wanted))
            if trips.once is None
            else trips.wanted / np.maximum(self._problem.weights, 1e-300)
        )
        self._lines: list[tuple[float, float, float]] = []
        self._sites = np.flatnonzero(trips.problem.existing) if start is None else start.sites
        self._favoured = self._sites
        self._trip_estimates = np.zeros(0)
        self._is_short = self._is_full = False
        self._searching: Solver | None = None
        self.radii = self._first_radii()

    @property
    def bound(self) -> float:
        trips = self._trips
        if self.best is None:
            return 0.0
        unserved = trips.reachable - self.best.covered
        left_out = unserved * (unserved > trips.tolerance), trips.weightless_left_out(self.best)
        plainly = trips.least_if_all_open(self.best.covered)
        return max([plainly, *(cost - float(np.dot(penalties, left_out)) for cost, *penalties in self._lines)])

    def standing(self) -> Standing | None:
        """Before there is a true plan, those whom the search has not yet served count at their radius."""
        if self.best is not None:
            return Standing(self._trips.total(self.best), self.bound, "cost")
        if self._searching is None or self._searching.leader is None:
            return None
        whole = float((self._scales * self.radii) @ self._problem.weights)
        return Standing(whole - self._searching.leader.worth, max([0.0, *(line[0] for line in self._lines)]), "cost")

    def _first_radii(self) -> Floats:
        trips = self._trips
        rng = np.random.default_rng(0)
        sites = len(self._trips.everywhere)
        size = min((trips.count + trips.problem.existing.sum()) / SPARSENESS, sites / FEWEST_NEAR)
        samples = [
            trips.nearest(np.sort(rng.choice(sites, max(round(size), 1), replace=False)))[1] for _ in range(SAMPLES)
        ]
        capacities = trips.problem.capacities
        old = trips.problem.existing
        room = capacities[old].sum() + np.sort(capacities[~old])[::-1][: trips.count].sum()
        self.surely_serves_all = bool(
            np.isinf(trips.limits).all() and np.isfinite(samples)[:, trips.wanted].all() and room >= trips.reachable
        )
        """So far as can be told without a plan."""
        longest = np.nanmax([np.zeros(len(trips.wanted)), trips.closest, *samples])
        missed = np.where(np.isfinite(trips.limits), WIDENING * trips.limits, longest)
        radii = np.fmax(
            np.mean([np.where(np.isnan(costs), missed, costs) for costs in samples], axis=0), WIDENING * trips.closest
        )
        if np.isfinite(capacities).any() and not trips.problem.split_demand:
            # Where a few points fill a facility, one that fits nowhere near has far to go.
            radii = radii * (1 + PACKED_WIDENING * min((trips.count + old.sum()) / max(trips.wanted.sum(), 1), 0.5))
        if trips.once is not None and np.isfinite(trips.problem.capacities).any():
            # A heavy point then counts for no more than a light one, and so is the one to be sent far.
            radii = radii * np.clip(0.5 + self._problem.weights / (2 * self._problem.weights.mean() or 1.0), 1.0, 3.0)
        return np.maximum(radii, LEAST_RADIUS * radii.mean() or 1.0)

    def adopt(self, plan: Plan) -> None:
        """Take a plan that serves as many as can be. Unless that is everybody, all who are left out weigh the same."""
        trips = self._trips
        self._keep(plan)
        self._sites = plan.sites
        self._is_short = not trips.serves_all(plan)
        if self._is_short:
            real = (self._scales[plan.demand] * plan.cost)[plan.amount > 0]
            room = trips.problem.capacities[plan.sites].sum()
            self._is_full = len(real) > SOON_SEARCHED and plan.covered >= (1 - NEARLY) * room
            worth = np.quantile(real, MARGINAL_TRIP) if self._is_full else real.max(initial=0)
            self.radii = (MARGIN * worth or 1.0) / np.where(trips.wanted, self._scales, 1.0)
            if trips.once is not None:
                self.radii = np.maximum(
                    self.radii, WIDENING * np.nan_to_num(trips.closest) * (trips.problem.weights == 0)
                )
        if not self._is_full:
            np.maximum.at(self.radii, plan.demand, MARGIN * plan.cost)

    def _keep(self, plan: Plan) -> None:
        self.best = plan if self.best is None or self._trips.better(plan, self.best) else self.best

    def instance(self, effort: Effort) -> Instance:
        trips = self._trips
        self._columns = trips.affordable(np.union1d(self._sites, self._favoured), self.radii)
        return self._instance_of(self._columns, self.radii, effort)

    def _instance_of(self, sites: Ints, within: Floats, effort: Effort) -> Instance:
        costs = self._trips.pairs(sites, within, effort)
        worth = self._scales * self.radii
        problem = replace(self._problem, costs=costs, priorities=worth, decay=Decay(limit=self.radii), open_all=True)
        instance = Instance(problem, effort.progress)
        refuse_unless_possible(instance, self._settings)
        return instance

    def prepare(self, instance: Instance, effort: Effort) -> Instance:
        """Rough multipliers show which points must look farther, and which sites must join a sample."""
        for _ in range(ROUGH_ROUNDS):
            solver = self._solver(instance, effort)
            span = effort.share(ROUGH_SHARE).lasting(FIRST_PASS * instance.bound_seconds)
            solver.bounds.tighten(math.inf, 0.0, 0.0, span)
            pinched = self._take_multipliers(solver, effort)
            if self._is_short or (pinched.mean() < FEW_PINCHED and self._has_all_sites) or not effort.left:
                break
            self.radii = np.where(pinched, WIDENING * self.radii, self.radii)
            instance = self.instance(effort)
        return instance

    @property
    def _has_all_sites(self) -> bool:
        return len(self._columns) == len(self._trips.everywhere)

    def _solver(self, instance: Instance, effort: Effort) -> Solver:
        solver = Solver(instance, self._settings)
        solver.ranking.eagerness = 0.0 if self._is_short else EAGERNESS
        worth = self._scales * self.radii
        is_warm = bool(len(self._trip_estimates))
        solver.bounds.resume(
            np.maximum(worth - (self._trip_estimates if is_warm else FIRST_TRIP * worth), 0.0),
            math.inf,
            effort,
            is_warm,
        )
        return solver

    def _take_multipliers(self, solver: Solver, effort: Effort) -> Flags:
        """Notes their bound, and gives the points that would go farther if they could."""
        points = solver.bounds.relaxation.multipliers.points
        self._trip_estimates = self._scales * self.radii - points
        self._note_bound(
            solver.bounds.most(math.inf, 0.0) if self._has_all_sites else self._most_at_all_sites(points, effort)
        )
        return self._trips.wanted & (points < AT_RADIUS * solver.instance.objective.top)

    def _round(self, instance: Instance, effort: Effort) -> bool:
        """One search at the present radii. Tells whether they grew."""
        trips = self._trips
        solver = self._solver(instance, effort)
        self._searching = solver
        earlier = self.best
        earlier_bound = self.bound
        found = solver.best(self._start(solver, effort), math.inf, effort)
        if len(found.plan.new_sites(instance.problem)) < trips.count:
            found = solver.shortest(found, math.inf, effort)
        self._sites = found.plan.sites
        pinched = self._take_multipliers(solver, effort)
        fitted = trips.within_capacity(found.plan)
        served = sums(fitted.demand, fitted.amount, len(self.radii))
        left_out = trips.wanted & (served < self._problem.weights * (1 - 1e-9))
        plan = trips.completed(fitted)
        self._keep(trips.allocated(plan, self.radii, effort) if left_out.any() else plan)
        # Where the solver cannot settle these radii, and they have brought nothing, wider ones will not either.
        is_stalled = self.best is earlier and self.bound <= earlier_bound * (1 + STALLED)
        is_stalled &= not solver.is_settled(found, math.inf)
        doubtful = len(instance.reach.costs) <= SOON_SEARCHED and not (self.is_proven or is_stalled)
        if self._is_short:
            is_worse = self.best is not None and trips.better(self.best, plan)
            growing = np.full(len(served), doubtful or (is_worse and not is_stalled))
            self.radii = self.radii * np.where(growing, WIDENING**2, 1.0)
        else:
            growing = left_out | pinched | doubtful
            self.radii = np.where(
                growing, np.fmax(WIDENING * self.radii, MARGIN * trips.nearest(self._sites)[1]), self.radii
            )
        return bool(growing.any())

    def _start(self, solver: Solver, effort: Effort) -> Solution:
        """The first stage of the search allocates it well."""
        if self._trips.problem.existing[self._sites].all():
            return solver.first(math.inf, effort)
        chosen = solver.instance.options.at(self._sites)
        return solver.note(solver.ranking.solution(chosen, Greedy(solver.instance, chosen, None, effort).plan()))

    def _note_bound(self, most: float) -> None:
        """From the most benefit: the cost if all were served, and what each unit or weightless point that is not takes
        off.
        """
        wanted = self._trips.wanted
        worth = self._scales * self.radii
        real = self._trips.problem.weights > 0
        penalties = worth[wanted & real].max(initial=0), self.radii[wanted & ~real].max(initial=0)
        self._lines.append((float(worth @ self._problem.weights) - most, *penalties))

    def _most_at_all_sites(self, multipliers: Floats, effort: Effort) -> float:
        """The bound by these multipliers, a block of sites at a time. The most profitable join the next round."""
        trips = self._trips
        profits = np.zeros(len(self._trips.everywhere))
        within = np.maximum(self.radii - multipliers / np.where(trips.wanted, self._scales, 1.0), 0.0)
        for sites in np.array_split(
            trips.everywhere, 1 + int(2 * trips.estimate_pairs(trips.everywhere, within) // MOST_PAIRS)
        ):
            instance = self._instance_of(sites, within, effort)
            options = instance.options.at(sites)
            profits[instance.options.site[options]] = instance.objective.knapsacks(
                instance, options, multipliers
            ).solve(multipliers)
        new = np.flatnonzero(~trips.problem.existing)
        ranked = new[np.argsort(-profits[new], kind="stable")]
        self._favoured = ranked[: max(len(self._columns) // 2, trips.count)]
        return float(
            self._problem.weights @ multipliers
            + profits[trips.problem.existing].sum()
            + profits[ranked[: trips.count]].sum()
        )

    def search(self, instance: Instance, effort: Effort, roughly: bool = False) -> None:
        if roughly:
            self._round(instance, effort)
            return
        instance = self.prepare(instance, effort)
        for _ in range(MOST_ROUNDS):
            if not self._round(instance, effort.share(ROUND_SHARE)) or self.is_proven:
                return
            if (
                effort.left < FIRST_PASS * instance.bound_seconds and len(instance.reach.costs) > SOON_SEARCHED
            ) or effort.stopped:
                return
            instance = self.instance(effort)

    @property
    def is_proven(self) -> bool:
        return self.best is not None and self._trips.total(self.best) <= self.bound * (1 + 1e-9)


def _with_feathers(trips: Trips) -> Problem:
    """Where each point counts once, those of no weight get a little, and the capacities make room for them."""
    problem = trips.problem
    weights = trips.problem.weights * trips.wanted
    light = trips.wanted & (weights == 0)
    if not light.any():
        return replace(problem, weights=weights)
    grain = common_grain(np.append(weights, problem.capacities[np.isfinite(problem.capacities)]))
    room = min(FEATHER * (weights.mean() or 1.0), grain / 2 or math.inf)
    return replace(problem, weights=weights + light * room / light.sum(), capacities=problem.capacities + room)
