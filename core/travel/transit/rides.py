"""The costs of the trips that have a ride, found from each site or from each demand point."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...progress import Progress, part_of, report
from ...threads import two_at_a_time
from .access import Access, Source
from .network import TransitNetwork, limit_seconds


class Pairs(NamedTuple):
    demand: Ints
    site: Ints
    cost: Floats


class Rides:
    """`limits` are minutes for each demand point. The caller may lower them between two sources, which spares work."""

    def __init__(
        self, network: TransitNetwork, demand: Access, sites: Access, limits: Floats, from_facility: bool
    ) -> None:
        self._network = network
        self._demand = demand
        self._sites = sites
        self._limits = limits
        self._from_facility = from_facility
        self._points = demand.places[limits[demand.places] > 0]

    def by_source(self, progress: Progress) -> Iterator[Pairs]:
        """The sources are those of the smaller side."""
        if not len(self._points) or not len(self._sites.places):
            return iter(())
        if len(self._points) < len(self._sites.places):
            sources = [source for source in self._demand if self._limits[source.place] > 0]
            return self._each(self._of_point, sources, not self._from_facility, progress)
        return self._each(self._of_site, list(self._sites), self._from_facility, progress)

    def _each(
        self, search: Callable[[Source], Pairs], sources: list[Source], outbound: bool, progress: Progress
    ) -> Iterator[Pairs]:
        longest = int(limit_seconds(self._limits[self._points]).max())
        self._network.prepare(longest, outbound, part_of(progress, 0.0, 0.05))
        for done, pairs in enumerate(two_at_a_time(search, sources), start=1):
            yield pairs
            report(progress, 0.05 + 0.95 * done / len(sources))

    def _of_site(self, site: Source) -> Pairs:
        limits = limit_seconds(self._limits)
        profile = self._network.profile(site.stops, site.seconds, int(limits[self._points].max()), self._from_facility)
        points, seconds = profile.seconds(self._demand, limits)
        return Pairs(points.astype(np.int32), np.full(len(points), site.place, dtype=np.int32), seconds / 60)

    def _of_point(self, point: Source) -> Pairs:
        limit = int(limit_seconds(self._limits[point.place]))
        profile = self._network.profile(point.stops, point.seconds, limit, not self._from_facility)
        sites, seconds = profile.seconds(self._sites, np.full(self._sites.size, limit))
        return Pairs(np.full(len(sites), point.place, dtype=np.int32), sites.astype(np.int32), seconds / 60)
