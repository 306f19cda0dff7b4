"""Named versions and the latest changes, kept in the project so that they outlive the panel and the plan's layers."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from functools import cached_property
from typing import Any

from qgis.core import QgsProject

from .arrangement import Arrangement, Facility, Place
from .subject import Subject

SCOPE = "cmclp"
FORMAT = "versions_1"
"""A later form takes another name, so that neither release overwrites what it cannot read."""
UNREADABLE = (KeyError, IndexError, TypeError, ValueError, AttributeError)


class Versions:
    def __init__(self, subject: Subject, project: QgsProject) -> None:
        self._subject = subject
        self._project = project
        self.named: dict[str, Arrangement] = {}
        self.unfit: list[str] = []
        """Those whose sites the inputs no longer have. They stay in the project."""
        self.latest: Arrangement | None = None
        entry: Any = self._entries().get(subject.reopened.key)
        is_readable = isinstance(entry, dict) and isinstance(entry.get("named"), dict)
        self._stored: dict[str, Any] = entry if is_readable else {"named": {}}
        for name, stored in self._stored["named"].items():
            if (arrangement := self._read(stored)) is None:
                self.unfit.append(name)
            else:
                self.named[name] = arrangement
        self.latest = self._read(self._stored.get("latest"))

    def keep(self, name: str, arrangement: Arrangement) -> None:
        self.named[name] = arrangement
        self._stored["named"][name] = self._written(arrangement)
        self._store()

    def remove(self, name: str) -> None:
        del self.named[name]
        del self._stored["named"][name]
        self._store()

    def note_latest(self, arrangement: Arrangement) -> None:
        self.latest = None if arrangement == self._subject.first else arrangement
        self._stored["latest"] = self.latest and self._written(arrangement)
        self._store()

    def _entries(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._project.readEntry(SCOPE, FORMAT, "{}")[0]))
        except UNREADABLE:
            return {}

    def _store(self) -> None:
        entries = {**self._entries(), self._subject.reopened.key: self._stored}
        self._project.writeEntry(SCOPE, FORMAT, json.dumps(entries))

    def _written(self, arrangement: Arrangement) -> dict[str, Any]:
        facilities = [self._written_facility(each) for each in arrangement.facilities]
        ruled_out = [self._written_site(site) for site in sorted(arrangement.ruled_out)]
        return {"facilities": facilities, "ruled_out": ruled_out, "source": arrangement.source}

    def _written_facility(self, facility: Facility) -> dict[str, Any]:
        added = facility.serial - self._subject.site_count
        spot = facility.spot
        return {
            **({"added": added} if added >= 0 else {"from": self._written_site(facility.serial)}),
            **({"place": spot} if isinstance(spot, Place) else {"site": self._written_site(spot)}),
            "capacity": facility.capacity if math.isfinite(facility.capacity) else None,
            "land_price": facility.land_price,
            "pinned": facility.is_pinned,
            "name": facility.name,
        }

    def _written_site(self, site: int) -> list[Any]:
        """By its id, which stays when rows are added to a layer, and its rank among the sites that share it."""
        key = self._subject.is_existing(site), self._subject.site_id(site)
        return [*key, self._sites_by_id[key].index(site)]

    @cached_property
    def _sites_by_id(self) -> dict[tuple[bool, str], list[int]]:
        sites = defaultdict(list)
        for site, is_existing in enumerate(self._subject.problem.existing.tolist()):
            sites[is_existing, self._subject.site_id(site)].append(site)
        return dict(sites)

    def _read(self, stored: Any) -> Arrangement | None:
        try:
            facilities = tuple(map(self._read_facility, stored["facilities"]))
            return Arrangement(facilities, frozenset(map(self._read_site, stored["ruled_out"])), str(stored["source"]))
        except UNREADABLE:
            return None

    def _read_facility(self, stored: dict[str, Any]) -> Facility:
        subject = self._subject
        serial = subject.site_count + int(stored["added"]) if "added" in stored else self._read_site(stored["from"])
        capacity = math.inf if stored["capacity"] is None else float(stored["capacity"])
        if "site" in stored:
            site = self._read_site(stored["site"])
            return Facility(serial, site, capacity, subject.land_price(site), bool(stored["pinned"]))
        place = Place(*((float(x), float(y)) for x, y in stored["place"]))
        price = float(stored["land_price"])
        return Facility(serial, place, capacity, price, bool(stored["pinned"]), str(stored["name"]))

    def _read_site(self, stored: list[Any]) -> int:
        is_existing, site_id, rank = stored
        return self._sites_by_id[is_existing, site_id][rank]
