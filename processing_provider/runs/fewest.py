"""A run of cmclp:fewest."""

from __future__ import annotations

from ...bridge.words import tr
from ...core import (
    Problem,
    Settings,
    fewest,
)
from ...core.progress import Progress
from ...ui.words.story import Target
from ..inputs.read_study import Scope
from ..inputs.study import Study
from ..outputs.results import Findings
from ..shortfalls import warn_of_target
from ..watching import Watcher
from .base import PlanRun


class FewestRun(PlanRun):
    def read_scope(self) -> Scope:
        return Scope()

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        target = self.call.percentage("TARGET_PERCENT")
        answer = fewest(problem, target, settings, progress, watch)
        if not answer.target_met:
            warn_of_target(self.call, problem, answer.plan, target, answer.most_coverable)
        return Findings(
            problem,
            answer.plan,
            caveats=[tr("This holds for this number of facilities.")],
            target=Target(target, answer.target_met, len(answer.plan.new_sites(problem)), answer.lower_bound),
            numbers={"TARGET_MET": answer.target_met, "LOWER_BOUND": answer.lower_bound},
        )
