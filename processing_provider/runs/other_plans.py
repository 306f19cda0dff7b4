"""The plans that a report sets beside an investment. Each has a short search of its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ...bridge.words import tr
from ...core import Costing, Plan, Problem, Settings, budget_curve
from ...ui.words.story import Variants
from ..call import Call
from ..inputs.money import least_price
from ..outputs.delivery import warn_on_failure

BUDGETS = (0.5, 0.75, 1.25, 1.5)
"""As multiples of the plan's."""
BUDGET_EFFORT = 0.075
"""Of the run's own effort or search time, for each other budget."""
VARIANT_EFFORT = 0.15
"""Likewise. A variant gets more, since its difference from the plan is what the report states."""


def other_budgets(call: Call, problem: Problem, plan: Plan) -> dict[float, Plan]:
    """By budget, the plan's own among them."""
    own = _budget_of(problem, plan)
    plans = {own: plan}
    if own > 0:
        call.feedback.setProgressText(tr("Trying other budgets for the report"))
        pinned_price = least_price(problem.costing or Costing(), problem.pinned, problem.capacities)
        budgets = [own * multiple for multiple in BUDGETS if own * multiple >= pinned_price]
        with warn_on_failure(call, tr("The plans for other budgets")):
            plans.update(zip(budgets, _short_search(call, problem, budgets, BUDGET_EFFORT)))
    return dict(sorted(plans.items()))


def variants(call: Call, problem: Problem, plan: Plan) -> Variants:
    """What the same money buys by building alone, by expanding alone, and without the districts' floor."""
    costing = problem.costing or Costing()
    budget = _budget_of(problem, plan)
    may_build = (
        problem.new_facilities > len(problem.pinned)
        and (problem.available & ~problem.existing & ~problem.staying).any()
    )
    may_expand = bool(costing.expansions) and any(
        map(math.isfinite, problem.capacities[problem.existing & problem.available])
    )

    def best(variant: Problem, allows_plan: bool) -> Plan:
        (found,) = _short_search(call, variant, [budget], VARIANT_EFFORT)
        return plan if allows_plan and _worth(plan, variant) >= _worth(found, variant) else found

    found = Variants()
    with warn_on_failure(call, tr("The plans to compare with")):
        if may_build and may_expand:
            builds = len(plan.new_sites(problem)) > len(problem.pinned)
            expands = (plan.sizes[problem.existing[plan.sites]] >= 0).any()
            found = Variants(
                build_only=best(replace(problem, costing=replace(costing, expansions=())), not expands),
                expand_only=best(replace(problem, new_facilities=len(problem.pinned)), not builds),
            )
        if problem.rules.min_percent:
            free = replace(problem, rules=replace(problem.rules, min_percent=0.0))
            found = found._replace(without_floor=best(free, True))
    return found


def _worth(plan: Plan, problem: Problem) -> tuple[bool, float]:
    return plan.floor_met or not problem.rules.min_percent, plan.covered if plan.benefit is None else plan.benefit


def _budget_of(problem: Problem, plan: Plan) -> float:
    """With a target, it is what was spent."""
    budget = (problem.costing or Costing()).budget
    return budget if math.isfinite(budget) else plan.spent(problem)


def _short_search(call: Call, problem: Problem, budgets: Sequence[float], effort_each: float) -> list[Plan]:
    effort = effort_each * len(budgets)
    settings = Settings(time_limit=call.number("TIME_LIMIT") * effort or None, seed=call.integer("SEED"))
    return budget_curve(problem, budgets, settings, call.progress(97, 97), effort)
