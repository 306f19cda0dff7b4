"""On random layers and settings, a run ends in a clear error or in layers and totals that agree."""

import itertools

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from helpers import layer, run, square


def random_parameters(rng):
    def place():
        return tuple(np.round(rng.uniform(0, 1000, 2), rng.choice([-2, 3])) + np.array([500_000, 0]))

    def amount(high):
        return rng.choice([float(rng.integers(0, high)), rng.uniform(0, high), None, -1.0], p=[0.6, 0.33, 0.065, 0.005])

    def site_layer(prefix, most):
        return layer(
            "Point",
            "id:string cap:double",
            [(place(), f"{prefix}{n}", amount(90)) for n in range(rng.integers(1, most))],
        )

    polygons = rng.random() < 0.25
    shapes = [
        None if rng.random() < 0.05 else square(*place(), 60) if polygons else place()
        for _ in range(rng.integers(1, 30))
    ]
    parameters = {
        "DEMAND": layer("Polygon" if polygons else "Point", "w:double", [(shape, amount(30)) for shape in shapes]),
        "DEMAND_WEIGHT": "w",
        "CAPACITY": float(rng.integers(1, 80)) if rng.random() < 0.8 else None,
        "CUTOFF": float(rng.uniform(100, 700)),
        "TRAVEL": int(rng.integers(3)),
        "SPLIT_DEMAND": bool(rng.random() < 0.4),
        "NEW_FACILITIES": int(rng.integers(6)),
        "OPEN_ALL": bool(rng.random() < 0.2),
        "TARGET_PERCENT": float(rng.choice([40, 100])),
        "ALLOCATION": 0,
        "METHOD": int(rng.choice(3, p=[0.7, 0.2, 0.1])),
        "GENERATIONS": 2,
        "REACH": "memory:" if rng.random() < 0.3 else None,
    }
    if parameters["METHOD"] == 2:
        parameters["TIME_LIMIT"] = 0.5
    if parameters["TRAVEL"] == 2:
        stops = [",".join("{} {}".format(*place()) for _ in range(4)) for _ in range(4)]
        parameters.update(
            NETWORK=layer("LineString", "", [(f"LINESTRING({each})",) for each in stops]), FOLLOW_ROUTES=True
        )
    if rng.random() < 0.7:
        parameters.update(CANDIDATES=site_layer("c", 8), CANDIDATE_ID="id", CANDIDATE_CAPACITY="cap")
    if rng.random() < 0.5:
        parameters.update(EXISTING=site_layer("e", 4), EXISTING_ID="id", EXISTING_CAPACITY="cap")
    return parameters


@pytest.mark.parametrize("seed", range(90))
def test_layers_totals_and_bound_agree(seed):
    rng = np.random.default_rng(seed)
    parameters = random_parameters(rng)
    algorithm = rng.choice(["solve", "solve", "fewest", "evaluate" if "EXISTING" in parameters else "solve"])
    try:
        results = run(algorithm, parameters)
    except QgsProcessingException as error:
        assert "layer “" in str(error) and "Traceback" not in str(error)
        return
    facilities, people, lines, areas = (
        results.rows(sink) for sink in ("FACILITIES", "ASSIGNMENT", "LINES", "COVERAGE")
    )
    covered = pytest.approx(results["COVERED_DEMAND"])
    assert len(people) == parameters["DEMAND"].featureCount()
    assert sum(row["weight"] or 0 for row in people) == pytest.approx(results["TOTAL_DEMAND"])
    assert sum(row["covered"] for row in people) == covered and sum(row["amount"] for row in lines) == covered
    assert results["COVERED_DEMAND"] <= results["UPPER_BOUND"] <= results["TOTAL_DEMAND"]
    assert results["NEW_COUNT"] == sum(row["kind"] == "new" for row in facilities)
    assert algorithm == "fewest" or results["NEW_COUNT"] <= parameters["NEW_FACILITIES"]
    assert all(row["cost"] <= parameters["CUTOFF"] * (1 + 1e-9) for row in lines)
    assert all(row["shape"].length() == pytest.approx(row["cost"], rel=1e-3, abs=1e-3) for row in lines)
    for facility in facilities:
        assert facility["load"] == pytest.approx(
            sum(row["amount"] for row in lines if row["facility"] == facility["facility"])
        )
        assert facility["capacity"] is None or facility["load"] <= facility["capacity"] * (1 + 1e-9)
    for row in people:
        assert (row["facility"] is not None) == (row["status"] in ("covered", "partial"))
        if row["status"] in ("no_room", "too_far"):
            assert (row["near_cost"] is not None and row["near_cost"] <= parameters["CUTOFF"]) == (
                row["status"] == "no_room"
            )
    assert [row["facility"] for row in areas] == sorted({row["facility"] for row in lines})
    assert all(row["shape"].isGeosValid() and row["shape"].area() > 0 for row in areas)
    assert all(a["shape"].intersection(b["shape"]).area() < 1e-6 for a, b in itertools.combinations(areas, 2))
