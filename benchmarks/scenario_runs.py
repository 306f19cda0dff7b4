"""Whole runs of 100,000 points along roads. Time and memory should grow no faster than the number of scenarios."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import ogr

from ..scripts.harness import Profile
from .generated import settlements
from .whole_runs import CORNER, HEADER, UTM, measured, reference_of, write_points

POINTS = 100_000
SITES = 1_000
FACILITIES = 100
SIDE = 20_000
BLOCK = 250
"""Metres between the streets."""
COUNTS = (1, 2, 5, 10)


def _write_shapes(path: Path, kind: int, shapes: list[str]) -> Path:
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = source.CreateLayer(path.stem, reference_of(UTM), kind)
    layer.CreateField(ogr.FieldDefn("name", ogr.OFTString))
    for number, shape in enumerate(shapes, start=1):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(shape))
        feature.SetField(0, f"{path.stem} {number}")
        layer.CreateFeature(feature)
    return path


def _streets() -> list[str]:
    nodes = np.stack(np.meshgrid(*[np.arange(0, SIDE + 1, BLOCK)] * 2), axis=-1) + CORNER
    return [f"LINESTRING({','.join(f'{x} {y}' for x, y in row)})" for row in (*nodes, *nodes.swapaxes(0, 1))]


def scenario_runs(folder: Path) -> Iterator[list[str]]:
    """Of the further scenarios, half are floods and half have other amounts."""
    profile = Profile(folder).install()
    rng = np.random.default_rng(0)
    xy = settlements(rng, POINTS, 40) * SIDE + CORNER
    weights = rng.integers(1, 100, POINTS).astype(float)
    angles = rng.uniform(0, 2 * np.pi, max(COUNTS))
    slopes = ((xy - xy.mean(axis=0)) / SIDE @ [np.cos(angles), np.sin(angles)]).T
    later = {f"later{number}": np.rint(weights * np.exp(slope)) for number, slope in enumerate(slopes)}
    centres = xy[rng.integers(POINTS, size=max(COUNTS))]
    floods = [ogr.CreateGeometryFromWkt(f"POINT({x} {y})").Buffer(SIDE / 10).ExportToWkt() for x, y in centres]
    given = {
        "DEMAND": write_points(folder / "demand.gpkg", xy, UTM, weight=weights, **later),
        "DEMAND_WEIGHT": "weight",
        "CANDIDATES": write_points(folder / "sites.gpkg", rng.random((SITES, 2)) * SIDE + CORNER, UTM),
        "CAPACITY": round(weights.sum() / FACILITIES),
        "NEW_FACILITIES": FACILITIES,
        "TRAVEL": 2,
        "NETWORK": _write_shapes(folder / "streets.gpkg", ogr.wkbLineString, _streets()),
        "CUTOFF": 1500,
    }
    yield HEADER
    for count in COUNTS:
        more = {"SCENARIO_WEIGHTS": ";".join(list(later)[: (count - 1) // 2])} if count > 2 else {}
        if count > 1:
            path = _write_shapes(folder / f"floods{count}.gpkg", ogr.wkbPolygon, floods[: count // 2])
            more.update(SCENARIO_BARRIERS=str(path), SCENARIO_NAME="name")
        outputs = dict.fromkeys(("FACILITIES", "ASSIGNMENT", "SCENARIOS"), folder / f"plan{count}.gpkg")
        yield measured(profile, f"Scenarios: {count}", "solve", {**given, **more, **outputs})
