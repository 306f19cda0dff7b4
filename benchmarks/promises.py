"""Single runs that try the solver's promises, beside release 1.1.0: short search times, proofs, and local change."""

from __future__ import annotations

import importlib
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from .. import core
from ..core import Closures, Costing, Costs, Ellipsoid, Objective, Plane, Problem, Rules, Settings, Size, straight_costs
from ..core.travel.straight import StraightLine
from .generated import region
from .released import released_core

Job = Callable[[Any], str]
"""From a release's `core`, what it found."""


def _target(with_money: bool) -> Job:
    xy, weights, sites = region(10_000, 500)
    capacity = round(weights.sum() / 100)
    districts = np.floor(3 * xy / (xy.max() + 1)) @ [3, 1]
    problem = Problem(
        weights, straight_costs(xy, sites, 1000), 500, capacity, rules=Rules(districts, 50, capacity / 3, 400, sites)
    )
    settings = Settings(time_limit=5)

    def cheapest(release: Any) -> str:
        sizes = [Size("small", capacity / 2, 60), Size("usual", capacity, 100), Size("large", 2 * capacity, 180)]
        found = release.invest(
            replace(problem, capacities=np.array(np.inf), costing=Costing(sizes=sizes)), 75, settings
        )
        return f"spends {found.spent:,.0f}, bound {found.spend_bound:,.0f}"

    def fewest(release: Any) -> str:
        found = release.fewest(problem, 75, settings)
        return f"opens {len(found.plan.sites)}, bound {found.lower_bound}"

    return cheapest if with_money else fewest


def _median(points: int, sites: int, count: int, room: float, objective: Objective) -> Job:
    def job(release: Any) -> str:
        xy, weights, places = region(points, sites)
        problem = release.Problem(weights, Costs.none((points, sites)), count, np.ceil(room * weights.sum() / count))
        over = importlib.import_module(f"{release.__name__}.questions.median.question").median_over
        found = over(problem, StraightLine(xy, places, Plane()), np.arange(sites), np.full(points, np.inf), objective)
        return f"serves {100 * found.plan.covered / weights.sum():.2f}%, gap {found.gap_percent:.1f}%"

    return job


def _small_median(path: Path) -> Job:
    def job(release: Any) -> str:
        words = path.read_text(encoding="utf-8").split()
        rows = np.array(words[5:], dtype=float).reshape(-1, 4)
        lengths = np.floor(np.linalg.norm(rows[:, None, 1:3] - rows[None, :, 1:3], axis=2))
        demand, site = np.indices(lengths.shape).reshape(2, -1)
        costs = Costs.from_pairs(demand, site, lengths.ravel(), lengths.shape)
        found = release.median(
            release.Problem(rows[:, 3], costs, int(words[3]), np.array(float(words[4]))), Objective.EACH_ONCE
        )
        return f"{found.value:.0f}, bound {found.cost_bound:.0f}"

    return job


def _change(path: Path, **terms: Any) -> Job:
    def job(release: Any) -> str:
        source = ogr.Open(str(path))
        rows = [(row["lon"], row["lat"], row["population"] or 0, row["healthcare"] or 0) for row in source.GetLayer(0)]
        xy, weights, clinics = np.array(rows)[:, :2], *np.array(rows)[:, 2:].T
        sites = np.vstack([xy[clinics > 0], xy])
        capacities = 5000 * np.append(clinics[clinics > 0], np.ones(len(xy)))
        existing = np.arange(len(sites)) < len(sites) - len(xy)
        problem = replace(
            Problem(weights, straight_costs(xy, sites, 1000, Ellipsoid()), 0, capacities, existing), **terms
        )
        plan = release.solve(problem)
        change = np.bincount(plan.demand, plan.amount, len(xy)) - release.cover_today(problem)
        lost = abs(change[change < 0].sum())
        return f"covers {plan.covered:,.0f}; {lost:,.0f} lose, {change[change > 0].sum():,.0f} gain"

    return job


def promises(data: Path, words: list[str], folder: Path) -> Iterator[list[str]]:
    yield ["Run", "Result", "Seconds", "1.1.0", "Seconds"]
    city = data / "places" / "porto_alegre.gpkg"
    jobs = {
        "10,000 points, three rules, 75% for the least money, in 5 s": _target(True),
        "The same with the fewest facilities": _target(False),
        "`pmedcap10`, whose optimum is 829": _small_median(data / "assorted" / "pmedcap10.txt"),
        "The longest trip: 1,000 points, a fifth more capacity": _median(1_000, 1_000, 20, 1.2, Objective.LONGEST),
        "`median`: 100,000 points, a thousandth more capacity": _median(100_000, 2_000, 200, 1.001, Objective.TOTAL),
        "Porto Alegre: close one of 117 clinics": _change(city, closures=Closures(1)),
        "Porto Alegre: five new clinics of 5,000": _change(city, new_facilities=5),
    }
    for name, job in jobs.items():
        row = [name]
        for release in (core, released_core(folder)) if any(word in name for word in words) else ():
            began = time.perf_counter()
            row += [job(release), f"{time.perf_counter() - began:.1f}"]
        if len(row) > 1:
            yield row
