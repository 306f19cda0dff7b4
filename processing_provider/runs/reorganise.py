"""A run of cmclp:reorganise."""

from __future__ import annotations

from dataclasses import replace

from ...core import (
    Problem,
    Settings,
    reorganise,
)
from ...core.progress import Progress
from ...ui.words.remarks import why_fewer_moves
from ..inputs.closures import read_closures
from ..inputs.read_study import Layers, Scope
from ..inputs.study import Study
from ..outputs.results import Findings
from ..watching import Watcher
from .base import PlanRun


class ReorganiseRun(PlanRun):
    def read_scope(self) -> Scope:
        self._moves = self.call.integer("MOVE_FACILITIES")
        return Scope(self._moves, with_candidates=self._moves > 0)

    def with_terms(self, study: Study, layers: Layers) -> Study:
        return replace(study, closures=read_closures(layers, self._moves, study.pins))

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        plan = reorganise(problem, settings, progress, watch)
        return Findings(problem, plan, why_fewer_moves(problem, plan))
