"""The double standard (Gendreau, Laporte and Semet 1997): one unit within a limit, and several within a wider one."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .. import work
from ..arrays import Floats, Ints, sums
from ..bounds.knapsacks import Knapsacks
from ..cooperation import Tiers
from ..costs import Costs
from ..instance.classes import with_classes_merged
from ..instance.reach import Reach
from ..plan import Plan
from ..problem import Problem
from ..search.evaluator import strictness_at
from .cooperative import CooperativeCover

if TYPE_CHECKING:
    from ..instance.instance import Instance
    from ..milp.formulation import Formulation, Rows

NEAR = 4096
"""A unit within the first limit supplies this more than the 1 of any other, so that one sum holds both counts."""
CREDIT = 0.6
"""At first, a point on its way to being backed counts for this share of the way, or no first unit would pay."""
COVER_CREDIT = 1e-3
"""Plain coverage counts this much beside, so that it settles ties."""
STEP_UNIT, BLEND_STEP = 4.0, 4.0
"""Multipliers start from a plan's, and so take the short steps of a warm start, but have far to go."""


class TwoTierCover(CooperativeCover):
    by_pair = True
    levels = (1.0, 1.0 + NEAR)
    is_steered_truly = False
    is_enumerated = True
    passes = 1.5

    def __init__(self, problem: Problem, reach: Reach, tiers: Tiers) -> None:
        super().__init__(problem, reach)
        self.tiers = tiers
        self.has_next_rank = tiers.count > 1 and tiers.least_backed is None

    def supplies(self, pairs: Ints | slice) -> Floats:
        return 1.0 + NEAR * (self._reach.costs.cost[pairs] == 0)

    def _progress(self, supply: Floats) -> tuple[Floats, Floats]:
        """Whether the first tier is met, and the share of the second that is."""
        counts = supply.astype(np.int32) & (NEAR - 1)
        return 1.0 * (supply >= NEAR), np.minimum(counts / self.tiers.count, 1.0)

    def response(self, supply: Floats) -> Floats:
        first, second = self._progress(supply)
        return first * (second == 1)

    def steering(self, supply: Floats, cooled: float) -> Floats:
        first, second = self._progress(supply)
        credit = CREDIT * max(1 - cooled, 0.0)
        on_the_way = np.minimum(first, second) + COVER_CREDIT * second
        return (1 - credit) * first * (second == 1) + credit * on_the_way + COVER_CREDIT * first

    def most_with(self, supply: Floats, added: Floats, left: int) -> tuple[float, Floats]:
        """Of the backed demand. A point that lacks several units gives each a share, and else needs a near one."""
        weights = self._reach.weights
        lacks_near = supply < NEAR
        lacking = self.tiers.count - (supply.astype(np.int32) & (NEAR - 1))
        by_near = weights * (lacks_near & (lacking <= 1))
        by_any = weights * ((lacking > lacks_near) & (lacking <= left)) / np.maximum(lacking, 1)
        return float(weights @ (~lacks_near & (lacking <= 0))), (added > NEAR) @ by_near + (added > 0) @ by_any

    def second_tier_shares(self, costs: Costs) -> Floats:
        """For each of these pairs, its share of the units that its point still lacks beside those that are sure.

        Counting the sure ones alike would let the relaxation back a part of a point with no new unit at all.
        """
        problem = self._problem
        is_sure = problem.staying[costs.site]
        sure = sums(costs.demand, 1.0 * is_sure, costs.shape[0])[costs.demand]
        lacking = self.tiers.count - sure
        can_be_met = lacking <= problem.new_facilities - len(problem.pinned)
        return np.where(lacking > 0, (can_be_met & ~is_sure) / np.maximum(lacking, 1), is_sure / np.maximum(sure, 1))

    @cached_property
    def second_tier(self) -> Floats:
        return self.second_tier_shares(self._reach.costs)

    def next_rank(self, instance: Instance, worth: float) -> Instance:
        return instance.for_problem(replace(instance.problem, cooperation=replace(self.tiers, least_backed=worth)))

    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        return _BlendedTiers(instance, options, self.second_tier, BLEND_STEP)

    def first_blend(self) -> Floats:
        return np.full(len(self._reach.weights), 0.5)

    def multipliers_at(self, plan: Plan) -> Floats:
        return 0.25 + 0.5 * self.response(self.supply_from(plan.sites))

    def step_units(self, multipliers: Floats, bonus: Floats) -> Floats:
        return np.full(len(multipliers), STEP_UNIT)

    def alike_merged(self, costs: Costs) -> tuple[Costs, Floats]:
        return with_classes_merged(costs, self._reach.weights, costs.cost == 0)

    def own_variables(self, costs: Costs) -> int:
        return 2 * np.count_nonzero(np.diff(costs.starts))

    def complete(self, formulation: Formulation) -> list[Rows]:
        rows, backed, _ = self._rows(formulation)
        formulation.worth[:] = backed
        return rows

    def _rows(self, formulation: Formulation) -> tuple[list[Rows], Floats, Floats]:
        """Two variables say that a point is backed, and covered. Also gives the rows that sum the demand of each."""
        costs = formulation.reached
        points = np.flatnonzero(np.diff(costs.starts))
        variables = formulation.own.reshape(2, -1)
        formulation.integrality[variables[0]] = 1
        backed, covered = (formulation.each(part) for part in variables)
        near = costs.where(costs.cost == 0).incidence()[points] @ formulation.opened
        shares = sparse.csr_matrix((self.second_tier_shares(costs), costs.site, costs.starts), costs.shape)
        every = shares[points] @ formulation.opened
        rows = [(covered - near, 0.0), (backed - covered, 0.0), (backed - every, 0.0)]
        amounts = formulation.weights[points] * formulation.worth_scale
        return rows, backed.T @ amounts, covered.T @ amounts


class CoverAmongBacked(TwoTierCover):
    """Plain coverage. A plan that backs less than it must is worth what it lacks, below 0."""

    def __init__(self, problem: Problem, reach: Reach, tiers: Tiers, least_backed: float) -> None:
        super().__init__(problem, reach, tiers)
        self._least_backed = least_backed - reach.tolerance

    def response(self, supply: Floats) -> Floats:
        return self._progress(supply)[0]

    def steering(self, supply: Floats, cooled: float) -> Floats:
        return self.response(supply) + strictness_at(cooled) * super().response(supply)

    def of_supplies(self, supplies: Floats) -> Floats:
        spare = super().response(supplies) @ self._reach.weights - self._least_backed
        return np.where(spare < 0, spare, super().of_supplies(supplies))

    def to_beat(self, worth: float) -> float:
        return self._least_backed

    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        return _BlendedTiers(instance, options, self.second_tier, 0.0)

    def first_blend(self) -> Floats:
        return np.ones(len(self._reach.weights))

    def complete(self, formulation: Formulation) -> list[Rows]:
        rows, backed, covered = self._rows(formulation)
        formulation.worth[:] = covered
        return [*rows, (sparse.csr_matrix(-backed), -self._least_backed * formulation.worth_scale)]


class _BlendedTiers(Knapsacks):
    """A point is backed no more than any blend of its near units and of its shares of the second tier."""

    def __init__(self, instance: Instance, options: Ints, second_tier: Floats, blend_step: float) -> None:
        super().__init__(instance, options)
        self._near = self._with_entries(1.0 * (instance.reach.costs.cost[self._pairs.data] == 0))
        self._every = self._with_entries(second_tier[self._pairs.data])
        self._blend_step = blend_step
        self.seconds = work.MULTIPLY(4 * self._pairs.nnz) + work.SCAN(2 * len(self._weights))

    def solve(self, multipliers: Floats) -> Floats:
        surplus = self._weights * np.maximum(1 - multipliers, 0.0)
        self._has_surplus = multipliers < 1
        return (self._near @ (surplus * self.blend) + self._every @ (surplus * (1 - self.blend)))[self._row]

    def served(self, openness: Floats) -> Floats:
        by_site = sums(self._row, openness, self._pairs.shape[0])
        every = self._every.T @ by_site
        self._lead = self._near.T @ by_site - every
        return self._weights * self._has_surplus * (every + self.blend * self._lead)

    def reblend(self, step: float) -> None:
        self.blend = np.clip(self.blend - self._blend_step * step * np.clip(self._lead, -1.0, 1.0), 0.0, 1.0)
