"""Gains over several scenarios, or over several levels of priority."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Floats
from ...effort import Effort
from ...problem import Problem
from .gains import Gains


@dataclass(frozen=True)
class Combination:
    """How the worths in a problem's scenarios make the figure that ranks its plans."""

    scales: tuple[float, ...]
    worst: bool

    @classmethod
    def of(cls, problem: Problem) -> Combination:
        if problem.scenarios is None:
            return cls((1.0,), False)
        return cls(tuple(100 / each.full_benefit for each in scenarios_of(problem)), problem.scenarios.worst)

    def __call__(self, worths: Sequence[Any]) -> Any:
        shares = np.array([scale * worth for scale, worth in zip(self.scales, worths)])
        return shares.min(axis=0) if self.worst else shares.mean(axis=0)


def scenarios_of(problem: Problem) -> list[Problem]:
    """Each as a problem of its own. A floor and a minimum load hold in the first only."""
    if problem.scenarios is None:
        return [problem]
    first, *others = map(problem.in_scenario, range(problem.scenario_count))
    return [first, *(replace(each, rules=replace(each.rules, min_percent=0.0, min_load=0.0)) for each in others)]


class CombinedGains(Gains):
    def __init__(self, parts: Sequence[Gains], combination: Combination) -> None:
        self._parts = parts
        self._combination = combination
        self.worth = float(combination([part.worth for part in parts]))
        self.is_solved = all(part.is_solved for part in parts)

    def without(self, site: int, effort: Effort) -> Gains:
        return CombinedGains([part.without(site, effort) for part in self._parts], self._combination)

    def solved(self, effort: Effort) -> Gains:
        return CombinedGains([part.solved(effort) for part in self._parts], self._combination)

    def bounds(self, capacities: Floats, effort: Effort) -> tuple[Floats, Floats]:
        least, most = zip(*(part.bounds(capacities, effort) for part in self._parts))
        return self._combination(least), self._combination(most)

    def tighter_with(self, candidate: int, capacity: float, effort: Effort) -> float | None:
        bounds = [part.tighter_with(candidate, capacity, effort) for part in self._parts]
        return None if None in bounds else float(self._combination(bounds))

    def worth_with(self, candidate: int, capacity: float, effort: Effort) -> float:
        return float(self._combination([part.worth_with(candidate, capacity, effort) for part in self._parts]))
