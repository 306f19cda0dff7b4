import itertools

import numpy as np
import pytest

from cmclp.core import Problem, solve, straight_costs
from cmclp.core.allocation.options import Options
from cmclp.core.allocation.transport import transport
from cmclp.core.budget import Budget
from cmclp.core.methods.exact.program import Program
from cmclp.core.methods.hybrid.packing import fullest_subset
from cmclp.core.model.model import Model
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
    options = Options(Model(problem), np.arange(4))
    plan = options.plan(transport(options, Budget(100)).amounts)
    covered, travel = best_allocation(problem, np.arange(4))
    assert plan.covered == pytest.approx(covered, rel=1e-9)
    assert plan.travel == pytest.approx(travel, rel=1e-3)


@needs_highs
@pytest.mark.parametrize("seed", range(8))
def test_whole_points_travel_within_a_percent_of_the_least(seed):
    from scipy.optimize import Bounds, milp

    problem = fixed_sites(seed, 60, lambda rng, size: rng.integers(1, 12, size), split=False)
    plan, program = solve(problem), Program(Model(problem), np.arange(4), with_travel=True)

    def best(objective, covered):
        rules = program.constraints([(-program.covered, -covered * program.scale)])
        return program.whole_plan(
            milp(objective, constraints=rules, integrality=program.integrality, bounds=Bounds(program.lower, 1)).x
        )

    assert plan.covered == best(-program.covered, 0).covered
    assert plan.travel <= 1.01 * best(program.travel, plan.covered - 0.5).travel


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
