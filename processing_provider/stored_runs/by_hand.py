"""A study and its problem with facilities that were placed or resized by hand, and who goes where among them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsFields, QgsWkbTypes
from shapely.geometry import Point

from ...bridge.words import tr
from ...core import Costs, InputError, Pins, Plan, Problem, Rules
from ...core.arrays import Floats, Ints
from ...core.progress import Progress
from ..inputs.districts import Grouping
from ..inputs.placing import Places
from ..inputs.records import Records
from ..inputs.study import Study


class Facility(NamedTuple):
    site: int = -1
    """Its number among the study's sites, or -1 for a place that is none of them."""
    xy: tuple[float, float] | None = None
    """Of such a place, in the CRS of the results."""
    capacity: float | None = None
    size: int = -1
    """Its row among the sizes or the expansions."""
    price: float | None = None
    """All that is paid for it. None, like a capacity of None, is what the site and its size have by themselves."""
    name: str = ""


class ArrangedStudy(NamedTuple):
    """The open facilities, in the order of their numbers in the `problem`."""

    study: Study
    as_run: Problem
    """With every site, and the capacities and prices of the inputs."""
    problem: Problem
    """With those that were set by hand."""
    sites: Ints
    sizes: Ints
    capacities: Floats
    prices: Floats
    given: Ints
    """The position of each in the list that it was arranged from."""

    def alone(self) -> Problem:
        """As `cmclp:evaluate` would have it for these facilities, but that the districts keep their floor."""
        problem = self.problem
        costs = problem.costs.to_sites(self.sites)
        columns = np.searchsorted(self.sites, costs.site).astype(np.int32)
        return Problem(
            problem.weights,
            Costs(costs.demand, columns, costs.cost, (len(problem.weights), len(self.sites))),
            0,
            self.capacities,
            np.array(True),
            problem.split_demand,
            rules=Rules(problem.rules.districts, problem.rules.min_percent),
            priorities=problem.priorities,
            decay=problem.decay,
        )

    def alone_with_loads(self) -> Problem:
        """The same, but that the new facilities keep their minimum load."""
        alone = self.alone()
        is_new = ~self.problem.existing[self.sites]
        rules = replace(alone.rules, min_load=self.problem.rules.min_load)
        return replace(alone, new_facilities=int(is_new.sum()), existing=~is_new, rules=rules, pins=Pins(is_new))

    def renumbered(self, plan: Plan) -> Plan:
        """A plan for the facilities `alone`, as one for the `problem`."""
        return replace(plan, sites=self.sites, site=self.sites[plan.site], sizes=self.sizes, history=(), today=None)


def arrange(
    study: Study, problem: Problem, count: int | None, facilities: Sequence[Facility], progress: Progress
) -> ArrangedStudy:
    """`problem` is the study's own, for `count` new facilities."""
    numbers = np.array([facility.site for facility in facilities], dtype=np.intp)
    added = [facility for facility in facilities if facility.site < 0]
    numbers[numbers < 0] = len(study.sites.ids) + np.arange(len(added))
    earlier = study.used
    if added:
        study = _with_places(study, added, progress)
    if len(further := np.setdiff1d(numbers, earlier)):
        study = replace(study, used=np.union1d(earlier, further))
        costs = _with_columns(problem.costs, earlier, further, study, progress)
        problem = replace(study.problem(costs, count), decay=problem.decay)
    given = np.argsort(numbers, kind="stable")
    sites = np.searchsorted(study.used, numbers[given])
    if len(np.unique(sites)) < len(sites):
        raise InputError(tr("Two facilities of the plan stand at one site."))
    ordered = [facilities[position] for position in given.tolist()]
    sizes = _known_sizes(problem, sites, np.array([facility.size for facility in ordered], dtype=np.int64))
    own_capacities, own_prices = problem.built(sites, sizes)
    capacities = _unless_none([facility.capacity for facility in ordered], own_capacities)
    prices = _unless_none([facility.price for facility in ordered], own_prices)
    resized, sizes = _resized(problem, sites, sizes, capacities, prices)
    return ArrangedStudy(study, problem, resized, sites, sizes, capacities, prices, given)


def _unless_none(values: list[float | None], own: Floats) -> Floats:
    given = np.array(values, dtype=float)
    return np.where(np.isnan(given), own, given)


def _known_sizes(problem: Problem, sites: Ints, sizes: Ints) -> Ints:
    costing = problem.costing
    rows = np.where(problem.existing[sites], len(costing.expansions), len(costing.sizes)) if costing else 0
    if np.any(sizes >= rows):
        raise InputError(tr("A facility of the plan has a size that the table of sizes or expansions lacks."))
    return sizes


def _resized(problem: Problem, sites: Ints, sizes: Ints, capacities: Floats, prices: Floats) -> tuple[Problem, Ints]:
    """A facility whose capacity is not that of its size no longer has the size."""
    is_resized = capacities != problem.built(sites, sizes)[0]
    sizes = np.where(is_resized, -1, sizes)
    every_capacity = problem.capacities.copy()
    every_capacity[sites[is_resized]] = capacities[is_resized]
    costing = problem.costing
    if costing is not None:
        land = np.broadcast_to(costing.prices, len(every_capacity)).copy()
        land[sites] += (prices - problem.built(sites, sizes)[1]) * ~problem.existing[sites]
        costing = replace(costing, prices=np.maximum(land, 0.0))
    return replace(problem, capacities=every_capacity, costing=costing), sizes


def _with_columns(costs: Costs, earlier: Ints, further: Ints, study: Study, progress: Progress) -> Costs:
    more = study.travel.costs(further, study.limits_at(study.cutoff), progress)
    columns = [np.searchsorted(study.used, sites)[part.site] for sites, part in ((earlier, costs), (further, more))]
    shape = (len(study.demand), len(study.used))
    return Costs.from_pairs(
        np.append(costs.demand, more.demand), np.concatenate(columns), np.append(costs.cost, more.cost), shape
    )


def _with_places(study: Study, added: list[Facility], progress: Progress) -> Study:
    """They are sites after all the others, and not yet `used`."""
    if study.mode.by_id:
        raise InputError(tr("A cost table has no costs for a place that is not in it. Choose among its sites."))
    drawn = np.array([facility.xy or (math.nan, math.nan) for facility in added], dtype=float)
    measured = study.ground.to_space(drawn)
    if not np.isfinite(measured).all():
        raise InputError(tr("A facility of the plan lies outside the area of the demand layer's CRS."))
    places = Places(np.vstack([study.site_places.drawn, drawn]), np.vstack([study.site_places.measured, measured]))
    sites = study.sites
    ids = _free_names(sites.ids, added)
    count = len(added)
    pins = study.pins
    own = [math.inf if facility.capacity is None else facility.capacity for facility in added]
    is_sized = [facility.size >= 0 for facility in added]
    sites = replace(
        sites,
        layers=[*sites.layers, Records(QgsFields(), study.ground.crs, QgsWkbTypes.Type.Point, ids, [], drawn, None)],
        ids=[*sites.ids, *ids],
        existing=_padded(sites.existing, count),
        capacities=np.append(sites.capacities, np.where(is_sized, math.inf, own)),
        names=sites.names and [*sites.names, *ids],
        from_demand=False,
    )
    return replace(
        study,
        sites=sites,
        site_places=places,
        travel=study.travel.with_sites(places.measured, progress),
        districts=study.districts and _with_districts_of(study.districts, drawn),
        rules=study.rules if study.rules.site_xy is None else replace(study.rules, site_xy=places.measured),
        costing=study.costing and replace(study.costing, prices=_padded(study.costing.prices, count)),
        closures=study.closures and replace(study.closures, keep=_padded(study.closures.keep, count)),
        scenarios=[
            each._replace(travel=each.travel and each.travel.with_sites(places.measured, progress))
            for each in study.scenarios
        ],
        pins=Pins(*(_padded(flags, count) for flags in (pins.must_open, pins.never_open, pins.must_close))),
    )


def _padded(values: Any, count: int) -> Any:
    return np.pad(values, (0, count)) if np.ndim(values) else values


def _free_names(taken: Sequence[str], added: list[Facility]) -> list[str]:
    """An id names one site, so a name that is missing or taken gives way to the next free number."""
    used = set(taken)
    names = []
    for facility in added:
        name = " ".join(facility.name.split())
        number = 0
        while not name or name in used:
            number += 1
            name = tr("Added site {number}").format(number=number)
        used.add(name)
        names.append(name)
    return names


def _with_districts_of(grouping: Grouping, drawn: Floats) -> Grouping:
    if grouping.of_site is None or grouping.outlines is None:
        return grouping
    areas = [(district, outline) for district, outline in enumerate(grouping.outlines) if outline is not None]
    areas.sort(key=lambda entry: entry[1].area)
    own = [next((district for district, area in areas if area.intersects(Point(xy))), -1) for xy in drawn]
    return grouping._replace(of_site=np.append(grouping.of_site, own))
