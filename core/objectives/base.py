"""What every objective offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints, sums
from ..costs import Costs
from ..effort import Effort
from ..instance.reach import Reach
from ..plan import Plan
from ..problem import Problem
from ..search.construction import Construction, FirstFit

if TYPE_CHECKING:
    from ..bounds.knapsacks import Knapsacks
    from ..instance.instance import Instance
    from ..milp.formulation import Formulation, Rows
    from ..search.evaluator import ObjectiveEvaluator

VALUE_CLASSES = 8
"""When points are aggregated, their values are told apart in this many steps."""
PER_LOSS, LEAST_LOSS = 1.5, 0.15
"""With a decay, steps go by so many times what a point loses at its multiplier, or at least this share of its value."""


class ObjectiveFunction(ABC):
    """Unless a subclass says otherwise: the sum, over all that is served, of amount times the pair's value."""

    by_pair: bool
    """Whether a point's value depends on the site that serves it."""
    assigns = True
    """Whether a plan is one allocation. Only then do the methods apply that move points and facilities within one."""
    is_cooperative = False
    """Whether all open sites serve a point together, so that a plan has no pairs."""
    is_enumerated = False
    """Whether trying sets of sites proves more than its linear programs do."""
    has_next_rank = False
    """Whether another objective ranks the plans that tie on this one."""
    least_covered_share = 0.0
    """Of its demand, that each part must have covered."""

    def __init__(self, problem: Problem, reach: Reach) -> None:
        self._problem = problem
        self._reach = reach

    def of(self, plan: Plan) -> float:
        return float(plan.amount @ self._problem.values(plan.demand, plan.cost))

    def loads(self, plan: Plan) -> Floats:
        """How much each site is needed."""
        return sums(plan.site, plan.amount, len(self._reach.sizes))

    def next_rank(self, instance: Instance, worth: float) -> Instance:
        """The instance whose objective ranks the plans that are worth this much here."""
        return instance

    def keeping(self, instance: Instance, covered: float) -> Instance:
        """The instance for the plans that meet this coverage target. Where it `assigns`, the ranking sees to that."""
        return instance

    def construction(self, instance: Instance, plan: Plan | None, effort: Effort) -> Construction:
        """What tells greedy adding the gain of each option, from this allocation on."""
        return FirstFit(instance, plan, effort)

    @abstractmethod
    def values(self, pairs: Ints | slice) -> Floats:
        """Of a unit of demand on these pairs of the reach."""

    @abstractmethod
    def evaluators(self, instance: Instance) -> list[type[ObjectiveEvaluator]]:
        """What can tell the annealing the gain of a move. If there are several, each gets a trial."""

    @abstractmethod
    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        """The Lagrangian subproblems of these options, for multipliers that are no lower than `lowest`."""

    def first_blend(self) -> Floats:
        """Where the objective is the least of several terms, the bound takes a weighted mean of them: a blend."""
        return np.zeros(0)

    def blend_for(self, shares: Floats) -> Floats:
        """The best one, if no part can have more than these shares."""
        return self.first_blend()

    def emphasis(self, blend: Floats) -> Floats | float:
        """How much each point counts in this blend."""
        return 1.0

    def multipliers_at(self, plan: Plan) -> Floats | None:
        """Those to start from, if a good plan tells them."""
        return None

    def step_units(self, multipliers: Floats, bonus: Floats) -> Floats:
        """The scale of each multiplier's subgradient steps."""
        units = np.maximum(self.top + bonus, 1e-6 * self.unit)
        return PER_LOSS * np.maximum(units - multipliers, LEAST_LOSS * units) if self.by_pair else units

    def alike_merged(self, costs: Costs) -> tuple[Costs, Floats]:
        """For a cooperative program: these pairs and the weights, with the points that sites serve alike made one."""
        return costs, self._reach.weights

    def own_variables(self, costs: Costs) -> int | None:
        """How many it adds to a program on these pairs. None if it has no linear form."""
        return 0

    def complete(self, formulation: Formulation) -> list[Rows]:
        """Gives its own rows, and puts its own variables into the program's `worth`."""
        return []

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
