"""Renumbering the demand so that neighbours lie side by side in memory, which speeds up a large search severalfold."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..plan import Plan, check_plan
from ..problem import Problem
from ..progress import Progress, in_background

FROM_POINTS = 20_000


class LocalOrder:
    """`problem` is the original with its points grouped by nearest site, if it is large enough to gain by that."""

    def __init__(self, original: Problem, progress: Progress) -> None:
        self._original = self.problem = original
        self._order: Ints = np.arange(len(original.weights))
        if len(self._order) >= FROM_POINTS:
            self.problem = in_background(self._regrouped, progress)

    def _regrouped(self) -> Problem:
        self._order = np.argsort(self._original.costs.nearest()[0], kind="stable")
        return self._original.of_points(self._order)

    def renumbered(self, plan: Plan) -> Plan:
        """A plan for the original, in the numbering of `problem`."""
        return _with_demand(plan, np.argsort(self._order)[plan.demand])

    def in_original_order(self, by_point: Floats) -> Floats:
        return by_point[np.argsort(self._order)]

    def restored(self, plan: Plan) -> Plan:
        """The plan in the original numbering, checked against the original problem."""
        plan = _with_demand(plan, self._order[plan.demand])
        if plan.scenarios is not None:
            plans = tuple(_with_demand(each, self._order[each.demand]) for each in plan.scenarios.plans)
            plan = replace(plan, scenarios=replace(plan.scenarios, plans=plans))
        check_plan(self._original, plan)
        return plan


def _with_demand(plan: Plan, demand: Ints) -> Plan:
    pairs = np.argsort(demand, kind="stable")
    return replace(plan, demand=demand[pairs], site=plan.site[pairs], amount=plan.amount[pairs], cost=plan.cost[pairs])
