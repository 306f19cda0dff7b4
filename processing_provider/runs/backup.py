"""A run of cmclp:backup."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...bridge.words import amount, tr
from ...core import Busy, InputError, Problem, Settings, TwoTier, backup
from ...core.analysis.measured_scores import score_backup
from ...core.analysis.measures import UnitCounts
from ...core.progress import Progress
from ...ui.measures.backup import Standard
from ..algorithms.backup import BUSY
from ..call import Call
from ..inputs.read_study import Layers, Scope
from ..inputs.site_figures import read_site_figures
from ..inputs.study import Study
from ..inputs.unused import is_changed, warn_of_unused
from ..outputs.backup import BackupResults
from ..outputs.change import Baseline
from ..outputs.measured import Answer
from ..outputs.results import Findings
from ..outputs.supplement import Supplement
from ..questioning.measured_scores import MeasuredScores
from ..watching import Watcher
from .base import PlanRun
from .measured import needs_candidates
from .measuring import measure

MOST_UNITS = 10_000
"""At one station. More are surely a capacity, or a code for no data."""


class BackupRun(PlanRun):
    def read_scope(self) -> Scope:
        call = self.call
        self._standard = _read_standard(call)
        self._most_per_site = _at_least_one(call, "MAX_PER_SITE")
        count = call.integer("NEW_FACILITIES")
        limit = self._standard.backup_limit
        return Scope(count, limit, with_candidates=needs_candidates(call, count), with_capacities=False)

    def with_terms(self, study: Study, layers: Layers) -> Study:
        """Candidates were thinned, and a cost table was checked, for the backup limit. The results go by the first."""
        self._units = np.zeros(len(study.sites.ids), dtype=np.int64)
        if study.sites.existing.any():
            stations = layers.sites.layers[0]
            units = read_site_figures(stations, "EXISTING_UNITS", tr("has no number of units. Fill it in."))
            fault = tr("has no whole number of units from 0 to {most:,}. Correct it.").format(most=MOST_UNITS)
            stations.refuse(np.flatnonzero((units % 1 > 0) | (units > MOST_UNITS)), "EXISTING_UNITS", fault)
            if len(empty := np.flatnonzero(units == 0)):
                message = tr(
                    "there is no unit at {features}. These reach nobody, but still count as the nearest station in "
                    "“near_cost” and in the travel time. Filter them out if that is not meant."
                )
                stations.warn(message.format(features=stations.some(empty)))
            self._units[study.sites.existing] = units
        else:
            self.call.warn_if_idle("EXISTING_UNITS", without="EXISTING")
        return replace(study, cutoff=self.call.positive("CUTOFF"))

    def supplements(self, study: Study) -> list[Supplement]:
        self._results = BackupResults(self.call, study, self._standard)
        self._scores = MeasuredScores(self.call, study)
        return [self._results, self._scores] if self.call.given("SCORES") else [self._results]

    def problem(self, study: Study) -> Problem:
        """With the pairs within the backup limit, which is never less than a feature's own first one."""
        wide = study
        if (limit := self._standard.backup_limit) is not None:
            wide = replace(study, cutoff=limit, own_limits=np.maximum(study.own_limits, limit))
        return study.problem(measure(self.call, wide), self.scope.count)

    def baseline(self, study: Study, problem: Problem) -> Baseline:
        return self._results

    def search(
        self, study: Study, problem: Problem, settings: Settings, progress: Progress, watch: Watcher
    ) -> Findings:
        limits = study.limits_at(study.cutoff)
        count, _, busy = self._standard
        standard = TwoTier(limits, count) if busy is None else Busy(busy)
        today = self._units[study.used]
        found = backup(problem, standard, today, self._most_per_site, settings, progress, watch)
        units = np.zeros(len(today), dtype=np.int64)
        units[found.plan.sites] = found.units
        costs = problem.costs.to_sites(np.flatnonzero(units + today))
        counting = UnitCounts(problem.weights, costs, standard)
        self._results.answer = Answer(counting, units, today, found.bound)
        self._results.counting = counting
        self._results.next_cost = found.next_cost
        self._scores.scoring = partial(score_backup, problem, standard, found, self._most_per_site)
        if busy is None and units.sum() < count:
            message = tr(
                "The standard needs {count:,} units (BACKUP_COUNT), but there are only {units:,} in all, so nobody "
                "has backup. The plan covers the most with one unit."
            )
            self.call.warn(message.format(count=count, units=units.sum()))
        return Findings(found.problem, found.plan, self._why_fewer(problem, int(units[~problem.existing].sum())))

    def _why_fewer(self, problem: Problem, stationed: int) -> list[str]:
        if stationed >= problem.new_facilities:
            return []
        why = tr("no use was found for more")
        if stationed == self._most_per_site * np.count_nonzero(problem.available & ~problem.existing):
            why = tr("the candidates hold no more. Add candidates (CANDIDATES), or allow more at each (MAX_PER_SITE)")
        note = tr("Only {stationed:,} of the {count:,} new units allowed were stationed: {why}.")
        return [note.format(stationed=stationed, count=problem.new_facilities, why=why)]


def _at_least_one(call: Call, name: str) -> int:
    if (count := call.integer(name)) < 1:
        raise InputError(tr("{parameter} must be 1 or more.").format(parameter=call.named(name)))
    return count


def _read_standard(call: Call) -> Standard:
    is_busy = call.choice("OBJECTIVE") == BUSY
    for name in ("BACKUP_COUNT", "BACKUP_CUTOFF") if is_busy else ("BUSY_PERCENT",):
        if is_changed(call, name):
            warn_of_unused(call, name, "OBJECTIVE")
    if is_busy:
        if (percent := call.percentage("BUSY_PERCENT")) >= 100:
            message = tr("{parameter} must be less than 100, or no unit is ever free.")
            raise InputError(message.format(parameter=call.named("BUSY_PERCENT")))
        return Standard(busy=percent / 100)
    first = call.positive("CUTOFF")
    limit = call.positive("BACKUP_CUTOFF") if call.given("BACKUP_CUTOFF") else first
    if limit < first:
        message = tr(
            "{backup} is {limit}, which is less than {service} of {first}. Make it as long, or leave it unset."
        )
        names = {"backup": call.named("BACKUP_CUTOFF"), "service": call.named("CUTOFF")}
        raise InputError(message.format(limit=amount(limit), first=amount(first), **names))
    is_apart = limit > first or (call.given("BACKUP_CUTOFF") and call.given("DEMAND_CUTOFF"))
    return Standard(_at_least_one(call, "BACKUP_COUNT"), limit if is_apart else None)
