"""What every objective offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints
from ..instance.reach import Reach
from ..plan import Plan
from ..problem import Problem

if TYPE_CHECKING:
    from ..bounds.knapsacks import Knapsacks
    from ..instance.instance import Instance
    from ..search.evaluator import ObjectiveEvaluator

VALUE_CLASSES = 8
"""When points are aggregated, their values are told apart in this many steps."""


class ObjectiveFunction(ABC):
    """The sum, over all that is served, of amount times the pair's value."""

    by_pair: bool
    """Whether a point's value depends on the site that serves it."""

    def __init__(self, problem: Problem, reach: Reach) -> None:
        self._problem = problem
        self._reach = reach

    def of(self, plan: Plan) -> float:
        return float(plan.amount @ self._problem.values(plan.demand, plan.cost))

    @abstractmethod
    def values(self, pairs: Ints | slice) -> Floats:
        """Of a unit of demand on these pairs of the reach."""

    @abstractmethod
    def evaluators(self, instance: Instance) -> list[type[ObjectiveEvaluator]]:
        """What can tell the annealing the gain of a move. If there are several, each gets a trial."""

    @abstractmethod
    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        """The Lagrangian subproblems of these options, for multipliers that are no lower than `lowest`."""

    @abstractmethod
    def _highest_values(self) -> Floats: ...

    @cached_property
    def top(self) -> Floats:
        """Each point's highest value."""
        return self._highest_values()

    @cached_property
    def is_uniform(self) -> bool:
        """Whether the objective is coverage times a number above 0."""
        top = self.top[self._reach.weights > 0]
        return not self.by_pair and bool(np.all(top == top[:1]) and top.all())

    @cached_property
    def unit(self) -> float:
        """The mean of the highest values."""
        weights = self._reach.weights
        if self.is_uniform:
            return float(self.top[weights > 0].max(initial=0)) or 1.0
        return float(self.top @ weights) / (self._reach.total or 1.0) or 1.0

    @cached_property
    def value_classes(self) -> Ints:
        return np.rint(np.log2(1 + self.top / self.unit) * VALUE_CLASSES / 2).astype(np.int64)
