"""What is read only in part, or cannot be what it is taken for, is told. An ordinary run has no warning."""

import unicodedata

import numpy as np
import pytest

from cmclp.bridge.files import EXAMPLES
from helpers import EXAMPLE, case, demand, layer, mentions, refusal, run, sites, table

TABLE = 3
MINUTES = 4
DECOMPOSED = unicodedata.normalize("NFD", "São Paulo")
LOOKALIKES = ["São\u00a0Paulo", DECOMPOSED, " São  Paulo ", "São Paulo\u200b"]


def points(fields, rows, **options):
    return layer("Point", fields, [((500_000 + 10 * n, n * n), *row) for n, row in enumerate(rows)], **options)


@pytest.fixture(scope="module")
def town(qgis):
    """Parameters, and each pair's ids and minutes at 30 km/h."""
    rng = np.random.default_rng(0)
    homes = rng.random((60, 2)) * 20_000 + 500_000
    plots = rng.random((8, 2)) * 20_000 + 500_000
    parameters = {
        "DEMAND": layer("Point", "id:string", [(tuple(xy), f"d{n}") for n, xy in enumerate(homes)]),
        "CANDIDATES": layer("Point", "id:string", [(tuple(xy), f"s{n}") for n, xy in enumerate(plots)]),
        **{"DEMAND_ID": "id", "CANDIDATE_ID": "id", "TRAVEL": TABLE, "UNIT": MINUTES, "NEW_FACILITIES": 1},
    }
    minutes = np.linalg.norm(homes[:, None] - plots, axis=2) / 500
    return parameters, [(f"d{d}", f"s{s}", float(cost)) for (d, s), cost in np.ndenumerate(minutes)]


def with_table(town, rows, algorithm="solve", **more):
    return run(algorithm, town[0], COST_TABLE=table("demand_id:string site_id:string cost:double", rows), **more)


@pytest.mark.parametrize("form", ["left out", "empty", "whole minutes"])
def test_a_table_that_ends_before_the_limit_is_told(town, form):
    rows = {
        "left out": [row for row in town[1] if row[2] <= 22],
        "empty": [(*row[:2], row[2] if row[2] <= 22 else None) for row in town[1]],
        "whole minutes": [(*row[:2], float(round(row[2]))) for row in town[1] if row[2] <= 22],
    }[form]
    assert not with_table(town, rows, CUTOFF=22).warnings
    assert not with_table(town, rows, CUTOFF=15).warnings
    assert mentions(with_table(town, rows, CUTOFF=25).warnings, "“costs”", "ends at a cost of 2", "limit is 25")
    assert mentions(with_table(town, rows, "curve", CUTOFF=15, MORE_CUTOFFS="40").warnings, "limit is 40")
    assert mentions(with_table(town, rows, "median").warnings, "ends at", "no limit")


def test_a_feature_that_a_table_lacks_is_told_where_it_should_have_a_row(town):
    nearest = min(town[1], key=lambda row: row[2])[0]
    rows = [row for row in town[1] if row[2] <= 22 and row[0] != nearest]
    assert mentions(with_table(town, rows, CUTOFF=22).warnings, "have no row", f"“{nearest}”")


def test_a_whole_table_serves_any_limit_even_between_islands(town):
    assert not with_table(town, town[1], CUTOFF=500).warnings
    islands = [row for row in town[1] if int(row[0][1:]) % 2 == int(row[1][1:]) % 2]
    assert not with_table(town, islands, CUTOFF=500).warnings


def test_the_examples_own_table_is_told_only_beyond_its_limit():
    by_road = {**EXAMPLE, "TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson"), "UNIT": MINUTES}
    made = run("costtable", by_road, CUTOFF=12)["OUTPUT"]
    from_table = {**by_road, "TRAVEL": TABLE, "NETWORK": None, "COST_TABLE": made, "NEW_FACILITIES": 0}
    assert "ends at" not in run("solve", from_table, CUTOFF=12).warnings
    assert mentions(run("solve", from_table, CUTOFF=20).warnings, "ends at a cost of 1", "limit is 20")


@pytest.mark.parametrize("count", [1, 3])
def test_a_table_of_the_nearest_sites_is_told(town, count):
    rows = [row for n in range(0, 480, 8) for row in sorted(town[1][n : n + 8], key=lambda row: row[2])[:count]]
    assert mentions(with_table(town, rows, CUTOFF=12).warnings, f"only the {count} nearest")


@pytest.mark.parametrize(
    ("factor", "unit", "words"), [(60, 4, "0.5 km/h"), (1 / 60, 4, "1,800 km/h"), (0.5, 0, "0.001")]
)
def test_a_table_in_another_unit_is_told(town, factor, unit, words):
    rows = [(*row[:2], row[2] * factor) for row in town[1]]
    assert mentions(with_table(town, rows, CUTOFF=20 * factor, UNIT=unit).warnings, "UNIT", words)


@pytest.mark.parametrize(("code", "words"), [(0.0, "costs 0"), (99999.0, "99999")])
def test_a_code_for_no_route_is_told(town, code, words):
    rows = [(*row[:2], row[2] if row[2] < 40 else code) for row in town[1]]
    assert mentions(with_table(town, rows, "median").warnings, words, "no route")


@pytest.mark.parametrize("name", ["Soma Health Centre", "Total Care Clinic", "Soma", "Total"])
@pytest.mark.parametrize(("count", "position"), [(4, 0), (4, 1), (4, 2), (2, 0)])
def test_a_clinic_with_a_name_like_a_total_stays(name, count, position):
    clinics = points("name:string cap:double", [(name if n == position else f"c{n}", 100.0) for n in range(count)])
    given = {"EXISTING": clinics, "EXISTING_ID": "name", "EXISTING_CAPACITY": "cap", "SPLIT_DEMAND": True}
    results = run("evaluate", demand("1000@0"), **given, CUTOFF=500)
    assert results["COVERED_DEMAND"] == 100 * count and not results.warnings


def test_a_named_place_that_holds_a_sum_by_chance_stays_and_is_told():
    people = points("name:string w:double", [("a", 100.0), ("b", 100.0), ("Total Care", 200.0), ("d", 70.0)])
    results = run("solve", case("1@0", "A@0", 500, 1), DEMAND=people, DEMAND_ID="name")
    assert results["TOTAL_DEMAND"] == 470 and mentions(results.warnings, "“Total Care”", "holds the sum")


@pytest.mark.parametrize("spelling", LOOKALIKES)
def test_spellings_that_look_alike_are_one_district_and_one_id(spelling):
    people = points("name:string w:double", [(spelling, 1.0), ("São Paulo", 2.0), ("Rio", 9.0)])
    parameters = {**case("1@0", "A@0", 500, 1), "DEMAND": people, "DEMAND_ID": None}
    results = run("solve", parameters, DEMAND_DISTRICT="name", DISTRICTS="memory:")
    assert [(row["district"], row["demand"]) for row in results.rows("DISTRICTS")] == [("Rio", 9), ("São Paulo", 3)]
    assert not results.warnings
    assert mentions(refusal("solve", parameters, DEMAND_ID="name"), "“São Paulo” is repeated", "do not show")


def test_plans_are_compared_across_spellings_of_their_ids():
    def plan(name):
        made = points("id:string w:double", [(name, 5.0)])
        return run("solve", case("1@0", "A@0", 500, 1), DEMAND=made, CANDIDATES=made)["ASSIGNMENT"]

    results = run("compare", {"ASSIGNMENT_A": plan("São Paulo"), "ASSIGNMENT_B": plan(DECOMPOSED)}, CHANGES="memory:")
    assert results.column("CHANGES", "change") == ["same"]


def test_two_facilities_with_one_place_and_id_stay_two(tmp_path):
    plan = run("solve", case("10@0 10@5", "A@0/10", 50, 1, existing="A@0/10"))
    both = {f"{sink}_{side}": plan[sink] for sink in ("ASSIGNMENT", "FACILITIES") for side in "AB"}
    results = run("compare", both, CHANGES="memory:")
    assert plan["NEW_COUNT"] == 1 and results.column("CHANGES", "change") == ["same", "same"]


@pytest.mark.parametrize(
    ("algorithm", "name", "value"),
    [("curve", "MORE_CUTOFFS", "1.000;2.000"), ("solve", "CUTOFF", "1.500"), ("solve", "CAPACITY", "20.000")],
)
def test_a_point_that_may_mark_thousands_is_told(algorithm, name, value):
    results = run(algorithm, case("1@0", "A@0", 500, 1), **{name: value})
    assert mentions(results.warnings, name, "thousands mark", f"“{value.split(';')[0]}”")


def test_a_share_given_for_a_percentage_is_told():
    assert mentions(run("fewest", case("1@0", "A@0", 5, 1), TARGET_PERCENT=0.9).warnings, "TARGET_PERCENT", "write 90")


@pytest.mark.parametrize("field", ["people", "Population", "POP2020", "total_pop"])
def test_an_amount_that_is_not_chosen_is_told(field):
    people = points(f"{field}:double", [(70.0,), (5.0,)])
    results = run("solve", {"DEMAND": people, "CUTOFF": 500, "NEW_FACILITIES": 1})
    assert results["TOTAL_DEMAND"] == 2 and mentions(results.warnings, f"“{field}”", "DEMAND_WEIGHT", "counts as 1")


@pytest.mark.parametrize(
    ("field", "value"), [("demand_id:int", 7), ("pop_density:double", 7.0), ("people:string", "Zulu")]
)
def test_a_field_that_is_no_amount_is_passed_over(field, value):
    assert not run("solve", {"DEMAND": points(field, [(value,)]), "CUTOFF": 500, "NEW_FACILITIES": 1}).warnings


def test_the_example_as_the_standard_dialog_gives_it_is_told():
    unchosen = dict.fromkeys(("DEMAND_WEIGHT", "EXISTING_CAPACITY"))
    results = run("solve", EXAMPLE, **unchosen, NEW_FACILITIES=0)
    assert results["TOTAL_DEMAND"] == 248 and mentions(results.warnings, *unchosen)
    assert not run("solve", EXAMPLE, NEW_FACILITIES=0).warnings


def test_a_capacity_or_price_that_is_not_chosen_is_told():
    plots = points("capacity:double price:double", [(5.0, 3.0)])
    results = run("invest", demand("9@0"), CANDIDATES=plots, CUTOFF=500, BUDGET=9, SIZES=["any", 9, 1])
    assert mentions(results.warnings, "CANDIDATE_CAPACITY", "CANDIDATE_PRICE")


def test_the_capacity_of_something_else_is_passed_over():
    stations = points("ambulance_capacity:int", [(3,)])
    assert not run("evaluate", demand("9@0"), EXISTING=stations, CUTOFF=500).warnings


def test_a_no_data_code_among_capacities_is_told():
    results = run("evaluate", {**demand("9@0"), **sites("A@0/20 B@1/35 C@2/9999", "EXISTING")}, CUTOFF=50)
    assert mentions(results.warnings, "“C”", "9999", "no-data")


def test_a_place_at_the_origin_is_told():
    people = layer("Point", "", [((35.0, -15.0),), ((35.1, -15.1),), ((0, 0),)], "EPSG:4326")
    assert mentions(
        run("solve", {"DEMAND": people, "CUTOFF": 500, "NEW_FACILITIES": 1}).warnings, "feature 3", "(0, 0)"
    )


def test_several_points_in_one_feature_are_told():
    def warnings(wkt):
        return run("evaluate", demand("9@0"), EXISTING=layer("MultiPoint", "", [(wkt,)]), CUTOFF=9000).warnings

    assert mentions(warnings("MULTIPOINT(500000 0,505000 0)"), "several points", "feature 1")
    assert not warnings("MULTIPOINT(500000 0)")
