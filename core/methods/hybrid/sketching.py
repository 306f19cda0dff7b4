"""Choosing sites among very many points, on models in which the points in reach of the same sites are one.

The fewer the sites, the more points merge. So the annealing runs in stages, each among the open sites and a fresh draw
of the others. Every stage is exact for divisible demand. On clusters, a search would exploit their errors.
"""

from __future__ import annotations

import numpy as np

from ...allocation.allocate import fullest
from ...arrays import Floats, Ints
from ...bounds.ledger import Bounds
from ...bounds.pooled import gains_by_pooling
from ...budget import Budget
from ...effort import spans, steps
from ...model.merging import merged
from ...model.model import Model
from ...plan import Plan
from ...settings import Settings
from .annealing import Annealer
from .evolution import Hybrid
from .layout import Layout

HEAVIEST = 0.02
"""Of a typical load. Heavier whole points do not pack as if they were divisible."""
SHRINKAGE = 4
"""Merging must leave this many times fewer points to pay."""
DRAWN_SHARE = 0.42
STAGES = (3, 12)
WORK_PER_SETTING_UP = 4
"""A stage anneals for this many times as long as it takes to set up."""
HEAT = (0.045, 0.004)
"""Shares of the mean load. So short an annealing does better from a low heat."""
REGRET_ODDS = 5.0
"""A regret of a typical load lowers the logarithm of a site's odds on being drawn by this much."""


def gains_by_sketching(model: Model) -> bool:
    return gains_by_pooling(model) and not (model.packs and model.weights.max() > HEAVIEST * model.typical_load)


def sketched_sites(
    bounds: Bounds, start: Plan, count: int, goal: float, settings: Settings, rng: np.random.Generator, budget: Budget
) -> Ints:
    model = bounds.model
    whole_map = _merged(model, model.useful_sites, budget)
    if SHRINKAGE * len(whole_map.weights) > len(model.weights):
        del whole_map
        return _in_stages(model, start.sites, count, goal, bounds.relaxation.regrets(count), rng, budget)
    plan, smaller = _covering(whole_map, start.sites, rng, budget), Bounds(whole_map)
    smaller.tighten(count, plan.covered, spans.for_bound(whole_map, budget))
    bounds.admit_most(count, smaller.most_covered(count) + model.tolerance / 2)
    goal = min(goal, smaller.most_covered(count))
    return Hybrid(whole_map, settings).improve(plan, count, smaller.relaxation, goal, budget).sites


def _in_stages(
    model: Model, sites: Ints, count: int, goal: float, regrets: Floats, rng: np.random.Generator, budget: Budget
) -> Ints:
    setting_up = 2 * steps.MERGE_POINTS(pairs=len(model.costs), points=len(model.weights))
    stages = int(np.clip(budget.left / (WORK_PER_SETTING_UP * setting_up), *STAGES))
    heats = np.geomspace(*HEAT, stages + 1)
    for stage in range(stages):
        span = budget.share(1 / (stages - stage))
        luck = REGRET_ODDS * regrets[model.candidates] / model.typical_load - rng.gumbel(size=len(model.candidates))
        drawn = model.candidates[np.argsort(luck)[: max(int(DRAWN_SHARE * len(luck)), count)]]
        sketch = _merged(model, np.union1d(sites, drawn), span)
        layout = Layout.of(sketch, _covering(sketch, sites, rng, span), span)
        layout.resize(count, span)
        hot, cold = heats[stage : stage + 2] * layout.covered / len(layout.facilities)
        annealer, slots = Annealer(sketch, rng), range(len(layout.facilities))
        cool = annealer.cool if stage + 1 < stages else annealer.anneal
        cool(layout, slots, (hot, cold), goal - model.tolerance, span.rest(), regrets * (1 - stage / stages))
        sites = layout.sites
        budget.record(0.0 if model.packs else layout.covered)
        if layout.covered >= goal - model.tolerance or not budget.left:
            break
    return np.sort(sites)


def _merged(model: Model, sites: Ints, budget: Budget) -> Model:
    budget.spend(steps.MERGE_POINTS(pairs=len(model.costs), points=len(model.weights)))
    return merged(model, sites)


def _covering(sketch: Model, sites: Ints, rng: np.random.Generator, budget: Budget) -> Plan:
    budget.spend(steps.COVER_MERGED(points=len(sketch.weights)))
    return fullest(sketch, sites, rng, budget)
