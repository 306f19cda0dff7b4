"""What all the algorithms that make a plan share."""

import ast
import gc
import re
from graphlib import TopologicalSorter
from types import FunctionType, ModuleType

import pytest
from qgis.core import QgsFeatureSource, QgsFeedback, QgsMapLayer, QgsProcessingContext

from cmclp import core
from cmclp.bridge.files import EXAMPLES, ROOT
from cmclp.core.questions import beside_today
from cmclp.processing_provider.call import Call
from cmclp.processing_provider.outputs import results as writing
from cmclp.processing_provider.runs import base, solve
from helpers import EXAMPLE, case, run

ROADS = {"TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson")}
TERRAIN = {"TRAVEL": 4, "LANDCOVER": str(EXAMPLES / "landcover.asc"), "SPEED_TABLE": str(EXAMPLES / "speeds.csv")}


def spied(monkeypatch, module, name):
    """The arguments of each call."""
    calls = []
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(arguments) or original(*arguments))
    return calls


def all_held_by(root):
    found = {}
    waiting = [root]
    while waiting:
        each = waiting.pop()
        if id(each) in found or isinstance(each, (type, ModuleType)):
            continue
        found[id(each)] = each
        waiting += (each.__closure__ or ()) if isinstance(each, FunctionType) else gc.get_referents(each)
    return found.values()


@pytest.mark.parametrize("travel", [{"TRAVEL": 0}, ROADS, {**TERRAIN, "UNIT": 4, "CUTOFF": 60}])
def test_a_study_holds_nothing_of_its_run_and_serves_after_it(travel, monkeypatch):
    calls = spied(monkeypatch, base, "measure")
    areas = dict.fromkeys(("DISTRICT_LAYER", "PLACES"), str(EXAMPLES / "zones.geojson"))
    results = run("solve", {**EXAMPLE, **travel}, **areas, NEW_FACILITIES=0, SPLIT_DEMAND=True)
    ((_, study),) = calls
    of_a_run = (Call, QgsFeedback, QgsMapLayer, QgsFeatureSource, QgsProcessingContext)
    assert not [each for each in all_held_by(study) if isinstance(each, of_a_run)]
    assert core.solve(study.problem(study.costs(), 0)).covered == pytest.approx(results["COVERED_DEMAND"])


def test_a_search_time_covers_today_and_the_build_order(monkeypatch):
    searches = spied(monkeypatch, solve, "solve")
    days = spied(monkeypatch, beside_today, "Run")
    results = run("solve", case("5@0 4@0 3@100", "A@100", 10, 1, existing="E@0/6"), TIME_LIMIT=100)
    assert searches[0][1].time_limit == pytest.approx(95, abs=1) and len(days) == 1
    assert (results["BASELINE_DEMAND"], results["GAIN"]) == (5, 3)


def test_an_investment_is_set_beside_building_alone_expanding_alone_and_no_floor(monkeypatch, tmp_path):
    reports = spied(monkeypatch, writing, "plan_report")
    parameters = case("40@0 25@1000 20@2000 4@3000", "A@1000 B@2000 C@3000", 10, None, existing="E@0/10")
    money = {"BUDGET": 2, "SIZES": ["new", 30, 1], "EXPANSIONS": ["wing", 30, 1], "SPLIT_DEMAND": True}
    given = {**parameters, **money, "REPORT": str(tmp_path / "a.html")}
    assert run("invest", given)["COVERED_DEMAND"] == 65
    variants = reports[-1][1].variants
    assert [variants.build_only.covered, variants.expand_only.covered, variants.without_floor] == [55, 40, None]

    floored = run("invest", given, BUDGET=3, DEMAND_DISTRICT="id", DISTRICT_MIN_PERCENT=25)
    assert floored["COVERED_DEMAND"] == 59 and reports[-1][1].variants.without_floor.covered == 85


def test_the_log_calls_unreachable_only_what_has_that_status():
    results = run("solve", {**EXAMPLE, **ROADS}, CUTOFF=1, NEW_FACILITIES=0)
    (line,) = [line for line in results.lines if "unreachable" in line]
    assert re.search(rf"\b{results.column('ASSIGNMENT', 'status').count('unreachable')} features", line)


def test_the_readers_import_one_another_in_no_circle():
    imports = {}
    for file in (ROOT / "processing_provider" / "inputs").rglob("*.py"):
        nodes = [node for node in ast.walk(ast.parse(file.read_bytes())) if isinstance(node, ast.ImportFrom)]
        relative = [node for node in nodes if node.level and node.module]
        imports[file.with_suffix("")] = {
            file.parents[node.level - 1].joinpath(*node.module.split(".")) for node in relative
        }
    assert len(list(TopologicalSorter(imports).static_order())) > len(imports)
