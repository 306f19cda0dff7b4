"""Large tables are written to a GeoPackage in bulk. They must equal what QGIS writes."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsRectangle
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from cmclp.core.geometry.rtree import packed_tree
from cmclp.processing_provider.outputs import bulk, layers
from helpers import SINKS, cancelling_at, layer, run, square


def town(kind):
    places = np.random.default_rng(0).random((130, 2)) * 3000 + 500_000
    shapes = {"Point": map(tuple, places), "Polygon": (square(x, y, 20) for x, y in places)}[kind]
    when = QDateTime(QDate(2020, 1, 2), QTime(3, 4, 5))
    extras = [("é'", True, QDate(2020, 1, 2), when, 2**40), (None,) * 5]
    rows = [(None if n == 7 else shape, 1.0 + n, *extras[n % 2]) for n, shape in enumerate(shapes)]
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
