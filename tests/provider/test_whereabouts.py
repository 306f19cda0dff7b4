"""Names, places, real boundaries and sizes from a table."""

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject

from cmclp.ui.maps.digest import read_sites
from helpers import UTM, case, layer, mentions, refusal, run, square, table, text_layer

X = 500_000
WEST = square(X - 500, -500, 1000)
EAST = square(X + 500, -500, 1000)


def town(**more):
    return {**case("10@0 20@1000 5@1100", "A@0 B@1000", 300, 1, existing="E@-100"), "TRAVEL": 0, **more}


def polygons(*rows, fields="name:string", crs=UTM):
    return layer("Polygon", fields, rows, crs, "areas")


def within(boundaries, algorithm="solve", **more):
    return run(algorithm, town(**more), DISTRICT_LAYER=boundaries, DISTRICT_NAME="name", DISTRICTS="memory:")


def demand_by_district(results):
    return {row["district"]: row["demand"] for row in results.rows("DISTRICTS")}


def reprojected(source, crs):
    transform = QgsCoordinateTransform(source.crs(), QgsCoordinateReferenceSystem(crs), QgsProject.instance())
    rows = []
    for feature in source.getFeatures():
        shape = feature.geometry()
        shape.transform(transform)
        rows.append((shape.asWkt(), *feature.attributes()))
    return polygons(*rows, crs=crs)


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_features_belong_to_the_polygon_that_holds_them(crs):
    boundaries = polygons((WEST, "007"), (EAST, "<b>East"), (square(X, 9000, 10), "Empty"))
    results = within(reprojected(boundaries, crs))
    assert demand_by_district(results) == {"007": 10, "<b>East": 25, "Empty": 0} and not results.warnings
    assert [row["shape"].area() for row in results.rows("DISTRICTS")] == pytest.approx([1e6, 1e6, 100], rel=1e-4)
    assert results.column("FACILITIES", "district") == ["007", "<b>East"]
    assert results.column("ASSIGNMENT", "district") == ["007", "<b>East", "<b>East"]


def test_a_floor_holds_in_each_polygon_with_demand():
    boundaries = polygons((WEST, "West"), (EAST, "East"), (square(X, 9000, 10), "Empty"))
    results = within(boundaries, EXISTING=None, EXISTING_ID=None, NEW_FACILITIES=2, DISTRICT_MIN_PERCENT=50)
    assert results["FLOOR_MET"] and not results.warnings


def test_a_point_on_a_border_is_in_one_district():
    results = within(polygons((square(X - 1000, -500, 1000), "West"), (square(X, 0, 1100), "East")))
    assert demand_by_district(results) == {"West": 10, "East": 25} and not results.warnings


def test_demand_outside_all_polygons_is_kept_and_told():
    results = within(polygons((WEST, "West")))
    assert demand_by_district(results) == {"West": 10, None: 25} and results["TOTAL_DEMAND"] == 35
    assert mentions(results.warnings, "“areas”", "2 features", "25 in all", "no polygon")
    assert results.column("FACILITIES", "district") == ["West", None]


def test_where_polygons_overlap_the_smallest_counts():
    results = within(polygons((square(X - 5000, -5000, 10_000), "Province"), (WEST, "City")))
    assert demand_by_district(results) == {"City": 10, "Province": 25}
    assert mentions(results.warnings, "overlap", "“City”", "“Province”")


@pytest.mark.parametrize(("overlap", "is_told"), [(200, True), (1, False)])
def test_an_overlap_without_demand_is_told_unless_it_is_a_sliver(overlap, is_told):
    results = within(polygons((WEST, "West"), (square(X + 500 - overlap, -500, 1000), "East")))
    assert demand_by_district(results) == {"West": 10, "East": 25} and ("overlap" in results.warnings) == is_told


def test_polygons_of_one_name_are_one_district():
    results = within(polygons((WEST, "Isles"), (EAST, "Isles")))
    assert demand_by_district(results) == {"Isles": 35} and results.rows("DISTRICTS")[0]["shape"].area() == 2e6


def test_polygons_without_a_name_or_a_shape_are_told():
    results = within(polygons((WEST, None), (EAST, "East"), (None, "Lost")))
    assert demand_by_district(results) == {"feature 1": 10, "East": 25}
    assert mentions(results.warnings, "is empty for feature 1", "no geometry for feature 3")


def test_names_are_found_without_our_dialog():
    boundaries = polygons((WEST, "MW", "West"), (EAST, "MW", "East"), fields="NAME_0:string NAME_2:string")
    results = run("solve", town(), DISTRICT_LAYER=boundaries, DISTRICTS="memory:")
    assert demand_by_district(results) == {"West": 10, "East": 25} and mentions(results.log, "“NAME_2”")


def test_a_guessed_field_that_joins_polygons_is_told():
    results = run("solve", town(), DISTRICT_LAYER=polygons((WEST, "MW"), (EAST, "MW"), fields="country:string"))
    assert mentions(results.warnings, "“country”", "2 polygons make 1", "DISTRICT_NAME")


def test_names_in_the_wrong_encoding_are_told(tmp_path):
    places = text_layer(tmp_path / "a.csv", f"x,y,name\n{X},0,Évora\n", saved_as="cp1252", encoding="UTF-8")
    assert mentions(run("solve", town(), PLACES=places).warnings, "“name”", "garbled")


def test_layers_of_the_whole_world_serve():
    world = polygons((square(10, -5, 10), "Here"), (square(100, -5, 10), "Far"), crs="EPSG:4326")
    cities = layer("Point", "name:string", [((105, 0), "Far"), ((15.0, 0.0), "Here")], "EPSG:4326")
    results = within(world, PLACES=cities)
    assert demand_by_district(results) == {"Here": 35, "Far": 0} and not results.warnings
    assert results.column("FACILITIES", "place") == ["Here", "1 km E of Here"]


@pytest.mark.parametrize(
    ("parameter", "kind", "rows", "words"),
    [
        ("DISTRICT_LAYER", "Polygon", [], "it is empty"),
        ("DISTRICT_LAYER", "Polygon", [(None, "a")], "no feature has a geometry"),
        ("DISTRICT_LAYER", "Polygon", [(square(0, 0, 900), "a")], "none of the demand"),
        ("DISTRICT_LAYER", "Point", [((X, 0), "a")], "no polygons"),
        ("PLACES", "Point", [], "it is empty"),
        ("PLACES", "Point", [((X, 0), None)], "PLACE_NAME"),
    ],
)
def test_a_layer_that_cannot_serve_is_refused(parameter, kind, rows, words):
    unfit = layer(kind, "name:string", rows, name="unfit")
    assert mentions(refusal("solve", town(**{parameter: unfit})), "“unfit”", words)


@pytest.mark.parametrize(
    ("offset", "unit", "words"),
    [((100, 300), 0, "Zomba"), ((-2100, -2100), 0, "3 km NE of Zomba"), ((0, 8000), 3, "5 mi S of Zomba")],
)
def test_a_site_is_located_from_the_nearest_place(offset, unit, words):
    places = layer("Point", "name:string", [((X + offset[0], offset[1]), "Zomba"), ((X, 50_000), "Other")])
    results = run("solve", case("1@0", "A@0", 5, 1), TRAVEL=0, UNIT=unit, PLACES=places, PLACE_NAME="name")
    assert results.column("FACILITIES", "place") == [words] and not results.warnings


def test_a_site_in_a_named_polygon_takes_its_name():
    places = polygons((square(X - 200, -200, 9000), "Town"), (square(X + 900, -100, 200), "Quarter"))
    results = run("solve", town(), PLACES=places)
    assert results.column("FACILITIES", "place") == ["Town", "Quarter"] and mentions(results.log, "overlap", "smallest")


def test_places_far_away_or_without_a_name_are_told():
    places = layer("Point", "name:string", [((X, 900_000), "Far"), ((X, 0), "")])
    assert mentions(run("solve", town(), PLACES=places).warnings, "900 km", "is empty for feature 2")


def test_names_follow_all_earlier_fields_and_leave_ids_alone(tmp_path):
    rows = [((X, 0), "E", "=St Mary's", "own"), ((X + 9000, 0), "F", "007", "own")]
    clinics = layer("Point", "id:string title:string place:string", rows)
    given = {"EXISTING": clinics, "EXISTING_NAME": "title", "DEMAND_DISTRICT": "id", "CLOSE_FACILITIES": 1}
    results = run("reorganise", town(**given), CLOSED=str(tmp_path / "closed.shp"))
    assert results.layer("FACILITIES").fields().names()[-4:] == ["benefit", "site_name", "place_2", "district"]
    (kept,), (closed,) = results.rows("FACILITIES"), results.rows("CLOSED")
    assert [kept[name] for name in ("site_id", "site_name", "place", "district")] == ["E", "=St Mary's", "own", "d1"]
    assert [closed[name] for name in ("site_id", "site_name", "district")] == ["F", "007", "d3"]


def test_a_site_takes_the_district_of_the_demand_polygon_that_holds_it():
    zones = polygons((square(X - 9000, -4500, 9100), "Large"), (square(X + 100, -50, 100), "Small"))
    results = run(
        "solve", case("1@0", "A@0", 9000, 1), DEMAND=zones, DEMAND_ID=None, DEMAND_WEIGHT=None, DEMAND_DISTRICT="name"
    )
    assert results.column("FACILITIES", "district") == ["Large"]


def invest(sizes):
    return {**case("10@0 20@1000", "A@0 B@1000", 300, None), "BUDGET": 1504, "SIZES_TABLE": sizes}


@pytest.mark.parametrize("provider", ["delimitedtext", "ogr"])
@pytest.mark.parametrize(
    "text",
    [
        "name,capacity,price\n007,10,3.5\nlarge,20,1500.5\n",
        'Price (EUR),Notes,Label,Capacity\n3.5,,007,10\n"1,500.5",x,large,20\n,,,\n',
    ],
)
def test_sizes_come_from_a_file(provider, text, tmp_path):
    results = run("invest", invest(text_layer(tmp_path / "sizes.csv", text, provider, crs="")))
    assert results.column("FACILITIES", "size") == ["007", "large"] and results["SPENT"] == 1504
    assert not results.warnings


def test_sizes_under_other_headings_are_taken_in_order_and_told():
    results = run("invest", invest(table("nom:string places:int prix:int", [("petit", 30, 4)])))
    assert results["SPENT"] == 8 and mentions(results.warnings, "“places” for the capacity", "“prix” for the price")


@pytest.mark.parametrize(
    ("fields", "rows", "words"),
    [
        ("min:int max:int label:string capacity:int", [(0, 9, "a", 5)], "needs the fields"),
        ("name:string capacity:int price:int", [("a", 5, None)], "row 1 (“a”): the price is empty"),
        ("name:string capacity:int price:int", [("a", 5, 1), ("a", 6, 2)], "same name"),
        ("name:string capacity:string price:int", [("a", "many", 1)], "“many”"),
        ("Sizes:string b:string c:string", [("name", "capacity", "price"), ("a", "5", "1")], "Remove any above it"),
        ("name:string capacity:int price:int", [("a", 5, 1), ("b", 6, 2), ("Total", 11, 3)], "row of totals"),
        ("name:string capacity:int price:int", [], "it is empty"),
    ],
)
def test_a_bad_table_of_sizes_is_refused(fields, rows, words):
    assert mentions(refusal("invest", invest(table(fields, rows))), "“costs”", words)


def test_sizes_are_given_only_once():
    sizes = table("name:string capacity:int price:int", [("a", 5, 1)])
    assert mentions(refusal("invest", invest(sizes), SIZES=["b", 5, 1]), "(SIZES)", "(SIZES_TABLE)")


def test_a_site_that_is_nowhere_on_earth_leaves_the_others_their_coordinates():
    lost, known = read_sites(layer("Point", "site_id:string", [((1e12, 1e12), "A"), ((500_000, 0), "B")]))
    assert (lost.name, known.name) == ("Unnamed site", "0.000°N 15.000°E")
