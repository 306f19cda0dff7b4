"""No bound is false, and a wrong one from any source ends the run."""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
from test_solving import town

from cmclp.core import (
    Closures,
    Costing,
    Costs,
    InputError,
    InvalidPlan,
    Method,
    Objective,
    Problem,
    Rules,
    Settings,
    budget_curve,
    check_plan,
    curve,
    fewest,
    median,
    solve,
    straight_costs,
)
from cmclp.core.bounds.lagrangian import Relaxation
from cmclp.core.bounds.store import BoundStore
from cmclp.core.effort import Effort
from cmclp.core.instance.instance import Instance
from cmclp.core.milp import branch_and_bound, highs, prover
from cmclp.core.milp.printing import printing_to_stderr
from cmclp.core.questions.median import question
from cmclp.core.solver import Solver
from enumeration import EXACT, needs_highs


def reaching(weights, *reaches, **terms):
    demand, site = np.array([(point, site) for site, points in enumerate(reaches) for point in points]).T
    costs = Costs.from_pairs(demand, site, np.ones(len(site)), (len(weights), len(reaches)))
    return Problem(weights, costs, terms.pop("count", 2), **terms)


def greedy_trap(**terms):
    """The best single site is in no best pair."""
    return reaching([5, 6, 6, 5, *[1e-26] * 6], [1, 2, 4, 5], [0, 1, 6, 7], [2, 3, 8, 9], **terms)


@pytest.mark.parametrize("method", [Method.HYBRID, EXACT])
@pytest.mark.parametrize("split", [False, True])
def test_the_tails_of_a_density_hide_no_better_plan(method, split):
    plan = solve(greedy_trap(split_demand=split), Settings(method))
    assert (plan.covered, plan.upper_bound) == pytest.approx((22, 22))


@pytest.mark.parametrize("seed", range(30))
def test_weights_may_span_forty_orders_of_magnitude(seed):
    rng = np.random.default_rng(seed)
    weights = np.where(rng.random(14) < 0.4, rng.uniform(1, 9, 14), 10 ** rng.uniform(-40, 0, 14)) * 10.0 ** (seed - 15)
    reach = rng.random((14, 6)) < 0.3
    capacity = np.inf if seed % 2 else 1.5 * weights.max()
    problem = reaching(weights, *(np.flatnonzero(column) for column in reach.T), capacities=capacity, split_demand=True)

    def covered(one, other):
        first, second, both = (
            weights[each].sum() for each in (reach[:, one], reach[:, other], reach[:, [one, other]].any(1))
        )
        return min(both, min(first, capacity) + min(second, capacity))

    plan, most = solve(problem), max(covered(*pair) for pair in itertools.combinations(range(6), 2))
    assert plan.covered == pytest.approx(most, rel=1e-7)
    assert most * (1 - 1e-9) <= plan.upper_bound <= most * (1 + 1e-6)


def test_a_capacity_far_below_the_weights_is_still_filled():
    plan = solve(reaching([1e20, 1e20], [0], [0, 1], [1], capacities=[3, 5, 4], split_demand=True))
    assert (plan.covered, plan.upper_bound) == pytest.approx((9, 9))


@needs_highs
def test_a_floor_that_presolve_calls_infeasible_still_gets_the_fairest_plan():
    weights = np.array([1, 1, 0, 1, 1, 0, 1, 0, 1, 1, 1, 0, 1, 1, 0])
    districts = np.array([1, 2, -1, -1, 2, -1, 2, 2, 0, 0, 2, 1, 1, 1, -1])
    reaches = [0, 1, 2, 4, 5, 6, 8, 12, 13, 14], [3, 13]
    plan = fewest(reaching(weights, *reaches, capacities=2, existing=[1, 0], rules=Rules(districts, 75)), 10).plan
    served = np.bincount(plan.demand, plan.amount, len(weights))
    assert min(served[districts == each].sum() / weights[districts == each].sum() for each in range(3)) >= 0.25


@needs_highs
@pytest.mark.parametrize("message", ["The problem is infeasible.", "(HiGHS Status 2: Model error)"])
@pytest.mark.parametrize("method", [Method.HYBRID, Method.EXACT])
def test_nothing_is_proven_from_an_error_or_a_false_infeasible(message, method, monkeypatch):
    failure = scipy.optimize.OptimizeResult(status=2, message=message, x=None, nit=0)
    monkeypatch.setattr(scipy.optimize, "milp", lambda *given, **named: failure)
    monkeypatch.setattr(branch_and_bound, "linprog", lambda *given, **named: failure)
    plan = solve(greedy_trap(capacities=12), Settings(method, time_limit=1 if method else None))
    assert (plan.covered, plan.upper_bound) == pytest.approx((22, 22))


def halved(monkeypatch, owner, name, *fields):
    original = getattr(owner, name)

    def wrong(*given, **named):
        result = original(*given, **named)
        result.update({field: result[field] / 2 for field in fields if result.get(field) is not None})
        return result

    monkeypatch.setattr(owner, name, wrong)


@needs_highs
def test_a_wrong_bound_from_highs_is_an_error(monkeypatch):
    halved(monkeypatch, scipy.optimize, "milp", "mip_dual_bound")
    solver = Solver(Instance(greedy_trap()), Settings(Method.EXACT))
    with pytest.raises(InvalidPlan, match="bound is wrong"):
        solver.prover.improve(prover.Rank.WORTH, solver.first(2, Effort()), 2, Effort(9))


def test_a_wrong_bound_from_a_linear_program_is_an_error(monkeypatch):
    halved(monkeypatch, branch_and_bound, "linprog", "fun")
    with pytest.raises(InvalidPlan, match="bound is wrong"):
        solve(greedy_trap())


@pytest.mark.parametrize("method", [Method.HYBRID, Method.PUBLISHED])
def test_a_wrong_lagrangian_bound_is_an_error(method, monkeypatch):
    true_line = Relaxation.line.func
    monkeypatch.setattr(Relaxation, "line", property(lambda self: true_line(self)._replace(base=-1.0)))
    for ask in (solve, lambda problem, settings: curve(problem, [0.25], settings)):
        with pytest.raises(InvalidPlan, match="bound is wrong"):
            ask(town(count=2), Settings(method, generations=1))


def test_a_wrong_bound_on_the_count_is_an_error(monkeypatch):
    monkeypatch.setattr(BoundStore, "least_spent", lambda *_: 99.0)
    with pytest.raises(InvalidPlan, match="bound is wrong"):
        fewest(town(), 50)


def test_a_wrong_bound_is_never_shown(monkeypatch):
    shown = []
    monkeypatch.setattr(BoundStore, "check", lambda *_: None)
    monkeypatch.setattr(BoundStore, "most", lambda *_: 1.0)
    monkeypatch.setattr("cmclp.core.effort.REPORT_INTERVAL", 0.0)
    with pytest.raises(InvalidPlan, match="bound is wrong"):
        solve(town(), watch=shown.append)
    assert not shown


def test_a_wrong_bound_on_the_longest_trip_is_an_error(monkeypatch):
    true_search = question.shortest_longest
    monkeypatch.setattr(question, "shortest_longest", lambda *given: (true_search(*given)[0], 99.0))
    xy = np.random.default_rng(0).random((8, 2))
    with pytest.raises(InvalidPlan, match="bound is wrong"):
        median(Problem(1, straight_costs(xy, xy, math.inf), 2), Objective.LONGEST)


def test_fewest_keeps_closures_and_refuses_money():
    problem = reaching([4, 3, 2, 9], [0], [1], [2], [3], existing=[1, 1, 1, 0], closures=Closures(1), count=1)
    found = fewest(problem, 70)
    check_plan(problem, found.plan)
    assert (found.plan.sites.tolist(), found.lower_bound) == ([0, 3], 1)
    with pytest.raises(InputError, match="invest"):
        fewest(replace(problem, costing=Costing(5, 1)), 70)


def test_plans_and_bounds_never_fall_as_money_rises():
    costing = Costing(1, 9, [("new", 400, 1)], [("wing", 300, 1)])
    problem = replace(town(points=400, sites=80), existing=np.arange(80) < 6, capacities=400.0, costing=costing)
    plans = budget_curve(problem, [25, 3, 50, 6, 12], Settings(time_limit=0.05))
    figures = np.array([(plan.covered, plan.upper_bound) for plan in plans])[[1, 3, 4, 0, 2]]
    assert np.all(np.diff(figures, axis=0) >= 0)
    assert np.count_nonzero(plans[3].sizes[plans[3].sites < 6] >= 0) == 6, "Expansions are the best buys."


def test_what_highs_prints_stays_out_of_the_standard_output(capfd):
    with printing_to_stderr(), printing_to_stderr():
        os.write(1, b"noise")
    os.write(1, b"{}")
    assert capfd.readouterr() == ("{}", "noise")


@needs_highs
def test_an_optimum_that_only_the_strict_rows_give_is_not_believed(monkeypatch):
    """The HiGHS of scipy 1.18 often calls the known plan the best if a row can only just be kept."""
    call = highs._call

    def misled(task, effort, presolve, limits):
        answer = call(task, effort, presolve, limits)
        is_strict = any(0 < upper - row.sum() < 1e-6 * np.abs(row).max() for row, upper in task.rows if upper < 0)
        return answer._replace(least=task.witness) if is_strict and task.witness else answer

    rng = np.random.default_rng(0)
    xy = rng.random((120, 2))
    problem = Problem(rng.lognormal(3, 0.8, 120), straight_costs(xy, xy, 0.2), 0)
    least = len(fewest(problem).plan.sites)
    monkeypatch.setattr(highs, "_call", misled)
    assert fewest(problem, settings=Settings(Method.EXACT, time_limit=20)).lower_bound <= least
