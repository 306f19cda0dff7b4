"""The knapsacks of the general bound, against enumeration."""

import itertools

import numpy as np
import pytest

from cmclp.core import Costing, Decay, Problem, straight_costs
from cmclp.core.bounds.general import site_shelves
from cmclp.core.model.case import Case


@pytest.mark.parametrize("units", [400, 7])
@pytest.mark.parametrize("seed", range(8))
def test_whole_points_are_never_understated_and_exact_at_a_fine_unit(seed, units, monkeypatch):
    monkeypatch.setattr(site_shelves, "MOST_UNITS", units)
    rng = np.random.default_rng(seed)
    weights, prices = rng.integers(1, 30, 9), rng.random(9) / 2
    costs, sizes = straight_costs(rng.random((9, 2)), rng.random((3, 2)), 2), [("a", 20, 1), ("b", 47, 2)]
    case = Case(Problem(weights, costs, 2, costing=Costing(3, 0, sizes), decay=Decay(0, 2) if seed % 2 else None))
    options, subsets = np.arange(len(case.choices)), np.array(list(itertools.product((0, 1), repeat=9)))
    whole = site_shelves.WholeShelves(case, options).solve(prices)
    assert np.all(whole <= site_shelves.Shelves(case, options).solve(prices))
    for profit, site, capacity in zip(whole, case.choices.site, case.choices.capacity):
        values = case.problem.values(np.arange(9), costs.cost[costs.site == site])
        best = (subsets[subsets @ weights <= capacity] @ (weights * (values - prices))).max()
        assert profit == pytest.approx(best) if units > 47 else profit >= best - 1e-9
