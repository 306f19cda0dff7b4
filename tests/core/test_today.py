"""Today's coverage, the build order and stopping, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from test_solving import town

from cmclp.core import Method, Settings, build_order, check_plan, cover_today, fewest, solve
from cmclp.core.analysis import order
from cmclp.core.analysis.today import without_needless_losses
from cmclp.core.questions.beside_today import existing_alone
from enumeration import best_allocation, needs_highs, random_problem


@needs_highs
@pytest.mark.parametrize("seed", range(40))
def test_each_step_adds_the_most_to_those_before(seed, monkeypatch):
    problem = random_problem(seed, points=(5, 9), sites=(4, 7), new_facilities=3, split_demand=seed % 2 == 0)
    monkeypatch.setattr(order, "MOST_PACKED_PAIRS", 0 if problem.split_demand else 150)
    plan, built = solve(problem), np.flatnonzero(problem.existing).tolist()
    close = {"abs": 1e-7 * problem.total_demand}
    baseline = cover_today(problem).sum()
    assert baseline == pytest.approx(best_allocation(problem, built)[0], **close)
    sites, gains = build_order(problem, plan, baseline)
    assert sorted(sites) == sorted(plan.new_sites(problem))
    for step, gain in enumerate(gains):
        adds = [
            best_allocation(problem, [*built, site])[0] - best_allocation(problem, built)[0] for site in sites[step:]
        ]
        assert (gain, gain) == pytest.approx((adds[0], max(adds)), **close)
        built.append(sites[step])


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_today_is_what_evaluating_finds_and_nobody_loses_needlessly(seed, split):
    problem = replace(
        town(seed, points=80, sites=12, count=2, tightness=0.3), existing=np.arange(12) < 3, split_demand=split
    )
    plan, today = solve(problem), cover_today(problem)
    assert today.sum() == pytest.approx(solve(existing_alone(problem)).covered)
    before = without_needless_losses(problem, today, plan)
    assert before.sum() == pytest.approx(today.sum())
    assert np.all(before <= np.bincount(plan.demand, plan.amount, 80) + 1e-6)
    assert build_order(problem, plan, today.sum()).gains.sum() == pytest.approx(plan.covered - today.sum())


@pytest.mark.parametrize(
    "settings", [Settings(time_limit=1e6), Settings(), Settings(Method.PUBLISHED, generations=10**9)]
)
def test_a_stopped_search_keeps_at_least_what_it_showed(settings):
    problem, shown = town(points=400, sites=400, count=20, limit=0.12), []
    plan = solve(problem, settings, watch=lambda standing: shown.append(standing) or len(shown) > 5)
    check_plan(problem, plan)
    assert len(shown) == 6 and plan.covered <= shown[-1].bound
    assert settings.method == Method.PUBLISHED or shown[-1].value <= plan.covered


def test_a_stopped_search_for_the_fewest_still_meets_its_target():
    shown = []
    answer = fewest(
        town(points=400, sites=400, count=20, limit=0.12),
        90,
        Settings(time_limit=1e6),
        watch=lambda now: shown.append(now) or True,
    )
    assert answer.target_met and shown[0].measure == "facilities" and shown[0].bound <= shown[0].value
