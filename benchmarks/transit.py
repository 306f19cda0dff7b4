"""Public transport: Porto Alegre's times beside those of Conveyal's R5, and a generated city's feed."""

from __future__ import annotations

import csv
import gzip
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr

from ..core import Ellipsoid
from ..core.arrays import Floats
from ..scripts.harness import Profile
from .whole_runs import measured, reference_of, write_points

WGS84 = "EPSG:4326"
R5_LIMIT = 120
R5_SETTINGS = {"TRAVEL": 5, "DEPARTURE": "2019-05-13T14:00:00", "WALK_SPEED": 3.6, "CUTOFF": R5_LIMIT}
VARIANTS: dict[str, dict[str, Any]] = {
    "main_p50": {},
    "main_p95": {"PERCENTILE": 95},
    "reverse": {"TRAVEL_DIRECTION": 1},
    "holiday": {"DEPARTURE": "2019-05-01T14:00:00"},
    "rides1": {"MAX_RIDES": 1},
}
CENTRE = np.array([-30.0, 0.0])
"""In the Atlantic, so that nobody takes the generated city for a real one."""
BLOCKS = 200
BLOCK_METRES = 150.0
LINES = 500
STOPS_ON_LINE = 50
TRIPS_EACH_WAY = 100


def transit(data: Path, folder: Path) -> Iterator[list[str]]:
    profile = Profile(folder).install()
    yield ["Run", "Seconds", "Peak GB", "Pairs", "Within 2 minutes of R5 (%)", "Mean difference (minutes)"]
    parameters, hexagons, sites = porto_alegre(data, folder)
    for name, settings in VARIANTS.items():
        output = folder / f"{name}.csv"
        row = measured(profile, f"Porto Alegre, {name}", "costtable", {**parameters, **settings, "OUTPUT": output})
        ours = np.full((len(hexagons), len(sites)), np.inf)
        pairs = np.loadtxt(output, delimiter=",", skiprows=1, dtype=str)
        pairs = np.char.strip(pairs, '"').astype(float)
        ours[pairs[:, 0].astype(np.intp), pairs[:, 1].astype(np.intp)] = pairs[:, 2]
        close, bias = agreement(ours, r5_minutes(data, name, hexagons, sites))
        yield [*row[:3], f"{len(pairs):,}", f"{100 * close:.1f}", f"{bias:+.2f}"]
    parameters = generated_city(folder)
    for limit in (30, 60):
        output = folder / f"city{limit}.csv"
        label = f"5 million stop times, 50,000 points, 200 sites, {limit} minutes"
        row = measured(profile, label, "costtable", {**parameters, "CUTOFF": limit, "OUTPUT": output})
        with output.open(encoding="utf-8") as file:
            yield [*row[:3], f"{sum(1 for _ in file) - 1:,}", "", ""]


def porto_alegre(data: Path, folder: Path) -> tuple[dict[str, Any], list[str], list[str]]:
    """The parameters of R5's main run, and the ids of the hexagons and sites, which the layers number from 0."""
    city = data / "transit" / "porto_alegre"
    parameters: dict[str, Any] = {**R5_SETTINGS, "DEMAND_ID": "number", "CANDIDATE_ID": "number"}
    parameters["GTFS"] = [str(city / "poa_eptc.zip"), str(city / "poa_trensurb.zip")]
    parameters["NETWORK"] = str(city / "poa_osm.pbf")
    ids = []
    for name, stem in (("DEMAND", "poa_hexgrid"), ("CANDIDATES", "poa_health")):
        with (city / f"{stem}.csv").open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        xy = np.array([[row["lon"], row["lat"]] for row in rows], dtype=float)
        numbers = np.arange(len(xy), dtype=float)
        parameters[name] = str(write_points(folder / f"{stem}.gpkg", xy, WGS84, number=numbers))
        ids.append([row["id"] for row in rows])
    return parameters, ids[0], ids[1]


def r5_minutes(data: Path, name: str, hexagons: list[str], sites: list[str]) -> Floats:
    """By hexagon and site; infinite where it found no way."""
    with gzip.open(data / "transit" / "r5" / f"{name}.csv.gz", "rt", encoding="utf-8") as file:
        rows = {row["from_id"]: row for row in csv.DictReader(file)}
    if name == "reverse":
        return np.array([[float(rows[site][hexagon] or "inf") for site in sites] for hexagon in hexagons])
    return np.array([[float(rows[hexagon][site] or "inf") for site in sites] for hexagon in hexagons])


def agreement(ours: Floats, theirs: Floats) -> tuple[float, float]:
    """Of the pairs that either reaches, the share within 2 whole minutes; and the mean difference where both do.

    A pair that one does not reach counts as just beyond the limit.
    """
    ours = np.floor(ours)
    either = np.isfinite(ours) | np.isfinite(theirs)
    both = np.isfinite(ours) & np.isfinite(theirs)
    gaps = np.minimum(ours, R5_LIMIT + 1) - np.minimum(theirs, R5_LIMIT + 1)
    return float(np.mean(np.abs(gaps[either]) <= 2)), float(gaps[both].mean())


def generated_city(folder: Path) -> dict[str, Any]:
    """A grid of streets 30 km across. Its lines wander over it, stop every 300 m, and run every 10 minutes."""
    rng = np.random.default_rng(0)
    return {
        "TRAVEL": 5,
        "DEPARTURE": "2025-06-02T08:00:00",
        "GTFS": [str(_write_feed(rng, folder / "city.zip"))],
        "NETWORK": str(_write_streets(folder / "streets.gpkg")),
        "DEMAND": str(write_points(folder / "people.gpkg", _placed(rng.random((50_000, 2)) * BLOCKS), WGS84)),
        "CANDIDATES": str(write_points(folder / "sites.gpkg", _placed(rng.random((200, 2)) * BLOCKS), WGS84)),
    }


def _placed(blocks: Floats) -> Floats:
    return Ellipsoid().displaced(CENTRE, (blocks - BLOCKS / 2) * BLOCK_METRES)


def _write_streets(path: Path) -> Path:
    corners = _placed(np.argwhere(np.ones((BLOCKS + 1, BLOCKS + 1))).astype(float)).reshape(BLOCKS + 1, -1, 2)
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = source.CreateLayer(path.stem, reference_of(WGS84), ogr.wkbLineString)
    for street in [*corners.tolist(), *corners.swapaxes(0, 1).tolist()]:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"LINESTRING({','.join(f'{x} {y}' for x, y in street)})"))
        layer.CreateFeature(feature)
    return path


def _write_feed(rng: np.random.Generator, path: Path) -> Path:
    side = BLOCKS // 2 + 1
    corners = _placed(2.0 * np.argwhere(np.ones((side, side))))
    clocks = [f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}" for second in range(26 * 3600)]
    trips = ["route_id,service_id,trip_id\n"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("stop_times.txt", "w") as file:
            file.write(b"trip_id,arrival_time,departure_time,stop_id,stop_sequence\n")
            for line in range(LINES):
                steps = np.eye(2, dtype=np.intp)[(rng.random(STOPS_ON_LINE) < rng.random()).astype(np.intp)]
                way = np.cumsum(steps, axis=0) * rng.choice([-1, 1], 2)
                way += rng.integers(-way.min(axis=0), side - way.max(axis=0))
                stops = (way @ [side, 1]).tolist()
                for direction in (stops, stops[::-1]):
                    times = 5 * 3600 + rng.integers(600) + np.cumsum(rng.integers(35, 75, len(stops)))
                    for run in range(TRIPS_EACH_WAY):
                        trip = len(trips)
                        trips.append(f"{line},daily,{trip}\n")
                        calls = enumerate(zip((times + 600 * run).tolist(), direction))
                        rows = (f"{trip},{clocks[time]},{clocks[time]},{stop},{n}\n" for n, (time, stop) in calls)
                        file.write("".join(rows).encode())
        archive.writestr("trips.txt", "".join(trips))
        archive.writestr("agency.txt", "agency_name,agency_url,agency_timezone\nGenerated,https://example.org,UTC\n")
        archive.writestr("routes.txt", "route_id,route_type\n" + "".join(f"{line},3\n" for line in range(LINES)))
        archive.writestr("calendar_dates.txt", "service_id,date,exception_type\ndaily,20250602,1\n")
        places = (f"{stop},{x:.7f},{y:.7f}\n" for stop, (x, y) in enumerate(corners.tolist()))
        archive.writestr("stops.txt", "stop_id,stop_lon,stop_lat\n" + "".join(places))
    return path
