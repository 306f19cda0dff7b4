"""Every bound that is proven for one model, and the check that none is below a real plan."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..budget import Budget
from ..errors import InvalidPlan
from ..model.model import Model
from ..plan import TOLERANCE, Plan
from .cut import prices_from_cut
from .lagrangian import Relaxation, relax
from .pooled import gains_by_pooling, relax_in_pools

PACKING_GAP = 1e-4
"""A proven gap this small is not worth more search for a tighter fit of whole points."""


def certified(covered: float, bound: float, tolerance: float = 0.0) -> float:
    """The bound to publish beside a plan: its own coverage, if the two differ only by rounding."""
    if covered > bound * (1 + TOLERANCE) + tolerance:
        raise InvalidPlan(f"A bound is wrong: a plan covers {covered!r}, and none should cover more than {bound!r}.")
    return covered if covered >= bound * (1 - 1e-14) - tolerance else bound


class Bounds:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.relaxation = Relaxation(model, np.full(len(model.weights), 0.5), model.most_served / 2)
        """The latest prices, which also steer the search."""
        self._most = self.relaxation.bounds()
        self._needed: list[tuple[float, int]] = []
        self._warm = False

    def most_covered(self, count: int) -> float:
        """No plan with at most `count` new facilities covers more."""
        return float(self._most[min(count, len(self._most) - 1)])

    def fewest_open(self, target: float) -> int:
        """No plan reaches `target` with fewer new facilities."""
        tolerance = self.model.tolerance
        by_coverage = int(np.searchsorted(self._most, target * (1 - 1e-11) - tolerance))
        return max([by_coverage, *(count for lower, count in self._needed if lower <= target + tolerance)])

    def met_by(self, plan: Plan, count: int, target: float = np.inf) -> bool:
        """Whether the plan reaches `target`, or else is the best with `count` new facilities."""
        return self.model.reaches(plan, min(target, self.most_covered(count)))

    def nearly_met_by(self, plan: Plan, count: int, target: float = np.inf) -> bool:
        """The same, or so near that only packing is left, unless that decides whether everyone is served."""
        most = self.most_covered(count)
        packing = self.model.packs and most < min(target, self.model.reachable - self.model.tolerance)
        return self.met_by(plan, count, target) or (packing and plan.covered >= (1 - PACKING_GAP) * most)

    def hopeful_sites(self, plan: Plan, count: int) -> Ints:
        """The candidates that a better plan could open: those whose regret is no larger than the gap."""
        relaxation, candidates = self.relaxation, self.model.candidates
        hopeful = relaxation.raw_bound(count) - relaxation.regrets(count) >= plan.covered * (1 - 1e-9)
        return candidates[hopeful[candidates] & (count > 0)]

    def tighten(self, count: int, covered: float, budget: Budget) -> None:
        """Lower the bound for `count`, but not needlessly below `covered`."""
        if self.most_covered(count) > covered + self.model.tolerance:
            lower = relax_in_pools if gains_by_pooling(self.model) else relax
            self.relaxation, self._warm = lower(self.relaxation, count, covered, budget, self._warm), True
            self._most = np.minimum(self._most, self.relaxation.bounds())

    def try_prices(self, prices: Floats, budget: Budget) -> Relaxation:
        relaxation = Relaxation.at(self.model, prices, budget)
        self._most = np.minimum(self._most, relaxation.bounds())
        return relaxation

    def cut(self, sites: Ints, budget: Budget) -> None:
        """Settle what these sites cover together."""
        prices = prices_from_cut(self.model, sites, budget)
        if prices is not None:
            self.try_prices(prices, budget)

    def admit_most(self, count: int, most: float) -> None:
        """Take another proof that `count` new facilities cover no more than `most`."""
        self._most[: count + 1] = np.minimum(self._most[: count + 1], most)

    def admit_fewest(self, target: float, count: int) -> None:
        """Take another proof that `target` needs `count` new facilities."""
        self._needed.append((target, count))

    def certify_most(self, plan: Plan, count: int) -> float:
        return certified(plan.covered, self.most_covered(count), self.model.tolerance)

    def certify_fewest(self, plan: Plan, target: float) -> int:
        """The bound on the count, beside a plan that reaches `target`."""
        least, count = self.fewest_open(target), self.model.new_count(plan)
        if count < least:
            raise InvalidPlan(f"A bound is wrong: a plan opens {count} facilities, and each should need {least}.")
        return least
