"""evaluate, fewest and curve."""

import pytest

from helpers import case, demand, layer, mentions, refusal, run, sites


def today(**more):
    return {**demand("40@0 40@10 10@90"), **sites("A@0/50 B@100/60", "EXISTING"), "CUTOFF": 95, "TRAVEL": 1, **more}


def recorded(*names):
    rows = [((500_000 + x, 0), f"d{x}", 10.0, name) for x, name in zip((0, 10, 90), names)]
    return today(DEMAND=layer("Point", "id:string w:double site:string", rows), DEMAND_SITE="site", ALLOCATION=2)


def test_the_best_allocation_keeps_within_capacity():
    results = run("evaluate", today())
    assert results.column("FACILITIES", "load") == [40, 50] and results["NEW_COUNT"] == 0


def test_the_nearest_allocation_shows_the_capacity_needed():
    results = run("evaluate", today(ALLOCATION=1))
    assert [(row["load"], row["needed"]) for row in results.rows("FACILITIES")] == [(80, 80), (10, 10)]
    assert results.column("FACILITIES", "use_pct")[0] == 160 and mentions(results.warnings, "overloaded")


def test_the_recorded_allocation_covers_only_within_the_limit():
    results = run("evaluate", recorded("B", "B", None))
    assert results.column("ASSIGNMENT", "status") == ["too_far", "covered", "skipped"]
    assert [(row["load"], row["needed"]) for row in results.rows("FACILITIES")] == [(0, 0), (10, 20)]


def test_a_recorded_facility_that_does_not_exist_is_refused():
    assert mentions(refusal("evaluate", recorded("A", "Z", "B")), "“site”", "d10", "“Z”")


@pytest.mark.parametrize(("target", "count", "met"), [(0, 0, True), (50, 1, True), (51, 2, True), (100, 3, False)])
def test_the_fewest_for_a_target(target, count, met):
    results = run("fewest", case("50@0 30@1000 15@2000 5@9000", "A@0 B@1000 C@2000 D@10", 50, 0), TARGET_PERCENT=target)
    assert (results["NEW_COUNT"], results["LOWER_BOUND"], results["TARGET_MET"]) == (count, count, met)
    assert met or mentions(results.warnings, "out of reach")


@pytest.mark.parametrize("method", [{"METHOD": 0}, {"METHOD": 1, "GENERATIONS": 3}, {"METHOD": 2}])
def test_the_curve_has_a_row_for_each_count_and_limit(method, tmp_path):
    report = tmp_path / "curve.html"
    results = run(
        "curve", case("50@0 30@100 20@1000", "A@0 B@1000", 150, 3), MORE_CUTOFFS="50; 150", REPORT=str(report), **method
    )
    rows = [(row["cutoff"], row["new_count"], row["covered"], row["sites"] or "") for row in results.rows("CURVE")]
    assert rows[:3] == [(50, 0, 0, ""), (50, 1, 50, "A"), (50, 2, 70, "A;B")]
    assert [row[2] for row in rows[3:]] == [70, 0, 80, 100, 100]
    assert "<polyline" in report.read_text()


@pytest.mark.parametrize("text", ["3;x", "0", "-1"])
def test_bad_further_limits_are_refused(text):
    assert mentions(refusal("curve", case("1@0", "A@0", 5, 1), MORE_CUTOFFS=text), "MORE_CUTOFFS")
