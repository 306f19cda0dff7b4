"""The search alone, stopped by effort, on mid-sized cases whose optima HiGHS has proven and greedy adding misses."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from cmclp.core import Closures, Costing, Decay, Problem, Rules, Settings, fewest, invest, solve, straight_costs
from cmclp.core.milp import prover
from cmclp.core.questions import run
from cmclp.core.solver import Solver

SITES, TARGET = 70, 90
SIZES = [("small", 500, 3), ("large", 1400, 6)]
KINDS = {
    "unlimited": lambda rng, xy: {"capacities": np.inf, "split_demand": False},
    "capacities": lambda rng, xy: {},
    "priorities": lambda rng, xy: {"priorities": rng.choice([1, 2, 4], len(xy))},
    "decay": lambda rng, xy: {"decay": Decay(0.05, 0.2), "capacities": np.inf},
    "decay and capacities": lambda rng, xy: {"decay": Decay(0.05, 0.2)},
    "sizes": lambda rng, xy: {"costing": Costing(55, rng.integers(3, size=SITES), SIZES), "new_facilities": SITES},
    "closures": lambda rng, xy: {"existing": np.arange(SITES) < 12, "closures": Closures(3), "new_facilities": 4},
    "rules": lambda rng, xy: {"rules": Rules((xy // 0.5) @ [2, 1], 60, 600, 0.22, xy[:SITES]), "new_facilities": 8},
    "fewest": lambda rng, xy: {"new_facilities": SITES},
    "cheapest": lambda rng, xy: {"costing": Costing(prices=rng.integers(3, 9, SITES)), "new_facilities": SITES},
}
OPTIMA = {
    ("unlimited", 0): 14680,
    ("unlimited", 1): 14860,
    ("capacities", 1): 14802,
    ("capacities", 2): 13741,
    ("priorities", 0): 32933,
    ("priorities", 1): 36702,
    ("decay", 1): 8276.2537,
    ("decay and capacities", 2): 7866.8848,
    ("sizes", 1): 12600,
    ("sizes", 2): 12474,
    ("closures", 2): 13352,
    ("rules", 1): 13566,
    ("rules", 2): 12859,
    ("fewest", 1): 9,
    ("cheapest", 0): 34,
}


def problem_of(kind, seed):
    rng = np.random.default_rng(seed)
    xy = rng.random((300, 2))
    plain = Problem(rng.integers(1, 100, 300), straight_costs(xy, xy[:SITES], 0.2), 9, 1700, split_demand=True)
    return replace(plain, **KINDS[kind](rng, xy))


def found(kind, seed, only_greedy):
    problem = problem_of(kind, seed)
    with (
        patch.object(prover, "QUICK", prover.Sizes(0, 0, 0, 0, 0)),
        patch.object(run, "default_seconds", lambda *_: 1.2),
    ):
        search = (lambda self, start, *_: (None, start.plan.sites)) if only_greedy else Solver.search
        with patch.object(Solver, "search", search):
            if kind == "fewest":
                return len(fewest(problem, TARGET).plan.sites)
            if kind == "cheapest":
                return invest(problem, TARGET).spent
            plan = solve(problem, Settings())
    return plan.floor_met * (plan.covered if plan.benefit is None else plan.benefit)


@pytest.mark.parametrize(("kind", "seed"), OPTIMA)
def test_the_search_reaches_the_optimum_where_greedy_does_not(kind, seed):
    assert found(kind, seed, only_greedy=False) == pytest.approx(OPTIMA[kind, seed], rel=0.002)
    assert found(kind, seed, only_greedy=True) != pytest.approx(OPTIMA[kind, seed], rel=0.005)
