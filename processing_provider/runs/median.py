"""A run of cmclp:median."""

from __future__ import annotations

import math

from ...bridge.words import percent, tr
from ...core import (
    Costs,
    Median,
    Objective,
    Problem,
    Settings,
)
from ...core.progress import Progress
from ...core.questions.median.question import median_over
from ..call import Call
from ..inputs.read_study import Scope
from ..inputs.study import Study
from ..outputs.change import Baseline
from ..outputs.results import Findings
from ..watching import Watcher
from .base import PlanRun
from .baseline import TravelBaseline
from .measuring import warn_of_none_in_reach


class MedianRun(PlanRun):
    def read_scope(self) -> Scope:
        cutoff = None if self.call.given("CUTOFF") else math.inf
        return Scope(self.call.integer("NEW_FACILITIES"), cutoff, may_thin=False)

    def problem(self, study: Study) -> Problem:
        """Without a limit there are too many pairs to measure. The search asks for those that it needs."""
        return study.problem(Costs.none((len(study.demand), len(study.used))), self.scope.count)

    def baseline(self, study: Study, problem: Problem) -> Baseline | None:
        may_change = problem.new_facilities or problem.pins.any
        return TravelBaseline(self.call, study, problem, self.settings) if may_change else None

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        limits = study.limits_at(study.cutoff)
        objective = Objective(self.call.choice("OBJECTIVE"))
        found = median_over(
            problem, study.travel, study.used, limits, objective, settings, progress, watch, study.skipped
        )
        _warn_of_shortfalls(self.call, study, found)
        numbers = {"TOTAL_COST": found.total_cost, "MAX_COST": found.max_cost, "COST_BOUND": found.cost_bound}
        return Findings(found.problem, found.plan, median=found, numbers=numbers)


def _warn_of_shortfalls(call: Call, study: Study, found: Median) -> None:
    problem = found.problem
    plan = found.plan
    opened = len(plan.new_sites(problem))
    total = problem.total_demand
    if opened < problem.new_facilities:
        message = tr("Only {opened:,} of the {count:,} new facilities open: there are no more candidates (CANDIDATES).")
        call.warn(message.format(opened=opened, count=problem.new_facilities))
    if not len(problem.costs):
        warn_of_none_in_reach(call, study)
    elif plan.covered < total * (1 - 1e-9):
        message = tr(
            "Not everybody can be served: capacity, the limit or the ways leave out {share} of the demand. The plan "
            "serves the most first, and its travel is that of the served."
        )
        if plan.upper_bound >= total * (1 - 1e-9):
            message = tr(
                "No plan was found that serves everybody, though none is ruled out: {share} of the demand is left "
                "out. The plan's travel is that of the served."
            )
        call.warn(message.format(share=percent(total - plan.covered, total)))
