"""Telling whether a table of travel costs was cut off before the service limit."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats
from ..costs import Costs

LARGEST_COSTS = 10
"""So many of the largest distinct costs show how closely the costs lie at the table's end."""
STEPS_BY_CHANCE = 8
"""A table that was made for the limit ends within this many such steps of it, in all but 3 cases of 1,000."""
LEAST_SHORTFALL = 0.01
SURE_SHORTFALL = 0.25
"""As shares of the limit. The first allows for rounding, and the second serves tables with few rows."""
LEAST_ROWS_ALIKE = 20
"""Fewer features may have equally many rows by chance."""


def ends_short_of(costs: Floats, limit: float) -> bool:
    """Whether the largest cost is too far below the limit for the table to have been made for it."""
    shortfall = limit - costs.max()
    if shortfall >= SURE_SHORTFALL * limit:
        return True
    largest = np.unique(costs[costs >= SURE_SHORTFALL * limit])[-LARGEST_COSTS:]
    if shortfall <= LEAST_SHORTFALL * limit or len(largest) < 2:
        return False
    step = np.ptp(largest) / (len(largest) - 1)
    has_every_whole_number = step == 1 and len(largest) == LARGEST_COSTS
    return bool(shortfall > (1 if has_every_whole_number else STEPS_BY_CHANCE * step))


def lacks_connected_pairs(costs: Costs) -> bool:
    """Whether a pair is missing although other pairs link its ends. Pairs between two islands are rightly missing."""
    points, sites = costs.shape
    if len(costs) == points * sites:
        return False
    links = coo_matrix((np.ones(len(costs), dtype=bool), (costs.demand, points + costs.site)), (points + sites,) * 2)
    count, part = connected_components(links, directed=False)
    sizes = [np.bincount(own, minlength=count).astype(np.int64) for own in (part[:points], part[points:])]
    return int(sizes[0] @ sizes[1]) > len(costs)


def nearest_only(costs: Costs, limits: Floats) -> int:
    """If each demand point has the same few sites, and may have more within its limit: how many. Otherwise 0."""
    counts = np.diff(costs.starts)
    listed = np.flatnonzero(counts)
    if len(listed) < LEAST_ROWS_ALIKE or np.ptp(counts[listed]) or counts[listed[0]] >= len(np.unique(costs.site)):
        return 0
    farthest = np.maximum.reduceat(costs.cost, costs.starts[listed])
    if counts[listed[0]] > 1 and not lacks_connected_pairs(costs):
        return 0
    # With one row each, a table that was made for a short limit looks the same. It has none beyond that limit.
    was_made_for_limit = counts[listed[0]] == 1 and np.all(farthest <= limits[listed])
    return 0 if was_made_for_limit or np.all(farthest >= limits[listed]) else int(counts[listed[0]])
