"""Cost tables between zones without geometry, and the advice given about them."""

import pytest

from helpers import mentions, refusal, run, table, text_layer

ZONES = [("A", 10.0), ("B", 20.0), ("C", 40.0)]
SYMMETRIC = [("A", "B", 10), ("A", "C", 10), ("B", "C", 20)]


def zoned(tmp_path, text, provider="ogr", **more):
    costs = text_layer(tmp_path / "costs.csv", text, provider, crs="")
    people = {"DEMAND": table("id:string w:double", ZONES), "DEMAND_ID": "id", "DEMAND_WEIGHT": "w"}
    return {**people, "TRAVEL": 3, "COST_TABLE": costs, "CUTOFF": 15, "LINES": None, "COVERAGE": None, **more}


def named(role, *ids, capacity=None):
    made = table("id:string cap:double", [(text, capacity) for text in ids])
    return {role + "S" * (role == "CANDIDATE"): made, f"{role}_ID": "id", f"{role}_CAPACITY": capacity and "cap"}


def test_a_table_between_zones_is_not_called_swapped(tmp_path):
    text = "from_id,to_id,travel_time\nB,A,10\nA,B,20\nA,C,30\nA,A,0\nB,B,0\nC,C,0\n"
    results = run("evaluate", zoned(tmp_path, text, TABLE_DEMAND_ID="from_id", **named("EXISTING", "A")))
    assert results["COVERED_DEMAND"] == 30 and "swapped" not in results.log and "match no feature" not in results.log


def test_following_the_advice_to_swap_helps(tmp_path):
    parameters = zoned(tmp_path, "a,b,cost\nP,A,1\nP,B,1\n", **named("EXISTING", "P"))
    assert mentions(refusal("evaluate", parameters, TABLE_DEMAND_ID="a", TABLE_SITE_ID="b"), "“b” as the demand id")
    assert run("evaluate", parameters, TABLE_DEMAND_ID="b", TABLE_SITE_ID="a")["COVERED_DEMAND"] == 30


@pytest.mark.parametrize("own_layer", [False, True])
@pytest.mark.parametrize("diagonal", ["", "A,A,0\nB,B,0\nC,C,0\n"])
def test_one_table_serves_demand_existing_facilities_and_candidates(own_layer, diagonal, tmp_path):
    text = "from_id,to_id,travel_time\n" + "".join(f"{a},{b},{c}\n{b},{a},{c}\n" for a, b, c in SYMMETRIC) + diagonal
    parameters = zoned(tmp_path, text, CAPACITY=60, NEW_FACILITIES=1, **named("EXISTING", "A", capacity=10.0))
    results = run("solve", parameters, **(named("CANDIDATE", "A", "B", "C") if own_layer else {}))
    assert results["COVERED_DEMAND"] == 70
    assert [(row["kind"], row["site_id"]) for row in results.rows("FACILITIES")] == [("existing", "A"), ("new", "A")]


@pytest.mark.parametrize("provider", ["delimitedtext", "ogr"])
@pytest.mark.parametrize("header", [",P,Q", '"","P","Q"', "zone,P,Q"])
def test_a_matrix_as_pandas_and_r_save_it(provider, header, tmp_path):
    parameters = zoned(tmp_path, f"{header}\nA,5,50\nB,50,7\nC,9,50\n", provider, **named("CANDIDATE", "P", "Q"))
    assert run("solve", parameters, NEW_FACILITIES=2)["COVERED_DEMAND"] == 70


@pytest.mark.parametrize("provider", ["delimitedtext", "ogr"])
def test_a_matrix_headed_by_numbers(provider, tmp_path):
    parameters = zoned(tmp_path, ",1,2\nA,5,50\nB,50,7\nC,9,50\n", provider, **named("CANDIDATE", "1", "2"))
    assert run("solve", parameters, NEW_FACILITIES=2)["COVERED_DEMAND"] == 70


def test_a_list_of_pairs_with_row_numbers(tmp_path):
    parameters = zoned(tmp_path, ",from_id,to_id,minutes\n0,A,P,5\n1,B,P,50\n", **named("EXISTING", "P"))
    assert run("evaluate", parameters)["COVERED_DEMAND"] == 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("demand_id,site_id\nA,P\n", "no cost column"),
        ("demand_id,site_id,cost\nA,P,\nB,P,\n", "empty in every row"),
    ],
)
def test_a_table_without_costs_says_so(text, cause, tmp_path):
    assert mentions(refusal("evaluate", zoned(tmp_path, text, **named("EXISTING", "P"))), cause)


def test_when_nothing_is_in_reach_the_nearest_cost_is_given(tmp_path):
    results = run("evaluate", zoned(tmp_path, "demand_id,site_id,cost\nA,P,900\n", **named("EXISTING", "P")))
    assert mentions(results.warnings, "nearest is 900") and "CRS" not in results.warnings


@pytest.mark.parametrize("mark", ["\u200b", "\u200e", "\ufeff", "\u00ad", "\u00a0", "\u2060", "\u202c"])
def test_ids_that_differ_only_invisibly_match(mark, tmp_path):
    text = f"demand_id,site_id,cost\nA{mark},P,1\n{mark}B,P{mark},1\nC,P,1\n"
    assert run("evaluate", zoned(tmp_path, text, **named("EXISTING", "P")))["COVERED_DEMAND"] == 70


def test_a_symmetric_table_between_numbered_zones_needs_no_direction(tmp_path):
    numbered = table("id:string w:double", [("1", 10.0), ("2", 20.0), ("3", 40.0)])
    text = "from_id,to_id,travel_time\n1,2,10\n2,1,10\n1,3,10\n3,1,10\n2,3,20\n3,2,20\n"
    parameters = zoned(tmp_path, text, DEMAND=numbered, NEW_FACILITIES=1, **named("CANDIDATE", "1", "2", "3"))
    assert run("solve", parameters)["COVERED_DEMAND"] == 70
