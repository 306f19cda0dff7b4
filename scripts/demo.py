"""Solve the example through qgis_process, and leave a GeoPackage, a report and a map in a folder."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from ..ui.example import INPUTS, SETTINGS
from .harness import Profile

LAYERS = ("FACILITIES", "ASSIGNMENT", "LINES", "COVERAGE")


def run_demo(folder: Path) -> float:
    """Returns the covered percentage."""
    folder.mkdir(parents=True, exist_ok=True)
    package = folder / "plan.gpkg"
    package.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        profile = Profile(Path(scratch)).install()
        inputs = {name: profile.plugins / "cmclp" / "examples" / f"{stem}.geojson" for name, stem in INPUTS.items()}
        outputs = {**dict.fromkeys(LAYERS, package), "REPORT": folder / "report.html"}
        results = profile.run("cmclp:solve", {**inputs, **SETTINGS, **outputs})
        page = {"TITLE": "Three new clinics for a synthetic district", "OUTPUT": folder / "map.png"}
        profile.run("cmclp:maplayout", {**{name: results[name] for name in LAYERS}, **page})
    return float(results["COVERED_PERCENT"])


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    print(f"The plan covers {run_demo(target):.1f}% of the demand. See plan.gpkg, map.png and report.html in {target}")
