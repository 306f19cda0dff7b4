"""Everything that follows a plan: its layers, its numbers, the log's summary and the report."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...bridge.words import percent, tr
from ...core import Problem
from ...core.arrays import Floats, where
from ...core.budget import part_of
from ...core.outcome import Outcome
from ...core.travel.base import sample
from ...ui.before import restyled_as_today
from ...ui.colours import CATCHMENTS, colour_facilities
from ...ui.digest import BANDS_ON_PAGE, ROWS_ON_PAGE
from ...ui.report.picture import map_figure
from ...ui.report.plan import PlanStory, plan_report
from ...ui.styles import MapFacts, apply_style
from ...ui.summary import Tables, summarise, trip_bands
from ...ui.tags import MAPPED, ROLES, TRAVEL_TIME, new_run
from ...ui.travel_time_style import style_travel_time
from ..gdal_files import source_parts
from ..inputs.study import Study
from ..travel_parameters import NETWORK, TERRAIN
from .change import Baseline, PlanChange
from .delivery import Delivery, forgiven
from .layers import PlanLayers
from .report import run_record, write_report
from .sinks import memory_layer
from .travel_time import write_travel_time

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
    baseline: Baseline | None = None
    """None if the algorithm chooses no sites."""


def write_results(study: Study, delivery: Delivery, findings: Findings) -> dict[str, Any]:
    call, outcome, needed = study.call, findings.outcome, findings.needed
    problem, plan, caveats = outcome.problem, outcome.plan, [*study.caveats, *findings.caveats]
    change = PlanChange(study, outcome, findings.baseline)
    layers, today = PlanLayers(study, outcome, change, needed), None if change.is_today else change.baseline
    notes = list(findings.notes)
    story = PlanStory(outcome, layers.site_ids, needed, study.unit_text, study.cutoff, caveats, notes, today)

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
    if findings.baseline is not None:
        baseline = _at_most_total(change.baseline, problem)
        results.update(BASELINE_DEMAND=baseline, GAIN=covered - baseline)
    if outcome.overloaded.any():
        call.warn(tr("{count:,} facilities are overloaded.").format(count=outcome.overloaded.sum()))
    wanted = [role for role in ROLES if call.given(role)]
    if "COVERAGE" in wanted:
        layers.begin_catchments()
    is_mapped = wanted or call.given("REPORT") or call.given(TRAVEL_TIME)
    facts = _map_facts(layers, story) if is_mapped else MapFacts([], 0, {})
    for done, role in enumerate(wanted):
        progress = part_of(call.progress(85, 97), done / len(wanted), (done + 1) / len(wanted))
        delivery.add_table(layers.table(role), progress, partial(apply_style, role=role, facts=facts))
    if call.given(TRAVEL_TIME) and study.terrain is not None:
        write = partial(write_travel_time, study.terrain, layers.sites)
        delivery.add_page(TRAVEL_TIME, write, partial(style_travel_time, figures=facts.figures))
    if call.given("REPORT"):
        write_report(call, delivery, lambda: _report(layers, story, facts))
    call.conclusion = summarise(story)
    return results


def _at_most_total(value: float, problem: Problem) -> float:
    """The same demand, summed in another order, must still be exactly all of it."""
    return problem.total_demand if value >= problem.total_demand * (1 - 1e-15) else float(value)


def _map_facts(layers: PlanLayers, story: PlanStory) -> MapFacts:
    study, outcome, call = layers.study, layers.outcome, layers.study.call
    colours = [facility % len(CATCHMENTS) for facility in range(len(layers.sites))]
    with forgiven(call, tr("Colours that tell neighbours apart")):
        colours = colour_facilities(study.site_places.drawn[layers.sites], study.demand_places.drawn, outcome.facility)
    share, new = percent(outcome.plan.covered, outcome.problem.total_demand), int((~outcome.existing).sum())
    title = tr("{new:,} new, {share} served") if new else tr("today, {share} served")
    inputs = [layer.id() for name in ("DEMAND", "CANDIDATES", "EXISTING") if (layer := call.layer(name)) is not None]
    figures = {
        **new_run(tr("Plan"), title.format(new=new, share=share)),
        "unit": study.unit_text,
        "limit": study.cutoff,
        "covered": outcome.plan.covered,
        "total": outcome.problem.total_demand,
        "before": "" if story.today is None else story.today,
        "bound": outcome.plan.upper_bound,
        "conditions": " ".join(story.caveats),
        "mean": outcome.plan.mean_cost,
        "trips": json.dumps(trip_bands(outcome.pair_cost, outcome.pair_amount, BANDS_ON_PAGE)),
        "districts": json.dumps(
            [(name, row.percent, row.percent_before) for name, row in _districts(layers)[:ROWS_ON_PAGE]]
        ),
        "inputs": json.dumps(inputs),
        "roads": _roads(study),
    }
    return MapFacts(colours, len(study.demand), figures, int(outcome.existing.sum()))


def _roads(study: Study) -> str:
    """The source of the run's roads, if that is a plain file. Any other could hold a password."""
    layer = study.call.layer("NETWORK") if study.mode in (NETWORK, TERRAIN) else None
    return layer.source() if layer is not None and os.path.exists(source_parts(layer).get("path") or "") else ""


def _districts(layers: PlanLayers) -> list[tuple[str, Any]]:
    """Each district's name and figures, the worst served first."""
    grouping, districts = layers.study.districts, layers.change.districts
    if grouping is None or districts is None:
        return []
    return [(grouping.label(row), where(districts, row)) for row in districts.worst_first().tolist()]


def _report(layers: PlanLayers, story: PlanStory, facts: MapFacts) -> str:
    call, picture = layers.study.call, ""
    points = np.sort(sample(np.arange(len(layers.study.demand)), MOST_POINTS_ON_REPORT_MAP))
    with forgiven(call, tr("The report's map")):
        drawn = {role: memory_layer(layers.table(role, points), call.progress(97, 100)) for role in MAPPED[:-1]}
        for role, layer in drawn.items():
            apply_style(layer, role, facts)
        picture = map_figure(drawn, restyled_as_today(drawn))
    return plan_report(story, Tables(layers.change.order, _districts(layers)), picture, run_record(call))
