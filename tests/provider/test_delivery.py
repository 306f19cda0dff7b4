"""Outputs arrive all together or not at all, and harm nothing of the user's."""

import csv
import os
import resource
import shutil
import signal
import sqlite3
from contextlib import closing, contextmanager

import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from helpers import SINKS, Log, cancelling_at, case, layer, mentions, refusal, run, sites, table

ENDINGS = ["gpkg", "shp", "geojson", "csv", "xlsx", "sqlite"]
SMALL = "5@0 3@10", "A@0", 50, 1


def crowd(count=6000):
    people = layer("Point", "", [((500_000 + n / 100, 0),) for n in range(count)])
    return {**sites("A@0"), "DEMAND": people, "CUTOFF": 99, "NEW_FACILITIES": 1, "LINES": None, "COVERAGE": None}


def files_in(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def counts_in(path):
    """As another program sees the file alone."""
    copy = shutil.copy(path, path.parent.parent / f"{path.parent.name}.gpkg")
    with closing(sqlite3.connect(copy)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        counts = {name: database.execute(f'SELECT count(*) FROM "{name}"').fetchone()[0] for name in names}
        noted = dict(database.execute("SELECT table_name, feature_count FROM gpkg_ogr_contents"))
    assert all(noted.get(name) in (None, count) for name, count in counts.items()), (noted, counts)
    counts.pop("layer_styles", None)
    return counts


def save_own_table(path, name):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.layerName = name
    own = layer("Point", "note:string", [((0, n), "mine") for n in range(7)])
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(own, str(path), own.transformContext(), options)[0]


@contextmanager
def full_disk(size):
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_the_users_table_is_kept_and_an_earlier_result_replaced(tmp_path):
    path = tmp_path / "plan.gpkg"
    save_own_table(path, "facilities")
    for people, count in (("5@0 3@10", 2), ("5@0", 1)):
        results = run("solve", case(people, "A@0", 50, 1), FACILITIES=str(path), ASSIGNMENT=str(path))
        assert counts_in(path) == {"facilities": 7, "facilities_2": 1, "assignment": count}
        assert results.column("FACILITIES", "site_id") == ["A"] and mentions(results.warnings, "facilities_2")


def test_one_output_does_not_replace_a_geopackage_of_the_users(tmp_path):
    save_own_table(tmp_path / "data.gpkg", "data")
    results = run("solve", case(*SMALL), ASSIGNMENT=str(tmp_path / "data.gpkg"))
    assert sorted(counts_in(tmp_path / "data.gpkg").values()) == [2, 7] and len(results.rows("ASSIGNMENT")) == 2


def test_a_table_of_the_users_that_is_named_outright_is_refused(tmp_path):
    save_own_table(tmp_path / "data.gpkg", "Mine")
    destination = f"ogr:dbname='{tmp_path / 'data.gpkg'}' table=\"mine\" (geom)"
    assert mentions(refusal("solve", case(*SMALL), ASSIGNMENT=destination), "“mine”", "not a result")


@pytest.mark.parametrize("percent", [50, 90, 97])
@pytest.mark.parametrize("ending", ENDINGS)
def test_cancel_leaves_every_earlier_file_as_it_was(ending, percent, tmp_path):
    outputs = {name: str(tmp_path / f"{name}.{ending}") for name in ("FACILITIES", "ASSIGNMENT")}
    run("solve", case(*SMALL), **outputs, REPORT=str(tmp_path / "report.html"))
    before = files_in(tmp_path)
    assert not run("solve", crowd(2500), cancelling_at(percent), **outputs, REPORT=str(tmp_path / "report.html"))
    assert files_in(tmp_path) == before


def test_cancel_at_the_last_moment_leaves_a_geopackage_as_it_was(tmp_path):
    path = tmp_path / "plan.gpkg"
    run("solve", case(*SMALL), **dict.fromkeys(SINKS, str(path)))
    before = files_in(tmp_path)
    for percent in (99.1, 99.5, 100):
        assert not run("solve", crowd(), cancelling_at(percent), FACILITIES=str(path), ASSIGNMENT=str(path))
        assert files_in(tmp_path) == before


def test_cancel_leaves_a_good_cost_table(tmp_path):
    parameters = {**crowd(10_000), "OUTPUT": str(tmp_path / "costs.csv")}
    run("costtable", parameters)
    before = files_in(tmp_path)
    assert not run("costtable", parameters, cancelling_at(60)) and files_in(tmp_path) == before


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_full_disk_is_an_error_that_leaves_every_earlier_file(ending, tmp_path):
    outputs, parameters = {name: str(tmp_path / f"{name}.{ending}") for name in ("FACILITIES", "ASSIGNMENT")}, crowd()
    run("solve", case(*SMALL), **outputs)
    before = files_in(tmp_path)
    with full_disk(150_000):
        message = refusal("solve", parameters, **outputs)
    assert mentions(message, "“Demand served” could not be written") and files_in(tmp_path) == before


def test_a_disk_that_fills_while_tables_join_a_geopackage_leaves_it_whole(tmp_path):
    path = tmp_path / "plan.gpkg"
    run("solve", crowd(), **dict.fromkeys(("FACILITIES", "ASSIGNMENT"), str(path)))
    before, outputs = counts_in(path), {"LINES": str(path), "COVERAGE": str(path), "REACH": str(tmp_path / "reach.shp")}
    with full_disk(path.stat().st_size + 20_000):
        assert mentions(refusal("solve", crowd(3000), **outputs), "could not be written")
    assert counts_in(path) == before and set(files_in(tmp_path)) == {"plan.gpkg"}


def test_a_file_that_cannot_be_put_in_place_takes_the_others_back(tmp_path):
    outputs = {name: str(tmp_path / f"{name}.shp") for name in ("FACILITIES", "ASSIGNMENT")}
    run("solve", case(*SMALL), **outputs)
    before, replace = files_in(tmp_path), os.replace

    def refuse_the_last(source, target):
        if source.parent.name == "new" and target.name == "ASSIGNMENT.dbf":
            raise PermissionError(13, "It is open in another program")
        replace(source, target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(type(tmp_path), "replace", refuse_the_last)
        assert mentions(refusal("solve", crowd(10), **outputs), "open in another program")
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("open_in_qgis", [False, True])
def test_a_geopackage_is_whole_by_itself_when_the_run_returns(open_in_qgis, tmp_path):
    path = tmp_path / "plan.gpkg"
    outputs = dict.fromkeys(SINKS[:4], str(path))
    results = run("solve", case(*SMALL), **outputs)
    assert counts_in(path) == {"facilities": 1, "assignment": 2, "lines": 2, "coverage": 1}
    assert set(files_in(tmp_path)) == {"plan.gpkg"}
    shown = [results.layer(sink) for sink in outputs if open_in_qgis]
    assert all(list(each.getFeatures()) for each in shown)
    results = run("solve", case("1@0 1@1 1@2", "A@0", 50, 1), **outputs)
    assert counts_in(path) == {"facilities": 1, "assignment": 3, "lines": 3, "coverage": 1}
    assert len(results.rows("LINES")) == 3 and results.layer("LINES").renderer().type() != "singleSymbol"


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_a_second_run_into_a_loaded_file_shows_the_new_rows(ending, tmp_path):
    import processing

    for people in ("5@0", "5@0 4@1 3@2"):
        parameters = {**case(people, "A@0", 50, 1), "ASSIGNMENT": str(tmp_path / f"a.{ending}")}
        processing.runAndLoadResults("cmclp:solve", {**dict.fromkeys(SINKS), **parameters}, Log())
        shown = QgsProject.instance().mapLayers().values()
        assert len(people.split()) in [len(list(each.getFeatures())) for each in shown]


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="this system does not list open files")
def test_no_file_stays_open(tmp_path):
    run(
        "solve",
        case(*SMALL),
        **{sink: str(tmp_path / f"a{n}.{end}") for n, (sink, end) in enumerate(zip(SINKS, ENDINGS))},
    )
    handles = [os.path.realpath(f"/proc/self/fd/{number}") for number in os.listdir("/proc/self/fd")]
    assert not [path for path in handles if path.startswith(str(tmp_path))]


def test_appending_adds_to_the_layer(tmp_path):
    target = run("solve", case(*SMALL), FACILITIES=str(tmp_path / "all.gpkg")).layer("FACILITIES")
    QgsProject.instance().addMapLayer(target)
    mapping, destination = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(target.source())
    mapping.setFieldMap({"site_id": QgsProperty.fromField("site_id")})
    mapping.setDestinationFields(target.fields())
    mapping.setDestinationCrs(target.crs())
    mapping.setDestinationWkbType(target.wkbType())
    destination.setRemappingDefinition(mapping)
    run("solve", case("1@0", "B@0", 50, 1), FACILITIES=destination)
    target.reload()
    assert [each["site_id"] for each in target.getFeatures()] == ["A", "B"]


FORMULAS = ["=1+1", "+1+1", "-A1", "@SUM(A1)", "'=quoted", "\t=1", "-5", "plain", "'tis"]


def with_ids(ids):
    people = layer("Point", "id:string", [((500_000 + n, 0), text) for n, text in enumerate(ids)])
    return {**sites("=A@0"), "DEMAND": people, "DEMAND_ID": "id", "CUTOFF": 99, "NEW_FACILITIES": 1}


def test_text_stays_text_in_csv_and_reads_back_as_it_was(tmp_path):
    path = tmp_path / "costs.csv"
    run("costtable", with_ids(FORMULAS), OUTPUT=str(path))
    with path.open(newline="", encoding="utf-8") as file:
        cells = [cell for row in csv.reader(file) for cell in row[:2] if cell != "-5"]
    assert len(cells) > 10 and not any(cell.startswith(tuple("=+-@\t")) for cell in cells)
    results = run("solve", with_ids(FORMULAS), TRAVEL=3, COST_TABLE=str(path), ASSIGNMENT=str(tmp_path / "a.csv"))
    assert results["COVERED_DEMAND"] == len(FORMULAS) and not results.warnings
    again = {
        **with_ids([]),
        "DEMAND": str(tmp_path / "a.csv"),
        "DEMAND_ID": "demand_id",
        "LINES": None,
        "COVERAGE": None,
    }
    assert run("solve", again, TRAVEL=3, COST_TABLE=str(path)).column("ASSIGNMENT", "demand_id") == FORMULAS


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_text_stays_text_in_a_spreadsheet(ending, tmp_path):
    ids = ["=1+1", "007", "é中"]
    assert run("costtable", with_ids(ids), OUTPUT=str(tmp_path / f"a.{ending}")).column("OUTPUT", "demand_id") == ids


@pytest.mark.parametrize(
    ("algorithm", "sink", "ids", "cause"),
    [
        ("costtable", "OUTPUT", ["a"], "no geometry"),
        ("curve", "CURVE", ["a"], "no geometry"),
        ("solve", "ASSIGNMENT", ["a", "é" * 200], "would be cut"),
    ],
)
def test_what_a_shapefile_cannot_hold_is_refused_before_the_work(algorithm, sink, ids, cause, tmp_path):
    log = Log()
    message = refusal(algorithm, with_ids(ids), feedback=log, **{sink: str(tmp_path / "a.shp")})
    assert mentions(message, cause, "GeoPackage") and not files_in(tmp_path)
    assert not any("pairs" in line for line in log.lines)


def test_facilities_from_a_table_cannot_go_to_a_shapefile(tmp_path):
    costs = table("demand_id:string site_id:string cost:double", [("a", "P", 1.0)])
    ends = {"DEMAND": table("id:string", [("a",)]), "EXISTING": table("id:string", [("P",)])}
    parameters = {**ends, "DEMAND_ID": "id", "EXISTING_ID": "id", "TRAVEL": 3, "COST_TABLE": costs, "CUTOFF": 5}
    assert mentions(refusal("evaluate", parameters, FACILITIES=str(tmp_path / "a.shp")), "no geometry")


@pytest.mark.parametrize("ending", ["kml", "gml", "fgb", "tab", "ods", "gdb", "geojsonl", "json", "SHP", "dxf"])
def test_other_formats_hold_the_result_or_are_refused_by_name(ending, tmp_path):
    try:
        results = run("solve", case(*SMALL), ASSIGNMENT=str(tmp_path / f"a.{ending}"))
    except QgsProcessingException as error:
        assert mentions(str(error), f"cannot be saved as a .{ending}") and not files_in(tmp_path)
    else:
        assert len(list(QgsVectorLayer(results["ASSIGNMENT"]).getFeatures())) == 2
        assert not list(tmp_path.glob(".cmclp*"))
