import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from cmclp.bridge.files import ROOT
from cmclp.core import (
    Cancelled,
    InputError,
    InvalidPlan,
    Method,
    Problem,
    Settings,
    check_plan,
    curve,
    fewest,
    solve,
    straight_costs,
)
from cmclp.core.bounds.store import BoundStore
from cmclp.core.effort import Effort
from cmclp.core.instance.instance import Instance
from cmclp.core.questions import run
from enumeration import EXACT, best_plan, every_choice, needs_highs, random_problem


def town(seed=0, points=150, sites=30, count=6, tightness=0.95, limit=0.25):
    rng = np.random.default_rng(seed)
    xy, weights = rng.random((points, 2)), rng.integers(1, 100, points)
    return Problem(weights, straight_costs(xy, xy[:sites], limit), count, round(tightness * weights.sum() / count))


@needs_highs
@pytest.mark.parametrize("method", [Method.HYBRID, Method.EXACT])
@pytest.mark.parametrize("seed", range(40))
def test_small_problems_rank_as_by_enumeration(method, seed):
    problem = random_problem(seed + 100 * method)
    covered, count, travel = best_plan(problem)
    plan = solve(problem, Settings(method))
    assert plan.covered == pytest.approx(covered, rel=1e-8)
    assert plan.upper_bound == pytest.approx(covered, rel=1e-6)
    assert problem.open_all or len(plan.new_sites(problem)) == count
    assert plan.travel <= travel * 1.002 + 1e-9 * covered


@pytest.mark.parametrize("seed", range(200, 240))
def test_the_search_finds_the_best_coverage_without_highs(seed, without_highs):
    problem = random_problem(seed)
    assert solve(problem).covered == pytest.approx(best_plan(problem)[0], rel=1e-8)


@pytest.mark.parametrize("seed", range(300, 360))
def test_the_bound_is_never_below_the_best_plan_for_any_count(seed):
    problem = random_problem(seed)
    bounds, count = BoundStore(Instance(problem)), problem.new_facilities
    bounds.resume(np.random.default_rng(seed).random(len(problem.weights)), count, Effort(), False)
    for _ in range(2):
        bounds.tighten(count, 0.0, 0.0, Effort(0.05))
    for covered, opened, _ in every_choice(problem, count):
        assert bounds.most(opened, 0.0) >= covered * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(400, 430))
def test_fewest_agrees_with_enumeration(seed):
    problem, target = random_problem(seed), (100, 50, 80)[seed % 3]
    choices = list(every_choice(problem, 99))
    most, wanted = max(choice[0] for choice in choices), problem.total_demand * target / 100
    least = min(count for covered, count, _ in choices if covered >= min(most, wanted) * (1 - 1e-8))
    answer = fewest(problem, target)
    assert len(answer.plan.new_sites(problem)) == least >= answer.lower_bound
    assert answer.target_met == (most >= wanted * (1 - 1e-8))


@needs_highs
@pytest.mark.parametrize("seed", range(4))
def test_covering_everyone_takes_as_few_as_the_exact_method_needs(seed):
    problem = replace(town(seed, points=120, sites=120, limit=0.2), capacities=np.inf)
    found, proven = fewest(problem), fewest(problem, settings=Settings(Method.EXACT, time_limit=20))
    assert found.lower_bound <= proven.lower_bound == len(proven.plan.sites) == len(found.plan.sites)


@needs_highs
def test_the_hybrid_matches_the_exact_method_on_a_town():
    problem = town(points=70, sites=14, count=4, tightness=1.3, limit=0.3)
    exact = solve(problem, Settings(Method.EXACT))
    assert exact.gap_percent == 0
    assert solve(problem).covered == exact.covered


def test_the_same_seed_gives_the_same_plan():
    first, second = (solve(town(), Settings(seed=4)) for _ in range(2))
    assert np.array_equal(first.demand, second.demand) and np.array_equal(first.site, second.site)


def test_the_curve_never_falls_and_keeps_under_its_bound():
    curves = curve(town(count=4, limit=0.3), [0.15, 0.3])
    covered = np.array([[row.covered for row in rows] for rows in curves])
    assert covered.shape == (2, 5) and covered[0, 1] > 0
    assert np.all(np.diff(covered, axis=0) >= 0) and np.all(np.diff(covered, axis=1) >= 0)
    assert all(row.covered <= row.upper_bound and len(row.sites) <= row.new_count for rows in curves for row in rows)


def test_spare_facilities_open_only_to_shorten_travel():
    problem = replace(town(count=12, limit=0.7), capacities=np.inf)
    lean, spread = solve(problem), solve(replace(problem, open_all=True))
    assert lean.covered == spread.covered == problem.total_demand
    assert len(lean.sites) <= 2 and len(spread.sites) == 12
    assert spread.travel < lean.travel / 2


@pytest.mark.parametrize("method", [Method.HYBRID, Method.PUBLISHED, EXACT])
def test_cancel_ends_every_method(method):
    with pytest.raises(Cancelled):
        solve(town(points=400, sites=200), Settings(method, time_limit=1000), lambda fraction: fraction > 0)


@needs_highs
def test_the_exact_method_declines_a_large_model_with_advice():
    with pytest.raises(InputError, match=r"too large.*default method"):
        solve(town(points=900, sites=900, limit=0.3), Settings(Method.EXACT))


@needs_highs
def test_the_exact_method_out_of_time_still_gives_a_plan_and_its_gap():
    problem = town(points=300, sites=150, count=12, tightness=1.0, limit=0.16)
    plan = solve(problem, Settings(Method.EXACT, time_limit=0.5))
    assert 0 < plan.covered <= plan.upper_bound <= problem.total_demand


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda plan: {"sites": plan.sites[1:]}, "closed site"),
        (lambda plan: {"sites": np.arange(30)}, "too many"),
        (lambda plan: {"cost": plan.cost + 1}, "out of reach"),
        (lambda plan: {"amount": plan.amount / 2}, "split"),
        (lambda plan: {"upper_bound": 1.0}, "bound"),
    ],
)
def test_the_check_refuses_a_broken_plan(change, fault, without_highs):
    problem = town(points=40)
    plan = solve(problem, Settings(generations=0))
    with pytest.raises(InvalidPlan, match=fault):
        check_plan(problem, replace(plan, **change(plan)))


def test_the_check_refuses_an_overfull_facility(without_highs):
    problem = town(points=40)
    with pytest.raises(InvalidPlan, match="capacity"):
        check_plan(replace(problem, capacities=1.0), solve(problem, Settings(generations=0)))


@pytest.mark.parametrize(
    "change", [{"weights": -1.0}, {"weights": np.nan}, {"capacities": -1.0}, {"new_facilities": -1}]
)
def test_a_problem_refuses_bad_numbers(change):
    with pytest.raises(InputError):
        replace(town(), **change)


def test_the_core_imports_no_qgis(tmp_path):
    (tmp_path / "cmclp").symlink_to(ROOT)
    code = "import sys, cmclp.core; sys.exit(any(name.startswith(('qgis', 'PyQt')) for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0


def test_without_highs_the_exact_method_says_what_it_needs(monkeypatch):
    monkeypatch.setattr(run, "HAS_HIGHS", False)
    with pytest.raises(InputError, match=r"scipy 1\.10"):
        solve(town(), Settings(Method.EXACT))
