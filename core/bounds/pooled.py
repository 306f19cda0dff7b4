"""Prices for a large model, found where many points share each."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, sums
from ..budget import Budget
from ..effort import shares, steps
from ..model.merging import cells
from ..model.model import Model
from ..model.pooling import Pooled
from .lagrangian import Relaxation, relax

FROM_POINTS, POINTS_PER_SITE = 30_000, 15
"""With fewer points, or fewer for each site, pools would be hardly fewer than points."""
CORE_SHARE = 0.35
"""The best prices change only at the edge of a promising site's reach. This share of the candidates draws the pools."""


def gains_by_pooling(model: Model) -> bool:
    return len(model.weights) >= max(FROM_POINTS, POINTS_PER_SITE * len(model.useful_sites))


def relax_in_pools(first: Relaxation, count: int, covered: float, budget: Budget, warm: bool) -> Relaxation:
    """As `relax`. From cold, the points are first pooled by their nearest site."""
    model, best = first.model, first
    if not warm:
        nearest = np.unique(model.costs.nearest()[0], return_inverse=True)[1]
        best = _relaxed(best, nearest, count, covered, budget.share(shares.ROUGH_POOLS), False)
    if budget.left and best.bound(count) > covered + model.tolerance:
        ranked = model.candidates[np.argsort(-best.profits[model.candidates], kind="stable")]
        core = np.concatenate([model.existing, ranked[: int(CORE_SHARE * len(ranked))], best.promising(count, budget)])
        best = _relaxed(best, cells(model.costs_to(np.unique(core))), count, covered, budget, True)
    return best


def _relaxed(first: Relaxation, pool_of: Ints, count: int, covered: float, budget: Budget, warm: bool) -> Relaxation:
    model = first.model
    pooled = Pooled(model, pool_of)
    budget.spend(steps.POOL_POINTS(pairs=len(model.costs), points=len(pool_of)))
    prices: Floats = sums(pool_of, first.prices * model.weights, len(pooled.weights)) / np.maximum(
        pooled.weights, 1e-300
    )
    found = relax(Relaxation.at(pooled, np.clip(prices, 0, 1), budget), count, covered, budget, warm)
    return min(first, Relaxation(model, found.prices[pool_of], found.profits), key=lambda each: each.raw_bound(count))
