"""Budgets, closures, rules and decay, beside one plain call of HiGHS with the same time."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..core import (
    Closures,
    Costing,
    Decay,
    Ellipsoid,
    Plane,
    Problem,
    Rules,
    Settings,
    Size,
    invest,
    solve,
    straight_costs,
)
from . import highs
from .cases import read_columns

SECONDS = 20


def _sizes(cells: list[Any]) -> list[Size]:
    return [Size(*cells[start : start + 3]) for start in range(0, len(cells), 3)]


def problem_of(case: dict[str, Any], folder: Path) -> Problem:
    given, demand, new = case["parameters"], *(read_columns(folder / case[name]) for name in ("demand", "candidates"))
    old = (
        read_columns(folder / case["existing"])
        if case["existing"]
        else dict.fromkeys(("x", "y", "capacity"), np.zeros(0))
    )
    xy = np.column_stack([np.append(old[axis], new[axis]) for axis in "xy"])
    existing, space = np.arange(len(xy)) < len(old["x"]), Plane() if given["TRAVEL"] else Ellipsoid()
    floor, load, spacing = (given.get(name, 0) for name in ("DISTRICT_MIN_PERCENT", "MIN_LOAD", "MIN_SPACING"))
    tables = (_sizes(given.get(name, [])) for name in ("SIZES", "EXPANSIONS"))
    costing = Costing(given.get("BUDGET", np.inf), np.append(0 * old["x"], new.get("price", 0 * new["x"])), *tables)
    return Problem(
        demand["demand"],
        straight_costs(np.column_stack([demand["x"], demand["y"]]), xy, given["CUTOFF"], space),
        given.get("NEW_FACILITIES", given.get("MOVE_FACILITIES", len(xy))),
        np.append(old["capacity"], np.full(len(new["x"]), given.get("CAPACITY", np.inf))),
        existing,
        given.get("SPLIT_DEMAND", False),
        rules=Rules(np.unique(demand["district"], return_inverse=True)[1], floor, load, spacing, xy, space),
        costing=costing if case["algorithm"] == "invest" else None,
        closures=Closures(given["CLOSE_FACILITIES"]) if case["algorithm"] == "reorganise" else None,
        priorities=demand["priority"] if "DEMAND_PRIORITY" in given else None,
        decay=Decay(given.get("DECAY_START", 0), given["CUTOFF"]) if given.get("DECAY") else None,
    )


def planning(data: Path, words: list[str], alone: bool) -> Iterator[list[str]]:
    yield ["Case", "Figure", "Short of best known (%)", "Bound, beyond the known one (%)", "HiGHS, short (%)"]
    folder, settings = data / "planning", Settings(time_limit=SECONDS)
    for case in json.loads((folder / "cases.json").read_text(encoding="utf-8")):
        if "everyday" in case["name"] or not any(word in case["name"] for word in words):
            continue
        problem, percent = problem_of(case, folder), case["parameters"].get("TARGET_PERCENT")
        if percent is None:
            plan, sign = solve(problem, settings), 1
            value, bound = (
                (plan.covered, plan.upper_bound) if plan.benefit is None else (plan.benefit, plan.benefit_bound)
            )
        else:
            found, sign = invest(problem, percent, settings), -1
            value, bound = found.spent, found.spend_bound or 0.0
        target = percent and problem.total_demand * percent / 100
        theirs = 0.0 if alone else highs.planned(problem, target, SECONDS).value
        short, beyond, other = (
            f"{round(100 * sign * each, 2) + 0.0:.2f}"
            for each in (1 - value / case["best_known"], bound / case["bound"] - 1, 1 - theirs / case["best_known"])
        )
        yield [case["name"], f"`{case['figure']}`", short, beyond, other if theirs else "" if alone else "no plan"]
