"""The gain of a move, and of a greedy step, over several scenarios: each is worked out alone, and then combined."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from .. import work
from ..arrays import Flags, Floats, Ints, Singles, run_starts
from ..effort import Effort
from ..plan import Plan
from .construction import Construction, Pairs
from .evaluator import BREACH, Moves, ObjectiveEvaluator, strictness_at

if TYPE_CHECKING:
    from ..instance.instance import Instance
    from ..objectives.scenarios import Aim, ScenarioShares
    from .space import SearchSpace

SOFTNESS = (0.3, 0.01)
"""Of a facility's share, as cooling goes on: scenarios that are so little better than the worst count beside it."""
MEAN_CREDIT = 0.01
"""The mean counts this much beside the worst, so that facilities which the worst cannot use serve the others."""


def _soft_least(shares: Floats, softness: float) -> Floats:
    """A smooth minimum over the first axis."""
    least = shares.min(axis=0)
    return least - softness * np.log(np.exp((least - shares) / softness).sum(axis=0))


def steering(aim: Aim, shares: Floats, softness: float, strictness: float) -> Floats:
    """What the search takes these shares to be worth. Scenarios are along the first axis."""
    if not (aim.worst or aim.least_share):
        return shares.mean(axis=0)
    least = _soft_least(shares, softness)
    if aim.worst:
        return least + MEAN_CREDIT * shares.mean(axis=0)
    return shares.mean(axis=0) - strictness * softness * np.logaddexp(0.0, (aim.least_share - least) / softness)


def slopes(aim: Aim, shares: Floats, softness: float, strictness: float) -> Floats:
    """Of `steering`, for each scenario."""
    odds = np.exp((shares.min(axis=0) - shares) / softness)
    odds /= odds.sum(axis=0)
    if aim.worst:
        return odds + MEAN_CREDIT / len(shares)
    lacking = np.clip((aim.least_share - _soft_least(shares, softness)) / softness, -50.0, 50.0)
    return 1 / len(shares) + bool(aim.least_share) * strictness * odds / (1 + np.exp(-lacking))


class EachScenario(ObjectiveEvaluator):
    """An evaluator of one `kind` for each scenario. Their states lie side by side in this one's."""

    kind: type[ObjectiveEvaluator]

    @staticmethod
    @cache
    def using(kind: type[ObjectiveEvaluator]) -> type[EachScenario]:
        return type(f"{kind.__name__}InEachScenario", (EachScenario,), {"kind": kind, "horizon": kind.horizon})

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        objective = cast("ScenarioShares", space.instance.objective)
        self._space = space
        self._each = [self.kind(part, plans, rng) for part in space.parts]
        self._scales = np.array([part.unit for part in space.parts]) / objective.fulls / space.unit
        """What 1 in each part is here."""
        self._aim = objective.aim._replace(least_share=objective.aim.least_share / space.unit)
        self._is_linear = not (self._aim.worst or self._aim.least_share)
        self.is_exact = all(each.is_exact for each in self._each) and not objective.aim.least_covered
        self._shapes: list[tuple[int, ...]] = []
        self._facility_share = 0.0

    def step_seconds(self, plans: int, moves: float) -> float:
        each = sum(each.step_seconds(plans, moves) for each in self._each)
        weighed = plans * len(self._each) * (len(self._space.options) / 2 + moves * self._space.neighbours.shape[1])
        return each if self._is_linear else 1.1 * each + 2 * work.SCAN.fixed + work.SCAN(weighed)

    def temperature_unit(self) -> float:
        return float(np.mean([each.temperature_unit() for each in self._each] * self._scales))

    def load(self, chosen: Ints, state: Any) -> None:
        super().load(chosen, state)
        if state is None:
            for each in self._each:
                each.load(chosen, None)
            state = self._side_by_side([each.state for each in self._each], chosen.shape)
        self.state = state
        ends = np.cumsum([0, *(shape[0] if shape else 1 for shape in self._shapes)])
        for each, shape, start, end in zip(self._each, self._shapes, ends, ends[1:]):
            each.load(chosen, state[:, :, start:end] if shape else state[:, :, start])

    def _side_by_side(self, states: list[Any], slots: tuple[int, ...]) -> Any:
        self._shapes = [state.shape[len(slots) :] for state in states]
        return np.concatenate([state.reshape(*slots, -1) for state in states], axis=-1)

    def state_of(self, chosen: Ints, plan: Plan) -> Any:
        states = [each.state_of(chosen, own) for each, own in zip(self._each, self._space.instance.split(plan))]
        return None if states[0] is None else self._side_by_side(states, chosen.shape)

    def pairs_of(self, plan: int) -> Pairs | None:
        parts = [each.pairs_of(plan) for each in self._each]
        moved = [(own[0] + first, *own[1:]) for own, first in zip(parts, self._space.instance.offsets) if own]
        return cast(Pairs, tuple(map(np.concatenate, zip(*moved)))) if moved else None

    def _measured(self) -> Floats:
        return np.array([each.totals() for each in self._each]) * self._scales[:, None]

    def refresh(self, cooled: float) -> None:
        for each in self._each:
            each.refresh(cooled)
        if not self._is_linear:
            self._shares = self._measured()
            self._facility_share = self._facility_share or self.temperature_unit()
            softness = self._facility_share * SOFTNESS[0] * (SOFTNESS[1] / SOFTNESS[0]) ** cooled
            self._terms = softness, strictness_at(cooled)

    def _worth(self, shares: Floats) -> Floats:
        return steering(self._aim, shares, *self._terms)

    def drop(self, moves: Moves) -> Singles:
        self._gains = np.array([each.drop(moves) * np.float32(scale) for each, scale in zip(self._each, self._scales)])
        if self._is_linear:
            return self._gains.mean(axis=0)
        weights = slopes(self._aim, self._shares, *self._terms).astype(np.float32)
        self._drawn = (self._gains * weights[:, None]).sum(axis=0)
        return self._drawn

    def adjustments(self, moves: Moves, candidates: Ints) -> Floats | float:
        """In place of the tangent that draws long jumps, what each move would truly change."""
        if self._is_linear:
            return 0.0
        plans = moves.plans[:, None]
        old = moves.old[:, None]
        before = self._shares[:, plans]
        after = before + (self._gains[:, candidates, plans] - self._gains[:, old, plans])
        return self._worth(after) - self._worth(before) - (self._drawn[candidates, plans] - self._drawn[old, plans])

    def overstatement(self, moves: Moves, new: Ints) -> Floats | float:
        """Each move was also drawn as if it were the only one."""
        overstated = np.array([each.overstatement(moves, new) + np.zeros(len(new)) for each in self._each])
        overstated *= self._scales[:, None]
        if self._is_linear:
            return overstated.mean(axis=0)
        hoped = self._gains[:, new, moves.plans] - self._gains[:, moves.old, moves.plans]
        self._changes = changes = hoped - overstated
        earlier = hoped.cumsum(axis=1, dtype=float) - hoped
        firsts = run_starts(moves.plans)
        earlier -= np.repeat(earlier[:, firsts], np.diff(firsts, append=len(new)), axis=1)
        before = self._shares[:, moves.plans]
        drawn_for = self._worth(before + hoped) - self._worth(before)
        return drawn_for - (self._worth(before + earlier + changes) - self._worth(before + earlier))

    def accept(self, moves: Moves, new: Ints, accepted: Flags) -> None:
        for each in self._each:
            each.accept(moves, new, accepted)
        if not self._is_linear:
            np.add.at(self._shares.T, moves.plans[accepted], self._changes.T[accepted])

    def totals(self) -> Floats:
        shares = self._measured()
        worst = shares.min(axis=0)
        worth = worst + 1e-9 * shares.mean(axis=0) if self._aim.worst else shares.mean(axis=0)
        return worth - BREACH * np.maximum(self._aim.least_share - worst, 0.0)


class FirstFitInEach(Construction):
    def __init__(self, instance: Instance, objective: ScenarioShares, plan: Plan | None, effort: Effort) -> None:
        self._instance = instance
        self._objective = objective
        plans = [None] * len(instance.parts) if plan is None else instance.split(plan)
        self._each = [part.objective.construction(part, own, effort) for part, own in zip(instance.parts, plans)]
        self._softness = SOFTNESS[0] * instance.typical_load * objective.unit

    @property
    def _shares(self) -> Floats:
        return np.array([each.worth for each in self._each]) / self._objective.fulls

    @property
    def worth(self) -> float:
        return self._objective.of_shares(self._shares)

    def aim_at(self, level: float) -> bool:
        return self._each[0].aim_at(level)

    def gains(self, for_floor_only: bool) -> Floats:
        weights = slopes(self._objective.aim, self._shares, self._softness, strictness_at(0.0))
        return (weights / self._objective.fulls) @ np.array([each.gains(for_floor_only) for each in self._each])

    def try_out(self, option: int) -> bool:
        uses = [each.try_out(option) for each in self._each]
        return uses[0] if self._instance.minima[option] else any(uses)

    def accept(self) -> None:
        for each in self._each:
            each.accept()

    def pairs(self) -> list[Pairs]:
        parts = zip(self._each, self._instance.offsets)
        return [(demand + first, site, amount) for each, first in parts for demand, site, amount in each.pairs()]
