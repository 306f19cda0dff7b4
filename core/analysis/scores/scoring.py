"""The trials of every candidate, set up for one siting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints, sums
from ...effort import Effort
from ...instance.reach import ROUNDING
from ...problem import Problem
from ...progress import Progress
from ...questions.median.question import Objective
from ...solution import LEVEL_TOLERANCE
from ..settling import MOST_PACKED_PAIRS, Allocated, allocated, pairs_that_fit
from ..siting import Facility, Siting
from .combined import Combination, CombinedGains, scenarios_of
from .gains import Gains, Offers
from .measures import Sites, benefit_gains, floor_guards, load_guards, travel_gains
from .openings import Openings
from .trials import Allocator, Best, Row, best_of, made_exact

MOST_SECONDS = 90.0
"""Nominally, for making the best candidates' figures exact. Only many full facilities with values come near it."""
ESTIMATING_SECONDS = 12.0
"""The same where whole points count as divisible, so that the figures are estimates in any case."""
SPARE_SECONDS = 0.25
"""For the other candidates, once the best are exact; for adding, and again for swapping."""
ADDING_SHARE = 0.4
MOST_PACKED_TRIALS = 100
"""With more, whole points count as divisible however few they are."""


class Trials(NamedTuple):
    add_gain: Floats
    swap_gain: Floats
    swap_for: Ints
    is_exact: Flags
    is_short: Flags
    """Whether it cannot have its minimum load as one more facility. Its gain is then that without the rule."""


class Scoring:
    """With an `objective`, for the least travel. No swap may bring the districts below this `level`."""

    def __init__(
        self, siting: Siting, candidates: Ints, objective: Objective | None, level: float, progress: Progress
    ) -> None:
        problem = siting.problem
        self._siting = siting
        self._candidates = candidates
        self._level = level
        self._scenarios = scenarios_of(problem)
        self._combination = Combination.of(problem)
        self.openings = Openings(siting, candidates)
        self._capacities = np.nan_to_num(self.openings.capacities, nan=0.0, posinf=np.inf)
        self._movable = siting.new_sites[~problem.staying[siting.new_sites]]

        sites, packings = zip(*map(self._sites_in, self._scenarios))
        self._loads = load_guards(problem, sites[0])
        self._guards = [*self._loads, *floor_guards(problem, sites[0], level)]
        packs = not problem.split_demand and (any(packings) or bool(self._loads))
        trials = len(candidates) * (1 + len(self._movable)) * len(sites)
        is_tiny = max(len(each.costs) for each in sites) <= MOST_PACKED_PAIRS and trials <= MOST_PACKED_TRIALS
        self._effort = effort = Effort(ESTIMATING_SECONDS if packs and not is_tiny else MOST_SECONDS, False, progress)
        self._gains: Gains
        if objective is None:
            parts = [benefit_gains(*each, effort) for each in zip(self._scenarios, sites)]
            self._gains = CombinedGains(parts, self._combination) if problem.scenarios else parts[0]
        else:
            self._gains, self._guards = travel_gains(problem, objective, sites[0], effort)
        self._tolerance = 1e-12 * abs(self._gains.worth) + 1e-300

        # Rules cost divisible demand no coverage, but they may cost it benefit.
        is_ruled = problem.is_valued and bool(self._guards)
        needs_allocating = objective is None and (is_tiny if packs else is_ruled)
        self._present = self._allocated(siting, effort) if needs_allocating else None
        self._worth = self._gains.worth if self._present is None else self._present.worth
        self.as_divisible = packs and self._present is None
        self._can_be_exact = not self.as_divisible and (self._present is None or self._present.is_proven)

    def _sites_in(self, problem: Problem) -> tuple[Sites, bool]:
        """Also whether any of them can be full."""
        siting = self._siting
        capacities = siting.capacities.copy()
        capacities[self._candidates] = self._capacities
        costs = pairs_that_fit(problem, capacities)
        in_reach = sums(costs.site, problem.weights[costs.demand], len(capacities))
        sites = Sites(costs.to_sites(siting.sites), siting.capacities, Offers.of(costs, self._candidates))
        return sites, bool(np.any(capacities * (1 + ROUNDING) < in_reach))

    def _allocated(self, siting: Siting, effort: Effort) -> Allocated | None:
        found = []
        for problem in self._scenarios:
            if (each := allocated(problem, siting, effort)) is None:
                return None
            found.append(each)
        worth = float(self._combination([each.worth for each in found]))
        return Allocated(found[0].level, worth, all(each.is_proven for each in found))

    def _allocator(self, least_level: float) -> Allocator | None:
        def allocate(closed: int, candidate: int, capacity: float, effort: Effort) -> tuple[float, bool] | None:
            siting = self._siting.without(closed).with_facility(int(self._candidates[candidate]), Facility(capacity))
            found = self._allocated(siting, effort)
            if found is None or found.level < least_level - LEVEL_TOLERANCE:
                return None
            return found.worth, found.is_proven

        return None if self._present is None else allocate

    def trials(self) -> Trials:
        """A candidate that is among the best in one way is worked out in the other too."""
        effort = self._effort
        adding = effort.share(ADDING_SHARE)
        guards = [guard._replace(least=guard.least + guard.at_most) for guard in self._loads]
        additions = [Row(-1, self._gains, guards, self._capacities, self._tolerance, self._allocator(0.0), adding)]
        added = best_of(additions, self._tolerance, adding, SPARE_SECONDS)
        count = len(self._candidates)
        swapped = Best(np.full(count, -np.inf), np.full(count, -1), np.ones(count, dtype=bool))
        if swaps := self._swaps():
            for row in swaps if not guards and self._present is None else ():
                row.keep_below(additions[0])
            swapped = best_of(swaps, self._tolerance, effort, SPARE_SECONDS)
        if swaps and not self.as_divisible:
            added = made_exact(additions, swapped.leading, self._tolerance, effort)
            swapped = made_exact(swaps, added.leading, self._tolerance, effort)

        is_short = added.worth == -np.inf
        add_gain = added.worth - self._worth
        is_exact = added.is_exact
        if is_short.any():
            unruled = Row(-1, self._gains, [], self._capacities, self._tolerance, None, effort)
            free = best_of([unruled], self._tolerance, effort, SPARE_SECONDS)
            add_gain = np.where(is_short, free.worth - self._gains.worth, add_gain)
            is_exact = np.where(is_short, free.is_exact & (self._present is None), is_exact)
        swap_gain = np.where(swapped.worth == -np.inf, np.nan, swapped.worth - self._worth)
        is_exact = is_exact & swapped.is_exact & self._can_be_exact
        return Trials(self._rounded(add_gain), self._rounded(swap_gain), swapped.closed, is_exact, is_short)

    def _swaps(self) -> list[Row]:
        """The facility that is missed least comes first, since equal bounds are tried in this order."""
        effort = self._effort
        allocator = self._allocator(self._level)
        rows = []
        for site in self._movable.tolist():
            capacities = self.openings.in_place_of(site)
            if not np.isnan(capacities).all():
                guards = [guard.without(site, effort) for guard in self._guards]
                gains = self._gains.without(site, effort)
                rows.append(Row(site, gains, guards, capacities, self._tolerance, allocator, effort))
        return sorted(rows, key=lambda row: -row.worth)

    def _rounded(self, gains: Floats) -> Floats:
        return np.where(np.abs(gains) <= 10 * self._tolerance, 0.0, gains)
