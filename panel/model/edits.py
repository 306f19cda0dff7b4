"""What the hand can do to an arrangement. Whatever it places or sizes is pinned, so that a search leaves it alone."""

from __future__ import annotations

import numpy as np

from ...bridge.words import tr
from .arrangement import Arrangement, Facility, Place, Spot
from .subject import Subject


def added(subject: Subject, arrangement: Arrangement, spot: Spot) -> Arrangement:
    """An existing facility reopens as it is today, and a new one is as large as it may be."""
    serials = {each.serial for each in arrangement.facilities}
    serial = spot if isinstance(spot, int) and spot not in serials else max(subject.site_count - 1, *serials, 0) + 1
    options = [] if subject.is_existing(spot) else subject.options(spot)
    capacity = options[-1].capacity if options else subject.own_capacity(spot)
    name = tr("Added site {number}").format(number=serial - subject.site_count + 1) if isinstance(spot, Place) else ""
    return _placed(arrangement, Facility(serial, spot, capacity, subject.land_price(spot), True, name))


def moved(subject: Subject, arrangement: Arrangement, facility: Facility, spot: Spot) -> Arrangement:
    """It takes its capacity along as far as the sizes allow, unless that was only its candidate site's own."""
    if spot == facility.spot:
        return arrangement
    options = subject.options(spot)
    capacity = facility.capacity
    is_from_candidate = facility.serial >= subject.site_count or not subject.is_existing(facility.serial)
    is_usual = isinstance(facility.spot, Place) or capacity == subject.own_capacity(facility.spot)
    if subject.is_existing(spot) or (isinstance(spot, int) and is_from_candidate and is_usual and not options):
        capacity = subject.own_capacity(spot)
    elif options:
        capacity = next((each.capacity for each in options if each.capacity >= capacity), options[-1].capacity)
    keeps_price = isinstance(spot, Place) and not subject.is_existing(facility.spot)
    land_price = facility.land_price if keeps_price else subject.land_price(spot)
    name = ""
    if isinstance(spot, Place):
        name = facility.name or tr("{name} (moved)").format(name=subject.name(facility))
    changed = _placed(arrangement, Facility(facility.serial, spot, capacity, land_price, True, name))
    return _barred(changed, facility.spot) if subject.is_existing(facility.spot) else changed


def named_by_place(subject: Subject, arrangement: Arrangement, spot: Spot) -> Arrangement:
    """Where the run knew named places, a new facility that has come to rest is called after the nearest."""
    facility = arrangement.at(spot)
    gazetteer = subject.study.gazetteer
    if facility is None or gazetteer is None or not isinstance(spot, Place):
        return arrangement
    if facility in subject.moved_existing(arrangement):
        return arrangement
    return arrangement.with_facility(facility._replace(name=gazetteer.describe(np.array([spot.measured]))[0]))


def closed(subject: Subject, arrangement: Arrangement, facility: Facility) -> Arrangement:
    """A search may build at a candidate again, but it does not reopen an existing facility."""
    changed = arrangement.without(facility)
    return _barred(changed, facility.spot) if subject.is_existing(facility.spot) else changed


def resized(arrangement: Arrangement, facility: Facility, capacity: float) -> Arrangement:
    if capacity == facility.capacity:
        return arrangement
    return arrangement.with_facility(facility._replace(capacity=capacity, is_pinned=True))


def pinned(arrangement: Arrangement, facility: Facility, is_pinned: bool) -> Arrangement:
    return arrangement.with_facility(facility._replace(is_pinned=is_pinned))


def ruled_out(arrangement: Arrangement, site: int) -> Arrangement:
    """It closes if it is open."""
    facility = arrangement.at(site)
    return _barred(arrangement if facility is None else arrangement.without(facility), site)


def allowed(arrangement: Arrangement, site: int) -> Arrangement:
    return arrangement._replace(ruled_out=arrangement.ruled_out - {site})


def _barred(arrangement: Arrangement, spot: Spot) -> Arrangement:
    return arrangement._replace(ruled_out=arrangement.ruled_out | {spot}) if isinstance(spot, int) else arrangement


def _placed(arrangement: Arrangement, facility: Facility) -> Arrangement:
    changed = arrangement.with_facility(facility)
    return allowed(changed, facility.spot) if isinstance(facility.spot, int) else changed
