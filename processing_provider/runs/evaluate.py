"""A run of cmclp:evaluate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...bridge.words import tr
from ...core import (
    Pins,
    Plan,
    Problem,
    Settings,
    allocate_as_recorded,
    allocate_nearest,
    solve,
)
from ...core.arrays import Ints
from ...core.progress import Progress
from ...core.questions.beside_today import by_point
from ..inputs.read_study import Layers, Scope
from ..inputs.recorded import read_recorded_sites
from ..inputs.study import Study
from ..outputs.change import Baseline
from ..outputs.results import Findings
from ..parameters.common import BEST, RECORDED
from ..schema import Extra
from ..watching import Watcher
from .base import PlanRun
from .baseline import FixedBaseline
from .scenarios import ScenarioRun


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

    def scenario_run(self, study: Study) -> ScenarioRun:
        return ScenarioRun(self.call, study, chooses=False)

    def baseline(self, study: Study, problem: Problem) -> Baseline | None:
        if not problem.pins.any:
            return None
        if self.call.choice("ALLOCATION") == BEST:
            return super().baseline(study, problem)
        today = self._by_rule(replace(problem, pins=Pins(), scenarios=None))
        return FixedBaseline(self.call, self.settings, by_point(today, problem))

    def _by_rule(self, problem: Problem) -> Plan:
        return allocate_nearest(problem) if self._recorded is None else allocate_as_recorded(problem, self._recorded)

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        if self.call.choice("ALLOCATION") == BEST:
            return Findings(problem, solve(problem, settings, progress))
        plan = self._by_rule(problem)
        caveats = [tr("This holds for these facilities, with capacity ignored.")]
        if self._recorded is None:
            return Findings(problem, plan, caveats=caveats)
        is_open = np.isin(self._recorded, plan.sites)
        notes = []
        if np.any(~is_open & (self._recorded >= 0)):
            notes.append(tr("Whoever is recorded at a facility that closes counts as unserved, and goes to no other."))
        facilities = np.where(is_open, np.searchsorted(plan.sites, self._recorded), -1)
        return Findings(problem, plan, notes, caveats, recorded=facilities)
