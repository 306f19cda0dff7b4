"""Pins, plans that must differ, and a given start, against enumeration."""

import math
from dataclasses import replace

import numpy as np
import pytest
from test_planning import SEEDS, exactly, level_of, near, price_of, worth_and_bound

from cmclp.core import (
    Closures,
    Costing,
    Difference,
    InputError,
    InvalidPlan,
    Method,
    NoSuchPlan,
    Pins,
    Problem,
    Rules,
    Settings,
    budget_curve,
    check_plan,
    curve,
    fewest,
    invest,
    solve,
    straight_costs,
)
from enumeration_with_terms import all_plans, first_of, tiny


def pinned(problem, seed):
    """None where the pins contradict the problem on their face."""
    rng = np.random.default_rng(seed)
    draws, old = rng.random(len(problem.existing)), problem.existing
    keep = problem.closures.keep if problem.closures else np.False_
    pins = Pins(~old & (draws < 0.3), ~old & (draws > 0.8), old & ~keep & (draws < 0.4))
    differences = [Difference(rng.random(len(old)) < 0.6, int(rng.integers(1, 3))) for _ in range(seed % 3)]
    try:
        return replace(problem, pins=pins, rules=replace(problem.rules, differences=differences))
    except InputError:
        return None


def town(seed, points=400, sites=80, new=8, **more):
    rng = np.random.default_rng(seed)
    costs = straight_costs(rng.random((points, 2)) * 100, rng.random((sites, 2)) * 100, 16.0)
    return Problem(rng.integers(1, 30, points), costs, new, 500.0, np.arange(sites) < 3, **more)


@exactly
@pytest.mark.parametrize("kind", ["solve", "invest", "reorganise"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_the_best_among_those_that_keep_the_pins(seed, kind):
    problem = pinned(tiny(seed + 500, kind), seed) or tiny(seed + 500, kind)
    plans = all_plans(problem)
    if not plans:
        with pytest.raises(NoSuchPlan):
            solve(problem)
        return
    plan = solve(problem)
    check_plan(problem, plan)
    best, (worth, bound) = first_of(plans, "level", "worth", "-price"), worth_and_bound(plan)
    assert (level_of(problem, plan), worth, bound) == (near(best.level), near(best.worth), near(best.worth))
    assert price_of(problem, plan) == near(best.price)


@exactly
@pytest.mark.parametrize("kind", ["solve", "invest"])
@pytest.mark.parametrize("seed", SEEDS)
def test_what_must_open_counts_towards_a_target(seed, kind):
    problem = replace(tiny(seed + 700, kind), new_facilities=9, rules=Rules(), priorities=None, decay=None)
    problem = pinned(replace(problem, costing=problem.costing and replace(problem.costing, budget=math.inf)), seed)
    plans = [plan._replace(worth=min(plan.worth, 0.6 * problem.total_demand)) for plan in all_plans(problem)]
    ask = invest if kind == "invest" else fewest
    if not plans:
        with pytest.raises(NoSuchPlan):
            ask(problem, 60)
        return
    found, best = ask(problem, 60), first_of(plans, "worth", "-price")
    bound = found.spend_bound if kind == "invest" else found.lower_bound
    assert (price_of(problem, found.plan), bound) == (near(best.price), near(best.price))


@pytest.mark.parametrize("method", [Method.HYBRID, Method.PUBLISHED])
def test_pins_hold_in_a_search(method):
    sites = np.arange(80)
    problem = town(1, pins=Pins(np.isin(sites, [10, 11]), sites >= 60, sites == 0))
    plan = solve(problem, Settings(method, generations=3))
    assert {10, 11} <= set(plan.sites) <= set(range(1, 60))
    assert len(plan.new_sites(problem)) == 8
    assert plan.closed_sites(problem).tolist() == [0]


def test_a_search_finds_a_plan_that_differs_near_its_bound():
    problem = town(2, split_demand=True)
    far = ~np.isin(np.arange(80), solve(problem).sites) & (np.arange(80) >= 68)
    plan = solve(replace(problem, rules=Rules(differences=[Difference(far, 5)])))
    assert far[plan.sites].sum() >= 5
    assert plan.gap_percent < 1.5
    assert plan.upper_bound < solve(problem).covered


def test_a_pinned_size_is_kept_and_paid_for():
    sites = np.arange(80)
    costing = Costing(20, 0, [("small", 100, 2), ("large", 400, 9)], [("wing", 50, 4)])
    sizes = np.select([sites == 10, sites == 1], [1, 0], -1)
    problem = town(3, costing=costing, pins=Pins(sites == 10, sizes=sizes))
    plan = solve(problem, Settings(generations=1))
    assert plan.sizes[np.isin(plan.sites, [1, 10])].tolist() == [0, 1]
    assert 13 <= plan.spent(problem) <= 20
    with pytest.raises(NoSuchPlan, match="cost 13, which is more than the budget of 12"):
        budget_curve(problem, [12, 20])
    with pytest.raises(InvalidPlan, match="pinned size"):
        check_plan(replace(problem, pins=Pins(sites == 10, sizes=np.where(sites == 10, 0, -1))), plan)


def test_a_curve_begins_with_what_must_open():
    problem = town(4, 60, 12, 3, pins=Pins(np.arange(12) == 5))
    rows = curve(problem, [16.0])[0]
    assert [row.new_count for row in rows] == [1, 2, 3]
    assert all(5 in row.sites for row in rows)


def test_a_search_from_a_start_ends_no_worse_and_drops_what_breaks_the_pins():
    problem = town(5, 300, 60)
    good, hasty = solve(problem), Settings(seed=1, population=1, generations=0)
    assert solve(problem, hasty, start=good).covered >= good.covered
    ruled_out = replace(problem, pins=Pins(never_open=np.arange(60) == good.sites[-1]))
    assert good.sites[-1] not in solve(ruled_out, hasty, start=good).sites


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"pins": Pins([0, 0, 0, 1], [0, 0, 0, 1])}, "both must open and must never"),
        ({"pins": Pins([1, 0, 0, 0])}, "Only a candidate"),
        ({"pins": Pins(must_close=[0, 0, 1, 0])}, "Only an existing"),
        ({"pins": Pins([0, 0, 1, 1])}, "More sites must open"),
        ({"pins": Pins(must_close=[1, 0, 0, 0]), "closures": Closures(1, [1, 0, 0, 0])}, "must be kept"),
        ({"pins": Pins(must_close=[1, 1, 0, 0]), "closures": Closures(0)}, "More facilities must close"),
        ({"pins": Pins([0, 0, 1])}, "must_open"),
    ],
)
def test_contradictory_pins_are_refused(terms, message):
    costs = straight_costs(np.zeros((1, 2)), np.zeros((4, 2)), 1.0)
    with pytest.raises(InputError, match=message):
        Problem(np.ones(1), costs, 1, existing=np.array([1, 1, 0, 0]), **terms)
