"""The everyday job through Processing: a few facilities from a shortlist, beside the same run with none."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..bridge.files import EXAMPLES
from ..scripts.demo import LAYERS
from ..ui.example import INPUTS, SETTINGS
from .cases import read_columns
from .whole_runs import generated, write_points

REPEATS = 5


def _layer(source: Path, crs: str, folder: Path) -> str:
    path = folder / f"{source.stem}.gpkg"
    if not path.exists():
        columns = read_columns(source)
        xy = np.column_stack([columns.pop("x"), columns.pop("y")])
        numbers = {name: values for name, values in columns.items() if values.dtype == float}
        write_points(path, xy, crs, **numbers)
    return str(path)


def parameters_of(case: dict[str, Any], data: Path, folder: Path) -> dict[str, Any]:
    layers = {
        name.upper(): _layer(data / "planning" / case[name], case["crs"], folder)
        for name in ("demand", "candidates", "existing")
        if case[name]
    }
    capacity = {"EXISTING_CAPACITY": "capacity"} if case["existing"] else {}
    return {**layers, **capacity, "DEMAND_WEIGHT": "demand", **case["parameters"]}


def _timed(parameters: dict[str, Any]) -> tuple[float, dict[str, Any]]:
    """The median time, with the layers that the toolbox makes by default."""
    import processing

    given = {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        results = processing.run("cmclp:solve", {**given, **dict.fromkeys(LAYERS, "TEMPORARY_OUTPUT")})
        times.append(time.perf_counter() - began)
    return float(np.median(times)), results


def _row(name: str, parameters: dict[str, Any], best: float | None = None) -> list[str]:
    (seconds, results), (without, _) = _timed(parameters), _timed({**parameters, "NEW_FACILITIES": 0})
    short = "" if best is None else f"{round(100 * (1 - results['COVERED_DEMAND'] / best), 3) + 0.0:.3f}"
    return [
        name,
        short,
        f"{results['GAP_PERCENT']:.3f}",
        f"{seconds:.2f}",
        f"{without:.2f}",
        f"{seconds / without:.1f}",
    ]


def everyday(data: Path, folder: Path) -> Iterator[list[str]]:
    yield ["Case", "Short of best known (%)", "Proven gap (%)", "Seconds", "With p 0", "Ratio"]
    for case in json.loads((data / "planning" / "cases.json").read_text(encoding="utf-8")):
        if "everyday" in case["name"]:
            yield _row(case["name"], parameters_of(case, data, folder), case["best_known"])
    yield _row("The example", {**SETTINGS, **{name: EXAMPLES / f"{stem}.geojson" for name, stem in INPUTS.items()}})
    large = generated(10_000, 500, 100, folder)
    for count in (1, 5):
        yield _row(f"10,000 points, 500 candidates, p {count}, full", {**large, "NEW_FACILITIES": count})
    del large["CANDIDATES"]
    for count in (1, 5):
        yield _row(f"10,000 points, each a candidate, p {count}, full", {**large, "NEW_FACILITIES": count})
