"""What every question begins and ends with."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..bounds.ledger import Bounds, certified
from ..budget import Budget
from ..effort import shares, spans
from ..methods.choice import SOLVERS
from ..model.locality import LocalOrder
from ..model.model import Model
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, part_of
from ..settings import Settings
from ..watch import Standing, Watch

DEFAULTS = Settings()


class Inquiry:
    """A model, the chosen method's solver for it, their bounds, and a budget for plans with these `counts`."""

    def __init__(self, problem: Problem, settings: Settings, progress: Progress, counts: list[int]) -> None:
        began, method, self._settings = time.perf_counter(), SOLVERS[settings.method], settings
        self._progress = progress
        self.order = LocalOrder(problem, progress)
        self.model = model = Model(self.order.problem, progress)
        if settings.time_limit:
            self.budget = Budget(max(settings.time_limit - (time.perf_counter() - began), 1e-3), True, progress)
        else:
            self.budget = Budget(method.nominal_seconds(model, settings, counts), False, progress)
        self.bounds = Bounds(model)
        self.solver = method(model, settings, self.bounds)

    def follow(self, watch: Watch | None, standing: Callable[[], Standing | None]) -> None:
        if watch is not None:
            self.budget.stop_when(lambda: (now := standing()) is not None and watch(now))

    def coverage(self, count: int) -> Standing | None:
        history = self.budget.history
        return Standing(history[-1][1], self.bounds.most_covered(count)) if history else None

    def for_travel(self) -> Budget:
        """What is left. After a stop it is one allocation, since a search leaves its lines tangled."""
        if not self.budget.stopped:
            return self.budget
        return Budget(spans.allocation_seconds(self.model), True, part_of(self._progress, 1.0, 1.0))

    def conclude(self, plan: Plan, count: int) -> Plan:
        """The plan as the caller numbered the demand, checked, with its bound for `count` new facilities."""
        budget, bounds = self.budget, self.bounds
        budget.record(plan.covered)
        if budget.timed and not budget.stopped and self._settings.generations is None:
            while budget.used < shares.LAST_TIGHTENING and not bounds.met_by(plan, count):
                bounds.tighten(count, plan.covered, budget)
        bound = bounds.certify_most(plan, count)
        plan = self.order.restored(with_weightless_points(self.model.problem, plan))
        return replace(plan, upper_bound=certified(plan.covered, bound, self.model.tolerance), history=budget.history)


def with_weightless_points(problem: Problem, plan: Plan) -> Plan:
    """A point of weight 0 takes no room, so it goes to the nearest open facility in reach."""
    if problem.weights.all():
        return plan
    nearest, _ = problem.costs.to_sites(plan.sites).nearest()
    points = np.flatnonzero((problem.weights == 0) & (nearest >= 0))
    demand, site = np.append(plan.demand, points), np.append(plan.site, nearest[points])
    return replace(
        Plan.serving(problem, plan.sites, demand, site, np.append(plan.amount, np.zeros(len(points)))), sizes=plan.sizes
    )
