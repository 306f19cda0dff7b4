"""The least travel among plans of equal coverage, where a few whole points fill each facility."""

import numpy as np
import pytest

from cmclp.core import Costs, Plan, Problem, check_plan, straight_costs
from cmclp.core.bounds.ledger import Bounds
from cmclp.core.budget import Budget
from cmclp.core.methods.exact import prover
from cmclp.core.methods.exact.patience import Quick
from cmclp.core.methods.hybrid.allocator import Allocator
from cmclp.core.methods.hybrid.greedy import greedy
from cmclp.core.methods.hybrid.refilling import refill
from cmclp.core.model.model import Model
from enumeration import every_choice, needs_highs


def misleading():
    """The nearest pair fills a facility only if it is divided. The plan serves the farthest pair."""
    costs = Costs(np.arange(6), np.repeat(np.arange(3), 2), np.repeat([1.0, 2.0, 9.0], 2), (6, 3))
    problem = Problem([7, 7, 5, 5, 5, 5], costs, 1, 10)
    return Model(problem), Plan([2], [4, 5], [2, 2], [5, 5], [9, 9])


def test_a_facility_moves_to_where_whole_points_fit():
    plan = refill(*misleading(), np.random.default_rng(0), Budget(1))
    assert (plan.sites.tolist(), plan.covered, plan.travel) == ([1], 10, 20)


@needs_highs
def test_the_second_best_sites_are_tried_when_the_best_cannot_be_packed(monkeypatch):
    monkeypatch.setattr(prover, "TINY_PAIRS", 0)
    monkeypatch.setattr(Quick, "limits", Quick.limits._replace(whole_travel=0))
    model, plan = misleading()
    bounds = Bounds(model)
    proof = prover.Prover(bounds, Quick(), Allocator(bounds, np.random.default_rng(0)))
    plan = proof.least_travel(plan, 1, Budget(5), model.useful_sites)
    assert (plan.sites.tolist(), plan.covered, plan.travel) == ([1], 10, 20)


@pytest.mark.parametrize("seed", range(20))
def test_one_full_facility_ends_with_the_least_travel_of_any(seed):
    rng = np.random.default_rng(seed)
    xy = rng.random((9, 2))
    problem = Problem(rng.integers(2, 9, 9), straight_costs(xy, xy[:4], 2.0), 1, 15)
    model = Model(problem)
    start = Allocator(Bounds(model), rng).cover(np.array([0]), Budget(1))
    plan = refill(model, start, rng, Budget(1))
    most, least = max((round(covered), -travel) for covered, _, travel in every_choice(problem, 1))
    assert (plan.covered, plan.travel) == pytest.approx((most, -least))


@pytest.mark.parametrize("seed", range(20))
def test_refilling_keeps_every_rule_and_saves_travel(seed):
    rng = np.random.default_rng(seed)
    xy, unit = rng.random((60, 2)), rng.choice([1, 0.1, 250])
    weights, capacities = unit * rng.integers(0, 30, 60), unit * rng.integers(40, 120, 12)
    problem = Problem(weights, straight_costs(xy, xy[:12], 0.45), 3, capacities, existing=np.arange(12) < seed % 3)
    model = Model(problem)
    start = greedy(model, 3, Budget(1))
    plan = refill(model, start, rng, Budget(0.05))
    check_plan(problem, plan)
    assert (plan.covered, len(plan.sites)) == pytest.approx((start.covered, len(start.sites)))
    assert plan.travel < start.travel
