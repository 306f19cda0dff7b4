"""Large tables are written to a GeoPackage in bulk. They must equal what QGIS writes."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from cmclp.core.geometry.rtree import packed_tree
from cmclp.processing_provider.inputs import large_files
from cmclp.processing_provider.inputs.features import Features
from cmclp.processing_provider.outputs import bulk, layers, shapes
from helpers import SINKS, UTM, cancelling_at, layer, run, square


def town(kind):
    places = np.random.default_rng(0).random((130, 2)) * 3000 + 500_000
    outlines = {"Point": map(tuple, places), "Polygon": (square(x, y, 20) for x, y in places)}[kind]
    when = QDateTime(QDate(2020, 1, 2), QTime(3, 4, 5))
    extras = [("é'", True, QDate(2020, 1, 2), when, 2**40), (None,) * 5]
    rows = [(None if n == 7 else shape, 1.0 + n, *extras[n % 2]) for n, shape in enumerate(outlines)]
    people = layer(kind, "w:double note:string flag:bool day:date at:datetime big:int8", rows)
    return {"DEMAND": people, "DEMAND_WEIGHT": "w", "CUTOFF": 900, "NEW_FACILITIES": 3, "TRAVEL": 1}


def contents(results, sink):
    found, box = results.layer(sink), QgsRectangle(500_500, 500_500, 502_000, 502_000)
    inside = sorted(each.id() for each in found.getFeatures(QgsFeatureRequest(box)))
    rows = [{**row, "shape": row["shape"].asWkt()} for row in results.rows(sink)]
    return rows, inside, found.featureCount(), found.extent().toString(2), found.fields().names()


@pytest.mark.parametrize("kind", ["Point", "Polygon"])
def test_bulk_tables_equal_plain_ones_in_a_new_file_and_an_old(kind, tmp_path, monkeypatch):
    parameters, path = town(kind), tmp_path / "o'clock.gpkg"
    plain = run("solve", parameters, **dict.fromkeys(SINKS, str(tmp_path / "plain.gpkg")))
    monkeypatch.setattr(bulk, "FROM_ROWS", 1)
    monkeypatch.setattr(layers, "MANY_POINTS", 1)
    for _ in range(2):
        results = run("solve", parameters, **dict.fromkeys(SINKS, str(path)))
        for sink in SINKS:
            assert contents(results, sink) == contents(plain, sink)
    alone = run("solve", parameters, LINES=str(tmp_path / "alone.gpkg"))
    assert contents(alone, "LINES") == contents(plain, "LINES")

    edited = results.layer("LINES")
    feature, count = QgsFeature(edited.fields()), edited.featureCount()
    feature.setGeometry(QgsGeometry.fromWkt("LINESTRING(0 0,1 1)"))
    assert edited.dataProvider().addFeatures([feature])[0]
    assert len(list(edited.getFeatures(QgsFeatureRequest(QgsRectangle(0, 0, 2, 2))))) == 1
    assert results.layer("LINES").featureCount() == count + 1


def test_cancel_during_a_bulk_merge_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(bulk, "FROM_ROWS", 1)
    parameters = {**town("Point"), **dict.fromkeys(SINKS, str(tmp_path / "plan.gpkg"))}
    first = run("solve", parameters)
    before = contents(first, "ASSIGNMENT")
    assert not run("solve", parameters, cancelling_at(99), NEW_FACILITIES=1)
    assert contents(first, "ASSIGNMENT") == before


@pytest.mark.parametrize("count", [1, 51, 52, 2700])
def test_sqlite_accepts_a_packed_tree(count):
    corners = np.random.default_rng(count).random((count, 2)) * 1e7 - 5e6
    boxes, ids = np.repeat(corners, 2, axis=1) + np.array([0, 1e5, 0, 0]), np.arange(count) * 3 + 1
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE VIRTUAL TABLE r USING rtree(id, a, b, c, d)")
        tree = packed_tree(ids, boxes, len(database.execute("SELECT data FROM r_node").fetchone()[0]))
        database.executemany("INSERT OR REPLACE INTO r_node VALUES (?, ?)", tree.nodes)
        database.executemany("INSERT INTO r_parent VALUES (?, ?)", tree.parents)
        database.executemany("INSERT INTO r_rowid VALUES (?, ?)", zip(ids.tolist(), tree.leaves.tolist()))
        assert database.execute("SELECT rtreecheck('r')").fetchone() == ("ok",)
        held = np.array(database.execute("SELECT a, b, c, d FROM r ORDER BY id").fetchall())
    assert np.all((held - boxes) * [-1, 1, -1, 1] >= 0)
    assert np.abs(held - boxes).max() < 2


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_a_large_file_of_points_reads_as_a_small_one_does(ending, tmp_path, monkeypatch):
    import processing

    rows = [((500_000, 5), "é", 1.5, 7), (None, "b", 2.0, None), ((500_010, 0), "c ", None, 2**40)]
    saving = {"INPUT": layer("Point", "id:string w:double n:int8", rows), "OUTPUT": str(tmp_path / f"a.{ending}")}
    path = processing.run("native:savefeatures", saving)["OUTPUT"]
    parameters = {"DEMAND": path, "DEMAND_ID": "id", "DEMAND_WEIGHT": "w", "CUTOFF": 50, "NEW_FACILITIES": 1}
    slow = run("solve", parameters)
    monkeypatch.setattr(large_files, "LARGE_FILE", 0)
    if hasattr(ogr.Layer, "GetArrowStreamAsNumPy"):
        monkeypatch.delattr(Features, "_read_each")
    quick = run("solve", parameters)
    assert quick.lines == slow.lines
    assert all(contents(quick, sink) == contents(slow, sink) for sink in SINKS[:3])


def test_a_large_shapefile_keeps_the_encoding_that_qgis_shows(tmp_path, monkeypatch):
    file = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(tmp_path / "a.shp"))
    points = file.CreateLayer("a", None, ogr.wkbPoint, ["ENCODING=ISO-8859-1"])
    points.CreateField(ogr.FieldDefn("id"))
    feature = ogr.Feature(points.GetLayerDefn())
    feature["id"] = "Ã©"
    feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT(1 1)"))
    points.CreateFeature(feature)
    del feature, points, file
    shown = QgsVectorLayer(str(tmp_path / "a.shp"))
    shown.setProviderEncoding("UTF-8")
    monkeypatch.setattr(large_files, "LARGE_FILE", 0)
    results = run("solve", {"DEMAND": shown, "DEMAND_ID": "id", "CUTOFF": 5, "NEW_FACILITIES": 1})
    assert results.column("ASSIGNMENT", "demand_id") == [next(shown.getFeatures())["id"]]


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_catchments_from_fewer_points_still_hold_all_that_they_serve(crs, monkeypatch):
    places = np.random.default_rng(1).random((1500, 2))
    places = places * 3000 + 500_000 if crs == UTM else places * [0.06, 0.03] + [10, 60]
    people = layer("Point", "", [(tuple(xy),) for xy in places], crs)
    plots = layer("Point", "", [(tuple(xy),) for xy in places[:4]], crs)
    monkeypatch.setattr(shapes, "MOST_POINTS_OUTLINED", 150)
    results = run("evaluate", {"DEMAND": people, "EXISTING": plots, "CUTOFF": 1000, "ALLOCATION": 1})
    areas = {row["facility"]: row["shape"] for row in results.rows("COVERAGE")}
    for row in results.rows("ASSIGNMENT"):
        holders = [facility for facility, area in areas.items() if area.contains(row["shape"])]
        assert holders == ([row["facility"]] if row["facility"] else [])
