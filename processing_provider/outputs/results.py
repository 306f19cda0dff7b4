"""Everything that follows a plan: its layers, its numbers, the log's summary and the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ...bridge.words import tr
from ...core import Median, Plan, Problem
from ...core.arrays import Floats, Ints, sums
from ...core.progress import part_of, report
from ...ui.report.plan import plan_report
from ...ui.styles.plan import MapFacts, apply_style
from ...ui.styles.travel_time import style_travel_time
from ...ui.tags import ROLES, TRAVEL_TIME
from ...ui.words.decay import decay_in_words
from ...ui.words.remarks import what_changes, what_is_pinned
from ...ui.words.story import HandMade, Losers, PlanStory, Tables, Target, Variants
from ...ui.words.summary import is_evaluation, summarise
from ..schema import Extra
from ..shortfalls import tell_of_floor
from ..stored_runs.plan_record import plan_record
from .delivery import Delivery
from .layers import PlanLayers
from .map_facts import districts_by_need, map_facts, run_wording
from .report import run_record, write_report
from .report_map import plan_picture, plan_views
from .travel_time import write_surface
from .whereabouts import pinned_in

MOST_LOSERS = 10


@dataclass(frozen=True)
class Findings:
    """A search's plan, and what the algorithm has to say about it."""

    problem: Problem
    plan: Plan
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()
    """What the bound takes for granted."""
    numbers: Mapping[str, Any] = field(default_factory=dict)
    """The outputs that only this algorithm has."""
    recorded: Ints | None = None
    """Each point's facility, where the allocation is a recorded one."""
    median: Median | None = None
    target: Target | None = None
    other_budgets: Callable[[], dict[float, Plan]] = dict
    variants: Callable[[], Variants] = Variants
    """Both take further searches, and so are called only for a report."""
    hand_made: HandMade | None = None

    def with_same_means(self, problem: Problem) -> Problem:
        """A plan for a target is compared with those that have no more new facilities, or spend no more."""
        if self.target is None:
            return problem
        if problem.costing is None:
            return replace(problem, new_facilities=len(self.plan.new_sites(problem)))
        return replace(problem, costing=replace(problem.costing, budget=self.plan.spent(problem)))


def write_results(layers: PlanLayers, findings: Findings, delivery: Delivery) -> dict[str, Any]:
    call = layers.call
    delivery.remember(partial(plan_record, layers.study, findings.problem, findings.plan, findings.median))
    story = _story(layers, findings)
    for supplement in layers.supplements:
        story = supplement.amend_story(story)
    if layers.outcome.overloaded.any():
        call.warn(tr("{count:,} facilities are overloaded.").format(count=layers.outcome.overloaded.sum()))
    report(call.progress(85, 85), 0.0)
    wanted = [role for role in ROLES if call.given(role) and not _is_clutter(layers, role)]
    if "COVERAGE" in wanted:
        layers.begin_catchments()
    is_mapped = wanted or call.given("REPORT") or call.given(TRAVEL_TIME) or layers.supplements
    facts = map_facts(layers, story) if is_mapped else MapFacts([], 0, {})
    for done, role in enumerate(wanted):
        progress = part_of(call.progress(85, 97), done / len(wanted), (done + 1) / len(wanted))
        report(progress, 0.0)
        delivery.add_table(layers.table(role), progress, partial(apply_style, role=role, facts=facts))
    if call.given(TRAVEL_TIME) and layers.study.mode.has_surface:
        _write_travel_time(layers, facts, delivery)
    for supplement in layers.supplements:
        supplement.write(layers, facts, delivery)
    if call.given("REPORT"):
        write_report(call, delivery, lambda: _report(layers, findings, story, facts))
    call.conclusion = summarise(story)
    numbers = {**_numbers(layers, findings), **findings.numbers}
    for supplement in layers.supplements:
        numbers.update(supplement.numbers())
    return {name: value for name, value in numbers.items() if call.algorithm.outputDefinition(name) is not None}


def _is_clutter(layers: PlanLayers, role: str) -> bool:
    """QGIS's standard dialog cannot hide the outputs that do not apply, and would load them empty after every run."""
    study = layers.study
    is_idle = {
        "CLOSED": study.closures is None and not len(layers.outcome.closed),
        "RULED_OUT": not study.pins.never_open.any(),
    }
    return is_idle.get(role, False) and layers.call.is_only_shown(role)


def _story(layers: PlanLayers, findings: Findings) -> PlanStory:
    study = layers.study
    caveats = [*study.caveats, *findings.caveats]
    if findings.hand_made and layers.call.offers("TARGET_PERCENT") and not layers.call.given("BUDGET"):
        by_count = tr("This holds for as many new facilities as the search's plan has.")
        caveats.append(tr("This holds for as much money as the search's plan spends.") if study.costing else by_count)
    if not findings.plan.floor_met:
        caveats.append(tr("This holds for plans that give every district as high a share."))
    floor = tell_of_floor(layers.call, study.districts, findings.problem, findings.plan)
    wording = run_wording(layers.call, study)
    pins = [] if Extra.NEEDED_CAPACITY in layers.extras else what_is_pinned(study.pins)
    decay = decay_in_words(study.decay and findings.problem.decay, wording)
    origin = [tr("The plan was made by hand."), *findings.hand_made.broken] if findings.hand_made else []
    return PlanStory(
        outcome=layers.outcome,
        site_ids=layers.site_ids,
        needed=layers.needed,
        unit=study.unit_text,
        limit=study.cutoff,
        caveats=caveats,
        notes=list(findings.notes),
        today=None if layers.change.is_today else layers.change.baseline,
        remarks=[*origin, *what_changes(layers.outcome, wording), *pins, *floor, *decay],
        median=findings.median,
        plan_today=layers.change.plan_today,
        sites=layers.whereabouts,
        target=findings.target,
        wording=wording,
        hand_made=findings.hand_made,
        premises=study.caveats,
    )


def _numbers(layers: PlanLayers, findings: Findings) -> dict[str, Any]:
    problem = findings.problem
    plan = findings.plan
    covered = _at_most_total(plan.covered, problem)
    bound = _at_most_total(plan.upper_bound, problem)
    numbers: dict[str, Any] = {
        "TOTAL_DEMAND": problem.total_demand,
        "COVERED_DEMAND": covered,
        "COVERED_PERCENT": 100 * (covered / problem.total_demand) if problem.total_demand else 0.0,
        "UPPER_BOUND": bound,
        "GAP_PERCENT": float((findings.median or plan).gap_percent),
        "NEW_COUNT": len(plan.new_sites(problem)),
        "MEAN_COST": plan.mean_cost,
    }
    if layers.call.algorithm.outputDefinition("GAIN") is not None:
        baseline = _at_most_total(layers.change.baseline, problem)
        numbers.update(BASELINE_DEMAND=baseline, GAIN=covered - baseline)
    if Extra.BENEFIT in layers.extras:
        valued = plan.benefit is not None
        numbers.update(
            BENEFIT=plan.benefit if valued else covered, BENEFIT_BOUND=plan.benefit_bound if valued else bound
        )
    if layers.call.offers("SCENARIOS"):
        total = problem.total_demand or 1.0
        numbers.update(SCENARIO_PERCENT=numbers["COVERED_PERCENT"], SCENARIO_BOUND=100 * (bound / total))
    if layers.call.offers("DISTRICT_MIN_PERCENT"):
        numbers["FLOOR_MET"] = bool(plan.floor_met)
    return numbers


def _at_most_total(value: float, problem: Problem) -> float:
    """The same demand, summed in another order, must still be exactly all of it."""
    return problem.total_demand if value >= problem.total_demand * (1 - 1e-15) else float(value)


def _write_travel_time(layers: PlanLayers, facts: MapFacts, delivery: Delivery) -> None:
    study = layers.study
    spanned = np.vstack([study.demand_places.drawn, study.site_places.drawn[layers.sites]])
    write = partial(write_surface, study.travel, layers.sites, study.ground, spanned, layers.call.progress(97, 97))
    delivery.add_page(TRAVEL_TIME, write, partial(style_travel_time, figures=facts.figures, limit=layers.limit))


def _report(layers: PlanLayers, findings: Findings, story: PlanStory, facts: MapFacts) -> str:
    pinned = [] if is_evaluation(story) else pinned_in(layers.study)
    tables = Tables(
        layers.change.order,
        districts_by_need(layers),
        findings.other_budgets(),
        _losers(layers),
        findings.variants(),
        pinned,
    )
    views = plan_views(layers, facts)
    picture = plan_picture(layers.call, views, story.wording.noun)
    parts = [block for supplement in layers.supplements for block in supplement.report(layers, story, views)]
    return plan_report(story, tables, picture, run_record(layers.call), parts)


def _losers(layers: PlanLayers) -> Losers | None:
    study = layers.study
    change = layers.change
    if not change.closings:
        return None
    lost = change.losses.lost
    grouping = study.districts
    districts = list[tuple[str, float]]()
    if grouping is not None:
        districts = _largest(sums(grouping.of_point, lost, len(grouping.names)), grouping.label)
    return Losers(change.closings, change.losses, districts, _largest(lost, study.demand.ids.__getitem__))


def _largest(amounts: Floats, name_of: Callable[[int], str]) -> list[tuple[str, float]]:
    places = np.argsort(-amounts, kind="stable")[:MOST_LOSERS].tolist()
    return [(name_of(place), float(amounts[place])) for place in places if amounts[place]]
