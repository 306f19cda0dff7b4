"""The solver beside that of release 1.1.0, on the same cases in the same run."""

from __future__ import annotations

import importlib
import importlib.util
import io
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import core
from ..bridge.files import ROOT
from ..core import Costing, Decay, Plan, Problem, Settings, Size
from .cases import Case

RELEASE = "98ea2b9"
SPREAD = 1e-3
PRIORITIES = np.array([1.0, 1.0, 2.0, 4.0])


def released_core(folder: Path) -> Any:
    """From the checkout's history. It takes today's problems and settings."""
    if "released" not in sys.modules:
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE, "core"], capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder)
        spec: Any = importlib.util.spec_from_file_location("released", folder / "core" / "__init__.py")
        sys.modules["released"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["released"])
    return sys.modules["released"]


def with_nearly_equal_prices(problem: Problem, rng: np.random.Generator) -> Problem:
    """The budget buys as many facilities, but not any that many."""
    sites = len(problem.existing)
    costing = Costing(problem.new_facilities * (1 + 0.7 * SPREAD), 1 + SPREAD * rng.random(sites))
    return replace(problem, new_facilities=sites, costing=costing)


def with_sizes(problem: Problem, rng: np.random.Generator) -> Problem:
    sites = len(problem.existing)
    usual = min(problem.capacities.max(), problem.total_demand / problem.new_facilities)
    sizes = [
        Size("small", round(usual / 2), 5.5),
        Size("usual", round(usual), 9),
        Size("large", round(1.6 * usual), 13),
    ]
    costing = Costing(10 * problem.new_facilities, 2 * rng.random(sites), sizes)
    capacities = np.where(problem.existing, problem.capacities, np.inf)
    return replace(problem, new_facilities=sites, capacities=capacities, costing=costing)


VARIANTS: dict[str, Callable[[Problem, np.random.Generator], Problem]] = {
    "plain": lambda problem, rng: problem,
    "nearly equal prices": with_nearly_equal_prices,
    "nearly equal priorities": lambda each, rng: replace(
        each, priorities=rng.uniform(1, 1 + SPREAD, len(each.weights))
    ),
    "priorities": lambda each, rng: replace(each, priorities=PRIORITIES[rng.integers(4, size=len(each.weights))]),
    "decay": lambda each, rng: replace(each, decay=Decay(0.3 * each.costs.cost.max(), each.costs.cost.max())),
    "sizes": with_sizes,
}
WITH_BEST_KNOWN = list(VARIANTS)[:3]


def worth_of(plan: Plan) -> float:
    return plan.covered if plan.benefit is None else plan.benefit


def variants(cases: list[Case], seeds: int, folder: Path) -> Iterator[list[str]]:
    """Percent short: of the best known coverage for the first three, and of the tighter bound for the others."""
    yield ["Case", *VARIANTS]
    for case in cases:
        plain = case.problem()
        row = [case.name]
        for name, variant in VARIANTS.items():
            problem = variant(plain, np.random.default_rng(0))
            runs = [Settings(time_limit=case.seconds[0], seed=seed) for seed in range(seeds)]
            plans = [[each.solve(problem, settings) for settings in runs] for each in (core, released_core(folder))]
            if name in WITH_BEST_KNOWN:
                shares = [np.mean([plan.covered for plan in own]) / case.best_known for own in plans]
            else:
                bound = min(
                    plan.upper_bound if plan.benefit is None else plan.benefit_bound for plan in plans[0] + plans[1]
                )
                shares = [np.mean([worth_of(plan) for plan in own]) / bound for own in plans]
            row.append("{:.2f} ({:.2f})".format(*(round(100 * (1 - share), 2) + 0.0 for share in shares)))
        yield row


def untimed(cases: list[Case], seeds: int, folder: Path) -> Iterator[list[str]]:
    yield ["Case", "Seconds", "Short of best known (%)", "Proven gap (%)"]
    for case in cases:
        problem = case.problem()
        figures = []
        for each in (core, released_core(folder)):
            began = time.perf_counter()
            plans = [each.solve(problem, Settings(seed=seed)) for seed in range(seeds)]
            short = 100 * (1 - np.mean([case.checked_coverage(plan) for plan in plans]) / case.best_known)
            figures.append(
                ((time.perf_counter() - began) / seeds, short, np.mean([plan.gap_percent for plan in plans]))
            )
        yield [case.name, *(f"{now:.{places}f} ({then:.{places}f})" for now, then, places in zip(*figures, (1, 2, 2)))]
