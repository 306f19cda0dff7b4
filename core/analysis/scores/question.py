"""Why not this site?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from ...arguments import as_indices
from ...arrays import Flags, Floats, Ints, sums
from ...constraints.district_floor import DistrictFloor
from ...effort import Effort
from ...errors import InputError
from ...instance.reach import ROUNDING
from ...plan import TOLERANCE, Plan
from ...problem import Problem
from ...progress import Progress, silent
from ...questions.median.question import Median, Objective
from ...solution import LEVEL_TOLERANCE
from ..settling import MOST_PACKED_PAIRS, allocated, pairs_that_fit
from ..siting import Facility, Siting
from .best_with import least_travel_with_each, most_with_each
from .gains import Gains, Offers
from .measures import Sites, benefit_gains, counted_points, floor_guards, load_guards, travel_gains
from .openings import Openings
from .trials import Allocator, Best, Guard, Row, best_of

MOST_SECONDS = 90.0
"""Nominally, for making the best candidates' figures exact. Only many full facilities with values come near it."""
SPARE_SECONDS = 0.25
"""For the other candidates, once the best are exact; for adding, and again for swapping."""
MOST_PACKED_TRIALS = 100
"""With more, whole points count as divisible however few they are."""


class Measure(Enum):
    COVERED = "covered"
    BENEFIT = "benefit"
    TRAVEL = "travel"
    LONGEST_TRIP = "longest trip"


@dataclass(frozen=True, eq=False)
class Scores:
    """Each array has an entry for each of the `sites`. More is better in a gain, so for travel it is what is saved."""

    measure: Measure
    sites: Ints
    add_gain: Floats
    """As one more facility, of the largest size, whatever the budget and the rules on where it may stand."""
    swap_gain: Floats
    """In place of the new facility at `swap_for`: the best swap that keeps every rule. NaN and -1 if there is none."""
    swap_for: Ints
    best_with: Floats
    """No plan that opens it does better. NaN if none can open it."""
    exact: Flags
    """If not, its gains are at most these, or with `as_divisible` about these."""
    barred: tuple[str, ...]
    """The rule that forbids it as one more facility: never_open, size, spacing or min_load. Empty for none."""
    as_divisible: bool
    """Whether whole points, which may fit less well, were counted as divisible."""


def score_candidates(problem: Problem, plan: Plan | Median, sites: Any = None, progress: Progress = silent) -> Scores:
    """Of these closed candidates, or of all, in the plan's own measure.

    For a plan that meets a target, give the problem that plan's count or price as its limit.
    """
    found = plan if isinstance(plan, Median) else None
    plan = plan.plan if isinstance(plan, Median) else plan
    objective = found.objective if found is not None and _serves_all(problem, found) else None
    scores = scores_of(Siting.of(problem, plan), sites, objective, progress, _level_of(problem, plan))
    effort = Effort(progress=lambda _: progress(1.0))
    if found is not None and objective is not None:
        least = np.where(problem.available & (problem.new_facilities > len(problem.pinned)), 0.0, np.nan)
        if objective != Objective.LONGEST and len(scores.sites):
            least = least_travel_with_each(problem, plan, objective, effort)
        best_with = np.maximum(least[scores.sites], found.cost_bound)
        room = found.value - best_with
    else:
        worth, bound = (plan.covered, plan.upper_bound) if plan.benefit is None else (plan.benefit, plan.benefit_bound)
        best_with = np.zeros(0)
        if len(scores.sites):
            best_with = np.minimum(most_with_each(problem, _level_of(problem, plan), effort)[scores.sites], bound)
        room = best_with - worth
    # An estimate can exceed what is proven.
    swap_gain = np.where(scores.exact, scores.swap_gain, np.minimum(scores.swap_gain, room))
    return replace(
        scores, best_with=best_with, swap_gain=swap_gain, swap_for=np.where(np.isnan(swap_gain), -1, scores.swap_for)
    )


def _serves_all(problem: Problem, found: Median) -> bool:
    """If not, serving more ranks before travel, and coverage is the measure."""
    counted = counted_points(problem, found.objective)
    is_covered = found.plan.covered >= problem.weights[counted].sum() * (1 - TOLERANCE)
    return bool(is_covered and np.isin(np.flatnonzero(counted & (problem.weights == 0)), found.plan.demand).all())


def _level_of(problem: Problem, plan: Plan) -> float:
    return DistrictFloor(problem).level_of(plan.demand, plan.amount)


def scores_of(
    siting: Siting, sites: Any, objective: Objective | None, progress: Progress, level: float | None = None
) -> Scores:
    """Without `best_with`. No swap may lower the districts' `level`, which is the floor unless it is given."""
    problem = siting.problem
    is_scored = ~(siting.is_open | problem.existing)
    candidates = np.flatnonzero(is_scored) if sites is None else as_indices(sites, "sites", len(is_scored))
    if not is_scored[candidates].all():
        raise InputError("Only a candidate that is closed can be scored.")
    level = DistrictFloor(problem).share if level is None else level
    return _Scoring(siting, candidates, objective, level, Effort(MOST_SECONDS, False, progress)).scores()


class _Scoring:
    def __init__(
        self, siting: Siting, candidates: Ints, objective: Objective | None, level: float, effort: Effort
    ) -> None:
        self._siting = siting
        self._problem = problem = siting.problem
        self._candidates = candidates
        self._level = level
        self._effort = effort
        self._openings = Openings(siting, candidates)
        self._capacities = np.nan_to_num(self._openings.capacities, nan=0.0, posinf=np.inf)
        self._movable = siting.new_sites[~problem.staying[siting.new_sites]]

        capacities = siting.capacities.copy()
        capacities[candidates] = self._capacities
        costs = pairs_that_fit(problem, capacities)
        sites = Sites(costs.to_sites(siting.sites), siting.capacities, Offers.of(costs, candidates))
        self._loads = load_guards(problem, sites)
        self._guards = [*self._loads, *floor_guards(problem, sites, level)]
        self._gains: Gains
        if objective is None:
            self._measure = Measure.BENEFIT if problem.is_valued else Measure.COVERED
            self._gains = benefit_gains(problem, sites, effort)
        else:
            self._measure = Measure.LONGEST_TRIP if objective == Objective.LONGEST else Measure.TRAVEL
            self._gains, self._guards = travel_gains(problem, objective, sites, effort)
        self._tolerance = 1e-12 * abs(self._gains.worth) + 1e-300

        in_reach = sums(costs.site, problem.weights[costs.demand], len(capacities))
        packs = not problem.split_demand and bool(np.any(capacities * (1 + ROUNDING) < in_reach) or self._loads)
        trials = len(candidates) * (1 + len(self._movable))
        is_tiny = len(sites.costs) <= MOST_PACKED_PAIRS and trials <= MOST_PACKED_TRIALS
        # Rules cost divisible demand no coverage, but they may cost it benefit.
        is_ruled = problem.is_valued and bool(self._guards)
        present = None
        if objective is None and (is_tiny if packs else is_ruled):
            present = allocated(problem, siting, effort)
        self._worth = self._gains.worth if present is None else present.worth
        self._allocates = present is not None
        self._is_proven = present is None or present.is_proven
        self._as_divisible = packs and present is None

    def _allocator(self, is_swap: bool) -> Allocator | None:
        def allocate(closed: int, candidate: int, capacity: float, effort: Effort) -> tuple[float, bool] | None:
            siting = self._siting.without(closed).with_facility(int(self._candidates[candidate]), Facility(capacity))
            found = allocated(self._problem, siting, effort)
            if found is None or (is_swap and found.level < self._level - LEVEL_TOLERANCE):
                return None
            return found.worth, found.is_proven

        return allocate if self._allocates else None

    def _added(self) -> tuple[Floats, Flags, Flags]:
        """The gains, which of them are exact, and which candidates cannot have their minimum load."""
        effort = self._effort.share(0.5)

        def best(gains: Gains, guards: list[Guard], allocator: Allocator | None) -> Best:
            row = Row(-1, gains, guards, self._capacities, self._tolerance, allocator, effort)
            return best_of([row], self._tolerance, effort, SPARE_SECONDS)

        guards = [guard._replace(least=guard.least + guard.at_most) for guard in self._loads]
        ruled = best(self._gains, guards, self._allocator(is_swap=False))
        is_short = ruled.worth == -np.inf
        if not is_short.any():
            return ruled.worth - self._worth, ruled.is_exact, is_short
        free = best(self._gains, [], None)
        gains = np.where(is_short, free.worth - self._gains.worth, ruled.worth - self._worth)
        return gains, np.where(is_short, free.is_exact & (not self._allocates), ruled.is_exact), is_short

    def _swapped(self) -> Best:
        effort = self._effort
        count = len(self._candidates)
        rows = []
        for site in self._movable.tolist():
            capacities = self._openings.in_place_of(site)
            if not np.isnan(capacities).all():
                guards = [guard.without(site, effort) for guard in self._guards]
                gains = self._gains.without(site, effort)
                rows.append(
                    Row(site, gains, guards, capacities, self._tolerance, self._allocator(is_swap=True), effort)
                )
        if not rows:
            return Best(np.full(count, -np.inf), np.full(count, -1), np.ones(count, dtype=bool))
        return best_of(rows, self._tolerance, effort, SPARE_SECONDS)

    def _rounded(self, gains: Floats) -> Floats:
        return np.where(np.abs(gains) <= 10 * self._tolerance, 0.0, gains)

    def scores(self) -> Scores:
        add_gain, is_exact, is_short = self._added()
        swapped = self._swapped()
        openings = self._openings
        rules = [openings.is_ruled_out, np.isnan(openings.capacities), openings.is_too_near, is_short]
        return Scores(
            self._measure,
            self._candidates,
            self._rounded(add_gain),
            self._rounded(np.where(swapped.worth == -np.inf, np.nan, swapped.worth - self._worth)),
            swapped.closed,
            np.full(len(add_gain), math.inf),
            is_exact & swapped.is_exact & (self._is_proven and not self._as_divisible),
            tuple(np.select(rules, ["never_open", "size", "spacing", "min_load"], "").tolist()),
            self._as_divisible,
        )
