import hashlib

import pytest
from qgis.core import QgsVectorLayer

from helpers import SINKS, Log, case, layer, mentions, refusal, run

AWKWARD = "fid:string load:integer Capacity:double geom:string status:string status_2:string tags:stringlist"


def awkward():
    rows = [((500_000 + 10 * n, 0), "same", n, 2.5, "g", "mine", "also mine", ["a", "é"]) for n in range(3)]
    source = layer("Point", AWKWARD, rows)
    return {"DEMAND": source, "CANDIDATES": source, "CUTOFF": 50, "NEW_FACILITIES": 2, "CAPACITY": 2}


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "one.gpkg", None])
def test_every_sink_in_every_format_whatever_the_input_fields(ending, tmp_path):
    paths = {
        sink: str(tmp_path / (ending if ending == "one.gpkg" else f"{sink}.{ending}")) if ending else "memory:"
        for sink in SINKS
    }
    for _ in range(2):
        results = run("solve", awkward(), **paths)
        assert [len(results.rows(sink)) for sink in SINKS] == [2, 3, 3, 2, 2]
    first = results.rows("ASSIGNMENT")[0]
    assert (first["status"], first["status_3"], first["status_2"], first["fid_2"]) == (
        "covered",
        "mine",
        "also mine",
        "same",
    )
    assert first["tags"] in ('["a", "é"]', ["a", "é"])
    assert sorted(results.column("FACILITIES", "load")) == [1, 2]
    assert results.column("FACILITIES", "Capacity_2") == [2.5, 2.5]


def test_large_and_tiny_weights_survive_a_shapefile(tmp_path):
    results = run("solve", case("12345678901.5@0 0.000001@1", "A@0", 50, 1), ASSIGNMENT=str(tmp_path / "a.shp"))
    assert results.column("ASSIGNMENT", "covered") == [12345678901.5, 1e-6]


def test_this_years_facilities_are_next_years_existing(tmp_path):
    parameters, existing = case("5@0 4@1000 3@2000", "A@0/9 B@1000/9 C@2000/9", 50, 1), {}
    for year, covered in enumerate([5, 9, 12]):
        results = run("solve", parameters, **existing, FACILITIES=str(tmp_path / f"{year}.gpkg"))
        assert results["COVERED_DEMAND"] == covered
        existing = {"EXISTING": results["FACILITIES"], "EXISTING_ID": "site_id", "EXISTING_CAPACITY": "capacity"}
    assert results.column("FACILITIES", "kind") == ["existing", "existing", "new"]


@pytest.mark.parametrize("name", ["FACILITIES", "REPORT"])
def test_an_unwritable_destination_fails_before_the_search(name, tmp_path):
    log = Log()
    assert mentions(
        refusal("solve", case("1@0", "A@0", 50, 1), feedback=log, **{name: str(tmp_path / "no" / "x.gpkg")}), "folder"
    )
    assert not any("pairs" in line for line in log.lines)


def test_two_outputs_cannot_share_a_shapefile(tmp_path):
    path = str(tmp_path / "x.shp")
    assert mentions(refusal("solve", case("1@0", "A@0", 50, 1), LINES=path, COVERAGE=path), "both")


def test_an_input_is_never_overwritten_but_may_share_its_geopackage(tmp_path):
    path = tmp_path / "data.gpkg"
    run("solve", case("1@0", "A@0", 50, 1), ASSIGNMENT=str(path))
    before, parameters = (
        hashlib.sha256(path.read_bytes()).digest(),
        {"DEMAND": str(path), "CUTOFF": 50, "NEW_FACILITIES": 1},
    )
    (tmp_path / "link.gpkg").symlink_to(path)
    for destination in (
        str(path),
        str(tmp_path / "data"),
        str(tmp_path / "link.gpkg"),
        f"ogr:dbname='{path}' table=\"DATA\" (geom)",
    ):
        assert mentions(refusal("solve", parameters, LINES=destination), "overwrite the input")
    assert hashlib.sha256(path.read_bytes()).digest() == before
    assert len(run("solve", parameters, LINES=f"ogr:dbname='{path}' table=\"lines\" (geom)").rows("LINES")) == 1
    assert QgsVectorLayer(f"{path}|layername=data").featureCount() == 1
