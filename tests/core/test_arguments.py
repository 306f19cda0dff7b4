"""What a notebook might hand to the public functions."""

from dataclasses import replace

import numpy as np
import pytest

from cmclp.core import (
    Costs,
    Ellipsoid,
    InputError,
    InvalidPlan,
    Plan,
    Plane,
    Problem,
    Settings,
    allocate_as_recorded,
    check_plan,
    curve,
    solve,
    straight_costs,
)

XY = [(0, 0), (0.3, 0), (1, 0)]
PROBLEM = Problem([1, 2, 4], straight_costs(XY, [(0, 0), (5, 0), (6, 0)], 2), 1)


@pytest.mark.parametrize(
    ("limits", "covered"),
    [([0.4, 0.2], [3, 1]), ([2, 0.2, 2, 0.4], [7, 1, 7, 3]), ([[0, 0, 1], [0, 0.4, 0], 0.1], [5, 3, 1])],
)
def test_each_limit_of_a_curve_gets_its_own_rows(limits, covered):
    assert [(rows[1].covered, rows[1].upper_bound) for rows in curve(PROBLEM, limits)] == list(zip(covered, covered))


@pytest.mark.parametrize(
    "call",
    [
        lambda: curve(PROBLEM, []),
        lambda: curve(PROBLEM, 0.4),
        lambda: curve(PROBLEM, [np.nan]),
        lambda: curve(PROBLEM, [-1]),
        lambda: curve(PROBLEM, [[1, 2]]),
        lambda: straight_costs(XY, XY, np.nan),
        lambda: straight_costs(XY, XY, [1, 2]),
        lambda: straight_costs([0, 0], XY, 1),
        lambda: straight_costs([(0, np.inf)], XY, 1),
        lambda: straight_costs([(500_000, 0)], XY, 1, Ellipsoid()),
        lambda: Costs.from_pairs([0.5], [0], [1], (2, 2)),
        lambda: Costs.from_pairs([2**32], [0], [1], (2, 2)),
        lambda: Costs.from_pairs([0], [0], ["far"], (2, 2)),
        lambda: replace(PROBLEM, existing=[0, 1, 2]),
        lambda: replace(PROBLEM, new_facilities=np.nan),
        lambda: replace(PROBLEM, new_facilities=np.inf),
        lambda: replace(PROBLEM, weights=["a", "b", "c"]),
        lambda: allocate_as_recorded(replace(PROBLEM, existing=[1, 0, 0]), [0, 0]),
        lambda: allocate_as_recorded(replace(PROBLEM, existing=[1, 0, 0]), [0, 1, 0]),
        lambda: Settings(seed=0.5),
        lambda: Settings(generations=2.5),
        lambda: Plane(0),
        lambda: Ellipsoid(6_378_137, 298.257 * 1e5),
    ],
)
def test_a_bad_argument_is_refused(call):
    with pytest.raises(InputError):
        call()


def test_lists_and_whole_floats_serve_as_arrays_and_counts():
    assert allocate_as_recorded(replace(PROBLEM, existing=[1, 0, 0]), [0, -1, 0]).covered == 5
    assert solve(PROBLEM, Settings(seed=1.0, population=2.0)).covered == 7


def test_a_place_with_half_a_coordinate_reaches_nothing():
    assert straight_costs([(0, np.nan), (0, 0)], XY, 9).demand.tolist() == [1, 1, 1]


def test_the_check_refuses_a_plan_of_another_problem():
    with pytest.raises(InvalidPlan, match="does not have"):
        check_plan(PROBLEM, Plan([0], [-1], [0], [4], [1]))


def test_pairs_whose_keys_are_equal_in_32_bits_stay_apart():
    demand, site = np.array([0, 2**16], dtype=np.int32), np.zeros(2, dtype=np.int32)
    problem = Problem(1.0, Costs.from_pairs(demand, site, [1, 1], (2**16 + 1, 2**16)), 1)
    plan = Plan(site[:1], demand, site, [1, 1], [1, 1])
    check_plan(problem, plan)
    assert plan.demand.dtype == np.int64
