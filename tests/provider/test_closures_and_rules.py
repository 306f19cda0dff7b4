"""cmclp:reorganise, and the three rules, through Processing."""

import pytest

from cmclp.ui.maps.digest import Digest
from cmclp.ui.page.blocks import closures
from helpers import case, demand, layer, mentions, refusal, run, sites, table


def schools(*keep, kind="string"):
    rows = [
        ((500_000 + 1000 * place, 0), name, flag) for place, (name, flag) in enumerate(zip("XYZ", keep or [None] * 3))
    ]
    return {
        **demand("100@0 30@1000 10@2000 60@3000"),
        **sites("A@3000 B@9000"),
        "EXISTING": layer("Point", f"id:string keep:{kind}", rows, name="schools"),
        "EXISTING_ID": "id",
        "EXISTING_KEEP": "keep",
        "CUTOFF": 100,
        "TRAVEL": 1,
        "CLOSED": "memory:",
    }


def fates(result):
    return {row["site_id"]: (row["fate"], row["moved_to"], row["lost"]) for row in result.rows("CLOSED")}


def test_the_least_needed_closes():
    result = run("reorganise", schools(), CLOSE_FACILITIES=1)
    assert fates(result) == {"Z": ("closed", None, 10)}
    assert result.column("FACILITIES", "site_id") == ["X", "Y"]
    assert (result["COVERED_DEMAND"], result["BASELINE_DEMAND"], result["GAIN"]) == (130, 140, -10)
    assert result.column("ASSIGNMENT", "cov_before") == [100, 30, 10, 0]


def test_a_move_is_made_only_if_it_helps(tmp_path):
    result = run("reorganise", schools(), CLOSE_FACILITIES=1, MOVE_FACILITIES=2, REPORT=str(tmp_path / "r.html"))
    assert fates(result) == {"Y": ("closed", None, 30), "Z": ("moved", "A", 10)}
    assert (result["NEW_COUNT"], result["GAIN"], result.column("FACILITIES", "step_gain")) == (1, 20, [None, 20])
    assert mentions(result.log, "Only 1 of the 2 moves")
    assert mentions(
        (tmp_path / "r.html").read_text(encoding="utf-8"), "Who loses", "40 of the demand", "moves to A", ">d2<"
    )
    digest = Digest({role: result.layer(role) for role in ("FACILITIES", "ASSIGNMENT", "CLOSED")})
    assert mentions(digest.finding.title(), "one facility closed and one moved")
    assert [(row.figure, "→" in row.name) for row in closures(digest).rows] == [("30", False), ("10", True)]


def test_all_may_close(tmp_path):
    result = run("reorganise", schools(), CLOSE_FACILITIES=3, REPORT=str(tmp_path / "r.html"))
    assert (result["COVERED_DEMAND"], len(result.rows("CLOSED")), result.warnings) == (0, 3, "")


@pytest.mark.parametrize(
    ("flags", "kind"), [(("no", "", " Yes"), "string"), ((0, None, 1), "int"), ((False, None, True), "boolean")]
)
def test_a_kept_facility_stays(flags, kind):
    assert list(fates(run("reorganise", schools(*flags, kind=kind), CLOSE_FACILITIES=1))) == ["Y"]


def test_bad_closures_are_refused():
    assert mentions(refusal("reorganise", schools(), CLOSE_FACILITIES=4), "schools", "CLOSE_FACILITIES", "only 3")
    assert mentions(refusal("reorganise", schools("y", "y", "n"), CLOSE_FACILITIES=2), "only 1", "“keep”")
    assert mentions(refusal("reorganise", schools("y", "perhaps", "n")), "schools", "“keep”", "“Y”", "“perhaps”")


def districts(count):
    rows = [((500_000 + x, 0), weight, name) for x, weight, name in ((0, 100, "N"), (1000, 80, "N"), (2000, 10, "S"))]
    people = {"DEMAND": layer("Point", "w:double d:string", rows), "DEMAND_WEIGHT": "w", "DEMAND_DISTRICT": "d"}
    return {**people, **sites("A@0 B@1000 C@2000"), "CUTOFF": 100, "TRAVEL": 1, "NEW_FACILITIES": count}


@pytest.mark.parametrize(
    ("algorithm", "more"),
    [("solve", {}), ("fewest", {"TARGET_PERCENT": 50}), ("invest", {"SIZES": ["any", 500, 1], "BUDGET": 2})],
)
def test_a_floor_comes_before_coverage(algorithm, more):
    result = run(algorithm, districts(2), DISTRICT_MIN_PERCENT=50, **more)
    assert (result.column("FACILITIES", "site_id"), result["FLOOR_MET"], result.warnings) == (["A", "C"], True, "")


def test_a_missed_floor_names_what_is_in_the_way():
    result = run("solve", districts(2), DISTRICT_MIN_PERCENT=90)
    assert (result["FLOOR_MET"], result["COVERED_DEMAND"]) == (False, 110)
    assert mentions(result.warnings, "55.5%", "“N”") and "“S”" not in result.warnings
    assert mentions(Digest({"ASSIGNMENT": result.layer("ASSIGNMENT")}).stored("remarks"), "not met")
    far = run("solve", {**districts(3), **sites("A@0 B@1000")}, DISTRICT_MIN_PERCENT=50)
    assert mentions(far.warnings, "“S” (0%)", "Add candidates") and far["COVERED_DEMAND"] == 180
    ruled = run("solve", districts(3), DISTRICT_MIN_PERCENT=50, MIN_LOAD=20, MIN_SPACING=500)
    assert mentions(ruled.warnings, "“S”", "MIN_LOAD") and "MIN_SPACING" not in ruled.warnings


def test_load_and_spacing_hold_and_are_explained():
    base = case("100@0 80@1000 10@2000", "A@0 B@1000 C@2000", 100, 3)
    loaded = run("solve", base, MIN_LOAD=80)
    assert loaded.column("FACILITIES", "site_id") == ["A", "B"] and mentions(loaded.log, "Only 2 of the 3", "MIN_LOAD")
    assert run("solve", base, MIN_SPACING=1000)["NEW_COUNT"] == 3
    assert run("solve", base, MIN_SPACING=1001, UNIT=1, CUTOFF=0.1).column("FACILITIES", "site_id") == ["A", "C"]
    short = run("fewest", base, MIN_SPACING=1001)
    assert not short["TARGET_MET"] and mentions(short.warnings, "MIN_SPACING")
    moved = run("reorganise", schools(), MOVE_FACILITIES=1, MIN_SPACING=2500)
    assert (moved["NEW_COUNT"], moved["COVERED_DEMAND"]) == (0, 140)


def test_rules_need_what_they_measure():
    base = case("1@0", "A@0", 5, 1)
    assert mentions(refusal("solve", base, DISTRICT_MIN_PERCENT=5), "DISTRICT_MIN_PERCENT", "DEMAND_DISTRICT")
    costs = table("demand_id:string site_id:string cost:double", [("d1", "A", 1)])
    placeless = {**base, "CANDIDATES": table("id:string", [("A",)]), "TRAVEL": 3, "COST_TABLE": costs}
    assert mentions(refusal("solve", placeless, MIN_SPACING=5), "“A”", "no geometry", "MIN_SPACING")
