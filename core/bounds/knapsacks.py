"""The subproblems of the Lagrangian relaxation: a knapsack for each option, all solved at once.

An item is a point in reach, and its surplus is its value less its multiplier.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .. import work
from ..arrays import Floats, Ints, ranges, sums
from .whole_knapsacks import Packing

if TYPE_CHECKING:
    from ..instance.instance import Instance

OPEN = 1e-3
"""An option that is less open than this is left out of the subgradient."""
MOST_UNITS = 400
"""In the largest capacity of a whole knapsack. More would cost time, and fewer would loosen the bound."""


class Knapsacks(ABC):
    """For some options, in ascending order."""

    whole = False
    """Whether they take whole points, where that makes a difference."""
    seconds: float
    """The nominal cost of one solution."""
    blend: Floats
    """The objective's own multipliers, if it has any."""

    def __init__(self, instance: Instance, options: Ints) -> None:
        self._instance = instance
        self._options = options
        self._weights = instance.reach.weights
        sites, self._row = np.unique(instance.options.site[options], return_inverse=True)
        self._pairs = instance.reach.matrix(sites)

    @abstractmethod
    def solve(self, multipliers: Floats) -> Floats:
        """Each option's profit."""

    @abstractmethod
    def served(self, openness: Floats) -> Floats:
        """How much of each point the last solution takes, with each option open to the given degree."""

    def reblend(self, step: float) -> None:  # noqa: B027 (most objectives have no blend)
        """A subgradient step on the blend, from what was last served."""

    def profit_scales(self, steps: Floats) -> Floats:
        """About how far each option's last profit moves, if each point's multiplier moves by its step."""
        return np.full(len(self._options), self._instance.typical_load * self._instance.objective.unit)

    def _with_entries(self, entries: np.ndarray) -> sparse.csr_matrix:
        return sparse.csr_matrix((entries, self._pairs.indices, self._pairs.indptr), shape=self._pairs.shape)


class UnlimitedKnapsacks(Knapsacks):
    """Every option takes all that has a surplus. A point has one value."""

    def __init__(self, instance: Instance, options: Ints) -> None:
        super().__init__(instance, options)
        amounts = instance.reach.amounts
        entries = self._weights[self._pairs.indices] if amounts is None else amounts[self._pairs.data]
        self._amounts = self._with_entries(entries)
        self.seconds = work.MULTIPLY(2 * self._pairs.nnz) + work.SCAN(len(self._weights))

    def solve(self, multipliers: Floats) -> Floats:
        self._surplus = self._instance.objective.top - multipliers
        return (self._amounts @ np.maximum(self._surplus, 0))[self._row]

    def served(self, openness: Floats) -> Floats:
        return (self._amounts.T @ sums(self._row, openness, self._pairs.shape[0])) * (self._surplus > 0)


class _ContinuousKnapsacks(Knapsacks):
    """Dantzig's rule: each site lines its points up by surplus, and each of its options cuts that line.

    If they are `whole`, an option that cannot take all who have a surplus takes whole points, by dynamic programming.
    """

    _base_seconds: float

    def __init__(self, instance: Instance, options: Ints) -> None:
        super().__init__(instance, options)
        self._capacities = instance.most_served[options]
        self._minima = instance.minima[options]

    @abstractmethod
    def _line_up(self, multipliers: Floats) -> tuple[Ints, Floats, Floats, Ints]:
        """The points, their amounts and their surpluses, site by site, and where each site's begin."""

    def solve(self, multipliers: Floats) -> Floats:
        self._points, self._amounts, surplus, starts = self._line_up(multipliers)
        held, earned = np.empty((2, len(surplus) + 1))
        held[0] = earned[0] = 0.0
        np.cumsum(self._amounts, out=held[1:])
        np.cumsum(self._amounts * surplus, out=earned[1:])
        first = starts[self._row]
        last = starts[self._row + 1]
        gainful = last
        if self._minima.any():
            counts = np.append(0, np.cumsum(surplus > 0))
            gainful = first + counts[last] - counts[first]
        ends = held[first] + np.minimum(np.maximum(held[gainful] - held[first], self._minima), self._capacities)
        self._first = first
        self._cut = np.clip(np.searchsorted(held, ends, "right") - 1, first, last)
        self._rest = np.where(self._cut < last, ends - held[self._cut], 0.0)
        self._loads = held[self._cut] - held[first] + self._rest
        profits = earned[self._cut] - earned[first]
        cut = np.flatnonzero(self._rest)
        profits[cut] += self._rest[cut] * surplus[self._cut[cut]]
        self._tighter = cut[:0]
        return self._with_whole_points(profits, cut, last, surplus) if self.whole and len(cut) else profits

    def _with_whole_points(self, profits: Floats, full: Ints, last: Ints, surplus: Floats) -> Floats:
        """Weights and capacities are rounded down to a common unit, so that no profit is understated."""
        unit = max(self._instance.grain, float(self._instance.most_served.max()) / MOST_UNITS)
        sizes = np.floor(self._amounts / unit + 1e-9).astype(np.intp)
        room = np.floor(self._capacities[full] / unit + 1e-6).astype(np.intp)
        self._packing = Packing(sizes, self._amounts * surplus, self._first[full], (last - self._first)[full], room)
        self._is_tighter = self._packing.profits < profits[full]
        self._full = full
        self._tighter = full[self._is_tighter]
        self.seconds = self._base_seconds + work.MULTIPLY(5 * self._packing.cells) + 10 * work.SCAN.fixed
        profits[full] = np.minimum(self._packing.profits, profits[full])
        return profits

    def served(self, openness: Floats) -> Floats:
        size = len(self._weights)
        is_open = openness > OPEN
        is_open[self._tighter] = False
        lengths = (self._cut - self._first)[is_open]
        items = ranges(self._first[is_open], lengths)
        served = sums(self._points[items], self._amounts[items] * openness[is_open].repeat(lengths), size)
        cut = np.flatnonzero(is_open & (self._rest > 0))
        served += sums(self._points[self._cut[cut]], (self._rest * openness)[cut], size)
        if len(self._tighter):
            times = self._packing.times_taken(openness[self._full] * self._is_tighter)
            served += sums(self._points, times * self._amounts, size)
        return served


class SharedOrderKnapsacks(_ContinuousKnapsacks):
    """A point has one value, so one sort of the points serves every site."""

    def __init__(self, instance: Instance, options: Ints) -> None:
        super().__init__(instance, options)
        amounts = instance.reach.amounts
        entries = np.ones(self._pairs.nnz, dtype=bool) if amounts is None else amounts[self._pairs.data]
        self._by_point = self._with_entries(entries).T.tocsr()
        self.seconds = self._base_seconds = 2 * work.SORT.fixed + work.SORT(len(self._weights) + self._pairs.nnz / 5)

    def _line_up(self, multipliers: Floats) -> tuple[Ints, Floats, Floats, Ints]:
        surplus = self._instance.objective.top - multipliers
        order = np.arange(len(surplus)) if self._minima.any() else np.flatnonzero(surplus > 0)
        order = order[np.argsort(-surplus[order], kind="stable")]
        ranked = self._by_point[order].tocsc()
        places = ranked.indices.astype(np.intp)
        amounts = self._weights[order].take(places) if ranked.dtype == bool else ranked.data
        return order.take(places), amounts, surplus[order].take(places), ranked.indptr


class PairKnapsacks(_ContinuousKnapsacks):
    """Each pair has a value of its own. Those that are worth less than their point's `lowest` are left out."""

    def __init__(self, instance: Instance, options: Ints, lowest: Floats) -> None:
        super().__init__(instance, options)
        pairs = self._pairs
        values = instance.objective.values(pairs.data)
        kept = np.arange(pairs.nnz) if self._minima.any() else np.flatnonzero(values >= lowest[pairs.indices])
        self._site = np.repeat(np.arange(pairs.shape[0], dtype=np.int32), np.diff(pairs.indptr))[kept]
        self._point = pairs.indices[kept].astype(np.intp)
        self._values = values[kept]
        self._is_ranked = bool(instance.is_limited[options].any() or self._minima.any())
        items = len(kept) * (5.0 if self._is_ranked else 1.5) + 2 * len(self._weights)
        self.seconds = self._base_seconds = work.SORT.fixed + work.SCAN(items)

    def _line_up(self, multipliers: Floats) -> tuple[Ints, Floats, Floats, Ints]:
        surplus = self._values - multipliers[self._point]
        kept = np.arange(len(surplus)) if self._minima.any() else np.flatnonzero(surplus > 0)
        if self._is_ranked and len(kept):
            keys = self._site[kept] - surplus[kept] / (3 * np.abs(surplus).max() or 1.0)
            kept = kept[np.argsort(keys, kind="stable")]
        points = self._point[kept]
        starts = np.searchsorted(self._site[kept], np.arange(self._pairs.shape[0] + 1))
        return points, self._weights[points], surplus[kept], starts

    def profit_scales(self, steps: Floats) -> Floats:
        weights = self._weights[self._point]
        sites = self._pairs.shape[0]
        means = sums(self._site, weights * steps[self._point], sites) / np.maximum(
            sums(self._site, weights, sites), 1e-300
        )
        loads = np.full(sites, self._weights.mean())
        np.maximum.at(loads, self._row, self._loads)
        scales = loads * means
        return np.maximum(scales, 0.05 * scales.mean() + 1e-300)[self._row]
