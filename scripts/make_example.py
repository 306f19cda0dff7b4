"""Generate the synthetic district in examples/. It lies in open sea, so that nobody takes it for a real place."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import osr
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, Voronoi, distance
from shapely.geometry import LineString, Point, Polygon, mapping
from shapely.geometry.base import BaseGeometry
from shapely.ops import transform, unary_union

from ..core.geometry.shapes import contains

FOLDER = Path(__file__).resolve().parents[1] / "examples"
ORIGIN = (500_000, 200_000)
CRS = "urn:ogc:def:crs:EPSG::32645"
CLINICS = {
    "Harbour": ((-4300, -1900), 12_000),
    "Northfield": ((-2600, 3300), 4_000),
    "Mill Cross": ((900, 200), 4_000),
    "Eastgate": ((5600, 2300), 3_000),
    "Southmoor": ((3300, -3600), 5_000),
}
"""Each clinic's place, in metres from the centre, and its capacity."""
TOWNS = (
    ((-4500, -1900), 1000, 60),
    ((-2400, 3200), 800, 28),
    ((1100, 500), 900, 42),
    ((5900, 1900), 800, 30),
    ((2800, -3500), 600, 14),
    ((1900, 4300), 600, 16),
    ((-7300, 1700), 500, 12),
)
"""Centre, spread and number of villages."""
DISTRICTS = {
    "West Shore": (-7300, 1200),
    "Port": (-4300, -2200),
    "Uplands": (-1500, 3600),
    "Midvale": (900, 0),
    "East Hills": (5900, 2000),
    "South Heath": (3300, -3600),
}
"""A village belongs to the nearest."""
GROWTH = {"West Shore": 1.0, "Port": 1.1, "Uplands": 0.9, "Midvale": 1.0, "East Hills": 2.2, "South Heath": 1.5}
"""The people of 2035 for each of today."""
FLOOD_COURSE = ((-300, -2600), (1500, -1700), (2500, 0), (2100, 1700), (1200, 3100), (1500, 6500))
FLOOD_WIDTH = 800
"""The valley that the reservoir spills into."""
ROADSIDE_VILLAGES = 130
SCATTERED_VILLAGES = 50
CANDIDATES = 30
CELL = 100
HALF_EXTENT = (10_500, 7_500)
NO_DATA = 0
HILLS = ((5900, -1200, 1500, 320), (-600, 2400, 1300, 210), (-5600, 2900, 1700, 160))
"""East, north, width and height."""
SPEEDS = """class,label,speed,mode
1,Fields,4,WALKING
2,Forest,2,WALKING
3,Town,5,WALKING
4,Water,0,WALKING
"""


def blob(rng: np.random.Generator, centre: tuple[float, float], radii: tuple[float, float]) -> Polygon:
    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    wobble = 1 + sum(0.16 / wave * np.sin(wave * angles + rng.uniform(0, 2 * np.pi)) for wave in range(2, 9))
    return Polygon(centre + np.column_stack([np.cos(angles), np.sin(angles)]) * np.reshape(wobble, (-1, 1)) * radii)


def spaced(points: list[Any], land: BaseGeometry, gap: float, most: int) -> np.ndarray:
    """The first points that are on the land and no closer than `gap` to an earlier one."""
    kept: list[Any] = []
    for point in points:
        if (
            len(kept) < most
            and land.contains(Point(point))
            and all(np.hypot(*(point - other)) >= gap for other in kept)
        ):
            kept.append(point)
    return np.array(kept)


def make_roads(rng: np.random.Generator, land: BaseGeometry) -> list[LineString]:
    """The shortest tree between the junctions, and some further links, each slightly bent."""
    junctions = spaced(
        [*(np.array(xy, float) for xy, _ in CLINICS.values()), *rng.uniform(-10_000, 10_000, (900, 2))],
        land.buffer(-350),
        1500,
        60,
    )
    tree = minimum_spanning_tree(distance.squareform(distance.pdist(junctions))).toarray()
    triangles = Delaunay(junctions).simplices
    roads = []
    for a, b in sorted({tuple(sorted(pair)) for triangle in triangles for pair in zip(triangle, np.roll(triangle, 1))}):
        along = junctions[b] - junctions[a]
        shares = np.linspace(0, 1, 7)[:, None]
        bend = rng.normal(0, 0.06) * np.sin(np.pi * shares) + rng.normal(0, 0.03) * np.sin(2 * np.pi * shares)
        road = LineString(junctions[a] + shares * along + bend * [-along[1], along[0]])
        if tree[a, b] + tree[b, a] or (road.length < 2700 and rng.random() < 0.5 and land.contains(road)):
            roads.append(road)
    return roads


def write(name: str, features: list[tuple[BaseGeometry, dict[str, Any]]]) -> None:
    def placed(shape: BaseGeometry) -> Any:
        return mapping(transform(lambda x, y: (np.rint(np.add(x, ORIGIN[0])), np.rint(np.add(y, ORIGIN[1]))), shape))

    head = {"type": "FeatureCollection", "name": name, "description": "Synthetic data: no real place or people."}
    head_text = json.dumps({**head, "crs": {"type": "name", "properties": {"name": CRS}}})[:-1]
    rows = (
        json.dumps({"type": "Feature", "properties": values, "geometry": placed(shape)}) for shape, values in features
    )
    (FOLDER / f"{name}.geojson").write_text(
        head_text + ', "features": [\n' + ",\n".join(rows) + "\n]}\n", encoding="utf-8"
    )


def write_terrain(district: Polygon, wild: dict[str, Polygon], towns: BaseGeometry) -> None:
    """As text grids, since a plugin may hold no binary files."""
    x, y = np.meshgrid(*(np.arange(-half, half, CELL) + CELL / 2 for half in HALF_EXTENT))
    y = y[::-1]
    cover = np.full(x.shape, NO_DATA)
    for number, shape in enumerate([district, wild["Forest"], towns & district, wild["Reservoir"]], start=1):
        cover[contains(shape, x.ravel(), y.ravel()).reshape(x.shape)] = number
    hills = sum(
        height * np.exp(-((x - east) ** 2 + (y - north) ** 2) / width**2) for east, north, width, height in HILLS
    )
    corner = np.subtract(ORIGIN, HALF_EXTENT)
    head = f"ncols {x.shape[1]}\nnrows {len(x)}\nxllcorner {corner[0]}\nyllcorner {corner[1]}\ncellsize {CELL}"
    reference = osr.SpatialReference()
    reference.SetFromUserInput(CRS)
    for name, values in (("landcover", cover), ("elevation", 5 + hills)):
        np.savetxt(FOLDER / f"{name}.asc", values, "%d", header=f"{head}\nNODATA_value {NO_DATA}", comments="")
        (FOLDER / f"{name}.prj").write_text(reference.ExportToWkt(["FORMAT=WKT1_ESRI"]), encoding="utf-8")
    (FOLDER / "speeds.csv").write_text(SPEEDS, encoding="utf-8")


def main() -> None:
    rng = np.random.default_rng(11)
    district = blob(rng, (0, 0), (8800, 5900))
    wild = {"Reservoir": blob(rng, (-900, -3000), (1500, 950)), "Forest": blob(rng, (5900, -1200), (1300, 900))}
    land = district.difference(unary_union(list(wild.values())))
    roads = make_roads(rng, land)

    def by_road(spread: float) -> np.ndarray:
        spot = roads[rng.integers(len(roads))].interpolate(rng.random(), normalized=True)
        return np.array(spot.coords[0]) + rng.normal(0, spread, 2)

    sites = [point for centre, spread, count in TOWNS for point in rng.normal(centre, spread, (count, 2))]
    sites += [by_road(160) for _ in range(ROADSIDE_VILLAGES)] + list(
        rng.uniform(-9000, 9000, (2 * SCATTERED_VILLAGES, 2))
    )
    villages = spaced(sites, land.buffer(-120), 230, len(sites))
    bustle = sum(
        count * np.exp(-np.sum((villages - centre) ** 2, axis=1) / (2 * spread**2)) for centre, spread, count in TOWNS
    )
    people = np.rint((72 + 3.6 * bustle) * rng.lognormal(0, 0.4, len(villages))).astype(int)
    clinics = np.array([xy for xy, _ in CLINICS.values()])
    homes = distance.cdist(villages, clinics).argmin(axis=1)
    names = list(CLINICS)
    districts = np.array(list(DISTRICTS))[distance.cdist(villages, list(DISTRICTS.values())).argmin(axis=1)].tolist()
    cells = Voronoi([*clinics, (-1e5, -1e5), (1e5, -1e5), (0, 1e5)])
    corners = [cells.vertices[cells.regions[region]] for region in cells.point_region[: len(clinics)]]
    zones = [LineString(cell).convex_hull.intersection(district) for cell in corners]

    rows = [
        {
            "name": f"V{n + 1:03}",
            "people": int(people[n]),
            "clinic": names[homes[n]],
            "district": districts[n],
            "in_2035": round(GROWTH[districts[n]] * int(people[n])),
        }
        for n in range(len(villages))
    ]
    write("villages", list(zip(map(Point, villages), rows)))
    write("clinics", [(Point(xy), {"name": name, "capacity": capacity}) for name, (xy, capacity) in CLINICS.items()])
    candidates = spaced([by_road(0) for _ in range(600)], land, 1400, CANDIDATES)
    # Land is dearer where more people live. Prices are in thousands of no real currency.
    prices = 5 * np.rint(4 + (distance.cdist(candidates, villages) < 1500) @ people / 400).astype(int)
    write(
        "candidates",
        [(Point(xy), {"name": f"Site {n + 1}", "land_price": int(prices[n])}) for n, xy in enumerate(candidates)],
    )
    write(
        "zones", [(zone, {"clinic": names[n], "people": int(people[homes == n].sum())}) for n, zone in enumerate(zones)]
    )
    write("unpopulated", [(shape, {"name": name}) for name, shape in wild.items()])
    flood = LineString(FLOOD_COURSE).buffer(FLOOD_WIDTH / 2, 4).intersection(district)
    write("flood", [(flood, {"name": "Flood"})])
    write("roads", [(road, {"kmh": 50 if road.length > 1900 else 30}) for road in roads])
    write_terrain(district, wild, unary_union([Point(centre).buffer(spread) for centre, spread, _ in TOWNS]))


if __name__ == "__main__":
    main()
