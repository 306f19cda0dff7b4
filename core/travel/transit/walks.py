"""Walks between two sets of places, along streets or in straight lines."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...costs import padded
from ...geometry.space import Space
from ...progress import Progress, part_of, report, silent
from ..base import Travel, located
from ..roads.barriers import Barriers
from ..roads.graph import Roads
from ..roads.travel import NetworkTravel
from ..straight import StraightLine
from .free_turns import without_free_turns
from .timetable import joined

DETOUR = 1.3
"""How much longer than the straight line a walk is taken to be, where the streets are not known."""
SOURCES_AT_ONCE = 384


class Walks(NamedTuple):
    """Each joins a place of the first set and one of the second."""

    first: Ints
    second: Ints
    minutes: Floats

    @property
    def seconds(self) -> Ints:
        return whole_seconds(self.minutes)


def whole_seconds(minutes: Floats) -> Ints:
    return np.round(60 * minutes).astype(np.int32)


class Walking(ABC):
    def __init__(self, space: Space, top_speed: float) -> None:
        """Nobody gets farther than `top_speed` metres in a minute."""
        self.space = space
        self.top_speed = top_speed

    @abstractmethod
    def travel(self, demand_xy: Floats, site_xy: Floats, from_site: bool, progress: Progress = silent) -> Travel:
        """In minutes."""

    def between(
        self, first_xy: Floats, second_xy: Floats, minutes: Floats | float, outbound: bool, progress: Progress = silent
    ) -> Walks:
        """From the first places to the second if `outbound`, or else back. Each first place may have its own limit."""
        limits = np.broadcast_to(minutes, len(first_xy))
        radius = padded(limits.max(initial=0)) * self.top_speed
        first = self._near(first_xy, second_xy, radius)
        second = self._near(second_xy, first_xy[first], radius)
        if not len(first) or not len(second):
            return Walks(first[:0], second[:0], np.zeros(0))
        if len(first) <= len(second):
            ends = (first_xy[first], second_xy[second])
            found = self._search(*ends, limits[first], np.full(len(second), np.inf), outbound, progress)
            return Walks(first[found.first], second[found.second], found.minutes)
        ends = (second_xy[second], first_xy[first])
        found = self._search(*ends, np.full(len(second), np.inf), limits[first], not outbound, progress)
        return Walks(first[found.second], second[found.first], found.minutes)

    def _near(self, xy: Floats, others_xy: Floats, metres: float) -> Ints:
        """The places that are within so many metres of any of the others, with neighbours next to one another."""
        places = in_spatial_order(xy, self.space).astype(np.int32)
        tree = cKDTree(self.space.embed(others_xy[located(others_xy)]))
        return places[np.isfinite(tree.query(self.space.embed(xy[places]), distance_upper_bound=metres + 1)[0])]

    def _search(
        self,
        source_xy: Floats,
        target_xy: Floats,
        source_limits: Floats,
        target_limits: Floats,
        outbound: bool,
        progress: Progress,
    ) -> Walks:
        travel = self.travel(target_xy, source_xy, outbound, part_of(progress, 0.0, 0.0))
        order = np.argsort(source_limits, kind="stable").astype(np.int32)
        parts = []
        for start in range(0, len(order), SOURCES_AT_ONCE):
            sources = order[start : start + SOURCES_AT_ONCE]
            report(progress, start / len(order))
            limits = np.minimum(target_limits, source_limits[sources].max())
            costs = travel.costs(sources, limits, part_of(progress, start / len(order), start / len(order)))
            costs = costs.where(costs.cost <= padded(source_limits[sources])[costs.site])
            parts.append(Walks(sources[costs.site], costs.demand, costs.cost))
        return joined(parts)


class StraightWalking(Walking):
    def __init__(self, space: Space, metres_per_minute: float) -> None:
        super().__init__(space, metres_per_minute / DETOUR)

    def travel(self, demand_xy: Floats, site_xy: Floats, from_site: bool, progress: Progress = silent) -> Travel:
        return StraightLine(demand_xy, site_xy, self.space, self.top_speed)


class StreetWalking(Walking):
    """The costs of `roads` are minutes, and `metres_per_minute` holds between a place and its street."""

    def __init__(
        self, roads: Roads, metres_per_minute: float, max_snap: float = np.inf, barriers: Barriers | None = None
    ) -> None:
        takes_time = roads.costs > 0
        # A ferry may be quicker than a walker.
        speeds = roads.metres[takes_time] / roads.costs[takes_time]
        super().__init__(roads.space, float(speeds.max(initial=metres_per_minute)))
        self._roads = without_free_turns(roads)
        self._leg = 1 / metres_per_minute
        self._max_snap = max_snap
        self._barriers = barriers
        self._indexed: dict[bool, NetworkTravel] = {}

    def travel(self, demand_xy: Floats, site_xy: Floats, from_site: bool, progress: Progress = silent) -> NetworkTravel:
        if from_site in self._indexed:
            return self._indexed[from_site].between(demand_xy, site_xy, progress)
        self._indexed[from_site] = NetworkTravel(
            demand_xy, site_xy, self._roads, self._leg, from_site, self._max_snap, self._barriers, progress
        )
        return self._indexed[from_site]


def in_spatial_order(xy: Floats, space: Space) -> Ints:
    """The places that have coordinates, so that each run of them lies close together."""
    places = located(xy)
    return places[cKDTree(space.embed(xy[places])).indices]
