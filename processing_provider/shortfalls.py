"""Warnings about a floor or a target that a plan misses, which say what is in the way."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..bridge.words import amount, percent, tr, with_the_rest
from ..core import Plan, Problem
from ..core.questions.beside_today import by_point
from ..core.questions.obstacles import coverable, district_percents, rules_in_the_way
from .call import Call
from .inputs.districts import Grouping
from .inputs.scenarios import first_name

MOST_NAMED = 10
NEAR_THE_LOWEST = 0.5
"""Percentage points. Whole points seldom give two districts exactly the same share."""


def tell_of_floor(call: Call, grouping: Grouping | None, problem: Problem, plan: Plan) -> list[str]:
    """Warns if the floor is missed, and gives a sentence on it for the summary and the page."""
    floor = problem.rules.min_percent
    if not floor or grouping is None:
        return []
    if plan.floor_met:
        return [tr("Every district has at least {floor}% covered.").format(floor=amount(floor))]
    shares, highest = (district_percents(problem, each) for each in (by_point(plan, problem), coverable(problem)))
    missed = tr("The floor of {floor}% in every district is not met: the highest share found for all is {share}%.")
    missed = missed.format(floor=amount(floor), share=amount(math.floor(10 * shares.min() + 1e-6) / 10))

    def named(these: np.ndarray, figures: np.ndarray) -> str:
        districts = np.flatnonzero(these)[np.argsort(figures[these], kind="stable")].tolist()
        names = [f"“{grouping.label(each)}” ({percent(figures[each], 100)})" for each in districts[:MOST_NAMED]]
        return with_the_rest(names, len(districts), ", ")

    if (hopeless := highest < floor * (1 - 1e-9)).any():
        why = tr(
            "In the way, with all that any site could serve there: {districts}. Add candidates there, raise the limit "
            "(CUTOFF) or the capacities, or lower the floor (DISTRICT_MIN_PERCENT)."
        ).format(districts=named(hopeless, highest))
    else:
        lowest = (shares < floor) & (shares <= shares.min() + NEAR_THE_LOWEST)
        general = tr("Allow more facilities, capacity or money, or lower the floor (DISTRICT_MIN_PERCENT).")
        remedy = _rules_to_ease(call, problem, lambda other: other.floor_met) or general
        why = f"{tr('In the way: {districts}.').format(districts=named(lowest, shares))} {remedy}"
    call.warn(f"{missed} {why}")
    return [missed]


def warn_of_target(call: Call, problem: Problem, plan: Plan, target: float, most_coverable: float) -> None:
    """For a plan that misses it. `problem` must allow all that the search could build."""
    if problem.scenario_count > 1:
        _warn_of_target_in_scenarios(call, problem, plan, target)
        return
    wanted = problem.total_demand * target / 100
    warning = tr("The target of {target}% is out of reach: the best plan found covers {share}.")
    if most_coverable >= wanted:
        warning = tr(
            "No plan was found that meets the target of {target}%, though none is ruled out. The best found covers "
            "{share}."
        )
    remedy = ""
    if problem.rules.any and coverable(problem).sum() >= wanted * (1 - 1e-9):
        free = replace(problem, rules=replace(problem.rules, min_percent=0.0))
        remedy = _rules_to_ease(call, free, lambda other: other.covered >= wanted * (1 - 1e-9))
        floor = tr("The districts' share (DISTRICT_MIN_PERCENT) comes first, and may be in the way.")
        remedy = remedy or floor * bool(problem.rules.min_percent)
    share = percent(plan.covered, problem.total_demand)
    call.warn(f"{warning.format(target=amount(target), share=share)} {remedy}".strip())


def _warn_of_target_in_scenarios(call: Call, problem: Problem, plan: Plan, target: float) -> None:
    plans = [plan] if plan.scenarios is None else plan.scenarios.plans
    shares = [each.covered / problem.in_scenario(number).total_demand for number, each in enumerate(plans)]
    worst = int(np.argmin(shares))
    alone = problem.in_scenario(worst)
    warning = tr("No plan was found that meets the target of {target}% in every scenario.")
    if coverable(alone).sum() < alone.total_demand * target / 100 * (1 - 1e-9):
        warning = tr("The target of {target}% in every scenario is out of reach.")
    name = problem.scenarios.others[worst - 1].name if worst and problem.scenarios else first_name()
    best = tr("The best plan found covers {share} in “{name}”.")
    share = percent(shares[worst], 1)
    call.warn(f"{warning.format(target=amount(target))} {best.format(share=share, name=name)}")


def _rules_to_ease(call: Call, problem: Problem, is_met: Callable[[Plan], bool]) -> str:
    names = [name.upper() for name in rules_in_the_way(problem, is_met, call.integer("SEED"), call.progress(85, 85))]
    rules = tr(" and ").join(map(call.named, names))
    return rules and tr("It could be met without {rules}.").format(rules=rules)
