"""All that a plan may do at each site, and what limits it. A plan's choice is an ascending array of these options."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..arrays import Ints, ranges, run_starts, sums
from ..plan import TOLERANCE
from ..problem import Problem
from .model import ROUNDING, common_grain
from .spacing import conflicts_of


class Choices:
    """An option is a site with a capacity and a price. Without money, a new facility has the price 1.

    They are in order of site, and then of price.
    """

    def __init__(self, problem: Problem) -> None:
        costing, old, sites = problem.costing, problem.existing, len(problem.existing)
        self.staying, self.conflicts = problem.staying, conflicts_of(problem)
        self.count = problem.new_facilities
        """The most new facilities."""
        self.total = None if problem.closures is None else int(old.sum()) - problem.closures.close
        """How many must be open, if that is fixed."""

        sizes, expansions = (len(costing.sizes), len(costing.expansions)) if costing else (0, 0)
        counts = np.where(old, 1 + expansions, max(sizes, 1))
        site, row = np.repeat(np.arange(sites), counts), ranges(np.where(old | (not sizes), -1, 0), counts)
        capacity, price = problem.built(site, row)
        price = price if costing else (~old[site]).astype(float)

        in_reach = sums(problem.costs.site, problem.weights[problem.costs.demand], sites)[site]
        useful, barred = np.minimum(capacity, in_reach), self.conflicts @ self.staying.astype(float) > 0
        possible = (capacity <= problem.capacities[site]) & ~barred[site] & (self.count > 0)
        self.too_near = barred & ~old
        possible &= useful * (1 + ROUNDING) >= problem.rules.min_load
        order = np.lexsort((row, np.where(row < 0, -np.inf, -capacity), price, site))
        order = order[(possible | old[site])[order]]
        # An option that costs no less must be able to serve more.
        level = np.unique(useful[order], return_inverse=True)[1] + site[order].astype(np.int64) * (len(order) + 1)
        order = order[np.diff(np.maximum.accumulate(level), prepend=-1) > 0]

        self.site, self.row, self.capacity, self.price = site[order], row[order], capacity[order], price[order]
        self.is_new, self.useful = ~old[self.site], useful[order]
        self.starts = np.searchsorted(self.site, np.arange(sites + 1))
        self.largest = np.zeros(sites)
        self.largest[self.site] = self.capacity
        self.grain = common_grain(self.price)
        """Every sum of prices is a multiple of this, unless it is 0."""

    def __len__(self) -> int:
        return len(self.site)

    def at(self, sites: Ints) -> Ints:
        return ranges(self.starts[sites], self.starts[sites + 1] - self.starts[sites])

    def spent(self, picks: Ints) -> float:
        return math.fsum(self.price[picks])

    @cached_property
    def only_counts(self) -> bool:
        """Whether every new facility has one price, and nothing else has any."""
        prices = self.price[self.is_new]
        return not self.price[~self.is_new].any() and bool(np.all(prices == prices[:1]) and prices.all())

    @cached_property
    def most_spent(self) -> float:
        dearest = self.price[self.starts[1:][np.diff(self.starts) > 0] - 1]
        is_new = self.is_new[run_starts(self.site)]
        return float(dearest[~is_new].sum() + np.sort(dearest[is_new])[::-1][: self.count].sum())

    def usable(self, limit: float) -> float:
        """The most that a plan can spend of this."""
        limit = min(limit, self.most_spent)
        return math.floor(limit / self.grain * (1 + TOLERANCE / 10)) * self.grain if self.grain else limit

    def just_below(self, spent: float) -> float:
        return spent - (self.grain or 1e-6 * spent)

    def count_within(self, limit: float) -> int:
        """The most new facilities that this buys."""
        cheapest = np.sort(self.price[run_starts(self.site)][self.is_new[run_starts(self.site)]]).cumsum()
        return min(self.count, int(cheapest.searchsorted(limit * (1 + TOLERANCE / 10), "right")))

    def allows(self, picks: Ints, limit: float) -> bool:
        sites = self.site[picks]
        return bool(
            self.spent(picks) <= limit * (1 + TOLERANCE / 10)
            and self.is_new[picks].sum() <= self.count
            and self.total in (None, len(picks))
            and self.staying[sites].sum() == self.staying.sum()
            and not (self.conflicts.nnz and self.conflicts[sites][:, sites].nnz)
        )
