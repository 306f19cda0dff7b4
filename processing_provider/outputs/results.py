"""Everything that follows a plan: its layers, its numbers, the log's summary and the report."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...bridge.words import tr
from ...core import Median, Plan, Problem, Settings, budget_curve
from ...core.arrays import Floats, sums
from ...core.effort import shares
from ...core.outcome import Outcome
from ...core.progress import part_of
from ...core.travel.base import sample
from ...ui.before import restyled_as_today
from ...ui.remarks import what_changes
from ...ui.report.picture import map_figure
from ...ui.report.plan import plan_report
from ...ui.story import Losers, PlanStory, Tables
from ...ui.styles import MapFacts, apply_style
from ...ui.summary import summarise
from ...ui.tags import MAPPED, ROLES, TRAVEL_TIME
from ...ui.travel_time_style import style_travel_time
from ..call import Call
from ..inputs.study import Study
from ..shortfalls import tell_of_floor
from .change import Baseline, PlanChange
from .delivery import Delivery, forgiven
from .layers import PlanLayers, has_benefit
from .map_facts import districts_by_need, map_facts
from .report import run_record, write_report
from .sinks import memory_layer
from .travel_time import write_travel_time

MOST_POINTS_ON_REPORT_MAP = 120_000
BUDGETS = (0.5, 0.75, 1.25, 1.5)
"""The other budgets of a report, as multiples of the plan's."""
MOST_LOSERS = 10


@dataclass(frozen=True)
class Findings:
    """What an algorithm has to say about its plan."""

    outcome: Outcome
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()
    """What the bound takes for granted."""
    needed: Floats | None = None
    """The capacity that each facility would need, if that is to be written."""
    baseline: Baseline | None = None
    """None if the algorithm chooses no sites."""
    median: Median | None = None


def write_results(study: Study, delivery: Delivery, findings: Findings) -> dict[str, Any]:
    call, outcome, needed = study.call, findings.outcome, findings.needed
    problem, plan, caveats = outcome.problem, outcome.plan, [*study.caveats, *findings.caveats]
    if not plan.floor_met:
        caveats.append(tr("This holds for plans that give every district as high a share."))
    change = PlanChange(study, outcome, findings.baseline)
    layers, today = PlanLayers(study, outcome, change, needed), None if change.is_today else change.baseline
    remarks = [*what_changes(outcome), *tell_of_floor(study, problem, plan)]
    story = PlanStory(
        outcome,
        layers.site_ids,
        needed,
        study.unit_text,
        study.cutoff,
        caveats,
        list(findings.notes),
        today,
        remarks,
        findings.median,
        change.plan_today,
    )

    covered, bound = (_at_most_total(value, problem) for value in (plan.covered, plan.upper_bound))
    results: dict[str, Any] = {
        "TOTAL_DEMAND": problem.total_demand,
        "COVERED_DEMAND": covered,
        "COVERED_PERCENT": 100 * (covered / problem.total_demand) if problem.total_demand else 0.0,
        "UPPER_BOUND": bound,
        "GAP_PERCENT": float((findings.median or plan).gap_percent),
        "NEW_COUNT": len(plan.new_sites(problem)),
        "MEAN_COST": plan.mean_cost,
    }
    if findings.baseline is not None:
        baseline = _at_most_total(change.baseline, problem)
        results.update(BASELINE_DEMAND=baseline, GAIN=covered - baseline)
    if has_benefit(study):
        valued = plan.benefit is not None
        results.update(
            BENEFIT=plan.benefit if valued else covered, BENEFIT_BOUND=plan.benefit_bound if valued else bound
        )
    if call.offers("DISTRICT_MIN_PERCENT"):
        results["FLOOR_MET"] = bool(plan.floor_met)
    if outcome.overloaded.any():
        call.warn(tr("{count:,} facilities are overloaded.").format(count=outcome.overloaded.sum()))
    wanted = [role for role in ROLES if call.given(role)]
    if "COVERAGE" in wanted:
        layers.begin_catchments()
    is_mapped = wanted or call.given("REPORT") or call.given(TRAVEL_TIME)
    facts = map_facts(layers, story) if is_mapped else MapFacts([], 0, {})
    for done, role in enumerate(wanted):
        progress = part_of(call.progress(85, 97), done / len(wanted), (done + 1) / len(wanted))
        delivery.add_table(layers.table(role), progress, partial(apply_style, role=role, facts=facts))
    if call.given(TRAVEL_TIME) and study.terrain is not None:
        write = partial(write_travel_time, study.terrain, layers.sites)
        delivery.add_page(TRAVEL_TIME, write, partial(style_travel_time, figures=facts.figures, limit=layers.limit))
    if call.given("REPORT"):
        write_report(call, delivery, lambda: _report(layers, story, facts))
    call.conclusion = summarise(story)
    return results


def _at_most_total(value: float, problem: Problem) -> float:
    """The same demand, summed in another order, must still be exactly all of it."""
    return problem.total_demand if value >= problem.total_demand * (1 - 1e-15) else float(value)


def _report(layers: PlanLayers, story: PlanStory, facts: MapFacts) -> str:
    call, picture, change = layers.study.call, "", layers.change
    points = np.sort(sample(np.arange(len(layers.study.demand)), MOST_POINTS_ON_REPORT_MAP))
    roles = [role for role in MAPPED if role != "REACH" and (role != "CLOSED" or change.closings)]
    with forgiven(call, tr("The report's map")):
        drawn = {role: memory_layer(layers.table(role, points), call.progress(97, 100)) for role in roles}
        for role, layer in drawn.items():
            apply_style(layer, role, facts)
        picture = map_figure(drawn, restyled_as_today(drawn))
    tables = Tables(change.order, districts_by_need(layers), _other_budgets(call, story.outcome), _losers(layers))
    return plan_report(story, tables, picture, run_record(call))


def _other_budgets(call: Call, outcome: Outcome) -> dict[float, Plan]:
    """With a target, they lie about what was spent."""
    problem, plan, plans = outcome.problem, outcome.plan, dict[float, Plan]()
    if problem.costing is None:
        return plans
    own = problem.costing.budget if np.isfinite(problem.costing.budget) else plan.spent(problem)
    seconds = call.number("TIME_LIMIT") * shares.OTHER_BUDGETS
    settings, budgets = (
        Settings(time_limit=seconds or None, seed=call.integer("SEED")),
        [own * each for each in BUDGETS],
    )
    call.feedback.setProgressText(tr("Trying other budgets for the report"))
    with forgiven(call, tr("The plans for other budgets")):
        found = budget_curve(problem, budgets * (own > 0), settings, call.progress(97, 100), shares.OTHER_BUDGETS)
        plans = dict(zip(budgets, found))
    return dict(sorted({**plans, own: plan}.items()))


def _losers(layers: PlanLayers) -> Losers | None:
    study, change = layers.study, layers.change
    if not change.closings:
        return None
    lost, grouping, districts = change.losses.lost, study.districts, list[tuple[str, float]]()
    if grouping is not None:
        districts = _largest(sums(grouping.of_point, lost, len(grouping.names)), grouping.label)
    return Losers(change.closings, change.losses, districts, _largest(lost, study.demand.ids.__getitem__))


def _largest(amounts: Floats, name_of: Callable[[int], str]) -> list[tuple[str, float]]:
    places = np.argsort(-amounts, kind="stable")[:MOST_LOSERS].tolist()
    return [(name_of(place), float(amounts[place])) for place in places if amounts[place]]
