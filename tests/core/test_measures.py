"""What one site more or less does to backup and to market share, against working each plan out afresh."""

import numpy as np
import pytest

from cmclp.core import Busy, Decay, Pins, Problem, TwoTier, backup, market, straight_costs
from cmclp.core.analysis import measures
from cmclp.core.analysis.measured_scores import score_backup, score_market
from cmclp.core.analysis.measures import MarketShare, UnitCounts
from cmclp.core.questions.market import Pull

SITES = 9


def case(kind, seed):
    """A measure, and the same as a plain function of the units."""
    rng = np.random.default_rng(seed)
    xy, site_xy, rival_xy = (rng.random((count, 2)) for count in (40, SITES, 2))
    weights = rng.integers(0, 9, 40).astype(float)
    costs = straight_costs(xy, site_xy, 0.45)
    trips, rival_trips = (np.linalg.norm(xy[:, None] - each, axis=2) for each in (site_xy, rival_xy))
    if kind == "busy":
        return UnitCounts(weights, costs, Busy(0.4)), lambda units: weights @ (1 - 0.4 ** ((trips <= 0.45) @ units))
    if kind == "tiers":
        measure = UnitCounts(weights, costs, TwoTier(0.25, 3))
        return measure, lambda units: weights @ (((trips <= 0.25) @ units > 0) & ((trips <= 0.45) @ units >= 3))
    appeal = rng.integers(0, 4, SITES)
    decay = Decay(half=0.1)
    theirs = (0.5 ** (rival_trips / 0.1) * (rival_trips <= 0.45)).sum(axis=1)

    def captured(units):
        ours = (appeal * 0.5 ** (trips / 0.1) * (trips <= 0.45)) @ (units > 0)
        return weights @ (ours / np.maximum(ours + theirs, 1e-99))

    rivals = Pull.of(straight_costs(xy, rival_xy, 0.45), 1, decay)
    return MarketShare(weights, Pull.of(costs, appeal, decay), rivals), captured


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["busy", "tiers", "market"])
def test_steps_losses_and_openings_are_exact(monkeypatch, kind, seed):
    monkeypatch.setattr(measures, "PAIRS_AT_ONCE", 30)
    measure, value = case(kind, seed)
    one = np.eye(SITES, dtype=int)
    today = one[0]
    units = np.array([1, 1, 1, 1 if kind == "market" else 2, 1, 0, 0, 0, 0])
    assert measure.weights @ measure.worth(units) == pytest.approx(value(units))

    built = today.copy()
    for site, gain in zip(*measure.build_order(today, units)):
        gains = {each: value(built + units[each] * one[each]) - value(built) for each in np.flatnonzero(built < units)}
        assert gain == pytest.approx(gains[site]) == max(gains.values())
        built[site] = units[site]
    assert built.tolist() == units.tolist()

    lost = [value(units) - value(units * (1 - one[site])) for site in range(5)]
    assert measure.losses(units, np.arange(5)) == pytest.approx(lost)

    openings = measure.openings(units, np.array([2, 3]))
    for site in range(5, SITES):
        swaps = {out: value(units + one[site] - one[out]) - value(units) for out in (2, 3)}
        assert openings.add_gain[site] == pytest.approx(value(units + one[site]) - value(units))
        assert openings.swap_gain[site] == pytest.approx(swaps[openings.swap_for[site]]) == max(swaps.values())


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["busy", "tiers", "market"])
def test_no_plan_with_a_site_beats_its_bound(kind, seed):
    rng = np.random.default_rng(seed)
    xy = rng.random((20, 2))
    costs = straight_costs(xy, rng.random((7, 2)), 0.5)
    sites = np.arange(7)
    pins = Pins(sites == 1, sites == 2)
    problem = Problem(rng.integers(1, 9, 20), costs, 3, existing=sites == 0, pins=pins)
    if kind == "market":
        rivals = straight_costs(xy, rng.random((2, 2)), 0.5)
        pulls = Pull.of(costs, 1 + sites, None), Pull.of(rivals, 5, None)
        scores = score_market(market(problem, 1 + sites, rivals, 5), *pulls)
        measure = MarketShare(problem.weights, *pulls)
    else:
        standard = Busy(0.5) if kind == "busy" else TwoTier(0.3, 3)
        scores = score_backup(problem, standard, backup(problem, standard, 1, 2), 2)
        measure = UnitCounts(problem.weights, costs, standard)
    assert 1 not in scores.swap_for or kind != "market"
    for site, bound, barred in zip(scores.sites, scores.best_with, scores.barred):
        plans = (np.bincount([0, 1, site, other], minlength=7) for other in (1, 3, 4, 5, 6))
        best = max(problem.weights @ measure.worth(units) for units in plans)
        assert (barred, np.isnan(bound)) == ("never_open", True) if site == 2 else bound >= best * (1 - 1e-9)
