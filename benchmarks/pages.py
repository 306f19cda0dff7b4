"""The time to make a printed page of 100,000 points, from the stored plan to the file. The target is 15 s."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..scripts.harness import Profile
from .whole_runs import write_points

POINTS = 100_000
SIDE = 63_000.0
PAGES = {"the plan": 0, "who is underserved": 1}


def pages(_data: Path, folder: Path) -> Iterator[list[str]]:
    profile = Profile(folder).install()
    rng = np.random.default_rng(0)
    places = {
        "a grid": np.mgrid[:400, :250].reshape(2, -1).T * SIDE / 400,
        "scattered": rng.uniform(0, SIDE, (POINTS, 2)),
    }
    yield ["Points", "Page", "PDF (s)", "PNG (s)"]
    for name, xy in places.items():
        xy = xy + np.array([500_000, 5_000_000])
        package = folder / f"plan of {name}.gpkg"
        parameters = {
            "DEMAND": write_points(folder / f"{name}.gpkg", xy, "EPSG:32633", people=rng.lognormal(3, 1, POINTS)),
            "EXISTING": write_points(folder / f"today of {name}.gpkg", rng.choice(xy, 12), "EPSG:32633"),
            "CANDIDATES": write_points(folder / f"sites of {name}.gpkg", rng.choice(xy, 50), "EPSG:32633"),
            **{"DEMAND_WEIGHT": "people", "NEW_FACILITIES": 8, "CUTOFF": 6000, "TIME_LIMIT": 1},
        }
        layers = dict.fromkeys(("FACILITIES", "ASSIGNMENT", "LINES", "COVERAGE"), package)
        results = profile.run("cmclp:solve", {**parameters, **layers})
        for label, page in PAGES.items():
            seconds = []
            for ending in ("pdf", "png"):
                start = time.perf_counter()
                output = {"PAGE": page, "OUTPUT": folder / f"page.{ending}"}
                profile.run("cmclp:maplayout", {**{role: results[role] for role in layers}, **output})
                seconds.append(f"{time.perf_counter() - start:.1f}")
            yield [name, label, *seconds]
