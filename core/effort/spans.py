"""How long to work when no search time is set, in nominal seconds."""

from __future__ import annotations

import numpy as np

from ..budget import Budget
from ..model.case import Case
from ..model.model import Model
from . import shares, steps

POINTS = (1_000, 2_500, 10_000, 100_000, 1_000_000, 10_000_000)
SECONDS = (6.0, 18.0, 22.0, 16.0, 50.0, 500.0)
"""The most that is spent on a problem with that many demand points. Large ones leave time to read and write."""
GENERAL = 1.3
"""The general search gets this many times as much, since it has more to decide."""
EXACT = 90.0
"""About as long as somebody waits at the dialog."""
EXACT_SHRINKING = 3.0
"""By then the heuristic has done what it can on a problem small enough for HiGHS."""
PUBLISHED = 30.0
"""Enough for its 200 generations on the cases of the paper."""
PUBLISHED_BOUNDS = 3
"""The bound gets this many times its usual time there, since no good plan ends it early."""
LONGEST_CALL = 1.8
"""Of a HiGHS that cannot be interrupted, since Cancel waits for it. The exact method may be given longer."""
SLICE = 1.3
"""Less, because a large program overruns its time."""
GLANCE = 2.5
"""A first look at a problem takes this many times `bound_seconds`. It settles most easy ones."""
GLANCE_SWEEPS = 30
PACKING_SWEEPS = 60
"""With no site to choose, annealing only adds to what allocating finds."""
LARGE = 50_000
"""From about so many points, bounds and allocations work on pools and groups, and each further point costs less."""
SMALL_PAIRS, SMALL_LESSER = 20_000, 0.5
"""A model this small may take this long for a lesser rank, which settles it and which nobody notices."""


def search_seconds(model: Model, count: int) -> float:
    """Few candidates need few sweeps, which keeps small problems quick."""
    sweeps = 400 + len(model.candidates) ** 2 / 5 if count else PACKING_SWEEPS
    facilities = len(model.existing) + min(count, len(model.candidates))
    wanted = sweeps * facilities * model.step_seconds + 3 * allocation_seconds(model)
    return min(wanted, float(np.interp(len(model.weights), POINTS, SECONDS)))


def allocation_seconds(model: Model) -> float:
    """What it takes to allocate the demand well, once."""
    points = len(model.weights)
    return (
        0.12 + min(5e-4 * points, 0.4) + 3e-5 * min(points, LARGE) + 6e-6 * points
        if model.limited.any()
        else 0.05 + 4e-6 * points
    )


def bound_seconds(model: Model) -> float:
    """What it takes to get a useful bound."""
    full = 0.12 + 1.2e-6 * len(model.costs) + 1.5e-5 * len(model.weights)
    return full * min(1.0, LARGE / max(len(model.weights), 1)) ** 0.5


def glance_seconds(model: Model) -> float:
    return GLANCE * bound_seconds(model)


def sweep_seconds(model: Model, count: int) -> float:
    """What the annealing of a first look takes."""
    return GLANCE_SWEEPS * (len(model.existing) + count) * model.step_seconds


def lesser_seconds(model: Model, budget: Budget) -> float:
    """The most for looking at other sites for a lesser rank's sake, so that an easy run stays quick."""
    run = budget.spent + steps.READ_AND_WRITE(points=len(model.weights), pairs=len(model.costs))
    return max(shares.LESSER_RANK * run, SMALL_LESSER if len(model.costs) <= SMALL_PAIRS else 0.0)


def for_lesser_proof(model: Model, budget: Budget) -> Budget:
    return budget.stretched().lasting(lesser_seconds(model, budget))


def for_allocation(model: Model, budget: Budget) -> Budget:
    return budget.stretched().lasting(2 * allocation_seconds(model))


def before_travel(model: Model, budget: Budget) -> Budget:
    """The part of the budget that is not kept for shortening travel."""
    kept = np.clip(
        shares.TRAVEL_KEPT * allocation_seconds(model) / max(budget.left, 1e-9), shares.TRAVEL_LEAST, shares.TRAVEL_MOST
    )
    return budget.share(1 - float(kept))


def for_travel(model: Model, budget: Budget) -> Budget:
    """One allocation at least, two where they are quick, and up to a second more if the search has left it."""
    needed = allocation_seconds(model)
    least, most = 2 * needed if needed < 0.3 else needed, max(0.6, needed + min(needed, 1.0))
    return budget.stretched().lasting(min(max(budget.left, least), most))


def for_bound(model: Model, budget: Budget) -> Budget:
    return budget.share(shares.BOUND_MOST).lasting(max(shares.BOUND_LEAST * budget.left, bound_seconds(model)))


def move_seconds(case: Case) -> float:
    """What a move of the general annealing takes, roughly."""
    guards, tolls = bool(case.min_load) + bool(case.floor), case.problem.is_valued and case.limited
    move = case.model.step_seconds + steps.CHOOSE_OPTION(options=min(len(case.choices), 2_000))
    return move * (1 + guards + case.problem.is_valued + 4 * tolls)


def general_seconds(case: Case, facilities: int) -> float:
    wanted = (400 + len(case.choices) ** 2 / 5) * (facilities + 1) * move_seconds(case) + 5 * allocation_seconds(
        case.model
    )
    return min(wanted, GENERAL * float(np.interp(len(case.model.weights), POINTS, SECONDS)))
