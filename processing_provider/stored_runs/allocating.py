"""Who goes where at fixed facilities: as a fresh run finds it, or as it was stored."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...bridge.words import tr
from ...core import (
    InputError,
    InvalidPlan,
    Median,
    Objective,
    Plan,
    Problem,
    Rules,
    Settings,
    allocate_nearest,
    check_plan,
    solve,
)
from ...core.analysis.settling import keeping_target
from ...core.arrays import Flags, Floats, Ints
from ...core.plan import TOLERANCE
from ...core.progress import Progress
from ...core.questions.beside_today import by_point
from ...core.questions.median.question import median_over
from ...core.questions.obstacles import district_percents
from ...core.travel.table import TableTravel
from ..call import Call
from ..parameters.common import goes_to_nearest
from .record import StoredPlan

MEDIAN = "cmclp:median"


def allocated_afresh(call: Call, alone: Problem, skipped: Flags, progress: Progress) -> tuple[Plan, Median | None]:
    """Of the run's search settings only the seed counts: its time was for choosing sites."""
    settings = Settings(seed=call.integer("SEED"))
    if call.algorithm.id() == MEDIAN:
        everywhere = np.arange(len(alone.existing))
        limits = np.full(len(alone.weights), np.inf)
        objective = Objective(call.choice("OBJECTIVE"))
        travel = TableTravel(alone.costs)
        found = median_over(alone, travel, everywhere, limits, objective, settings, progress, None, skipped)
        return found.plan, found
    if goes_to_nearest(call):
        return allocate_nearest(alone), None
    target = call.number("TARGET_PERCENT") if call.given("TARGET_PERCENT") else None
    return keeping_target(alone, solve(alone, settings, progress), target, settings, progress), None


def allocated_as(alone: Problem, demand: Ints, facility: Ints, amount: Floats, may_overload: bool) -> Plan:
    """The plan with these pairs. Raises InputError unless the facilities could serve them."""
    plan = Plan.serving(alone, np.arange(len(alone.existing)), demand, facility, amount)
    capacities = np.array(np.inf) if may_overload else alone.capacities
    try:
        check_plan(replace(alone, capacities=capacities, rules=Rules()), plan)
    except InvalidPlan as fault:
        raise InputError(tr("Who goes where does not fit these facilities. {fault}").format(fault=fault)) from None
    if alone.is_valued:
        plan = replace(plan, benefit=float(plan.amount @ alone.values(plan.demand, plan.cost)))
    if floor := alone.rules.min_percent:
        shares = district_percents(alone, by_point(plan, alone))
        plan = replace(plan, floor_met=bool(np.all(shares >= floor * (1 - TOLERANCE))))
    return plan


def with_bounds(plan: Plan, stored: StoredPlan) -> Plan:
    """Those of the run. A plan beats them only with a site or a capacity that the run did not have."""

    def holding(bound: float, value: float) -> float:
        return bound if bound >= value * (1 - TOLERANCE) else math.inf

    benefit_bound = math.inf if plan.benefit is None else holding(stored.bound, plan.benefit)
    return replace(plan, upper_bound=holding(stored.most_covered, plan.covered), benefit_bound=benefit_bound)
