"""Travel costs on Auckland's roads beside QGIS's own graph, and the reading of a large cost table."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from qgis.analysis import QgsGraphAnalyzer, QgsGraphBuilder, QgsNetworkSpeedStrategy, QgsVectorLayerDirector
from qgis.core import QgsPointXY, QgsVectorLayer

from ..scripts.harness import Profile
from .whole_runs import HEADER, UTM, measured, write_points

SITES, MINUTES = 500, 10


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
    yield [
        "The same costs by QGIS's graph builder and Dijkstra",
        f"{_qgis_seconds(f'{source}arcs_directed', sites, xy):.1f}",
        "",
        "",
        "",
    ]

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


def _qgis_seconds(path: str, sites: np.ndarray, demand: np.ndarray) -> float:
    """Building the graph with every point tied to it, and one search from each site."""
    began, roads = time.perf_counter(), QgsVectorLayer(path)
    director = QgsVectorLayerDirector(roads, -1, "", "", "", QgsVectorLayerDirector.Direction.DirectionForward)
    director.addStrategy(QgsNetworkSpeedStrategy(roads.fields().indexOf("kmh_regular"), 50, 1000 / 3600))
    builder = QgsGraphBuilder(roads.crs())
    tied = director.makeGraph(builder, [QgsPointXY(*point) for point in np.vstack([sites, demand]).tolist()])
    graph = builder.graph()
    for point in tied[: len(sites)]:
        QgsGraphAnalyzer.dijkstra(graph, graph.findVertex(point), 0)
    return time.perf_counter() - began
