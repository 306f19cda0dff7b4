"""The shapes of decay, and that the solver takes each of them."""

import itertools
import math

import numpy as np
import pytest

from cmclp.core import Decay, InputError, Problem, Settings, check_plan, solve, straight_costs

SHAPES = {
    "bell": (Decay(1, bell=2), lambda t: 0.5 ** ((max(t - 1, 0) / 2) ** 2)),
    "power": (Decay(2, power=1.5), lambda t: max(t / 2, 1) ** -1.5),
    "steps": (Decay(steps=[2, 1, 4, 0.5, 5, 0.5]), lambda t: 1 if t <= 2 else 0.5 if t <= 5 else 0),
    "steep": (Decay(bell=0.12), lambda t: 0.5 ** ((t / 0.12) ** 2)),
}


@pytest.mark.parametrize("name", SHAPES)
def test_worths_are_as_stated(name):
    decay, worth = SHAPES[name]
    costs = np.array([0, 0.5, 1, 2, 2.5, 3, 4, 5, 5.01, 9])
    assert decay.at(np.zeros(10, int), costs) == pytest.approx([worth(cost) for cost in costs], rel=1e-12)
    assert np.exp(decay.log_at(np.zeros(10, int), costs)) == pytest.approx([worth(cost) for cost in costs], rel=1e-12)


def test_a_trip_that_is_only_rounded_beyond_a_step_stays_on_it():
    assert Decay(steps=[(0.3, 1), (1, 0.5)]).at(np.zeros(1, int), np.array([0.1 + 0.2])) == 1


@pytest.mark.parametrize("decay", [Decay(half=1e-3), Decay(bell=1e-200), Decay(1, power=5000)])
def test_the_logarithm_is_finite_where_the_worth_underflows(decay):
    arguments = np.zeros(1, int), np.array([100.0])
    assert decay.at(*arguments) == 0
    assert -math.inf < decay.log_at(*arguments)[0] < -1000


def test_a_power_starts_at_the_least_positive_cost_of_all_that_it_is_told_of():
    decay = Decay(power=2).among(np.array([0.0, 4.0]), np.array([2.0])).among(np.array([8.0]))
    assert decay.at(np.zeros(3, int), np.array([0.0, 2.0, 8.0])).tolist() == [1, 1, 1 / 16]
    assert Decay(power=2).at(np.zeros(2, int), np.zeros(2)).tolist() == [1, 1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "exactly one"),
        ({"half": 1, "bell": 1}, "exactly one"),
        ({"bell": 0}, "more than 0"),
        ({"power": math.nan}, "more than 0"),
        ({"steps": []}, "rows of a cost and a worth"),
        ({"steps": [1, 1, 2]}, "rows of a cost and a worth"),
        ({"steps": [(1, 1, 1), (2, 1, 1)]}, "rows of a cost and a worth"),
        ({"steps": [2, 1, 2, 0.5]}, "row 2: the cost 2 is no more"),
        ({"steps": [1, 0.5, 2, 0.6]}, "row 2: the worth rises"),
        ({"steps": [1, 100, 2, 68]}, "row 1: the worth must be a number from 0 to 1"),
        ({"steps": [1, 0]}, "no trip would count"),
        ({"steps": [-1, 1]}, "0 or more"),
        ({"start": 1, "steps": [2, 1]}, "no `start`"),
    ],
)
def test_a_senseless_decay_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        Decay(**arguments)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", SHAPES)
def test_the_solver_finds_and_bounds_the_best_plan_and_serves_even_worthless_trips(name, seed):
    decay, worth = SHAPES[name]
    rng = np.random.default_rng(seed)
    costs = straight_costs(rng.uniform(0, 14, (30, 2)), rng.uniform(0, 14, (8, 2)), 7.0)
    problem = Problem(rng.integers(1, 9, 30), costs, 2, decay=decay)
    values = np.zeros(costs.shape)
    values[costs.demand, costs.site] = [worth(cost) for cost in costs.cost]
    best = max(problem.weights @ values[:, pair].max(axis=1) for pair in itertools.combinations(range(8), 2))
    plan = solve(problem, Settings(seed=seed))
    check_plan(problem, plan)
    assert plan.benefit == pytest.approx(best, rel=1e-6)
    assert plan.benefit_bound >= best * (1 - 1e-9)
    assert set(plan.demand) == set(costs.to_sites(plan.sites).demand)
