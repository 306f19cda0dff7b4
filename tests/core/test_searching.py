"""The parts of the search and the bounds that only larger problems reach, on problems small enough to check."""

import os
from dataclasses import replace

import numpy as np
import pytest
from test_solving import town

from cmclp.core import InvalidPlan, Method, Problem, Settings, check_plan, curve, fewest, solve, straight_costs
from cmclp.core.allocation import trades
from cmclp.core.bounds import knapsacks, pooled
from cmclp.core.bounds.everyone import prices_for_everyone
from cmclp.core.bounds.lagrangian import Relaxation
from cmclp.core.bounds.ledger import Bounds
from cmclp.core.budget import Budget
from cmclp.core.methods.exact.highs import Task, minimise
from cmclp.core.methods.exact.patience import Limits, Quick
from cmclp.core.methods.exact.program import Program
from cmclp.core.methods.exact.slices import minimise_in_slices
from cmclp.core.methods.hybrid.exchange import Exchange
from cmclp.core.methods.hybrid.greedy import greedy
from cmclp.core.methods.hybrid.layout import Layout
from cmclp.core.methods.hybrid.lockstep.board import Board
from cmclp.core.methods.hybrid.lockstep.breakout import Breakout
from cmclp.core.methods.hybrid.lockstep.evolution import Evolution
from cmclp.core.methods.hybrid.lockstep.sizing import sized
from cmclp.core.methods.hybrid.regions import Regions
from cmclp.core.model import locality
from cmclp.core.model.merging import merged
from cmclp.core.model.model import Model
from cmclp.core.model.pooling import Pooled
from enumeration import best_allocation, best_plan, every_choice, needs_highs, random_problem


@pytest.fixture
def without_highs(monkeypatch):
    monkeypatch.setattr(Quick, "limits", Limits(*[0] * 6))


def started(problem, count):
    model, budget = Model(problem), Budget(1e9)
    return model, Layout.of(model, greedy(model, count, budget), budget)


@pytest.mark.parametrize("method", [Method.HYBRID, Method.PUBLISHED])
def test_a_bound_below_a_plan_is_an_error(method, monkeypatch):
    true_bounds = Relaxation.bounds
    monkeypatch.setattr(Relaxation, "bounds", lambda self: true_bounds(self) / 2)
    for question in (solve, lambda problem, settings: curve(problem, [0.25], settings)):
        with pytest.raises(InvalidPlan, match="bound is wrong"):
            question(town(count=2), Settings(method, generations=1))


@pytest.mark.parametrize("seed", range(20))
def test_merged_points_cover_what_divisible_ones_do(seed):
    problem = random_problem(seed, points=(10, 30), split_demand=True)
    model = Model(problem)
    smaller = merged(model, model.useful_sites).problem
    for sites in (model.useful_sites, model.useful_sites[::2]) if len(smaller.weights) else ():
        assert best_allocation(smaller, sites)[0] == pytest.approx(best_allocation(problem, sites)[0])


@pytest.mark.parametrize("seed", range(20))
def test_pools_give_the_profits_of_their_points(seed, monkeypatch):
    model, rng = Model(random_problem(seed, points=(20, 40))), np.random.default_rng(seed)
    pool_of, prices = np.arange(len(model.weights)) % 7, rng.random(7)
    whole = Relaxation.at(model, prices[pool_of], Budget(1)).profits
    monkeypatch.setattr(knapsacks, "THREADED_FROM", 0)
    assert Relaxation.at(Pooled(model, pool_of), prices, Budget(1)).profits == pytest.approx(whole)


@pytest.mark.parametrize("seed", range(30))
def test_the_count_for_everyone_is_never_above_the_fewest(seed):
    problem = random_problem(seed, points=(4, 9), sites=(3, 7))
    model = Model(problem)
    enough = [count for covered, count, _ in every_choice(problem, 99) if covered >= model.reachable * (1 - 1e-9)]
    bounds = Bounds(model)
    if len(model.candidates):
        bounds.try_prices(prices_for_everyone(model, 99, Budget(0.05)), Budget(1))
    assert bounds.fewest_open(model.reachable) <= min(enough, default=99)


def bred(problem, rng):
    model, layout = started(problem, 2)
    if layout.new_count:
        herd = sized(layout, model.candidates, 8)
        search = Evolution(layout, Bounds(model).relaxation, herd, Settings(), Regions(model, rng), rng)
        layout = search.run(np.inf, Budget(0.1))
    check_plan(problem, layout.plan())
    return layout.plan()


def test_a_herd_breeds_valid_plans_that_are_mostly_the_best():
    problems = [random_problem(seed, points=(5, 9), sites=(4, 7), new_facilities=2) for seed in range(40)]
    rng = np.random.default_rng(0)
    assert sum(bred(each, rng).covered >= 0.999 * best_plan(each)[0] for each in problems) >= 33


@pytest.mark.parametrize("split", [False, True])
def test_breakout_serves_everyone_with_fewer_than_greedy(split):
    problem = replace(town(sites=150, tightness=0.7), new_facilities=99, split_demand=split)
    (model, layout), rng = started(problem, 99), np.random.default_rng(0)
    plan = Breakout(Board(model, model.candidates, rng), 1e-3, rng).shrink(layout, 1, Budget(0.8)).plan()
    check_plan(problem, plan)
    assert plan.covered == pytest.approx(problem.total_demand)
    assert len(plan.sites) < layout.new_count


@pytest.mark.parametrize(("sites", "limit"), [(8, 0.3), (120, 0.2)])
def test_sketches_and_pools_stay_close_to_the_full_search(sites, limit, monkeypatch, without_highs):
    problem = town(points=4000, sites=sites, limit=limit)
    full = solve(problem, Settings(generations=0, population=4))
    monkeypatch.setattr(pooled, "FROM_POINTS", 0)
    plan = solve(problem, Settings(time_limit=1.5))
    assert plan.upper_bound >= full.covered
    assert greedy(Model(problem), 6, Budget(9)).covered <= plan.covered <= full.upper_bound


@pytest.mark.parametrize("seed", range(12))
def test_swaps_end_where_no_single_swap_is_better(seed):
    problem = replace(town(seed, points=25, sites=7, count=2, tightness=0.6, limit=0.6), split_demand=True)
    sites = [np.array([0, 1]), *Exchange(Model(problem), np.array([0, 1]), Budget(99)).improvements()][-1]
    covered, travel = best_allocation(problem, sites)
    for kept in sites:
        for other in set(range(7)) - set(sites):
            rival = best_allocation(problem, [kept, other])
            assert rival[0] <= covered + 1e-6
            assert rival[0] < covered - 1e-6 or rival[1] >= travel * 0.995


@pytest.mark.parametrize("seed", range(20))
def test_both_kinds_of_trade_find_the_cheapest(seed):
    rng = np.random.default_rng(seed)
    loads, prices, (least, most) = rng.integers(-9, 10, 8), rng.normal(size=8), np.sort(rng.integers(-15, 15, 2))
    exact, quick = (trade(loads, prices, least, most) for trade in (trades.by_enumeration, trades.by_table))
    assert (exact is None) == (quick is None)
    assert exact is None or prices[quick].sum() == pytest.approx(prices[exact].sum())


@needs_highs
def test_slices_prove_what_one_call_does():
    model = Model(replace(town(points=60, sites=12, count=3), split_demand=True))
    program = Program(model, model.useful_sites, False)
    task = Task(program, -program.covered, 3, 0.0, 0.0)
    sliced, whole = minimise_in_slices(task, Budget(99)), minimise(task, Budget(99))
    assert sliced.finished
    assert sliced.least == pytest.approx(whole.least)


def test_a_curve_of_several_limits_keeps_the_numbering_of_regrouped_points(monkeypatch):
    problem, limits = replace(town(count=2), split_demand=True), [0.12, 0.18, 0.25]
    plain = curve(problem, limits)
    monkeypatch.setattr(locality, "FROM_POINTS", 0)
    for rows, same in zip(curve(problem, limits), plain):
        assert [row.covered for row in rows] == pytest.approx([row.covered for row in same])


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="it needs to choose its cores")
def test_one_core_gives_the_plan_that_two_do(monkeypatch, without_highs):
    monkeypatch.setattr(knapsacks, "THREADED_FROM", 0)
    rng, cores = np.random.default_rng(0), os.sched_getaffinity(0)
    xy = rng.random((200, 2))
    problem = Problem(rng.integers(1, 50, 200), straight_costs(xy, xy[:40], 0.25), 5, 900)
    settings = Settings(generations=3, population=8)
    first = solve(problem, settings), fewest(problem, 50, settings).plan
    os.sched_setaffinity(0, {min(cores)})
    try:
        second = solve(problem, settings), fewest(problem, 50, settings).plan
    finally:
        os.sched_setaffinity(0, cores)
    for one, other in zip(first, second):
        assert (one.site.tolist(), one.upper_bound) == (other.site.tolist(), other.upper_bound)
