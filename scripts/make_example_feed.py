"""Generate the made-up bus lines in examples/gtfs/, along the roads that make_example.py has written."""

from __future__ import annotations

import csv
import json
from typing import Any

import numpy as np
from osgeo import osr
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..core.arrays import Floats
from .make_example import CLINICS, CRS, FOLDER, ORIGIN

LINES = {
    "1": (("Harbour", "Mill Cross", "Eastgate"), 15),
    "2": (("Northfield", "Mill Cross", "Southmoor"), 20),
    "3": (("West Shore", "Harbour", "Northfield"), 30),
}
"""The towns that each line passes, and the minutes between its buses."""
TOWNS = {**{name: xy for name, (xy, _) in CLINICS.items()}, "West Shore": (-7300, 1700)}
VERTICES_PER_STOP = 2
METRES_PER_SECOND = 8.0
HOURS = ("06:00:00", "20:00:00")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def road_graph() -> tuple[Floats, sparse.csr_matrix]:
    roads = json.loads((FOLDER / "roads.geojson").read_text(encoding="utf-8"))["features"]
    lines = [np.array(road["geometry"]["coordinates"]) for road in roads]
    ends = np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    xy, nodes = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)
    metres = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    return xy, sparse.csr_matrix((metres, tuple(nodes.reshape(-1, 2).T)), shape=(len(xy), len(xy)))


def way_through(graph: sparse.csr_matrix, towns: list[int]) -> list[int]:
    way = towns[:1]
    for town in towns[1:]:
        onward = dijkstra(graph, directed=False, indices=town, return_predecessors=True)[1]
        while way[-1] != town:
            way.append(int(onward[way[-1]]))
    return way


def lon_lat(xy: Floats) -> list[Any]:
    district = osr.SpatialReference()
    district.SetFromUserInput(CRS)
    earth = osr.SpatialReference()
    earth.SetFromUserInput("OGC:CRS84")
    return osr.CoordinateTransformation(district, earth).TransformPoints(xy.tolist())


def write(name: str, header: str, rows: list[Any]) -> None:
    with (FOLDER / "gtfs" / f"{name}.txt").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def main() -> None:
    xy, graph = road_graph()
    node_of = {name: int(cKDTree(xy).query(np.add(place, ORIGIN))[1]) for name, place in TOWNS.items()}
    trips = []
    calls: list[Any] = []
    frequencies = []
    for line, (towns, minutes) in LINES.items():
        way = way_through(graph, [node_of[town] for town in towns])
        stops = [n for n, node in enumerate(way) if n % VERTICES_PER_STOP == 0 or node in node_of.values()]
        metres = np.append(0, np.cumsum(np.linalg.norm(np.diff(xy[way], axis=0), axis=1)))
        for end, order in ((towns[-1], stops), (towns[0], stops[::-1])):
            trip = f"{line} to {end}"
            trips.append([line, "workdays", trip])
            frequencies.append([trip, *HOURS, 60 * minutes, 1])
            for sequence, stop in enumerate(order):
                seconds = round(abs(metres[stop] - metres[order[0]]) / METRES_PER_SECOND)
                time = f"{6 + seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
                calls.append([trip, time, time, way[stop], sequence])

    (FOLDER / "gtfs").mkdir(exist_ok=True)
    served = sorted({call[3] for call in calls})
    names = {node: name for name, node in node_of.items()}
    stop_rows = [
        [node, names.get(node, f"Stop {node}"), f"{place[1]:.7f}", f"{place[0]:.7f}"]
        for node, place in zip(served, lon_lat(xy[served]))
    ]
    agency = ["Synthetic buses: no real service", "https://example.org", "Etc/GMT-6"]
    write("agency", "agency_name agency_url agency_timezone", [agency])
    write("stops", "stop_id stop_name stop_lat stop_lon", stop_rows)
    write("routes", "route_id route_short_name route_type", [[line, line, 3] for line in LINES])
    write("trips", "route_id service_id trip_id", trips)
    write("stop_times", "trip_id arrival_time departure_time stop_id stop_sequence", calls)
    write("frequencies", "trip_id start_time end_time headway_secs exact_times", frequencies)
    days = ["workdays", 1, 1, 1, 1, 1, 0, 0, 20240101, 20501231]
    write("calendar", f"service_id {' '.join(WEEKDAYS)} start_date end_date", [days])


if __name__ == "__main__":
    main()
