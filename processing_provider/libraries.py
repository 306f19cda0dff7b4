"""The Python libraries that the algorithms need, and what to do when one is absent."""

from __future__ import annotations

import importlib
import re
import warnings

from ..bridge.words import tr

OLDEST = {"numpy": (1, 21), "scipy": (1, 8), "shapely": (1, 8), "pyproj": (3, 0)}


def library_problem() -> str:
    """What is missing or too old, and how to install it. Empty when all is well."""
    faults = {}
    for name, oldest in OLDEST.items():
        wanted = f"{name} {oldest[0]}.{oldest[1]}"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # pyproj warns of missing PROJ data, which `Geod` does not need
                version = importlib.import_module(name).__version__
        except (ImportError, OSError, ValueError, AttributeError):
            faults[name] = tr("{library} or later (not found)").format(library=wanted)
            continue
        numbers = re.match(r"(\d+)\.(\d+)", version)  # some builds say only "0+unknown"
        if numbers and (int(numbers[1]), int(numbers[2])) < oldest:
            faults[name] = tr("{library} or later (found {version})").format(library=wanted, version=version)
    if not faults:
        return ""
    return tr(
        "Capacitated Coverage needs {faults}. Install into QGIS's own Python, then restart QGIS. "
        "Windows: run OSGeo4W Setup and tick {packages}. Debian or Ubuntu: sudo apt install {packages}. "
        "conda: conda install {names}. Flatpak: flatpak run --command=pip3 org.qgis.qgis install --user {names}. "
        "macOS: older installers of QGIS 3 hold libraries that are too old, so install the current QGIS from qgis.org."
    ).format(
        faults=", ".join(faults.values()),
        packages=" ".join(f"python3-{name}" for name in faults),
        names=" ".join(faults),
    )
