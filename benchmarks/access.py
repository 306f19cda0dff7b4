"""Access scores up to a million points, beside the travel that they rest on."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..core import Decay, straight_costs
from ..core.access import AccessIndex, access
from ..scripts.harness import Profile
from .generated import settlements
from .whole_runs import CORNER, GROWTH, UTM, write_points

LIMIT = 1000
IN_REACH = 20
"""Facilities, for the usual point."""
BELL = 3
"""The value of DECAY."""


def access_scores(folder: Path) -> Iterator[list[str]]:
    """The scores are the dearest kind, three steps under a bell. They should take no longer than the travel."""
    profile = Profile(folder).install()
    yield ["Points", "Pairs", "Travel (s)", "Scores (s)", "Whole run (s)", "Peak GB", "Copying the demand (s)"]
    for points, sites, _ in GROWTH:
        rng = np.random.default_rng(0)
        side = LIMIT * np.sqrt(sites * np.pi / IN_REACH)
        xy = settlements(rng, points, 40) * side + CORNER
        site_xy = rng.random((sites, 2)) * side + CORNER
        weights = rng.integers(1, 100, points).astype(float)
        parameters = {
            "DEMAND": write_points(folder / f"demand{points}.gpkg", xy, UTM, weight=weights),
            "DEMAND_WEIGHT": "weight",
            "EXISTING": write_points(folder / f"sites{points}.gpkg", site_xy, UTM),
            "TRAVEL": 1,
            "CUTOFF": LIMIT,
            "DECAY": BELL,
            "DECAY_HALF": LIMIT / 2,
            "INDEX": int(AccessIndex.THREE_STEP),
            "ACCESS": folder / f"access{points}.gpkg",
        }
        marks = [time.perf_counter()]
        costs = straight_costs(xy, site_xy, LIMIT)
        marks.append(time.perf_counter())
        access(weights, costs, 1, Decay(bell=LIMIT / 2), AccessIndex.THREE_STEP)
        marks.append(time.perf_counter())
        profile.run("cmclp:access", parameters)
        marks.append(time.perf_counter())
        peak = profile.peak_bytes / 1e9
        profile.run("native:savefeatures", {"INPUT": parameters["DEMAND"], "OUTPUT": folder / f"copy{points}.gpkg"})
        marks.append(time.perf_counter())
        *seconds, copying = (f"{each:.1f}" for each in np.diff(marks))
        yield [f"{points:,}", f"{len(costs):,}", *seconds, f"{peak:.2f}", copying]
