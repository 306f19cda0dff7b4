"""A run of cmclp:curve."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...bridge.words import tr
from ...core import CurveRow, Problem, Settings, cover_today, curve, solve
from ..call import Call
from ..inputs.read_study import Scope, read_study
from ..inputs.settings import read_cutoffs, read_settings
from ..inputs.study import Study
from ..outputs.change import PlanChange
from ..outputs.curve import check_curve_format, write_curve
from ..outputs.delivery import Delivery
from ..outputs.fields import naming_extras
from ..outputs.layers import PlanLayers
from ..outputs.samples import check_plan_formats
from ..questioning.scores import CurveScores
from ..schema import Extra
from .baseline import CoverageBaseline
from .measuring import measure


def run_curve(call: Call, delivery: Delivery) -> dict[str, Any]:
    settings = read_settings(call)
    cutoffs = read_cutoffs(call)
    count = call.integer("NEW_FACILITIES")
    study, _ = read_study(call, Scope(count, cutoffs[-1]))
    check_curve_format(study, delivery, count)
    extras = {Extra.PINS, *naming_extras(study)}
    lists_closed = call.given("CLOSED") and (study.pins.must_close.any() or not call.is_only_shown("CLOSED"))
    if lists_closed:
        check_plan_formats(call, study, extras, delivery)
    scores = CurveScores(call, study)
    if call.given("SCORES"):
        scores.check_format(delivery)
    problem = study.problem(measure(call, study), count)
    call.feedback.setProgressText(tr("Searching for the best plan"))
    rows = curve(problem, [study.limits_at(cutoff) for cutoff in cutoffs], settings, call.progress(20, 85))
    curves = dict(zip(cutoffs, rows))
    main = curves[call.positive("CUTOFF")]
    within = replace(problem, costs=problem.costs.within(study.limits_at(call.positive("CUTOFF"))))
    if call.given("SCORES"):
        scores.score_row(within, main[-1], call.progress(85, 85))
    closed = _layers_of(call, study, within, main[-1], settings, extras).table("CLOSED") if lists_closed else None
    write_curve(call, study, delivery, problem, curves, scores, closed)
    today = main[0].covered
    if len(problem.pinned) or problem.pins.must_close.any():
        today = float(cover_today(within, settings, call.progress(97, 97)).sum())
    return {"BASELINE_DEMAND": today, "GAIN": main[-1].covered - today}


def _layers_of(
    call: Call, study: Study, problem: Problem, row: CurveRow, settings: Settings, extras: set[Extra]
) -> PlanLayers:
    """A row keeps only its sites, so they are allocated again."""
    waiting = call.progress(85, 85)
    pins = replace(problem.pins, must_open=np.isin(np.arange(len(problem.existing)), row.sites))
    problem = replace(problem, new_facilities=len(row.sites), pins=pins)
    outcome = study.outcome(problem, solve(problem, replace(settings, time_limit=None), waiting), False, waiting)
    change = PlanChange(study, outcome, CoverageBaseline(call, settings), waiting)
    return PlanLayers(call, study, outcome, change, extras, None)
