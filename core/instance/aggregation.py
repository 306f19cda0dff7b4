"""Instances with fewer points, in which a search or a bound takes less time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Ints, sums
from ..costs import Costs
from ..problem import Problem
from ..progress import Progress, report, silent
from .classes import classes
from .instance import Instance

LIGHT = 0.02
"""Of a typical load. Whole points up to this weight pack about as well as divisible ones."""


def acts_divisible(instance: Instance) -> bool:
    return all(not part.packs or part.reach.weights.max() <= LIGHT * part.typical_load for part in instance.parts)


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
    parts = []
    for part in instance.parts:
        problem = replace(part.problem, costs=part.reach.costs_to(sites))
        parts.append(part.for_problem(_summed(problem, *classes(problem.costs, kinds_of(part))), progress))
    return instance.with_parts(parts, progress)


def pooled(instance: Instance, costs: Costs, progress: Progress = silent) -> tuple[Instance, Ints]:
    """With one point for each class by these pairs, of which every site reaches its true amount; and each one's class.

    It serves only to find multipliers, since two sites may reach the same part of a class.
    """
    if len(instance.parts) == 1:
        return _pooled(instance, costs, progress)
    spans = zip(instance.parts, instance.offsets, instance.offsets[1:])
    parts = [_pooled(part, costs.of_points(np.arange(first, end)), progress) for part, first, end in spans]
    smaller = instance.with_parts([part for part, _ in parts], progress)
    return smaller, np.concatenate([class_of + first for (_, class_of), first in zip(parts, smaller.offsets)])


def _pooled(instance: Instance, costs: Costs, progress: Progress) -> tuple[Instance, Ints]:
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
    smaller = instance.for_problem(problem, progress)
    smaller.reach.weights = sums(class_of, reach.weights, len(leaders))
    smaller.reach.amounts = reached.data
    smaller.is_limited = instance.is_limited
    smaller.most_served = instance.most_served
    return smaller, class_of


def sampled(instance: Instance, sites: Ints, size: int, rng: np.random.Generator) -> tuple[Instance, Ints]:
    """Only these sites, and about so many points of each part, and which.

    It is a systematic sample by weight, along the nearest sites.
    """
    parts = []
    points = []
    for part, first in zip(instance.parts, instance.offsets):
        problem = replace(part.problem, costs=part.reach.costs_to(sites), split_demand=True)
        order = np.lexsort((problem.costs.nearest()[0], part.floor.district))
        each = problem.total_demand / size
        draws = np.diff(np.floor(problem.weights[order].cumsum() / each + rng.random()), prepend=0.0)
        drawn = order[draws > 0]
        parts.append(part.for_problem(replace(problem.of_points(drawn), weights=each * draws[draws > 0])))
        points.append(drawn + first)
    return instance.with_parts(parts), np.concatenate(points)
