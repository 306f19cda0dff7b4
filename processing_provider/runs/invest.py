"""A run of cmclp:invest."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...bridge.words import tr
from ...core import (
    Problem,
    Settings,
    invest,
)
from ...core.progress import Progress
from ...ui.words.remarks import why_unspent
from ...ui.words.story import Target
from ..inputs.money import read_costing, read_target
from ..inputs.read_study import Layers, Scope
from ..inputs.sizes import read_expansions, read_sizes
from ..inputs.study import Study
from ..outputs.results import Findings
from ..shortfalls import warn_of_target
from ..watching import Watcher
from .base import PlanRun
from .other_plans import other_budgets, variants


class InvestRun(PlanRun):
    def read_scope(self) -> Scope:
        call = self.call
        self._target = read_target(call)
        self._sizes = read_sizes(call)
        self._expansions = read_expansions(call)
        if self._target is not None and call.flag("OPEN_ALL"):
            call.warn(tr("With a target, no spare facility opens (OPEN_ALL): it would cost more."))
        return Scope(call.integer("NEW_FACILITIES") if call.given("NEW_FACILITIES") else None, sized=bool(self._sizes))

    def with_terms(self, study: Study, layers: Layers) -> Study:
        return replace(study, costing=read_costing(layers, self._sizes, self._expansions, study.pins))

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        target = self._target
        answer = invest(problem, target, settings, progress, watch)
        findings = Findings(
            problem,
            answer.plan,
            numbers={"SPENT": answer.spent, "TARGET_MET": answer.target_met, "SPEND_BOUND": answer.spend_bound},
        )
        if not study.scenarios:  # these compare plans by their coverage in one
            findings = replace(
                findings,
                other_budgets=partial(other_budgets, self.call, problem, answer.plan),
                variants=partial(variants, self.call, problem, answer.plan),
            )
        if target is None:
            return replace(findings, notes=why_unspent(problem, answer.plan))
        if not answer.target_met:
            warn_of_target(self.call, problem, answer.plan, target, answer.most_coverable)
        return replace(
            findings,
            caveats=[tr("This holds for this sum of money.")],
            target=Target(target, answer.target_met, answer.spent, answer.spend_bound or 0.0),
        )
