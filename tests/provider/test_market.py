"""cmclp:market"""

import csv
import math

import pytest
from qgis.core import QgsProject

from cmclp.bridge.files import EXAMPLES
from cmclp.ui.tags import tag
from helpers import EXAMPLE, demand, layer, mentions, page_text, refusal, run, table
from threads import on_worker_thread

LAYERS = {"CANDIDATE": "CANDIDATES", "EXISTING": "EXISTING", "COMPETITOR": "COMPETITORS"}


def shops(role, text):
    """Written like "A@10/2", with the appeal after the stroke."""
    entries = [entry.replace("/", "@").split("@") for entry in text.split()]
    rows = [((500_000 + float(x), 0), name, float(rest[0]) if rest else None) for name, x, *rest in entries]
    made = layer("Point", "id:string pull:double", rows, name=role.lower())
    return {LAYERS[role]: made, f"{role}_ID": "id", f"{role}_APPEAL": "pull" if "/" in text else None}


def market(people="120@0", candidates="A@100 B@400", existing="E@-100", competitors="R@50", **more):
    """Today E draws 1/100 and R 1/50, so we have 40 of the 120. With A too, we have 60."""
    given = {**demand(people), "TRAVEL": 1, "NEW_FACILITIES": 1, "RIVALS": "memory:"}
    for role, text in zip(LAYERS, (candidates, existing, competitors)):
        given.update(shops(role, text) if text else {})
    return {**given, **more}


def figures(result, sink, *fields):
    return {row["site_id"]: pytest.approx([row[field] for field in fields]) for row in result.rows(sink)}


def test_the_split_and_what_the_new_site_takes_from_whom():
    result = run("market", market(), RATE_LOSSES=True)
    numbers = [result[name] for name in ("CAPTURED", "SHARE_PERCENT", "CAPTURE_BOUND", "GAIN", "BASELINE_DEMAND")]
    assert numbers == pytest.approx([60, 50, 60, 20, 40])
    assert figures(result, "FACILITIES", "captured", "before", "if_lost") == {"E": [30, 40, 20], "A": [30, 0, 20]}
    assert figures(result, "FACILITIES", "from_rival", "from_own", "from_none", "step_gain")["A"] == [20, 10, 0, 20]
    assert figures(result, "RIVALS", "captured", "before") == {"R": [60, 80]}
    assert result.column("ASSIGNMENT", "share") == [pytest.approx(0.5)]
    assert "no plan with these sites and settings captures more" in result.log and not result.warnings
    assert "UPPER_BOUND" not in result and "cover" not in result.log


def test_appeal_weighs_and_demand_beyond_the_limit_counts_in_the_market():
    given = market("120@0 80@9000", "A@100/1 B@400/8", "E@-100/1", "R@50/1", CUTOFF=1000)
    result = run("market", given)
    assert result.column("FACILITIES", "site_id") == ["E", "B"]
    assert (result["CAPTURED"], result["SHARE_PERCENT"]) == pytest.approx((72, 36))
    assert result.column("ASSIGNMENT", "status") == ["partial", "unreachable"]


@pytest.mark.parametrize(("target", "count", "is_met"), [(30, 0, True), (50, 1, True), (52, 2, True), (90, 2, False)])
def test_a_target_takes_the_fewest(target, count, is_met):
    result = run("market", market(NEW_FACILITIES=None, TARGET_PERCENT=target))
    assert (result["NEW_COUNT"], result["LOWER_BOUND"], result["TARGET_MET"]) == (count, count, is_met)
    assert ("is met" if is_met else "is not met") in result.log and ("out of reach" in result.warnings) != is_met


def test_closed_candidates_are_scored_by_what_they_capture(tmp_path):
    result = run("market", market(), SCORES="memory:", REPORT=str(tmp_path / "report.html"))
    assert figures(result, "SCORES", "add_gain", "swap_gain") == {"B": [120 * 9 / 17 - 60, 120 * 5 / 13 - 60]}
    assert 120 * 5 / 13 - 1e-9 <= result.column("SCORES", "best_with")[0] <= 60
    assert "capture 3.529 more for us" in result.log and not result.warnings


def test_pins_hold():
    result = run("market", market(MUST_OPEN="id = 'B'", MUST_CLOSE="id = 'E'", CLOSED="memory:"))
    assert figures(result, "FACILITIES", "captured", "step_gain") == {"B": [120 / 9, 120 / 9 - 40]}
    assert figures(result, "CLOSED", "lost") == {"E": [40 - 120 / 9]}


def test_the_report_names_the_decay_and_what_a_closure_gives_up(tmp_path):
    """A takes 40 from R's 80 and E's 40 in proportion, and gains nothing."""
    report = tmp_path / "report.html"
    result = run("market", market(MUST_CLOSE="id = 'E'"), REPORT=str(report))
    assert "Beyond 50 m, a trip counts for 50% as much with each doubling" in result.log
    assert mentions(report.read_text(encoding="utf-8"), "26.67 from competitors", "The closures give up 26.67")


@pytest.mark.parametrize(
    ("given", "captured", "words"),
    [
        ({"candidates": "A@0", "competitors": "R@0", "existing": None}, 60, ""),
        ({"candidates": "A@0", "competitors": "R@50 S@100", "existing": None}, 48, ""),
        ({"candidates": "A@100/0", "existing": "E@-100/1"}, 40, "appeal of 0"),
        ({"competitors": "R@50/0"}, 120, "appeal of 0"),
        ({"candidates": "A@1/0", "existing": "E@1/0", "competitors": "R@1/0"}, 0, "appeal of 0"),
        ({"candidates": "A@49", "DECAY_POWER": 1e6}, 120, ""),
        ({"candidates": "A@50", "DECAY": 3, "DECAY_HALF": 0.001}, 60, ""),
        ({"DECAY": 2, "DECAY_HALF": 0.001}, 0, ""),
        ({"DECAY": 5, "DECAY_STEPS": [10, 1]}, 0, ""),
        ({"DECAY": 0}, 80, ""),
        ({"competitors": None}, 120, "no competitors"),
        ({"competitors": None, "existing": None, "NEW_FACILITIES": 0}, 0, "no competitors"),
        ({"competitors": "R@5000", "CUTOFF": 200}, 120, "No competitor"),
        ({"candidates": None, "NEW_FACILITIES": 0}, 40, ""),
        ({"people": "0@0"}, 0, ""),
    ],
)
def test_edge_cases_give_the_right_share_and_no_nan(tmp_path, given, captured, words):
    report = tmp_path / "report.html"
    result = run("market", market(**given), REPORT=str(report))
    assert (result["CAPTURED"], result["CAPTURE_BOUND"]) == pytest.approx((captured, captured), abs=1e-6)
    assert not any(isinstance(value, float) and math.isnan(value) for value in result.values())
    assert None not in result.column("ASSIGNMENT", "share") + result.column("FACILITIES", "captured")
    assert words in result.log and "could not be" not in result.log
    assert " nan" not in result.log and ">nan" not in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"NEW_FACILITIES": None}, ["NEW_FACILITIES", "TARGET_PERCENT"]),
        ({"TARGET_PERCENT": 50}, ["Clear one"]),
        ({"DECAY": 1}, ["needs", "CUTOFF"]),
        ({"competitors": "R@50/1 S@60"}, ["competitor", "“pull”", "“S”", "no appeal"]),
        ({"competitors": "R@50/-1"}, ["competitor", "“R”", "negative"]),
        ({"competitors": "R@50 R@60"}, ["competitor", "“R”", "repeated"]),
    ],
)
def test_bad_input_is_refused(given, words):
    assert mentions(refusal("market", market(**given)), *words)


def test_appeal_that_is_given_for_only_some_layers_is_told():
    assert "CANDIDATE_APPEAL" in run("market", market(existing="E@-100/900", competitors="R@50/1200")).warnings


def test_a_cost_table_must_tell_competitors_from_our_sites():
    costs = table("demand_id:string site_id:string cost:double", [("d1", "A", 1.0), ("d1", "E", 1.0)])
    assert mentions(refusal("market", market(competitors="A@50", TRAVEL=3, COST_TABLE=costs)), "COMPETITOR_ID", "“A”")
    result = run("market", market(candidates="A@100", TRAVEL=3, COST_TABLE=costs))
    assert mentions(result.warnings, "no row", "“R”", "No competitor")


def example_market():
    xy = [(497_000, 199_000), (503_000, 201_000), (500_000, 203_000)]
    rivals = layer("Point", "name:string", [(place, f"Rival {name}") for place, name in zip(xy, "XYZ")], "EPSG:32645")
    return {**EXAMPLE, "COMPETITORS": rivals, "COMPETITOR_ID": "name", "CUTOFF": None, "RIVALS": "memory:"}


@pytest.mark.parametrize(
    "travel",
    [
        {"TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson")},
        {"TRAVEL": 4, "LANDCOVER": str(EXAMPLES / "landcover.asc"), "SPEED_TABLE": str(EXAMPLES / "speeds.csv")},
        {"TRAVEL": 5, "GTFS": [str(EXAMPLES / "gtfs")], "NETWORK": str(EXAMPLES / "roads.geojson"), "CUTOFF": 60},
    ],
)
def test_every_kind_of_travel_gives_the_plan_of_its_cost_table(travel):
    given = {**example_market(), "UNIT": 4, **travel}
    direct = run("market", given)
    tabled = run("market", given, TRAVEL=3, COST_TABLE=run("costtable", given)["OUTPUT"])
    assert direct["CAPTURED"] == pytest.approx(tabled["CAPTURED"])
    assert direct.column("RIVALS", "before") == pytest.approx(tabled.column("RIVALS", "before"))
    assert min(direct.column("RIVALS", "captured")) > 0
    taken = sum(filter(None, direct.column("FACILITIES", "from_rival")))
    assert taken == pytest.approx(sum(direct.column("RIVALS", "before")) - sum(direct.column("RIVALS", "captured")))


@pytest.mark.parametrize(
    ("column", "settings"),
    [
        ("power1", {}),
        ("power2", {"DECAY_POWER": 2}),
        ("exp0.0005", {"DECAY": 2, "DECAY_HALF": math.log(2) / 0.0005}),
        ("power1_cut3000", {"CUTOFF": 3000}),
    ],
)
def test_the_split_equals_the_huff_package(data, column, settings):
    folder = data / "access"

    def read(name):
        return list(csv.DictReader((folder / name).read_text().splitlines()))

    given = {"DEMAND": str(folder / "sf_demand.csv"), "DEMAND_ID": "id", "DEMAND_WEIGHT": "population"}
    given.update(TRAVEL=3, COST_TABLE=str(folder / "sf_cost_metres.csv"), NEW_FACILITIES=0, RIVALS="memory:")
    for role, owner in (("EXISTING", "ours"), ("COMPETITOR", "rival")):
        rows = [(row["id"], float(row["supply"])) for row in read("sf_sites.csv") if row["owner"] == owner]
        given.update({LAYERS[role]: table("id:string supply:double", rows), f"{role}_ID": "id"})
        given[f"{role}_APPEAL"] = "supply"
    result = run("market", given, **settings)
    found = {row["site_id"]: row["captured"] for sink in ("FACILITIES", "RIVALS") for row in result.rows(sink)}
    assert found == {row["id"]: pytest.approx(float(row[column]), rel=1e-9) for row in read("sf_huff_customers.csv")}
    assert not result.warnings


def test_on_a_worker_thread_the_map_report_and_pages_speak_of_the_market(tmp_path):
    project = QgsProject.instance()
    project.clear()
    report = tmp_path / "report.html"
    given = {**example_market(), "PLAN_NAME": "Shops", "REPORT": str(report)}
    outputs = dict.fromkeys(("FACILITIES", "ASSIGNMENT", "RIVALS", "DISTRICTS"), "TEMPORARY_OUTPUT")
    _, log = on_worker_thread("market", given, outputs)
    (group,) = project.layerTreeRoot().findGroups()
    assert mentions(group.name(), "Shops: 3 new", "of the market") and not log.warnings
    assert [tag(node.layer(), "role") for node in group.findLayers()][:3] == ["FACILITIES", "RIVALS", "ASSIGNMENT"]
    for text in (report.read_text(encoding="utf-8"), page_text({})):
        assert mentions(text, "With 3 new facilities, we capture", "from our own", "Our share of each place", "Rival X")
        assert "served" not in text
    assert mentions(page_text({}, PAGE=2), "In Port, with the plan, we capture")
    assert mentions(page_text({}, PAGE=3), "a new facility captures", "From competitors")
    assert "no page of who is underserved" in refusal("maplayout", {}, PAGE=1, OUTPUT="TEMPORARY_OUTPUT")
    project.clear()


def test_the_legend_explains_the_places_where_we_have_nothing():
    result = run("market", market("120@0 80@9000", CUTOFF=1000))
    assert "None is ours" in page_text({role: result[role] for role in ("FACILITIES", "ASSIGNMENT")})


def test_a_page_from_a_shapefile_is_refused_rather_than_told_as_coverage(tmp_path):
    result = run("market", market(), ASSIGNMENT=str(tmp_path / "shares.shp"))
    assert "GeoPackage" in refusal("maplayout", {"ASSIGNMENT": result["ASSIGNMENT"]}, OUTPUT="TEMPORARY_OUTPUT")
