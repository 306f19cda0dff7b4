"""What every rule offers. A rule overrides only what concerns it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Ints
from ..problem import Problem

if TYPE_CHECKING:
    from ..milp.formulation import Formulation, Rows
    from ..search.evaluator import Evaluator
    from ..search.space import SearchSpace


class Quota(NamedTuple):
    """At `least` so many of the `members` are open."""

    members: Flags
    least: int

    def lacking(self, chosen: Ints) -> int:
        return max(self.least - int(self.members[chosen].sum()), 0)


class Constraint(ABC):
    least_load = 0.0
    """What each new facility must serve, in allocations and in the knapsacks of the bound."""

    def __init__(self, problem: Problem) -> None:
        self._sites = len(problem.existing)

    @staticmethod
    @abstractmethod
    def applies_to(problem: Problem) -> bool: ...

    @abstractmethod
    def penalty(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> Evaluator:
        """What a breach costs in the annealing."""

    @abstractmethod
    def rows(self, formulation: Formulation) -> list[Rows]: ...

    def permits(self, sites: Ints, most_served: Floats) -> Flags:
        """Whether new facilities that could serve so much may stand at these sites in any plan."""
        return np.ones(len(sites), dtype=bool)

    def barred_by(self, sites: Ints) -> Flags:
        """The sites that may not be open beside these."""
        return np.zeros(self._sites, dtype=bool)

    def quotas(self) -> list[Quota]:
        """Among the sites. Each gets a multiplier in the bound, and the first plan begins by filling it."""
        return []

    def exclusive_sets(self, among: Flags) -> sparse.csr_matrix:
        """Sets by sites, of each of which at most one is open. Each gets a multiplier in the bound."""
        return sparse.csr_matrix((0, self._sites))
