"""From downloads to inputs: candidate sites, and demand points from a raster and zones."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from ..scripts.harness import Profile
from .whole_runs import HEADER, measured


def preparation(data: Path, folder: Path) -> Iterator[list[str]]:
    profile = Profile(folder).install()
    malawi = f"{data / 'malawi' / 'malawi.gpkg'}|layername="
    auckland = f"{data / 'places' / 'auckland.gpkg'}|layername="
    yield HEADER
    rural = {
        "AREA": f"{malawi}zones",
        "EXCLUDE": f"{malawi}wetlands",
        "NETWORK": f"{malawi}roads",
        "ROAD_DISTANCE": 1000,
        "EXISTING": f"{malawi}facilities",
        "MIN_SPACING": 2000,
        "SPACING": 480,
        "OUTPUT": folder / "rural.gpkg",
    }
    yield measured(profile, "Malawi: about 10,000 candidate sites near roads", "candidates", rural)
    urban = {
        "DEMAND": f"{auckland}demand_3x3",
        "NETWORK": f"{auckland}arcs_directed",
        "ROAD_DISTANCE": 50,
        "SPACING": 155,
        "OUTPUT": folder / "urban.gpkg",
    }
    yield measured(profile, "Auckland: about 10,000 candidate sites beside 90,638 roads", "candidates", urban)
    people = {
        "RASTER": data / "malawi" / "population.tif",
        "ZONES": f"{malawi}zones",
        "SPACING": 500,
        "OUTPUT": folder / "people.gpkg",
    }
    yield measured(profile, "Malawi: a raster and its zones to points 500 m apart", "demandgrid", people)
