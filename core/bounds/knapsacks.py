"""What each site would serve if every unit of demand had a price: the subproblems of the bound."""

from __future__ import annotations

from functools import partial
from typing import Protocol

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, sums
from ..effort import steps
from ..model.model import Model
from ..threads import two_at_a_time
from .packing import Packing

THREADED_FROM = 200_000
"""Pairs. With fewer, a second thread costs more than it saves."""


class Knapsacks(Protocol):
    seconds: float
    """The nominal cost of one solution."""

    def __init__(self, model: Model, sites: Ints) -> None: ...

    def solve(self, prices: Floats) -> Floats:
        """Each site's profit."""

    def served(self, openness: Floats) -> Floats:
        """How much of each point the last solution takes, with each site open to the given degree."""


class Unlimited:
    """Every site takes all that is in reach."""

    def __init__(self, model: Model, sites: Ints) -> None:
        self._weights, self._by_site = model.weights, model.by_site[sites]
        self.seconds = steps.UNLIMITED_KNAPSACKS(pairs=self._by_site.nnz, points=len(self._weights))

    def solve(self, prices: Floats) -> Floats:
        return self._by_site @ (self._weights * (1 - prices))

    def served(self, openness: Floats) -> Floats:
        return self._weights * (self._by_site.T @ openness)


class Fractional:
    """Every site takes the cheapest demand first. One sort of the points serves them all."""

    def __init__(self, model: Model, sites: Ints) -> None:
        pairs = np.diff(model.by_site.indptr)[sites].cumsum()
        self._middle = [int(pairs.searchsorted(pairs[-1] / 2))] if len(pairs) and pairs[-1] > THREADED_FROM else []
        self._parts = list(two_at_a_time(partial(_FractionalPart, model), np.split(sites, self._middle)))
        each = steps.FRACTIONAL_KNAPSACKS(pairs=pairs[-1] if len(pairs) else 0, points=len(model.weights))
        self.seconds = each * (steps.ON_TWO_CORES if self._middle else 1.0)

    def solve(self, prices: Floats) -> Floats:
        order = np.argsort(prices)
        return np.concatenate(list(two_at_a_time(lambda part: part.solve(prices, order), self._parts)))

    def served(self, openness: Floats) -> Floats:
        return np.sum([part.served(each) for part, each in zip(self._parts, np.split(openness, self._middle))], axis=0)


class _FractionalPart:
    def __init__(self, model: Model, sites: Ints) -> None:
        self._weights, self._capacities = model.weights, model.most_served[sites]
        self._by_point = model.by_site[sites].astype(np.float64 if model.pooled else bool).T.tocsr()

    def solve(self, prices: Floats, order: Ints) -> Floats:
        self._order = order
        ranked = self._by_point[order].tocsc()
        amounts = self._weights[order][ranked.indices]
        if ranked.dtype != bool:
            amounts *= ranked.data
        before = np.zeros(len(amounts) + 1)
        np.cumsum(amounts, out=before[1:])
        taken = np.repeat(self._capacities + before[ranked.indptr[:-1]], np.diff(ranked.indptr))
        taken -= before[:-1]
        np.maximum(np.minimum(taken, amounts, out=taken), 0.0, out=taken)
        self._taken = sparse.csr_matrix((taken, ranked.indices, ranked.indptr), shape=ranked.shape[::-1])
        return self._taken @ (1 - prices[order])

    def served(self, openness: Floats) -> Floats:
        served = np.empty(len(self._weights))
        served[self._order] = self._taken.T @ openness
        return served


class Whole:
    """Every site takes whole points, by dynamic programming. It is tighter where a few points fill a site."""

    def __init__(self, model: Model, sites: Ints) -> None:
        self._weights = model.weights
        self._sizes = np.rint(model.weights / model.grain).astype(np.intp)
        self._by_site = by_site = model.by_site[sites]
        self._units = np.rint(model.most_served[sites] / model.grain).astype(np.intp)
        self.seconds = steps.WHOLE_KNAPSACKS(cells=by_site.nnz * float(self._units.max()))

    def solve(self, prices: Floats) -> Floats:
        points, starts = self._by_site.indices, self._by_site.indptr
        values = self._weights * (1 - prices)
        self._packing = Packing(self._sizes[points], values[points], starts[:-1], np.diff(starts), self._units)
        return self._packing.profits

    def served(self, openness: Floats) -> Floats:
        return sums(self._by_site.indices, self._packing.times_taken(openness), len(self._weights)) * self._weights
