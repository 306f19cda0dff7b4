"""What an OpenStreetMap file holds that GDAL does not tell: the roles of members, and what it would lose."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from .profiles import words

Ways = dict[str, list[int]]
"""By role, the ids of the members that are ways, in their order."""

AREA_KEYS = words(
    "area aeroway amenity boundary building craft geological historic landuse leisure military natural office place "
    "public_transport shop sport tourism"
)
"""With one of these GDAL may take a way for a polygon."""


@dataclass
class Contents:
    road_nodes: dict[int, int] = field(default_factory=dict)
    """For each way that should come out as a line of road, how many nodes it has."""
    turns: dict[int, Ways] = field(default_factory=dict)
    """The relations that lead from one way to another."""
    is_tidy: bool = True
    """GDAL needs ascending nodes, then ways, then relations, and takes deleted things for real."""
    has_places: bool = False
    deleted_ways: int = 0
    fault: str = ""
    """The server's own word that the download broke off."""

    def add_way(self, number: int, highway: str, keys: Collection[str], nodes: int) -> None:
        if highway and highway != "platform" and nodes > 1 and AREA_KEYS.isdisjoint(keys):
            self.road_nodes[number] = nodes

    def add_relation(self, number: int, ways: Ways) -> None:
        if "from" in ways and "to" in ways:
            self.turns[number] = ways
