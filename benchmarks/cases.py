"""The benchmark's cases, and a check of their plans that uses nothing of the solver."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Geod

from ..core import Ellipsoid, Plan, Plane, Problem, straight_costs
from ..core.arrays import Flags, Floats

SPHERE = Ellipsoid(6_378_100.0, 6_378_100.0)
OPTIMA = {
    ("manhattan", 400): {50: 1_153_640, 70: 1_396_333, 90: 1_539_992},
    ("kings", 800): {50: 2_022_077, 70: 2_380_660, 90: 2_502_669},
}
"""Uncapacitated optima by Máximo, Cordeau and Nascimento: for a set of points and a limit, by number of facilities."""


@dataclass(frozen=True)
class Case:
    name: str
    xy: Floats
    weights: Floats
    site_xy: Floats
    capacities: Floats
    existing: Flags
    crs: str
    space: Plane | Ellipsoid
    limit: float
    new_facilities: int
    best_known: float
    known_bound: float

    @property
    def seconds(self) -> tuple[float, float]:
        """A quick search time, and a long one."""
        return (2, 10) if len(self.xy) < 1000 else (5, 30)

    def problem(self) -> Problem:
        costs = straight_costs(self.xy, self.site_xy, self.limit, self.space)
        return Problem(self.weights, costs, self.new_facilities, self.capacities, self.existing)

    def checked_coverage(self, plan: Plan) -> float:
        ends = self.xy[plan.demand], self.site_xy[plan.site]
        if isinstance(self.space, Plane):
            lengths = np.hypot(*(ends[0] - ends[1]).T)
        else:
            lengths = np.asarray(Geod(a=self.space.major, b=self.space.minor).inv(*ends[0].T, *ends[1].T)[2])
        loads = np.bincount(plan.site, self.weights[plan.demand], len(self.site_xy))
        valid = (
            len(set(plan.demand.tolist())) == len(plan.demand)
            and np.all(lengths <= self.limit * (1 + 2e-9))
            and np.all(loads <= self.capacities)
            and np.count_nonzero((loads > 0) & ~self.existing) <= self.new_facilities
        )
        if not valid:
            raise ValueError(f"The plan for {self.name} breaks a rule.")
        return float(loads.sum())


def read_columns(path: Path) -> dict[str, Any]:
    """A CSV file's columns, as numbers unless they are names."""
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {
        name: np.array([row[name] for row in rows], str if name in ("id", "district") else float) for name in rows[0]
    }


def read_cases(data: Path) -> dict[str, Case]:
    folder = data / "benchmark"
    with (folder / "instances.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    plain = {"sites": "", "crs": "", "travel": "planar", "capacity": ""}
    # The paper's candidates for set I are unpublished, so every node is one.
    rows.insert(
        0, {**plain, "name": "paper-set1", "demand": "nodes30.csv", "cutoff": 1.52, "facilities": 5, "capacity": 1900}
    )
    for (points, limit), optima in OPTIMA.items():
        for count, optimum in optima.items():
            known = {
                "name": f"{points}-p{count}",
                "demand": f"{points}.csv",
                "best_known": optimum,
                "upper_bound": optimum,
            }
            rows.append({**plain, **known, "travel": "sphere", "cutoff": limit, "facilities": count})

    cases = {}
    for row in rows:
        demand = np.loadtxt(folder / row["demand"], delimiter=",", skiprows=1)
        own_sites = np.column_stack([demand[:, :3], np.full((len(demand), 2), [float(row["capacity"] or "inf"), 0])])
        sites = np.loadtxt(folder / row["sites"], delimiter=",", skiprows=1) if row["sites"] else own_sites
        cases[row["name"]] = Case(
            row["name"],
            demand[:, 1:3],
            demand[:, 3],
            sites[:, 1:3],
            sites[:, 3],
            sites[:, 4] > 0,
            row["crs"],
            Plane() if row["travel"] == "planar" else SPHERE if row["travel"] == "sphere" else Ellipsoid(),
            float(row["cutoff"]),
            int(row["facilities"]) - int(sites[:, 4].sum()),
            float(row.get("best_known", demand[:, 3].sum())),
            float(row.get("upper_bound", demand[:, 3].sum())),
        )
    return cases
