"""Floating catchment scores."""

import csv
import math
from importlib import import_module

import numpy as np
import pytest

from cmclp.core import AccessIndex, Cancelled, Costs, Decay, InputError, access, straight_costs

LIMIT = 3000
BELL = LIMIT / 2 * math.sqrt(2 * math.log(2))
PYSAL = {
    "2sfca": (None, 0),
    "e2sfca_steps": (Decay(steps=[1000, 1, 2000, 0.68, 3000, 0.22]), 0),
    "e2sfca_gauss": (Decay(bell=BELL), 0),
    "e2sfca_linear": (Decay(limit=LIMIT), 0),
    "e2sfca_halving": (Decay(half=LIMIT / 3), 0),
    "3sfca_steps": (Decay(steps=[1000, 0.962, 2000, 0.704, 3000, 0.377, 6000, 0.042]), 1),
    "3sfca_gauss": (Decay(bell=BELL), 1),
}


def pairs(*rows, shape):
    return Costs.from_pairs(*zip(*rows), shape)


@pytest.mark.parametrize("column", PYSAL)
def test_scores_equal_pysal(data, column):
    def read(name):
        return list(csv.DictReader((data / "access" / f"sf_{name}.csv").read_text().splitlines()))

    people = {row["id"]: float(row["population"]) for row in read("demand")}
    supply = {row["id"]: float(row["supply"]) for row in read("sites")}
    trips = [
        (list(people).index(row["from_id"]), list(supply).index(row["to_id"]), float(row["cost"]))
        for row in read("cost_metres")
    ]
    costs = pairs(*trips, shape=(len(people), len(supply))).within(2 * LIMIT if column == "3sfca_steps" else LIMIT)
    expected = {row["id"]: float(row[column] or 0) for row in read("fca")}
    scores = access(list(people.values()), costs, list(supply.values()), *PYSAL[column]).scores
    assert scores == pytest.approx([expected[name] for name in people], rel=1e-9, abs=0)


def test_a_case_by_hand():
    """The first site is shared by 400 and the second by 300. Nobody reaches the third."""
    found = access([100, 300, 100], pairs((0, 0, 1), (1, 0, 1), (1, 1, 1), shape=(3, 3)), [4, 6, 5])
    assert found.scores == pytest.approx([0.01, 0.03, 0])
    assert found.catchments == pytest.approx([400, 300, 0])
    assert (found.mean, found.unused, found.gini) == pytest.approx((0.02, 5, 0.32))


@pytest.mark.parametrize("index", AccessIndex)
@pytest.mark.parametrize("seed", range(4))
def test_scores_and_gini_equal_their_formulas_however_the_pairs_are_divided(monkeypatch, seed, index):
    monkeypatch.setattr(import_module("cmclp.core.access"), "PAIRS_AT_ONCE", 7)
    rng = np.random.default_rng(seed)
    costs = straight_costs(rng.random((40, 2)), rng.random((6, 2)), 0.4)
    people = rng.integers(0, 5, 40)
    supply = rng.integers(0, 4, 6)
    worth = np.zeros(costs.shape)
    worth[costs.demand, costs.site] = np.select([costs.cost <= 0.2, costs.cost <= 0.35], [1, 0.3])
    if index:
        worth *= worth / np.maximum(worth.sum(axis=1, keepdims=True), 1e-99)
    scores = worth @ np.divide(supply, people @ worth, out=np.zeros(6), where=people @ worth > 0)
    gini = people @ np.abs(scores[:, None] - scores) @ people / (2 * people.sum() * (people @ scores))
    found = access(people, costs, supply, Decay(steps=[0.2, 1, 0.35, 0.3]), index)
    assert found.scores == pytest.approx(scores) and found.gini == pytest.approx(gini)


@pytest.mark.parametrize("index", AccessIndex)
@pytest.mark.parametrize("decay", [Decay(half=1e-4), Decay(bell=1e-3), Decay(power=9000)])
def test_under_a_very_steep_decay_the_nearest_people_have_all_the_supply(decay, index):
    costs = pairs((0, 0, 5), (1, 0, 9), (2, 0, 1), shape=(3, 1))
    found = access([10, 20, 0], costs, 4, decay, index)
    assert found.scores[:2] == pytest.approx([0.4, 0]) and np.isfinite(found.scores).all()
    assert (found.mean, found.gini) == pytest.approx((4 / 30, 2 / 3))


@pytest.mark.parametrize(("weights", "supply"), [(0, 1), (1, 0)])
def test_without_demand_supply_or_pairs_every_figure_is_0(weights, supply):
    for costs in (pairs((0, 0, 0), shape=(2, 1)), Costs.none((2, 1))):
        found = access(weights, costs, supply, Decay(power=1), AccessIndex.THREE_STEP)
        assert [*found.scores, found.mean, found.gini] == [0, 0, 0, 0]


@pytest.mark.parametrize("change", [{"weights": [-1, 1]}, {"supply": math.inf}, {"supply": [1, 2]}, {"index": 2}])
def test_bad_arguments_are_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        access(**{"weights": 1, "costs": pairs((0, 0, 1), shape=(2, 1)), **change})


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        access(1, pairs((0, 0, 1), shape=(2, 1)), progress=lambda _: True)
