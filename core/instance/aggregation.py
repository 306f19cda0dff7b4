"""Instances with fewer points, in which a search or a bound takes less time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Ints, run_starts, sums
from ..costs import Costs
from ..problem import Problem
from ..progress import Progress, report, silent
from .instance import Instance

LIGHT = 0.02
"""Of a typical load. Whole points up to this weight pack about as well as divisible ones."""


def acts_divisible(instance: Instance) -> bool:
    return not instance.packs or instance.reach.weights.max() <= LIGHT * instance.typical_load


def classes(costs: Costs, kinds: Ints) -> tuple[Ints, Ints]:
    """One point of each class, and each point's class. A class is of one kind, and in reach of the same sites.

    A sum of random 64-bit numbers names each set of sites.
    """
    rng = np.random.default_rng(0)
    keys = rng.integers(2**63, size=int(kinds.max(initial=0)) + 1, dtype=np.uint64)[kinds]
    if len(costs):
        starts = run_starts(costs.demand)
        tags = rng.integers(2**63, size=costs.shape[1], dtype=np.uint64)
        keys[costs.demand[starts]] += np.add.reduceat(tags[costs.site], starts)
    _, leaders, class_of = np.unique(keys, return_index=True, return_inverse=True)
    return leaders, class_of


def kinds_of(instance: Instance) -> Ints:
    """Alike for the points of one district and about one value."""
    return instance.objective.value_classes * (len(instance.floor.totals) + 1) + instance.floor.district


def _summed(problem: Problem, leaders: Ints, class_of: Ints) -> Problem:
    weights = sums(class_of, problem.weights, len(leaders))
    priorities = problem.priorities
    if priorities is not None and np.ptp(priorities):
        priorities = sums(class_of, problem.weights * priorities, len(leaders)) / np.maximum(weights, 1e-300)
    elif priorities is not None:
        priorities = priorities[leaders]
    return replace(problem.of_points(leaders), weights=weights, priorities=priorities, split_demand=True)


def merged(instance: Instance, sites: Ints, progress: Progress = silent) -> Instance:
    """Only these sites, and one divisible point for each class. Travel means nothing there.

    For divisible demand of one value, the sites cover exactly the same in both.
    """
    problem = replace(instance.problem, costs=instance.reach.costs_to(sites))
    return Instance(_summed(problem, *classes(problem.costs, kinds_of(instance))), progress, instance)


def pooled(instance: Instance, costs: Costs, progress: Progress = silent) -> tuple[Instance, Ints]:
    """With one point for each class by these pairs, of which every site reaches its true amount; and each one's class.

    It serves only to find multipliers, since two sites may reach the same part of a class.
    """
    reach = instance.reach
    leaders, class_of = classes(costs, kinds_of(instance))
    report(progress, 0.0)
    points = np.arange(len(class_of) + 1)
    members = sparse.csc_matrix((reach.weights, class_of, points), shape=(len(leaders), len(class_of))).tocsr()
    ones = np.ones(len(reach.costs), dtype=np.int8)
    reached = members @ sparse.csr_matrix((ones, reach.costs.site, reach.costs.starts), shape=reach.costs.shape)
    report(progress, 0.0)
    reached.sort_indices()
    demand = np.repeat(np.arange(len(leaders), dtype=np.int32), np.diff(reached.indptr))
    problem = _summed(instance.problem, leaders, class_of)
    problem = replace(problem, costs=Costs(demand, reached.indices, np.zeros(len(demand)), reached.shape))
    smaller = Instance(problem, progress, instance)
    smaller.reach.weights = sums(class_of, reach.weights, len(leaders))
    smaller.reach.amounts = reached.data
    smaller.is_limited = instance.is_limited
    smaller.most_served = instance.most_served
    return smaller, class_of


def sampled(instance: Instance, sites: Ints, size: int, rng: np.random.Generator) -> tuple[Instance, Ints]:
    """Only these sites, and about so many points, and which: a systematic sample by weight, along the nearest sites."""
    problem = replace(instance.problem, costs=instance.reach.costs_to(sites), split_demand=True)
    order = np.lexsort((problem.costs.nearest()[0], instance.floor.district))
    each = problem.total_demand / size
    draws = np.diff(np.floor(problem.weights[order].cumsum() / each + rng.random()), prepend=0.0)
    drawn = order[draws > 0]
    return Instance(replace(problem.of_points(drawn), weights=each * draws[draws > 0]), like=instance), drawn
