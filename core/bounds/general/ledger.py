"""Every bound that is proven for one case."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Floats, Ints
from ...budget import Budget
from ...model.case import Case
from ..lagrangian import FIRST_STEP, WARM_STEP
from .prices import Prices, descend
from .selection import Limits
from .site_shelves import Shelves, WholeShelves

ROUNDING = 1e-11
LUMPY, MOST_ITEMS = 14, 5_000
"""Points for each facility, and that times the options. With more, whole points add little and take too long."""
WHOLE_STEP = 0.07
"""Prices have far to go from the best for divisible points."""


class Ledger:
    """A bound holds for the plans that spend no more than a `limit`, and give each district a `level`."""

    def __init__(self, case: Case, budget: Budget) -> None:
        self.case, self._limits = case, Limits(case)
        self._lines = [(float(case.top @ case.model.weights), 0.0, 0.0)]
        self._proofs: list[tuple[float, float, float]] = []
        self._prices: list[tuple[float, float, float]] = []
        self._levels: list[tuple[float, float]] = []
        self._warm, charges = False, np.zeros(self._limits.matrix.shape[0])
        self.prices = Prices.at(case, self._limits, case.top / 2, np.zeros(len(case.totals)), charges, budget)
        """The latest, which also steer the search."""

    def most(self, limit: float, level: float) -> float:
        """No such plan is worth more. It is negative if there is no such plan."""
        limit, grain = self.case.choices.usable(limit), self.case.grain
        most = min(base + per_price * limit - per_level * level for base, per_price, per_level in self._lines)
        most = math.floor(most / grain + ROUNDING * self._lines[0][0] / grain) * grain if grain else most
        proven = (worth for within, from_, worth in self._proofs if within >= limit and from_ <= level)
        return min([most, *proven])

    def highest_level(self, limit: float) -> float:
        limit = self.case.choices.usable(limit)
        return min([self.case.highest_level, *(level for within, level in self._levels if within >= limit)])

    def least_spent(self, worth: float, level: float) -> float:
        """No plan reaches both for less."""
        choices, least = self.case.choices, 0.0
        slack = self.case.tolerance + ROUNDING * self._lines[0][0]
        worth -= slack
        for base, per_price, per_level in self._lines:
            least = max(least, (worth - base + per_level * level) / per_price if per_price > 0 else 0.0)
        too_little = [within for within, from_, most in self._proofs if from_ <= level and most < worth]
        too_little += [within for within, highest in self._levels if highest < level]
        proven = [price for lower, from_, price in self._prices if lower <= worth + 2 * slack and from_ <= level]
        least = max([least, *proven, *(within + choices.grain for within in too_little)])
        return math.ceil(least / choices.grain * (1 - 1e-9) - 1e-4) * choices.grain if choices.grain else least

    def hopeful(self, worth: float, limit: float, level: float) -> Ints:
        """The options that such a plan could take, if it is worth as much."""
        gap = self.prices.bound(self.case.choices.usable(limit), level) - worth
        return np.flatnonzero(self.prices.regrets <= gap + 1e-9 * self._lines[0][0])

    def resume(self, points: Floats, budget: Budget, warm: bool) -> None:
        """From other prices. They are `warm` if they come from a case that is nearly the same."""
        self.prices, self._warm = (
            Prices.at(self.case, self._limits, points, self.prices.bonuses, self.prices.charges, budget),
            warm,
        )

    def glance(self, limit: float, budget: Budget) -> None:
        """The bound by capacity alone, which settles a case whose facilities plainly fill."""
        case, limit = self.case, self.case.choices.usable(limit)
        free = Prices.at(case, self._limits, 0 * case.top, 0 * self.prices.bonuses, self.prices.charges, budget)
        self._lines.append(free.with_best_charges(limit, budget).line)

    def tighten(self, limit: float, level: float, worth: float, budget: Budget) -> None:
        """Lower the bound, but not needlessly below `worth`."""
        case, limit = self.case, self.case.choices.usable(limit)
        if self.most(limit, level) > worth + case.tolerance and len(case.model.costs):
            goal, step = worth + max(case.tolerance, 0.99 * case.grain), WARM_STEP if self._warm else FIRST_STEP
            if self._warm and self.is_lumpy(limit) and self.prices.kind is Shelves:
                old, step = self.prices, WHOLE_STEP
                self.prices = Prices.at(case, self._limits, old.points, old.bonuses, old.charges, budget, WholeShelves)
            found = descend(self.prices.with_best_charges(limit, budget), limit, level, goal, step, budget)
            self.prices, self._warm = found.with_best_charges(limit, budget), True
            self._lines.append(self.prices.line)

    def is_lumpy(self, limit: float) -> bool:
        """Whether so few whole points fill a facility that their knapsacks are worth solving."""
        case, choices = self.case, self.case.choices
        facilities = choices.count_within(limit) + int(choices.staying.sum())
        points = np.count_nonzero(case.model.weights) / max(facilities, 1)
        return case.packs and not case.min_load and points <= LUMPY and len(choices) * points <= MOST_ITEMS

    def admit(self, limit: float, level: float, most: float) -> None:
        """Take another proof that no such plan is worth more."""
        self._proofs.append((self.case.choices.usable(limit), level, most))

    def admit_price(self, worth: float, level: float, least: float) -> None:
        self._prices.append((worth, level, least))

    def admit_level(self, limit: float, highest: float) -> None:
        self._levels.append((self.case.choices.usable(limit), highest))
