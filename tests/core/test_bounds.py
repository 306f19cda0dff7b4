"""The parts of the bound that only larger problems reach, on problems small enough to check."""

import itertools

import numpy as np
import pytest

from cmclp.core import Costing, Decay, Problem, straight_costs
from cmclp.core.bounds import knapsacks
from cmclp.core.bounds.store import BoundStore
from cmclp.core.effort import Effort
from cmclp.core.instance.aggregation import merged, pooled
from cmclp.core.instance.instance import Instance
from enumeration import best_allocation, every_choice, random_problem


def profits(instance, multipliers, whole=False):
    subproblems = instance.objective.knapsacks(instance, np.arange(len(instance.options)), multipliers)
    subproblems.whole = whole
    return subproblems.solve(multipliers)


@pytest.mark.parametrize("units", [400, 7])
@pytest.mark.parametrize("seed", range(8))
def test_whole_points_are_never_understated_and_exact_at_a_fine_unit(seed, units, monkeypatch):
    monkeypatch.setattr(knapsacks, "MOST_UNITS", units)
    rng = np.random.default_rng(seed)
    weights, multipliers = rng.integers(1, 30, 9), rng.random(9) / 2
    costs, sizes = straight_costs(rng.random((9, 2)), rng.random((3, 2)), 2), [("a", 20, 1), ("b", 47, 2)]
    problem = Problem(weights, costs, 2, costing=Costing(3, 0, sizes), decay=Decay(0, 2) if seed % 2 else None)
    instance, subsets = Instance(problem), np.array(list(itertools.product((0, 1), repeat=9)))
    whole = profits(instance, multipliers, whole=True)
    assert np.all(whole <= profits(instance, multipliers))
    for profit, site, capacity in zip(whole, instance.options.site, instance.options.capacity):
        values = problem.values(np.arange(9), costs.cost[costs.site == site])
        best = (subsets[subsets @ weights <= capacity] @ (weights * (values - multipliers))).max()
        assert profit == pytest.approx(best) if units > 47 else profit >= best - 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_merged_points_cover_what_divisible_ones_do(seed):
    problem = random_problem(seed, points=(10, 30), split_demand=True, new_facilities=9)
    everywhere = np.arange(len(problem.existing))
    smaller = merged(Instance(problem), everywhere).problem
    for sites in (everywhere, everywhere[::2]):
        assert best_allocation(smaller, sites)[0] == pytest.approx(best_allocation(problem, sites)[0])


@pytest.mark.parametrize("seed", range(20))
def test_pools_give_the_profits_of_their_points(seed):
    instance = Instance(random_problem(seed, points=(20, 40), sites=(3, 7), new_facilities=9))
    smaller, pool_of = pooled(instance, instance.reach.costs_to(np.array([0, 1])))
    multipliers = np.random.default_rng(seed).random(pool_of.max() + 1)
    assert profits(smaller, multipliers) == pytest.approx(profits(instance, multipliers[pool_of]))


@pytest.mark.parametrize("seed", range(30))
def test_the_count_for_everyone_is_never_above_the_fewest(seed):
    problem = random_problem(seed, points=(4, 9), sites=(3, 7), new_facilities=9, existing=False)
    bounds = BoundStore(Instance(problem))
    enough = [count for covered, count, _ in every_choice(problem, 9) if covered >= bounds.total * (1 - 1e-9)]
    if bounds.total:
        bounds.for_everyone(99, Effort(0.05))
    assert bounds.least_spent(bounds.total, 0.0) <= min(enough, default=np.inf)
