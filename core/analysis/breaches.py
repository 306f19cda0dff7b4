"""Which of a problem's rules a siting breaks, and the problem that allows it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..allocation.moving import MovingCoverage
from ..arrays import Flags, sums
from ..constraints.spacing import AT_SPACING
from ..instance.options import SPENDING_SLACK
from ..plan import TOLERANCE
from ..problem import Problem
from ..terms import Closures, Pins
from .siting import Siting


class Breach(NamedTuple):
    """A broken rule, with what the siting has and what is allowed.

    Those are facilities for the `rule` count, closures or difference, money for budget, metres for spacing, demand for
    min_load, and percent for floor. For keep, must_open, never_open, must_close and size they are the number of sites
    at fault, and 0.
    """

    rule: str
    actual: float
    allowed: float
    sites: tuple[int, ...] = ()
    districts: tuple[int, ...] = ()


def breaches_of(siting: Siting, coverage: MovingCoverage) -> list[Breach]:
    """A minimum load or a floor is broken only if no allocation of divisible demand keeps it."""
    return [
        *_of_choice(siting),
        *_of_spacing(siting),
        *_of_load(siting, coverage),
        *_of_floor(siting.problem, coverage),
    ]


def _numbers(flags: Flags) -> tuple[int, ...]:
    return tuple(np.flatnonzero(flags).tolist())


def _of_choice(siting: Siting) -> Iterator[Breach]:
    problem = siting.problem
    new = len(siting.new_sites)
    if new > problem.new_facilities:
        yield Breach("count", new, problem.new_facilities)
    for difference in problem.rules.differences:
        count = int(siting.extended(difference.sites)[siting.new_sites].sum())
        if count < difference.least:
            yield Breach("difference", count, difference.least)
    pins = siting.pins
    at_fault = {
        "keep": siting.extended(problem.staying) & siting.existing & ~siting.is_open,
        "must_open": pins.must_open & ~siting.is_open,
        "never_open": pins.never_open & siting.is_open,
        "must_close": pins.must_close & siting.is_open,
    }
    if problem.costing is not None:
        if siting.spent > problem.costing.budget * SPENDING_SLACK:
            yield Breach("budget", siting.spent, problem.costing.budget)
        at_fault["size"] = np.zeros(siting.site_count, dtype=bool)
        for site, facility in siting.facilities.items():
            at_fault["size"][site] = facility not in siting.choices(site)
    if problem.closures is not None and len(siting.closed_sites) - new != problem.closures.close:
        yield Breach("closures", len(siting.closed_sites) - new, problem.closures.close)
    for rule, flags in at_fault.items():
        if flags.any():
            yield Breach(rule, int(flags.sum()), 0, _numbers(flags))


def _of_spacing(siting: Siting) -> Iterator[Breach]:
    rules = siting.problem.rules
    if not rules.min_spacing:
        return
    xy = siting.site_xy
    sites = siting.sites[np.isfinite(xy[siting.sites, 0])]
    if len(sites) < 2:
        return
    pairs = sites[cKDTree(rules.space.embed(xy[sites])).query_pairs(rules.min_spacing, output_type="ndarray")]
    pairs = pairs[~siting.existing[pairs].all(axis=1)]
    distances = rules.space.distances(xy[pairs[:, 0]], xy[pairs[:, 1]]) if len(pairs) else np.zeros(0)
    too_near = np.unique(pairs[distances < rules.min_spacing * AT_SPACING])
    if len(too_near):
        yield Breach("spacing", float(distances.min()), rules.min_spacing, tuple(too_near.tolist()))


def _of_load(siting: Siting, coverage: MovingCoverage) -> Iterator[Breach]:
    least = siting.problem.rules.min_load
    if least:
        loads, is_short = coverage.towards(least * (siting.is_open & ~siting.existing))
        if is_short.any():
            yield Breach("min_load", float(loads[is_short].mean()), least, _numbers(is_short))


def _of_floor(problem: Problem, coverage: MovingCoverage) -> Iterator[Breach]:
    if not problem.rules.min_percent:
        return
    district_of = problem.rules.districts + 1
    count = int(district_of.max(initial=0)) + 1
    totals = sums(district_of, problem.weights, count)
    needs = totals * problem.rules.min_percent / 100
    needs[0] = 0.0
    if np.all(sums(district_of, coverage.served, count) >= needs * (1 - TOLERANCE)):
        return
    lacking, is_short = coverage.districts_short_of(district_of, needs)
    if is_short.any():
        percent = problem.rules.min_percent - 100 * lacking / float(totals[is_short].sum())
        yield Breach("floor", percent, problem.rules.min_percent, districts=_numbers(is_short[1:]))


def relaxed(siting: Siting, breaches: Sequence[Breach]) -> Problem:
    """Each broken rule gives way as far as it must. A floor stays, since a plan can say that it misses one."""
    problem = siting.unrelaxed
    broken = {breach.rule: breach for breach in breaches}
    new = len(siting.new_sites)
    closed = len(siting.closed_sites)
    rules = problem.rules
    if "spacing" in broken:
        rules = replace(rules, min_spacing=min(rules.min_spacing, broken["spacing"].actual))
    if "min_load" in broken:
        rules = replace(rules, min_load=0.0)
    capacities = problem.capacities.copy()
    costing = problem.costing
    if costing is not None:
        tables = {False: list(costing.sizes), True: list(costing.expansions)}
        for site, (capacity, size) in siting.facilities.items():
            is_old = bool(siting.existing[site])
            if size is not None and size not in tables[is_old]:
                tables[is_old].append(size)
            if not is_old:
                capacities[site] = max(capacities[site], capacity)
        budget = siting.spent if "budget" in broken else costing.budget
        costing = replace(costing, budget=budget, sizes=tables[False], expansions=tables[True])
    if "difference" in broken:
        rules = replace(rules, differences=())
    closures = None
    if problem.closures is not None and closed >= new:
        closures = Closures(closed - new, problem.closures.keep & siting.is_open)
    pins = siting.pins
    is_closed = ~siting.is_open
    must_close = (siting.existing if closures is None else pins.must_close) & is_closed
    sizes = np.where(is_closed | ("size" in broken), -1, pins.sizes)
    return replace(
        problem,
        new_facilities=max(problem.new_facilities, new),
        capacities=capacities,
        rules=rules,
        costing=costing,
        closures=closures,
        pins=Pins(pins.must_open & siting.is_open, pins.never_open & is_closed, must_close, sizes),
    )
