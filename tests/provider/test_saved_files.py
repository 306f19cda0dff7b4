"""What the user saved is what is read, in demand, sites and cost tables alike."""

import json
import zipfile

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from helpers import case, demand, layer, mentions, refusal, run, sites, text_layer

both_readers = pytest.mark.parametrize("provider", ["delimitedtext", "ogr"])


def rows(header, *lines, delimiter=","):
    """A file's text, with each line at a place of its own in the first two columns."""
    cells = [["x", "y", header], *([str(500_000 + 7 * n * n), str(10 + n), line] for n, line in enumerate(lines))]
    return "".join(delimiter.join(row) + "\n" for row in cells)


def as_demand(made, **more):
    return {**sites("A@0"), "DEMAND": made, "DEMAND_WEIGHT": "w", "CUTOFF": 5000, "NEW_FACILITIES": 1, **more}


def as_sites(made, **more):
    people = demand("100000@0")
    return {**people, "EXISTING": made, "EXISTING_CAPACITY": "w", "SPLIT_DEMAND": True, "CUTOFF": 5000, **more}


def total_read(role, made):
    """The sum of the field w, as weights or as capacities."""
    results = run("solve", as_demand(made)) if role == "demand" else run("evaluate", as_sites(made))
    return results["COVERED_DEMAND"], results


def refused(role, made):
    return refusal("solve", as_demand(made)) if role == "demand" else refusal("evaluate", as_sites(made))


both_roles = pytest.mark.parametrize("role", ["demand", "sites"])


@both_roles
@pytest.mark.parametrize("name", ['School "North"', '5" pipe', '"North" school', '"North school'])
def test_a_row_with_a_stray_quote_counts(role, name, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("name,w", "one,1", f"{name},2", "three,3"))
    total, results = total_read(role, made)
    assert total == 6 and mentions(results.warnings, "line 3", "stray quote")
    assert name in results.column("ASSIGNMENT" if role == "demand" else "FACILITIES", "name")


@both_roles
@pytest.mark.parametrize("name", ['5" pipe', '"North school'])
def test_rows_that_gdal_runs_together_are_refused_by_line(role, name, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("name,w", "one,1", f"{name},2", "three,3"), "ogr")
    if made.featureCount() == 3:
        assert total_read(role, made)[0] == 6
    else:
        assert mentions(refused(role, made), "“a”", "line 3", "quote")


@both_readers
def test_two_stray_quotes_do_not_swallow_the_rows_between_them(provider, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("name,w", '"one,1', "two,2", 'three",3', "four,4"), provider)
    assert mentions(refused("demand", made), "line 2", "several rows")


@both_readers
def test_quotes_delimiters_and_line_breaks_inside_a_quoted_cell_are_text(provider, tmp_path):
    text = rows("name,w", '"a, b",1', '"say ""hi""",2', '"two\nlines",4', "plain,8")
    total, results = total_read("demand", text_layer(tmp_path / "a.csv", text, provider))
    assert total == 15 and not results.warnings
    assert results.column("ASSIGNMENT", "name") == ["a, b", 'say "hi"', "two\nlines", "plain"]


@both_roles
def test_thousands_points_beside_a_declared_decimal_comma(role, tmp_path):
    text = rows("w", "850", "1.234", "12.400", delimiter=";")
    assert total_read(role, text_layer(tmp_path / "a.csv", text, delimiter=";", decimalPoint=","))[0] == 14_484


@both_roles
@both_readers
def test_a_point_that_nothing_explains_is_not_guessed(role, provider, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("w", "850", "1.234", "12.400", delimiter=";"), provider, delimiter=";")
    assert mentions(refused(role, made), "“w”", "“1.234”", "1234")


@both_roles
@both_readers
def test_a_number_split_by_its_thousands_comma_is_named(role, provider, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("w", "850", "1,234", "12,400"), provider)
    assert mentions(refused(role, made), "line 3", "“1,234”", "quotes")


@both_roles
@both_readers
def test_quoted_thousands_are_read_where_another_value_shows_the_mark(role, provider, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("w", "850.5", '"1,234"', '"12,400"'), provider)
    assert total_read(role, made)[0] == 14_484.5


@both_readers
def test_empty_cells_after_every_row_are_harmless(provider, tmp_path):
    total, results = total_read("demand", text_layer(tmp_path / "a.csv", rows("w,,", "1,,", "20,,"), provider))
    assert total == 21 and not results.warnings


@both_readers
def test_a_short_row_is_told(provider, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("name,w", "a,1", "20", "c,300"), provider)
    assert mentions(total_read("demand", made)[1].warnings, "fewer cells", "line 3")


@both_readers
@pytest.mark.parametrize(
    "ids", [["007", "060750479.10"], ["1.10", "1.1"], ["1e3", "2"], ["12345678901234567890", "+1"]]
)
def test_ids_stay_as_typed(provider, ids, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("id,w", *(f"{text},{n}" for n, text in enumerate(ids, 1))), provider)
    assert run("solve", as_demand(made, DEMAND_ID="id")).column("ASSIGNMENT", "demand_id") == ids
    results = run("evaluate", as_sites(made, EXISTING_ID="id"))
    assert results.column("FACILITIES", "site_id") == results.column("FACILITIES", "id") == ids


@both_roles
@both_readers
@pytest.mark.parametrize("last", ["1500035,33,Total,70", ",,Total,70", ",,TOTALE:,70", ",,,70", "1500035,33,,70"])
def test_a_row_of_totals_is_left_out(role, provider, last, tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("name,w", "a,10", "b,20", "c,40") + last + "\n", provider)
    total, results = total_read(role, made)
    assert total == 70 and mentions(results.warnings, "row of totals")


def test_subtotals_are_left_out_too():
    values = [("a", 1.0), ("b", 2.0), ("North total", 3.0), ("c", 10.0), ("d", 20.0), ("South total", 30.0)]
    made = layer("Point", "name:string w:double", [((500_000 + n, 0), *row) for n, row in enumerate(values)])
    assert total_read("demand", made)[0] == 33


@pytest.mark.parametrize("names", [["a", "b", "c"], ["Total Garage", "Somme Street", "c"]])
def test_an_ordinary_row_is_no_total(names):
    made = layer("Point", "name:string w:double", [((500_000 + n, n), name, n + 1.0) for n, name in enumerate(names)])
    total, results = total_read("demand", made)
    assert total == 6 and not results.warnings


def test_coordinates_that_qgis_cannot_read_are_named(tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("w", "1", "2") + "n/a,5,4\n")
    assert mentions(refused("demand", made), "line 4", "n/a")


def test_a_selection_is_kept_to_and_its_unseen_rows_are_told(tmp_path):
    made = text_layer(tmp_path / "a.csv", rows("name,w", "one,1", 'a "b",2', "three,4", "four,8"))
    QgsProject.instance().addMapLayer(made)
    made.selectByExpression("w < 8")
    total, results = total_read("demand", QgsProcessingFeatureSourceDefinition(made.id(), True))
    assert total == 5 and mentions(results.warnings, "line 3", "no filter or selection")


@pytest.mark.parametrize(
    ("saved_as", "encoding"), [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-16"), ("cp1252", "windows-1252")]
)
def test_the_layers_encoding_and_skipped_lines_are_followed(saved_as, encoding, tmp_path):
    text = "A title\r\n" + rows("id\tw", "é\t1", "ü\t2", delimiter="\t").replace("\n", "\r\n")
    made = text_layer(tmp_path / "a.csv", text, saved_as=saved_as, encoding=encoding, delimiter="\\t", skipLines="1")
    assert run("solve", as_demand(made, DEMAND_ID="id")).column("ASSIGNMENT", "demand_id") == ["é", "ü"]


@both_roles
def test_geojson_numbers_mixed_with_texts(role, tmp_path):
    features = [
        {"type": "Feature", "properties": {"w": w}, "geometry": {"type": "Point", "coordinates": [15 + n / 1e4, 0]}}
        for n, w in enumerate([1, "2", 3.5])
    ]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert total_read(role, str(tmp_path / "a.geojson"))[0] == 6.5


def test_a_file_of_several_layers_says_which_is_used(tmp_path):
    folders = "".join(
        f"<Folder><name>{name}</name><Placemark><Point><coordinates>15,0</coordinates></Point></Placemark></Folder>"
        for name in ("North", "South")
    )
    path = tmp_path / "a.kml"
    path.write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>')
    assert mentions(run("solve", as_demand(str(path), DEMAND_WEIGHT=None)).warnings, "“North”", "layername=South")
    assert not run("solve", as_demand(f"{path}|layername=South", DEMAND_WEIGHT=None)).warnings


def test_a_shapefile_that_was_cut_short_is_refused(tmp_path):
    people = layer("Point", "", [((500_000 + n, 0),) for n in range(200)])
    run("solve", as_demand(people, DEMAND_WEIGHT=None), ASSIGNMENT=str(tmp_path / "a.shp"))
    (tmp_path / "a.dbf").write_bytes((tmp_path / "a.dbf").read_bytes()[:20_000])
    assert mentions(refusal("solve", as_demand(str(tmp_path / "a.shp"), DEMAND_WEIGHT="weight")), "damaged")


def with_costs(tmp_path, provider, *lines, header="demand_id,site_id,cost", **options):
    made = text_layer(tmp_path / "costs.csv", "\n".join([header, *lines, ""]), provider, crs="", **options)
    return {**case("1@0 2@0 4@0", "A@0", 20_000, 1), "TRAVEL": 3, "COST_TABLE": made}


@both_readers
def test_a_cost_tables_row_with_a_stray_quote_counts(provider, tmp_path):
    lines = "d1,A,1,a", 'd2,A,2,5" pipe', "d3,A,3,c"
    parameters = with_costs(tmp_path, provider, *lines, header="demand_id,site_id,cost,note")
    assert run("solve", parameters).column("ASSIGNMENT", "cost") == [1, 2, 3]


@both_readers
def test_a_cost_split_by_its_thousands_comma_is_named(provider, tmp_path):
    parameters = with_costs(tmp_path, provider, "d1,A,850", "d2,A,1,234", "d3,A,12,400")
    assert mentions(refusal("solve", parameters), "line 3", "“1,234”")


def test_costs_with_thousands_points(tmp_path):
    lines, options = ["d1;A;850", "d2;A;1.234", "d3;A;12.400"], {"delimiter": ";", "decimalPoint": ","}
    parameters = with_costs(tmp_path, "delimitedtext", *lines, header="demand_id;site_id;cost", **options)
    assert run("solve", parameters).column("ASSIGNMENT", "cost") == [850, 1234, 12_400]


@pytest.mark.parametrize("raising", [False, True])
def test_a_zipped_cost_table_whether_or_not_gdal_raises(raising, tmp_path):
    with zipfile.ZipFile(tmp_path / "costs.zip", "w") as archive:
        archive.writestr("costs.csv", "demand_id,site_id,cost\nd1,A,5\nd2,A,7\n")
    was_raising, costs = gdal.GetUseExceptions(), QgsVectorLayer(f"/vsizip/{tmp_path}/costs.zip/costs.csv")
    if raising:
        gdal.UseExceptions()
    try:
        results = run(
            "solve", case("1@0 2@0", "A@0", 9, 1), TRAVEL=3, COST_TABLE=costs, ASSIGNMENT=str(tmp_path / "a.gpkg")
        )
    finally:
        if raising and not was_raising:
            gdal.DontUseExceptions()
    assert results.column("ASSIGNMENT", "cost") == [5, 7]


@pytest.mark.parametrize(
    ("text", "limits", "told"),
    [
        ("500,1000", [500, 1000], True),
        ("500, 1000", [500, 1000], False),
        ("300 500 700", [300, 500, 700], True),
        ("300,500,1000", [300, 500, 1000], False),
        ("2,5;7,5", [2.5, 7.5], True),
    ],
)
def test_typed_lists_of_limits(text, limits, told):
    results = run("curve", case("1@0", "A@0", 2000, 0), MORE_CUTOFFS=text)
    assert results.column("CURVE", "cutoff") == [*limits, 2000] and ("MORE_CUTOFFS" in results.warnings) == told


@pytest.mark.parametrize(
    ("algorithm", "name", "value", "word"),
    [
        ("solve", "POPULATION", 10_000_000, "at most"),
        ("curve", "NEW_FACILITIES", 10**9, "10,000"),
        ("solve", "NEW_FACILITIES", -1, "negative"),
        ("solve", "CUTOFF", "1,5 km", "like 1234.5"),
        ("solve", "TRAVEL", 17, "17"),
    ],
)
def test_a_value_out_of_range_is_refused_with_its_limit(algorithm, name, value, word):
    assert mentions(refusal(algorithm, {**case("1@0", "A@0", 5, 1), name: value}), name, word)


@both_readers
@pytest.mark.parametrize("ends", [("\r\n", "\r", "\n"), ("\n", "\r\n", "\n"), ("\r", "\n", "\r\n"), ("\r",) * 3])
def test_mixed_line_ends_in_a_file_with_a_foreign_name(provider, ends, tmp_path):
    lines = rows("w,name", "1,a", "20,b", "400,c", "8000,d", "7,e").splitlines()
    text = "".join(line + ends[n % 3] for n, line in enumerate(lines))
    results = total_read("demand", text_layer(tmp_path / "人口 é.csv", text, provider))[1]
    assert results.column("ASSIGNMENT", "weight") == [1, 20, 400, 8000, 7]
    assert results.column("ASSIGNMENT", "name") == list("abcde")
    assert [round(shape.asPoint().y()) for shape in results.column("ASSIGNMENT", "shape")] == [10, 11, 12, 13, 14]


def test_a_nul_that_cuts_a_line_is_named(tmp_path):
    assert mentions(refused("demand", text_layer(tmp_path / "a.csv", rows("name,w", "a\0,1"), "ogr")), "line 2", "NUL")


def test_coordinates_with_decimal_commas_are_named(tmp_path):
    made = text_layer(tmp_path / "a.csv", "x;y;w\n500000,5;1,5;1\n", delimiter=";")
    assert mentions(refused("demand", made), "line 2", "Decimal separator is comma")
