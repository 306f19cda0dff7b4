"""Travel on foot and by public transport, searched from the smaller side and only as far as the limit."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...arrays import Flags, Floats, Ints, least_in_group
from ...costs import MAX_PAIRS, Costs, padded, refuse_too_many_pairs
from ...progress import Progress, in_background, part_of, silent
from ..base import Travel, located, sample
from .access import Access
from .network import TransitNetwork, limit_seconds
from .options import LONGEST_TRIP, TRIP_WITHOUT_LIMIT
from .reach import reach_of
from .rides import Pairs, Rides
from .timetable import joined
from .walks import Walks, whole_seconds

SAMPLED_SITES = 20
MOST_REMEMBERED_PAIRS = 20_000_000
SETTLED = -1.0
"""The limit of a point that needs no search."""


class _Measured(NamedTuple):
    """The largest answer of `costs`, which holds most that a run asks later."""

    sites: Ints
    limits: Floats
    costs: Costs


class TransitTravel(Travel):
    """A cost is a percentile of the minutes from door to door, over the departures of the window.

    Walking all the way takes the same at every departure, so the cost is the less of that and the rides' percentile.
    """

    surface_cells = 50_000
    """Each needs its walks to hundreds of stops."""

    def __init__(
        self,
        demand_xy: Floats,
        site_xy: Floats,
        network: TransitNetwork,
        from_facility: bool,
        longest: float = LONGEST_TRIP,
    ) -> None:
        """No limit counts as more than `longest` minutes."""
        self._longest = longest
        self._farthest = min(longest, TRIP_WITHOUT_LIMIT)
        self._demand_xy = demand_xy
        self._site_xy = site_xy
        self._network = network
        self._from_facility = from_facility
        self._demand_access: tuple[float, Access] | None = None
        self._measured: _Measured | None = None

    def demand_access(self, minutes: float, progress: Progress = silent) -> Access:
        """The walks between the demand and the stops, for trips of up to so many minutes."""
        minutes = min(minutes, self._network.options.max_walk)
        if self._demand_access is None or self._demand_access[0] < minutes:
            access = self._network.access(self._demand_xy, minutes, not self._from_facility, progress)
            self._demand_access = (minutes, access)
        return self._demand_access[1]

    def estimate_pairs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> float:
        some = sample(sites, SAMPLED_SITES)
        return len(self._search(some, self._bounded(limits), progress)) * len(sites) / max(len(some), 1)

    def costs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> Costs:
        limits = self._bounded(limits)
        self._farthest = float(limits.max(initial=self._farthest))
        known = self._remembered(sites)
        if known is not None and np.all(limits <= known.limits):
            return known.costs.within(limits)
        if len(sites) * len(limits) > MAX_PAIRS:
            refuse_too_many_pairs(self.estimate_pairs(sites, limits, part_of(progress, 0.0, 0.0)))
        costs = self._search(sites, limits, progress)
        if len(costs) <= MOST_REMEMBERED_PAIRS and (self._measured is None or len(costs) >= len(self._measured.costs)):
            self._measured = _Measured(sites.copy(), limits, costs)
        return costs

    def riding(self, sites: Ints, limits: Floats, progress: Progress = silent) -> Flags:
        """For each pair of `costs`, whether a ride makes it quicker than walking."""
        costs = self.costs(sites, limits, progress)
        walks = self._direct_walks(sites, self._bounded(limits), part_of(progress, 1.0, 1.0))
        on_foot = Costs.from_pairs(*walks, costs.shape).lookup(costs.demand, costs.site)
        return ~(on_foot <= padded(costs.cost))

    def nearest(self, sites: Ints, progress: Progress = silent) -> tuple[Ints, Floats]:
        """No trip counts that is longer than both `TRIP_WITHOUT_LIMIT` and every limit that `costs` was given."""
        known = self._remembered(sites)
        nearest, costs = (known.costs if known else Costs.none((len(self._demand_xy), len(sites)))).nearest()
        limits = np.where(nearest < 0, float(self._farthest), SETTLED)
        if known is not None:
            limits[known.limits >= self._farthest] = SETTLED

        def take(pairs: Pairs) -> None:
            order = np.argsort(pairs.site, kind="stable")
            best = order[least_in_group(pairs.demand[order], pairs.cost[order])]
            points = pairs.demand[best]
            ties = (pairs.cost[best] == costs[points]) & (pairs.site[best] < nearest[points])
            best = best[ties | ~(pairs.cost[best] >= costs[points])]
            nearest[pairs.demand[best]] = pairs.site[best]
            costs[pairs.demand[best]] = pairs.cost[best]
            limits[pairs.demand[best]] = pairs.cost[best]

        take(Pairs(*self._direct_walks(sites, limits, part_of(progress, 0.0, 0.1))))
        for pairs in self._rides(sites, limits, part_of(progress, 0.1, 1.0)):
            take(pairs)
        return nearest, costs

    def with_sites(self, site_xy: Floats, progress: Progress = silent) -> TransitTravel:
        other = copy.copy(self)
        other._site_xy = site_xy
        other._measured = None
        return other

    def nearest_cost_at(self, xy: Floats, sites: Ints, progress: Progress = silent) -> Floats:
        there = TransitTravel(xy, self._site_xy, self._network, self._from_facility, self._longest)
        there._farthest = self._farthest
        return there.nearest(sites, progress)[1]

    def costs_of_place(self, xy: Floats, limits: Floats) -> tuple[Ints, Floats]:
        network = self._network
        limits = self._bounded(limits)
        longest = float(limits.max(initial=0))
        to_demand, to_stops = self._walks_of_places
        costs = np.full(len(limits), np.inf)
        points, minutes = to_demand.costs_of_place(xy, np.minimum(limits, network.options.max_walk))
        costs[points] = minutes
        stops, minutes = to_stops.costs_of_place(xy, np.full(len(network.stop_xy), network.options.max_walk))
        seconds = limit_seconds(limits)
        profile = network.profile(stops, whole_seconds(minutes), int(seconds.max(initial=0)), self._from_facility)
        points, seconds = profile.seconds(self.demand_access(longest), seconds)
        costs[points] = np.minimum(costs[points], seconds / 60)
        points = np.flatnonzero(np.isfinite(costs))
        return points, costs[points]

    def reach(self, site: int, limit: float, progress: Progress = silent) -> BaseGeometry:
        limit = float(self._bounded(np.array(limit)))
        inside = self.costs(np.array([site]), np.full(len(self._demand_xy), limit), progress).demand
        centre = self._site_xy[site]
        return reach_of(self._network, centre, limit, self._from_facility, self._demand_xy[inside], progress)

    @cached_property
    def _walks_of_places(self) -> tuple[Travel, Travel]:
        """Ready to give the walks between any place and the demand, and between it and the stops."""
        walking = self._network.walking
        no_sites = self._site_xy[:0]
        to_demand = walking.travel(self._demand_xy, no_sites, self._from_facility)
        return to_demand, walking.travel(self._network.stop_xy, no_sites, self._from_facility)

    def _bounded(self, limits: Floats) -> Floats:
        return np.minimum(np.where(np.isfinite(limits), limits, TRIP_WITHOUT_LIMIT), self._longest)

    def _remembered(self, sites: Ints) -> _Measured | None:
        """What was measured for these sites, if it was for all of them."""
        known = self._measured
        if known is None or not np.isin(sites, known.sites).all() or len(np.unique(sites)) < len(sites):
            return None
        if np.array_equal(sites, known.sites):
            return known
        column = np.full(len(self._site_xy), -1)
        column[sites] = np.arange(len(sites))
        costs = known.costs.to_sites(np.flatnonzero(column[known.sites] >= 0))
        shape = (costs.shape[0], len(sites))
        return _Measured(
            sites, known.limits, Costs.from_pairs(costs.demand, column[known.sites[costs.site]], costs.cost, shape)
        )

    def _search(self, sites: Ints, limits: Floats, progress: Progress) -> Costs:
        parts = [Pairs(*self._direct_walks(sites, limits, part_of(progress, 0.0, 0.05)))]
        total = 0
        for pairs in self._rides(sites, limits, part_of(progress, 0.05, 1.0)):
            parts.append(pairs)
            total += len(pairs.cost)
            refuse_too_many_pairs(total)
        found: Pairs = joined(parts)
        return in_background(lambda: Costs.from_pairs(*found, (len(limits), len(sites))), progress)

    def _direct_walks(self, sites: Ints, limits: Floats, progress: Progress) -> Walks:
        network = self._network
        minutes = np.minimum(limits, network.options.max_walk)
        demand_xy = np.where(limits[:, None] >= 0, self._demand_xy, np.nan)
        return network.walking.between(demand_xy, self._site_xy[sites], minutes, not self._from_facility, progress)

    def _rides(self, sites: Ints, limits: Floats, progress: Progress) -> Iterator[Pairs]:
        network = self._network
        points = located(self._demand_xy)
        points = points[limits[points] > 0]
        if not len(points) or not len(sites) or not network.options.max_rides:
            return iter(())
        longest = float(limits[points].max())
        demand = self._access_of(points, longest, part_of(progress, 0.0, 0.2))
        at_sites = network.access(self._site_xy[sites], longest, self._from_facility, part_of(progress, 0.2, 0.25))
        return Rides(network, demand, at_sites, limits, self._from_facility).by_source(part_of(progress, 0.25, 1.0))

    def _access_of(self, points: Ints, minutes: float, progress: Progress) -> Access:
        """That of all the demand, unless it would have to be found anew for the sake of a few points."""
        walk = min(minutes, self._network.options.max_walk)
        is_known = self._demand_access is not None and self._demand_access[0] >= walk
        if is_known or 2 * len(points) > len(self._demand_xy):
            return self.demand_access(minutes, progress)
        xy = np.full(self._demand_xy.shape, np.nan)
        xy[points] = self._demand_xy[points]
        return self._network.access(xy, minutes, not self._from_facility, progress)
