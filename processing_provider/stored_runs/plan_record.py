"""What is stored of a plan: its sites, who goes where, its bound, and checksums of the problem that this holds for."""

from __future__ import annotations

import math
import zlib
from typing import Any

import numpy as np

from ...core import Median, Plan, Problem
from ..inputs.study import Study
from .record import CLOSED, EXISTING, NEW, StoredPlan, StoredSite, packed
from .recording import crs_text

LONGEST_ALLOCATION = 150_000
"""Characters, on each layer of the plan. Beyond that, the demand is allocated afresh when the plan is reopened."""
MOST_ALLOCATED = 300_000
"""The allocation of more points is seldom short enough to be worth packing."""
DEMAND, SITES, PAIRS, TRAVEL = "demand", "sites", "pairs", "travel"
TRAVEL_TOLERANCE = 1e-7
"""Another computer may round the last digits of a distance otherwise."""


def plan_record(study: Study, problem: Problem, plan: Plan, median: Median | None = None) -> StoredPlan:
    value = plan.covered if plan.benefit is None else plan.benefit
    bound = plan.upper_bound if plan.benefit is None else plan.benefit_bound
    return StoredPlan(
        sites=stored_sites(study, problem, plan),
        crs=crs_text(study.ground.crs),
        allocation=stored_allocation(problem, plan),
        solver_value=float(value if median is None else median.value),
        bound=float(bound if median is None else median.cost_bound),
        covered=plan.covered,
        most_covered=float(plan.upper_bound),
        checksums=checksums(study, problem, with_travel=median is None),
    )


def stored_sites(study: Study, problem: Problem, plan: Plan) -> tuple[StoredSite, ...]:
    def stored(site: int, kind: str, size: int = -1) -> StoredSite:
        x, y = study.site_places.drawn[study.used[site]].tolist()
        return StoredSite(kind, study.sites.ids[study.used[site]], x, y, size)

    rows = zip(plan.sites.tolist(), plan.sizes.tolist())
    opened = [stored(site, EXISTING if problem.existing[site] else NEW, size) for site, size in rows]
    return (*opened, *(stored(site, CLOSED) for site in plan.closed_sites(problem).tolist()))


def stored_allocation(problem: Problem, plan: Plan) -> str:
    weights = problem.weights
    if len(weights) > MOST_ALLOCATED or not np.array_equal(plan.amount, weights[plan.demand]):
        return ""
    facilities = np.zeros(len(weights), dtype=np.int64)
    facilities[plan.demand] = 1 + np.searchsorted(plan.sites, plan.site)
    text = packed(facilities)
    return text if len(text) <= LONGEST_ALLOCATION else ""


def checksums(study: Study, problem: Problem, with_travel: bool) -> tuple[tuple[str, float], ...]:
    """A plan of least travel never measured all its pairs."""
    districts = None if study.districts is None else study.districts.of_point
    prices = None if study.costing is None else study.costing.prices
    keep = None if study.closures is None else study.closures.keep
    pins = study.pins.must_open, study.pins.never_open, study.pins.must_close
    places = [layer.xy for layer in study.sites.layers]
    sums = [
        (DEMAND, _crc(problem.weights, study.demand.xy, study.own_limits, study.priorities, districts)),
        (
            SITES,
            _crc(*places, study.sites.capacities, study.sites.existing, prices, keep, *pins),
        ),
    ]
    if with_travel:
        sums += [(PAIRS, float(len(problem.costs))), (TRAVEL, float(problem.costs.cost.sum()))]
    return tuple(sums)


def differences(earlier: tuple[tuple[str, float], ...], now: tuple[tuple[str, float], ...]) -> set[str]:
    """The names of the checksums that differ."""
    stored = dict(earlier)
    return {
        name
        for name, value in now
        if name in stored and not math.isclose(value, stored[name], rel_tol=TRAVEL_TOLERANCE if name == TRAVEL else 0)
    }


def _crc(*arrays: Any) -> float:
    checksum = 0
    for array in arrays:
        if array is not None:
            checksum = zlib.crc32(np.nan_to_num(np.asarray(array, dtype="<f8"), nan=-1.0).tobytes(), checksum)
    return float(checksum)
