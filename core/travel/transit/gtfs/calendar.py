"""On which days each service runs: calendar.txt and calendar_dates.txt."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....arrays import Flags, Floats, Ints, sums
from . import cells
from .archive import Archive
from .table import read_table

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ADDED = 1
REMOVED = 2


def weekday(day: Any) -> Any:
    """0 for Monday. Days are counted as by `date.toordinal`."""
    return (day - 1) % 7


@dataclass(frozen=True, eq=False)
class Calendar:
    """The first four have a row for each service, and the others one for each exception."""

    is_named: Flags
    weekdays: Flags
    first: Ints
    last: Ints
    excepted_service: Ints
    excepted_day: Ints
    is_added: Flags

    @property
    def span(self) -> tuple[int, int]:
        """The first and the last day for which it offers any service; zeros if there is none."""
        has_rule = self.weekdays.any(axis=1)
        days = np.concatenate([self.first[has_rule], self.last[has_rule], self.excepted_day[self.is_added]])
        return (int(days.min()), int(days.max())) if len(days) else (0, 0)

    def running(self, day: int) -> Flags:
        running = self._as_a_rule(np.arange(len(self.first)), day)
        today = self.excepted_day == day
        running[self.excepted_service[today]] = self.is_added[today]
        return running

    def _as_a_rule(self, services: Ints, day: Ints | int) -> Flags:
        return self.weekdays[services, weekday(day)] & (self.first[services] <= day) & (day <= self.last[services])

    def daily_totals(self, amounts: Floats) -> tuple[Ints, Floats]:
        """The days with any service, and the sum of `amounts` over the services that run on each."""
        named = np.append(self.span, self.excepted_day)
        days = np.arange(named.min(), named.max() + 2)
        totals = np.zeros(len(days))
        for number in range(len(WEEKDAYS)):
            own = self.weekdays[:, number]
            starting = sums(self.first[own] - days[0], amounts[own], len(days))
            ending = sums(self.last[own] + 1 - days[0], amounts[own], len(days))
            totals += np.cumsum(starting - ending) * (weekday(days) == number)
        changes = self.is_added.astype(float) - self._as_a_rule(self.excepted_service, self.excepted_day)
        totals += sums(self.excepted_day - days[0], changes * amounts[self.excepted_service], len(days))
        return days[totals > 0], totals[totals > 0]


def read_calendar(archive: Archive, services: cells.Ids) -> Calendar:
    """Adds the services that it names to `services`."""
    if not archive.has("calendar.txt") and not archive.has("calendar_dates.txt"):
        raise archive.error("calendar.txt is missing, and so is calendar_dates.txt. Download the feed again.")
    flags = dict.fromkeys(WEEKDAYS, cells.code(0, 1))
    columns = {"service_id": services.add, **flags, "start_date": cells.day, "end_date": cells.day}
    rules = read_table(archive, "calendar.txt", columns).distinct("service_id")
    columns = {"service_id": services.add, "date": cells.day, "exception_type": cells.code(ADDED, REMOVED)}
    exceptions = read_table(archive, "calendar_dates.txt", columns).distinct("service_id", "date")

    is_named = np.isin(np.arange(len(services)), np.append(rules.ints("service_id"), exceptions.ints("service_id")))
    rules = rules.where(rules.ints("start_date") <= rules.ints("end_date"))
    ruled = rules.ints("service_id")
    weekdays = np.zeros((len(services), len(WEEKDAYS)), dtype=bool)
    weekdays[ruled] = np.column_stack([rules.ints(name) for name in WEEKDAYS])
    first = np.zeros(len(services), dtype=np.int64)
    first[ruled] = rules.ints("start_date")
    last = np.zeros(len(services), dtype=np.int64)
    last[ruled] = rules.ints("end_date")
    is_added = exceptions.ints("exception_type") == ADDED
    return Calendar(is_named, weekdays, first, last, exceptions.ints("service_id"), exceptions.ints("date"), is_added)
