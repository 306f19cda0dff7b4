"""Rounds of annealing: on which sites, how hot and how long."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...bounds.general.ledger import Ledger
from ...budget import Budget
from ...effort import shares, spans
from ...model.case import Case
from ..hybrid.temperament import draw
from .annealing import Annealer
from .judge import Found


class Temper(NamedTuple):
    """Ranges to draw from. Temperatures are shares of what lifting a facility loses."""

    hot: tuple[float, float]
    warm: tuple[float, float]
    cold: tuple[float, float]
    regret_weight: tuple[float, float]
    sweeps: int


FLAT = Temper((0.05, 0.12), (0.02, 0.05), (0.002, 0.005), (0.5, 4.0), 300)
RULED = FLAT._replace(hot=(0.08, 0.2), warm=(0.04, 0.08), cold=(0.005, 0.012))
"""A spacing or a minimum load leaves few easy moves, so the plan sets at a higher temperature."""
VALUED = Temper((0.035, 0.06), (0.015, 0.03), (0.0007, 0.0015), (3.0, 10.0), 80)
"""Values differ less between neighbouring sites than coverage does, and their prices point more surely."""
CORE, SMALLEST_CORE = 6, 300
"""With values, the search keeps to this many sites for each facility."""
FEW_TO_STEER = 120
"""Among so few options, every other round does without the prices, which can rule out the best site."""
LEVEL_REACH = 0.02
"""Where the floor is out of reach, the annealing aims this far above the best level so far."""
TOWARDS_MEAN = 0.8
"""Every third round it also aims this much of the way to the mean share, which all would have if it were even."""
SAMPLE, SAMPLE_PER_FACILITY = 10_000, 80
"""Points. With fewer, the sites fit the sample and not the demand."""
MOST_CELLS = 25_000_000
"""Of the table of points by open facilities."""
STRICT = 1e4
"""The weight of a minimum load in a last quench, at which none is missed."""


class Rounds:
    def __init__(self, ledger: Ledger, rng: np.random.Generator) -> None:
        self._ledger, self._case, self._choices, self._rng = ledger, ledger.case, ledger.case.choices, rng
        self._rate, self._count = 0.0, 0

    def greedy(self, limit: float, goal: float, budget: Budget) -> tuple[Ints, Ints]:
        """The picks after a quench, and before it."""
        case = self._light(self._choices.count_within(limit) + int(self._choices.staying.sum()))
        annealer = self._annealer(case, np.arange(len(self._choices)), limit, min(case.floor, case.highest_level))
        annealer.construct(goal if not case.floor else math.inf, budget)
        self._rate, plain = annealer.rate, annealer.picks
        annealer.quench(budget.share(shares.FIRST_QUENCH), sweeps=1)
        return annealer.picks, plain

    def _light(self, facilities: int) -> Case:
        """The case, or a fresh sample of its points where values make each move dear."""
        case, size = self._case, max(SAMPLE, SAMPLE_PER_FACILITY * facilities)
        size = min(size, max(MOST_CELLS // max(facilities, 1), SAMPLE))
        is_heavy = case.problem.is_valued and np.count_nonzero(case.model.weights) > 2 * size
        return case.sampled(size, self._rng) if is_heavy else case

    def topped_up(self, start: Ints, lack: float, limit: float, budget: Budget) -> Ints:
        """With as much more as should make up a `lack` of worth, if the limit allows."""
        annealer = self._annealer(self._light(len(start)), np.arange(len(self._choices)), limit, 0.0)
        annealer.become(start, budget)
        annealer.extend(annealer.gauge.worth() + lack, budget)
        return annealer.picks

    def core(self, picks: Ints) -> Ints:
        """The sites of these options, and those with the least regret."""
        ranked = self._choices.site[np.argsort(self._ledger.prices.regrets, kind="stable")]
        return np.union1d(self._choices.site[picks], ranked[: max(CORE * len(picks), SMALLEST_CORE)])

    def _annealer(self, case: Case, allowed: Ints, limit: float, level: float) -> Annealer:
        prices = np.minimum(self._ledger.prices.points, 1.0)
        return Annealer(case, allowed, self._choices.usable(limit), level, prices, self._rng)

    def _aim(self, start: Found, limit: float) -> float:
        """The level to search for. One that is far out of reach would make all districts look equally short."""
        case, plan = self._case, start.plan
        highest = min(case.floor, self._ledger.highest_level(limit))
        if start.level >= highest:
            return highest
        mean = float(case.by_district(plan.demand, plan.amount).sum() / case.totals.sum())
        if highest <= mean and self._count < 3:
            return highest
        reach = LEVEL_REACH * self._rng.exponential() + TOWARDS_MEAN * (mean - start.level) * (self._count % 3 == 1)
        return min(highest, start.level + reach)

    def annealed(self, start: Found, limit: float, goal: float, budget: Budget) -> list[Ints]:
        """The end of one annealing, and of its quench under strict rules. The start may cost more than the limit."""
        choices, rng, prices, level = self._choices, self._rng, self._ledger.prices, start.level
        case = self._light(len(start.picks))
        goal = min(goal, self._ledger.most(limit, level)) - case.tolerance if case is self._case else math.inf
        self._count += 1
        allowed = np.arange(len(choices))
        if case.problem.is_valued and len(choices) > 2 * CORE * len(start.picks):
            sites = self.core(start.picks)
            case, allowed = case.among(sites), choices.at(sites)
        annealer = self._annealer(case, allowed, limit, self._aim(start, limit))
        annealer.become(start.picks, budget)
        annealer.rate = self._rate = prices.line[1] or self._rate or annealer.rate
        is_ruled = case.min_load or choices.conflicts.nnz
        scale, temper = annealer.typical_loss(), VALUED if case.problem.is_valued else RULED if is_ruled else FLAT
        wanted = temper.sweeps * (len(start.picks) + 1) * spans.move_seconds(case) * min(1.0, len(choices) / 100)
        span = budget.rest() if budget.left < 1.5 * wanted else budget.lasting(wanted)
        hot = draw(rng, temper.warm if self._count % 3 == 0 else temper.hot)
        steering = draw(rng, temper.regret_weight) * (len(choices) > FEW_TO_STEER or self._count % 2)
        annealer.cool(scale, hot, draw(rng, temper.cold), goal, span, steering * prices.regrets)
        annealer.quench(span)
        ends = [annealer.picks]
        if case.min_load:
            annealer.quench(span.unlimited(), STRICT, sweeps=2)
            ends.append(annealer.picks)
        return ends
