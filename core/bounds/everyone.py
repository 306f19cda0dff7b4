"""How many facilities it takes to serve everyone.

The lightest point then counts as much as the heaviest, so what matters is the ratio between the points' values, which
spans orders of magnitude. Values therefore change by factors, where `lagrangian` takes even steps.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..budget import Budget
from ..model.model import Model
from .knapsacks import Fractional, Unlimited
from .lagrangian import MOMENTUM, soft_choice

FIRST_STEP, LAST_STEP = 0.5, 0.02
"""In the logarithm of a value."""
SOFTNESS = 0.1
MOST_STEPS = 1_500
LEAST_VALUE = 1e-7
"""Of the highest, so that the bound stays clear of rounding."""


def prices_for_everyone(model: Model, known: int, budget: Budget) -> Floats:
    """Prices by which as many new facilities as possible are needed. `known` many are enough."""
    sites, fixed, budget = np.append(model.existing, model.candidates), len(model.existing), budget.rest()
    knapsacks = (Fractional if model.limited.any() else Unlimited)(model, sites)
    weights, real = np.maximum(model.weights, 1e-300), model.weights > 0
    values = real / (weights * np.maximum(np.diff(model.costs.starts), 1))
    best, most, direction = np.ones(len(weights)), 0.0, np.zeros(len(weights))
    for turn in range(MOST_STEPS):
        values = np.maximum(values / values.max(), LEAST_VALUE) * real
        profits = knapsacks.solve(1 - values)
        ranked = np.sort(profits[fixed:])[::-1]
        needed = float(
            np.interp(values @ weights - profits[:fixed].sum(), np.append(0, ranked.cumsum()), range(len(ranked) + 1))
        )
        if needed > most:
            best, most = 1 - values, needed
        budget.spend(knapsacks.seconds)
        if not budget.left or most > known - 1 + 1e-6:
            break
        step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** max(budget.used, turn / MOST_STEPS)
        openness = soft_choice(profits[fixed:] / (SOFTNESS * step * ranked[0]), int(most) + 1)
        served = knapsacks.served(np.append(np.ones(fixed), openness)) / weights
        direction += (1 - MOMENTUM) * (np.maximum(1 - served, -2.0) - direction)
        values = values * np.exp(step * direction)
    return best
