"""The pairs that scores need of a plan for the least travel, whose search measured only a few."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...arrays import Floats, least_in_group
from ...costs import Costs
from ...effort import Effort
from ...errors import InputError
from ...plan import Plan
from ...problem import Problem
from ...questions.median.trips import MOST_PAIRS, Trips

MOST_SCORED_PAIRS = 4 * MOST_PAIRS
"""Scores keep fewer figures for each pair than a search does."""


def is_unlimited(problem: Problem) -> bool:
    return bool(np.all(problem.capacities[problem.available] >= problem.total_demand))


def second_nearest_costs(blocks: Iterable[Costs], points: int) -> Floats:
    """Among the sites of all the blocks; infinite for a point with fewer than two in reach."""
    least = np.full((2, points), np.inf)
    for costs in blocks:
        own = np.full((2, points), np.inf)
        left = costs.cost.copy()
        for row in own:
            best = least_in_group(costs.demand, left)
            row[costs.demand[best]] = left[best]
            left[best] = np.inf
        least = np.sort(np.vstack([least, own]), axis=0)[:2]
    return least[1]


def pairs_to_score(trips: Trips, plan: Plan, effort: Effort) -> Costs:
    """Without capacities nobody goes beyond the second nearest facility, whichever one is swapped. With them, all."""
    radii = np.full(len(trips.limits), np.inf)
    if is_unlimited(trips.problem) and trips.serves_all(plan):
        blocks = np.array_split(plan.sites, 1 + len(plan.sites) * len(radii) // MOST_PAIRS)
        radii = second_nearest_costs((trips.pairs(sites, radii, effort) for sites in blocks if len(sites)), len(radii))
    pairs = trips.estimate_pairs(trips.everywhere, radii)
    if pairs > MOST_SCORED_PAIRS:
        raise InputError(
            f"Scoring the candidates takes about {pairs / 1e6:,.0f} million pairs of demand and site, and at most "
            f"{MOST_SCORED_PAIRS / 1e6:,.0f} million can be handled. Use fewer candidate sites, coarser demand points "
            "or a service limit."
        )
    return trips.pairs(trips.everywhere, radii, effort)
