"""Reading a plan's inputs again, and putting the plan back on them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject

from ...bridge.declarations import Placement
from ...bridge.words import amount, tr
from ...core import InputError, NoSuchPlan, Pins, Plan, Problem, Settings, allocate_nearest, cover_today
from ...core.arrays import Floats
from ...core.questions.beside_today import by_point
from ...ui.words.finding import Wording
from ..call import Call
from ..inputs.study import Study
from ..outputs.map_facts import run_wording
from ..parameters.common import BEST, RECORDED, goes_to_nearest
from ..runs.base import PlanRun
from ..runs.evaluate import EvaluateRun
from ..runs.fewest import FewestRun
from ..runs.invest import InvestRun
from ..runs.measuring import measure
from ..runs.median import MedianRun
from ..runs.reorganise import ReorganiseRun
from ..runs.solve import SolveRun
from . import plan_record
from .allocating import MEDIAN, allocated_afresh, allocated_as, with_bounds
from .by_hand import ArrangedStudy, Facility, arrange
from .job import Job
from .locating import Candidate, Candidates, Located, candidates_for, locate
from .matching import match_sites
from .recalling import algorithm_of, recall
from .record import StoredInput, StoredPlan, StoredRun, unpacked
from .recording import record_of

RUNS: dict[str, type[PlanRun]] = {
    "cmclp:solve": SolveRun,
    "cmclp:fewest": FewestRun,
    "cmclp:invest": InvestRun,
    "cmclp:reorganise": ReorganiseRun,
    "cmclp:evaluate": EvaluateRun,
    MEDIAN: MedianRun,
}
"""Those whose plans are judged by who is served, and so can be adjusted."""
MEDIAN_PAIRS = 10_000_000
"""A plan of least travel may have no limit, and then every point is in reach of every site."""
MOST_MEDIAN_PAIRS = 30_000_000
"""For its open facilities alone. They take about a gigabyte."""
COSMETIC = ("outputs", "search")
"""The sections whose settings do not change the problem."""


@dataclass(frozen=True, eq=False)
class Reopened:
    """It holds no layer of the project. A hand-made plan may break the problem's rules or budget."""

    stored: StoredRun
    """With the inputs as they were found, and without a bound if they have changed."""
    inputs: Mapping[str, list[Candidate]]
    arrangement: ArrangedStudy
    count: int | None
    """The most new facilities that the run allowed."""
    sites_of_inputs: int
    """The study's further sites were added by hand."""
    plan: Plan
    today: Floats
    """The amount of each point that is covered today."""
    settings: Settings
    wording: Wording
    notes: list[str]

    @property
    def study(self) -> Study:
        return self.arrangement.study

    @property
    def problem(self) -> Problem:
        return self.arrangement.problem

    @property
    def facilities(self) -> list[Facility]:
        """In the order of `plan.sites`."""
        arranged = self.arrangement
        columns = arranged.study.used[arranged.sites], arranged.capacities, arranged.sizes, arranged.prices
        return [Facility(site, None, *rest) for site, *rest in zip(*(column.tolist() for column in columns))]

    @property
    def algorithm(self) -> str:
        return self.stored.algorithm.partition(":")[2]

    @property
    def parameters(self) -> Mapping[str, Any]:
        return self.stored.parameters

    @property
    def key(self) -> str:
        return self.stored.key

    @property
    def name(self) -> str:
        return self.stored.name

    @property
    def stored_plan(self) -> StoredPlan:
        return self.stored.plan or StoredPlan()

    @property
    def by_hand(self) -> bool:
        return self.stored_plan.by_hand

    @property
    def bound(self) -> float | None:
        """In the run's own measure: coverage, benefit or travel."""
        return self.stored_plan.bound if math.isfinite(self.stored_plan.bound) else None

    @property
    def solver_value(self) -> float | None:
        return self.stored_plan.solver_value if math.isfinite(self.stored_plan.solver_value) else None


def require_adjustable(stored: StoredRun) -> None:
    algorithm = algorithm_of(stored)
    if stored.plan is None or stored.algorithm not in RUNS:
        message = tr("A result of “{algorithm}” cannot be adjusted on the map. Use “Run again with changes”.")
        raise InputError(message.format(algorithm=algorithm.displayName()))


class Reopening(Job):
    """Its result is a `Reopened`. The parameters that the user has `given` in a dialog replace the stored ones."""

    def __init__(self, stored: StoredRun, project: QgsProject, given: dict[str, Any] | None = None) -> None:
        super().__init__(tr("Opening the plan"), project)
        require_adjustable(stored)
        self._stored = stored
        self._was_recorded = bool(stored.inputs)
        self._algorithm = algorithm_of(stored)
        self._parameters, self._left_out = recall(stored, self._algorithm)
        self._other_settings: list[str] = []
        self._candidates = candidates_for(stored, project) if given is None else self._take(given, project)

    def _take(self, given: dict[str, Any], project: QgsProject) -> Candidates:
        context = QgsProcessingContext()
        context.setProject(project)
        call = Call(self._algorithm, given, context, QgsProcessingFeedback())
        if fault := call.value_fault():
            raise InputError(fault)
        fresh = record_of(call)
        candidates = {}
        for name, inputs in fresh.inputs.items():
            earlier = self._stored.inputs.get(name, ())
            if len(earlier) != len(inputs):
                self._other_settings.append(name)
            candidates[name] = [
                [_chosen(call, name, each, (*earlier[number:], each)[0])] for number, each in enumerate(inputs)
            ]
        parameters = {**fresh.parameters, **{name: call.raw(name) for name in fresh.withheld}}
        self._other_settings += [
            name for name, value in self._stored.parameters.items() if parameters.get(name) != value
        ]
        self._parameters = parameters
        self._left_out = []
        self._stored = self._stored._replace(parameters=fresh.parameters, inputs=fresh.inputs, withheld=fresh.withheld)
        return candidates

    def work(self, context: QgsProcessingContext) -> Reopened:
        located = locate(self._stored, self._candidates, self._algorithm, context, self.feedback)
        _require_whole(located, self._left_out)
        notes = self._with_best_allocation() if self._parameters.get("ALLOCATION") == RECORDED else []
        call = Call(self._algorithm, {**self._parameters, **located.values}, context, self.feedback)
        run = RUNS[self._stored.algorithm](call)
        study = run.read()
        stored = self._stored.plan or StoredPlan()
        if isinstance(run, MedianRun) and (fewer := _with_fewer_candidates(study, len(stored.sites))) is not study:
            notes.append(tr("Without a short limit there are too many trips to hold, so only some candidates show."))
            study = fewer
        # Whoever needs the further scenarios measures them.
        problem = study.problem(measure(call, study), run.scope.count)

        checksums = plan_record.checksums(study, problem, with_travel=self._stored.algorithm != MEDIAN)
        differences = plan_record.differences(stored.checksums, checksums)
        changes = [*located.changed.values(), *self._changed_settings(call)] or _in_words(call, differences)
        has_ids = (call.given("DEMAND_ID" if study.sites.from_demand else "CANDIDATE_ID"), call.given("EXISTING_ID"))
        lists_closed = self._was_recorded or self._stored.algorithm != "cmclp:reorganise"
        facilities, unmatched = match_sites(stored, study, has_ids, lists_closed)
        if changes or unmatched:
            changes += [*unmatched, tr("The figures are for the inputs as they are now, and the run's bound is void.")]
            stored = StoredPlan(stored.sites, stored.crs, by_hand=stored.by_hand)
        stored = stored._replace(checksums=checksums)

        arrangement = arrange(study, problem, run.scope.count, facilities, call.progress(20, 40))
        plan = with_bounds(_plan(call, arrangement, stored), stored)
        if abs(plan.covered - stored.covered) > 1e-6 * stored.covered:
            notes.append(_other_coverage(plan.covered, stored.covered, self._was_recorded))
        elif not self._was_recorded and plan.benefit is None:
            stored = stored._replace(solver_value=stored.covered)
        inputs = {name: tuple(each.stored for each in found) for name, found in located.found.items()}
        return Reopened(
            stored=self._stored._replace(inputs=inputs, plan=stored),
            inputs=located.found,
            arrangement=arrangement,
            count=run.scope.count,
            sites_of_inputs=len(study.sites.ids),
            plan=plan,
            today=_today(call, arrangement.as_run),
            settings=run.settings,
            wording=run_wording(call, study),
            notes=[*notes, *located.moved, *changes],
        )

    def _with_best_allocation(self) -> list[str]:
        instead = {"ALLOCATION": BEST, "DEMAND_SITE": None}
        plan = self._stored.plan or StoredPlan()
        self._parameters.update(instead)
        self._stored = self._stored._replace(
            parameters={**self._stored.parameters, **instead}, plan=StoredPlan(plan.sites, plan.crs)
        )
        return [tr("Records cannot say who would go to a changed facility, so the plan has the best allocation.")]

    def _changed_settings(self, call: Call) -> list[str]:
        names = filter(call.offers, self._other_settings if self._was_recorded else [])
        return [
            tr("“{label}” is not as it was in the run.").format(label=call.label(name))
            for name in names
            if Placement.of(call.algorithm.parameterDefinition(name)).section not in COSMETIC
        ]


def _chosen(call: Call, name: str, now: StoredInput, earlier: StoredInput) -> Candidate:
    stored = now._replace(fingerprint=earlier.fingerprint)
    layer = call.layer(name) if now.layer_key else None
    return Candidate(stored) if layer is None else Candidate.of_layer(layer, stored)


def _require_whole(located: Located, left_out: list[str]) -> None:
    edited = [each.stored.name for found in located.found.values() for each in found if each.is_edited]
    unsaved = tr("The layer “{name}” has unsaved edits. Save or discard them, and open the plan again.")
    if faults := [*located.missing, *left_out, *(unsaved.format(name=name) for name in dict.fromkeys(edited))]:
        raise InputError(" ".join(faults))


def _with_fewer_candidates(study: Study, open_sites: int) -> Study:
    """As many as have `MEDIAN_PAIRS`, taken at even steps. The plan's own facilities are added afterwards."""
    pairs_each = study.travel.estimate_pairs(study.used, study.limits_at(study.cutoff)) / max(len(study.used), 1)
    if pairs_each * len(study.used) <= MEDIAN_PAIRS:
        return study
    if pairs_each * open_sites > MOST_MEDIAN_PAIRS:
        message = tr(
            "This plan has too many pairs of demand and facility to be adjusted on the map. Run it again with a "
            "longest trip (CUTOFF), or with coarser demand."
        )
        raise InputError(message)
    is_needed = (study.sites.existing | study.pins.must_open)[study.used]
    step = math.ceil(pairs_each * len(study.used) / MEDIAN_PAIRS)
    return replace(study, used=np.union1d(study.used[is_needed], study.used[~is_needed][::step]))


def _in_words(call: Call, differences: set[str]) -> list[str]:
    """For changes that no fingerprint shows, as far down a long layer."""
    suspects = {
        plan_record.DEMAND: ["DEMAND"],
        plan_record.SITES: ["CANDIDATES", "EXISTING"],
        plan_record.TRAVEL: ["NETWORK", "BARRIERS", "COST_TABLE", "FRICTION", "LANDCOVER", "ELEVATION", "GTFS"],
    }
    for checksum, names in suspects.items():
        if checksum in differences or (checksum == plan_record.TRAVEL and plan_record.PAIRS in differences):
            layers = [(call.label(name), call.layer(name)) for name in filter(call.given, names)]
            inputs = [label if layer is None else f"{label} “{layer.name()}”" for label, layer in layers]
            what = tr(" or ").join(inputs) or tr("Travel")
            return [tr("{input} no longer gives what it did in the run.").format(input=what)]
    return []


def _other_coverage(now: float, stored: float, was_recorded: bool) -> str:
    figures = tr("Allocated afresh, its facilities serve {now}, where the plan's layers have {stored}.")
    advice = "" if was_recorded else tr("If that is far off, these are not the inputs and settings that made it.")
    return f"{figures.format(now=amount(now), stored=amount(stored))} {advice}".strip()


def _today(call: Call, problem: Problem) -> Floats:
    if goes_to_nearest(call):
        return by_point(allocate_nearest(replace(problem, pins=Pins())), problem)
    return cover_today(problem, Settings(seed=call.integer("SEED")), call.progress(90, 100))


def _plan(call: Call, arrangement: ArrangedStudy, stored: StoredPlan) -> Plan:
    alone = arrangement.alone()
    progress = call.progress(40, 90)
    facilities = unpacked(stored.allocation, len(alone.weights))
    if facilities is not None and len(facilities) == len(alone.weights):
        if np.any((facilities < 0) | (facilities > len(arrangement.sites))):
            raise InputError(tr("The record of who goes where in this plan is damaged. Run it again."))
        served = np.flatnonzero(facilities)
        facility = np.argsort(arrangement.given)[facilities[served] - 1]
        return arrangement.renumbered(
            allocated_as(alone, served, facility, alone.weights[served], goes_to_nearest(call))
        )
    skipped = arrangement.study.skipped
    if arrangement.problem.rules.min_load:
        with suppress(NoSuchPlan):  # a plan that was made by hand may break the rule
            return arrangement.renumbered(allocated_afresh(call, arrangement.alone_with_loads(), skipped, progress)[0])
    return arrangement.renumbered(allocated_afresh(call, alone, skipped, progress)[0])
