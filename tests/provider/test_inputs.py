import math

import pytest
from osgeo import ogr
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from helpers import case, demand, layer, mentions, refusal, run, sites, square

BASE = {"CUTOFF": 50, "NEW_FACILITIES": 1, "DEMAND_ID": "id", "DEMAND_WEIGHT": "w"}


def people(*weights, kind="double"):
    rows = [((500_000 + n, 0), f"d{n}", weight) for n, weight in enumerate(weights, start=1)]
    return {**BASE, "DEMAND": layer("Point", f"id:string w:{kind}", rows, name="villages")}


@pytest.mark.parametrize(
    ("weight", "kind", "fault"),
    [
        (-1.0, "double", "negative"),
        (math.inf, "double", "finite"),
        (math.nan, "double", "finite"),
        (-9999, "integer", "no-data"),
        ("n/a", "string", "not a number"),
        ("1,234", "string", "ambiguous"),
    ],
)
def test_a_bad_weight_names_layer_field_and_feature(weight, kind, fault):
    assert mentions(refusal("solve", people(5, weight, kind=kind)), "villages", "“w”", "d2", fault)


def test_numbers_as_text_are_read_in_the_columns_spelling():
    assert run("solve", people(" 1.200,5 ", "3", "2.000", kind="string"))["TOTAL_DEMAND"] == 3203.5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda: people(), ["villages", "empty"]),
        (lambda: {"CUTOFF": 0}, ["CUTOFF", "more than 0"]),
        (lambda: {"DEMAND_WEIGHT": "pop"}, ["people", "“pop”", "“w”"]),
        (lambda: sites("A@0/5 B@1/-5"), ["candidate", "“cap”", "“B”", "negative"]),
        (lambda: sites("A@0/5 B@1"), ["candidate", "“cap”", "“B”", "common capacity"]),
        (lambda: sites("A@0 A@1"), ["candidate", "“id”", "“A”", "repeated"]),
        (lambda: {"DEMAND_CUTOFF": "w", **demand("1@0 0@1")}, ["“w”", "d2", "limit of 0"]),
        (
            lambda: {"DEMAND": layer("Point", "id:string w:double", [((15, 0), "a", 1)], "EPSG:4326")},
            ["degrees", "plane"],
        ),
        (lambda: {"TRAVEL": 0, **demand("1@0", "EPSG:4326")}, ["people", "d1", "true CRS"]),
        (lambda: {"TRAVEL": 2}, ["NETWORK"]),
        (lambda: {"TRAVEL": 3}, ["COST_TABLE"]),
        (lambda: {"TIME_LIMIT": 0}, ["TIME_LIMIT"]),
    ],
)
def test_bad_input_is_refused_with_advice(change, words):
    assert mentions(refusal("solve", {**case("1@0", "A@0/5", 50, 1), **change()}), *words)


def test_the_common_capacity_fills_empty_values():
    results = run("solve", case("4@0 9@1000", "A@0/5 B@1000", 50, 2), CAPACITY=10)
    assert results.column("FACILITIES", "capacity") == [5, 10]


def test_warnings_for_partly_unlimited_sites_and_unused_layers():
    roads = layer("LineString", "", [("LINESTRING(0 0,1 1)",)])
    assert mentions(
        run("solve", case("1@0", "A@0/5", 50, 1, existing="E@9"), NETWORK=roads).warnings, "unlimited", "NETWORK"
    )


def test_features_without_place_or_weight_are_kept_as_skipped():
    rows = [
        ((500_000, 0), "a", 5.0),
        (None, "b", 7.0),
        ((500_001, 0), "c", None),
        ("POINT EMPTY", "d", 1.0),
        ((500_002, 0), "e", 0.0),
    ]
    results = run("solve", BASE, DEMAND=layer("Point", "id:string w:double", rows))
    assert results.column("ASSIGNMENT", "status") == ["covered", "skipped", "skipped", "skipped", "covered"]
    assert (results["TOTAL_DEMAND"], results["COVERED_DEMAND"]) == (13, 5)


def test_layers_without_a_crs_are_plain_coordinates():
    results = run("solve", {**demand("1@1.5", crs=""), **sites("A@0", crs="")}, CUTOFF=1.52, UNIT=1, NEW_FACILITIES=1)
    assert results["MEAN_COST"] == 1.5 and mentions(results.warnings, "no CRS")


def test_degrees_under_a_projected_crs_get_a_warning():
    wrong = layer("Point", "", [((13.41, 52.52),), ((13.45, 52.5),)])
    assert mentions(run("solve", {"DEMAND": wrong, "CUTOFF": 50, "NEW_FACILITIES": 1}).warnings, "look like degrees")


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("PointZM", "POINT ZM(5 5 100 7)"),
        ("MultiPoint", "MULTIPOINT(4 5,6 5,5 5)"),
        ("Polygon", "POLYGON((0 0,10 10,10 0,0 10,0 0))"),
        ("Polygon", "POLYGON((0 0,10 0,10 1,1 1,1 9,10 9,10 10,0 10,0 0))"),
        ("CurvePolygon", "CURVEPOLYGON(CIRCULARSTRING(0 5,10 5,0 5))"),
    ],
)
def test_every_kind_of_geometry_is_served_and_kept(kind, shape):
    source = layer(kind, "", [(shape,)])
    results = run("solve", {"DEMAND": source, "CUTOFF": 5, "NEW_FACILITIES": 1})
    (kept,), (site,), (area,) = (results.column(sink, "shape") for sink in ("ASSIGNMENT", "FACILITIES", "COVERAGE"))
    assert kept.asWkt() == next(source.getFeatures()).geometry().asWkt()
    assert kept.makeValid().intersects(site) and area.isGeosValid() and area.contains(site)


def test_polygons_are_dissolved_into_catchments():
    blocks = layer("Polygon", "", [(square(500_000 + x, 0, 100),) for x in (0, 100, 1000)])
    results = run("solve", {"DEMAND": blocks, "CUTOFF": 150, "NEW_FACILITIES": 2})
    assert sorted(area.area() for area in results.column("COVERAGE", "shape")) == [10_000, 20_000]


def test_selection_and_filter_are_respected():
    parameters = people(1.0, 2.0, 4.0, 8.0)
    source = QgsProject.instance().addMapLayer(parameters["DEMAND"])
    source.setSubsetString('"w" > 1')
    assert run("solve", parameters)["TOTAL_DEMAND"] == 14
    source.selectByExpression('"w" < 8')
    assert run("solve", parameters, DEMAND=QgsProcessingFeatureSourceDefinition(source.id(), True))["TOTAL_DEMAND"] == 6


@pytest.mark.parametrize("scale", [1e-6, 1, 3e9])
def test_weights_of_any_size(scale):
    results = run("solve", people(3 * scale, 5 * scale, 4 * scale), CAPACITY=7 * scale)
    assert results["COVERED_DEMAND"] == pytest.approx(7 * scale, rel=1e-12)


def csv_points(path, text, options=""):
    path.write_text(text, encoding="utf-8")
    return QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:32633{options}", path.stem, "delimitedtext")


def test_a_csv_with_a_mark_semicolons_decimal_commas_and_a_non_latin_path(tmp_path):
    text = "\ufeffid;x;y;w\n東京;500000;0;1,5\nМосква;500010;0; 2 \n;;;\n"
    results = run(
        "solve",
        BASE,
        DEMAND=csv_points(tmp_path / "村.csv", text, "&delimiter=;"),
        ASSIGNMENT=str(tmp_path / "结果.shp"),
    )
    assert results["TOTAL_DEMAND"] == 3.5
    assert results.column("ASSIGNMENT", "demand_id") == ["東京", "Москва"]


def test_a_spreadsheet_with_a_title_row_points_to_the_cause(tmp_path):
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(tmp_path / "people.xlsx"))
    sheet = book.CreateLayer("sheet")
    sheet.CreateFields([ogr.FieldDefn(name) for name in ("Field1", "Field2")])
    for row in (("Census", ""), ("id", "w"), ("a", "1")):
        feature = ogr.Feature(sheet.GetLayerDefn())
        for index, value in enumerate(row):
            feature.SetField(index, value)
        sheet.CreateFeature(feature)
    del feature, sheet, book
    assert mentions(refusal("solve", BASE, DEMAND=str(tmp_path / "people.xlsx")), "“id”", "header")


def test_rows_that_qgis_drops_for_their_coordinates_are_not_lost_silently(tmp_path):
    source = csv_points(tmp_path / "people.csv", "id,x,y,w\na,500000,0,1\nb,n/a,0,2\nc,,,3\n")
    assert mentions(refusal("solve", BASE, DEMAND=source), "people", "coordinates of 1 rows")


def test_a_file_in_utf16_gets_advice_on_its_encoding(tmp_path):
    (tmp_path / "people.csv").write_text("id,w\na,1\n", encoding="utf-16")
    assert mentions(refusal("solve", BASE, DEMAND=str(tmp_path / "people.csv")), "UTF-8")


def test_a_row_of_totals_gets_a_warning():
    rows = [((500_000, 0), "a", 1.0), ((500_000, 0), "b", 2.0), ((500_000, 0), "c", 4.0), (None, "Total", 7.0)]
    assert mentions(run("solve", BASE, DEMAND=layer("Point", "id:string w:double", rows)).warnings, "row of totals")
