"""The two rankings of every question beyond plain covering: the most for a price, and the least price for a target."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from ..bounds.general.ledger import Ledger
from ..bounds.ledger import certified
from ..budget import Budget
from ..effort import shares, spans
from ..errors import InvalidPlan
from ..methods.general.judge import Found
from ..methods.general.planner import Planner
from ..methods.general.saving import Saving
from ..model.case import Case
from ..model.locality import LocalOrder
from ..plan import TOLERANCE, Plan
from ..problem import Problem
from ..progress import Progress, part_of
from ..settings import Method, Settings
from ..watch import Standing, Watch
from .inquiry import with_weightless_points

SAVING_PAIRS = 100_000
"""With more, a plan that uses all its money is never matched by a cheaper one in a brief search."""


class Planning:
    """A case, its planner, and a budget of effort."""

    def __init__(
        self, problem: Problem, settings: Settings, progress: Progress, watch: Watch | None, effort: float = 1.0
    ) -> None:
        """`effort` is the share of the usual that is spent without a search time."""
        began, self._settings, self._progress, self._watch = time.perf_counter(), settings, progress, watch
        self.order = LocalOrder(problem, progress)
        self.case = case = Case(self.order.problem, progress)
        self.limit = problem.costing.budget if problem.costing else math.inf
        if settings.time_limit:
            self.budget = Budget(max(settings.time_limit - (time.perf_counter() - began), 1e-3), True, progress)
        else:
            seconds = spans.general_seconds(case, int(problem.existing.sum()) + case.choices.count_within(self.limit))
            self.budget = Budget(
                effort * max(seconds, spans.EXACT * (settings.method == Method.EXACT)), False, progress
            )
        self.planner = Planner(case, settings, self.budget)
        self._flat: Planner | None = None if problem.is_valued else self.planner

    def _flat_planner(self) -> Planner:
        """For the same problem with every unit worth 1."""
        if self._flat is None:
            case = Case(replace(self.case.problem, priorities=None, decay=None), choices=self.case.choices)
            self._flat = Planner(case, replace(self._settings, method=Method.HYBRID), self.budget)
        return self._flat

    def _follow(self, planner: Planner, worth: float | None = None) -> None:
        """With a `worth` to reach, what stands is the price."""

        def standing(found: Found) -> Standing:
            if worth is None:
                measure = "benefit" if planner.case.problem.is_valued else "covered"
                return Standing(found.worth, max(planner.ledger.most(self.limit, found.level), found.worth), measure)
            measure = "spent" if planner.case.problem.costing else "facilities"
            return Standing(found.spent, planner.ledger.least_spent(worth, found.level), measure)

        if (watch := self._watch) is not None:
            self.budget.stop_when(lambda: planner.leader is not None and watch(standing(planner.leader)))

    def most(self) -> Plan:
        """The worthiest within the budget, then the cheapest, then the least travel."""
        planner, limit, search = self.planner, self.limit, spans.before_travel(self.case.model, self.budget)
        saves = not self.case.problem.open_all
        self._follow(planner)
        found = planner.first(limit, search)
        spare = saves and planner.has_spare(found, limit)
        found = planner.best(found, limit, search.share(shares.WITH_SPARE if spare else 1.0))
        if spare and not planner.has_spare(found, limit):
            found = planner.best(found, limit, search)
        if saves:
            brief = spans.for_lesser_proof(self.case.model, self.budget).lasting(spans.SLICE)
            brief = brief.lasting(0.0) if len(self.case.model.costs) > SAVING_PAIRS else brief
            found = Saving(planner, found, found.worth).cheapest(
                search if planner.has_spare(found, limit) and search.left else brief
            )
        return self._conclude(planner.shortest(found, limit, self._for_travel()), limit)

    def most_roughly(self) -> Plan:
        """For a side question, to which neither the last saving nor travel matters."""
        found = self.planner.best(self.planner.first(self.limit, self.budget), self.limit, self.budget)
        return self._conclude(found, self.limit)

    def least(self, wanted: float) -> tuple[Plan, float, float]:
        """The cheapest that covers so much, or as much as can be, and then the worthiest.

        Also gives the least that any such plan spends, and the most that any plan covers at any price.
        """
        flat, search = self._flat_planner(), spans.before_travel(self.case.model, self.budget)
        wanted = self.case.model.rounded_up(wanted)
        found = flat.best(flat.first(self.limit, search, wanted), self.limit, search.share(shares.FIRST_REACH), wanted)
        target = min(wanted, found.worth)
        self._follow(flat, target)
        found = Saving(flat, found, target).cheapest(search.share(shares.SAVE_MONEY))
        if flat is not self.planner:
            self.planner.judge.least_covered = target
            kept = self.planner.judge.found(found.picks, found.plan)
            found = self.planner.judge.best(
                kept, self.planner.judge.allocate(found.picks, spans.for_allocation(self.case.model, search))
            )
        found = self.planner.best(found, found.spent, search)
        found = self.planner.shortest(found, found.spent, self._for_travel())
        least = flat.ledger.least_spent(target, found.level)
        if least > found.spent * (1 + 1e-6):
            raise InvalidPlan(f"A bound is wrong: a plan spends {found.spent!r}, and each should need {least!r}.")
        least = found.spent if least >= found.spent * (1 - TOLERANCE) else least
        return (
            self._conclude(found, found.spent),
            least,
            self._bound(flat.ledger, found.plan.covered, self.limit, found),
        )

    def _for_travel(self) -> Budget:
        if not self.budget.stopped:
            return self.budget
        return Budget(spans.allocation_seconds(self.case.model), True, part_of(self._progress, 1.0, 1.0))

    def _conclude(self, found: Found, limit: float) -> Plan:
        """As the caller numbered the demand, checked, and with its bounds."""
        case, budget, ledger = self.case, self.budget, self.planner.ledger
        budget.record(found.worth)
        if budget.timed and not budget.stopped and budget.used < shares.LAST_TIGHTENING:
            ledger.tighten(limit, found.level, found.worth, budget.share(shares.LAST_TIGHTENING))
        plan = replace(
            with_weightless_points(case.problem, found.plan),
            floor_met=found.level == case.floor,
            history=budget.history,
        )
        if case.problem.is_valued:
            plan = replace(plan, benefit=found.worth, benefit_bound=self._bound(ledger, found.worth, limit, found))
            ledger = self._flat_planner().ledger
            span = budget.unlimited().lasting(shares.COVERAGE_BOUND * spans.bound_seconds(case.model))
            ledger.glance(limit, span)
            ledger.tighten(limit, found.level, plan.covered, span)
        return self.order.restored(replace(plan, upper_bound=self._bound(ledger, plan.covered, limit, found)))

    @staticmethod
    def _bound(ledger: Ledger, value: float, limit: float, found: Found) -> float:
        return certified(value, ledger.most(limit, found.level), ledger.case.tolerance)
