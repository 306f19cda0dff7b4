"""Scores and losses against enumeration."""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from cmclp.core import (
    Decay,
    InputError,
    Objective,
    Pins,
    Plan,
    Problem,
    Rules,
    Scenario,
    Scenarios,
    Settings,
    median,
    solve,
    straight_costs,
)
from cmclp.core.analysis.draft import Draft
from cmclp.core.analysis.losses import rate_losses
from cmclp.core.analysis.scores import scoring, trials, valued
from cmclp.core.analysis.scores.question import Measure, score_candidates
from enumeration_with_terms import best_allocation, choices, tiny

SEEDS = int(os.environ.get("CMCLP_SEEDS", "0"))


def capacities_in(problem, plan):
    return dict(zip(plan.sites.tolist(), problem.built(plan.sites, plan.sizes)[0]))


def about(value):
    return pytest.approx(value, rel=1e-4, abs=2e-4, nan_ok=True)


@pytest.mark.parametrize("kind", ["solve", "invest", "reorganise"])
@pytest.mark.parametrize("seed", range(SEEDS or 8))
def test_scores_with_every_term_are_those_of_enumeration(seed, kind):
    problem = tiny(seed, kind)
    plan = solve(problem)
    scores = score_candidates(problem, plan)
    present = capacities_in(problem, plan)
    level, worth, _ = best_allocation(problem, present)
    allowed = [(opened, best_allocation(problem, opened)) for opened, _ in choices(problem)]
    allowed = [(opened, found[1]) for opened, found in allowed if found and found[0] >= level - 1e-7]
    assert scores.sites.tolist() == [site for site in np.flatnonzero(~problem.existing) if site not in present]
    for place, site in enumerate(scores.sites.tolist()):
        added = best_allocation(problem, {**present, site: problem.largest_capacities[site]})
        if added is None:
            assert scores.barred[place]
        else:
            assert scores.add_gain[place] == about(added[1] - worth) and scores.barred[place] != "min_load"
        swaps = {}
        for opened, value in allowed:
            gone = [other for other in present if other not in opened]
            is_rest_kept = all(opened[other] == present.get(other) for other in opened if other != site)
            if site in opened and len(gone) == 1 and not problem.existing[gone[0]] and is_rest_kept:
                swaps[gone[0]] = max(swaps.get(gone[0], -math.inf), value - worth)
        assert scores.swap_gain[place] == about(max(swaps.values(), default=math.nan))
        assert swaps.get(scores.swap_for[place], math.nan) == about(scores.swap_gain[place])
        with_it = [value for opened, value in allowed if site in opened]
        assert not with_it or scores.best_with[place] >= max(with_it) - 1e-6


@pytest.mark.parametrize("seed", range(SEEDS or 10))
def test_losses_are_those_of_enumeration(seed):
    problem = tiny(seed, "invest")
    plan = solve(problem)
    plain = replace(problem, rules=Rules(problem.rules.districts), priorities=None, decay=None)
    present = capacities_in(problem, plan)
    rests = [{other: room for other, room in present.items() if other != site} for site in present]
    expected = [best_allocation(plain, present)[1] - best_allocation(plain, rest)[1] for rest in rests]
    assert rate_losses(problem, plan).tolist() == about(expected)


def town(seed, limit=3.0, points=70, sites=14, **terms):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0, 10, points) * (rng.random(points) > 0.1)
    costs = straight_costs(rng.random((points, 2)) * 10, rng.random((sites, 2)) * 10, limit)
    usual = {"capacities": rng.uniform(0.1, 0.25, sites) * weights.sum(), "split_demand": True}
    return Problem(weights, costs, 3, existing=np.arange(sites) < 2, **{**usual, **terms})


def by_program(problem, sites, values=None, longest=math.inf):
    """The most that these sites are worth. With `values` for whole points everybody must be served, or it is None."""
    costs = problem.costs.to_sites(np.array(sites))
    costs = costs.where(costs.cost <= longest)
    weights, pairs = problem.weights[costs.demand], np.arange(len(costs))
    once = sparse.csr_matrix((np.ones(len(pairs)), (costs.demand, pairs)), shape=(costs.shape[0], len(pairs)))
    loads = sparse.csr_matrix((weights, (costs.site, pairs)), shape=(costs.shape[1], len(pairs)))
    room, ones = np.minimum(problem.capacities, 1e6), np.ones(costs.shape[0])
    if values is None:
        worth = weights * problem.values(costs.demand, costs.cost)
        return -linprog(-worth, sparse.vstack([once, loads]), np.append(ones, room), method="highs").fun
    counted = values > 0
    result = linprog(values[costs.demand] * costs.cost, loads, room, once[counted], ones[counted], method="highs")
    return -result.fun if result.success else None


def assert_gains(scores, problem, plan, worth_of):
    sites = plan.sites.tolist()
    worth = worth_of(sites)
    for place, site in enumerate(scores.sites.tolist()):
        movable = np.setdiff1d(plan.new_sites(problem), problem.pinned).tolist()
        swaps = {gone: worth_of([site, *set(sites) - {gone}]) for gone in movable if problem.available[site]}
        swaps = {gone: value - worth for gone, value in swaps.items() if value is not None}
        expected = [worth_of([*sites, site]) - worth, max(swaps.values(), default=math.nan)]
        found = [scores.add_gain[place], scores.swap_gain[place]]
        if scores.exact[place]:
            assert found == about(expected) and swaps.get(scores.swap_for[place], math.nan) == about(expected[1])
        else:
            assert not np.any(np.array(found) < np.array(expected) - 1e-6)


TERMS = {
    "plain": {},
    "whole without capacities": {"capacities": np.inf, "split_demand": False},
    "priorities": {"priorities": np.arange(70) % 4},
    "many priorities": {"priorities": np.arange(70) % 9},
    "decay": {"decay": Decay(0.5, 3.0)},
    "decay without capacities": {"decay": Decay(half=1.0), "capacities": np.inf, "split_demand": False},
    "pins": {"pins": Pins(np.arange(14) == 5, np.arange(14) == 6, np.arange(14) == 0)},
}


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_scores_are_exact_for_split_demand_and_without_capacities(seed, terms):
    problem = town(seed, **TERMS[terms])
    plan = solve(problem)
    scores = score_candidates(problem, plan)
    assert scores.exact.all() and scores.measure == (Measure.BENEFIT if problem.is_valued else Measure.COVERED)
    assert_gains(scores, problem, plan, lambda sites: by_program(problem, sites))
    worth = by_program(problem, plan.sites)
    assert not np.any(scores.best_with < worth + scores.swap_gain - 1e-6)
    assert np.array_equal(np.isnan(scores.best_with), ~problem.available[scores.sites])


@pytest.mark.parametrize("worst", [False, True])
@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_with_scenarios_the_scores_are_in_their_share(seed, worst):
    problem = town(seed, points=40, sites=8, **([{}, {"decay": Decay(half=2.0)}][seed % 2]))
    other = Scenario("flood", problem.weights[::-1], problem.costs.within(2.0))
    problem = replace(problem, scenarios=Scenarios([other], worst))
    plan = solve(problem)
    scores = score_candidates(problem, plan)

    def share(sites):
        shares = [100 * by_program(problem.in_scenario(each), sites) / problem.total_demand for each in (0, 1)]
        return min(shares) if worst else np.mean(shares)

    assert scores.exact.all() and (scores.measure, scores.value) == (Measure.SCENARIO_PERCENT, plan.scenarios.percent)
    assert_gains(scores, problem, plan, share)
    assert not np.any(scores.best_with < share(plan.sites) + scores.swap_gain - 1e-6)
    assert np.array_equal(rate_losses(problem, plan), rate_losses(problem.in_scenario(0), plan))
    with pytest.raises(InputError, match="one scenario only"):
        Draft(problem, plan)


def test_a_large_transportation_problem_gives_the_same_scores(monkeypatch):
    problem = town(1, decay=Decay(0.5, 3.0))
    plan = solve(problem)
    expected = score_candidates(problem, plan)
    monkeypatch.setattr(valued, "SIMPLEX_ARCS", 0)
    found = score_candidates(problem, plan)
    assert [*found.add_gain, *found.swap_gain] == pytest.approx([*expected.add_gain, *expected.swap_gain], abs=1e-2)


@pytest.mark.parametrize("kind", ["decay", "scenarios", "travel"])
@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_duals_from_nearby_ones_give_the_same_scores(seed, kind, monkeypatch):
    problem = town(seed, 20.0 if kind == "travel" else 4.0, 200, 9, decay=None if kind == "travel" else Decay(half=2.0))
    if kind == "travel":
        problem = replace(problem, capacities=0.23 * problem.total_demand)
    if kind == "scenarios":
        problem = replace(problem, scenarios=Scenarios([Scenario("later", problem.weights[::-1])], worst=True))
    plan = (median if kind == "travel" else solve)(problem, settings=Settings(time_limit=0.1))
    monkeypatch.setattr(valued, "LEAST_SMOOTH_VALUES", math.inf)
    expected = score_candidates(problem, plan)
    monkeypatch.setattr(valued, "LEAST_SMOOTH_VALUES", 0)
    found = score_candidates(problem, plan)
    assert found.exact.all() and [*found.add_gain, *found.swap_gain] == about([*expected.add_gain, *expected.swap_gain])


def test_the_best_are_exact_and_the_others_no_less_than_the_truth(monkeypatch):
    monkeypatch.setattr(trials, "SURELY_EXACT", 3)
    monkeypatch.setattr(scoring, "SPARE_SECONDS", 0.0)
    problem = town(2, decay=Decay(0.5, 3.0))
    plan = solve(problem)
    scores = score_candidates(problem, plan)
    assert not scores.exact.all()
    assert_gains(scores, problem, plan, lambda sites: by_program(problem, sites))
    monkeypatch.setattr(trials, "SURELY_EXACT", 200)
    full = score_candidates(problem, plan)
    for found, true in ((scores.add_gain, full.add_gain), (scores.swap_gain, full.swap_gain)):
        assert np.sort(found)[-3:] == pytest.approx(np.sort(true)[-3:]) and scores.exact[np.argsort(found)[-3:]].all()


@pytest.mark.parametrize("objective", list(Objective))
@pytest.mark.parametrize("room", [np.inf, 0.26])
@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_scores_for_the_least_travel_are_what_is_saved(seed, room, objective):
    problem = town(seed, 20.0, 25, 7)
    problem = replace(problem, capacities=room * problem.total_demand * np.linspace(0.6, 1.1, 7))
    found = median(problem, objective)
    scores = score_candidates(problem, found)

    def worth_of(sites):
        counts = np.ones(25) if objective == Objective.EACH_ONCE else problem.weights
        if objective != Objective.LONGEST:
            return by_program(problem, sites, counts)
        limits = np.unique(problem.costs.to_sites(np.array(sites)).cost)
        while len(limits) > 1:
            half = (len(limits) - 1) // 2
            is_enough = by_program(problem, sites, counts, limits[half]) is not None
            limits = limits[: half + 1] if is_enough else limits[half + 1 :]
        return None if by_program(problem, sites, counts) is None else -limits[0]

    assert scores.exact.all() and scores.measure in (Measure.TRAVEL, Measure.LONGEST_TRIP)
    assert_gains(scores, problem, found.plan, worth_of)
    for site, bound in zip(scores.sites.tolist(), scores.best_with):
        values = [worth_of([0, 1, site, *others]) for others in itertools.combinations({2, 3, 4, 5, 6} - {site}, 2)]
        assert bound <= -max(value for value in values if value is not None) + 1e-6


def test_where_the_least_travel_leaves_people_out_the_scores_are_in_coverage():
    problem = town(0, 20.0, 25, 7)
    problem = replace(problem, capacities=0.1 * problem.total_demand)
    scores = score_candidates(problem, median(problem))
    assert scores.measure == Measure.COVERED and scores.add_gain == pytest.approx(0.1 * problem.total_demand)


def test_a_bound_rules_out_a_poor_site():
    costs = straight_costs(np.array([[0.0, 0], [10, 0], [20, 0]]), np.array([[0.0, 0], [10, 0], [20, 0]]), 1.0)
    problem = Problem([100.0, 80.0, 5.0], costs, 2)
    scores = score_candidates(problem, solve(problem))
    assert (scores.add_gain[0], scores.swap_gain[0], scores.swap_for[0]) == (5, -75, 1)
    assert 105 <= scores.best_with[0] < 150


def test_a_draft_scores_its_own_sites_and_a_poor_plan_has_a_gain():
    problem = town(3)
    nothing = np.zeros(0, dtype=int)
    draft = Draft(problem, Plan.serving(problem, np.array([2, 3]), nothing, nothing, np.zeros(0)))
    draft.add_site([0, 1], [1.0, 1.0], 1.0)
    scores = draft.scores([7, 9])
    for site, gain, gone, swap_gain in zip(scores.sites, scores.add_gain, scores.swap_for, scores.swap_gain):
        trial = draft.copy()
        trial.open(site)
        assert trial.covered - draft.covered == pytest.approx(gain)
        trial.close(gone)
        assert trial.covered - draft.covered == pytest.approx(swap_gain) and swap_gain > 0
    with pytest.raises(InputError, match="Only a candidate that is closed"):
        draft.scores([2])
