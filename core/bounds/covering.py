"""Multipliers that show how much it takes to serve everyone.

The lightest point then counts as much as the heaviest, so what matters is the ratio between the points' surpluses,
which spans orders of magnitude. They therefore change by factors, as in the multiplicative weights method.
"""

from __future__ import annotations

import numpy as np

from .. import work
from ..arrays import Floats
from ..effort import Effort
from ..instance.instance import Instance
from .lagrangian import MOMENTUM

FIRST_STEP, LAST_STEP, MOST_STEPS = 0.5, 0.02, 1_500
"""In the logarithm of a surplus."""
SOFTNESS = 0.1
LEAST_SURPLUS = 1e-7
"""Of the highest, so that the bound stays clear of rounding."""


def multipliers_for_everyone(instance: Instance, enough: float, effort: Effort) -> Floats:
    """For a count of new facilities, and demand of one value. It ends once it shows that `enough` are too few."""
    options = instance.options
    reach = instance.reach
    unit = instance.objective.unit
    effort = effort.rest()
    knapsacks = instance.objective.knapsacks(instance, np.arange(len(options)), np.zeros(len(reach.weights)))
    weights = np.maximum(reach.weights, 1e-300)
    is_real = reach.weights > 0
    surplus = is_real / (np.maximum(weights, LEAST_SURPLUS * weights.max()) * np.maximum(reach.degrees, 1))
    best = np.ones(len(weights))
    most = 0.0
    direction = np.zeros(len(weights))
    openness = np.ones(len(options))
    for turn in range(MOST_STEPS):
        surplus = np.maximum(surplus / surplus.max(), LEAST_SURPLUS) * is_real
        profits = knapsacks.solve(unit * (1 - surplus)) / unit
        new = profits[options.is_new]
        running = np.append(0, np.sort(new)[::-1].cumsum())
        needed = float(np.interp(surplus @ weights - profits[~options.is_new].sum(), running, np.arange(len(running))))
        if needed > most:
            best = 1 - surplus
            most = needed
        effort.spend(knapsacks.seconds + work.SORT(len(new)))
        if not effort.left or most > enough + 1e-6 or not running[-1]:
            break
        step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** max(effort.used, turn / MOST_STEPS)
        openness[options.is_new] = _soft_choice(new / (SOFTNESS * step * running[1]), int(most) + 1)
        direction += (1 - MOMENTUM) * (np.maximum(1 - knapsacks.served(openness) / weights, -2.0) - direction)
        surplus = surplus * np.exp(step * direction)
    return unit * best


def _soft_choice(scores: Floats, count: int) -> Floats:
    """Shares between 0 and 1 that add up to about `count`."""
    if count >= len(scores):
        return np.ones(len(scores))
    shares = np.exp(np.clip(scores - np.partition(scores, -count)[-count], -50, 30))
    for _ in range(6):
        shares *= count / np.minimum(shares, 1).sum()
    return np.minimum(shares, 1)
