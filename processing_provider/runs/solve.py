"""A run of cmclp:solve."""

from __future__ import annotations

from ...core import (
    Problem,
    Settings,
    solve,
)
from ...core.progress import Progress
from ...ui.words.remarks import why_fewer
from ..inputs.read_study import Scope
from ..inputs.study import Study
from ..outputs.change import Baseline
from ..outputs.results import Findings
from ..watching import Watcher
from .base import PlanRun


class SolveRun(PlanRun):
    def read_scope(self) -> Scope:
        return Scope(self.call.integer("NEW_FACILITIES"))

    def baseline(self, study: Study, problem: Problem) -> Baseline | None:
        may_change = problem.new_facilities or problem.rules.any or problem.pins.any
        return super().baseline(study, problem) if may_change else None

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        plan = solve(problem, settings, progress, watch)
        return Findings(problem, plan, why_fewer(problem, plan))
