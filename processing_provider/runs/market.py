"""A run of cmclp:market."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...bridge.words import amount, percent, tr
from ...core import Costs, InputError, Problem, Settings, market
from ...core.analysis.measured_scores import score_market
from ...core.analysis.measures import MarketShare
from ...core.costs import MAX_PAIRS
from ...core.progress import Progress
from ...core.questions.market import Pull
from ...ui.words.remarks import only_opened
from ...ui.words.story import Target
from ..call import Call
from ..inputs.appeal import read_appeals
from ..inputs.read_study import Layers, Scope
from ..inputs.study import Study
from ..outputs.change import Baseline
from ..outputs.market import MarketResults, Rivals
from ..outputs.measured import Answer
from ..outputs.results import Findings
from ..outputs.supplement import Supplement
from ..questioning.measured_scores import MeasuredScores
from ..watching import Watcher
from .base import PlanRun
from .measured import needs_candidates
from .measuring import measure


class MarketRun(PlanRun):
    def read_scope(self) -> Scope:
        call = self.call
        names = {"count": call.named("NEW_FACILITIES"), "target": call.named("TARGET_PERCENT")}
        if call.given("NEW_FACILITIES") and call.given("TARGET_PERCENT"):
            raise InputError(tr("Both {count} and {target} are set. Clear one of them.").format(**names))
        if not (call.given("NEW_FACILITIES") or call.given("TARGET_PERCENT")):
            raise InputError(
                tr("Set either {count} or {target}. With a number of 0, today's market is split.").format(**names)
            )
        self._target = call.percentage("TARGET_PERCENT") if call.given("TARGET_PERCENT") else None
        count = call.integer("NEW_FACILITIES") if self._target is None else None
        cutoff = None if call.given("CUTOFF") else math.inf
        return Scope(count, cutoff, with_candidates=needs_candidates(call, count), with_capacities=False)

    def with_terms(self, study: Study, layers: Layers) -> Study:
        self._appeals = read_appeals(layers)
        rivals = layers.competitors
        index = None if rivals is None else rivals.index("COMPETITOR_NAME")
        self._names = [""] * len(rivals or []) if rivals is None or index is None else rivals.names_in(index)
        return study

    def supplements(self, study: Study) -> list[Supplement]:
        self._results = MarketResults(self.call, study, self._names)
        self._scores = MeasuredScores(self.call, study)
        return [self._results, self._scores] if self.call.given("SCORES") else [self._results]

    def problem(self, study: Study) -> Problem:
        if not study.mode.by_id and math.isinf(study.cutoff) and np.isnan(study.own_limits).all():
            _require_few_pairs(self.call, len(study.demand) * max(len(study.used), len(self._names)))
        problem = study.problem(measure(self.call, study), self.scope.count)
        self._rival_costs = Costs.none((len(study.demand), 0))
        if study.competitors is not None:
            limits = study.limits_at(study.cutoff)
            self._rival_costs = study.travel.costs(study.competitors.sites, limits, self.call.progress(20, 20))
        return replace(problem, decay=problem.decay and problem.decay.among(self._rival_costs.cost))

    def baseline(self, study: Study, problem: Problem) -> Baseline:
        return self._results

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        appeal = self._appeals.ours[study.used]
        theirs = self._appeals.competitors
        notes = self._tell_of_competition(study)
        found = market(problem, appeal, self._rival_costs, theirs, self._target, settings, progress, watch)
        units = np.isin(np.arange(len(appeal)), found.plan.sites).astype(np.int64)
        today = problem.existing.astype(np.int64)
        costs = problem.costs.to_sites(np.flatnonzero(units + today))
        rival_pull = Pull.of(self._rival_costs, theirs, problem.decay)
        shares = MarketShare(problem.weights, Pull.of(costs, appeal, problem.decay), rival_pull)
        self._scores.scoring = lambda waiting: score_market(
            found, Pull.of(problem.costs, appeal, problem.decay), rival_pull, waiting
        )
        opened = len(found.plan.new_sites(problem))
        target = None
        if self._target is not None:
            target = Target(self._target, bool(found.reached), opened, found.lower_bound or 0)
            self._warn_of_target(target, found.captured, problem)
        elif opened < problem.new_facilities:
            notes.append(_why_fewer(problem, opened))
        rivals = Rivals(theirs, found.competitors_before, found.competitors_after)
        self._results.decay = problem.decay
        self._results.take(Answer(shares, units, today, found.bound), shares, found.before, rivals, target)
        return Findings(found.problem, found.plan, notes)

    def _tell_of_competition(self, study: Study) -> list[str]:
        if study.competitors is not None and not len(self._rival_costs):
            message = tr("No competitor (COMPETITORS) is in reach of any demand, so they capture nothing.")
            self.call.warn(message)
        if study.competitors is not None:
            return []
        return [
            tr(
                "There are no competitors (COMPETITORS), so all demand that can reach one of our facilities is ours. "
                "A new one gains only those who reach none today."
            )
        ]

    def _warn_of_target(self, target: Target, captured: float, problem: Problem) -> None:
        if not target.is_met:
            message = tr(
                "The target of {target}% (TARGET_PERCENT) is out of reach: the plan captures {share}. Lower it, or add "
                "candidates or appeal."
            )
            self.call.warn(message.format(target=amount(target.percent), share=percent(captured, problem.total_demand)))


def _require_few_pairs(call: Call, pairs: int) -> None:
    if pairs > MAX_PAIRS:
        message = tr(
            "Without a limit there are {pairs:,.0f} million pairs of demand and site, and at most {most:,.0f} million "
            "can be handled. Set {limit} to the farthest that customers travel."
        )
        raise InputError(message.format(pairs=pairs / 1e6, most=MAX_PAIRS / 1e6, limit=call.named("CUTOFF")))


def _why_fewer(problem: Problem, opened: int) -> str:
    why = tr("no other would capture anything more")
    if opened == np.count_nonzero(problem.available & ~problem.existing):
        why = tr("there are no more candidate sites")
    return only_opened(opened, problem.new_facilities, why)
