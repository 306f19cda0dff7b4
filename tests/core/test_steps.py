"""Build orders with prices and moves, and the search on a sample of the points."""

from dataclasses import replace

import numpy as np
import pytest

from cmclp.core import (
    Closures,
    Costing,
    Decay,
    Problem,
    Rules,
    Settings,
    build_order,
    cover_today,
    solve,
    straight_costs,
)
from cmclp.core.analysis.closures import predecessors
from cmclp.core.analysis.order import works_of
from cmclp.core.instance.aggregation import sampled
from cmclp.core.instance.instance import Instance
from cmclp.core.search import preparation


def scattered(seed, points=120, **terms):
    rng = np.random.default_rng(seed)
    costs = straight_costs(rng.random((points, 2)), rng.random((14, 2)), 0.3)
    return Problem(
        rng.integers(1, 9, points),
        costs,
        3,
        points * np.where(np.arange(14) < 5, 0.6, 0.9),
        np.arange(14) < 5,
        True,
        **terms,
    )


def covered_by(problem, capacities):
    return solve(Problem(problem.weights, problem.costs, 0, capacities, True, True)).covered


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "terms", [{"costing": Costing(14, 1, [("a", 40, 3), ("b", 90, 5)], [("c", 30, 2)])}, {"closures": Closures(1)}]
)
def test_each_step_is_the_best_for_its_price_and_leads_to_a_true_total(seed, terms):
    problem = scattered(seed, **terms)
    plan, today = solve(problem), cover_today(problem).sum()
    closed, new = plan.closed_sites(problem), plan.new_sites(problem)
    works = {work.site: work for work in works_of(problem, plan, closed[: len(new)] if len(closed) else None)}
    built, state = (
        dict(zip(plan.sites, problem.built(plan.sites, plan.sizes)[0])),
        problem.capacities * problem.existing,
    )
    state[closed[len(new) :]] = 0

    def after(work):
        capacities = state.copy()
        capacities[work.site] = built[work.site]
        capacities[[work.replaces] * (work.replaces >= 0)] = 0
        return capacities

    order = build_order(problem, plan, today, list(works.values()))
    assert len(order.sites) and order.gains.sum() == pytest.approx(plan.covered - today)
    for site, total in zip(order.sites, today + order.gains.cumsum()):
        before = covered_by(problem, state)
        rates = {other: (covered_by(problem, after(work)) - before) / work.price for other, work in works.items()}
        assert rates[site] == pytest.approx(max(rates.values()))
        state = after(works.pop(site))
        assert covered_by(problem, state) == pytest.approx(total)


def test_moves_are_paired_by_distance_even_without_places():
    closed = np.array([[9.0, 0], [np.nan, np.nan], [0, 0]])
    assert predecessors(np.array([[1.0, 0], [8, 0]]), closed).tolist() == [2, 0]
    assert len(set(predecessors(np.full((2, 2), np.nan), closed))) == 2


def test_a_sample_keeps_each_districts_demand_and_leads_to_a_good_plan(monkeypatch):
    problem = scattered(0, 2000, decay=Decay(0, 0.3), rules=Rules(np.arange(2000) % 3, 10))
    instance = Instance(problem)
    sample = sampled(instance, np.arange(14), 300, np.random.default_rng(0))[0]
    assert len(sample.reach.weights) <= 301
    assert sample.floor.totals == pytest.approx(instance.floor.totals, rel=0.02)
    monkeypatch.setattr(preparation, "SAMPLE", 300)
    assert solve(problem, Settings(seed=1)).gap_percent < 3


@pytest.mark.parametrize("seed", range(4))
def test_with_a_decay_each_step_has_its_own_gain(seed):
    problem = replace(scattered(seed, decay=Decay(0, 0.3)), capacities=90.0, new_facilities=4)
    plan, today = solve(problem), cover_today(problem).sum()
    order, is_open = build_order(problem, plan, today), problem.existing.copy()
    assert len(order.sites) == 4
    for site, total in zip(order.sites, today + order.gains.cumsum()):
        is_open[site] = True
        assert solve(replace(problem, existing=is_open, new_facilities=0)).covered == pytest.approx(total)
