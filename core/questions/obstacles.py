"""What stands in the way of a floor or a target that a plan misses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats, sums
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress
from ..settings import Settings
from .run import Run

TRIAL_SHARE = 0.15
"""Of the usual effort, to see whether an aim could be met without a rule."""


def district_percents(problem: Problem, amounts: Floats) -> Floats:
    """Of each district's demand; 100 where it has none."""
    places = problem.rules.districts + 1
    has, whole = (sums(places, each, int(places.max()) + 1)[1:] for each in (amounts, problem.weights))
    return np.divide(100 * has, whole, out=np.full(len(whole), 100.0), where=whole > 0)


def coverable(problem: Problem) -> Floats:
    """Of each point, the most that any site in its reach could take."""
    costs = problem.costs
    weights = problem.weights
    capacities = problem.largest_capacities[costs.site]
    if problem.split_demand:
        return np.minimum(weights, sums(costs.demand, np.minimum(capacities, weights[costs.demand]), len(weights)))
    return weights * (sums(costs.demand, 1.0 * (capacities >= weights[costs.demand]), len(weights)) > 0)


def rules_in_the_way(problem: Problem, is_met: Callable[[Plan], bool], seed: int, progress: Progress) -> list[str]:
    """The fewest of `min_load` and `min_spacing` without which a short search meets the aim. None if it never does."""
    names = [name for name in ("min_load", "min_spacing") if getattr(problem.rules, name)]
    for dropped in [[name] for name in names] + [names] * (len(names) > 1):
        load, spacing = (getattr(problem.rules, name) * (name not in dropped) for name in ("min_load", "min_spacing"))
        rules = replace(problem.rules, min_load=load, min_spacing=spacing)
        freer = replace(problem, rules=rules, priorities=None, decay=None, open_all=False)
        run = Run(freer, Settings(seed=seed), progress, None, TRIAL_SHARE)
        if is_met(run.conclude(run.most_roughly(run.budget, run.effort), run.budget, run.effort)):
            return dropped
    return []
