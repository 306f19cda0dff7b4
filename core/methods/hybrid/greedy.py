"""The first plan: always open the site that adds the most."""

from __future__ import annotations

import math

from ...budget import Budget
from ...model.model import Model
from ...plan import Plan
from .layout import Layout


def greedy(model: Model, count: int, budget: Budget, target: float = math.inf, start: Plan | None = None) -> Plan:
    """Open sites until `count` are new, but none that adds nothing and none after `target` is covered."""
    layout = Layout.of(model, start, budget) if start else Layout(model)
    for site in [] if start else model.existing.tolist():
        layout.add(site)
        budget.spend(model.step_seconds)
    while layout.new_count < min(count, len(model.candidates)) and layout.covered < target - model.tolerance:
        site, gain = layout.best_addition()
        if gain <= 1e-15 * model.reachable:
            break
        layout.add(site)
        budget.spend(2 * model.step_seconds)
    budget.record(layout.covered)
    return layout.plan()
