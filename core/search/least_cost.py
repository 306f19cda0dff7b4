"""The least price for a worth: ever smaller budgets, each searched, while the bound rises to meet them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..effort import Effort
from ..milp.prover import Rank
from ..solution import Solution

if TYPE_CHECKING:
    from ..solver import Solver

FIRST_STRIDE, LEAST_STRIDE = 0.6, 0.1
"""Of the gap between the price and its bound. Below the least, the next budget is just under the price."""
ATTEMPTS = 6
"""A first attempt gets at most this part of the effort. Each that fails next to the price doubles it."""
BOUND_SHARE = 0.25
RULED_OUT, NARROW = 0.17, 0.06
"""Once that gap is a narrow share of the price, HiGHS is asked to rule out a part of it. More would seldom end."""


def least_cost(solver: Solver, best: Solution, worth: float, effort: Effort) -> Solution:
    """Among the plans that are as fair as the `best` one, and worth at least `worth`."""
    instance = solver.instance
    bounds = solver.bounds
    options = solver.instance.options
    goal = best._replace(worth=worth)
    effort = effort.rest()

    def least() -> float:
        return bounds.least_spent(worth, goal.level) * (1 + 1e-9)

    bounds.raise_least(worth, goal.level, effort)
    best = solver.cheaper_at_once(best, worth, effort)
    start = best
    stride = FIRST_STRIDE
    seconds = max(min(solver.first_pass_seconds, effort.left / ATTEMPTS), solver.attempt_share * effort.left)
    may_rule_out = solver.saves and not solver.ranking.least_covered
    while effort.left and best.spent > least():
        next_below = options.just_below(best.spent)
        budget = options.usable(min(best.spent - stride * (best.spent - least()), next_below))
        span = effort.rest() if effort.left < 1.5 * seconds else effort.lasting(seconds)
        aim = worth - 2 * max(instance.value_grain, instance.tolerance)
        bounds.tighten(budget, goal.level, aim, span.share(BOUND_SHARE))
        bounds.raise_least(worth, goal.level, effort)
        if least() > budget * (1 + 2e-9):
            continue
        trials = solver.attempts(start, budget, goal, next_below, span)
        kept = [trial for trial in trials if solver.ranking.lead(trial, goal) >= 0 and trial.spent < best.spent]
        if kept:
            best = start = solver.note(min(kept, key=lambda trial: trial.spent))
            if best.spent <= budget:
                continue
        elif trials and budget >= next_below:
            start = trials[0]
        if may_rule_out and least() >= (1 - NARROW) * best.spent:
            budget = options.usable(least() + RULED_OUT * (best.spent - least()))
            bounds.tighten(budget, goal.level, 0.0, effort.share(BOUND_SHARE).lasting(instance.bound_seconds))
            may_rule_out = solver.quick.rule_out(goal, budget, worth, solver.for_proof(effort))
        if budget < next_below and stride > LEAST_STRIDE:
            stride /= 2
        elif not solver.saves:
            break
        else:
            stride = 0.0
            seconds *= 2
            best = solver.note(solver.prover.improve(Rank.SPENT, best, best.spent, solver.for_proof(effort), worth))
    return best
