"""Multipliers for very many points, found among fewer. The bound itself always counts them all."""

from __future__ import annotations

import math

import numpy as np

from .. import work
from ..arrays import least_in_group, sums
from ..effort import Effort
from ..instance.aggregation import pooled, sampled
from .lagrangian import FIRST_STEP, WARM_STEP, Relaxation, descend

POOLING_SHARE = 0.35
"""The reach of this share of the sites draws the pools."""
ROUGH_SHARE = 0.3
"""Of the effort. From cold, the points are first pooled by their nearest site."""
SAMPLE_PER_SITE = 5


def descend_in_pools(
    best: Relaxation, budget: float, level: float, goal: float, is_warm: bool, effort: Effort
) -> Relaxation:
    """The best multipliers change only at the edge of a promising site's reach, so the points in between share one."""
    instance = best.instance
    reach = best.instance.reach
    effort = effort.rest()
    for is_rough in [False] if is_warm else [True, False]:
        if not effort.left or best.line.at(budget, level) <= goal:
            break
        span = effort.share(ROUGH_SHARE if is_rough else 1.0)
        if is_rough:
            is_nearest = np.zeros(len(reach.costs), dtype=bool)
            is_nearest[least_in_group(reach.costs.demand, reach.costs.cost)] = True
            costs = reach.costs.where(is_nearest)
        else:
            ranked = instance.options.site[np.argsort(best.reduced_costs, kind="stable")]
            core = np.union1d(ranked[: int(POOLING_SHARE * len(ranked))], best.promising(budget, effort))
            costs = reach.costs_to(core)
        smaller, pool_of = pooled(instance, costs, effort.progress)
        effort.spend(work.SORT(len(reach.costs) / 3 + 2 * len(pool_of)))
        weights = np.maximum(smaller.reach.weights, 1e-300)
        means = sums(pool_of, best.multipliers.points * reach.weights, len(weights)) / weights
        first = Relaxation.at(smaller, best.limits, best.multipliers._replace(points=means), effort)
        found = descend(
            first.for_budget(budget, effort), budget, level, goal, FIRST_STEP if is_rough else WARM_STEP, span
        )
        # Each point keeps its pool's surplus. With one value for all, the profits are then the very same.
        surplus = smaller.objective.top - found.multipliers.points
        multipliers = found.multipliers._replace(points=np.maximum(instance.objective.top - surplus[pool_of], 0.0))
        if instance.objective.is_uniform:
            found = Relaxation(instance, best.limits, multipliers, found.profits)
        else:
            found = Relaxation.at(instance, best.limits, multipliers, effort)
        best = min(best, found, key=lambda each: each.line.at(budget, level))
    return best


def descend_in_sample(best: Relaxation, budget: float, level: float, effort: Effort) -> Relaxation:
    """Where each pair has its own value. A point takes the mean surplus of the sample at its nearest site."""
    instance = best.instance
    sites = np.arange(len(instance.reach.sizes))
    size = SAMPLE_PER_SITE * len(instance.options.cheapest)
    smaller, drawn = sampled(instance, sites, size, np.random.default_rng(0))
    effort.spend(work.SORT(len(instance.reach.costs) / 3 + 3 * len(instance.reach.weights)))
    first = Relaxation.at(
        smaller, best.limits, best.multipliers._replace(points=best.multipliers.points[drawn]), effort
    )
    found = descend(first.for_budget(budget, effort), budget, level, -math.inf, FIRST_STEP, effort)
    nearest = instance.reach.costs.nearest()[0] + 1
    surplus = smaller.objective.top - found.multipliers.points
    counts = np.bincount(nearest[drawn], minlength=len(sites) + 1)
    means = np.where(counts > 0, sums(nearest[drawn], surplus, len(counts)) / np.maximum(counts, 1), surplus.mean())
    multipliers = found.multipliers._replace(points=np.maximum(instance.objective.top - means[nearest], 0.0))
    found = Relaxation.at(instance, best.limits, multipliers, effort).for_budget(budget, effort)
    return min(best, found, key=lambda each: each.line.at(budget, level))
