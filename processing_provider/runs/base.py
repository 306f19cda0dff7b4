"""The course of every run that makes a plan: read, measure, search, write."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from time import monotonic
from typing import Any

from ...bridge.words import tr
from ...core import Problem, Settings
from ...core.outcome import Outcome
from ...core.progress import Progress
from ..call import Call
from ..inputs.read_study import Layers, Scope, read_study
from ..inputs.settings import read_settings
from ..inputs.study import Study
from ..outputs.change import Baseline, PlanChange
from ..outputs.delivery import Delivery
from ..outputs.fields import naming_extras
from ..outputs.layers import PlanLayers
from ..outputs.results import Findings, write_results
from ..outputs.samples import check_plan_formats
from ..outputs.supplement import Supplement
from ..questioning.asked import questions_asked
from ..schema import Extra
from ..watching import Watcher
from .baseline import CoverageBaseline
from .measuring import measure
from .scenarios import ScenarioRun, with_scenarios

BUILD_ORDER_SHARE = 0.05
"""Of a search time, kept for the build order, which can be worked out only after the search."""
LEAST_SEARCH_SHARE = 0.5
"""Of a search time, left to the search however long today's coverage took."""
MOST_SUPPLEMENT_SHARE = 0.6
"""Of a search time, for all the supplements together. The plan itself matters more than any of them."""


class PlanRun(ABC):
    """A subclass gives its `scope` and its `search`. The other steps have a usual form, which it may change."""

    def __init__(self, call: Call) -> None:
        self.call = call
        self.settings = read_settings(call)
        self.scope = self.read_scope()

    @abstractmethod
    def read_scope(self) -> Scope:
        """It also reads the algorithm's own numbers, so that a bad one is refused before any layer is read."""

    def read(self) -> Study:
        return self.with_terms(*read_study(self.call, self.scope))

    def with_terms(self, study: Study, layers: Layers) -> Study:
        """The study with what only this algorithm reads from the layers."""
        return study

    def extras(self, study: Study) -> set[Extra]:
        """What the plan's layers have fields for."""
        present = {
            Extra.BENEFIT: self.call.offers("DEMAND_PRIORITY"),
            Extra.PRICES: study.costing is not None,
            Extra.PINS: study.pins.any,
        }
        return naming_extras(study) | {extra for extra, is_present in present.items() if is_present}

    def supplements(self, study: Study) -> list[Supplement]:
        """What the results gain beyond those of every plan."""
        return questions_asked(self.call, study)

    def scenario_run(self, study: Study) -> ScenarioRun:
        return ScenarioRun(self.call, study, chooses=True)

    def problem(self, study: Study) -> Problem:
        return with_scenarios(self.call, study, study.problem(measure(self.call, study), self.scope.count))

    def baseline(self, study: Study, problem: Problem) -> Baseline | None:
        """None if the plan is sure to be today's."""
        return CoverageBaseline(self.call, self.settings)

    @abstractmethod
    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        """`settings` has what is left of the search time."""

    def outcome(self, study: Study, findings: Findings, progress: Progress) -> Outcome:
        first = findings.problem.in_scenario(0)
        return study.outcome(first, findings.plan, findings.recorded is not None, progress)

    def deliver(self, delivery: Delivery) -> dict[str, Any]:
        call = self.call
        study = self.read()
        supplements = self.supplements(study)
        if study.scenarios or (call.given("SCENARIOS") and not call.is_only_shown("SCENARIOS")):
            supplements = [self.scenario_run(study), *supplements]
        extras = self.extras(study).union(*(supplement.extras for supplement in supplements))
        check_plan_formats(call, study, extras, delivery)
        for supplement in supplements:
            supplement.check_format(delivery)
        problem = self.problem(study)

        call.feedback.setProgressText(tr("Searching for the best plan"))
        began = monotonic()
        baseline = self.baseline(study, problem)
        shares = _time_shares(supplements)
        settings = _with_share(self.settings, 1 - sum(shares))
        if baseline is not None:
            settings = _with_time_left(settings, monotonic() - began)
        with Watcher(call, problem) as watch:
            findings = self.search(study, problem, settings, call.progress(20, 85), watch)
        findings = replace(findings, notes=[*watch.notes, *findings.notes])
        for supplement, share in zip(supplements, shares):
            supplement.work_out(findings, _with_share(self.settings, share), call.progress(85, 85))

        call.feedback.setProgressText(tr("Writing the results"))
        waiting = call.progress(85, 85)
        outcome = self.outcome(study, findings, waiting)
        change = PlanChange(study, outcome, baseline, waiting)
        needed = outcome.needed(findings.recorded) if Extra.NEEDED_CAPACITY in extras else None
        return write_results(PlanLayers(call, study, outcome, change, extras, needed, supplements), findings, delivery)


def _time_shares(supplements: list[Supplement]) -> list[float]:
    wanted = sum(supplement.time_share for supplement in supplements)
    granted = min(wanted, MOST_SUPPLEMENT_SHARE)
    return [supplement.time_share * granted / (wanted or 1.0) for supplement in supplements]


def _with_share(settings: Settings, share: float) -> Settings:
    """With a share of 0 they stay as they are, since no search can have no time."""
    return replace(settings, time_limit=share * settings.time_limit) if settings.time_limit and share else settings


def _with_time_left(settings: Settings, seconds_spent: float) -> Settings:
    if settings.time_limit is None:
        return settings
    left = settings.time_limit * (1 - BUILD_ORDER_SHARE) - seconds_spent
    return replace(settings, time_limit=max(left, LEAST_SEARCH_SHARE * settings.time_limit))
