"""Where the stops are, and to which stations they belong: stops.txt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....progress import Progress
from . import cells
from .archive import Archive
from .table import read_table


class Stops(NamedTuple):
    """A row for each id. Entrances and the inner nodes of stations are among them, and may have no position."""

    lon_lat: Floats
    station: Ints
    line: Ints


def read_stops(archive: Archive, ids: cells.Ids, progress: Progress) -> Stops:
    parents = cells.Ids("stops.txt")
    required = {"stop_id": ids.add, "stop_lat": cells.degrees(90), "stop_lon": cells.degrees(180)}
    optional = {"parent_station": cells.or_blank(parents.add)}
    table = read_table(archive, "stops.txt", required, optional, progress).distinct("stop_id")
    # A station may be listed after its platforms. The last entry is for the stops that have none.
    station = np.array([*map(ids.get, parents), cells.BLANK])[table.ints("parent_station")]
    lon_lat = np.column_stack([table.columns["stop_lon"], table.columns["stop_lat"]])
    inherits = np.isnan(lon_lat).any(axis=1) & (station != cells.BLANK)
    lon_lat[inherits] = lon_lat[station[inherits]]
    return Stops(lon_lat, station, table.lines)
