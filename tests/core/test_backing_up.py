"""Two tiers and expected cover, against enumeration and against Utrecht's proven optima."""

import csv
import itertools
from dataclasses import replace

import numpy as np
import pytest

from cmclp.core import Busy, Costs, InputError, Method, Pins, Problem, Settings, TwoTier, backup, straight_costs
from cmclp.core.milp.highs import HAS_HIGHS
from cmclp.core.solver import Solver


def region(seed, points, sites, units, limit, old=0):
    rng = np.random.default_rng(seed)
    xy, site_xy = rng.random((points, 2)) * 10, rng.random((sites, 2)) * 10
    weights = rng.integers(0, 20, points) * (1.0 if seed % 2 else 0.37)
    problem = Problem(weights, straight_costs(xy, site_xy, limit), units, existing=np.arange(sites) < old)
    return problem, np.linalg.norm(xy[:, None] - site_xy, axis=2)


def ranks(problem, distances, limit, standard, units):
    """The objective, then plain coverage if that is a rank, then the fewest units."""
    wide = (distances <= limit) @ units
    if isinstance(standard, Busy):
        return round(problem.weights @ (1 - standard.share**wide), 9), 0.0, -units.sum()
    near = (distances <= standard.limit) @ units > 0
    return round(problem.weights @ (near & (wide >= standard.count)), 9), round(problem.weights @ near, 9), -units.sum()


def best_of_all(problem, distances, limit, standard, standing, most):
    menus = [
        [0] if not free else [standing[site]] if old else range(site in problem.pinned, most + 1)
        for site, (old, free) in enumerate(zip(problem.existing, problem.available))
    ]
    choices = (np.array(units) for units in itertools.product(*menus))
    allowed = (units for units in choices if units[~problem.existing].sum() <= problem.new_facilities)
    return max(ranks(problem, distances, limit, standard, units) for units in allowed)


@pytest.mark.parametrize("tiers", [True, False])
@pytest.mark.parametrize("seed", range(30))
def test_the_units_stand_where_enumeration_puts_them(seed, tiers):
    problem, distances = region(seed, 14, 7, seed % 5, 4.5, old=seed % 3)
    if seed % 4 == 3 and problem.new_facilities:
        sites = np.arange(7)
        problem = replace(problem, pins=Pins(sites == 5, sites == 6, (sites == 0) & problem.existing))
    standard = TwoTier(2.5, 1 + seed % 3) if tiers else Busy([0.0, 0.3, 0.6, 0.9][seed % 4])
    standing, most = np.array([2, 1, 0, 0, 0, 0, 0]), 1 + seed // 3 % 3
    method = Method.EXACT if HAS_HIGHS and seed % 7 == 0 else Method.HYBRID
    found = backup(problem, standard, standing, most, Settings(method))
    units = np.bincount(found.plan.sites, found.units, 7).astype(int)
    best = best_of_all(problem, distances, 4.5, standard, standing, most)
    assert ranks(problem, distances, 4.5, standard, units) == pytest.approx(best)
    assert (found.value, found.bound) == (pytest.approx(best[0]), pytest.approx(best[0], rel=1e-5))
    trips = np.sort(np.repeat(np.where(distances <= 4.5, distances, np.nan), units, axis=1), axis=1)
    assert np.allclose(found.next_cost, trips[:, 1] if units.sum() > 1 else np.nan, equal_nan=True)
    assert found.in_reach.tolist() == ((distances <= (2.5 if tiers else 4.5)) @ units).tolist()


@pytest.mark.parametrize(("standard", "limit", "gap"), [(Busy(0.3), 1.2, 1.0), (TwoTier(0.9, 2), 1.4, 14.0)])
def test_the_search_beats_greedy_and_nears_its_bound(monkeypatch, standard, limit, gap):
    problem, _ = region(1, 900, 450, 24, limit)
    found = backup(problem, standard)
    assert found.gap_percent < gap
    monkeypatch.setattr(Solver, "best", lambda self, solution, *more: solution)
    assert backup(problem, standard).value < 0.996 * found.value


def test_utrecht_s_optima_are_reached(data):
    table = np.loadtxt(data / "backup/utrecht_minutes.csv", delimiter=",", skiprows=1)
    with (data / "backup/utrecht_optima.csv").open() as file:
        for row in csv.DictReader(file):
            demand, site = np.nonzero(table[:, 2:] <= float(row["limit_minutes"]))
            costs, units = Costs.from_pairs(demand, site, table[demand, site + 2], (231, 21)), int(row["ambulances"])
            most = 1 if row["one_per_base"] == "1" else units
            found = backup(Problem(table[:, 1], costs, units), Busy(float(row["busy_fraction"])), 1, most)
            # The published shares carry their solver's tolerance: the published bases themselves give 1e-7 more.
            assert found.value == pytest.approx(float(row["expected_share"]), rel=1e-6)
            assert found.gap_percent < 1e-4


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda problem: backup(problem, Busy(1.0)), "less than 1"),
        (lambda problem: backup(problem, TwoTier(1.0, 0)), "1 or more"),
        (lambda problem: backup(problem, Busy(0.3), 1.5), "whole numbers"),
        (lambda problem: backup(problem, Busy(0.3), 1, 0), "most units"),
        (lambda problem: backup(replace(problem, capacities=5.0), Busy(0.3)), "without capacities"),
        (lambda problem: backup(problem, Busy(0.3), settings=Settings(Method.PUBLISHED)), "as published"),
    ],
)
def test_what_makes_no_sense_is_refused(ask, message):
    with pytest.raises(InputError, match=message):
        ask(region(0, 5, 3, 1, 4.0, old=1)[0])
