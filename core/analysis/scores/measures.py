"""For each kind of plan: how its sites are valued, and which rules a change to them must keep."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...constraints.district_floor import DistrictFloor
from ...costs import Costs
from ...effort import Effort
from ...plan import TOLERANCE
from ...problem import Problem
from ...questions.median.question import Objective
from .combined import Combination, CombinedGains
from .gains import CoverageGains, Gains, Offers
from .longest import LongestTripGains
from .trials import Guard
from .trips import is_unlimited
from .valued import ValuedGains

LIGHT_QUANTILE = 0.05
"""Where each point counts once, serving a unit outweighs any trip of a point that is no lighter than this share."""
MOST_LEVELS = 6
"""With so few different priorities, a maximum flow for each is quicker than one transportation problem."""


class Sites(NamedTuple):
    """The open ones, with their pairs and capacities, and the candidates."""

    costs: Costs
    capacities: Floats
    offers: Offers

    def coverage(self, weights: Floats, unit: float = 1.0) -> Gains:
        return CoverageGains(weights, *self, unit)


def _kept(gains: Gains, scale: float) -> Guard:
    """No worse than at present."""
    return Guard(gains, gains.worth - TOLERANCE * scale)


def benefit_gains(problem: Problem, sites: Sites, effort: Effort) -> Gains:
    weights = problem.weights
    priorities = np.ones(len(weights)) if problem.priorities is None else problem.priorities
    unit = float(priorities @ weights) / (problem.total_demand or 1.0)
    levels = np.unique(priorities[weights > 0])
    if problem.decay is None and len(levels) <= 1:
        return sites.coverage(weights, float(levels.max(initial=0)))
    if problem.decay is None and len(levels) <= MOST_LEVELS:
        # One allocation serves the most of every priority together with all higher ones, so the benefit is a sum.
        parts = [sites.coverage(weights * (priorities >= level)) for level in levels]
        return CombinedGains(parts, Combination(tuple(len(levels) * np.diff(levels, prepend=0.0)), worst=False))

    def values(points: Ints, cost: Floats) -> Floats:
        return weights[points] * problem.values(points, cost)

    return ValuedGains(weights, *sites, values, unit or 1.0).solved(effort)


def floor_guards(problem: Problem, sites: Sites, level: float) -> list[Guard]:
    """The unserved go to a dummy facility for their district, which holds as many as it may leave out."""
    floor = DistrictFloor(problem)
    if not floor.share:
        return []
    costs = sites.costs
    points, count = costs.shape
    with_dummies = Costs.from_pairs(
        np.append(costs.demand, np.arange(points)),
        np.append(costs.site, count + floor.district),
        np.zeros(len(costs) + points),
        (points, count + len(floor.totals) + 1),
    )
    capacities = np.concatenate([sites.capacities, (1 - level) * floor.totals, [np.inf]])
    gains = sites._replace(costs=with_dummies, capacities=capacities).coverage(problem.weights)
    return [_kept(gains, max(floor.totals.min(), 1e-3 * problem.total_demand))]


def load_guards(problem: Problem, sites: Sites) -> list[Guard]:
    """Each new facility takes just its minimum, and the existing ones nobody."""
    least = problem.rules.min_load
    if not least:
        return []
    capacities = np.minimum(sites.capacities, least) * ~problem.existing
    return [_kept(sites._replace(capacities=capacities).coverage(problem.weights), least)._replace(at_most=least)]


def counted_points(problem: Problem, objective: Objective) -> Flags:
    """Those whose trips count, and that some site could serve."""
    in_reach = np.diff(problem.costs.to_sites(np.flatnonzero(problem.available)).starts) > 0
    return in_reach & ((problem.weights > 0) | (objective == Objective.EACH_ONCE))


def travel_gains(problem: Problem, objective: Objective, sites: Sites, effort: Effort) -> tuple[Gains, list[Guard]]:
    """For a plan that serves all it could. A change must serve them too."""
    counted = counted_points(problem, objective)
    weights = problem.weights * counted
    guards = [_kept(sites.coverage(weights), float(weights.sum()))]
    if objective == Objective.LONGEST:
        return LongestTripGains(weights, *sites, effort), guards
    weightless = counted & (weights == 0)
    if weightless.any():
        unlimited = sites._replace(capacities=np.full(len(sites.capacities), np.inf))
        guards.append(_kept(unlimited.coverage(1.0 * weightless), 1.0)._replace(at_least=np.inf))
    counts = 1.0 * counted if objective == Objective.EACH_ONCE else weights
    longest = float(problem.costs.cost.max(initial=0)) or 1.0
    is_limited = not is_unlimited(problem)
    # To serve a point is worth more than the longest chain of displacements that makes room for it.
    rewards = longest * counts * (2 + is_limited * np.count_nonzero(sites.capacities))
    if objective == Objective.EACH_ONCE and is_limited and weights.any():
        rewards = rewards * np.maximum(weights / np.quantile(weights[weights > 0], LIGHT_QUANTILE), 1.0)

    def values(points: Ints, cost: Floats) -> Floats:
        return rewards[points] - counts[points] * cost

    travel = float(counts @ np.nan_to_num(sites.costs.nearest()[1])) or longest * float(counts.sum())
    return ValuedGains(weights, *sites, values, travel / (weights.sum() or 1.0) or 1.0).solved(effort), guards
