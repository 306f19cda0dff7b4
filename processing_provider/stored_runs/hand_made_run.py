"""The run that writes a plan whose sites are given. It searches for nothing but who goes where."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...bridge.words import amount, tr, with_the_rest
from ...core import BuildOrder, Pins, Plan, Problem, Rules, Settings, build_order, cover_today
from ...core.analysis.order import Work, works_of
from ...core.analysis.today import without_needless_losses
from ...core.arrays import Floats, Ints
from ...core.outcome import Outcome
from ...core.progress import Progress
from ...ui.words.site_names import known_as
from ...ui.words.story import PlanStory
from ..call import Call
from ..inputs.read_study import Scope
from ..inputs.study import Study
from ..outputs.change import Baseline
from ..outputs.results import Findings
from ..outputs.supplement import Supplement
from ..parameters.common import goes_to_nearest
from ..questioning.losses import FacilityLosses
from ..runs.base import PlanRun
from ..runs.baseline import FixedBaseline, TravelBaseline
from ..watching import Watcher
from .by_hand import ArrangedStudy

MOST_NAMED = 4


def unruled(problem: Problem) -> Problem:
    """Without the terms that a hand may break. The floor stays, since it decides who is served."""
    rules = Rules(problem.rules.districts, problem.rules.min_percent)
    return replace(problem, new_facilities=len(problem.existing), rules=rules, pins=Pins())


class HandMadeRun(PlanRun):
    def __init__(self, call: Call, arrangement: ArrangedStudy, findings: Findings, today: Floats) -> None:
        super().__init__(call)
        self._arrangement = arrangement
        self._findings = findings
        self._today = today

    def read_scope(self) -> Scope:
        return Scope()

    def read(self) -> Study:
        return self._arrangement.study

    def supplements(self, study: Study) -> list[Supplement]:
        """Scores and alternatives are questions to a search, and there was none."""
        losses = [FacilityLosses(self.call, study)] if self.call.flag("RATE_LOSSES") else []
        return [_Resizings(self._arrangement), *losses]

    def problem(self, study: Study) -> Problem:
        return self._findings.problem

    def baseline(self, study: Study, problem: Problem) -> Baseline:
        as_run = unruled(self._arrangement.as_run)
        if self._findings.median is not None:
            return TravelBaseline(self.call, study, as_run, Settings(seed=self.settings.seed))
        return _ResizedBaseline(self.call, self.settings, self._today, as_run)

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        return self._findings

    def outcome(self, study: Study, findings: Findings, progress: Progress) -> Outcome:
        arranged = self._arrangement
        nearest, near_cost = study.travel.nearest(study.used[arranged.sites], progress)
        outcome = _ResizedOutcome(findings.problem, findings.plan, nearest, near_cost, study.skipped, study.thinned)
        own = arranged.as_run.capacities[arranged.sites]
        outcome.expanded = outcome.existing & (arranged.capacities > own)
        outcome.is_reduced = bool(np.any(outcome.existing & (arranged.capacities < own)))
        outcome.price = arranged.prices
        return outcome


class _Resizings(Supplement):
    """No table of expansions tells of these, and no map of a facility that shrinks."""

    def __init__(self, arranged: ArrangedStudy) -> None:
        self._today = arranged.as_run.capacities[arranged.sites]

    def amend_story(self, story: PlanStory) -> PlanStory:
        outcome = story.outcome
        resized = np.flatnonzero(outcome.existing & (outcome.plan.sizes < 0) & (outcome.capacity != self._today))
        changes = [
            tr("{site} from {before} to {after}").format(
                site=known_as(story.site_ids[each], story.sites[each]) or story.site_ids[each],
                before=_capacity(self._today[each]),
                after=_capacity(outcome.capacity[each]),
            )
            for each in resized[:MOST_NAMED].tolist()
        ]
        remark = tr("Capacities were changed: {changes}.").format(changes=with_the_rest(changes, len(resized)))
        return story._replace(remarks=[*story.remarks, remark]) if changes else story


def _capacity(value: float) -> str:
    return amount(value) if np.isfinite(value) else tr("no limit")


class _ResizedOutcome(Outcome):
    is_reduced = False

    @property
    def changes_nothing(self) -> bool:
        return super().changes_nothing and not self.is_reduced


class _ResizedBaseline(FixedBaseline):
    """Today's facilities have the capacities of the inputs, and not those of the plan's problem."""

    def __init__(self, call: Call, settings: Settings, today: Floats, as_run: Problem) -> None:
        super().__init__(call, settings, today)
        self._as_run = as_run
        self._is_by_rule = goes_to_nearest(call)

    def before(self, outcome: Outcome) -> Floats:
        if self._is_by_rule:
            return super().before(outcome)
        # A size marks a facility whose present users need not fit into it today.
        plan: Plan = replace(outcome.plan, sizes=np.where(outcome.expanded, 0, outcome.plan.sizes))
        return without_needless_losses(self._as_run, self.amounts(outcome), plan, self._settings, self._progress)

    def order(self, outcome: Outcome, replaced: Ints | None) -> BuildOrder:
        plan = outcome.plan
        works = works_of(outcome.problem, plan, replaced)
        for facility in np.flatnonzero(outcome.expanded & (plan.sizes < 0)).tolist():
            site = int(plan.sites[facility])
            price = float(outcome.price[facility]) if outcome.problem.costing else 1.0
            works.append(Work(site, float(self._as_run.capacities[site]), price))
        start = self.amounts(outcome)
        shrunk = np.minimum(self._as_run.capacities, outcome.problem.capacities)
        if np.any(self._as_run.existing & (shrunk < self._as_run.capacities)) and not self._is_by_rule:
            # What a smaller facility loses is not the doing of any step.
            start = cover_today(replace(self._as_run, capacities=shrunk), self._settings, self._progress)
        return build_order(outcome.problem, plan, float(start.sum()), works, self._progress)
