"""Every plan of a tiny problem with money, closures, rules or values. It shares no code with the solvers."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from cmclp.core import Closures, Costing, Decay, Problem, Rules, straight_costs

LIMIT = 5.0


class Best(NamedTuple):
    """What one choice of facilities achieves."""

    level: float
    worth: float
    price: float
    travel: float


def tiny(seed, kind="solve"):
    """Each rule is there about one time in three."""
    rng = np.random.default_rng(seed)
    points, old = int(rng.integers(3, 7)), int(rng.integers(2, 4) if kind == "reorganise" else rng.integers(0, 3))
    sites, some = old + int(rng.integers(2, 4)), rng.random(8) < 0.35
    xy, site_xy = rng.random((points, 2)) * 9, rng.random((sites, 2)) * 9
    weights = rng.integers(0 if some[6] else 1, 10, points) * (1.0 if seed % 3 else math.pi)
    capacities = np.full(sites, np.inf) if some[0] else rng.integers(4, 20, sites) * (1.0 if seed % 3 else 3.1)
    keep = np.arange(sites) < some[7]
    terms = {
        "invest": {
            "costing": Costing(
                float(rng.integers(0, 14)),
                rng.integers(0, 5, sites) * (1.0 if seed % 4 else 0.7),
                [("small", 6, 2), ("large", 14, 4)][: rng.integers(3)],
                [("wing", 5, 1), ("floor", 11, 3)][: rng.integers(3)],
            )
        },
        "reorganise": {"closures": Closures(int(rng.integers(0, max(old, 1))), keep)},
    }.get(kind, {})
    floor, load, spacing = some[1:4] * rng.uniform([10, 2, 1], [80, 12, 6])
    return Problem(
        weights,
        straight_costs(xy, site_xy, LIMIT),
        int(rng.integers(1, 4)),
        capacities,
        np.arange(sites) < old,
        bool(seed % 2),
        rules=Rules(rng.integers(0, 2, points), floor, load, spacing, site_xy),
        priorities=rng.integers(0, 4, points) if some[4] else None,
        decay=(Decay(1.0, LIMIT) if seed % 5 < 3 else Decay(0.5, half=2.0)) if some[5] else None,
        **terms,
    )


def choices(problem):
    """Each allowed choice, as the capacity of every open site, and its price."""
    costing, closures, rules, menus = problem.costing, problem.closures, problem.rules, []
    for site, (capacity, old) in enumerate(zip(problem.capacities, problem.existing)):
        if old:
            menu = [(capacity, 0), *((capacity + row[1], row[2]) for row in (costing.expansions if costing else []))]
            menus.append(menu + [None] * bool(closures and not closures.keep[site]))
        elif costing and costing.sizes:
            menus.append(
                [None, *((row[1], row[2] + costing.prices[site]) for row in costing.sizes if row[1] <= capacity)]
            )
        else:
            menus.append([None, (capacity, costing.prices[site] if costing else 1)])
    for site, menu in enumerate(menus):
        must, never, close = (
            np.broadcast_to(getattr(problem.pins, name), len(menus))[site]
            for name in ("must_open", "never_open", "must_close")
        )
        menu[:] = [None] if never or close else [each for each in menu if each or not must]
    for choice in itertools.product(*menus):
        opened = {site: option[0] for site, option in enumerate(choice) if option}
        new, price = [site for site in opened if not problem.existing[site]], sum(each[1] for each in choice if each)
        if (
            len(new) <= problem.new_facilities
            and all(each.sites[new].sum() >= each.least for each in rules.differences)
            and (not costing or price <= costing.budget + 1e-9)
            and (not closures or len(opened) == problem.existing.sum() - closures.close)
            and all(
                math.dist(rules.site_xy[one], rules.site_xy[other]) >= rules.min_spacing
                for one in new
                for other in opened
                if one != other and rules.min_spacing
            )
        ):
            yield opened, price


def best_allocation(problem, opened, least_covered=0.0, flat=False):
    """The level, the worth and the travel, each the best given those before; None if the rules cannot be kept."""
    costs, rules = problem.costs.to_sites(np.array(list(opened), dtype=int)), problem.rules
    weights, values = problem.weights[costs.demand], np.ones(len(costs))
    if problem.decay and not flat:
        beyond = np.maximum(costs.cost - problem.decay.start, 0)
        values = (
            0.5 ** (beyond / problem.decay.half) if problem.decay.half else 1 - beyond / (LIMIT - problem.decay.start)
        )
    values = values if problem.priorities is None or flat else values * problem.priorities[costs.demand]
    loads = np.array([weights * (costs.site == site) for site in opened]).reshape(len(opened), len(costs))
    most = np.minimum(list(opened.values()), 1e6)
    least = np.array([rules.min_load * (not problem.existing[site]) for site in opened])
    districts = [rules.districts == each for each in (0, 1) if problem.weights[rules.districts == each].sum()]
    shares = np.array([weights * own[costs.demand] / problem.weights[own].sum() for own in districts])
    shares, floor = shares.reshape(len(districts), len(costs)), rules.min_percent / 100
    once = np.equal.outer(np.arange(len(problem.weights)), costs.demand) * 1.0
    if not problem.split_demand:
        ways = [[np.zeros(len(costs)), *np.eye(len(costs))[row > 0]] for row in once]
        plans = np.array([np.sum(way, axis=0) for way in itertools.product(*ways)])
        fits = np.all((plans @ loads.T <= most + 1e-9) & (plans @ loads.T >= least - 1e-9), axis=1)
        plans = plans[fits & (plans @ weights >= least_covered - 1e-9)]
        ranks = (
            (plans @ shares.T).min(axis=1, initial=floor),
            plans @ (weights * values),
            plans @ weights,
            -plans @ (weights * costs.cost),
        )
        best = max(zip(*(np.round(rank, 9) for rank in ranks)), default=None)
        return best and (best[0], best[1], -best[3])
    rows = np.vstack(
        [
            np.pad(np.vstack([once, loads, -loads, -weights[None]]), ((0, 0), (0, 1))),
            np.column_stack([-shares, np.ones(len(shares))]),
        ]
    )
    limits, found = (
        np.concatenate([np.ones(len(once)), most, -least, [-least_covered + 1e-9], np.zeros(len(shares))]),
        [],
    )
    for aim in ([*0 * weights, -1], [*-weights * values, 0], [*-weights, 0], [*weights * costs.cost, 0]):
        result = linprog(aim, rows, limits, bounds=[(0, 1)] * len(costs) + [(0, floor)], method="highs")
        if not result.success:
            return None
        rows, limits = np.vstack([rows, aim]), np.append(limits, result.fun + 1e-9)
        found.append(result.fun)
    return -found[0], -found[1], found[3]


def all_plans(problem, **more):
    allocations = ((best_allocation(problem, opened, **more), price) for opened, price in choices(problem))
    return [Best(found[0], found[1], price, found[2]) for found, price in allocations if found]


def first_of(plans, *ranks):
    """Each rank is a field's name, with a minus before it if less is better."""
    for rank in ranks:
        figures = np.array([getattr(plan, rank.strip("-")) for plan in plans]) * (-1 if "-" in rank else 1)
        plans = [plan for plan, figure in zip(plans, figures) if figure >= figures.max() - 1e-6]
    return plans[0]
