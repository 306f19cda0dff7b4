"""What a plan changes and for whom: the gain, the build order, districts, and comparing two plans."""

import pytest
from qgis.core import QgsVectorLayer

from helpers import EXAMPLE, case, demand, layer, mentions, refusal, run, sites, square

STREET = ("10@0 10@100 30@1000 20@2000 5@9000", "N@50/10 M@1000/99 K@2000/99", 120, 3, "E@0/10")


def test_the_gain_and_its_steps():
    results = run("solve", case(*STREET))
    assert (results["BASELINE_DEMAND"], results["GAIN"]) == (10, 60)
    assert results.column("ASSIGNMENT", "cov_before") == [10, 0, 0, 0, 0]
    steps = {row["site_id"]: (row["build_step"], row["step_gain"]) for row in results.rows("FACILITIES")}
    assert steps == {"E": (None, None), "M": (1, 30), "K": (2, 20), "N": (3, 10)}
    assert mentions(results.log, "From 13.3% to 93.3%: 60 more")
    for name, gain in (("fewest", 60), ("curve", 60)):
        other = run(name, case(*STREET))
        assert (other["BASELINE_DEMAND"], other["GAIN"]) == (10, gain)


def test_with_no_existing_facility_all_is_gain_and_evaluating_gains_nothing():
    results = run("solve", case(*STREET[:4]))
    assert (results["BASELINE_DEMAND"], results["GAIN"]) == (0, results["COVERED_DEMAND"])
    today = run("evaluate", case(*STREET))
    assert today.column("ASSIGNMENT", "cov_before") == today.column("ASSIGNMENT", "covered")


def test_added_fields_come_last_and_give_way():
    first = run("solve", case(*STREET[:3], 1))
    chained = {"DEMAND": first["ASSIGNMENT"], "DEMAND_ID": None, "EXISTING": first["FACILITIES"]}
    second = run("solve", case(*STREET[:3], 1), **chained, EXISTING_CAPACITY="capacity")
    assert second["ASSIGNMENT"].fields().names()[-4:] == ["cov_before", "benefit", "cov_befo_2", "benefit_2"]
    assert second["FACILITIES"].fields().names()[-3:] == ["build_st_2", "step_gai_2", "benefit_2"]
    assert second.column("FACILITIES", "build_st_2") == [None, 1]


def test_fewer_than_asked_names_the_setting_that_opens_the_rest():
    assert mentions(run("solve", case("1@0", "A@0 B@1", 5, 2)).log, "Only 1 of the 2", "OPEN_ALL")


@pytest.mark.parametrize("kind", ["Point", "Polygon"])
def test_districts(kind, tmp_path):
    rows = [(0, 10, "<b>West"), (100, 10, "<b>West"), (1000, 30, "East"), (5000, 7, None), (6000, 0, "Empty")]
    shapes = [((500_000 + x, 0) if kind == "Point" else square(499_999 + x, -1, 2), float(w), d) for x, w, d in rows]
    people = {"DEMAND": layer(kind, "w:double d:string", shapes), "DEMAND_ID": None, "DEMAND_DISTRICT": "d"}
    results = run(
        "solve", case(*STREET[:3], 1, STREET[4]), **people, DISTRICTS="memory:", REPORT=str(tmp_path / "r.html")
    )
    found = {row["district"]: row for row in results.rows("DISTRICTS")}
    figures = {
        name: [row[field] for field in ("demand", "covered", "pct", "pct_before")] for name, row in found.items()
    }
    assert figures == {
        "<b>West": [20, 10, 50, 50],
        "East": [30, 30, 100, 0],
        None: [7, 0, 0, 0],
        "Empty": [0, 0, None, None],
    }
    assert all(found[row["d"]]["shape"].contains(row["shape"]) for row in results.rows("ASSIGNMENT"))
    assert mentions(results.warnings, "names no district") and mentions(
        (tmp_path / "r.html").read_text(), "&lt;b&gt;West"
    )


def test_districts_need_their_field():
    assert mentions(refusal("solve", case(*STREET), DISTRICTS="memory:"), "DEMAND_DISTRICT")


def compared(first, second, with_facilities=False, **more):
    roles = ["ASSIGNMENT", *["FACILITIES"] * with_facilities]
    layers = {f"{role}_{side}": plan[role] for role in roles for side, plan in zip("AB", (first, second))}
    return run("compare", layers, CHANGES="memory:", **more)


@pytest.mark.parametrize("ending", ["gpkg", "csv", "shp"])
@pytest.mark.parametrize("with_facilities", [False, True])
def test_who_gains_loses_and_moves(ending, with_facilities, tmp_path):
    people = "1@0 2@1000 4@2000 8@3000 16@4000"
    plans = [
        run(
            "solve",
            case(people, chosen, 50, 3),
            **{role: str(tmp_path / f"{role}{side}.{ending}") for role in ("ASSIGNMENT", "FACILITIES")},
        )
        for side, chosen in enumerate(["007@1000 B@2000 =C@3000", "=C@3000 Z@0 7@2010"])
    ]
    results = compared(*plans, with_facilities, REPORT=str(tmp_path / "r.html"))
    assert results.column("CHANGES", "change") == ["gained", "lost", "moved", "same", "unserved"]
    assert (results["GAINED"], results["LOST"], results.column("CHANGES", "cost_b")) == (1, 2, [0, None, 10, 0, None])
    assert mentions((tmp_path / "r.html").read_text(), "1 fewer served", "only in plan B")


def test_facilities_are_known_by_their_place_when_ids_mislead():
    plans = [run("solve", case("1@0", chosen, 50, 1)) for chosen in ("A@0", "A@20", "renamed@0")]
    assert compared(*plans[:2], True).column("CHANGES", "change") == ["moved"]
    assert compared(*plans[::2], True).column("CHANGES", "change") == ["same"]


def test_it_takes_layers_without_the_added_fields(tmp_path):
    results = run("solve", EXAMPLE, ASSIGNMENT=str(tmp_path / "old.geojson"))
    old = QgsVectorLayer(results["ASSIGNMENT"])
    assert old.dataProvider().deleteAttributes([old.fields().indexOf("cov_before")])
    old.updateFields()
    assert compared(run("evaluate", EXAMPLE), {"ASSIGNMENT": old})["GAINED"] == results["GAIN"]
    assert run("maplayout", {"ASSIGNMENT": old}, OUTPUT=str(tmp_path / "map.png"))


@pytest.mark.parametrize(("people", "words"), [("1@0", "d2"), ("1@0 2@90", "lies elsewhere")])
def test_plans_on_different_demand_are_refused(people, words):
    first, second = (run("solve", case(each, "A@0", 50, 1))["ASSIGNMENT"] for each in ("1@0 2@9", people))
    assert mentions(refusal("compare", {"ASSIGNMENT_A": first, "ASSIGNMENT_B": second}), "same demand", words)


def test_what_is_no_plan_or_of_another_run_is_refused():
    first, second = (run("solve", {**case("1@0", "A@0", 50, 1), **sites(name)}) for name in ("A@0", "B@0"))
    both = {"ASSIGNMENT_A": first["ASSIGNMENT"], "ASSIGNMENT_B": first["ASSIGNMENT"]}
    assert mentions(refusal("compare", both, ASSIGNMENT_B=demand("1@0")["DEMAND"]), "people", "“demand_id”")
    assert mentions(refusal("compare", both, FACILITIES_B=second["FACILITIES"]), "does not belong")
