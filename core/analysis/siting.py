"""Where facilities stand and how large they are, whether or not the problem allows it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..costs import Costs
from ..errors import InputError
from ..plan import Plan
from ..problem import Problem
from ..terms import Difference, Pins, Size


class Place(NamedTuple):
    """One that was no site: the points in its reach in ascending order, their costs, and the price of opening there."""

    demand: Ints
    cost: Floats
    xy: Floats | None
    price: float
    capacity: float
    """With which it was added."""


class Facility(NamedTuple):
    capacity: float
    size: Size | None = None
    """Its size or expansion, if it has one."""


@dataclass(frozen=True, eq=False)
class Siting:
    """The `places` are numbered on from the problem's sites."""

    problem: Problem
    facilities: Mapping[int, Facility]
    places: Mapping[int, Place] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> Siting:
        bare = cls(problem, {})
        rows = zip(plan.sites.tolist(), problem.built(plan.sites, plan.sizes)[0].tolist(), plan.sizes.tolist())
        facilities = {site: Facility(room, None if row < 0 else bare._table(site)[row]) for site, room, row in rows}
        return cls(problem, facilities)

    @property
    def site_count(self) -> int:
        return len(self.problem.existing) + len(self.places)

    def extended(self, flags: Flags) -> Flags:
        """Flags of the problem's sites, and false for the places."""
        return np.append(np.broadcast_to(flags, len(self.problem.existing)), np.zeros(len(self.places), dtype=bool))

    @cached_property
    def existing(self) -> Flags:
        return self.extended(self.problem.existing)

    @cached_property
    def pins(self) -> Pins:
        pins = self.problem.pins
        sizes = np.append(np.broadcast_to(pins.sizes, len(self.problem.existing)), np.full(len(self.places), -1))
        return Pins(
            self.extended(pins.must_open), self.extended(pins.never_open), self.extended(pins.must_close), sizes
        )

    @cached_property
    def sites(self) -> Ints:
        return np.array(sorted(self.facilities), dtype=np.int64)

    @cached_property
    def is_open(self) -> Flags:
        return np.bincount(self.sites, minlength=self.site_count) > 0

    @property
    def new_sites(self) -> Ints:
        return np.flatnonzero(self.is_open & ~self.existing)

    @property
    def closed_sites(self) -> Ints:
        return np.flatnonzero(self.existing & ~self.is_open)

    @cached_property
    def capacities(self) -> Floats:
        """Of every site; 0 where it is closed."""
        capacities = np.zeros(self.site_count)
        capacities[list(self.facilities)] = [facility.capacity for facility in self.facilities.values()]
        return capacities

    @cached_property
    def site_prices(self) -> Floats:
        costing = self.problem.costing
        own = np.broadcast_to(costing.prices if costing else 0.0, len(self.problem.existing)) * ~self.problem.existing
        return np.append(own, [place.price for place in self.places.values()])

    def price_of(self, site: int) -> float:
        size = self.facilities[site].size
        return float(self.site_prices[site]) + (size.price if size else 0.0)

    @property
    def spent(self) -> float:
        return math.fsum(map(self.price_of, self.facilities)) if self.problem.costing else 0.0

    @cached_property
    def site_xy(self) -> Floats:
        """For the spacing rule. NaN for a place that was given no coordinates."""
        rows = [np.full(2, np.nan) if place.xy is None else place.xy for place in self.places.values()]
        return np.vstack([self.problem.rules.site_xy, *rows])

    def _table(self, site: int) -> tuple[Size, ...]:
        costing = self.problem.costing
        if costing is None:
            return ()
        return tuple(costing.expansions if self.existing[site] else costing.sizes)

    def _own_capacity(self, site: int) -> float:
        if site in self.places:
            return math.inf if self._table(site) else self.places[site].capacity
        return float(self.problem.capacities[site])

    def choices(self, site: int) -> list[Facility]:
        """What the problem lets the site be."""
        own = self._own_capacity(site)
        table = self._table(site)
        if self.pins.sizes[site] >= 0:
            size = table[self.pins.sizes[site]]
            return [Facility(size.capacity + (own if self.existing[site] else 0.0), size)]
        if self.existing[site]:
            return [Facility(own), *(Facility(own + size.capacity, size) for size in table)]
        return [Facility(size.capacity, size) for size in table if size.capacity <= own] if table else [Facility(own)]

    def usual(self, site: int) -> Facility:
        """An existing facility as it is today, and a new one as large as it may be."""
        choices = self.choices(site)
        if not choices:
            return self.sized(site, min(size.capacity for size in self._table(site)))
        return choices[0] if self.existing[site] else max(choices, key=lambda facility: facility.capacity)

    def sized(self, site: int, capacity: float) -> Facility:
        """A capacity that is not on offer has the price of the next size up, or the largest's price for each unit."""
        table = self._table(site)
        own = self._own_capacity(site) if self.existing[site] else 0.0
        if not table or (self.existing[site] and capacity <= own):
            return Facility(capacity)
        by_price = sorted(table, key=lambda size: size.price)
        for size in by_price:
            if math.isclose(own + size.capacity, capacity, rel_tol=1e-12):
                return Facility(own + size.capacity, size)
        added = capacity - own
        if not 0 < added < math.inf:
            raise InputError("Where sizes have prices, a capacity must be finite and more than 0.")
        largest = max(table, key=lambda size: size.capacity)
        prices = [size.price for size in by_price if size.capacity >= added]
        price = prices[0] if prices else largest.price * added / largest.capacity
        return Facility(own + added, Size(f"{added:,.10g}", added, price))

    def without(self, site: int) -> Siting:
        return replace(self, facilities={other: each for other, each in self.facilities.items() if other != site})

    def with_facility(self, site: int, facility: Facility) -> Siting:
        return replace(self, facilities={**self.facilities, site: facility})

    def with_place(self, site: int, place: Place) -> Siting:
        return replace(self, places={**self.places, site: place})

    @cached_property
    def unrelaxed(self) -> Problem:
        """The problem as it was asked, with the places among its candidates and the capacities set by hand."""
        problem = self.problem
        capacities = np.append(problem.capacities, [self._own_capacity(site) for site in self.places])
        for site, facility in self.facilities.items():
            if facility.size is None:
                capacities[site] = facility.capacity
        if not self.places:
            return (
                problem if np.array_equal(capacities, problem.capacities) else replace(problem, capacities=capacities)
            )
        differences = tuple(Difference(self.extended(each.sites), each.least) for each in problem.rules.differences)
        rules = replace(problem.rules, differences=differences)
        if rules.min_spacing:
            is_known = bool(np.isfinite(self.site_xy).all())
            rules = replace(rules, site_xy=self.site_xy, min_spacing=rules.min_spacing if is_known else 0.0)
        return replace(
            problem,
            costs=self._all_costs(),
            capacities=capacities,
            existing=self.existing,
            rules=rules,
            pins=self.pins,
            costing=problem.costing and replace(problem.costing, prices=self.site_prices),
            closures=problem.closures and replace(problem.closures, keep=self.extended(problem.closures.keep)),
        )

    def _all_costs(self) -> Costs:
        costs = self.problem.costs
        places = self.places.values()
        demand = np.concatenate([place.demand for place in places])
        order = np.argsort(demand, kind="stable")
        site = np.repeat(list(self.places), [len(place.demand) for place in places])[order]
        cost = np.concatenate([place.cost for place in places])[order]
        at = costs.starts[demand[order] + 1]
        return Costs(
            np.insert(costs.demand, at, demand[order]),
            np.insert(costs.site, at, site),
            np.insert(costs.cost, at, cost),
            (costs.shape[0], self.site_count),
        )

    def rows_in(self, problem: Problem) -> Ints:
        """The `sizes` of a plan with these sites, for a problem that offers them all."""
        tables = Siting(problem, {})
        sizes = [(site, self.facilities[site].size) for site in self.sites.tolist()]
        return np.array(
            [-1 if size is None else tables._table(site).index(size) for site, size in sizes], dtype=np.int64
        )
