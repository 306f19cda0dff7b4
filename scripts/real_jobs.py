"""Jobs on real data, by which the maps are judged. Each prepares its inputs and gives the run that plans."""

from __future__ import annotations

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal

from ..bridge.units import MINUTES

OPENSTREETMAP = "OpenStreetMap contributors (ODbL)"
BY_ROAD = 2
OVER_TERRAIN = 4
ON_FOOT = 3


class Job(NamedTuple):
    algorithm: str
    parameters: dict[str, Any]
    credit: str


def run(algorithm: str, **parameters: Any) -> dict[str, Any]:
    from qgis import processing

    return dict(processing.run(f"cmclp:{algorithm}", parameters))


def _selected(source: Path, query: str, target: Path) -> str:
    """The rows of an SQL query, as a file."""
    target.unlink(missing_ok=True)
    gdal.VectorTranslate(str(target), str(source), SQLStatement=query, SQLDialect="SQLite", layerName=target.stem)
    return str(target)


def _points(table: Path) -> str:
    return f"delimitedtext://{table.as_uri()}?type=csv&xField=x&yField=y&crs=EPSG:4326"


def _street_names(source: Path, target: Path) -> str:
    """For data without place names: a point on each named street."""
    query = """SELECT ST_Line_Interpolate_Point(geometry, 0.5), name FROM roads
        WHERE name IS NOT NULL AND highway IN ('primary', 'secondary', 'tertiary', 'residential')"""
    return _selected(source, query, target)


def malawi(data: Path, folder: Path) -> Job:
    """Build and enlarge within a budget. The prices are made up."""
    source = data / "malawi"
    package = data / "malawi" / "malawi.gpkg"
    facilities = f"{package}|layername=facilities"
    zones = f"{package}|layername=zones"
    demand = run("demandgrid", RASTER=str(source / "population.tif"), SPACING=1000, OUTPUT=str(folder / "people.gpkg"))
    roads = f"{package}|layername=roads"
    sites = run("candidates", DEMAND=demand["OUTPUT"], SPACING=5000, OUTPUT=str(folder / "sites.gpkg"))
    towns = "SELECT geom, substr(name, 1, instr(name, ' ') - 1) AS name FROM facilities WHERE name NOT LIKE 'Queen%'"
    with (source / "new_facility_sizes.csv").open() as table:
        largest = list(csv.DictReader(table))[-2:]
    sizes = [(row["label"], float(row["capacity"]), price) for row, price in zip(largest, (400_000, 700_000))]
    parameters = {
        "PLAN_NAME": "Southern Malawi, health facilities",
        "DEMAND": demand["OUTPUT"],
        "DEMAND_WEIGHT": "weight",
        "DEMAND_NOUN": "people",
        "SPLIT_DEMAND": True,
        "CANDIDATES": sites["OUTPUT"],
        "EXISTING": facilities,
        "EXISTING_NAME": "name",
        "EXISTING_CAPACITY": "capacity",
        "PLACES": _selected(package, towns, folder / "places.gpkg"),
        "PLACE_NAME": "name",
        "DISTRICT_LAYER": zones,
        "DISTRICT_NAME": "admin_name",
        "BUDGET": 6_000_000,
        "CURRENCY": "USD",
        "SIZES": [cell for size in sizes for cell in size],
        "EXPANSIONS": ["New wing", 25_000, 200_000],
        "TRAVEL": OVER_TERRAIN,
        "LANDCOVER": str(source / "landcover.tif"),
        "ELEVATION": str(source / "dem.tif"),
        "SPEED_TABLE": str(source / "scenario.csv"),
        "NETWORK": roads,
        "ROAD_CLASS": "class",
        "UNIT": MINUTES,
        "CUTOFF": 120,
    }
    return Job("invest", parameters, "WHO AccessMod's demo; Malawi's Ministry of Health and Survey Department")


def madagascar(data: Path, folder: Path) -> Job:
    source = data / "madagascar"
    demand = run("demandgrid", RASTER=str(source / "population.tif"), SPACING=1000, OUTPUT=str(folder / "people.gpkg"))
    parameters = {
        "PLAN_NAME": "Central Madagascar, rabies clinics",
        "DEMAND": demand["OUTPUT"],
        "DEMAND_WEIGHT": "weight",
        "DEMAND_NOUN": "people",
        "CANDIDATES": _points(source / "candidates.csv"),
        "CANDIDATE_NAME": "name",
        "EXISTING": _points(source / "clinics.csv"),
        "EXISTING_NAME": "name",
        "NEW_FACILITIES": 8,
        "TRAVEL": OVER_TERRAIN,
        "FRICTION": str(source / "friction.tif"),
        "UNIT": MINUTES,
        "CUTOFF": 90,
    }
    return Job("solve", parameters, "WorldPop, Malaria Atlas Project, M. Rajeev's MadaAccess")


def malawi_flood(data: Path, folder: Path) -> Job:
    """Six more facilities, which should also serve when the wetlands overflow by 4 km. That flood is made up."""
    job = malawi(data, folder)
    query = "SELECT ST_Buffer(geom, 4000), 'Flood' AS name FROM wetlands"
    money = ("BUDGET", "CURRENCY", "SIZES", "EXPANSIONS")
    parameters = {
        **{name: value for name, value in job.parameters.items() if name not in money},
        "NEW_FACILITIES": 6,
        "CAPACITY": 100_000,
        "SCENARIO_BARRIERS": _selected(data / "malawi" / "malawi.gpkg", query, folder / "flood.gpkg"),
        "SCENARIO_NAME": "name",
    }
    return Job("solve", parameters, job.credit)


def auckland(data: Path, folder: Path) -> Job:
    package = data / "places" / "auckland.gpkg"
    demand = f"{package}|layername=demand_3x3"
    roads = f"{package}|layername=arcs_directed"
    query = "SELECT geom, replace(name, 'St John ', '') AS name FROM stations"
    stations = _selected(package, query, folder / "stations.gpkg")
    sites = run(
        "candidates", DEMAND=demand, NETWORK=roads, ROAD_DISTANCE=100, SPACING=1500, OUTPUT=str(folder / "sites.gpkg")
    )
    parameters = {
        "PLAN_NAME": "Auckland, ambulance stations",
        "DEMAND": demand,
        "DEMAND_WEIGHT": "population",
        "DEMAND_NOUN": "people",
        "CANDIDATES": sites["OUTPUT"],
        "EXISTING": stations,
        "EXISTING_NAME": "name",
        "PLACES": stations,
        "PLACE_NAME": "name",
        "NEW_FACILITIES": 4,
        "TRAVEL": BY_ROAD,
        "NETWORK": roads,
        "MINUTES_FIELD": "minutes_siren",
        "DEFAULT_DIRECTION": 0,
        "TRAVEL_DIRECTION": 1,
        "UNIT": MINUTES,
        "CUTOFF": 8,
    }
    return Job("solve", parameters, f"Stats NZ and Zenbu (CC BY 3.0 NZ), {OPENSTREETMAP}, through JEMSS.jl")


def porto_alegre(data: Path, folder: Path) -> Job:
    """Close one of 117 clinics, in the north-east. Their capacities are made up."""
    package = data / "places" / "porto_alegre.gpkg"
    query = """SELECT geom, id, 5000 * healthcare AS capacity, lat < -30.02 OR lon < -51.17 AS stays
        FROM hexgrid WHERE healthcare > 0"""
    parameters = {
        "PLAN_NAME": "Porto Alegre, clinics",
        "DEMAND": f"{package}|layername=hexgrid",
        "DEMAND_ID": "id",
        "DEMAND_WEIGHT": "population",
        "DEMAND_NOUN": "people",
        "SPLIT_DEMAND": True,
        "EXISTING": _selected(package, query, folder / "clinics.gpkg"),
        "EXISTING_ID": "id",
        "EXISTING_CAPACITY": "capacity",
        "PLACES": _street_names(package, folder / "streets.gpkg"),
        "PLACE_NAME": "name",
        "EXISTING_KEEP": "stays",
        "CLOSE_FACILITIES": 1,
        "TRAVEL": BY_ROAD,
        "NETWORK": f"{package}|layername=roads",
        "PROFILE": ON_FOOT,
        "UNIT": MINUTES,
        "CUTOFF": 15,
    }
    return Job("reorganise", parameters, f"Ipea's r5r, {OPENSTREETMAP}")


def manhattan(data: Path, folder: Path) -> Job:
    package = data / "places" / "manhattan.gpkg"
    parameters = {
        "PLAN_NAME": "Manhattan, children's centres",
        "DEMAND": f"{package}|layername=block_groups",
        "DEMAND_WEIGHT": "AGE_UNDER5",
        "DEMAND_NOUN": "children under five",
        "PLACES": _street_names(package, folder / "streets.gpkg"),
        "PLACE_NAME": "name",
        "TARGET_PERCENT": 75,
        "CAPACITY": 6000,
        "TRAVEL": BY_ROAD,
        "NETWORK": f"{package}|layername=roads",
        "PROFILE": ON_FOOT,
        "UNIT": MINUTES,
        "CUTOFF": 12,
    }
    return Job("fewest", parameters, f"US Census 2000, {OPENSTREETMAP}, through JEMSS.jl")


def helsinki(data: Path, folder: Path) -> Job:
    """Today's pharmacies, with all from one download."""
    extract = data / "osm" / "helsinki.osm.pbf"

    def points(test: str, name: str) -> str:
        return _selected(extract, f"SELECT geometry, osm_id, name FROM points WHERE {test}", folder / f"{name}.gpkg")

    parameters = {
        "PLAN_NAME": "Central Helsinki, pharmacies",
        "DEMAND": points("other_tags LIKE '%addr:housenumber%'", "addresses"),
        "DEMAND_NOUN": "addresses",
        "EXISTING": points("""other_tags LIKE '%"pharmacy"%'""", "pharmacies"),
        "EXISTING_ID": "osm_id",
        "EXISTING_NAME": "name",
        "TRAVEL": BY_ROAD,
        "NETWORK": f"{extract}|layername=lines",
        "PROFILE": ON_FOOT,
        "UNIT": MINUTES,
        "CUTOFF": 4,
    }
    return Job("evaluate", parameters, OPENSTREETMAP)


JOBS: dict[str, Callable[[Path, Path], Job]] = {
    job.__name__: job for job in (malawi, malawi_flood, madagascar, auckland, porto_alegre, manhattan, helsinki)
}
