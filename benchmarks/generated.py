"""Seeded random problems, so that the solver is measured on more than the named cases."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core import Plane, Problem, straight_costs
from ..core.arrays import Floats


def settlements(rng: np.random.Generator, points: int, towns: int) -> Floats:
    """Places in the unit square, half of them in towns."""
    clustered = rng.random((towns, 2))[rng.integers(towns, size=points)] + rng.normal(0, 0.05, (points, 2))
    return np.where(rng.random((points, 1)) < 0.5, rng.random((points, 2)), clustered % 1)


def region(points: int, sites: int, seed: int = 0) -> tuple[Floats, Floats, Floats]:
    """The points of 40 towns and their countryside, their weights, and sites of which about 20 lie within 1,000 m."""
    rng = np.random.default_rng(seed)
    side = 1000 * np.sqrt(sites * np.pi / 20)
    xy = settlements(rng, points, 40) * side
    return xy, rng.integers(1, 100, points).astype(float), rng.random((sites, 2)) * side if sites < points else xy


def _problem(rng: np.random.Generator, points: int, sites: int, count: int, reach: float, room: float) -> Problem:
    """`count` facilities reach the square `reach` times over, and have room for `room` times the demand."""
    xy, weights = settlements(rng, points, 5), np.ceil(rng.lognormal(3, 0.8, points))
    costs = straight_costs(xy, xy[rng.choice(points, sites, replace=False)], np.sqrt(reach / np.pi / count), Plane())
    capacity = np.array(np.ceil(room * weights.sum() / count))
    return Problem(weights, costs, count, capacity, split_demand=bool(rng.integers(2)))


def provable(seed: int) -> Problem:
    """Of a size at which one call of HiGHS takes from a moment to a minute."""
    rng = np.random.default_rng([1, seed])
    points, room = int(rng.integers(150, 900)), float(rng.choice([0.8, 1.0, 1.3, np.inf]))
    return _problem(rng, points, int(rng.integers(20, 140)), int(rng.integers(4, 16)), rng.uniform(0.6, 1.3), room)


def tied(seed: int) -> Problem:
    """Many sets of sites cover the same, because everyone is in reach or every facility is full."""
    rng = np.random.default_rng([2, seed])
    room = float(rng.choice([0.5, 0.7, 1.3, 2.0, np.inf]))
    reach = rng.uniform(1.0, 2.0) if room < 1 else rng.uniform(2.5, 5.0)
    return _problem(rng, int(rng.integers(60, 300)), int(rng.integers(10, 30)), int(rng.integers(2, 7)), reach, room)


def with_few_points(seed: int) -> Problem:
    """Ties again, where about ten whole points fill a facility, so that divisible demand misleads."""
    rng = np.random.default_rng([3, seed])
    points, room = int(rng.integers(40, 130)), float(rng.choice([0.5, 0.7, 0.9, 1.05]))
    problem = _problem(rng, points, int(rng.integers(10, 30)), int(rng.integers(3, 8)), rng.uniform(1, 2.5), room)
    return replace(problem, split_demand=False)
