"""Alternatives against enumeration."""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest

from cmclp.core import Ellipsoid, InputError, Pins, Problem, check_plan, median, solve, straight_costs
from cmclp.core.analysis.alternatives import Distinction, find_alternatives
from enumeration_with_terms import best_allocation, choices, tiny

SEEDS = int(os.environ.get("CMCLP_SEEDS", "0"))


def differs(sites, earlier, xy, least, beyond):
    return sum(all(math.dist(xy[site], xy[other]) > beyond for other in earlier) for site in sites) >= least


@pytest.mark.parametrize("kind", ["solve", "invest", "reorganise"])
@pytest.mark.parametrize("seed", range(SEEDS or 5))
def test_each_is_the_best_that_differs_from_all_before(seed, kind):
    problem = tiny(seed, kind)
    xy, beyond = problem.rules.site_xy, [0.0, 2.0][seed % 2]
    found = find_alternatives(problem, solve(problem), 3, Distinction(1, beyond, xy))
    new = [plan.new_sites(problem).tolist() for plan in found.plans]
    for count in range(1, min(len(new), 3) + 1):
        allowed = [
            best_allocation(problem, opened)
            for opened, _ in choices(problem)
            if all(
                differs([site for site in opened if not problem.existing[site]], each, xy, 1, beyond)
                for each in new[:count]
            )
        ]
        best = max(((round(each[0], 6), each[1]) for each in allowed if each), default=None)
        assert (best is None) == (count == len(new))
        if best is not None:
            plan = found.plans[count]
            check_plan(problem, plan)
            assert all(differs(new[count], each, xy, 1, beyond) for each in new[:count])
            assert (plan.covered if plan.benefit is None else plan.benefit) == pytest.approx(
                best[1], rel=1e-4, abs=1e-6
            )


def villages(limit):
    rng = np.random.default_rng(5)
    xy, site_xy = rng.random((30, 2)) * 10, rng.random((9, 2)) * 10
    return Problem(rng.integers(1, 20, 30), straight_costs(xy, site_xy, limit), 3), xy, site_xy


def test_alternatives_for_the_least_travel():
    problem, xy, site_xy = villages(20.0)
    found = find_alternatives(
        problem,
        median(problem),
        2,
        Distinction(2, 1.0, site_xy),
        search=lambda asked, settings, progress: median(asked, settings=settings, progress=progress),
    )
    lengths = np.linalg.norm(xy[:, None] - site_xy[None], axis=2)
    assert len(found.answers) == 3
    for count, answer in enumerate(found.answers):
        totals = [
            problem.weights @ lengths[:, sites].min(axis=1)
            for sites in itertools.combinations(range(9), 3)
            if all(differs(sites, plan.sites, site_xy, 2, 1.0) for plan in found.plans[:count])
        ]
        assert answer.total_cost == pytest.approx(min(totals))


def test_a_pinned_site_is_in_every_plan_and_the_usual_distinction_leaves_it_out():
    problem, xy, site_xy = villages(3.0)
    problem = replace(problem, pins=Pins(np.arange(9) == 4))
    plan = solve(problem)
    distinction = Distinction.suiting(problem, plan, site_xy, xy)
    assert distinction.least == 1 and distinction.beyond == pytest.approx(plan.mean_cost, rel=0.05)
    found = find_alternatives(problem, plan, 2, distinction)
    assert found.in_plans(np.array([4])) == 3 and found.in_plans(np.arange(9)).sum() == 9
    assert np.all(found.near_plans(np.arange(9)) >= found.in_plans(np.arange(9)))
    assert len(find_alternatives(problem, plan, 2, replace(distinction, least=3)).plans) == 1


def test_the_distance_is_on_the_ground():
    xy = np.array([[0.0, 60.0], [0.01, 60.0], [0.0, 60.01]])
    assert Distinction(1, 800.0, xy, Ellipsoid()).near(np.arange(3), np.array([0])).tolist() == [True, True, False]


@pytest.mark.parametrize("arguments", [(0,), (1, -1.0), (1, 5.0), (1, 5.0, [1.0, 2.0])])
def test_a_senseless_distinction_is_refused(arguments):
    with pytest.raises(InputError):
        Distinction(*arguments)
