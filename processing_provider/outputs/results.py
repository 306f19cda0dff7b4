"""Everything that follows a plan: its layers, its numbers, the log's summary and the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from functools import partial
from typing import Any

import numpy as np

from ...bridge.words import tr
from ...core import Problem, Settings, solve
from ...core.arrays import Floats
from ...core.budget import part_of
from ...core.outcome import Outcome
from ...core.travel.base import sample
from ...ui.colours import CATCHMENTS, colour_facilities
from ...ui.report.picture import map_figure
from ...ui.report.plan import PlanStory, plan_report
from ...ui.styles import MapFacts, apply_style
from ...ui.summary import summarise
from ...ui.tags import ROLES
from ..inputs.study import Study
from .delivery import Delivery, forgiven
from .layers import PlanLayers
from .report import run_record, write_report
from .sinks import memory_layer

MOST_POINTS_ON_REPORT_MAP = 120_000


@dataclass(frozen=True)
class Findings:
    """What an algorithm has to say about its plan."""

    outcome: Outcome
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()
    """What the bound takes for granted."""
    needed: Floats | None = None
    """The capacity that each facility would need, if that is to be written."""


def write_results(study: Study, delivery: Delivery, findings: Findings) -> dict[str, Any]:
    call, outcome, needed = study.call, findings.outcome, findings.needed
    problem, plan, caveats = outcome.problem, outcome.plan, [*study.caveats, *findings.caveats]
    layers = PlanLayers(study, outcome, needed, call.progress(85, 85))
    story = PlanStory(outcome, layers.site_ids, needed, study.unit_text, study.cutoff, caveats, list(findings.notes))

    covered, bound = (_at_most_total(value, problem) for value in (plan.covered, plan.upper_bound))
    results: dict[str, Any] = {
        "TOTAL_DEMAND": problem.total_demand,
        "COVERED_DEMAND": covered,
        "COVERED_PERCENT": 100 * (covered / problem.total_demand) if problem.total_demand else 0.0,
        "UPPER_BOUND": bound,
        "GAP_PERCENT": float(plan.gap_percent),
        "NEW_COUNT": len(plan.new_sites(problem)),
        "MEAN_COST": plan.mean_cost,
    }
    if outcome.overloaded.any():
        call.warn(tr("{count:,} facilities are overloaded.").format(count=outcome.overloaded.sum()))
    wanted = [role for role in ROLES if call.given(role)]
    if "COVERAGE" in wanted:
        layers.begin_catchments()
    facts = _map_facts(layers) if wanted or call.given("REPORT") else MapFacts([], 0, {})
    for done, role in enumerate(wanted):
        progress = part_of(call.progress(85, 97), done / len(wanted), (done + 1) / len(wanted))
        delivery.add_table(layers.table(role), progress, partial(apply_style, role=role, facts=facts))
    if call.given("REPORT"):
        write_report(call, delivery, lambda: _report(layers, story, facts))
    call.conclusion = summarise(story)
    return results


def _at_most_total(value: float, problem: Problem) -> float:
    """The same demand, summed in another order, must still be exactly all of it."""
    return problem.total_demand if value >= problem.total_demand * (1 - 1e-15) else float(value)


def _map_facts(layers: PlanLayers) -> MapFacts:
    study, outcome = layers.study, layers.outcome
    colours = [facility % len(CATCHMENTS) for facility in range(len(layers.sites))]
    with forgiven(study.call, tr("Colours that tell neighbours apart")):
        colours = colour_facilities(study.site_places.drawn[layers.sites], study.demand_places.drawn, outcome.facility)
    return MapFacts(
        colours,
        len(study.demand),
        {
            "unit": study.unit_text,
            "limit": study.cutoff,
            "covered": outcome.plan.covered,
            "bound": outcome.plan.upper_bound,
            "run": datetime.now(timezone.utc).isoformat(),
        },
    )


def _report(layers: PlanLayers, story: PlanStory, facts: MapFacts) -> str:
    call, problem = layers.study.call, layers.outcome.problem
    progress, before = call.progress(97, 100), None
    if problem.existing.any() and not layers.outcome.existing.all():
        alone = replace(problem, costs=problem.costs.to_sites(np.flatnonzero(problem.existing)), new_facilities=0)
        before = solve(alone, Settings(seed=call.integer("SEED")), progress).covered
    points = np.sort(sample(np.arange(len(problem.weights)), MOST_POINTS_ON_REPORT_MAP))
    picture = ""
    with forgiven(call, tr("The report's map")):
        drawn = {role: memory_layer(layers.table(role, points), progress) for role in ROLES if role != "REACH"}
        for role, layer in drawn.items():
            apply_style(layer, role, facts)
        picture = map_figure(drawn)
    return plan_report(story, picture, before, run_record(call))
