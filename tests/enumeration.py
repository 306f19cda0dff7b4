"""Small random problems, and their best plans by brute force. Nothing here shares logic with the solvers."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from cmclp.core import Costs, Method, Problem
from cmclp.core.milp.highs import HAS_HIGHS

needs_highs = pytest.mark.skipif(not HAS_HIGHS, reason="the exact method needs scipy 1.10")
EXACT = pytest.param(Method.EXACT, marks=needs_highs)


def random_problem(seed, points=(1, 8), sites=(1, 6), **overrides):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(*points), rng.integers(*sites)
    distances = np.linalg.norm(rng.random((n, 1, 2)) - rng.random((1, m, 2)), axis=2)
    demand, site = np.nonzero(distances <= rng.uniform(0.25, 0.9))
    weights = rng.integers(0, 30, n) * 1.0 if rng.random() < 0.6 else rng.uniform(0, 30, n)
    capacities = rng.uniform(0.2, 1.6, m) * max(weights.sum(), 1) / min(m, 3)
    capacities = np.where(rng.random(m) < rng.choice([0, 0, 0.3, 1]), np.inf, capacities.round(rng.choice([0, 9])))
    scale = rng.choice([1, 1, 1, 1e-6, 1e8])
    arguments = {
        "weights": weights * scale,
        "costs": Costs.from_pairs(demand, site, distances[demand, site], (n, m)),
        "new_facilities": int(rng.integers(0, m + 1)),
        "capacities": capacities * scale,
        "existing": rng.random(m) < 0.2,
        "split_demand": bool(rng.random() < 0.35),
        "open_all": bool(rng.random() < 0.2),
    }
    return Problem(**{**arguments, **overrides})


def best_allocation(problem, sites):
    """The most that these sites cover, and the least travel that does it."""
    keep = np.isin(problem.costs.site, sites)
    demand, site, cost = problem.costs.demand[keep], problem.costs.site[keep], problem.costs.cost[keep]
    scale = problem.weights.max() or 1.0
    weights, capacities = problem.weights / scale, np.minimum(problem.capacities / scale, 1e9)
    if not len(cost):
        return 0.0, 0.0
    if problem.split_demand:
        rows = 1.0 * np.vstack(
            [demand == np.arange(len(weights))[:, None], site == np.arange(len(capacities))[:, None]]
        )
        limits = np.concatenate([weights, capacities])
        covered = -linprog(-np.ones(len(cost)), rows, limits, method="highs").fun
        rows, limits = np.vstack([rows, -np.ones(len(cost))]), np.append(limits, -covered + 1e-10)
        travel = linprog(cost, rows, limits, method="highs").fun
        return covered * scale, travel * scale
    loads, travel = np.zeros((1, len(capacities))), np.zeros(1)
    for point, weight in enumerate(weights):
        pairs = np.flatnonzero(demand == point)
        loads = np.concatenate([loads, *(loads + weight * (np.arange(len(capacities)) == site[p]) for p in pairs)])
        travel = np.concatenate([travel, *(travel + weight * cost[p] for p in pairs)])
        fits = np.all(loads <= capacities * (1 + 1e-12), axis=1)
        loads, travel = loads[fits], travel[fits]
    covered = loads.sum(axis=1)
    return covered.max() * scale, travel[covered >= covered.max() - 1e-10].min() * scale


def every_choice(problem, most):
    """Coverage, number of new facilities and travel, for every choice of at most `most` candidates."""
    existing, candidates = np.flatnonzero(problem.existing), np.flatnonzero(~problem.existing)
    for count in range(min(most, len(candidates)) + 1):
        for chosen in itertools.combinations(candidates, count):
            covered, travel = best_allocation(problem, [*existing, *chosen])
            yield covered, count, travel


def best_plan(problem):
    choices = list(every_choice(problem, problem.new_facilities))
    most = max(covered for covered, _, _ in choices)
    best = [choice for choice in choices if choice[0] >= most * (1 - 1e-8)]
    return min(best, key=lambda choice: (0 if problem.open_all else choice[1], choice[2]))
