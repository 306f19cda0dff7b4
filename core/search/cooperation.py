"""The gain of a move, and of a greedy step, where a point's worth responds to the sum of what open sites supply."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .. import work
from ..arrays import Flags, Floats, Ints, Singles, ranges, sums
from ..effort import Effort
from .construction import Construction, Pairs
from .evaluator import Moves, ObjectiveEvaluator

if TYPE_CHECKING:
    from ..instance.instance import Instance
    from ..objectives.cooperative import CooperativeCover
    from .space import SearchSpace

GREEDY_COOLED = 0.5
"""A greedy step is steered as the annealing is at this share of its cooling."""
FAR_TEMPERATURE = 1.5
"""Of what dropping a facility loses. The others make up for much of it, so that understates what a poor site costs."""


class Supplies(ObjectiveEvaluator):
    """Arrays are by plan and point."""

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        self._space = space
        self._plans = plans
        self._objective = objective = cast("CooperativeCover", space.instance.objective)
        self.is_exact = objective.is_steered_truly
        self._weights = space.weights / objective.unit
        self._supplies = objective.supplies(space.pairs)
        self._by_level = {level: space.matrix(1.0 * (self._supplies == level))[:, :-1] for level in objective.levels}
        for matrix in self._by_level.values():
            matrix.eliminate_zeros()
        self._cooled = 0.0

    def step_seconds(self, plans: int, moves: float) -> float:
        by_point = len(self._weights) * len(self._by_level) * (1.5 if self.is_exact else 3.0)
        return work.MULTIPLY(plans * len(self._supplies)) + work.SCAN(plans * by_point)

    def temperature_unit(self) -> float:
        supply = self._supply_of(self._chosen[:1])[0]
        points, added, _ = self._pairs(self._chosen[0])
        lost = self._weights[points] @ self._objective.rise(np.maximum(supply[points] - added, 0.0), added, 0.0)
        return float(lost) / max(np.count_nonzero(self._chosen[0] != self._space.empty), 1) or self._space.mean_load

    def _pairs(self, options: Ints) -> tuple[Ints, Floats, Ints]:
        """The points that these options reach, their supplies, and which of the options each belongs to."""
        space = self._space
        sites = space.site_of[options]
        pairs = ranges(space.starts[sites], space.sizes[sites])
        return space.points[pairs], self._supplies[pairs], np.repeat(np.arange(len(sites)), space.sizes[sites])

    def _supply_of(self, chosen: Ints) -> Floats:
        """Summed afresh, since taking a large supply from a sum would leave only rounding of the small ones."""
        points, added, owner = self._pairs(chosen.ravel())
        count = len(self._weights)
        return sums(owner // chosen.shape[1] * count + points, added, len(chosen) * count).reshape(-1, count)

    def refresh(self, cooled: float) -> None:
        self._cooled = cooled

    def drop(self, moves: Moves) -> Singles:
        staying = self._chosen.copy()
        staying[moves.plans, moves.slots] = self._space.empty
        self._supply = self._supply_of(staying)
        self._gains = self._space.by_option(self._site_gains()).astype(np.float32)
        return self._gains

    def _site_gains(self) -> Any:
        rises = (
            (matrix, self._objective.rise(self._supply, at, self._cooled)) for at, matrix in self._by_level.items()
        )
        return sum(matrix @ (rise * self._weights).T for matrix, rise in rises)

    def totals(self) -> Floats:
        return self._objective.steering(self._supply_of(self._chosen), 1.0) @ self._weights


class FarSupplies(Supplies):
    """Where each pair has its own supply, which fades but may reach every point.

    Sites that share only their lesser points move at once, and each move is tested with the others put back.
    """

    horizon = 2.0

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        super().__init__(space, plans, rng)
        self._single = self._supplies.astype(np.float32)
        self._rises = space.matrix(self._single.copy())[:, :-1]
        self._points = space.points.astype(np.intp)

    def step_seconds(self, plans: int, moves: float) -> float:
        tests = 3 * moves * (len(self._weights) / 4 + self._space.sizes.mean())
        return 2 * work.SCAN.fixed + work.SCAN(plans * (0.6 * len(self._supplies) + tests))

    def temperature_unit(self) -> float:
        return FAR_TEMPERATURE * super().temperature_unit()

    def _site_gains(self) -> Any:
        weights = self._weights.astype(np.float32)
        gains = np.empty((self._rises.shape[0], self._plans), dtype=np.float32)
        for plan, supply in enumerate(self._supply.astype(np.float32)):
            self._rises.data = self._objective.rise(supply.take(self._points), self._single, self._cooled)
            gains[:, plan] = self._rises @ weights
        return gains

    def overstatement(self, moves: Moves, new: Ints) -> Floats | float:
        changing = np.flatnonzero(new != moves.old)
        if len(np.unique(moves.plans)) == len(moves.plans) or not len(changing):
            return 0.0
        count = len(self._weights)
        points, added, owner = self._pairs(moves.old)
        dropped = sums(owner * count + points, added, len(new) * count).reshape(-1, count)
        is_other = (moves.plans[changing, None] == moves.plans) & (changing[:, None] != np.arange(len(new)))
        supply = self._supply[moves.plans[changing]] + is_other @ dropped
        change = np.zeros(len(new))
        for sign, options in ((1.0, new), (-1.0, moves.old)):
            points, added, owner = self._pairs(options[changing])
            rises = self._weights[points] * self._objective.rise(supply[owner, points], added, self._cooled)
            change += sign * sums(changing[owner], rises, len(new))
        return self._gains[new, moves.plans] - self._gains[moves.old, moves.plans] - change


class Supplying(Construction):
    def __init__(self, instance: Instance, objective: CooperativeCover, effort: Effort) -> None:
        self._instance = instance
        self._objective = objective
        self._effort = effort
        self._supply = np.zeros(len(instance.reach.weights))
        self._is_open: Flags = np.zeros(len(instance.reach.sizes), dtype=bool)
        self._gains: Floats | None = None
        """By site. None until they are first asked for, so that a start's sites open at little cost."""

    @property
    def worth(self) -> float:
        return float(self._instance.reach.weights @ self._objective.response(self._supply))

    def _gains_on(self, pairs: Ints | slice) -> Floats:
        reach = self._instance.reach
        points = reach.costs.demand[pairs]
        rises = self._objective.rise(self._supply[points], self._objective.supplies(pairs), GREEDY_COOLED)
        self._effort.spend(work.SCAN(3 * len(points)))
        return sums(reach.costs.site[pairs], reach.weights[points] * rises, len(reach.sizes))

    def gains(self, for_floor_only: bool) -> Floats:
        if self._gains is None:
            self._gains = self._gains_on(slice(None))
        return np.where(self._is_open, 0.0, self._gains)[self._instance.options.site]

    def try_out(self, option: int) -> bool:
        self._site = int(self._instance.options.site[option])
        return bool(self._instance.reach.sizes[self._site])

    def accept(self) -> None:
        reach = self._instance.reach
        points = reach.points_of(self._site)
        self._is_open[self._site] = True
        if 2 * reach.degrees[points].sum() > len(reach.costs):
            self._gains = None
        if self._gains is None:
            self._supply[points] += self._objective.supplies(reach.pairs_of(self._site))
            return
        pairs = reach.pairs_from(points)
        self._gains -= self._gains_on(pairs)
        self._supply[points] += self._objective.supplies(reach.pairs_of(self._site))
        self._gains += self._gains_on(pairs)

    def pairs(self) -> list[Pairs]:
        return []
