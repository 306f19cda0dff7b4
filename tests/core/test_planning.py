"""Money, closures, rules and values, in combination, against enumeration."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

from cmclp.core import (
    Closures,
    Costing,
    Decay,
    InputError,
    InvalidPlan,
    Method,
    Plan,
    Problem,
    Rules,
    Settings,
    check_plan,
    fewest,
    invest,
    reorganise,
    solve,
    straight_costs,
)
from cmclp.core.effort import Effort
from cmclp.core.instance.instance import Instance
from cmclp.core.milp.highs import HAS_HIGHS
from cmclp.core.solver import Solver
from enumeration_with_terms import all_plans, first_of, tiny

SEEDS = range(int(os.environ.get("CMCLP_SEEDS", "24")))
exactly = pytest.mark.skipif(not HAS_HIGHS, reason="this scipy has no milp")


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-5)


def worth_and_bound(plan):
    return (plan.covered, plan.upper_bound) if plan.benefit is None else (plan.benefit, plan.benefit_bound)


def level_of(problem, plan):
    served = np.bincount(plan.demand, plan.amount, len(problem.weights))
    has, whole = (np.bincount(problem.rules.districts, amounts) for amounts in (served, problem.weights))
    return min([problem.rules.min_percent / 100, *has[whole > 0] / whole[whole > 0]])


def price_of(problem, plan):
    return plan.spent(problem) if problem.costing else len(plan.new_sites(problem))


@exactly
@pytest.mark.parametrize("kind", ["solve", "invest", "reorganise"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_the_best_by_every_rank_and_proven(seed, kind):
    problem = tiny(seed, kind)
    ask = {"solve": solve, "invest": lambda *given, **named: invest(*given, **named).plan, "reorganise": reorganise}[
        kind
    ]
    plan = ask(problem, settings=Settings(Method.EXACT if seed % 7 == 6 else Method.HYBRID))
    check_plan(problem, plan)
    best, (worth, bound) = first_of(all_plans(problem), "level", "worth", "-price", "-travel"), worth_and_bound(plan)
    assert (level_of(problem, plan), worth, bound) == (near(best.level), near(best.worth), near(best.worth))
    assert price_of(problem, plan) == near(best.price)
    assert plan.floor_met == (best.level >= problem.rules.min_percent / 100 - 1e-8)
    assert problem.is_valued or plan.travel == pytest.approx(best.travel, rel=1e-3, abs=1e-4)
    assert (
        plan.upper_bound
        >= max(each.worth for each in all_plans(problem, flat=True) if each.level >= best.level - 1e-7) - 1e-5
    )


@exactly
@pytest.mark.parametrize("kind", ["solve", "invest"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_target_is_reached_for_the_least(seed, kind):
    problem, percent = replace(tiny(seed + 1000, kind), new_facilities=9), [30, 60, 100][seed % 3]
    if kind == "invest":
        problem = replace(problem, costing=replace(problem.costing, budget=math.inf))
        found = invest(problem, percent)
        bound = found.spend_bound
    else:
        found = fewest(problem, percent)
        bound = found.lower_bound
    check_plan(problem, found.plan)
    plans, wanted = all_plans(problem, flat=True), problem.total_demand * percent / 100
    best = first_of([plan._replace(worth=min(plan.worth, wanted)) for plan in plans], "level", "worth", "-price")
    assert (price_of(problem, found.plan), bound) == (near(best.price), near(best.price))
    assert found.target_met == (best.worth >= wanted - 1e-6)
    rivals = [plan for plan in all_plans(problem, least_covered=best.worth - 1e-7) if plan.price <= best.price + 1e-9]
    assert worth_and_bound(found.plan)[0] == near(first_of(rivals, "level", "worth").worth)


@exactly
@pytest.mark.parametrize("kind", ["solve", "invest", "reorganise"])
def test_highs_rules_out_more_than_the_best_but_never_the_best(kind):
    ruled_out = []
    for seed in SEEDS[: len(SEEDS) // 2]:
        problem, effort = tiny(seed + 3000, kind), Effort()
        best, solver = first_of(all_plans(problem), "level", "worth"), Solver(Instance(problem), Settings())
        limit = problem.costing.budget if problem.costing else problem.new_facilities
        known = solver.first(limit, effort)._replace(level=best.level)
        if best.worth:
            assert not solver.quick.rule_out(known, limit, best.worth, effort)
            ruled_out.append(solver.quick.rule_out(known, limit, 1.01 * best.worth, effort))
            most = solver.bounds.most(limit, best.level)
            assert best.worth - 1e-5 <= most <= (1.01 * best.worth if ruled_out[-1] else math.inf)
    assert np.mean(ruled_out) >= 0.5, "Whole points may make too large a program, but not mostly."


@pytest.mark.parametrize("kind", ["solve", "invest", "reorganise"])
def test_without_highs_plans_are_valid_bounds_are_true_and_most_are_best(kind, without_highs):
    hits = []
    for seed in SEEDS[: len(SEEDS) // 2]:
        problem = tiny(seed + 2000, kind)
        plan, plans = solve(problem), all_plans(problem)
        check_plan(problem, plan)
        (worth, bound), level = worth_and_bound(plan), level_of(problem, plan)
        assert bound >= max(each.worth for each in plans if each.level >= level - 1e-8) - 1e-5
        hits.append((level, worth) == near(first_of(plans, "level", "worth")[:2]))
    assert np.mean(hits) >= 0.9, hits


def line(**terms):
    """Points of weight 10 at 0, 4 and 8, with a site at each. The first site exists."""
    xy = np.array([[0.0, 0], [4, 0], [8, 0]])
    rules = Rules([0, 0, 1], site_xy=xy, **terms.pop("rules", {}))
    return Problem([10, 10, 10], straight_costs(xy, xy, 1), 2, 10, [1, 0, 0], rules=rules, **terms)


SIZES = [("small", 5, 1), ("large", 10, 3), ("vast", 20, 4)]


@pytest.mark.parametrize(
    ("terms", "sites", "served", "sizes", "fault"),
    [
        ({"rules": {"min_percent": 50}}, [0, 1], [0, 1], -1, "district"),
        ({"rules": {"min_load": 5}}, [0, 1], [0], -1, "minimum"),
        ({"rules": {"min_spacing": 4.1}}, [0, 1], [0], -1, "too near"),
        ({"costing": Costing(2, 0, SIZES)}, [0, 1], [0], [-1, 1], "budget"),
        ({"costing": Costing(9, 0, SIZES)}, [0, 1], [0, 1], [-1, 0], "capacity"),
        ({"costing": Costing(9, 0, SIZES)}, [0, 1], [0], [-1, 2], "size"),
        ({"costing": Costing(9, 0, SIZES)}, [0, 1], [0], [-1, -1], "size"),
        ({"costing": Costing(9, 0, SIZES)}, [0], [0], [0], "size"),
        ({"closures": Closures(0)}, [0, 1], [0], -1, "close"),
        ({"closures": Closures(0, [1, 0, 0])}, [1], [1], -1, "closed"),
    ],
)
def test_the_check_knows_every_rule(terms, sites, served, sizes, fault):
    plan = Plan(sites, served, served, [10] * len(served), [0] * len(served), sizes=sizes)
    with pytest.raises(InvalidPlan, match=fault):
        check_plan(line(**terms), plan)


def test_exactly_the_spacing_the_load_and_the_budget_are_allowed():
    plan = solve(
        line(rules={"min_spacing": 4, "min_load": 10, "min_percent": 100}, costing=Costing(0.3, [0, 0.1, 0.2]))
    )
    assert plan.covered == 30 and plan.floor_met


@pytest.mark.parametrize(
    "make",
    [
        lambda: Costing(-1),
        lambda: Costing(1, [1, -1]),
        lambda: Costing(1, 0, [("a", 1)]),
        lambda: Costing(1, 0, [("a", 0, 1)]),
        lambda: Rules(min_percent=50),
        lambda: Rules(min_spacing=1),
        lambda: Decay(5, 4),
        lambda: Decay(half=0),
        lambda: line(priorities=-1),
        lambda: line(closures=Closures(2)),
        lambda: invest(line(costing=Costing())),
        lambda: invest(line(costing=Costing(1)), 50),
        lambda: reorganise(line()),
        lambda: solve(line(priorities=2), Settings(Method.PUBLISHED)),
    ],
)
def test_bad_terms_are_refused(make):
    with pytest.raises(InputError):
        make()
