"""Travel over terrain: Madagascar, and a generated raster beside GRASS's r.cost."""

from __future__ import annotations

import shlex
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal
from scipy import ndimage

from ..core.arrays import Floats
from ..scripts.demo import LAYERS
from ..scripts.harness import Profile
from .whole_runs import CORNER, HEADER, UTM, measured, only_timed, reference_of, write_points

ACROSS, CELL, MINUTES, SLOWEST, FASTEST = 5_000, 30.0, 60, 2.0, 5.0


def terrain(data: Path, folder: Path) -> Iterator[list[str]]:
    profile, island = Profile(folder).install(), data / "madagascar"
    yield HEADER
    people = folder / "people.gpkg"
    raster = {"RASTER": island / "population.tif", "SPACING": 2000, "OUTPUT": people}
    yield measured(profile, "Madagascar: population raster to points 2 km apart", "demandgrid", raster)
    parameters = {"DEMAND": people, "DEMAND_WEIGHT": "weight", "TRAVEL": 4, "FRICTION": island / "friction.tif"}
    for name, stem in (("EXISTING", "clinics"), ("CANDIDATES", "candidates")):
        xy = np.loadtxt(island / f"{stem}.csv", delimiter=",", skiprows=1, usecols=(1, 2), encoding="utf-8")
        parameters[name] = write_points(folder / f"{stem}.gpkg", xy, "EPSG:4326")
    parameters.update(CUTOFF=180, NEW_FACILITIES=10, **dict.fromkeys(LAYERS, folder / "plan.gpkg"))
    yield measured(profile, "Madagascar: 8 clinics, 611 candidates, 180 minutes, p 10", "solve", parameters)

    rng = np.random.default_rng(0)
    sites, demand = (rng.random((count, 2)) * ACROSS * CELL + CORNER for count in (1_000, 50_000))
    friction, depots = _write_friction(folder / "friction.tif", rng), write_points(folder / "sites.gpkg", sites, UTM)
    walk = {"DEMAND": write_points(folder / "homes.gpkg", demand, UTM), "TRAVEL": 4, "FRICTION": friction}
    walk.update(CUTOFF=MINUTES, NEIGHBOURS=0)
    label = "25 million cells: costs from 1,000 sites to 50,000 points"
    yield measured(profile, label, "costtable", {**walk, "CANDIDATES": depots, "OUTPUT": folder / "costs.gpkg"})
    half = MINUTES * FASTEST * 1000 / 60
    windows = [
        f"g.region n={y + half} s={y - half} e={x + half} w={x - half} align=cell && "
        f"r.cost -k --o --q cell output=times start_coordinates={x},{y} max_cost={MINUTES}"
        for x, y in sites.tolist()
    ]
    yield from _by_grass("The same by r.cost, in a window about each site", friction, windows)
    label = "25 million cells: minutes to the nearest of 1,000 sites, for every cell"
    everywhere = {**walk, "EXISTING": depots, "CUTOFF": 1, "TRAVEL_TIME": folder / "minutes.tif"}
    yield measured(profile, label, "evaluate", everywhere)
    starts = ",".join(map(str, sites.ravel().tolist()))
    whole = [f"r.cost -k --o --q cell output=times nearest=owners memory=4000 start_coordinates={starts}"]
    yield from _by_grass("The same by r.cost", friction, whole)


def _write_friction(path: Path, rng: np.random.Generator) -> Path:
    """Patches of open land and of forest, about 300 m across."""
    speeds = ndimage.zoom(rng.uniform(SLOWEST, FASTEST, (ACROSS // 10, ACROSS // 10)), 10, order=0)
    pace: Floats = 0.06 / speeds
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), ACROSS, ACROSS, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((CORNER[0], CELL, 0, CORNER[1] + ACROSS * CELL, 0, -CELL))
    dataset.SetSpatialRef(reference_of(UTM))
    dataset.GetRasterBand(1).WriteRaster(0, 0, ACROSS, ACROSS, pace.astype(np.float32).tobytes())
    return path


def _by_grass(label: str, friction: Path, commands: list[str]) -> Iterator[list[str]]:
    """Only the commands are timed, and not the import of the raster."""
    if shutil.which("grass") is None:
        yield [f"{label}: GRASS is not installed", *[""] * (len(HEADER) - 1)]
        return
    location, script = friction.with_name("grass"), friction.with_name("commands.sh")

    def run(lines: list[str]) -> None:
        script.write_text("\n".join(lines))
        subprocess.run(["grass", location / "PERMANENT", "--exec", "sh", "-e", script], check=True, capture_output=True)

    if not location.exists():
        subprocess.run(["grass", "-c", friction, "-e", location], check=True, capture_output=True)
        run([f"r.in.gdal {shlex.quote(str(friction))} output=pace", f"r.mapcalc 'cell = pace * {CELL}'"])
    run(["g.region raster=cell"])
    began = time.perf_counter()
    run(commands)
    yield only_timed(label, time.perf_counter() - began)
