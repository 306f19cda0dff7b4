"""cmclp:invest, through Processing."""

import pytest
from qgis.core import NULL

from cmclp.ui.example import MONEY
from cmclp.ui.maps.legend import entries_of
from helpers import EXAMPLE, demand, layer, mentions, refusal, run, sites, table

SIZES = ["small", 50, 10, "large", 200, 25]


def priced(*rows, fields="id:string price:double"):
    made = layer("Point", fields, [((500_000 + x, 0), *values) for x, *values in rows], name="plots")
    return {"CANDIDATES": made, "CANDIDATE_ID": "id", "CANDIDATE_PRICE": "price"}


def town():
    """100 more at the clinic than it can take, 150 at A and 40 at B."""
    return {
        **demand("100@0 100@10 150@1000 40@2000"),
        **sites("E@0/100", "EXISTING"),
        **priced((1000, "A", 5), (2000, "B", 0)),
        "SIZES": SIZES,
        "EXPANSIONS": ["wing", 100, 8],
        "CUTOFF": 100,
        "TRAVEL": 1,
    }


def built(result):
    return {row["site_id"]: (row["size"], row["capacity"], row["price"]) for row in result.rows("FACILITIES")}


@pytest.mark.parametrize(
    ("budget", "covered", "spent"),
    [(0, 100, 0), (8, 200, 8), (18, 240, 18), (37.9, 250, 30), (38, 350, 38), (1e12, 390, 48)],
)
def test_a_budget_buys_the_most_for_the_least(budget, covered, spent):
    result = run("invest", town(), BUDGET=budget)
    assert (result["COVERED_DEMAND"], result["UPPER_BOUND"], result["SPENT"]) == (covered, covered, spent)
    assert (result["BASELINE_DEMAND"], result["GAIN"]) == (100, covered - 100)
    assert sum(result.column("FACILITIES", "price")) == spent
    assert sum(filter(None, result.column("FACILITIES", "step_gain"))) == covered - 100


def test_facilities_have_their_size_price_and_step():
    result = run("invest", town(), BUDGET=48)
    assert built(result) == {"E": ("wing", 200, 8), "A": ("large", 200, 30), "B": ("small", 50, 10)}
    assert result.column("FACILITIES", "build_step") == [1, 2, 3]
    assert result.column("FACILITIES", "price_2") == [None, 5, 0]
    assert result.layer("FACILITIES").fields().names()[-5:] == ["build_step", "step_gain", "benefit", "size", "price"]
    labels = [entry.label for entry in entries_of("FACILITIES", result.layer("FACILITIES"))]
    assert labels == ["New: large", "New: small", "Expanded"]


def test_a_target_is_met_for_the_least_and_proven():
    result = run("invest", town(), TARGET_PERCENT=62)
    assert (result["SPENT"], result["SPEND_BOUND"], result["TARGET_MET"], result["COVERED_DEMAND"]) == (
        30,
        30,
        True,
        250,
    )
    short = run("invest", town(), TARGET_PERCENT=100, NEW_FACILITIES=1)
    assert (short["TARGET_MET"], short["COVERED_DEMAND"]) == (False, 350)
    assert mentions(short.warnings, "out of reach", "89.7%")


def test_a_candidates_capacity_limits_its_size_and_the_common_one_does_not():
    plots = priced((1000, "A", 5, 60), (2000, "B", 0, None), fields="id:string price:double cap:double")
    result = run("invest", {**town(), **plots}, BUDGET=99, CANDIDATE_CAPACITY="cap", CAPACITY=1, SPLIT_DEMAND=True)
    assert built(result) == {"E": ("wing", 200, 8), "A": ("small", 50, 15), "B": ("small", 50, 10)}


def test_prices_alone_and_a_cost_table():
    costs = table("demand_id:string site_id:string cost:double", [("d3", "A", 1), ("d4", "B", 1), ("d1", "E", 1)])
    result = run("invest", town(), SIZES=None, EXPANSIONS=None, BUDGET=4, TRAVEL=3, COST_TABLE=costs)
    assert built(result) == {"E": (None, 100, 0), "B": (None, None, 0)}


@pytest.mark.parametrize(
    "sizes",
    ["small,50,10,large,200,25", ["small", "50", "10", "", "", NULL, "large", "200.0", " 25"], [SIZES[:3], SIZES[3:]]],
)
def test_a_table_is_read_however_it_arrives(sizes):
    assert run("invest", town(), SIZES=sizes, BUDGET=48)["COVERED_DEMAND"] == 390


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"BUDGET": None}, ["BUDGET", "TARGET_PERCENT"]),
        ({"TARGET_PERCENT": 50}, ["Both", "BUDGET", "TARGET_PERCENT"]),
        ({"BUDGET": -1}, ["BUDGET", "negative"]),
        ({"SIZES": SIZES[:-1]}, ["SIZES", "5 values"]),
        ({"SIZES": ["a", 1, "b", 2, 3, 4]}, ["SIZES", "row 1", "“b”", "not a number"]),
        ({"SIZES": ["a", 5, -1]}, ["SIZES", "“a”", "negative"]),
        ({"SIZES": ["a", 5, ""]}, ["SIZES", "price is empty"]),
        ({"SIZES": ["a", 5, 1, "a", 6, 2]}, ["row 2", "same name"]),
        ({"EXPANSIONS": ["a", 0, 1]}, ["EXPANSIONS", "more than 0"]),
        ({"SIZES": None, "EXPANSIONS": [], "CANDIDATE_PRICE": None}, ["Nothing has a price"]),
        ({"METHOD": 1}, ["as published", "default method"]),
    ],
)
def test_bad_money_is_refused(change, words):
    assert mentions(refusal("invest", {**town(), "BUDGET": 20, **change}), *words)


@pytest.mark.parametrize(("price", "words"), [(-5, "negative"), (None, "no price")])
def test_a_bad_price_names_its_feature(price, words):
    plots = priced((1000, "A", 5), (2000, "B", price))
    assert mentions(refusal("invest", {**town(), **plots}, BUDGET=20), "plots", "“price”", "“B”", words)


def test_the_report_has_a_bill_and_other_budgets_and_names_stay_text(tmp_path):
    name = '<i>it\'s "big"</i>'
    result = run("invest", town(), SIZES=[*SIZES[:3], name, 200, 25.25], BUDGET=40, REPORT=str(tmp_path / "r.html"))
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert mentions(html, "The bill", ">38.25<", ">1.75<", "another budget", ">20<", ">60<", "+40", "&lt;i&gt;")
    assert "<i>" not in html and not result.warnings
    facilities = result.layer("FACILITIES")
    for rule in facilities.renderer().rootRule().children():
        assert len(list(facilities.getFeatures(rule.filterExpression()))) == 1


def test_a_plan_in_shapefiles_keeps_its_sizes_and_prints(tmp_path):
    files = {sink: str(tmp_path / f"{sink}.shp") for sink in ("FACILITIES", "ASSIGNMENT")}
    result = run("invest", {**EXAMPLE, **MONEY, **files})
    assert (result["COVERED_DEMAND"], result["SPENT"], result["GAP_PERCENT"]) == (29_823, 585, 0)
    assert sorted(filter(None, result.column("FACILITIES", "size"))) == [
        "Annex",
        "Health post",
        "Health post",
        "New wing",
    ]
    run("maplayout", {**files, "OUTPUT": str(tmp_path / "map.png"), "DPI": 40})
    assert (tmp_path / "map.png").stat().st_size
