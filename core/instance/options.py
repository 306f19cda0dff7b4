"""All that a plan may do at each site. A plan chooses an ascending array of these options, one at most for a site."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints, ranges, run_starts
from ..errors import NoSuchPlan
from ..problem import Problem
from .reach import common_grain

SPENDING_SLACK = 1 + 1e-10
"""So that prices of 0.1 and 0.2 fit a budget of 0.3."""


class Options:
    """An option is a site with a capacity and a price. Without money, a new facility has the price 1.

    They are in order of site, and then of price. `permits` tells from a site and the most that it could serve
    whether a new facility may stand there. A candidate that must open is like an existing facility here: it is not
    among the new, and its least price is `committed`, which budgets and prices leave out.
    """

    def __init__(self, problem: Problem, demand_near: Floats, permits: Callable[[Ints, Floats], Flags]) -> None:
        costing = problem.costing
        existing = problem.existing
        sites = len(existing)
        self.staying = problem.staying
        self.most_new = problem.new_facilities - len(problem.pinned)
        self.open_count = None if problem.closures is None else int(existing.sum()) - problem.closures.close
        """How many must be open, if that is fixed."""

        sizes = len(costing.sizes) if costing else 0
        expansions = len(costing.expansions) if costing else 0
        counts = np.where(existing, 1 + expansions, max(sizes, 1))
        site = np.repeat(np.arange(sites), counts)
        row = ranges(np.where(existing | (not sizes), -1, 0), counts)
        capacity, price = problem.built(site, row)
        if costing is None:
            price = (~existing[site]).astype(float)

        useful = np.minimum(capacity, demand_near[site])
        possible = (capacity <= problem.capacities[site]) & permits(site, useful)
        possible &= self.staying[site] | (self.most_new > 0)
        pinned_row = np.broadcast_to(problem.pins.sizes, sites)[site]
        possible = (possible | existing[site]) & problem.available[site] & ((pinned_row < 0) | (pinned_row == row))
        order = np.lexsort((row, np.where(row < 0, -np.inf, -capacity), price, site))
        order = order[possible[order]]
        # An option that costs no less must be able to serve more.
        rank = np.unique(useful[order], return_inverse=True)[1] + site[order].astype(np.int64) * (len(order) + 1)
        order = order[np.diff(np.maximum.accumulate(rank), prepend=-1) > 0]

        self.site = site[order]
        self.row = row[order]
        """Among the problem's sizes or expansions; -1 for none."""
        self.capacity = capacity[order]
        self.is_new = ~(existing | self.staying)[self.site]
        self.starts = np.searchsorted(self.site, np.arange(sites + 1))
        if not np.diff(self.starts)[self.staying].all():
            raise NoSuchPlan(
                "A site that must open can have no facility: no size fits it, it cannot reach the minimum load, or it "
                "lies within the minimum spacing of another that must be open. Change that rule, or remove the pin."
            )
        least_prices = np.zeros(sites)
        least_prices[self.staying] = price[order][self.compulsory]
        self.committed = math.fsum(least_prices)
        self.price = price[order] - least_prices[self.site]
        self.largest = np.zeros(sites)
        self.largest[self.site] = self.capacity
        self.grain = common_grain(price[order])
        """Every sum of prices is a multiple of this, unless it is 0."""

    def __len__(self) -> int:
        return len(self.site)

    def at(self, sites: Ints) -> Ints:
        return ranges(self.starts[sites], self.starts[sites + 1] - self.starts[sites])

    @cached_property
    def cheapest(self) -> Ints:
        """One for each site that has any."""
        return run_starts(self.site)

    @cached_property
    def dearest(self) -> Ints:
        return self.starts[self.site[self.cheapest] + 1] - 1

    @cached_property
    def compulsory(self) -> Ints:
        """The cheapest at each site that must stay open."""
        return self.starts[:-1][self.staying]

    def spent(self, chosen: Ints) -> float:
        return math.fsum(self.price[chosen])

    @cached_property
    def only_counts(self) -> bool:
        """Whether every new facility has one price, and nothing else has any."""
        prices = self.price[self.is_new]
        return not self.price[~self.is_new].any() and bool(np.all(prices == prices[:1]) and prices.all())

    def most_spent(self, new_count: int) -> float:
        prices = self.price[self.dearest]
        is_new = self.is_new[self.dearest]
        return float(prices[~is_new].sum() + np.sort(prices[is_new])[::-1][:new_count].sum())

    @cached_property
    def _least_by_count(self) -> Floats:
        return np.sort(self.price[self.cheapest[self.is_new[self.cheapest]]]).cumsum()

    @cached_property
    def _most_of_all(self) -> float:
        return self.most_spent(self.most_new)

    def count_within(self, budget: float) -> int:
        """The most new facilities that this buys."""
        return min(self.most_new, int(self._least_by_count.searchsorted(budget * SPENDING_SLACK, "right")))

    def usable(self, budget: float) -> float:
        """The most that a plan can spend of this."""
        budget = min(budget, self._most_of_all)
        return math.floor(budget / self.grain * SPENDING_SLACK) * self.grain if self.grain else budget

    def left_of(self, budget: float) -> float:
        """After what is committed."""
        if self.committed > budget * SPENDING_SLACK:
            raise NoSuchPlan(
                f"The sites that must open cost {self.committed:,.10g}, which is more than the budget of "
                f"{budget:,.10g}. Raise the budget, or pin fewer sites."
            )
        left = max(budget - self.committed, 0.0)
        return round(left / self.grain, 6) * self.grain if self.grain and self.committed and left < math.inf else left

    def just_below(self, spent: float) -> float:
        return spent - (self.grain or 1e-6 * spent)

    def allows(self, chosen: Ints, budget: float) -> bool:
        return bool(
            self.spent(chosen) <= budget * SPENDING_SLACK
            and self.is_new[chosen].sum() <= self.most_new
            and self.open_count in (None, len(chosen))
            and self.staying[self.site[chosen]].sum() == self.staying.sum()
            and np.all(np.diff(self.site[chosen]) > 0)
        )
