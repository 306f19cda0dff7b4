"""A draft's figures after any edits, against linear programs and enumeration."""

import os
from dataclasses import replace

import numpy as np
import pytest

from cmclp.core import Costing, Costs, InputError, Pins, Problem, Rules, check_plan, solve, straight_costs
from cmclp.core.analysis.draft import Draft
from cmclp.core.milp.highs import HAS_HIGHS
from enumeration import random_problem
from enumeration_with_terms import best_allocation, choices, tiny

SEEDS = int(os.environ.get("CMCLP_SEEDS", "0"))


def edit(draft, rng, points):
    """One change of any kind."""
    closed = np.setdiff1d(np.arange(len(draft.capacities)), draft.sites)
    demand = np.flatnonzero(rng.random(points) < 0.5)
    cost, xy = rng.random(len(demand)) * 5, rng.random(2) * 9
    capacity = rng.choice([rng.uniform(0.05, 0.6) * (draft.unrelaxed.total_demand + 1), 6.0, 14.0])
    kind = rng.integers(6) if len(draft.sites) else 0
    site = rng.choice(draft.sites) if kind else None
    if kind == 1:
        draft.close(site)
    elif kind == 2:
        draft.resize(site, capacity)
    elif kind == 3:
        draft.move(site, demand, cost, xy)
    elif kind == 4 and len(closed):
        draft.open(rng.choice(closed))
    elif kind == 5 and len(closed):
        draft.swap(site, rng.choice(closed))
    else:
        draft.add_site(demand, cost, capacity, xy)


def opened(draft):
    return {site: draft.capacities[site] for site in draft.sites.tolist()}


def divisible(draft, **rules):
    problem = draft.unrelaxed
    districts = problem.rules.districts if problem.rules.districts is not None else 0 * problem.weights
    return replace(problem, split_demand=True, rules=Rules(districts, **rules))


@pytest.mark.parametrize("seed", range(SEEDS or 10))
def test_covered_is_the_most_after_every_edit(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, points=(4, 30), sites=(2, 8))
    scale = problem.weights.max() / 30 or 1.0
    problem = replace(problem, weights=problem.weights / scale, capacities=problem.capacities / scale)
    draft = Draft(problem, solve(replace(problem, new_facilities=min(problem.new_facilities, 1))))
    for _ in range(6):
        earlier, covered, served = draft.copy(), draft.covered, draft.served.copy()
        edit(draft, rng, len(problem.weights))
        assert earlier.covered == covered and np.array_equal(earlier.served, served)
        assert draft.covered == pytest.approx(best_allocation(divisible(draft), opened(draft))[1], abs=1e-6)
        assert draft.served.sum() == pytest.approx(draft.covered) == draft.loads.sum()
        assert np.all(draft.loads <= draft.capacities * (1 + 1e-9))
        only_served = replace(divisible(draft), weights=draft.served)
        assert best_allocation(only_served, opened(draft))[1] == pytest.approx(draft.covered, abs=1e-6)
        nearest, near_cost = draft.unrelaxed.costs.to_sites(draft.sites).nearest()
        assert np.array_equal(draft.nearest, nearest) and np.array_equal(draft.near_cost, near_cost, equal_nan=True)
    check_plan(draft.problem, draft.plan())


@pytest.mark.parametrize("kind", ["solve", "invest", "reorganise"])
@pytest.mark.parametrize("seed", range(SEEDS or 5))
def test_a_broken_rule_is_told_and_the_plan_is_still_checked(seed, kind):
    rng = np.random.default_rng(seed)
    problem = tiny(seed, kind)
    draft = Draft(problem, solve(problem))
    for _ in range(2):
        edit(draft, rng, len(problem.weights))
        broken = {breach.rule for breach in draft.breaches()}
        rules = problem.rules
        assert (not broken - {"min_load", "floor"}) == any(
            opened(draft) == choice for choice, _ in choices(draft.unrelaxed)
        ) or "size" in broken
        assert ("min_load" in broken) == (
            best_allocation(divisible(draft, min_load=rules.min_load), opened(draft)) is None
        )
        level, _, _ = best_allocation(divisible(draft, min_percent=rules.min_percent), opened(draft))
        assert ("floor" in broken) == (100 * level < rules.min_percent - 1e-6)
        if problem.is_valued:
            assert draft.benefit == pytest.approx(
                best_allocation(divisible(draft), opened(draft))[1], rel=1e-6, abs=1e-6
            )
    plan = draft.plan()
    check_plan(draft.problem, plan)
    assert np.array_equal(plan.sites, draft.sites) and plan.spent(draft.problem) == pytest.approx(draft.spent)
    if not (HAS_HIGHS or plan.floor_met):
        return  # the fairest allocation of whole points is then only searched for
    worth = best_allocation(draft.problem, opened(draft))[1]
    assert (plan.covered if plan.benefit is None else plan.benefit) == pytest.approx(worth, rel=1e-4, abs=1e-6)


def a_row_of_towns():
    """Ten towns of 40 points, too far apart to share a facility, each with a site that holds 25."""
    towns = np.column_stack([100.0 * np.arange(10), np.zeros(10)])
    xy = np.repeat(towns, 40, axis=0) + np.random.default_rng(0).normal(size=(400, 2))
    return Problem(np.ones(400), straight_costs(xy, towns, 10.0), 6, 25.0)


def test_only_people_near_a_change_gain_or_lose():
    problem = a_row_of_towns()
    plan = solve(problem)
    draft = Draft(problem, plan)
    assert np.array_equal(np.flatnonzero(draft.served), plan.demand)
    moved = draft.copy()
    site, empty = plan.sites[0], np.setdiff1d(np.arange(10), plan.sites)[0]
    moved.swap(site, empty)
    assert set(np.flatnonzero(moved.served != draft.served) // 40) == {site, empty}

    shifted = draft.copy()
    shifted.move(site, 40 * site + np.arange(40), np.ones(40))
    assert np.array_equal(shifted.served, draft.served)


def test_moving_on_and_on_adds_one_place():
    problem = a_row_of_towns()
    draft = Draft(problem, solve(problem))
    rng = np.random.default_rng(0)
    site = draft.sites[0]
    for _ in range(50):
        site = draft.move(site, rng.choice(400, 60), rng.random(60))
    assert site == 10 and list(draft.places) == [10] and draft.problem.costs.shape == (400, 11)
    assert len(draft._coverage._flow.supplies) <= 12


def test_a_worse_plan_keeps_the_bound_and_a_larger_one_does_not():
    problem = a_row_of_towns()
    plan = solve(problem)
    draft = Draft(problem, plan)
    draft.close(plan.sites[0])
    assert (draft.plan().covered, draft.plan().upper_bound) == (125, 150)
    draft.open(plan.sites[0], 40)
    assert (draft.plan().covered, draft.plan().upper_bound) == (165, 400)


def test_a_capacity_that_is_not_on_offer_has_the_price_of_the_next_size():
    costing = Costing(10.0, 1.0, [("small", 10, 2), ("large", 30, 5)])
    problem = Problem([100.0], Costs.from_pairs([0], [0], [1.0], (1, 1)), 1, split_demand=True, costing=costing)
    draft = Draft(problem, solve(problem))
    assert draft.choices(0) == [("small", 10, 3), ("large", 30, 6)]
    for capacity, spent, broken in ((10, 3, []), (20, 6, ["size"]), (60, 11, ["budget", "size"])):
        draft.resize(0, capacity)
        assert (draft.spent, [breach.rule for breach in draft.breaches()]) == (spent, broken)
        assert draft.plan().covered == capacity and draft.plan().spent(draft.problem) == spent


def test_a_plan_that_breaks_the_rules_opens_with_its_breaches():
    problem = a_row_of_towns()
    plan = solve(problem)
    closed = np.setdiff1d(np.arange(10), plan.sites)[0]
    pins = Pins(np.arange(10) == closed, np.arange(10) == plan.sites[0])
    draft = Draft(replace(problem, new_facilities=4, pins=pins), plan)
    assert draft.breaches() == [
        ("count", 6, 4, (), ()),
        ("must_open", 1, 0, (closed,), ()),
        ("never_open", 1, 0, (plan.sites[0],), ()),
    ]
    check_plan(draft.problem, draft.plan())


def test_changes_start_from_an_adopted_allocation():
    problem = a_row_of_towns()
    draft = Draft(problem, solve(problem))
    draft.add_site(np.arange(400), np.linspace(1, 2, 400), 30)
    plan = draft.plan()
    draft.adopt(plan)
    assert np.array_equal(np.flatnonzero(draft.served), plan.demand) and draft.covered == 180


def test_senseless_edits_are_refused_and_change_nothing():
    problem = a_row_of_towns()
    plan = solve(problem)
    draft = Draft(problem, plan)
    closed = np.setdiff1d(np.arange(10), plan.sites)[0]
    for attempt, message in (
        (lambda: draft.open(plan.sites[0]), "open already"),
        (lambda: draft.close(closed), "not open"),
        (lambda: draft.open(10), "no site 10"),
        (lambda: draft.resize(plan.sites[0], -1), "not negative"),
        (lambda: draft.add_site([400], [1.0], 5), "outside the range"),
        (lambda: draft.add_site([0, 1], [1.0], 5), "one cost for each"),
        (lambda: Draft(replace(problem, capacities=1.0), plan), "needs a plan for the problem"),
    ):
        with pytest.raises(InputError, match=message):
            attempt()
    assert draft.plan() is plan
