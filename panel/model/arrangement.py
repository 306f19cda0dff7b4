"""Which facilities a plan has, and where. It is small and never changes, so undo and versions simply keep it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, Union


class Place(NamedTuple):
    """Somewhere that was no candidate."""

    drawn: tuple[float, float]
    """In the CRS of the results."""
    measured: tuple[float, float]
    """In the space where travel is measured."""


Spot = Union[int, Place]
"""A site of the problem, or a place."""


class Facility(NamedTuple):
    serial: int
    """It stays when the facility moves. One that a search placed has the number of its site, and others higher ones."""
    spot: Spot
    capacity: float
    land_price: float = 0.0
    """Of opening there, on top of its size's."""
    is_pinned: bool = False
    name: str = ""
    """Only at a place, since a site has its own."""


Layout = frozenset[tuple[int, Spot, float, float]]


class Arrangement(NamedTuple):
    facilities: tuple[Facility, ...]
    ruled_out: frozenset[int] = frozenset()
    """The sites that no search may open. An existing facility that was closed by hand is among them."""
    source: str = ""
    """Words for the search that made it. Empty once the hand has changed it."""

    @property
    def layout(self) -> Layout:
        """All that its figures depend on."""
        return frozenset((each.serial, each.spot, each.capacity, each.land_price) for each in self.facilities)

    @property
    def in_order(self) -> list[Facility]:
        """As a run would list them: by site, and then those at places."""
        at_sites = [each for each in self.facilities if isinstance(each.spot, int)]
        at_places = [each for each in self.facilities if isinstance(each.spot, Place)]
        return sorted(at_sites, key=lambda each: each.spot) + sorted(at_places, key=lambda each: each.serial)

    @property
    def sites(self) -> list[int]:
        return [each.spot for each in self.facilities if isinstance(each.spot, int)]

    def at(self, spot: Spot | None) -> Facility | None:
        return next((each for each in self.facilities if each.spot == spot), None)

    def with_facility(self, facility: Facility) -> Arrangement:
        """It takes the place of the one with its serial, if there is one."""
        facilities = {each.serial: each for each in self.facilities}
        facilities[facility.serial] = facility
        return self._with(facilities.values())

    def without(self, facility: Facility) -> Arrangement:
        return self._with(each for each in self.facilities if each.serial != facility.serial)

    def _with(self, facilities: Iterable[Facility]) -> Arrangement:
        changed = self._replace(facilities=tuple(facilities))
        return changed if changed.layout == self.layout else changed._replace(source="")
