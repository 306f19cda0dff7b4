"""The paper's sets through qgis_process. How good and how quick the other cases are is the benchmark's business."""

import pytest

from cmclp.benchmarks.cases import read_cases
from cmclp.benchmarks.whole_runs import parameters_for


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
