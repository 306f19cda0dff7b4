"""The least travel, against enumeration."""

import itertools
import os
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from cmclp.core import (
    Difference,
    NoSuchPlan,
    Objective,
    Pins,
    Problem,
    Rules,
    Settings,
    check_plan,
    median,
    straight_costs,
)
from cmclp.core.milp.highs import HAS_HIGHS
from cmclp.core.questions.median import question, trips

SEEDS = range(int(os.environ.get("CMCLP_SEEDS", "24")))


def tiny(seed):
    rng = np.random.default_rng(seed)
    points, sites, some = int(rng.integers(3, 7)), int(rng.integers(3, 6)), rng.random(4) < 0.35
    costs = straight_costs(rng.random((points, 2)) * 9, rng.random((sites, 2)) * 9, 5 if some[0] else np.inf)
    weights, capacities = (
        rng.integers(0 if some[1] else 1, 10, points),
        np.inf if some[2] else rng.integers(6, 25, sites),
    )
    return Problem(weights, costs, int(rng.integers(1, 3)), capacities, np.arange(sites) < some[3], bool(seed % 2))


def outcomes(problem, sites, once):
    """Of every allocation worth a look: what it covers, its longest trip and its total."""
    costs, weights = problem.costs.to_sites(np.array(sites)), problem.weights
    light = np.nansum(costs.nearest()[1][weights == 0]) * once
    missed = np.isnan(costs.nearest()[1][weights == 0]).sum() * once
    costs = costs.where(weights[costs.demand] > 0)
    amounts, prices = weights[costs.demand], costs.cost * (1 if once else weights[costs.demand])
    rows = np.array(
        [*(costs.demand == point for point in range(len(weights))), *(amounts * (costs.site == site) for site in sites)]
    )
    limits = np.append(np.ones(len(weights)), np.minimum(problem.capacities[list(sites)], 1e6))
    if not problem.split_demand or not len(costs):
        for way in itertools.product(*([[], *np.flatnonzero(row)[:, None].tolist()] for row in rows[: len(weights)])):
            pairs = [pair for pairs in way for pair in pairs]
            if np.all(rows[:, pairs].sum(axis=1) <= limits):
                yield amounts[pairs].sum(), missed, costs.cost[pairs].max(initial=0), prices[pairs].sum() + light
        return
    for longest in np.unique(costs.cost):
        bounds = [(0, int(cost <= longest)) for cost in costs.cost]
        most = linprog(-amounts, rows, limits, bounds=bounds, method="highs").fun
        total = linprog(
            prices, np.vstack([rows, -amounts]), np.append(limits, most + 1e-10), bounds=bounds, method="highs"
        )
        yield round(-most, 6), missed, longest, total.fun + light


def with_pins_and_a_difference(problem, seed):
    rng = np.random.default_rng([1, seed])
    new = rng.permutation(np.flatnonzero(~problem.existing))
    sites = np.arange(len(problem.existing))
    some = rng.random(4) < 0.6
    pins = Pins((sites == new[0]) & some[0], (sites == new[1]) & some[1], problem.existing & some[2])
    difference = Difference(rng.random(len(sites)) < 0.5, int(some[3]) + (seed % 5 == 0))
    return replace(problem, pins=pins, rules=Rules(differences=[difference]))


def allowed_sites(problem):
    """Every set that opens as many as it may."""
    free = np.flatnonzero(problem.available & ~problem.staying)
    for some in itertools.combinations(free, min(problem.new_facilities - len(problem.pinned), len(free))):
        if all(each.sites[[*problem.pinned, *some]].sum() >= each.least for each in problem.rules.differences):
            yield [*np.flatnonzero(problem.staying), *some]


@pytest.mark.skipif(not HAS_HIGHS, reason="this scipy has no milp")
@pytest.mark.parametrize("objective", Objective)
@pytest.mark.parametrize(
    ("seed", "is_pinned"), [*((seed, False) for seed in SEEDS), *((s, True) for s in SEEDS[: len(SEEDS) // 2])]
)
def test_it_serves_the_most_and_then_travels_the_least(seed, is_pinned, objective):
    problem = with_pins_and_a_difference(tiny(seed), seed) if is_pinned else tiny(seed)
    everything = [
        (-covered, missed, longest * (objective == Objective.LONGEST), total, len(sites))
        for sites in allowed_sites(problem)
        for covered, missed, longest, total in outcomes(problem, sites, objective == Objective.EACH_ONCE)
    ]
    if not everything:
        with pytest.raises(NoSuchPlan):
            median(problem, objective)
        return
    (covered, _, longest, total, count), found = min(everything), median(problem, objective)
    check_plan(problem, found.plan)
    assert len(found.plan.sites) == count
    assert (found.plan.covered, found.total_cost) == pytest.approx((-covered, total), rel=1e-4, abs=1e-6)
    assert found.value == pytest.approx(longest if objective == Objective.LONGEST else total, rel=1e-4, abs=1e-6)
    assert found.cost_bound <= found.value and (found.gap_percent < 0.1 or not problem.weights.all())


def test_the_longest_trip_is_proven_closely_where_capacity_is_only_just_enough():
    rng = np.random.default_rng(0)
    xy, weights = rng.random((400, 2)) ** 1.3, rng.integers(1, 100, 400)
    problem = Problem(weights, straight_costs(xy, xy, np.inf), 12, np.ceil(1.001 * weights.sum() / 12))
    with patch.object(question, "default_seconds", lambda *_: 1.5):
        found = median(problem, Objective.LONGEST)
    assert found.plan.covered == weights.sum() and found.gap_percent < 18


@pytest.mark.parametrize("most_pairs", [trips.MOST_PAIRS, 2_000])
def test_the_bound_holds_for_the_pairs_and_the_sites_that_were_left_out(most_pairs, monkeypatch):
    monkeypatch.setattr(trips, "MOST_PAIRS", most_pairs)
    xy = np.random.default_rng(0).random((150, 2)) ** 3
    distances = cdist(xy, xy)
    least = min(np.minimum(row, distances).sum(axis=1).min() for row in distances)
    found = median(Problem(1, straight_costs(xy, xy, np.inf), 2))
    assert 0.95 * least < found.cost_bound <= least * (1 + 1e-6) <= found.total_cost * (1 + 2e-6) < 1.01 * least


def test_few_whole_points_in_each_facility_are_all_fitted_in_and_the_seed_decides():
    rng = np.random.default_rng(1)
    xy, weights = rng.random((36, 2)), rng.integers(1, 100, 36)
    problem = Problem(weights, straight_costs(xy, xy, np.inf), 9, weights.sum() / 7.8)
    one, other = (median(problem, Objective.EACH_ONCE, Settings(seed=3)) for _ in range(2))
    assert one.plan.covered == weights.sum() and one.gap_percent < 15
    assert np.array_equal(one.plan.site, other.plan.site)
    assert median(replace(problem, split_demand=True), Objective.EACH_ONCE).total_cost <= one.total_cost


def test_real_demand_never_takes_the_room_made_for_points_of_no_weight():
    xy = np.column_stack([np.arange(6.0), np.zeros(6)])
    problem = Problem([0, 3.3, 3.3, 0, 3.3, 3.3], straight_costs(xy, xy[:2], 9), 2, 5, split_demand=True)
    assert median(problem, Objective.EACH_ONCE).plan.covered == pytest.approx(10, abs=1e-9)
