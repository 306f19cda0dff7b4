"""A run of cmclp:evaluate."""

from __future__ import annotations

from dataclasses import replace

from ...bridge.words import tr
from ...core import (
    Problem,
    Settings,
    allocate_as_recorded,
    allocate_nearest,
    solve,
)
from ...core.arrays import Ints
from ...core.progress import Progress
from ..inputs.read_study import Layers, Scope
from ..inputs.recorded import read_recorded_sites
from ..inputs.study import Study
from ..outputs.results import Findings
from ..parameters import NEAREST, RECORDED
from ..schema import Extra
from ..watching import Watcher
from .base import PlanRun


class EvaluateRun(PlanRun):
    _recorded: Ints | None = None

    def read_scope(self) -> Scope:
        return Scope(0, with_candidates=False)

    def with_terms(self, study: Study, layers: Layers) -> Study:
        if self.call.choice("ALLOCATION") == RECORDED:
            self._recorded = read_recorded_sites(layers)
            return replace(study, skipped=study.skipped | (self._recorded < 0))
        if self.call.given("DEMAND_SITE"):
            self.call.warn(tr("The recorded facility is not used, because “Who goes where” is not set to it."))
        return study

    def extras(self, study: Study) -> set[Extra]:
        return {*super().extras(study), Extra.NEEDED_CAPACITY}

    def baseline(self, study: Study, problem: Problem) -> None:
        return None

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        caveats = [tr("This holds for these facilities, with capacity ignored.")]
        if self._recorded is not None:
            plan = allocate_as_recorded(problem, self._recorded)
            return Findings(problem, plan, caveats=caveats, recorded=self._recorded)
        if self.call.choice("ALLOCATION") == NEAREST:
            return Findings(problem, allocate_nearest(problem), caveats=caveats)
        return Findings(problem, solve(problem, settings, progress))
