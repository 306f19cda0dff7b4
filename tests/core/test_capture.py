"""Market share under Huff's split, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from cmclp.core import Costs, Decay, InputError, Method, Pins, Problem, Settings, market, straight_costs
from cmclp.core.solver import Solver


class Town:
    def __init__(self, seed, points=20, sites=8, rivals=2, new=3, old=0, half=1.5, limit=20.0):
        rng = np.random.default_rng(seed)
        xy, site_xy = rng.random((points, 2)) * 10, rng.random((sites + rivals, 2)) * 10
        self.appeal = rng.integers(0 if seed % 4 == 0 else 1, 5, sites + rivals) * 1.0
        distances = np.linalg.norm(xy[:, None] - site_xy, axis=2)
        self.reaches = (distances <= limit) & (self.appeal > 0)
        self.logs = np.log(np.maximum(self.appeal, 1e-9)) - np.log(2) * distances / half
        self.sites = sites
        self.rivals = straight_costs(xy, site_xy[sites:], limit) if rivals else None
        costs = straight_costs(xy, site_xy[:sites], limit)
        weights = rng.integers(0, 30, points)
        self.problem = Problem(weights, costs, new, existing=np.arange(sites) < old, decay=Decay(half=half))

    def ask(self, **more):
        return market(self.problem, self.appeal[: self.sites], self.rivals, self.appeal[self.sites :], **more)

    def split(self, sites):
        """What each facility captures, the rivals last."""
        is_open = self.reaches & np.isin(np.arange(len(self.appeal)), [*sites, *range(self.sites, len(self.appeal))])
        return self.problem.weights @ (softmax(np.where(is_open, self.logs, -1e300), axis=1) * is_open)

    def most_by_count(self):
        problem = self.problem
        free, kept = np.flatnonzero(problem.available & ~problem.staying), np.flatnonzero(problem.staying)
        return [
            max(self.split([*kept, *new])[: self.sites].sum() for new in itertools.combinations(free, count))
            for count in range(len(free) + 1)
        ]


def varied(seed):
    half, limit = [1.5, 0.3, 0.002][seed % 3], [20.0, 4.0][seed % 2]
    town = Town(seed, rivals=seed % 5, new=1 + seed % 4, old=seed // 2 % 3, half=half, limit=limit)
    if seed % 7 == 6:
        sites = np.arange(8)
        town.problem = replace(town.problem, pins=Pins(sites == 5, sites == 6, (sites == 0) & town.problem.existing))
    return town


@pytest.mark.parametrize("seed", range(30))
def test_the_most_is_captured_and_the_split_is_huff_s(seed):
    town = varied(seed)
    found, most = town.ask(), town.most_by_count()[town.problem.new_facilities - len(town.problem.pinned)]
    assert found.captured == pytest.approx(most)
    assert found.bound == pytest.approx(most, rel=1e-9)
    after = [*np.bincount(found.plan.site, found.plan.amount, 8), *found.competitors_after]
    assert after == pytest.approx(town.split(found.plan.sites), abs=1e-9)
    before = town.split(np.flatnonzero(town.problem.existing))
    assert [*found.before, *found.competitors_before] == pytest.approx(before, abs=1e-9)


@pytest.mark.parametrize("seed", range(15))
def test_the_fewest_reach_a_share(seed):
    town, percent = varied(seed), [0, 45, 70, 100][seed % 4]
    found, most = town.ask(target_percent=percent), np.array(town.most_by_count())
    wanted = town.problem.total_demand * percent / 100
    count = int(np.argmax(most >= min(wanted, most.max()) * (1 - 1e-10)))
    assert found.reached == (most.max() >= wanted * (1 - 1e-9))
    assert found.lower_bound <= len(found.plan.new_sites(town.problem)) == count + len(town.problem.pinned)
    assert found.captured == pytest.approx(most[count])


def test_the_search_beats_greedy_and_nears_its_bound(monkeypatch):
    town = Town(2, 200, 60, rivals=3, new=5, half=0.3)
    found = town.ask()
    assert found.gap_percent < 1.5
    monkeypatch.setattr(Solver, "best", lambda self, solution, *more: solution)
    assert town.ask().captured < 0.985 * found.captured


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_method_proves_the_best_of_many_sets(seed):
    town = Town(seed, 30, 13, rivals=3, new=5, half=0.5)
    found = town.ask(settings=Settings(Method.EXACT))
    most = max(town.split(new)[:13].sum() for new in itertools.combinations(range(13), 5))
    assert (found.captured, found.bound) == (pytest.approx(most), pytest.approx(most))


def test_the_exact_method_refuses_a_table_that_is_too_large():
    problem = Problem(np.ones(3000), Costs.from_pairs(np.arange(3000), np.arange(3000), np.ones(3000), (3000, 3000)), 2)
    with pytest.raises(InputError, match="too large for the exact method"):
        market(problem, settings=Settings(Method.EXACT))


def test_trips_of_no_length_under_a_power_are_worth_the_same_as_the_shortest():
    costs = Costs.from_pairs([0, 1], [0, 0], [0.0, 4.0], (2, 1))
    rivals = Costs.from_pairs([0, 1], [0, 0], [2.0, 0.0], (2, 1))
    found = market(Problem([10, 10], costs, 1, decay=Decay(power=1.0)), 1.0, rivals)
    assert found.plan.amount == pytest.approx([5.0, 10 / 3])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"appeal": -1.0}, "not negative"),
        ({"target_percent": 101}, "between 0 and 100"),
        ({"competitors": Costs.none((3, 1))}, "own points"),
    ],
)
def test_what_makes_no_sense_is_refused(more, message):
    with pytest.raises(InputError, match=message):
        market(Town(1).problem, **more)
