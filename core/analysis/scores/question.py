"""Why not this site?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from ...arguments import as_indices, require
from ...arrays import Flags, Floats, Ints
from ...constraints.district_floor import DistrictFloor
from ...effort import Effort
from ...errors import InputError
from ...plan import TOLERANCE, Plan
from ...problem import Problem
from ...progress import Progress, part_of, silent
from ...questions.curve import CurveRow
from ...questions.median.question import Median, Objective
from ..siting import Facility, Siting
from .best_with import least_travel_with_each, most_with_each
from .combined import Combination, scenarios_of
from .measures import counted_points
from .scoring import Scoring

GAINS_SHARE = 0.8
"""Of the progress. The rest is for the bounds."""


class Measure(Enum):
    COVERED = "covered"
    BENEFIT = "benefit"
    SCENARIO_PERCENT = "scenario percent"
    TRAVEL = "travel"
    LONGEST_TRIP = "longest trip"
    BACKED = "backed"
    EXPECTED = "expected"
    CAPTURED = "captured"

    @property
    def is_travel(self) -> bool:
        """Of which less is better."""
        return self in (Measure.TRAVEL, Measure.LONGEST_TRIP)


@dataclass(frozen=True, eq=False)
class Scores:
    """Each array has an entry for each of the `sites`. More is better in a gain, so for travel it is what is saved."""

    measure: Measure
    sites: Ints
    add_gain: Floats
    """As one more facility, of the largest size, whatever the budget and the rules on where it may stand."""
    swap_gain: Floats
    """In place of the new facility at `swap_for`: the best swap that keeps every rule. NaN and -1 if there is none."""
    swap_for: Ints
    best_with: Floats
    """No plan that opens it does better. NaN if none can open it."""
    exact: Flags
    """If not, its gains are at most these, or with `as_divisible` about these."""
    barred: tuple[str, ...]
    """The rule that forbids it as one more facility: never_open, size, spacing or min_load. Empty for none."""
    as_divisible: bool
    """Whether whole points, which may fit less well, were counted as divisible."""
    value: float = math.nan
    """The plan's own, in the measure."""


def score_candidates(problem: Problem, plan: Plan | Median, sites: Any = None, progress: Progress = silent) -> Scores:
    """Of these closed candidates, or of all, in the plan's own measure.

    For a plan that meets a target, give the problem that plan's count or price as its limit.
    """
    found = plan if isinstance(plan, Median) else None
    plan = plan.plan if isinstance(plan, Median) else plan
    found = found if found is not None and _serves_all(problem, found) else None
    level = DistrictFloor(problem).level_of(plan.demand, plan.amount)
    return _with_bounds(Siting.of(problem, plan), sites, found, level, _standing(problem, plan, found), progress)


def score_curve_row(problem: Problem, row: CurveRow, progress: Progress = silent) -> Scores:
    """Of the candidates that the row leaves closed. The problem has the row's limit."""
    problem = replace(problem, new_facilities=row.new_count)
    sites = np.union1d(row.sites, np.flatnonzero(problem.staying)).tolist()
    siting = Siting(problem, {site: Facility(float(problem.capacities[site])) for site in sites})
    return _with_bounds(siting, None, None, 0.0, (row.covered, row.upper_bound), progress)


def _with_bounds(
    siting: Siting, sites: Any, found: Median | None, level: float, standing: tuple[float, float], progress: Progress
) -> Scores:
    problem = siting.problem
    value, bound = standing
    objective = None if found is None else found.objective
    scores = scores_of(siting, sites, objective, part_of(progress, 0.0, GAINS_SHARE), level)
    if not len(scores.sites):
        return replace(scores, value=value)
    effort = Effort(progress=part_of(progress, GAINS_SHARE, 1.0))
    if found is None:
        bounds = [most_with_each(each, level, effort) for each in scenarios_of(problem)]
        best_with = np.minimum(Combination.of(problem)(bounds)[scores.sites], bound)
    else:
        best_with = np.maximum(least_travel_with_each(problem, found, effort)[scores.sites], bound)
    # An estimate can exceed what is proven.
    room = value - best_with if scores.measure.is_travel else best_with - value
    swap_gain = np.where(scores.exact, scores.swap_gain, np.minimum(scores.swap_gain, room))
    swap_for = np.where(np.isnan(swap_gain), -1, scores.swap_for)
    return replace(scores, swap_gain=swap_gain, swap_for=swap_for, best_with=best_with, value=value)


def _standing(problem: Problem, plan: Plan, found: Median | None) -> tuple[float, float]:
    """The plan's value and its bound."""
    if found is not None:
        return found.value, found.cost_bound
    if problem.scenarios is not None:
        if plan.scenarios is None:
            raise InputError("The problem has scenarios, but the plan was made for one alone.")
        return plan.scenarios.percent, plan.scenarios.bound
    if problem.is_valued:
        return float(plan.amount @ problem.values(plan.demand, plan.cost)), plan.benefit_bound
    return plan.covered, plan.upper_bound


def _serves_all(problem: Problem, found: Median) -> bool:
    """If not, serving more ranks before travel, and coverage is the measure."""
    counted = counted_points(problem, found.objective)
    is_covered = found.plan.covered >= problem.weights[counted].sum() * (1 - TOLERANCE)
    return bool(is_covered and np.isin(np.flatnonzero(counted & (problem.weights == 0)), found.plan.demand).all())


def _measure_of(problem: Problem, objective: Objective | None) -> Measure:
    if objective is not None:
        return Measure.LONGEST_TRIP if objective == Objective.LONGEST else Measure.TRAVEL
    if problem.scenarios is not None:
        return Measure.SCENARIO_PERCENT
    return Measure.BENEFIT if problem.is_valued else Measure.COVERED


def scores_of(
    siting: Siting, sites: Any, objective: Objective | None, progress: Progress, level: float | None = None
) -> Scores:
    """Without `best_with`. No swap may lower the districts' `level`, which is the floor unless it is given."""
    problem = siting.problem
    is_scored = ~(siting.is_open | problem.existing)
    candidates = np.flatnonzero(is_scored) if sites is None else as_indices(sites, "sites", len(is_scored))
    require(is_scored[candidates], "Only a candidate that is closed can be scored.")
    scoring = Scoring(siting, candidates, objective, DistrictFloor(problem).share if level is None else level, progress)
    trials = scoring.trials()
    openings = scoring.openings
    rules = [openings.is_ruled_out, np.isnan(openings.capacities), openings.is_too_near, trials.is_short]
    return Scores(
        _measure_of(problem, objective),
        candidates,
        trials.add_gain,
        trials.swap_gain,
        trials.swap_for,
        np.full(len(candidates), math.inf),
        trials.is_exact,
        tuple(np.select(rules, ["never_open", "size", "spacing", "min_load"], "").tolist()),
        scoring.as_divisible,
    )
