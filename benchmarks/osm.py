"""The profiles' times in Monaco, beside those of OSRM."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..scripts.harness import Profile
from .whole_runs import write_points

PROFILES = ("car", "bicycle", "foot")


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def osm(data: Path, folder: Path) -> Iterator[list[str]]:
    profile, theirs = Profile(folder).install(), _rows(data / "osm" / "monaco_osrm.csv")
    points = np.loadtxt(data / "osm" / "monaco_points.csv", delimiter=",", skiprows=1)
    parameters = {
        "DEMAND": write_points(folder / "points.gpkg", points[:, 1:3], "EPSG:4326", point=points[:, 0]),
        **{"DEMAND_ID": "point", "TRAVEL": 2, "UNIT": 4, "NETWORK": data / "osm" / "monaco.osm.pbf"},
    }
    yield ["Profile", "Trips", "Median error (%)", "90th percentile (%)", "Largest (%)"]
    for number, name in enumerate(PROFILES, start=1):
        profile.run("cmclp:costtable", {**parameters, "PROFILE": number, "OUTPUT": folder / f"{name}.csv"})
        ours = {(row["demand_id"], row["site_id"]): 60 * float(row["cost"]) for row in _rows(folder / f"{name}.csv")}
        ratios = np.array(
            [ours.get((row["from_id"], row["to_id"]), np.inf) / float(row[f"{name}_s"]) for row in theirs]
        )
        yield [
            name,
            str(len(ratios)),
            *(f"{error:.1f}" for error in np.percentile(100 * abs(ratios - 1), [50, 90, 100])),
        ]
