"""Travel costs on roads beside QGIS's own graph, and the reading of a large cost table."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import ogr
from qgis.analysis import QgsGraphAnalyzer, QgsGraphBuilder, QgsNetworkSpeedStrategy, QgsVectorLayerDirector
from qgis.core import QgsPointXY, QgsVectorLayer

from ..core import Ellipsoid
from ..core.travel.roads.graph import Roads, Ways
from ..core.travel.roads.junctions import Junctions, Lines
from ..core.travel.roads.travel import NetworkTravel
from ..processing_provider.inputs.travel.speeds import MINUTES_FOR_METRE
from ..scripts.harness import Profile
from .whole_runs import CORNER, HEADER, UTM, measured, only_timed, reference_of, write_points

SITES, MINUTES = 500, 10
JUNCTIONS_ACROSS, BLOCK, SEGMENTS_IN_WAY = 708, 100.0, 7


def travel(data: Path, folder: Path) -> Iterator[list[str]]:
    profile, source = Profile(folder).install(), f"{data}/places/auckland.gpkg|layername="
    demand = QgsVectorLayer(f"{source}demand_3x3")
    xy = np.array([tuple(feature.geometry().asPoint()) for feature in demand.getFeatures()])
    sites = xy[np.random.default_rng(0).choice(len(xy), SITES, replace=False)]
    parameters = {
        "DEMAND": f"{source}demand_3x3",
        "CANDIDATES": write_points(folder / "stations.gpkg", sites, "EPSG:4326"),
        "NETWORK": f"{source}arcs_directed",
        **{"TRAVEL": 2, "UNIT": 4, "CUTOFF": MINUTES, "SPEED_FIELD": "kmh_regular", "DEFAULT_DIRECTION": 0},
    }
    yield HEADER
    yield measured(
        profile, "Auckland: road costs to 500 sites (solve with p 0)", "solve", {**parameters, "NEW_FACILITIES": 0}
    )
    yield measured(
        profile, "The same, written as a cost table", "costtable", {**parameters, "OUTPUT": folder / "costs.gpkg"}
    )
    surface: dict[str, object] = {"EXISTING": f"{source}stations", "TRAVEL_TIME": folder / "minutes.tif"}
    surface.update({name: value for name, value in parameters.items() if name != "CANDIDATES"})
    yield measured(profile, "Auckland's stations, with the travel-time raster", "evaluate", surface)
    label = f"Auckland: road costs from {SITES} new places, one at a time"
    yield only_timed(label, _new_place_seconds(f"{source}arcs_directed", xy, sites))
    seconds = _qgis_seconds(f"{source}arcs_directed", "kmh_regular", True, sites, xy)
    yield only_timed("The same costs by QGIS's graph builder and Dijkstra", seconds)
    yield from _million_segments(profile)

    rng, points = np.random.default_rng(0), 50_000
    with (folder / "large.csv").open("w", encoding="utf-8") as file:
        file.write("demand_id,site_id,cost\n")
        for point in range(1, points + 1):
            file.writelines(
                f"{point},{site},{cost:.4f}\n" for site, cost in enumerate((60 * rng.random(100)).tolist(), start=1)
            )
    ends = {
        name: write_points(folder / f"{name}.gpkg", rng.random((size, 2)) * 1e4, UTM)
        for name, size in (("DEMAND", points), ("CANDIDATES", 100))
    }
    table = {**ends, "TRAVEL": 3, "COST_TABLE": folder / "large.csv", "CUTOFF": MINUTES, "NEW_FACILITIES": 0}
    yield measured(profile, "A CSV cost table of 5 million rows (solve with p 0)", "solve", table)


def _new_place_seconds(path: str, demand: np.ndarray, places: np.ndarray) -> float:
    """Only the asking is timed, as when a facility is dragged over a study that has been read."""
    arcs = list(QgsVectorLayer(path).getFeatures())
    shapes = [[(vertex.x(), vertex.y()) for vertex in arc.geometry().vertices()] for arc in arcs]
    xy = np.vstack(shapes)
    lines = Lines(xy, np.repeat(np.arange(len(arcs)), list(map(len, shapes))), np.full(len(xy), np.nan), xy)
    paces = MINUTES_FOR_METRE / np.array([arc["kmh_regular"] for arc in arcs])
    everywhere = np.ones(len(arcs), dtype=bool)
    ways = Ways(paces, np.full(len(arcs), np.inf), everywhere, ~everywhere, np.zeros(len(arcs), dtype=np.int64))
    roads = Roads.along(Ellipsoid(), Junctions(Ellipsoid(), lines, 0.0).segments, ways)
    network = NetworkTravel(demand, places[:1], roads, MINUTES_FOR_METRE / 5)
    limits = np.full(len(demand), float(MINUTES))
    began = time.perf_counter()
    for place in places:
        network.costs_of_place(place, limits)
    return time.perf_counter() - began


def _qgis_seconds(path: str, speed: str, one_way: bool, sites: np.ndarray, demand: np.ndarray) -> float:
    """Building the graph with every point tied to it, and one search from each site."""
    began, roads = time.perf_counter(), QgsVectorLayer(path)
    ways = QgsVectorLayerDirector.Direction
    direction = ways.DirectionForward if one_way else ways.DirectionBoth
    director = QgsVectorLayerDirector(roads, -1, "", "", "", direction)
    director.addStrategy(QgsNetworkSpeedStrategy(roads.fields().indexOf(speed), 50, 1000 / 3600))
    builder = QgsGraphBuilder(roads.crs())
    tied = director.makeGraph(builder, [QgsPointXY(*point) for point in np.vstack([sites, demand]).tolist()])
    graph = builder.graph()
    for point in tied[: len(sites)]:
        QgsGraphAnalyzer.dijkstra(graph, graph.findVertex(point), 0)
    return time.perf_counter() - began


def _million_segments(profile: Profile) -> Iterator[list[str]]:
    rng, folder = np.random.default_rng(0), profile.folder
    roads = _write_street_grid(folder / "streets.gpkg", rng)
    sites, demand = (rng.random((count, 2)) * JUNCTIONS_ACROSS * BLOCK + CORNER for count in (1_000, 50_000))
    parameters = {
        "DEMAND": write_points(folder / "homes.gpkg", demand, UTM),
        **{"NETWORK": roads, "TRAVEL": 2, "UNIT": 4, "CUTOFF": MINUTES, "NEW_FACILITIES": 0},
    }
    few, all_ = (write_points(folder / f"depots{count}.gpkg", sites[:count], UTM) for count in (50, 1_000))
    by_field = {**parameters, "SPEED_FIELD": "kmh"}
    yield measured(profile, "A million segments, 50,000 points, 50 sites", "solve", {**by_field, "CANDIDATES": few})
    yield only_timed(
        "The same by QGIS, with only the sites tied", _qgis_seconds(str(roads), "kmh", False, sites[:50], demand[:0])
    )
    yield measured(profile, "A million segments, 1,000 sites", "solve", {**by_field, "CANDIDATES": all_})
    yield measured(profile, "The same by car, with turns", "solve", {**parameters, "PROFILE": 1, "CANDIDATES": all_})


def _write_street_grid(path: Path, rng: np.random.Generator) -> Path:
    """Slightly crooked streets, every tenth of them a main road."""
    steps = np.arange(JUNCTIONS_ACROSS) * BLOCK
    xy = np.stack(np.meshgrid(steps, steps), axis=-1) + CORNER + rng.normal(0, BLOCK / 8, (len(steps), len(steps), 2))
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = source.CreateLayer(path.stem, reference_of(UTM), ogr.wkbLineString)
    layer.CreateFields([ogr.FieldDefn("highway", ogr.OFTString), ogr.FieldDefn("kmh", ogr.OFTReal)])
    layer.StartTransaction()
    for number, street in enumerate([*xy, *xy.swapaxes(0, 1)]):
        for start in range(0, len(street) - 1, SEGMENTS_IN_WAY):
            feature, vertices = ogr.Feature(layer.GetLayerDefn()), street[start : start + SEGMENTS_IN_WAY + 1].tolist()
            feature.SetGeometry(ogr.CreateGeometryFromWkt(f"LINESTRING({','.join(f'{x} {y}' for x, y in vertices)})"))
            feature["highway"], feature["kmh"] = ("residential", 25) if number % 10 else ("secondary", 55)
            layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path
