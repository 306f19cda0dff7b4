"""One set of facilities for several scenarios, against enumeration."""

import math
from dataclasses import replace

import numpy as np
import pytest
from test_pinning import pinned, town
from test_planning import SEEDS, exactly, level_of, near, price_of

from cmclp.core import (
    InputError,
    InvalidPlan,
    NoSuchPlan,
    Scenario,
    Scenarios,
    Settings,
    allocate_nearest,
    check_plan,
    fewest,
    invest,
    solve,
)
from cmclp.core.solver import Solver
from enumeration_with_terms import best_allocation, choices, tiny


def with_scenarios(problem, seed, worst):
    """One has other amounts, and every other time a flood takes a third of the pairs from another."""
    rng = np.random.default_rng(seed)
    others = [Scenario("later", rng.integers(1, 10, len(problem.weights)))]
    if seed % 2:
        others.append(Scenario("flood", problem.weights, problem.costs.where(rng.random(len(problem.costs)) < 0.67)))
    priorities = None if problem.priorities is None else problem.priorities + 1
    return replace(problem, priorities=priorities, scenarios=Scenarios(others, worst))


def all_ranks(problem, least=0.0, flat=False):
    """For each choice: the level, the worst share, the mean share, and the price."""
    first, *others = (problem.in_scenario(number) for number in range(problem.scenario_count))
    problems = [first, *(replace(each, rules=replace(each.rules, min_load=0, min_percent=0)) for each in others)]
    fulls = [each.total_demand if flat else each.full_benefit for each in problems]
    for opened, price in choices(first):
        found = [best_allocation(each, opened, least * each.total_demand, flat) for each in problems]
        if all(found):
            shares = np.array([each[1] for each in found]) / fulls
            yield found[0][0], shares.min(), shares.mean(), price


def first_by(rows, key):
    return max(rows, key=lambda row: tuple(np.round(key(*row), 7)))


@exactly
@pytest.mark.parametrize("worst", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_the_best_by_the_rule_and_proven(seed, worst):
    problem = tiny(seed + 200, ["solve", "invest", "reorganise"][seed // 2 % 3])
    problem = with_scenarios((seed % 4 == 3 and pinned(problem, seed)) or problem, seed, worst)
    rows = list(all_ranks(problem))
    if not rows:
        with pytest.raises(NoSuchPlan):
            solve(problem)
        return
    plan = solve(problem)
    level, least, mean, price = first_by(rows, lambda level, least, mean, price: (level, least * worst, mean, -price))
    found = plan.scenarios
    assert (level_of(problem, plan), np.mean(found.percents)) == (near(level), near(100 * mean))
    assert found.percent == near(100 * (least if worst else mean)) == near(found.bound)
    assert price_of(problem, plan) == near(price)
    assert plan.gap_percent < 1e-3


@exactly
@pytest.mark.parametrize("kind", ["solve", "invest"])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) * 2 // 3])
def test_a_target_is_met_in_every_scenario_for_the_least(seed, kind):
    problem = replace(tiny(seed + 300, kind), new_facilities=9)
    problem = replace(problem, costing=problem.costing and replace(problem.costing, budget=math.inf))
    worst, share = seed % 4 < 2, [0.3, 0.6, 1.0][seed % 3]
    problem = with_scenarios(problem, seed, worst)
    found = (invest if kind == "invest" else fewest)(problem, 100 * share)
    best = first_by(all_ranks(problem, flat=True), lambda level, least, _, price: (level, min(least, share), -price))
    assert price_of(problem, found.plan) == near(best[3])
    assert (found.spend_bound if kind == "invest" else found.lower_bound) == near(best[3])
    assert found.target_met == (best[1] >= share - 1e-7)
    rivals = [row for row in all_ranks(problem, min(best[1], share) - 1e-8) if row[3] <= best[3] + 1e-9]
    _, least, mean, _ = first_by(rivals, lambda level, least, mean, _: (level, least * worst, mean))
    assert found.plan.scenarios.percent == near(100 * (least if worst else mean))


def shifting(worst, **more):
    problem = town(7, 300, 120, 7, **more)
    weights = np.random.default_rng(0).permutation(problem.weights) * np.linspace(0.1, 2.5, 300).round(1)
    flooded = problem.costs.where(problem.costs.site % 7 > 0)
    others = [Scenario("later", weights), Scenario("flood", problem.weights, flooded)]
    return replace(problem, scenarios=Scenarios(others, worst))


@pytest.mark.parametrize("worst", [False, True])
def test_the_search_beats_greedy_and_nears_its_bound(monkeypatch, worst):
    problem = shifting(worst)
    plan = solve(problem, Settings(population=4, generations=3))
    assert plan.gap_percent < 3.0
    monkeypatch.setattr(Solver, "best", lambda self, solution, *more: solution)
    assert solve(problem).scenarios.percent < 0.99 * plan.scenarios.percent


def test_today_s_facilities_are_judged_in_each_scenario():
    problem = replace(shifting(True, split_demand=True), new_facilities=0)
    for allocate in (solve, allocate_nearest):
        found = allocate(problem).scenarios
        alone = [problem.in_scenario(number) for number in range(3)]
        assert found.percents == pytest.approx([100 * allocate(each).covered / each.total_demand for each in alone])
        assert found.percent == pytest.approx(min(found.percents)) == pytest.approx(found.bound)


def test_the_check_holds_every_scenario():
    problem = replace(shifting(False), new_facilities=0)
    plan = solve(problem)
    found = plan.scenarios
    for changes in ({"percent": found.percent - 1}, {"plans": found.plans[:1] * 3}, {"plans": found.plans[:2]}):
        with pytest.raises(InvalidPlan):
            check_plan(problem, replace(plan, scenarios=replace(found, **changes)))


@pytest.mark.parametrize(
    ("weights", "message"), [(np.zeros(400), "no demand"), (np.ones(3), "own points"), (-np.ones(400), "not negative")]
)
def test_a_scenario_that_makes_no_sense_is_refused_by_name(weights, message):
    with pytest.raises(InputError, match=f"“night”.*{message}"):
        town(0, scenarios=Scenarios([Scenario("night", weights)]))
