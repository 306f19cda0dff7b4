"""The least travel, once every higher rank is settled."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import work
from ..allocation.allocate import LEAST_TRAVEL, Care
from ..arrays import Ints
from ..effort import Effort
from ..milp.prover import Rank
from ..search.recentring import recentred, with_spares
from ..solution import Solution
from .exchange import WORTHWHILE_SAVING, Exchange
from .refilling import Refilling, can_refill

if TYPE_CHECKING:
    from ..solver import Solver

LESSER_SHARE, SMALL_PAIRS, SMALL_SECONDS = 0.2, 20_000, 0.5
"""Looking at other sites may take this share of the run so far, or so long on so small an instance."""
RUN_BESIDE_SEARCH = 250
"""Reading and writing a point takes as long as sorting so many."""
NOISY_FROM_POINTS, PACKING_NOISE = 2_000, 1e-5
"""Among thousands of points, this share of the coverage is the noise of packing, and not worth crossing lines."""
WHOLE_EXCESS, LEAST_SHARE_OF_TRIES = 0.08, 0.04
"""The share of travel due to keeping points whole that earns refilling all its tries, and the least share of them."""
SPARE_TRIES = 5
"""Spare facilities that fail for a rule, before the search for more ends."""


def lesser_effort(solver: Solver, effort: Effort) -> Effort:
    """For a rank below the first, so that an easy run stays quick."""
    reach = solver.instance.reach
    run = effort.spent + work.SORT(RUN_BESIDE_SEARCH * len(reach.weights) + len(reach.costs))
    return effort.granting(max(LESSER_SHARE * run, SMALL_SECONDS if len(reach.costs) <= SMALL_PAIRS else 0.0))


def shortest(solver: Solver, solution: Solution, budget: float, effort: Effort) -> Solution:
    instance = solver.instance
    ranking = solver.ranking
    care = LEAST_TRAVEL
    is_settled = solver.is_settled(solution, budget)
    is_proven = solution.worth >= solver.bounds.most(budget, solution.level) - instance.tolerance
    if (
        len(solution.plan.demand) > NOISY_FROM_POINTS
        and instance.objective.is_uniform
        and not (instance.grain or is_proven)
    ):
        care = care._replace(allowance=PACKING_NOISE * solution.plan.covered)
        ranking.enough = solution.worth * (1 - PACKING_NOISE)

    once = instance.allocation_seconds
    solution = _recentred(solver, solution, budget, effort.granting(math.inf))
    hopeful = np.flatnonzero(solver.bounds.slack(solution.worth, budget, solution.level) >= 0)
    is_tied = (
        is_settled and solution.plan.travel > 0 and len(np.union1d(hopeful, solution.chosen)) > len(solution.chosen)
    )
    if is_tied and instance.objective.is_uniform:
        span = lesser_effort(solver, effort)
        solution = _exchanged(solver, solution, hopeful, budget, span.lasting(max(effort.left - once / 2, 0.0)), effort)
    moving = lesser_effort(solver, effort)
    while True:
        solution = _reallocated(
            solver, solution, care, effort.granting(max(once, min(effort.left, once + 1.0, 2 * once)))
        )
        before = solution
        solution = _recentred(solver, solution, budget, effort.granting(math.inf))
        is_moved = solution.plan.travel < before.plan.travel * (1 - WORTHWHILE_SAVING)
        if not (moving.left and (is_moved or len(solution.chosen) > len(before.chosen))):
            break
    if is_tied:
        solution = _refilled(solver, solution, lesser_effort(solver, effort))
    if is_tied or (is_settled and instance.packs):
        solution = solver.prover.improve(Rank.TRAVEL, solution, budget, lesser_effort(solver, effort))
    return _with_spares(solver, solution, budget, effort) if instance.problem.open_all else solution


def _reallocated(solver: Solver, solution: Solution, care: Care, effort: Effort) -> Solution:
    trial = solver.ranking.allocate(solution.chosen, effort, care, solution.plan)
    if trial is None or len(trial.chosen) < len(solution.chosen):
        return solution
    return solver.ranking.best(solution, solver.ranking.trimmed(trial))


def _recentred(solver: Solver, solution: Solution, budget: float, effort: Effort) -> Solution:
    moved = solver.ranking.solution(*recentred(solver.instance, solution.chosen, solution.plan, budget, effort))
    solution = solver.ranking.best(solution, moved)
    return _with_spares(solver, solution, budget, effort) if solver.instance.problem.open_all else solution


def _exchanged(
    solver: Solver, solution: Solution, hopeful: Ints, budget: float, span: Effort, effort: Effort
) -> Solution:
    instance = solver.instance
    ranking = solver.ranking
    if instance.options.staying[solution.plan.sites].all() or span.left < work.SORT(150 * len(solution.plan.demand)):
        return solution
    for chosen in reversed(Exchange(instance, solution.chosen, hopeful, budget, span).improvements()):
        trial = ranking.allocate(chosen, effort.granting(instance.allocation_seconds), LEAST_TRAVEL)
        if trial is not None and instance.allows(chosen, budget) and ranking.better(ranking.trimmed(trial), solution):
            return ranking.trimmed(trial)
        if not effort.left:
            break
    return solution


def _refilled(solver: Solver, solution: Solution, effort: Effort) -> Solution:
    """Where whole points travel little more than divisible ones, the swaps of divisible demand have missed little."""
    instance = solver.instance
    ranking = solver.ranking
    divisible = can_refill(instance, solution.plan) and ranking.allocate(
        solution.chosen, effort, LEAST_TRAVEL, whole=False
    )
    if not (divisible and solution.plan.travel):
        return solution
    excess = max(1 - divisible.plan.travel / solution.plan.travel, 0.0)
    refilling = Refilling(instance, solution.chosen, solution.plan, solver.rng, effort)
    share_of_tries = float(np.clip((excess / WHOLE_EXCESS) ** 2, LEAST_SHARE_OF_TRIES, 1.0))
    return ranking.best(solution, ranking.solution(*refilling.improved(share_of_tries)))


def _with_spares(solver: Solver, solution: Solution, budget: float, effort: Effort) -> Solution:
    """Opens all that is still allowed. Under a minimum load, each must first be seen to get it."""
    instance = solver.instance
    ranking = solver.ranking
    if not instance.minima.any():
        chosen = with_spares(instance, solution.chosen, solution.plan, budget, [], math.inf, effort)
        return ranking.solution(chosen, instance.with_sites_of(chosen, solution.plan))
    refused: list[int] = []
    while len(refused) < SPARE_TRIES:
        chosen = with_spares(instance, solution.chosen, solution.plan, budget, refused, 1, effort)
        if len(chosen) == len(solution.chosen):
            break
        trial = ranking.allocate(chosen, effort.granting(instance.allocation_seconds), LEAST_TRAVEL)
        if trial is not None and len(trial.chosen) == len(chosen) and ranking.lead(trial, solution) >= 0:
            solution = trial
        else:
            refused += np.setdiff1d(chosen, solution.chosen).tolist()
    return solution
