"""The general search: greedy, prices, annealing and HiGHS, each for as long as a gap remains."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Ints
from ...bounds.general.ledger import Ledger
from ...budget import Budget
from ...effort import shares, spans, steps
from ...errors import InputError
from ...model.case import Case
from ...settings import Method, Settings
from ..exact.highs import HAS_HIGHS
from ..exact.patience import Quick, Thorough
from .judge import LEVEL_TOLERANCE, Found, Judge
from .nudging import recentred, with_spares
from .program import Pairs
from .prover import Prover
from .regrouping import Regrouping, can_regroup
from .rounds import Rounds

REGROUPINGS = 1000
"""Steps for each point, after which it finds little more."""
FLAT_POINTS = 3
"""Plain coverage has many ties, so fitting points matters as little as with this many times as many valued ones."""
WIDE_GAP, RULED_OUT = 0.012, 0.004
"""With a search time and a wider gap, HiGHS is asked to take this share off the bound. More would seldom end."""
RECOMBINE_EVERY, RECOMBINED = 3, 4
"""Annealings. With the sites of more, HiGHS does not end in its time."""


class Planner:
    """With `least_covered`, plans that cover so much rank above all that do not."""

    def __init__(self, case: Case, settings: Settings, budget: Budget, least_covered: float = 0.0) -> None:
        _refuse_unless_possible(case, settings)
        self.case, self._choices, self._settings = case, case.choices, settings
        self._rng = np.random.default_rng(settings.seed)
        self.ledger, self.judge = Ledger(case, budget), Judge(case, self._rng, least_covered)
        self.quick = Prover(self.ledger, self.judge, Quick())
        self.prover = Prover(self.ledger, self.judge, Thorough()) if settings.method == Method.EXACT else self.quick
        self.rounds = Rounds(self.ledger, self._rng)
        self.leader: Found | None = None
        """The best so far in the present stage."""

    def settled(self, found: Found, limit: float, goal: float = math.inf) -> bool:
        """Whether it is as fair as can be, and reaches the goal or else the bound."""
        fairest, worth = self.ledger.highest_level(limit), min(goal, self.ledger.most(limit, found.level))
        is_fair = found.level >= fairest - LEVEL_TOLERANCE * (fairest < self.case.floor)
        return is_fair and found.worth >= worth - self.case.tolerance

    def first(self, limit: float, budget: Budget, goal: float = math.inf) -> Found:
        """Greedily, or else with nothing new."""
        choices, judge = self._choices, self.judge
        quenched, plain = self.rounds.greedy(limit, goal, budget)
        for picks in (quenched, plain, plain[~choices.is_new[plain]]):
            if choices.allows(picks, limit) and (found := judge.allocate(picks, self.for_allocation(budget))):
                return self._noted(judge.trimmed(found), budget)
        raise AssertionError("A plan with nothing new is always possible.")

    def resumed(self, picks: Ints, budget: Budget) -> Found:
        """From picks that keep every rule."""
        return self.judge.allocate(picks, self.for_allocation(budget)) or self.first(math.inf, budget)

    def best(self, found: Found, limit: float, budget: Budget, goal: float = math.inf) -> Found:
        """The worthiest within the limit, from a plan that is. The search ends early at the `goal`."""
        ledger, budget = self.ledger, budget.rest()

        def prove(prover: Prover, span: Budget) -> Found:
            fair = prover.fairest(found, limit, span.share(shares.FAIREST))
            return prover.worthiest(fair, limit, ledger.hopeful(fair.worth, limit, fair.level), span)

        def glance_at_prices() -> Found:
            ledger.glance(limit, budget)
            return found

        def price(span: Budget) -> Found:
            ledger.tighten(limit, found.level, found.worth, span)
            return found

        def regrouping() -> float:
            """The share of the search that goes to fitting whole points."""
            points = (
                len(found.plan.demand) / max(len(found.picks), 1) * (1 if self.case.problem.is_valued else FLAT_POINTS)
            )
            share = float(np.interp(points, *shares.REGROUPING))
            return share if share and can_regroup(self.case, self.rounds.core(found.picks)) else 0.0

        glance = spans.glance_seconds(self.case.model)
        stages = [
            glance_at_prices,
            lambda: prove(self.quick, budget.share(shares.FIRST_PROOF).stretched().lasting(spans.SLICE)),
            lambda: price(budget.share(shares.FIRST_PRICES).lasting(glance)),
            lambda: self.search(found, limit, goal, budget.share(shares.FIRST_SEARCH).lasting(glance), rounds=1),
            lambda: price(budget.share(shares.PRICES).lasting(math.inf if ledger.is_lumpy(limit) else 2 * glance)),
            lambda: prove(self.prover, self.for_proof(budget)),
            lambda: self._with_lower_bound(found, limit, goal, self.for_proof(budget)),
            lambda: self.search(found, limit, goal, budget.share(shares.GENERAL_SEARCH * (1 - regrouping()))),
            lambda: prove(self.quick, budget.share(shares.FIRST_PROOF).stretched()),
            lambda: self._regrouped(found, budget.share(shares.GENERAL_SEARCH)) if regrouping() else found,
            lambda: self.polished(found, limit, budget),
        ]
        for stage in stages:
            if not self.settled(found, limit, goal):
                found = self._noted(stage(), budget)
        return found

    def _with_lower_bound(self, found: Found, limit: float, goal: float, budget: Budget) -> Found:
        """Just below the bound, prices leave so few options that HiGHS can rule them all out."""
        while budget.timed and budget.left and goal == math.inf and not self.judge.least_covered:
            most = self.ledger.most(limit, found.level)
            if most <= found.worth * (1 + WIDE_GAP):
                break
            if not self.quick.rule_out(limit, most * (1 - RULED_OUT), found.level, budget):
                break
        return found

    def _regrouped(self, found: Found, budget: Budget) -> Found:
        """Once, or again and again while a search time lasts."""
        while True:
            span = budget.lasting(len(found.plan.demand) * REGROUPINGS * steps.REGROUP(sites=0))
            regrouping = Regrouping(self.case, self.judge, found, self.rounds.core(found.picks), self._rng)
            found = self.judge.best(found, regrouping.improved(span))
            if not (budget.timed and budget.left and len(found.plan.demand)):
                return found

    def _noted(self, found: Found, budget: Budget) -> Found:
        self.leader = found
        if found.level >= min(self.case.floor, self.case.highest_level):
            budget.record(found.worth)
        return found

    def for_proof(self, budget: Budget) -> Budget:
        return budget.share(shares.SECOND_PROOF if self.prover is self.quick else shares.PROOF)

    def for_allocation(self, budget: Budget) -> Budget:
        return budget.stretched().lasting(spans.allocation_seconds(self.case.model) * shares.TRIAL_ALLOCATION)

    def search(self, found: Found, limit: float, goal: float, budget: Budget, rounds: float = math.inf) -> Found:
        budget, finalists, turn = budget.rest(), [found.picks], 0
        while budget.left and turn < rounds and not self.settled(found, limit, goal):
            turn += 1
            for picks in self.rounds.annealed(found, limit, goal, budget):
                found = self.judge.consider(found, picks, limit, self.for_allocation(budget))
                found = self._noted(found, budget) if goal == math.inf else found
                finalists.append(picks)
            if turn % RECOMBINE_EVERY == 0 and not self.settled(found, limit, goal):
                shared = self._choices.at(
                    np.unique(self._choices.site[np.concatenate([found.picks, *finalists[-RECOMBINED:]])])
                )
                found = self.quick.worthiest(found, limit, shared, budget.share(shares.RECOMBINING), proves=False)
        return found

    def polished(self, found: Found, limit: float, budget: Budget) -> Found:
        """The same sites allocated with care, and each moved to the middle of those it serves."""
        while True:
            moved = recentred(self.case, self.judge, found, limit, budget.stretched())
            span = budget.stretched().lasting(max(spans.allocation_seconds(self.case.model), budget.left / 2))
            trial = self.judge.allocate(moved.picks, span, thorough=True)
            before, found = found, self.judge.best(moved, trial and self.judge.trimmed(trial))
            if found is before or np.array_equal(found.picks, before.picks) or not budget.left:
                return found

    def has_spare(self, found: Found, limit: float) -> bool:
        """Whether more money would add nothing, so that less may well do."""
        choices = self._choices
        everyone = found.worth >= self.ledger.most(math.inf, 0.0) * (1 - 1e-3)
        room = choices.is_new[found.picks].sum() < choices.count and choices.is_new.any()
        return everyone or bool(room and found.spent + choices.price[choices.is_new].min() <= limit)

    def shortest(self, found: Found, limit: float, budget: Budget) -> Found:
        """It ranks no lower. Unless all is to open, it spends no more."""
        case = self.case
        limit = limit if case.problem.open_all else found.spent
        found = self.polished(found, limit, spans.for_travel(case.model, budget))
        found = with_spares(case, self.judge, found, limit, budget) if case.problem.open_all else found
        found = self.prover.shortest(found, limit, spans.for_lesser_proof(case.model, budget))
        return with_spares(case, self.judge, found, limit, budget) if case.problem.open_all else found


def _refuse_unless_possible(case: Case, settings: Settings) -> None:
    if settings.method == Method.PUBLISHED:
        raise InputError(
            "The genetic algorithm as published knows only a number of facilities and plain coverage. For budgets, "
            "closures, rules, priorities, decay or least travel, use the default method (METHOD 0) or the exact one."
        )
    if settings.method == Method.EXACT:
        if not HAS_HIGHS:
            raise InputError("The exact method needs scipy 1.10 or later. Update scipy, or use the default method.")
        size, most = Pairs.of(case, np.arange(len(case.choices)), False, False).size, Thorough.limits.divisible
        if size > most:
            raise InputError(
                f"This problem is too large for the exact method: it has {size:,.0f} pairs of demand and site to "
                "decide, "
                f"and takes {most:,.0f}. Use the default method, which also proves how close to the best its plan is."
            )
