"""The least travel among plans of equal coverage, where a few whole points fill each facility."""

from dataclasses import replace

import numpy as np
import pytest
from test_solving import town

from cmclp.core import Costs, Plan, Problem, Settings, check_plan, straight_costs
from cmclp.core.effort import Effort
from cmclp.core.instance.instance import Instance
from cmclp.core.milp import prover
from cmclp.core.solver import Solver
from cmclp.core.ties.exchange import Exchange
from cmclp.core.ties.refilling import Refilling
from enumeration import best_allocation, every_choice, needs_highs


def misleading():
    """The nearest pair fills a facility only if it is divided. The plan serves the farthest pair."""
    costs = Costs(np.arange(6), np.repeat(np.arange(3), 2), np.repeat([1.0, 2.0, 9.0], 2), (6, 3))
    problem = Problem([7, 7, 5, 5, 5, 5], costs, 1, 10)
    solver = Solver(Instance(problem), Settings())
    return solver, solver.ranking.solution(np.array([2]), Plan([2], [4, 5], [2, 2], [5, 5], [9, 9]))


def refilled(solver, start, seconds=1.0):
    return Refilling(solver.instance, start.chosen, start.plan, solver.rng, Effort(seconds)).improved(1.0)[1]


def test_a_facility_moves_to_where_whole_points_fit():
    plan = refilled(*misleading())
    assert (plan.sites.tolist(), plan.covered, plan.travel) == ([1], 10, 20)


@needs_highs
def test_the_second_best_sites_are_tried_when_the_best_cannot_be_packed(monkeypatch):
    monkeypatch.setattr(prover, "TINY", 0)
    monkeypatch.setattr(prover, "QUICK", prover.QUICK._replace(whole_travel=0))
    solver, start = misleading()
    plan = solver.quick.improve(prover.Rank.TRAVEL, start, 1, Effort(5)).plan
    assert (plan.sites.tolist(), plan.covered, plan.travel) == ([1], 10, 20)


@pytest.mark.parametrize("seed", range(20))
def test_one_full_facility_ends_with_the_least_travel_of_any(seed):
    rng = np.random.default_rng(seed)
    xy = rng.random((9, 2))
    problem = Problem(rng.integers(2, 9, 9), straight_costs(xy, xy[:4], 2.0), 1, 15)
    solver = Solver(Instance(problem), Settings(seed=seed))
    plan = refilled(solver, solver.ranking.allocate(np.array([0]), Effort(1)))
    most, least = max((round(covered), -travel) for covered, _, travel in every_choice(problem, 1))
    assert (plan.covered, plan.travel) == pytest.approx((most, -least))


@pytest.mark.parametrize("seed", range(20))
def test_refilling_keeps_every_rule_and_saves_travel(seed):
    rng = np.random.default_rng(seed)
    xy, unit = rng.random((60, 2)), rng.choice([1, 0.1, 250])
    weights, capacities = unit * rng.integers(0, 30, 60), unit * rng.integers(40, 120, 12)
    problem = Problem(weights, straight_costs(xy, xy[:12], 0.45), 3, capacities, existing=np.arange(12) < seed % 3)
    solver = Solver(Instance(problem), Settings(seed=seed))
    start = solver.first(3, Effort())
    plan = refilled(solver, start, 0.05)
    check_plan(problem, plan)
    assert (plan.covered, len(plan.sites)) == pytest.approx((start.worth, len(start.chosen)))
    assert plan.travel < start.plan.travel


@pytest.mark.parametrize("seed", range(12))
def test_swaps_end_where_no_single_swap_is_better(seed):
    problem = replace(town(seed, points=25, sites=7, count=2, tightness=0.6, limit=0.6), split_demand=True)
    start = np.array([0, 1])
    sites = [start, *Exchange(Instance(problem), start, np.arange(7), 2, Effort()).improvements()][-1]
    covered, travel = best_allocation(problem, sites)
    for kept in sites:
        for other in set(range(7)) - set(sites):
            rival = best_allocation(problem, [kept, other])
            assert rival[0] <= covered + 1e-6
            assert rival[0] < covered - 1e-6 or rival[1] >= travel * 0.995
