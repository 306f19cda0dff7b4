"""With all of some sites open, a minimum cut gives the best prices at once."""

from __future__ import annotations

import numpy as np

from ..allocation.options import Options
from ..allocation.transport import transport
from ..arrays import Floats, Ints
from ..budget import Budget
from ..model.model import Model

MOST_PAIRS, MOST_SITES = 300_000, 1_000
"""Beyond both, the maximum flow takes longer than subgradient steps."""


def prices_from_cut(model: Model, sites: Ints, budget: Budget) -> Floats | None:
    """1 for the points that are sure of a place, and 0 for the rest. None where that is no use."""
    if not model.limited[sites].any() or (len(model.costs) > MOST_PAIRS and len(sites) > MOST_SITES):
        return None
    options = Options(model, sites)
    scarce = transport(options, budget.lasting(0)).scarce
    prices = np.zeros(len(model.weights))
    prices[options.demand] = ~np.logical_and.reduceat(scarce[options.facility], options.starts)
    return prices
