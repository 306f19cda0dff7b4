"""The parts of the search that only larger problems reach, on problems small enough to check."""

import os
from dataclasses import replace

import numpy as np
import pytest
from test_solving import town

from cmclp.core import Costing, Decay, Settings, curve, fewest, solve
from cmclp.core.allocation import trades
from cmclp.core.bounds import store
from cmclp.core.effort import Effort
from cmclp.core.instance import locality
from cmclp.core.instance.instance import Instance
from cmclp.core.milp import branching
from cmclp.core.milp.formulation import Decisions, Formulation
from cmclp.core.milp.highs import NO_ANSWER, Task, minimise
from cmclp.core.search import genetic, preparation
from cmclp.core.solver import Solver
from enumeration import needs_highs


@pytest.mark.parametrize(("sites", "limit"), [(8, 0.3), (120, 0.2)])
def test_merged_and_pooled_points_stay_close_to_the_full_search(sites, limit, monkeypatch, without_highs):
    problem, settings = town(points=4000, sites=sites, limit=limit), Settings(generations=0, population=4)
    full = solve(problem, settings)
    monkeypatch.setattr(store, "POOLED_FROM", 0)
    monkeypatch.setattr(preparation, "MERGED_FROM", 0)
    plan = solve(problem, settings)
    assert 0.99 * full.covered <= plan.covered <= full.upper_bound
    assert full.covered <= plan.upper_bound <= 1.01 * full.upper_bound


@pytest.mark.parametrize("terms", [{}, {"costing": Costing(6.5, np.linspace(0.8, 1.2, 60))}, {"decay": Decay(0, 0.3)}])
def test_every_question_takes_the_settings_of_the_genetic_algorithm(terms, monkeypatch, without_highs):
    sizes, breed = [], genetic.Breeding._breed
    monkeypatch.setattr(
        genetic.Breeding,
        "_breed",
        lambda self, young, *more: sizes.append(len(young.chosen)) or breed(self, young, *more),
    )
    solve(replace(town(sites=60, tightness=1.2), **terms), Settings(population=5, generations=3))
    assert set(sizes) == {5} and len(sizes) % 3 == 0


@pytest.mark.parametrize("seed", range(20))
def test_both_kinds_of_trade_find_the_cheapest(seed):
    rng = np.random.default_rng(seed)
    loads, prices, (least, most) = rng.integers(-9, 10, 8), rng.normal(size=8), np.sort(rng.integers(-15, 15, 2))
    exact, quick = (trade(loads, prices, least, most) for trade in (trades.by_enumeration, trades.by_table))
    assert (exact is None) == (quick is None)
    assert exact is None or prices[quick].sum() == pytest.approx(prices[exact].sum())


@needs_highs
def test_branching_proves_what_one_call_does():
    instance = Instance(replace(town(points=60, sites=12, count=3), split_demand=True))
    program = Formulation(instance, Decisions.of(instance, np.arange(12), instance.reach.costs, False, False))
    task = Task(program, -program.covered, ((program.spent, 3),), 0.0)

    def ask(part):
        return minimise(part, Effort()) if len(part.rows) > 2 else NO_ANSWER

    whole = minimise(task, Effort())
    for split in (
        branching.by_variables(task, ask, Effort()),
        branching.by_counts(task, [(program.new_count, 3)], ask),
    ):
        assert split.finished and split.least == pytest.approx(whole.least)


def test_a_curve_of_several_limits_keeps_the_numbering_of_regrouped_points(monkeypatch):
    problem, limits = replace(town(count=2), split_demand=True), [0.12, 0.18, 0.25]
    plain = curve(problem, limits)
    monkeypatch.setattr(locality, "FROM_POINTS", 0)
    for rows, same in zip(curve(problem, limits), plain):
        assert [row.covered for row in rows] == pytest.approx([row.covered for row in same])


def test_no_clock_decides_anything_without_a_search_time(monkeypatch):
    """A busy machine is one whose clock runs fast."""
    problem = replace(town(points=120, sites=20), costing=Costing(5.5, np.linspace(0.5, 1.5, 20)), split_demand=True)
    first = solve(problem)
    ticks = iter(range(0, 10**9, 5))
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks))
    second = solve(problem)
    assert (first.site.tolist(), first.upper_bound) == (second.site.tolist(), second.upper_bound)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="it needs to choose its cores")
def test_one_core_gives_the_plan_that_two_do(without_highs):
    problem, settings, cores = (
        town(points=200, sites=40),
        Settings(generations=3, population=8),
        os.sched_getaffinity(0),
    )
    first = solve(problem, settings), fewest(problem, 50, settings).plan
    os.sched_setaffinity(0, {min(cores)})
    try:
        second = solve(problem, settings), fewest(problem, 50, settings).plan
    finally:
        os.sched_setaffinity(0, cores)
    for one, other in zip(first, second):
        assert (one.site.tolist(), one.upper_bound) == (other.site.tolist(), other.upper_bound)


@pytest.mark.parametrize("split", [False, True])
def test_point_weighting_serves_everyone_with_fewer_than_greedy(split, without_highs):
    problem = replace(town(sites=150, tightness=0.7), new_facilities=99, split_demand=split)
    solver = Solver(Instance(problem), Settings())
    greedy = solver.first(np.inf, Effort())
    fewer = solver.cheaper_at_once(greedy, greedy.worth, Effort(1.0))
    assert fewer.worth == pytest.approx(problem.total_demand) and fewer.spent < greedy.spent
