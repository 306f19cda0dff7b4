import itertools
from dataclasses import replace

import numpy as np
import pytest

from cmclp.core import Problem, solve, straight_costs
from cmclp.core.allocation.network import Network
from cmclp.core.allocation.state import MaximumCoverage
from cmclp.core.allocation.transport import transport
from cmclp.core.effort import Effort
from cmclp.core.search.subset_sum import fullest_subset
from enumeration import best_allocation, needs_highs


def fixed_sites(seed, points, weights, split):
    rng = np.random.default_rng(seed)
    weights = weights(rng, points)
    capacities = np.ceil(weights.sum() / 4 * rng.uniform(0.5, 1.5, 4))
    return Problem(
        weights, straight_costs(rng.random((points, 2)), rng.random((4, 2)), 0.55), 0, capacities, True, split
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("scale", [1.0, 1e9])
def test_divisible_allocation_matches_the_linear_program(seed, scale):
    problem = fixed_sites(seed, 60, lambda rng, size: rng.lognormal(2, 1, size) * scale, split=True)
    network = Network(problem.costs, problem.weights, problem.capacities, whole=False)
    found = network.figures(transport(network, Effort()).amounts)
    covered, travel = best_allocation(problem, np.arange(4))
    assert found == (pytest.approx(covered, rel=1e-9), pytest.approx(travel, rel=1e-3))


@pytest.mark.parametrize("seed", range(12))
def test_coverage_follows_each_change_of_size(seed):
    problem, rng = fixed_sites(seed, 60, lambda rng, size: rng.lognormal(2, 1, size), True), np.random.default_rng(seed)
    capacities = problem.capacities.copy()
    coverage = MaximumCoverage(problem.weights, problem.costs, capacities)
    for site in rng.integers(4, size=8):
        capacities[site] = problem.capacities[site] * rng.choice([0, 0.5, 2])
        coverage = coverage.copy()
        coverage.resize(site, capacities[site])
        most = best_allocation(replace(problem, capacities=capacities), np.arange(4))[0]
        assert coverage.covered == pytest.approx(most, abs=1e-6)


@needs_highs
@pytest.mark.parametrize("seed", range(8))
def test_whole_points_travel_within_a_percent_of_the_least(seed):
    from scipy.optimize import Bounds, LinearConstraint, milp

    problem = fixed_sites(seed, 60, lambda rng, size: rng.integers(1, 12, size), split=False)
    costs, plan = problem.costs, solve(problem)
    weights = problem.weights[costs.demand]
    rows = np.vstack(
        [costs.demand == np.arange(60)[:, None], weights * (costs.site == np.arange(4)[:, None]), -weights]
    )

    def least(objective, covered):
        rules = LinearConstraint(rows, ub=[*np.ones(60), *problem.capacities, -covered])
        return milp(objective, constraints=rules, integrality=1, bounds=Bounds(0, 1)).fun

    assert plan.covered == pytest.approx(-least(-weights, 0))
    assert plan.travel <= 1.01 * least(weights * costs.cost, plan.covered - 0.5)


@pytest.mark.parametrize("seed", range(10))
def test_the_fullest_subset_is_the_fullest(seed):
    rng = np.random.default_rng(seed)
    weights, room = rng.integers(1, 60, 8).tolist(), int(rng.integers(1, 200))
    totals = (sum(subset) for size in range(9) for subset in itertools.combinations(weights, size))
    assert sum(weights[i] for i in fullest_subset(weights, room, 1.0)) == max(
        total for total in totals if total <= room
    )


def test_tenths_fill_a_capacity_despite_rounding():
    costs = straight_costs([[0, 0], [1, 0]], [[0, 0]], 5)
    assert solve(Problem([0.1, 0.2], costs, 1, 0.3)).covered == pytest.approx(0.3)
