"""From an arrangement to the `Draft` that has its facilities."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.analysis.draft import Draft
from ...core.arrays import Floats, Ints
from .arrangement import Arrangement, Facility, Place
from .subject import Subject

RECENT_PLACES = 8
"""The costs of so many are kept from a drag, since it ends at one of its last steps."""


class Drafted(NamedTuple):
    arrangement: Arrangement
    draft: Draft
    sites: dict[int, int]
    """Each facility's site in the draft, by its serial. Places are numbered on from the problem's sites."""

    def facility_at(self, site: int) -> Facility | None:
        return next((each for each in self.arrangement.facilities if self.sites[each.serial] == site), None)


class Drafting:
    """Any thread may use it."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self.limits = subject.study.limits_at(subject.study.cutoff)
        self._recent = lru_cache(RECENT_PLACES)(self._measure)
        self._kept: dict[Place, tuple[Ints, Floats]] = {}
        self.measuring_seconds = 0.0
        """How long the costs of the latest place took."""
        problem = subject.problem
        if subject.goes_to_nearest:
            # Such a plan may overfill its facilities.
            problem = replace(problem, capacities=np.array(math.inf))
        sites = {each.serial: each.serial for each in subject.first.facilities}
        self.first = Drafted(subject.first, Draft(problem, subject.plan), sites)

    def warm_up(self) -> None:
        """Measure twice: the first place may build an index, and the second tells how long any other takes."""
        study = self._subject.study
        known = np.flatnonzero(np.isfinite(study.demand_places.measured[:, 0]))
        for point in known[[0, len(known) // 2]].tolist() if self._subject.takes_places else []:
            self._measure(Place((0.0, 0.0), tuple(study.demand_places.measured[point].tolist())))

    def _measure(self, place: Place) -> tuple[Ints, Floats]:
        with self._subject.measuring:
            began = time.perf_counter()
            pairs = self._subject.study.travel.costs_of_place(np.array(place.measured), self.limits)
            self.measuring_seconds = time.perf_counter() - began
        return pairs

    def _costs(self, place: Place) -> tuple[Ints, Floats]:
        return self._kept.get(place) or self._recent(place)

    def afresh(self, arrangement: Arrangement) -> Drafted:
        """The same however the arrangement came about, and with no place but its own."""
        for facility in arrangement.facilities:
            if isinstance(facility.spot, Place):
                self._kept[facility.spot] = self._costs(facility.spot)
        return self.changed(self.first, arrangement)

    def changed(self, start: Drafted, arrangement: Arrangement) -> Drafted:
        draft = start.draft.copy()
        spots = {each.spot for each in arrangement.facilities}
        standing = {each.spot: start.sites[each.serial] for each in start.arrangement.facilities}
        leaving = {each.serial: standing[each.spot] for each in start.arrangement.facilities if each.spot not in spots}
        sites = {}
        for facility in arrangement.in_order:
            site = standing.get(facility.spot)
            if site is None or self._has_other_price(draft, site, facility):
                site = self._bring(draft, facility, leaving.pop(facility.serial, None) if site is None else site)
            self._fit(draft, site, facility)
            sites[facility.serial] = site
        for site in leaving.values():
            draft.close(site)
        return Drafted(arrangement, draft, sites)

    def _has_other_price(self, draft: Draft, site: int, facility: Facility) -> bool:
        return isinstance(facility.spot, Place) and draft.places[site].price != facility.land_price

    def _bring(self, draft: Draft, facility: Facility, origin: int | None) -> int:
        """A move keeps those whom the facility served, where closing it and opening another would not."""
        spot = facility.spot
        if isinstance(spot, int):
            if origin is None:
                draft.open(spot)
            else:
                draft.swap(origin, spot)
            return spot
        demand, cost = self._costs(spot)
        if origin is None:
            return draft.add_site(demand, cost, self._capacity(facility), spot.measured, facility.land_price)
        return draft.move(origin, demand, cost, spot.measured, facility.land_price)

    def _fit(self, draft: Draft, site: int, facility: Facility) -> None:
        if draft.capacities[site] != self._capacity(facility):
            draft.resize(site, self._capacity(facility))

    def _capacity(self, facility: Facility) -> float:
        return math.inf if self._subject.goes_to_nearest else facility.capacity
