"""The stages of a solution, in the order of the ranking: most demand, fewest facilities, least travel."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..allocation.allocate import reallocate
from ..allocation.options import Options
from ..allocation.transport import transport
from ..arrays import Ints
from ..budget import Budget
from ..plan import Plan
from ..settings import Method, Settings
from .bound import Relaxation, relax
from .effort import allocation_seconds, bound_seconds, nominal_seconds
from .exact import Prover, is_quick, refuse_if_too_large
from .greedy import greedy
from .hybrid import Hybrid
from .layout import Layout
from .model import Model
from .published import PublishedAlgorithm
from .relocation import interchange, open_spare_sites, recentre

BOUND_SHARE = 0.09
QUICK_NODES = 100
TRAVEL_PAIRS, EXACT_TRAVEL_PAIRS = 400, 5_000
"""The most pairs for which HiGHS looks for the least travel, in the hybrid and in the exact method."""
TRAVEL_PROOF_SECONDS = 4.0
FLOW_BOUND_PAIRS = 300_000


class Planner:
    """Searches one model with the chosen method, and remembers every bound that it proves."""

    def __init__(self, model: Model, settings: Settings, budget: Budget) -> None:
        if settings.method == Method.EXACT:
            refuse_if_too_large(model)
        self.model, self.settings = model, settings
        self.least_covered = 0.0
        """A coverage that untangling the allocation must not go below."""
        self._hybrid = Hybrid(model, settings)
        self._relaxation = Relaxation.at(model, np.full(len(model.weights), 0.5), budget)
        self._bounds = self._relaxation.bounds()
        self._warm = False
        self._exact = settings.method == Method.EXACT
        self._proving = self._exact or (settings.method == Method.HYBRID and is_quick(model))
        self._prover = Prover(model, None if self._exact else QUICK_NODES)
        self._useful_sites = np.union1d(model.existing, model.candidates)

    def bound(self, count: int) -> float:
        """No plan with at most `count` new facilities covers more."""
        return float(self._bounds[min(count, len(self._bounds) - 1)])

    def least_count(self, target: float) -> int:
        """No plan reaches `target` with fewer new facilities."""
        return int(np.searchsorted(self._bounds, target * (1 - 1e-11) - self.model.tolerance))

    def new_count(self, plan: Plan) -> int:
        return len(plan.sites) - len(self.model.existing)

    def reaches(self, plan: Plan, target: float) -> bool:
        return plan.covered >= target - self.model.tolerance

    def tighten(self, count: int, covered: float, budget: Budget) -> None:
        """Lower the bound for `count`, but not needlessly below `covered`."""
        if self.bound(count) > covered + self.model.tolerance:
            self._relaxation = relax(self._relaxation, count, covered, budget, self._warm)
            self._bounds, self._warm = np.minimum(self._bounds, self._relaxation.bounds()), True

    def cover(self, count: int, budget: Budget, start: Plan | None = None, target: float = np.inf) -> Plan:
        """The most coverage with at most `count` new facilities. The search ends early at `target`."""
        model, count = self.model, min(count, len(self.model.candidates))
        first = greedy(model, count, budget, target, start)
        if self.settings.method == Method.PUBLISHED:
            self.tighten(count, first.covered, budget.share(0.2).lasting(3 * bound_seconds(model)))
            return self.search(first, count, target, budget)
        plan, spare = first, self.new_count(first) < count
        if self.reaches(plan, min(target, self.bound(count))):
            return plan
        if spare or count in (0, len(model.candidates)):
            self._bound_by_flow(model.existing if count == 0 else self._useful_sites, budget)
            plan = self.reallocate(plan, budget.share(0.3))
        span = budget.share(0.35).lasting(nominal_seconds(model, count)) if self._exact else budget.share(1.0)
        wanted = max(BOUND_SHARE * span.left, bound_seconds(model))
        self.tighten(count, plan.covered, span.share(0.35).lasting(wanted))
        if spare:
            # Idle facilities slow the search, and time must be left for closing them.
            plan = self.search(plan, min(count, 2 * self.new_count(plan) + 10), target, span.share(0.25))
            span = span.share(0.4)
        plan = self.search(plan, count, target, span.share(0.3) if self._proving and not self._exact else span)
        if self._proving:
            return self._prove_coverage(plan, count, target, budget)
        if len(np.unique(plan.site)) < len(plan.sites) and not self.reaches(plan, min(target, self.bound(count))):
            plan = self.reallocate(plan, budget.share(0.3))  # an idle facility may yet relieve a full one
        return plan

    def search(self, start: Plan, count: int, target: float, budget: Budget) -> Plan:
        """One run of the genetic algorithm."""
        goal = min(target, self.bound(count))
        if self.settings.method == Method.PUBLISHED:
            # As published, it runs on after full coverage, and may still come to use fewer facilities.
            stop = goal if budget.timed or target < np.inf else np.inf
            return self.without_idle(
                PublishedAlgorithm(self.model, self.settings, count, self._hybrid.rng).run(stop, budget)
            )
        if self.reaches(start, goal) and self.new_count(start) <= count:
            return start
        return self._hybrid.improve(start, count, self._relaxation, goal, budget)

    def has_spare_facilities(self, plan: Plan, count: int, budget: Budget) -> bool:
        """Whether a further facility would add nothing. Only then can fewer be expected to cover the same."""
        if self.reaches(plan, self.bound(count)) or self._proving:
            return True
        layout = Layout.of(self.model, plan, budget)
        return not layout.new_count or min(layout.best_addition()[1], layout.weakest()[1]) <= self.model.tolerance

    def prove_count(self, plan: Plan, target: float, budget: Budget) -> tuple[Plan, int]:
        """A plan with no more facilities, and a bound on how few can reach `target`."""
        least = self.least_count(target)
        if not self._proving or self.new_count(plan) <= least:
            return plan, least
        plan, proven = self._prover.fewest_open(plan, target, self._useful_sites, self._proof_budget(budget))
        return plan, max(least, proven)

    def reallocate(self, plan: Plan, budget: Budget) -> Plan:
        """The same sites with a better allocation."""
        model = self.model
        # Among thousands of points, one part in 100,000 is the noise of packing, and not worth crossing lines.
        noisy = len(plan.demand) > 2_000 and not self.reaches(plan, self.bound(self.new_count(plan)))
        allowance = min(1e-5 * plan.covered, max(plan.covered - self.least_covered, 0.0))
        return reallocate(model, plan, self._hybrid.rng, budget, allowance if noisy and not model.grain else 0.0)

    def shorten_travel(self, plan: Plan, count: int, budget: Budget) -> Plan:
        """A plan that covers no less, with no more facilities unless all `count` are to open."""
        model, spare = self.model, count if self.model.problem.open_all else 0
        if self.settings.method == Method.PUBLISHED and not spare:
            return plan
        plan, first = self.without_idle(plan), True
        while True:
            moved = open_spare_sites(model, recentre(model, plan, budget), spare, budget)
            if not first and moved.travel >= plan.travel * (1 - 1e-4) and len(moved.sites) == len(plan.sites):
                break
            before, first = budget.left, False
            span = budget.lasting(max(allocation_seconds(model), 0.6 * before))
            plan = self.without_idle(self.reallocate(moved, span))
            if budget.left <= 0.5 * (before - budget.left):
                break
        if budget.left > min(allocation_seconds(model) / 3, 2.0):
            plan = interchange(model, open_spare_sites(model, plan, spare, budget), self.reallocate, budget)
        plan = self._prove_travel(plan, max(spare, self.new_count(plan)), budget)
        return open_spare_sites(model, self.without_idle(plan), spare, budget)

    def without_idle(self, plan: Plan) -> Plan:
        return replace(plan, sites=np.union1d(self.model.existing, plan.site))

    def _bound_by_flow(self, sites: Ints, budget: Budget) -> None:
        """With all of `sites` open, a minimum cut gives the best prices at once."""
        model = self.model
        if not model.limited[sites].any() or (len(model.costs) > FLOW_BOUND_PAIRS and len(sites) > 1_000):
            return
        options = Options(model, sites)
        scarce = transport(options, budget.lasting(0)).scarce
        prices = np.zeros(len(model.weights))
        prices[options.demand] = ~np.logical_and.reduceat(scarce[options.facility], options.starts)
        self._bounds = np.minimum(self._bounds, Relaxation.at(model, prices, budget).bounds())

    def _proof_budget(self, budget: Budget) -> Budget:
        return budget if self._exact or budget.timed else budget.unlimited()

    def _prove_coverage(self, plan: Plan, count: int, target: float, budget: Budget) -> Plan:
        plan = self.reallocate(plan, budget.share(0.1))
        if self.reaches(plan, min(target, self.bound(count))):
            return plan
        # A site whose regret exceeds the gap is in no better plan.
        hopeful = self._relaxation.raw_bound(count) - self._relaxation.regrets(count) >= plan.covered * (1 - 1e-9)
        sites = np.union1d(plan.sites, self.model.candidates[hopeful[self.model.candidates] & (count > 0)])
        plan, bound = self._prover.most_covered(plan, count, sites, self._proof_budget(budget))
        self._bounds[: count + 1] = np.minimum(self._bounds[: count + 1], bound)
        return plan

    def _prove_travel(self, plan: Plan, count: int, budget: Budget) -> Plan:
        span = (budget if budget.timed else budget.unlimited()).lasting(TRAVEL_PROOF_SECONDS)
        most = EXACT_TRAVEL_PAIRS if self._exact else TRAVEL_PAIRS
        if not self._proving or not plan.travel or len(self.model.costs) > most:
            return plan
        return self._prover.least_travel(plan, count, self._useful_sites, span)
