"""What the agency says of changing vehicles: transfers.txt."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from ....arrays import Ints, where
from . import cells
from .archive import Archive
from .cells import BLANK
from .stop_times import Calls
from .stops import Stops
from .table import read_table

ORDINARY, TIMED, MINIMUM_TIME, FORBIDDEN, STAY_SEATED, ALIGHT_AND_BOARD = range(6)
UNKNOWN = -2
"""An id that the feed lacks. Its rule can apply to no journey."""
TRIP_WEIGHT = 3
"""With 1 for a route, this gives the order in which the GTFS reference lets one rule win over another."""


class TransferRules(NamedTuple):
    """Between stops, never stations. A blank route or trip stands for any. Of two that apply, the later one holds."""

    from_stop: Ints
    to_stop: Ints
    from_route: Ints
    to_route: Ints
    from_trip: Ints
    to_trip: Ints
    kind: Ints
    seconds: Ints


def read_transfer_rules(
    archive: Archive, stop_ids: cells.Ids, route_ids: cells.Ids, trip_ids: cells.Ids, stops: Stops, calls: Calls
) -> TransferRules:
    def known(ids: cells.Ids) -> cells.Reader:
        return cells.or_blank(lambda text: ids.get(text, UNKNOWN))

    kinds = {"stop": stop_ids, "route": route_ids, "trip": trip_ids}
    ends = {f"{end}_{kind}_id": known(ids) for kind, ids in kinds.items() for end in ("from", "to")}
    required = {"transfer_type": cells.or_blank(cells.code(*range(6)), ORDINARY)}
    optional = {**ends, "min_transfer_time": cells.or_blank(cells.duration, 0)}
    table = read_table(archive, "transfers.txt", required, optional)
    rules = TransferRules(*map(table.ints, [*ends, "transfer_type", "min_transfer_time"]))
    _name_ends_of_trips(rules, calls)
    binds = np.isin(rules.kind, (MINIMUM_TIME, FORBIDDEN))
    table.refuse(binds & ((rules.from_stop == BLANK) | (rules.to_stop == BLANK)), "it needs both of its stops")
    applies = np.all([table.ints(name) != UNKNOWN for name in ends], axis=0)
    applies &= (rules.from_stop != BLANK) & (rules.to_stop != BLANK)
    return _without_idle(_between_stops(where(rules, applies), stops))


def _name_ends_of_trips(rules: TransferRules, calls: Calls) -> None:
    """A rule between two trips may leave out its stops: the last of one, and the first of the other."""
    linked = (rules.from_trip >= 0) & (rules.to_trip >= 0)
    last = np.searchsorted(calls.trip, rules.from_trip, "right") - 1
    first = np.minimum(np.searchsorted(calls.trip, rules.to_trip), len(calls.trip) - 1)
    np.copyto(rules.from_stop, calls.stop[last], where=linked & (rules.from_stop == BLANK))
    np.copyto(rules.to_stop, calls.stop[first], where=linked & (rules.to_stop == BLANK))


def _between_stops(rules: TransferRules, stops: Stops) -> TransferRules:
    """A rule for a station holds for each of its stops, unless one for that very stop says otherwise."""
    platforms = defaultdict(list)
    for stop in np.flatnonzero(stops.station != BLANK).tolist():
        platforms[int(stops.station[stop])].append(stop)
    rows = [
        (row, start, end, (start == from_stop) + (end == to_stop))
        for row, (from_stop, to_stop) in enumerate(zip(rules.from_stop.tolist(), rules.to_stop.tolist()))
        for start, end in product([from_stop, *platforms[from_stop]], [to_stop, *platforms[to_stop]])
    ]
    row, start, end, named_stops = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    rules = where(rules, row)._replace(from_stop=start, to_stop=end)
    sides = ((rules.from_trip, rules.from_route), (rules.to_trip, rules.to_route))
    specificity = np.sum([np.where(trip != BLANK, TRIP_WEIGHT, route != BLANK) for trip, route in sides], axis=0)
    return where(rules, np.lexsort([named_stops, specificity]))


def _without_idle(rules: TransferRules) -> TransferRules:
    """A rule that allows an ordinary change matters only as an exception to a stricter one."""
    pairs = rules.from_stop + 1j * rules.to_stop
    return where(rules, np.isin(pairs, pairs[np.isin(rules.kind, (MINIMUM_TIME, FORBIDDEN, STAY_SEATED))]))
