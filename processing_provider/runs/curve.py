"""A run of cmclp:curve."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...bridge.words import tr
from ...core import cover_today, curve
from ..call import Call
from ..inputs.read_study import Scope, read_study
from ..inputs.settings import read_cutoffs, read_settings
from ..outputs.curve import check_curve_format, write_curve
from ..outputs.delivery import Delivery
from ..questioning.scores import CurveScores
from .measuring import measure


def run_curve(call: Call, delivery: Delivery) -> dict[str, Any]:
    settings = read_settings(call)
    cutoffs = read_cutoffs(call)
    count = call.integer("NEW_FACILITIES")
    study, _ = read_study(call, Scope(count, cutoffs[-1]))
    check_curve_format(study, delivery, count)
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
    write_curve(call, study, delivery, problem, curves, scores)
    today = main[0].covered
    if len(problem.pinned) or problem.pins.must_close.any():
        today = float(cover_today(within, settings, call.progress(97, 97)).sum())
    return {"BASELINE_DEMAND": today, "GAIN": main[-1].covered - today}
