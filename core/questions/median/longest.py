"""The shortest longest trip (the p-centre), by bisection on the limit. Each step is a question of plain covering."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...costs import Costs
from ...effort import Effort
from ...plan import Plan
from ...search.everyone import fewest_for_everyone, is_about_everyone
from ...settings import Settings
from ..run import Run
from .trips import Trips

FIRST_TRIES, SECOND_TRIES = 9, 3
"""The effort is shared for about so many limits. Those that failed are then tried again with what is left."""
COVERING_SHARE = 0.3
"""Of a step, for the most that the facilities cover. If that is not everyone, point weighting gets the rest."""
FEW_PAIRS = 1_000
"""With fewer, and no search time, the bisection goes to its end."""


def longest_of(plan: Plan) -> float:
    return float(plan.cost[plan.amount > 0].max(initial=0))


def shortest_longest(trips: Trips, plan: Plan, settings: Settings, effort: Effort) -> tuple[Plan, float]:
    """A plan that serves no less, and a trip that each such plan must reach."""
    radii = np.full(len(trips.limits), longest_of(plan))
    columns = trips.affordable(plan.sites, radii)
    costs = trips.pairs(columns, radii, effort)
    costs = costs.where(trips.wanted[costs.demand])
    lengths = np.unique(np.append(costs.cost, [0.0, longest_of(plan)]))
    floor = float(np.max(trips.closest[trips.wanted], initial=0)) * trips.serves_all(plan)
    proven = failed = int(lengths.searchsorted(floor * (1 - 1e-12))) - 1
    reached = int(lengths.searchsorted(longest_of(plan)))
    unproven = reached
    """The least limit at which the bound has failed too."""
    tries = FIRST_TRIES + SECOND_TRIES
    is_small = not effort.timed and len(costs) < FEW_PAIRS
    while proven + 1 < reached and (effort.left or is_small) and tries > -2 * math.log2(len(lengths)):
        if failed + 1 >= reached or (lengths[failed + 1] > 0.99 * lengths[reached] and not is_small):
            failed = max(proven, int(lengths.searchsorted(0.96 * lengths[reached])) - 1)
        is_for_bound = proven + 1 < min(unproven, failed) and tries % 3 == 0
        low, high = (proven, min(unproven, failed)) if is_for_bound else (failed, reached)
        middle = int(np.clip(lengths.searchsorted((lengths[max(low, 0)] + lengths[high]) / 2), low + 1, high - 1))
        span = effort.granting(1.0) if is_small else effort.share(1 / max(tries / 1.5, 2))
        tries -= 1
        limited = costs.where(costs.cost <= lengths[middle])
        found, is_impossible = _covering(trips, limited, plan, settings, span, is_for_bound)
        if found is not None:
            plan = found
            reached = int(lengths.searchsorted(longest_of(plan)))
            continue
        failed = max(failed, middle)
        if is_impossible:
            proven = max(proven, middle)
        else:
            unproven = min(unproven, middle)
    # The bound is the next length, since no plan has a longest trip in between.
    bound = float(lengths[proven + 1]) if len(columns) == len(trips.everywhere) else floor
    return trips.completed(plan), bound


def _covering(
    trips: Trips, costs: Costs, known: Plan, settings: Settings, effort: Effort, only_bound: bool
) -> tuple[Plan | None, bool]:
    """A plan on these pairs that covers as much as the known one, or else whether there is proven to be none."""
    count = trips.count
    is_everyone = trips.serves_all(known)
    problem = replace(trips.problem, costs=costs, open_all=False)
    # Without capacities every point matters as much, and the search is the better for knowing it.
    alike = is_everyone and not np.isfinite(problem.capacities).any()
    asked = replace(problem, weights=1.0 * trips.wanted) if alike else problem
    asked = replace(asked, new_facilities=len(problem.existing)) if count and is_everyone else asked
    run = Run(asked, replace(settings, time_limit=None), effort.progress)
    solver = run.solver
    tolerance = run.instance.tolerance
    target = asked.total_demand if alike else known.covered

    def is_impossible() -> bool:
        return solver.bounds.most(count, 0.0) < target - tolerance

    weighs = count and is_about_everyone(solver, target) and run.instance.options.is_new.any()
    if weighs and not is_impossible():
        solver.bounds.for_everyone(count, effort.share(1.0 if only_bound else COVERING_SHARE))
    if is_impossible() or (weighs and only_bound and len(costs) >= FEW_PAIRS):
        return None, is_impossible()
    best = run.most_roughly(count, effort.share(COVERING_SHARE if weighs else 1.0), target)
    if weighs and best.worth < target - tolerance and not is_impossible():
        more = solver.first(math.inf, effort, target, best)
        if more.worth >= target - tolerance:
            best = fewest_for_everyone(solver, more, effort, enough=count)
    if best.worth < target - tolerance or best.spent > count:
        return None, is_impossible()
    plan = run.order.restored(best.plan)
    return replace(plan, amount=problem.weights[plan.demand]) if alike else plan, False
