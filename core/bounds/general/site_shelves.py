"""The knapsacks of all options at once. Each site lines its points up by surplus, and each option cuts that line."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, sums
from ...effort import steps
from ...model.case import Case
from ..packing import Packing

MOST_UNITS = 400
"""In the largest capacity. More would cost time, and fewer would loosen the bound."""


class Shelves:
    """For some options, in ascending order. Pairs whose value is below `least` for their point are left out."""

    def __init__(self, case: Case, options: Ints, least: Floats | None = None) -> None:
        model, choices = case.model, case.choices
        sites, self._shelf = np.unique(choices.site[options], return_inverse=True)
        pairs, lengths = model.pairs_at(sites)
        self._site, self._point = np.repeat(np.arange(len(sites), dtype=np.int32), lengths), model.costs.demand[pairs]
        self._values, self._flat = case.values[pairs], not case.problem.is_valued
        if least is not None and not case.min_load:
            keep = self._values >= least[self._point]
            self._site, self._point, self._values = self._site[keep], self._point[keep], self._values[keep]
        self._point = self._point.astype(np.intp)
        self._weights, self._sites = model.weights, len(sites)
        self._capacities, self._minima = choices.capacity[options], case.min_load * choices.is_new[options]
        self._ranked = bool(case.limited or case.min_load)
        self._starts = np.searchsorted(self._site, np.arange(len(sites) + 1))
        self._by_point = None
        if self._flat and self._ranked:
            ones = np.ones(len(self._point), dtype=bool)
            self._by_point = sparse.csr_matrix(
                (ones, self._point, self._starts), (len(sites), len(self._weights))
            ).T.tocsr()
        step = steps.RANKED_SHELVES if self._ranked else steps.PLAIN_SHELVES
        self.seconds = step(
            pairs=len(self._point) * (1 if self._flat else steps.WITH_VALUES), points=len(self._weights)
        )

    def solve(self, prices: Floats) -> Floats:
        """Each option's profit. A price is net of its district's bonus."""
        if self._by_point is not None:
            # With one value for all pairs, one sort of the points serves every site.
            order = np.argsort(prices)
            self._taken = order[self._by_point[order].tocsc().indices]
            surplus, starts = 1 - prices[self._taken], self._starts
        else:
            surplus = self._values - prices[self._point]
            kept = np.arange(len(surplus)) if self._minima.any() else np.flatnonzero(surplus > 0)
            if self._ranked and len(kept):
                kept = kept[
                    np.argsort(self._site[kept] - surplus[kept] / (3 * np.abs(surplus).max() or 1.0), kind="stable")
                ]
            self._taken, surplus = self._point[kept], surplus[kept]
            starts = np.searchsorted(self._site[kept], np.arange(self._sites + 1))
        self._amounts = amounts = self._weights[self._taken]
        held, earned, gainful = (np.zeros(len(amounts) + 1) for _ in range(3))
        np.cumsum(amounts, out=held[1:])
        np.cumsum(amounts * surplus, out=earned[1:])
        np.cumsum(surplus > 0, out=gainful[1:])
        first, last = starts[self._shelf], starts[self._shelf + 1]
        self._surplus, self._willing = surplus, (gainful[last] - gainful[first]).astype(np.intp)
        willing = held[first + self._willing] - held[first]
        ends = held[first] + np.minimum(np.maximum(willing, self._minima), self._capacities)
        self._first, self._cut = first, np.clip(np.searchsorted(held, ends, "right") - 1, first, last)
        self._rest = np.where(self._cut < last, ends - held[self._cut], 0.0)
        self.loads = held[self._cut] - held[first] + self._rest
        return earned[self._cut] - earned[first] + self._rest * np.append(surplus, 0.0)[self._cut]

    def served(self, openness: Floats) -> Floats:
        """How much of each point the last solution takes, with each option open to the given degree."""
        size = len(self._amounts) + 1
        degrees = np.cumsum(sums(self._first, openness, size) - sums(self._cut, openness, size))[:-1]
        amounts = degrees * self._amounts + sums(self._cut, openness * self._rest, size)[:-1]
        return sums(self._taken, amounts, len(self._weights))

    def mean_over_reach(self, values: Floats) -> Floats:
        """For each option, the mean of a figure that each point has."""
        weights = self._weights[self._point]
        totals = sums(self._site, weights * values[self._point], self._sites), sums(self._site, weights, self._sites)
        return (totals[0] / np.maximum(totals[1], 1e-300))[self._shelf]


class WholeShelves(Shelves):
    """An option that cannot take all who are willing takes whole points, by dynamic programming.

    Weights and capacities are rounded down to a common unit, so that no profit is understated.
    """

    def __init__(self, case: Case, options: Ints, least: Floats | None = None) -> None:
        super().__init__(case, options, least)
        self._useful, self._base_seconds = case.choices.useful[options], self.seconds
        self._unit = max(case.model.grain, float(case.choices.useful.max()) / MOST_UNITS)

    def solve(self, prices: Floats) -> Floats:
        profits = super().solve(prices)
        self._full = full = np.flatnonzero(self._rest > 0)
        sizes, values = np.floor(self._amounts / self._unit + 1e-9).astype(np.intp), self._amounts * self._surplus
        units = np.floor(self._useful[full] / self._unit + 1e-6).astype(np.intp)
        self._packing = packing = Packing(sizes, values, self._first[full], self._willing[full], units)
        self.seconds = self._base_seconds + steps.WHOLE_KNAPSACKS(cells=packing.cells)
        self._tighter = packing.profits < profits[full]
        profits[full] = np.minimum(packing.profits, profits[full])
        return profits

    def served(self, openness: Floats) -> Floats:
        times, rest = self._packing.times_taken(openness[self._full] * self._tighter), openness.copy()
        rest[self._full[self._tighter]] = 0.0
        return super().served(rest) + sums(self._taken, times * self._amounts, len(self._weights))
