"""A result remembers its run: through files and projects, without passwords, and with no trust in what it says."""

import json
import random
import re
import shutil
import subprocess
import sys

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsField,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsProperty,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
    edit,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QPushButton
from qgis.utils import qgsfunction
from stored import finished, reopen

from cmclp.bridge.compat import REAL
from cmclp.bridge.files import EXAMPLES
from cmclp.core import InputError
from cmclp.processing_provider.stored_runs import fingerprints
from cmclp.processing_provider.stored_runs.asking import InputSearch
from cmclp.processing_provider.stored_runs.record import UnreadableRun, stored_run
from cmclp.processing_provider.stored_runs.reopening import Reopening
from cmclp.ui.dialog.opening import ask_instead_of_running, filled_in_dialog
from cmclp.ui.example import MONEY
from cmclp.ui.tags import RECORD, set_tags, tag
from helpers import EXAMPLE, Log, case, mentions, run, table, text_layer
from threads import on_worker_thread

project = QgsProject.instance
LAYERS = ("DEMAND", "CANDIDATES", "EXISTING")


def small():
    return case("100@0 80@1000 60@2000 40@3000", "A@10/100 B@1000/100 C@2000/100", 300, 1, "E@3000/50")


def in_project(parameters):
    project().addMapLayers([parameters[name] for name in LAYERS])
    return parameters


def on_disk(folder, suffix=".gpkg"):
    """The small case in files, and its plan in a folder beside them."""
    parameters = small()
    (folder / "data").mkdir(parents=True)
    (folder / "out").mkdir()
    for name in LAYERS:
        path = str(folder / "data" / f"{parameters[name].name()}{suffix}")
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(suffix)
        QgsVectorFileWriter.writeAsVectorFormatV3(parameters[name], path, project().transformContext(), options)
        parameters[name] = path
    parameters.update(dict.fromkeys(("FACILITIES", "LINES"), str(folder / "out" / "plan.gpkg")))
    run("solve", parameters)
    return parameters


def plan_in(folder):
    return QgsVectorLayer(f"{folder / 'out' / 'plan.gpkg'}|layername=lines", "Lines")


def fault_of(action, *arguments):
    with pytest.raises(InputError) as error:
        action(*arguments)
    return str(error.value)


def recalled(layer):
    return InputSearch(stored_run(layer), project()).run_now()


def set_value(source, field, value):
    layer = QgsVectorLayer(source) if isinstance(source, str) else source
    with edit(layer):
        layer.changeAttributeValue(max(layer.allFeatureIds()), layer.fields().indexOf(field), value)


def rewritten(layer, change):
    record = json.loads(tag(layer, RECORD))
    change(record)
    set_tags(layer, {RECORD: json.dumps(record)})
    return layer


def test_a_saved_project_keeps_the_run_even_of_temporary_results(tmp_path):
    parameters = on_disk(tmp_path)
    layers = {name: project().addMapLayer(QgsVectorLayer(parameters[name], name)) for name in LAYERS}
    results = run("solve", parameters, **layers, FACILITIES="memory:", LINES=None)
    kept = project().addMapLayer(results["FACILITIES"]).id()
    project().write(str(tmp_path / "work.qgz"))
    project().clear()
    project().read(str(tmp_path / "work.qgz"))
    reopened = reopen(project().mapLayer(kept))
    assert (reopened.plan.covered, reopened.bound, reopened.notes) == (140, 140, [])


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_a_folder_that_has_moved_finds_its_own_inputs_and_says_so(suffix, tmp_path):
    before = on_disk(tmp_path / "office", suffix)
    shutil.copytree(tmp_path / "office", tmp_path / "laptop")
    set_value(before["DEMAND"], "w", 1)
    reopened = reopen(plan_in(tmp_path / "laptop"))
    assert (reopened.plan.covered, reopened.bound) == (140, 140)
    assert mentions(reopened.notes[0], "Demand “people”", str(tmp_path / "laptop" / "data"))


def test_a_missing_input_is_named_and_another_can_be_given(tmp_path):
    parameters = on_disk(tmp_path)
    elsewhere = shutil.move(parameters["DEMAND"], tmp_path / "census.gpkg")
    assert mentions(fault_of(reopen, plan_in(tmp_path)), "Demand “people”", "no longer at", parameters["DEMAND"])

    filled, notes = recalled(plan_in(tmp_path))
    dialog = filled_in_dialog("cmclp:solve", filled, None, notes)
    answers = []
    ask_instead_of_running(dialog, answers.append)
    dialog.findChild(QPushButton, "cmclpOpenPlan").click()
    assert not answers and "“Demand”" in dialog.messageBar().currentItem().text(), "no other layer may stand in"
    dialog.setParameters({"DEMAND": project().addMapLayer(QgsVectorLayer(str(elsewhere), "census")).id()})
    dialog.findChild(QPushButton, "cmclpOpenPlan").click()
    (given,) = answers
    sip.delete(dialog)
    reopened = Reopening(stored_run(plan_in(tmp_path)), project(), given).run_now()
    assert (given["DEMAND_WEIGHT"], reopened.plan.covered, reopened.bound, reopened.notes) == ("w", 140, 140, [])

    reopened = Reopening(stored_run(plan_in(tmp_path)), project(), {**given, "CUTOFF": 5}).run_now()
    assert (reopened.plan.covered, reopened.bound) == (40, None) and "“Service limit”" in reopened.notes[0]


@pytest.mark.parametrize("features_read", [100, 2])
@pytest.mark.parametrize(("name", "field", "covered"), [("DEMAND", "w", 107), ("CANDIDATES", "cap", 140)])
def test_a_changed_input_is_named_and_voids_the_bound(name, field, covered, features_read, tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprints, "FEATURES_READ", features_read)
    parameters = on_disk(tmp_path)
    set_value(parameters[name], field, 7)
    reopened = reopen(plan_in(tmp_path))
    assert (reopened.plan.covered, reopened.bound, reopened.solver_value) == (covered, None, None)
    assert f"“{small()[name].name()}”" in reopened.notes[0]


def test_a_further_field_is_no_change_and_unsaved_edits_are_not_passed_over():
    parameters = in_project(small())
    plan = run("solve", parameters)["FACILITIES"]
    with edit(parameters["DEMAND"]):
        parameters["DEMAND"].addAttribute(QgsField("note", REAL))
    assert reopen(plan).notes == []
    parameters["DEMAND"].startEditing()
    parameters["DEMAND"].deleteFeature(1)
    assert mentions(fault_of(reopen, plan), "“people”", "unsaved")


def test_facilities_are_found_by_their_place_when_rows_have_shifted():
    parameters = in_project({**small(), "CANDIDATE_ID": None, "EXISTING_ID": None})
    plan = run("solve", parameters)["FACILITIES"]
    candidates = parameters["CANDIDATES"]
    chosen = candidates.getFeature(1)
    candidates.dataProvider().deleteFeatures([1])
    assert mentions(fault_of(reopen, plan), "“1”", "not among the candidates")
    candidates.dataProvider().addFeatures([chosen])
    reopened = reopen(plan)
    assert reopened.study.sites.ids_of(reopened.plan.sites) == ["1", "4"] and reopened.plan.covered == 140


def test_a_selection_a_filter_a_join_and_an_assigned_crs_are_as_in_the_run(tmp_path):
    parameters = on_disk(tmp_path)
    people = text_layer(tmp_path / "people.csv", "id;x;y\na;500000;0\nb;501000;0\nc;502000;0\n", delimiter=";")
    counts = table("id:string w:double", [("a", 10.0), ("b", 90.0), ("c", 70.0)])
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(counts)
    join.setJoinFieldName("id")
    join.setTargetFieldName("id")
    join.setPrefix("")
    candidates = QgsVectorLayer(parameters["CANDIDATES"], "sites")
    project().addMapLayers([people, counts, candidates])
    people.addJoin(join)
    candidates.setSubsetString("\"id\" <> 'A'")
    candidates.selectByIds([3])
    selected = QgsProcessingFeatureSourceDefinition(candidates.id(), True)
    assert run("solve", parameters, DEMAND=people, CANDIDATES=selected)["COVERED_DEMAND"] == 70
    candidates.removeSelection()
    reopened = finished(Reopening(stored_run(plan_in(tmp_path)), project()))
    assert (reopened.plan.covered, reopened.study.sites.ids, reopened.notes) == (70, ["E", "C"], [])

    people.removeJoin(counts.id())
    people.setCrs(QgsCoordinateReferenceSystem("EPSG:25833"))
    run("solve", parameters, DEMAND=people, DEMAND_WEIGHT=None, CANDIDATES=candidates)
    project().clear()
    reopened = reopen(plan_in(tmp_path))
    assert (reopened.study.ground.crs.authid(), reopened.study.sites.ids) == ("EPSG:25833", ["E", "B", "C"])
    assert reopened.notes == []


def test_the_plan_of_a_model_remembers_its_files_and_names_what_was_only_a_step(tmp_path):
    parameters = on_disk(tmp_path)
    given = QgsProcessingModelChildParameterSource.fromStaticValue
    copied = QgsProcessingModelChildParameterSource.fromChildOutput("points", "OUTPUT")
    model = QgsProcessingModelAlgorithm()
    steps = {
        "points": ("cmclp:candidates", {"DEMAND": given(parameters["DEMAND"]), "SPACING": given(400)}),
        "direct": ("cmclp:solve", {name: given(parameters[name]) for name in ("DEMAND", "CUTOFF", "NEW_FACILITIES")}),
    }
    steps["chained"] = ("cmclp:solve", {**steps["direct"][1], "CANDIDATES": copied})
    for step, (algorithm, sources) in steps.items():
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(step)
        for name, source in sources.items():
            child.addParameterSources(name, [source])
        if step != "points":
            output = QgsProcessingModelOutput(step, step)
            output.setChildId(step)
            output.setChildOutputName("FACILITIES")
            child.setModelOutputs({step: output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    files = {
        each.name(): str(tmp_path / f"{each.description()}.gpkg") for each in model.destinationParameterDefinitions()
    }
    assert model.run(files, QgsProcessingContext(), Log())[1]
    assert reopen(QgsVectorLayer(str(tmp_path / "direct.gpkg"))).plan.covered == 1
    assert "Candidate sites" in fault_of(reopen, QgsVectorLayer(str(tmp_path / "chained.gpkg")))


def test_a_file_that_was_written_over_gives_its_new_run(tmp_path):
    parameters = on_disk(tmp_path)
    layer = plan_in(tmp_path)
    run("solve", parameters, NEW_FACILITIES=2)
    assert reopen(layer).plan.covered == 220
    set_tags(project().addMapLayer(layer), {"of_the_earlier_run": 1})
    QgsExpressionContextUtils.setLayerVariable(layer, "mine", "kept")
    on_worker_thread("solve", parameters, dict.fromkeys(("FACILITIES", "LINES"), parameters["LINES"]))
    assert (tag(layer, "of_the_earlier_run"), tag(layer, "covered")) == ("", "140.0")
    assert QgsExpressionContextUtils.layerScope(layer).variable("mine") == "kept"


def test_closing_the_project_or_cancelling_meanwhile_harms_nothing():
    plan = run("solve", in_project(small()))["FACILITIES"]
    job = Reopening(stored_run(plan), project())
    assert finished(job, job.cancel) is None
    assert finished(Reopening(stored_run(plan), project()), project().removeAllMapLayers).plan.covered == 140
    assert finished(Reopening(stored_run(plan), project()), project().clear) is None


@pytest.mark.parametrize(
    ("algorithm", "more"),
    [
        ("invest", {**MONEY, "MUST_OPEN": "\"name\" = 'Site 9'", "CUTOFF": 2.99995, "TIME_LIMIT": 0.1}),
        ("curve", {"MORE_CUTOFFS": "2;4", "TIME_LIMIT": 0.1, "EXISTING_CAPACITY": None}),
        ("costtable", {"TRAVEL": 5, "UNIT": None, "GTFS": [str(EXAMPLES / "gtfs")], "CUTOFF": 20, "WINDOW": 2}),
        ("demandgrid", {"RASTER": str(EXAMPLES / "elevation.asc"), "SPACING": 2000}),
        ("candidates", {"SPACING": QgsProperty.fromExpression("4 * 500"), "OUTPUT": "memory:"}),
    ],
)
def test_the_dialog_of_a_run_again_gives_the_same_run(algorithm, more):
    output = {"invest": "FACILITIES", "curve": "CURVE"}.get(algorithm, "OUTPUT")
    first = run(algorithm, {**EXAMPLE, **more})[output]
    filled, notes = recalled(first)
    dialog = filled_in_dialog(f"cmclp:{algorithm}", filled, None)
    given = dialog.createProcessingParameters()
    sip.delete(dialog)
    again = run(algorithm, {**given, output: "memory:"})[output]
    before, after = stored_run(first), stored_run(again)
    assert (after.parameters, after.outputs, notes) == (before.parameters, before.outputs, [])
    for name, inputs in before.inputs.items():
        assert [(each.file, each.fingerprint) for each in after.inputs[name]] == [each[2::8] for each in inputs]


def test_no_password_reaches_a_result(tmp_path):
    parameters = on_disk(tmp_path, ".geojson")
    # In this process it could not answer while QGIS holds the interpreter lock, and GDAL would wait until it timed out.
    command = [sys.executable, "-u", "-m", "http.server", "0", "--bind", "127.0.0.1", "--directory", tmp_path / "data"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    try:
        port = re.search(r"port (\d+)", server.stdout.readline())[1]
        address = f"http://ann:hunter2@127.0.0.1:{port}"
        sites = QgsVectorLayer(f"{address}/candidate.geojson?token=hunter2", "candidate.geojson?token=hunter2")
        run(
            "solve",
            parameters,
            DEMAND=QgsVectorLayer(f"{address}/people.geojson?hunter2", "people.geojson?hunter2"),
            CANDIDATES=QgsProcessingFeatureSourceDefinition(project().addMapLayer(sites).id(), False, 3),
            EXISTING=QgsVectorLayer(f"{parameters['EXISTING']}|option:USERPWD=ann:hunter2", "existing"),
            NEVER_OPEN="\"id\" = 'dbname=a password=hunter2'",
            REPORT=str(tmp_path / "out" / "report.html"),
        )
    finally:
        server.terminate()
        server.communicate()
    assert [file.name for file in (tmp_path / "out").iterdir() if b"hunter2" in file.read_bytes()] == []
    project().clear()
    assert mentions(fault_of(reopen, plan_in(tmp_path)), "“Demand” is not in", "“Candidate sites”", "password")


def test_an_expression_in_a_record_runs_no_code():
    calls = []

    @qgsfunction(args="auto", group="Math")
    def cmclp_test_function(feature, parent):
        calls.append(feature)

    plan = run("solve", in_project(small()))["FACILITIES"]
    for text in ("cmclp_test_function()", "eval('cmclp_test_function()')", "env('HOME') = ''"):
        rewritten(plan, lambda record, text=text: record["parameters"].update(MUST_OPEN=text))
        assert mentions(fault_of(reopen, plan), text, "left empty")
        assert recalled(plan)[0]["MUST_OPEN"] is None
    rewritten(plan, lambda record: record["parameters"].update(MUST_OPEN="upper(id) = 'A' and $x > 0 or $id = 9"))
    assert reopen(plan).problem.pins.any and not calls


def test_a_source_in_a_record_only_reads_a_plain_file(tmp_path):
    parameters = on_disk(tmp_path)
    plan = run("solve", parameters, FACILITIES="memory:")["FACILITIES"]
    original = tag(plan, RECORD)
    written = tmp_path / "written.db"
    sql = f"PRELUDE_STATEMENTS=VACUUM INTO '{written}'"
    disguised = tmp_path / "disguised.gpkg"
    source = f"<SrcDataSource>{parameters['DEMAND']}</SrcDataSource>"
    disguised.write_text(f"<OGRVRTDataSource><OGRVRTLayer name='people'>{source}</OGRVRTLayer></OGRVRTDataSource>")

    def with_demand(file=(), **more):
        def change(record):
            record["inputs"]["DEMAND"][0]["file"].update(file)
            record["inputs"]["DEMAND"][0].update(more)

        set_tags(plan, {RECORD: original})
        return rewritten(plan, change)

    assert reopen(with_demand({"options": [sql.split("=", 1), ["layerName", f"people|option:{sql}"]]})).notes == []
    for file in ({"path": f"{parameters['DEMAND']}|option:{sql}"}, {"path": str(disguised)}, {"provider": "virtual"}):
        assert "Demand “people”" in fault_of(reopen, with_demand(file))
    assert "not safely" in fault_of(reopen, with_demand(subset="SELECT * FROM people"))
    assert not written.exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda record: record.update(format=2, parameters=7), "later version"),
        (lambda record: record["parameters"].update(NOT_YET=3), "“NOT_YET”, which this version"),
        (lambda record: record["parameters"].update(TRAVEL=40), "“TRAVEL 40”, which this version"),
        (lambda record: record.update(algorithm="cmclp:notyet"), "Update the plugin"),
        (lambda record: record.update(algorithm="native:executesql"), "damaged"),
        (lambda record: record["parameters"].update(REPORT="report.html"), "damaged"),
        (lambda record: record["parameters"].update(DEMAND="people.gpkg"), "damaged"),
        (lambda record: record["inputs"].update(FACILITIES=record["inputs"]["DEMAND"]), "damaged"),
        (lambda record: record.pop("format"), "damaged"),
    ],
)
def test_a_record_from_a_later_version_or_a_damaged_one_is_told(change, words):
    plan = rewritten(run("solve", in_project(small()))["FACILITIES"], change)
    assert words in fault_of(reopen, plan) and words in fault_of(recalled, plan)


def test_no_damage_to_a_record_gives_anything_but_a_plan_or_a_message():
    plan = run("solve", in_project(small()))["FACILITIES"]
    original = tag(plan, RECORD)
    set_tags(plan, {RECORD: original[:-40]})
    with pytest.raises(UnreadableRun, match="damaged"):
        stored_run(plan)

    def slots(value):
        keys = list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else []
        return [slot for key in keys if value[key] for slot in [(value, key), *slots(value[key])]]

    rng = random.Random(0)
    outcomes = set()
    for _ in range(60):
        record = json.loads(original)
        holder, key = rng.choice(slots(record))
        holder[key] = rng.choice([None, -3, 2, 1e300, float("nan"), "", "x\0", [], [[]], {}, True, 10**30])
        set_tags(plan, {RECORD: json.dumps(record)})
        try:
            outcomes.add(type(reopen(plan)).__name__)
        except InputError:
            outcomes.add("message")
    assert outcomes == {"Reopened", "message"}
