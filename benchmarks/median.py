"""The least travel, beside HiGHS and PySAL spopt on the cases that they can hold."""

from __future__ import annotations

import csv
import os
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from ..core import Costs, Objective, Plane, Problem, Settings
from ..core.arrays import Floats
from ..core.questions.median.question import median_over
from ..core.travel.straight import StraightLine
from . import highs
from .cases import read_columns

SECONDS = 20
MOST_POINTS_FOR_RIVALS = 800
"""Their programs have a variable for every pair."""
SPOPT_PATIENCE = 3
"""Times the search time. It needs long to set its program up."""
SPOPT = """
import sys, numpy, pulp
from spopt.locate import PMedian
saved, count, capacity, seconds = numpy.load(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4])
costs, weights = saved["costs"], saved["weights"]
capacities = numpy.full(len(costs), capacity) if capacity < numpy.inf else None
model = PMedian.from_cost_matrix(costs / weights[:, None], weights, count, facility_capacities=capacities)
model.problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=seconds))
print(model.problem.objective.value() if model.problem.sol_status > 0 else 0)
"""


def _spopt(costs: Floats, weights: Floats, count: int, capacity: float, folder: Path) -> float:
    """0 if it has no plan in time. It runs in the Python that SPOPT_PYTHON names, since it needs newer libraries."""
    np.savez(folder / "case.npz", costs=costs, weights=weights)
    command = [
        os.environ["SPOPT_PYTHON"],
        "-I",
        "-c",
        SPOPT,
        *map(str, (folder / "case.npz", count, capacity, SECONDS)),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            return float(process.communicate(timeout=SPOPT_PATIENCE * SECONDS)[0].split()[-1])
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return 0.0


def least_travel(data: Path, words: list[str], folder: Path, alone: bool) -> Iterator[list[str]]:
    yield ["Case", "Points", "Capacity", "Above best known (%)", "Proven gap (%)", "HiGHS", "spopt"]
    with (data / "median" / "instances.csv").open(encoding="utf-8") as file:
        cases = [case for case in csv.DictReader(file) if any(word in case["name"] for word in words)]
    for case in cases:
        columns, count = read_columns(data / "median" / case["points"]), int(case["facilities"])
        xy, capacity = np.column_stack([columns["x"], columns["y"]]), float(case["capacity"] or "inf")
        size, weights = len(xy), columns["demand"] if case["capacity"] else np.ones(len(xy))
        problem = Problem(weights, Costs.none((size, size)), count, np.array(capacity))
        travel, limits, settings = StraightLine(xy, xy, Plane()), np.full(size, np.inf), Settings(time_limit=SECONDS)
        found = median_over(problem, travel, np.arange(size), limits, Objective(bool(case["capacity"])), settings)
        lengths = np.hypot(*(xy[found.plan.demand] - xy[found.plan.site]).T)
        if (
            len(lengths) != size
            or len(found.plan.sites) != count
            or np.bincount(found.plan.site, weights).max() > capacity
        ):
            raise ValueError(f"The plan for {case['name']} breaks a rule.")
        totals = [np.sum(np.floor(lengths) if case["distance"] == "floor" else lengths)]
        if size <= MOST_POINTS_FOR_RIVALS and not alone:
            totals.append(highs.median(cdist(xy, xy), weights, count, capacity, SECONDS).value)
            totals += (
                [_spopt(cdist(xy, xy), weights, count, capacity, folder)] if os.environ.get("SPOPT_PYTHON") else []
            )
        ours, *theirs = (
            f"{round(100 * (total / float(case['best_known']) - 1), 2) + 0.0:.2f}" if total else "no plan"
            for total in totals
        )
        yield [
            case["name"],
            f"{size:,}",
            "yes" if case["capacity"] else "no",
            ours,
            f"{found.gap_percent:.2f}",
            *[*theirs, "", ""][:2],
        ]
