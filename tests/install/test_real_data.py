"""The paper's sets through qgis_process. How good and how quick the other cases are is the benchmark's business."""

import re

import pytest

from cmclp.benchmarks.cases import read_cases
from cmclp.benchmarks.whole_runs import parameters_for
from helpers import run


@pytest.mark.parametrize(("name", "facilities"), [("paper-set2", 13), ("paper-set3", 30)])
@pytest.mark.parametrize("algorithm", ["solve", "fewest"])
def test_the_papers_sets_are_covered_with_the_fewest_facilities(profile, data, algorithm, name, facilities, tmp_path):
    results = profile.run(f"cmclp:{algorithm}", parameters_for(read_cases(data)[name], tmp_path))
    assert (results["COVERED_PERCENT"], results["NEW_COUNT"], results.get("LOWER_BOUND", facilities)) == (
        100,
        facilities,
        facilities,
    )


@pytest.mark.parametrize("name", ["paper-set1", "paper-set2", "paper-set3"])
def test_the_published_algorithm_gives_valid_plans(profile, data, name, tmp_path):
    case = read_cases(data)[name]
    results = profile.run("cmclp:solve", {**parameters_for(case, tmp_path), "METHOD": 1, "GENERATIONS": 5})
    assert 80 < results["COVERED_PERCENT"] <= 100 and results["NEW_COUNT"] <= case.new_facilities


def test_the_tolerance_that_the_gap_warning_names_connects_malawis_roads(data, qgis):
    layers = {name: f"{data}/malawi/malawi.gpkg|layername={name}" for name in ("roads", "facilities")}
    people = run("demandgrid", {"RASTER": str(data / "malawi" / "population.tif"), "SPACING": 3000})["OUTPUT"]
    parameters = {"DEMAND": people, "DEMAND_WEIGHT": "weight", "EXISTING": layers["facilities"], "CUTOFF": 120}
    parameters.update(NETWORK=layers["roads"], TRAVEL=2, UNIT=4, LINES=None, COVERAGE=None)
    apart = run("evaluate", parameters)
    joined = run("evaluate", parameters, TOLERANCE=float(re.search(r"\(TOLERANCE\) to (\d+)", apart.warnings)[1]))
    assert joined["COVERED_DEMAND"] >= run("evaluate", parameters, TOLERANCE=10)["COVERED_DEMAND"] * 0.999
    assert joined["COVERED_DEMAND"] > 1.1 * apart["COVERED_DEMAND"] and "gaps" not in joined.warnings
