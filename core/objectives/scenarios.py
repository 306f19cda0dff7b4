"""The mean or the worst of the scenarios' shares. Each scenario brings its own objective's evaluator and knapsacks.

The worst share is no more than any weighted mean of them, so the bound has a multiplier for each scenario too.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..bounds.knapsacks import Knapsacks
from ..costs import Costs
from ..plan import Plan
from ..search.in_scenarios import EachScenario, FirstFitInEach
from .base import ObjectiveFunction

if TYPE_CHECKING:
    from ..effort import Effort
    from ..instance.instance import Instance
    from ..instance.stacked import StackedInstance
    from ..milp.formulation import Formulation, Rows
    from ..search.construction import Construction
    from ..search.evaluator import ObjectiveEvaluator

SHARE_TOLERANCE = 1e-10
BLEND_STEP, LEAST_BLEND = 30.0, 1e-9
"""Times the step, how far the logarithm of a scenario's weight moves for a share that is twice the others'."""
SHARE_SCALE = 1e4
"""Lifts a share well above HiGHS's absolute tolerances."""


class Aim(NamedTuple):
    worst: bool
    least_share: float = 0.0
    """That every scenario must have."""
    least_covered: float = 0.0
    """The same for the covered share of the demand, which differs from that where there are priorities or a decay."""


class ScenarioShares(ObjectiveFunction):
    """A plan that falls short of the aim's least shares is worth what it lacks, below 0."""

    assigns = False
    is_uniform = False

    def __init__(self, instance: StackedInstance, aim: Aim) -> None:
        super().__init__(instance.problem, instance.reach)
        self.aim = aim
        self.has_next_rank = aim.worst
        self.least_covered_share = aim.least_covered
        self._parts = parts = instance.parts
        self._offsets = instance.offsets
        self.by_pair = parts[0].objective.by_pair
        self.fulls: Floats = np.array([part.problem.full_benefit for part in parts])
        """What a share of 1 is in each part's objective."""
        self.demands = np.array([part.problem.total_demand for part in parts])

    def _by_part(self, demand: Ints, amounts: Floats) -> Floats:
        ends = np.searchsorted(demand, self._offsets)
        return np.array([amounts[start:end].sum() for start, end in zip(ends, ends[1:])])

    def shares(self, plan: Plan) -> Floats:
        return len(self.fulls) * self._by_part(plan.demand, plan.amount * self._problem.values(plan.demand, plan.cost))

    def of_shares(self, shares: Floats) -> float:
        spare = float(shares.min()) - self.aim.least_share + SHARE_TOLERANCE
        return spare if spare < 0 else float(shares.min() if self.aim.worst else shares.mean())

    def of(self, plan: Plan) -> float:
        covered = float((self._by_part(plan.demand, plan.amount) / self.demands).min())
        spare = covered - self.aim.least_covered + SHARE_TOLERANCE
        return spare if spare < 0 else self.of_shares(self.shares(plan))

    def loads(self, plan: Plan) -> Floats:
        """The highest in any scenario."""
        sites = len(self._reach.sizes)
        part = np.searchsorted(self._offsets, plan.demand, "right") - 1
        return (
            np.bincount(part * sites + plan.site, plan.amount, len(self.fulls) * sites).reshape(-1, sites).max(axis=0)
        )

    def values(self, pairs: Ints | slice) -> Floats:
        costs = self._reach.costs
        return self._problem.values(costs.demand[pairs], costs.cost[pairs])

    def _highest_values(self) -> Floats:
        count = len(self.fulls)
        return np.concatenate([part.objective.top / (count * full) for part, full in zip(self._parts, self.fulls)])

    def next_rank(self, instance: Instance, worth: float) -> Instance:
        aim = self.aim._replace(worst=False, least_share=max(worth, self.aim.least_share))
        return cast("StackedInstance", instance).aiming(aim)

    def keeping(self, instance: Instance, covered: float) -> Instance:
        is_valued = self._parts[0].problem.is_valued
        return cast("StackedInstance", instance).aiming(
            self.aim._replace(least_share=0.0 if is_valued else covered, least_covered=covered)
        )

    def evaluators(self, instance: Instance) -> list[type[ObjectiveEvaluator]]:
        kinds = max((part.objective.evaluators(part) for part in self._parts), key=len)
        if not self.by_pair and not all(part.objective.is_uniform for part in self._parts):
            kinds = next(part.objective.evaluators(part) for part in self._parts if not part.objective.is_uniform)
        return [EachScenario.using(kind) for kind in kinds]

    def construction(self, instance: Instance, plan: Plan | None, effort: Effort) -> Construction:
        return FirstFitInEach(instance, self, plan, effort)

    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        return _WeightedKnapsacks(instance, options, lowest, self)

    def first_blend(self) -> Floats:
        """The weight of each scenario. Their mean is 1."""
        return np.ones(len(self.fulls))

    def blend_for(self, shares: Floats) -> Floats:
        """The weights that give the lowest bound, if no scenario can have more than these."""
        return len(shares) * 1.0 * (np.arange(len(shares)) == shares.argmin()) if self.aim.worst else self.first_blend()

    def emphasis(self, blend: Floats) -> Floats:
        return np.repeat(blend, np.diff(self._offsets))

    def own_variables(self, costs: Costs) -> int:
        return int(self.aim.worst)

    def complete(self, formulation: Formulation) -> list[Rows]:
        """With the worst share as a variable, no scenario has less. Points that are left out count as served."""
        count = len(self.fulls)
        part = np.repeat(np.arange(count), np.diff(self._offsets))
        members = sparse.csr_matrix((np.ones(len(part)), (part, np.arange(len(part)))))
        columns = members @ formulation.served
        rows = []
        if self.aim.least_covered:
            covered = columns @ sparse.diags(formulation.covered / formulation.scale)
            least = self.aim.least_covered - SHARE_TOLERANCE - members @ formulation.left_out / self.demands
            rows.append((sparse.diags(-SHARE_SCALE / self.demands) @ covered, -SHARE_SCALE * least))
        shares = columns @ sparse.diags(formulation.worth * (count * SHARE_SCALE / formulation.worth_scale))
        neglected = count * SHARE_SCALE * (members @ (formulation.left_out * self.top))
        if self.aim.least_share:
            rows.append((-shares, neglected - SHARE_SCALE * (self.aim.least_share - SHARE_TOLERANCE)))
        if self.aim.worst:
            rows.append((SHARE_SCALE * formulation.each(formulation.own.repeat(count)) - shares, neglected))
            formulation.worth[:] = 0.0
            formulation.worth[formulation.own] = formulation.worth_scale
            formulation.neglected_worth = 0.0
        return rows


class _WeightedKnapsacks(Knapsacks):
    """An option's profit is the weighted sum of its profits in the scenarios."""

    def __init__(self, instance: Instance, options: Ints, lowest: Floats, objective: ScenarioShares) -> None:
        self._instance = instance
        self._is_worst = objective.aim.worst
        self._units = len(objective.fulls) * objective.fulls
        """What 1 here is in each part."""
        self._each = [
            part.objective.knapsacks(part, options, own) for part, own in zip(instance.parts, self._in_parts(lowest))
        ]
        self.seconds = sum(each.seconds for each in self._each)

    def _in_parts(self, by_point: Floats) -> list[Floats]:
        return [own * unit for own, unit in zip(np.split(by_point, self._instance.offsets[1:-1]), self._units)]

    def solve(self, multipliers: Floats) -> Floats:
        owns = self._in_parts(multipliers)
        for each in self._each:
            each.whole = self.whole
        self._profits = np.array([each.solve(own) / unit for each, own, unit in zip(self._each, owns, self._units)])
        self._charges = np.array([part.reach.weights @ own for part, own in zip(self._instance.parts, owns)])
        self.seconds = sum(each.seconds for each in self._each)
        return self.blend @ self._profits

    def served(self, openness: Floats) -> Floats:
        self._shares = self._charges / self._units + self._profits @ openness
        return np.concatenate([each.served(openness) for each in self._each])

    def reblend(self, step: float) -> None:
        """Multiplicative weights, towards the scenarios that the relaxation serves least."""
        if self._is_worst:
            leads = self._shares / (self.blend @ self._shares / len(self.blend) or 1.0) - 1
            blend = np.maximum(self.blend * np.exp(-np.clip(BLEND_STEP * step * leads, -1.0, 1.0)), LEAST_BLEND)
            self.blend = blend / blend.mean()

    def profit_scales(self, steps: Floats) -> Floats:
        scales = [each.profit_scales(own) for each, own in zip(self._each, self._in_parts(steps))]
        return np.dot(self.blend / self._units, scales)
