"""Scores, alternatives, losses and a comparison under changed demand, as users run them."""

import pytest
from qgis.core import QgsProject, QgsRuleBasedRenderer

from cmclp.ui.tags import tag
from helpers import EXAMPLE, case, demand, layer, mentions, refusal, run, sites, table
from threads import on_worker_thread

TOWNS = case("100@0 80@1000 60@2000 5@3000", "A@0 a@50 B@1000 C@2000 D@3000", 100, 2)


def by_site(result, sink, *fields):
    return {row["site_id"]: tuple(row[field] for field in fields) for row in result.rows(sink)}


def labels_of(layer):
    assert isinstance(layer.renderer(), QgsRuleBasedRenderer)
    return [rule.label() for rule in layer.renderer().rootRule().children()]


def test_each_closed_candidate_is_scored(tmp_path):
    result = run("solve", TOWNS, SCORES="memory:", REPORT=str(tmp_path / "report.html"))
    scores = by_site(result, "SCORES", "add_gain", "swap_gain", "swap_for", "exact")
    assert scores == {"a": (0, 0, "A", 1), "C": (60, -20, "B", 1), "D": (5, -75, "B", 1)}
    bounds = by_site(result, "SCORES", "best_with")
    assert bounds["a"] == (180,) and 160 <= bounds["C"][0] <= 180 and 105 <= bounds["D"][0] < 180
    assert not result.warnings and mentions(result.log, "would help most at C: it would cover 60 more")
    scored = result.layer("SCORES")
    assert labels_of(scored) == ["Would add over 45", "Would add up to 15", "Would add nothing"]
    assert tag(scored, "run") == tag(result.layer("FACILITIES"), "run")
    assert mentions((tmp_path / "report.html").read_text(), "Why not this site?", "Each candidate as one more")


def test_scores_keep_the_pins_and_say_what_bars_a_site():
    pins = {"MUST_OPEN": "id = 'D'", "NEVER_OPEN": "id = 'B'", "MIN_SPACING": 500}
    result = run("solve", TOWNS, **pins, SCORES="memory:")
    assert by_site(result, "SCORES", "add_gain", "swap_gain", "swap_for", "barred") == {
        "a": (0, 0, "A", "spacing"),
        "B": (80, None, None, "never_open"),
        "C": (60, -40, "A", None),
    }
    assert by_site(result, "SCORES", "best_with")["B"] == (None,) and "help most at C" in result.log


def test_a_target_is_scored_against_plans_of_its_own_size():
    result = run("fewest", TOWNS, TARGET_PERCENT=70, SCORES="memory:")
    assert result["NEW_COUNT"] == 2 and by_site(result, "SCORES", "best_with")["D"][0] < 180


def test_a_curve_scores_the_candidates_beside_its_last_row(tmp_path):
    result = run("curve", TOWNS, MORE_CUTOFFS="1500", SCORES="memory:", REPORT=str(tmp_path / "report.html"))
    scores = by_site(result, "SCORES", "add_gain", "swap_gain", "swap_for")
    assert scores["C"] == (60, -20, "B") and scores["D"] == (5, -75, "B") and not result.warnings
    assert tag(result.layer("SCORES"), "run") == tag(result.layer("CURVE"), "run")
    assert mentions((tmp_path / "report.html").read_text(), "Why not this site?", "the last row within 100 m")


def test_a_pinned_plan_is_proven_only_among_those_with_its_pins():
    closures = {**demand("9@0 5@1000 1@2000"), **sites("A@0 B@1000 C@2000", "EXISTING"), "CUTOFF": 100}
    for result in (
        run("solve", TOWNS, MUST_OPEN="id = 'D'"),
        run("reorganise", closures, CLOSE_FACILITIES=2, MUST_CLOSE="id = 'A'"),
    ):
        proof = tag(result.layer("FACILITIES"), "proof")
        assert mentions(proof, "no plan with these pins, sites and settings serves more", "may do better")


def test_scores_of_the_least_travel_are_travel_saved():
    parameters = {**case("10@0 1@1000 5@3000", "A@0 B@1000 C@3000", None, 2), "SCORES": "memory:"}
    ((add, swap, gone, bound),) = by_site(
        run("median", parameters), "SCORES", "add_gain", "swap_gain", "swap_for", "best_with"
    ).values()
    assert (add, swap) == (1000, -9000) and gone in "AC"
    assert 1000 <= bound <= 10_000
    longest = run("median", parameters, OBJECTIVE=2)
    assert longest.column("SCORES", "add_gain") == [1000] and "shorten the longest trip by 1,000 m" in longest.log


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "csv"])
def test_the_new_layers_fit_every_format(tmp_path, suffix):
    sinks = {name: str(tmp_path / f"{name}.{suffix}") for name in ("SCORES", "ALTERNATIVES", "FACILITIES")}
    result = run("solve", TOWNS, ALTERNATIVE_COUNT=1, RATE_LOSSES=True, **sinks)
    assert not result.warnings and sorted(map(float, result.column("SCORES", "add_gain"))) == [0, 5, 60]
    assert list(map(float, result.column("FACILITIES", "if_lost"))) == [100, 80]
    assert len(result.column("ALTERNATIVES", "near_plans")) == 4


def test_the_toolbox_loads_the_answers_into_the_plans_group_and_the_report_gives_each_once(tmp_path):
    sinks = dict.fromkeys(("FACILITIES", "ALTERNATIVES", "SCORES", "ASSIGNMENT"), str(tmp_path / "plan.gpkg"))
    asked = {"ALTERNATIVE_COUNT": 1, "RATE_LOSSES": True, "TIME_LIMIT": 0.5, "REPORT": str(tmp_path / "report.html")}
    _, log = on_worker_thread("solve", {**EXAMPLE, **asked}, sinks)
    (group,) = QgsProject.instance().layerTreeRoot().findGroups()
    assert [tag(node.layer(), "role") for node in group.findLayers()] == list(sinks) and not log.warnings
    report = (tmp_path / "report.html").read_text()
    assert [report.count(words) for words in ("would help most", "would be missed most", "Each alternative")] == [1] * 3


def test_nothing_left_to_score_gives_an_empty_layer(tmp_path):
    result = run("solve", case("1@0", "A@0", 5, 1), SCORES="memory:", REPORT=str(tmp_path / "report.html"))
    assert result.rows("SCORES") == [] and not result.warnings and "none to score" in result.log


def plans_in(result):
    plans = {}
    for row in result.rows("ALTERNATIVES"):
        plans.setdefault((row["plan"], row["covered"]), set()).add(row["site_id"])
    return plans


def test_alternatives_really_differ(tmp_path):
    more = {"ALTERNATIVE_COUNT": 2, "DIFFERENT_BEYOND": 200, "ALTERNATIVES": "memory:"}
    result = run("solve", TOWNS, **more, REPORT=str(tmp_path / "report.html"))
    assert plans_in(result) == {(1, 180): {"A", "B"}, (2, 160): {"A", "C"}, (3, 140): {"B", "C"}}
    assert result.column("ALTERNATIVES", "pct")[0] == pytest.approx(100 * 180 / 245)
    assert not result.warnings and mentions(result.log, "MIN_DIFFERENT 1, DIFFERENT_BEYOND 200", "plan 2, 11.1% less")
    assert labels_of(result.layer("ALTERNATIVES"))[-2:] == ["Plan 2", "Plan 3"]
    assert mentions((tmp_path / "report.html").read_text(), "What else is nearly as good?")


def test_the_report_says_which_sites_are_in_every_plan(tmp_path):
    more = {"ALTERNATIVE_COUNT": 1, "DIFFERENT_BEYOND": 200, "ALTERNATIVES": "memory:"}
    result = run("solve", TOWNS, **more, REPORT=str(tmp_path / "report.html"))
    assert by_site(result, "ALTERNATIVES", "in_plans", "differs") == {"A": (2, 0), "B": (1, 0), "C": (1, 1)}
    assert "In every plan: A." in (tmp_path / "report.html").read_text()


def test_a_site_that_must_open_is_not_praised_for_being_in_every_plan():
    result = run("solve", TOWNS, MUST_OPEN="id = 'D'", ALTERNATIVE_COUNT=1, DIFFERENT_BEYOND=200)
    assert "The sites that must open are in every plan anyway. No other site is." in " ".join(result.lines)


def test_the_best_candidates_are_labelled_by_name():
    named = layer("Point", "label:string", [((500_000 + 1000 * n, 0), f"Town{n}") for n in range(4)])
    result = run("solve", TOWNS, CANDIDATES=named, CANDIDATE_ID=None, CANDIDATE_NAME="label", SCORES="memory:")
    rule = result.layer("SCORES").labeling().rootRule().children()[0]
    assert "site_name" in rule.settings().fieldName
    assert [each["site_name"] for each in result.layer("SCORES").getFeatures(rule.filterExpression())] == [
        "Town2",
        "Town3",
    ]


@pytest.mark.parametrize(
    ("algorithm", "more", "second"),
    [
        ("invest", {"BUDGET": 2, "SIZES": ["clinic", 500, 1]}, {"A", "C"}),
        ("invest", {"TARGET_PERCENT": 60, "SIZES": ["clinic", 500, 1]}, {"A", "C"}),
        ("reorganise", {**sites("X@9000 Y@9500", "EXISTING"), "MOVE_FACILITIES": 2}, {"A", "C"}),
        ("median", {"CUTOFF": None}, {"A", "C"}),
        ("solve", {"METHOD": 1}, {"A", "C"}),
    ],
)
def test_every_question_has_alternatives(algorithm, more, second):
    result = run(algorithm, {**TOWNS, **more}, ALTERNATIVE_COUNT=1, DIFFERENT_BEYOND=200, ALTERNATIVES="memory:")
    first, other = plans_in(result).values()
    assert not result.warnings and other != first and second in (first, other)


def test_too_few_alternatives_are_told_and_senseless_ones_refused():
    result = run("solve", TOWNS, ALTERNATIVE_COUNT=3, MIN_DIFFERENT=2, DIFFERENT_BEYOND=200, ALTERNATIVES="memory:")
    assert len(plans_in(result)) == 2 and mentions(result.warnings, "Only 1 of the 3", "MIN_DIFFERENT")
    assert mentions(refusal("solve", TOWNS, ALTERNATIVE_COUNT=1, MIN_DIFFERENT=3), "MIN_DIFFERENT", "only 2")
    assert mentions(refusal("solve", TOWNS, ALTERNATIVE_COUNT=1, MIN_DIFFERENT=0), "more than 0")
    assert mentions(run("solve", TOWNS, MIN_DIFFERENT=1).warnings, "is not used", "ALTERNATIVE_COUNT")


def test_sites_without_places_differ_by_being_others():
    parameters = {
        **demand("9@0 4@1"),
        "CANDIDATES": table("id:string", [("A",), ("B",)]),
        "CANDIDATE_ID": "id",
        "COST_TABLE": table("demand_id:string site_id:string cost:double", [("d1", "A", 1), ("d2", "B", 1)]),
        **{"TRAVEL": 3, "CUTOFF": 5, "NEW_FACILITIES": 1, "ALTERNATIVE_COUNT": 1, "LINES": None, "COVERAGE": None},
    }
    result = run("solve", parameters, ALTERNATIVES="memory:", SCORES="memory:", REPORT="TEMPORARY_OUTPUT")
    assert plans_in(result) == {(1, 9): {"A"}, (2, 4): {"B"}} and "could not" not in result.warnings
    assert mentions(refusal("solve", parameters, DIFFERENT_BEYOND=10), "DIFFERENT_BEYOND", "geometry")


def test_a_loss_is_what_the_others_cannot_take(tmp_path):
    parameters = {**case("40@0 30@10 20@5000", "N@9000", 100, 0, "A@0/50 B@10/50 C@5000/50"), "SPLIT_DEMAND": True}
    result = run("evaluate", parameters, RATE_LOSSES=True, REPORT=str(tmp_path / "report.html"))
    assert result.column("FACILITIES", "if_lost") == [20, 20, 20] and not result.warnings
    assert "What if one closes?" in (tmp_path / "report.html").read_text()
    nearest = run("evaluate", parameters, RATE_LOSSES=True, ALLOCATION=1)
    assert nearest.column("FACILITIES", "if_lost") == [0, 0, 20] and "C would be missed most" in nearest.log
    assert "Missed most if it is out" in labels_of(nearest.layer("FACILITIES"))
    assert "if_lost" not in run("evaluate", parameters).layer("FACILITIES").fields().names()


def test_without_a_limit_only_capacity_is_missed():
    parameters = {**case("10@0 10@9000 10@90000", "A@0/25 B@9000/12 C@90000/12", None, 3), "SPLIT_DEMAND": True}
    assert run("median", parameters, RATE_LOSSES=True).column("FACILITIES", "if_lost") == [6, 0, 0]


def test_plans_for_changed_demand_are_compared_by_share(tmp_path):
    layers = {}
    for side, people in (("A", "100@0 40@1000 10@2000 30@3000"), ("B", "200@0 40@1000 60@2000 0@3000")):
        parameters = {**case(people, "A@0/100 B@1000/100 C@2000/100 D@3000/100", 100, 3), "SPLIT_DEMAND": True}
        layers[f"ASSIGNMENT_{side}"] = run("solve", parameters)["ASSIGNMENT"]
    result = run("compare", layers, CHANGES="memory:", REPORT=str(tmp_path / "report.html"))
    assert result.column("CHANGES", "change") == ["lost", "same", "gained", "lost"]
    assert (result["GAINED"], result["LOST"]) == (60, 100) and not result.warnings
    assert result.column("CHANGES", "weight") == [200, 40, 60, 0]
    assert result.column("CHANGES", "weight_a") == [100, 40, 10, 30]
    assert mentions(result.log, "180 in plan A and 300 in plan B")
    assert "Plan B serves 66.7% of its demand, and plan A 94.4% of its own" in (tmp_path / "report.html").read_text()


def test_with_scenarios_the_questions_are_answered_in_their_share(tmp_path):
    rows = [
        ((500_000 + 1000 * place, 0), now, later) for place, (now, later) in enumerate([(60, 10), (30, 20), (10, 70)])
    ]
    parameters = {
        **case("1@0", "A@0 B@1000 C@2000", 100, 1),
        **{"DEMAND": layer("Point", "w:double later:double", rows), "DEMAND_ID": None, "SCENARIO_WEIGHTS": ["later"]},
    }
    more = {"SCORES": "memory:", "ALTERNATIVES": "memory:", "ALTERNATIVE_COUNT": 1, "RATE_LOSSES": True}
    result = run("solve", parameters, **more, REPORT=str(tmp_path / "report.html"))
    assert by_site(result, "SCORES", "add_gain", "swap_gain") == {"A": (35, -5), "B": (25, -15)}
    assert by_site(result, "ALTERNATIVES", "covered", "scen_pct") == {"C": (10, 40), "A": (60, 35)}
    assert result.column("FACILITIES", "if_lost") == [10] and not result.warnings
    assert mentions((tmp_path / "report.html").read_text(), "35.00 percentage points", "are for the first scenario")
