"""Scenarios as one instance, whose points are those of every scenario in turn."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..costs import Costs
from ..objectives.scenarios import Aim, ScenarioShares
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, report, silent
from .instance import Instance, Sites
from .reach import Reach


def instance_of(problem: Problem, progress: Progress = silent) -> Instance:
    if problem.scenarios is None:
        return Instance(problem, progress)
    first, *others = (problem.in_scenario(number) for number in range(problem.scenario_count))
    sites = Sites.of(first, np.max([each.demand_near for each in (first, *others)], axis=0))
    unruled = replace(first.rules, min_percent=0.0, min_load=0.0)
    parts = [Instance(each, progress, sites) for each in (first, *(replace(each, rules=unruled) for each in others))]
    return StackedInstance(parts, Aim(problem.scenarios.worst), progress)


class StackedInstance(Instance):
    """Its `parts` are the scenarios. They share the options, and each has a facility's whole capacity to itself.

    A plan for it has the pairs of all of them, so that of the first scenario alone is one too.
    """

    objective: ScenarioShares

    def __init__(self, parts: list[Instance], aim: Aim, progress: Progress = silent) -> None:
        first = parts[0]
        self._parts = parts
        self.offsets = np.cumsum([0, *(len(part.reach.weights) for part in parts)])
        self.whole = first.whole
        self.minima = first.minima
        self.grain = 0.0
        self.packs = any(part.packs for part in parts)
        self.is_limited = np.any([part.is_limited for part in parts], axis=0)
        self.most_served = np.sum([part.most_served for part in parts], axis=0)
        self.problem = _stacked([part.problem for part in parts], Costs.stacked([part.reach.costs for part in parts]))
        report(progress, 0.0)
        weights = np.concatenate([part.reach.weights for part in parts])
        self.reach = Reach(weights, self.problem.costs, np.full(len(first.reach.sizes), np.inf), False)
        report(progress, 0.0)
        self._set_rules(first.sites)
        self._set_objective(ScenarioShares(self, aim))

    @property
    def parts(self) -> list[Instance]:
        return self._parts

    def with_parts(self, parts: list[Instance], progress: Progress = silent) -> StackedInstance:
        return StackedInstance(parts, self.objective.aim, progress)

    def aiming(self, aim: Aim) -> StackedInstance:
        other = copy.copy(self)
        other._set_objective(ScenarioShares(other, aim))
        return other

    def for_coverage(self) -> Instance:
        """A target must be met in every scenario."""
        if not self.parts[0].problem.is_valued:
            return self.aiming(Aim(worst=True))
        return StackedInstance([part.for_coverage() for part in self.parts], Aim(worst=True))

    def split(self, plan: Plan) -> list[Plan]:
        ends = np.searchsorted(plan.demand, self.offsets)
        spans = [slice(start, end) for start, end in zip(ends, ends[1:])]
        return [
            Plan(
                plan.sites, plan.demand[own] - first, plan.site[own], plan.amount[own], plan.cost[own], sizes=plan.sizes
            )
            for own, first in zip(spans, self.offsets)
        ]

    def joined(self, plans: list[Plan]) -> Plan:
        demand = np.concatenate([plan.demand + first for plan, first in zip(plans, self.offsets)])
        columns = {name: np.concatenate([getattr(plan, name) for plan in plans]) for name in ("site", "amount", "cost")}
        return Plan(plans[0].sites, demand, sizes=plans[0].sizes, **columns)

    @cached_property
    def allocation_seconds(self) -> float:
        return sum(part.allocation_seconds for part in self.parts)

    @cached_property
    def bound_seconds(self) -> float:
        return sum(part.bound_seconds for part in self.parts)


def _stacked(problems: list[Problem], costs: Costs) -> Problem:
    """A point's priority makes its worth a part of the mean share. Only the first scenario has districts."""
    first = problems[0]

    def joined(by_point: Callable[[Problem], Any]) -> Any:
        return np.concatenate([np.broadcast_to(by_point(each), len(each.weights)) for each in problems])

    def priorities(each: Problem) -> Any:
        return (1.0 if each.priorities is None else each.priorities) / (len(problems) * each.full_benefit)

    rules = first.rules
    if rules.districts is not None:
        rules = replace(rules, districts=joined(lambda each: rules.districts if each is first else -1))
    decay = first.decay
    if decay is not None and np.ndim(decay.limit):
        decay = replace(decay, limit=joined(lambda each: each.decay and each.decay.limit))
    weights = joined(lambda each: each.weights)
    return replace(first, weights=weights, costs=costs, rules=rules, priorities=joined(priorities), decay=decay)
