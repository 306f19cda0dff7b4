"""How to search."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum

from .arguments import is_count
from .errors import InputError


class Method(IntEnum):
    HYBRID = 0
    PUBLISHED = 1
    EXACT = 2


@dataclass(frozen=True)
class Settings:
    """A setting left at None is chosen from the size of the problem."""

    method: Method = Method.HYBRID
    time_limit: float | None = None
    seed: int = 0
    population: int | None = None
    generations: int | None = None
    crossover_rate: float = 0.7
    mutation_rate: float = 0.1
    penalty: float | None = None

    def __post_init__(self) -> None:
        rules = {
            "The method must be 0 (hybrid), 1 (as published) or 2 (exact).": self.method in list(Method),
            "The time limit must be more than 0 seconds, or left unset.": self.time_limit is None
            or 0 < self.time_limit < math.inf,
            "The seed must be a whole number, 0 or more.": is_count(self.seed),
            "The population must be a whole number, 1 or more.": self.population is None
            or is_count(self.population, 1),
            "The number of generations must be a whole number, 0 or more.": self.generations is None
            or is_count(self.generations),
            "The crossover rate must lie between 0 and 1.": 0 <= self.crossover_rate <= 1,
            "The mutation rate must lie between 0 and 1.": 0 <= self.mutation_rate <= 1,
            "The penalty must be finite and not negative.": self.penalty is None or 0 <= self.penalty < math.inf,
        }
        for message, kept in rules.items():
            if not kept:
                raise InputError(message)
        for name in ("seed", "population", "generations"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, int(getattr(self, name)))
