"""Whole Processing runs through qgis_process, with layers read and written."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr, osr

from ..bridge.files import EXAMPLES
from ..core import Plane
from ..core.arrays import Floats
from ..scripts.demo import LAYERS
from ..scripts.harness import Profile
from ..ui.example import INPUTS, SETTINGS
from .cases import Case
from .generated import region

UTM, CORNER = "EPSG:32633", (480_000, 5e6)
GROWTH = ((10_000, 500, 50), (100_000, 2_000, 200), (1_000_000, 10_000, 500))


def reference_of(crs: str) -> Any:
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    return reference


def write_points(path: Path, xy: Floats, crs: str, **fields: Floats) -> Path:
    source = ogr.GetDriverByName("GPKG" if crs else "ESRI Shapefile").CreateDataSource(str(path))
    layer = source.CreateLayer(path.stem, reference_of(crs) if crs else None, ogr.wkbPoint)
    layer.CreateFields([ogr.FieldDefn(name, ogr.OFTReal) for name in fields])
    layer.StartTransaction()
    for (x, y), *values in zip(xy.tolist(), *(column.tolist() for column in fields.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT({x} {y})"))
        for index, value in enumerate(values):
            feature.SetField(index, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def parameters_for(case: Case, folder: Path) -> dict[str, Any]:
    def path(name: str) -> Path:
        return folder / f"{case.name}-{name}.{'gpkg' if case.crs else 'shp'}"

    parameters = {
        "DEMAND": write_points(path("demand"), case.xy, case.crs, weight=case.weights),
        "DEMAND_WEIGHT": "weight",
        "CUTOFF": case.limit,
        "NEW_FACILITIES": case.new_facilities,
        "TRAVEL": int(isinstance(case.space, Plane)),
    }
    for name, prefix, chosen in (("CANDIDATES", "CANDIDATE", ~case.existing), ("EXISTING", "EXISTING", case.existing)):
        if chosen.any():
            limited = {"capacity": case.capacities[chosen]} if np.isfinite(case.capacities).all() else {}
            parameters[name] = write_points(path(name), case.site_xy[chosen], case.crs, **limited)
            parameters.update({f"{prefix}_CAPACITY": field for field in limited})
    return parameters


def generated(points: int, sites: int, count: int, folder: Path) -> dict[str, Any]:
    """Half the people in 40 towns, about 20 sites in reach of each point, and just enough capacity for all."""
    xy, weights, places = region(points, sites)
    return {
        "DEMAND": write_points(folder / f"demand{points}.gpkg", xy + CORNER, UTM, weight=weights),
        "CANDIDATES": write_points(folder / f"sites{points}.gpkg", places + CORNER, UTM),
        "DEMAND_WEIGHT": "weight",
        "CAPACITY": round(weights.sum() / count),
        "CUTOFF": 1000,
        "NEW_FACILITIES": count,
    }


def measured(profile: Profile, label: str, algorithm: str, parameters: dict[str, Any]) -> list[str]:
    began = time.perf_counter()
    results = profile.run(f"cmclp:{algorithm}", parameters)
    quality = [f"{results[name]:.2f}" if name in results else "" for name in ("COVERED_PERCENT", "GAP_PERCENT")]
    return [label, f"{time.perf_counter() - began:.1f}", f"{profile.peak_bytes / 1e9:.2f}", *quality]


HEADER = ["Run", "Seconds", "Peak GB", "Covered (%)", "Proven gap (%)"]


def only_timed(label: str, seconds: float) -> list[str]:
    return [label, f"{seconds:.1f}", *[""] * (len(HEADER) - 2)]


def _solved(profile: Profile, label: str, parameters: dict[str, Any], algorithm: str = "solve") -> list[str]:
    plan = profile.folder / "plan.gpkg"
    plan.unlink(missing_ok=True)
    return measured(profile, label, algorithm, {**parameters, **dict.fromkeys(LAYERS, plan)})


def growth(folder: Path) -> Iterator[list[str]]:
    profile = Profile(folder).install()
    yield [*HEADER, "Copying the demand (s)"]
    for points, sites, count in GROWTH:
        parameters = generated(points, sites, count, folder)
        row = _solved(profile, f"{points:,} points, {sites:,} candidates, p {count}", parameters)
        began = time.perf_counter()
        profile.run("native:savefeatures", {"INPUT": parameters["DEMAND"], "OUTPUT": folder / f"copy{points}.gpkg"})
        yield [*row, f"{time.perf_counter() - began:.1f}"]


def questions(folder: Path) -> Iterator[list[str]]:
    """The middle case of `growth`, as each question. The budget buys as many of the middle size."""
    profile, (points, sites, count) = Profile(folder).install(), GROWTH[1]
    given = generated(points, sites, count, folder)
    capacity = given["CAPACITY"]

    def without(*names: str) -> dict[str, Any]:
        return {name: value for name, value in given.items() if name not in names}

    sizes = ["small", round(0.4 * capacity), 10, "medium", capacity, 18, "large", 2 * capacity, 30]
    money = {**without("CAPACITY", "NEW_FACILITIES"), "SIZES": sizes, "BUDGET": 18 * count}
    roomy = {**without("CUTOFF"), "CAPACITY": round(1.2 * capacity)}
    yield HEADER
    yield _solved(profile, "`solve`", given)
    yield _solved(profile, "`invest` with three sizes", money, "invest")
    yield _solved(profile, "`solve` with a decay", {**given, "DECAY": 1})
    yield _solved(profile, "`median` without limit or capacity", without("CUTOFF", "CAPACITY"), "median")
    yield _solved(profile, "`median` without limit, with a fifth more capacity", roomy, "median")


def scale(data: Path, cases: dict[str, Case], folder: Path) -> Iterator[list[str]]:
    profile, places = Profile(folder).install(), data / "places"

    solved = partial(_solved, profile)
    yield HEADER
    yield solved("The example", {**SETTINGS, **{name: EXAMPLES / f"{stem}.geojson" for name, stem in INPUTS.items()}})
    auckland = {"DEMAND": f"{places}/auckland.gpkg|layername=demand_3x3", "DEMAND_WEIGHT": "population"}
    settings = {"CUTOFF": 2500, "CAPACITY": 20_000, "NEW_FACILITIES": 55, "TIME_LIMIT": 30}
    yield solved("Auckland, 59,159 points, no candidate layer, 30 s of search", {**auckland, **settings})
    raster = {"RASTER": places / "auckland_population.tif", "SPACING": 100, "OUTPUT": folder / "points.gpkg"}
    yield measured(profile, "Auckland's raster to points 100 m apart", "demandgrid", raster)
    curve = {**parameters_for(cases["sjc818-tight"], folder), "NEW_FACILITIES": 20, "CURVE": folder / "curve.csv"}
    yield measured(profile, "Curve of 20 steps on sjc818-tight", "curve", curve)
