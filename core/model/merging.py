"""Models that are easier than the real one, and in which no plan covers less."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Ints, ranges, run_starts, sums
from ..costs import Costs
from ..problem import Problem
from .model import Model


def divisible(model: Model) -> Model:
    """The model in which a point may be shared among facilities."""
    return _with_points(model, model.weights, model.costs) if model.packs else model


def merged(model: Model, sites: Ints) -> Model:
    """Only these sites, and one divisible point for all that are in reach of the same ones.

    Unless the model packs whole points, the sites cover exactly the same in both. Travel means nothing here.
    """
    costs = model.costs_to(sites)
    starts = run_starts(costs.demand)
    _, leaders, group = np.unique(_names(costs, starts), return_index=True, return_inverse=True)
    degrees = np.diff(starts, append=len(costs))[leaders]
    pairs, demand = ranges(starts[leaders], degrees), np.repeat(np.arange(len(leaders), dtype=np.int32), degrees)
    weights = sums(group, model.weights[costs.demand[starts]], len(leaders))
    return _with_points(
        model, weights, Costs(demand, costs.site[pairs], costs.cost[pairs], (len(leaders), costs.shape[1]))
    )


def cells(costs: Costs) -> Ints:
    """Numbers the points, alike where they are in reach of the same sites."""
    starts, keys = run_starts(costs.demand), np.zeros(costs.shape[0], dtype=np.uint64)
    keys[costs.demand[starts]] = _names(costs, starts)
    return np.unique(keys, return_inverse=True)[1]


def _names(costs: Costs, starts: Ints) -> Any:
    """A sum of random 64-bit numbers names each point's set of sites."""
    tags = np.random.default_rng(0).integers(2**63, size=costs.shape[1], dtype=np.uint64)
    return np.add.reduceat(tags[costs.site], starts) if len(starts) else tags[:0]


def _with_points(model: Model, weights: Floats, costs: Costs) -> Model:
    capacities = np.where(model.limited, model.capacities, np.inf)
    return Model(Problem(weights, costs, model.problem.new_facilities, capacities, model.problem.existing, True))
