"""What some facilities are worth, and what they would be worth with one more."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ... import work
from ...allocation.state import MaximumCoverage
from ...arrays import Floats, Ints
from ...costs import Costs
from ...effort import Effort


class Offers(NamedTuple):
    """The pairs of the candidates, which are numbered from 0. Each one's pairs begin at its place in `starts`."""

    starts: Ints
    point: Ints
    cost: Floats

    @classmethod
    def of(cls, costs: Costs, candidates: Ints) -> Offers:
        by_site = sparse.csr_matrix((costs.cost, costs.site, costs.starts), shape=costs.shape).tocsc()[:, candidates]
        return cls(by_site.indptr, by_site.indices, by_site.data)

    @property
    def candidates(self) -> int:
        return len(self.starts) - 1

    def pairs_of(self, candidate: int) -> slice:
        return slice(self.starts[candidate], self.starts[candidate + 1])

    def matrix(self, entries: Floats, points: int) -> sparse.csr_matrix:
        """Candidates by points."""
        return sparse.csr_matrix((entries, self.point, self.starts), shape=(self.candidates, points))


class Gains(ABC):
    """For divisible demand. More is better, and what cannot be done at all is worth minus infinity."""

    worth: float
    is_solved = True
    """If not, `worth` is only an upper bound, and `solved` must come before `worth_with`."""

    @abstractmethod
    def without(self, site: int, effort: Effort) -> Gains:
        """Quickly, and so perhaps not solved."""

    def solved(self, effort: Effort) -> Gains:
        return self

    @abstractmethod
    def bounds(self, capacities: Floats, effort: Effort) -> tuple[Floats, Floats]:
        """The least and the most that it is worth with each candidate open at its capacity."""

    def tighter_with(self, candidate: int, capacity: float, effort: Effort) -> float | None:
        """An upper bound on `worth_with` that is far quicker, and improves with each call. None if there is none."""
        return None

    @abstractmethod
    def worth_with(self, candidate: int, capacity: float, effort: Effort) -> float: ...


class CoverageGains(Gains):
    """Where every unit is worth the same, by a maximum flow. A minimum cut settles most candidates."""

    def __init__(self, weights: Floats, costs: Costs, capacities: Floats, offers: Offers, unit: float = 1.0) -> None:
        """`costs` has the pairs of the open sites."""
        self._coverage = MaximumCoverage(weights, costs, capacities)
        self._reached = offers.matrix(np.ones(len(offers.point)), len(weights)) @ self._coverage.members()
        self._unit = unit
        self.worth = unit * self._coverage.covered

    def without(self, site: int, effort: Effort) -> Gains:
        twin = copy.copy(self)
        twin._coverage = self._coverage.copy()
        twin._coverage.resize(site, 0.0)
        twin.worth = self._unit * twin._coverage.covered
        effort.spend(twin._coverage.seconds - self._coverage.seconds)
        return twin

    def bounds(self, capacities: Floats, effort: Effort) -> tuple[Floats, Floats]:
        least, most = np.minimum(self._coverage.gain_bounds(self._reached), capacities)
        effort.spend(work.SCAN(4 * self._reached.nnz))
        return self.worth + self._unit * least, self.worth + self._unit * most

    def worth_with(self, candidate: int, capacity: float, effort: Effort) -> float:
        row = slice(*self._reached.indptr[candidate : candidate + 2])
        gain, seconds = self._coverage.gain(self._reached.indices[row], self._reached.data[row], capacity)
        effort.spend(seconds)
        return self.worth + self._unit * gain
