import csv
import math

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Geod
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
)
from terrains import CORNER, WALK, centre, minutes, raster_writer, speeds, walk

from cmclp.bridge.files import EXAMPLES
from helpers import DATA, EXAMPLE, UTM, cancelling_at, layer, mentions, refusal, run, square, table


@pytest.fixture
def raster(tmp_path):
    return raster_writer(tmp_path)


def test_sixteen_directions_are_truer_than_eight(raster):
    parameters = walk((0, 5), (1, 2), FRICTION=raster(np.full((10, 10), WALK)))
    assert minutes(parameters) == pytest.approx([6, 1.2 * math.sqrt(5)])
    assert minutes(parameters, NEIGHBOURS=1) == pytest.approx([6, 1.2 * (1 + math.sqrt(2))])
    assert minutes(parameters, CUTOFF=6)[0] == pytest.approx(6)


@pytest.mark.parametrize(
    ("geotransform", "crs"),
    [
        ((14.9, 0.002, 0, 60.1, 0, -0.002), "EPSG:4326"),
        ((14.9, 0.002, 0, 59.9, 0, 0.002), "EPSG:4326"),
        ((1_660_000, 200, 0, 8_410_000, 0, -200), "EPSG:3857"),
        ((500_000, 80, -80, 6_660_000, -80, -80), UTM),
    ],
)
def test_lengths_are_true_on_any_grid(raster, geotransform, crs):
    ends = {name: layer("Point", "", [((x, 60),)], "EPSG:4326") for name, x in (("DEMAND", 14.95), ("EXISTING", 15.05))}
    (found,) = minutes(walk(**ends, FRICTION=raster(np.full((100, 100), WALK), geotransform, crs)))
    assert found == pytest.approx(WALK * Geod(ellps="WGS84").inv(14.95, 60, 15.05, 60)[2], rel=0.03)


def test_the_projects_own_transformation_places_points_on_the_raster(raster):
    import processing

    context = QgsProcessingContext()
    chosen = context.transformContext()
    crs = QgsCoordinateReferenceSystem
    chosen.addCoordinateOperation(crs(UTM), crs("EPSG:25833"), "+proj=affine +xoff=500")
    context.setTransformContext(chosen)
    friction = raster([[WALK] * 5 + [2 * WALK] * 5], crs="EPSG:25833")
    assert processing.run("cmclp:evaluate", walk((0, 1), FRICTION=friction), context=context)[
        "MEAN_COST"
    ] == pytest.approx(2.4)


@pytest.mark.parametrize("finer", [1, 4])
def test_slope_counts_for_walkers_alone_and_by_direction(raster, finer):
    ramp = np.tile((np.arange(20 * finer) + 0.5) * 10 / finer, (20 * finer, 1))
    heights = raster(ramp, (499_500, 100 / finer, 0, 1_500, 0, -100 / finer))
    parameters = walk(
        (0, 5), LANDCOVER=raster(np.ones((1, 10))), ELEVATION=heights, SPEED_TABLE=speeds((1, 5, "WALKING"))
    )
    assert minutes(parameters) == pytest.approx([6], rel=1e-4)
    assert minutes(parameters, TRAVEL_DIRECTION=1) == pytest.approx([6 * math.exp(0.35)], rel=1e-4)
    assert minutes(parameters, TRAVEL_DIRECTION=1, SPEED_TABLE=speeds((1, 5, "bicycling"))) == pytest.approx([6])


def test_a_road_bridges_a_barrier_and_all_shapes_follow(raster):
    river = layer("Polygon", "", [("POLYGON((500400 0,500500 0,500500 1000,500400 1000,500400 0))",)])
    parameters = walk((0, 3), (0, 5), FRICTION=raster(np.full((10, 10), WALK)), BARRIERS=river, NEIGHBOURS=1)
    assert minutes(parameters) == [pytest.approx(3.6), None]
    bridge = layer("LineString", "kmh:int", [("LINESTRING(500350 450,500550 450)", 60)])
    result = run("evaluate", parameters, NETWORK=bridge, SPEED_FIELD="kmh", FOLLOW_ROUTES=True, REACH="memory:")
    assert 12 < result.column("ASSIGNMENT", "cost")[1] < 14
    assert result.column("LINES", "shape")[1].boundingBox().yMinimum() == pytest.approx(450)
    for sink in ("REACH", "COVERAGE"):
        (area,) = result.column(sink, "shape")
        inside = [area.contains(QgsGeometry.fromWkt("POINT({} {})".format(*centre(0, column)))) for column in (3, 4, 5)]
        assert inside == [True, False, True]


def test_a_point_in_water_moves_ashore_and_one_off_the_raster_is_unreachable(raster):
    parameters = walk(
        (0, 3), (0, 9), LANDCOVER=raster([[1, 1, 2, -1]]), SPEED_TABLE=speeds((1, 5, "WALKING"), (2, 0, None))
    )
    result = run("evaluate", parameters)
    assert result.column("ASSIGNMENT", "cost") == [pytest.approx(1.2), None]
    assert mentions(result.warnings, "homes", "moved", "200 m", "1 feature", "outside")
    result = run("evaluate", parameters, MAX_SNAP=150)
    assert result.column("ASSIGNMENT", "status") == ["unreachable"] * 2 and "MAX_SNAP" in result.warnings


@pytest.mark.parametrize("name", ["minutes.tif", "minutes.asc", None])
def test_the_travel_time_raster_is_written_and_styled(raster, tmp_path, name):
    import processing

    project, path = QgsProject.instance(), str(tmp_path / name) if name else "TEMPORARY_OUTPUT"
    parameters = walk((0, 1), FRICTION=raster([[WALK, WALK, WALK, -1, WALK]]), CUTOFF=2)
    for _ in range(2):
        result = processing.runAndLoadResults(
            "cmclp:evaluate", {**parameters, "TRAVEL_TIME": QgsProcessingOutputLayerDefinition(path, project)}
        )
    dataset = gdal.Open(result["TRAVEL_TIME"])
    values = np.frombuffer(dataset.ReadRaster(buf_type=gdal.GDT_Float64))
    assert values == pytest.approx([0, 1.2, 2.4, -9999, -9999]) and dataset.GetGeoTransform() == CORNER
    loaded = [each for each in project.mapLayers().values() if isinstance(each, QgsRasterLayer)]
    labels = [label for label, _ in loaded[-1].renderer().legendSymbologyItems()]
    project.clear()
    assert labels[0] == "Up to 2 min" and labels[-1].startswith("Over")


def test_bad_terrain_is_refused_with_its_cause(raster, tmp_path):
    friction, cover, known = raster([[WALK, WALK]]), raster([[1, 7, 12]]), [(1, 5, "WALKING"), (7, 5, "WALKING")]
    huge = tmp_path / "world.vrt"
    huge.write_text(
        '<VRTDataset rasterXSize="43200" rasterYSize="17400"><VRTRasterBand dataType="Float32"/></VRTDataset>'
    )
    whole = {"LANDCOVER": cover, "SPEED_TABLE": speeds(*known, (12, 1, "WALKING"))}
    for more, *words in [
        ({}, "FRICTION", "LANDCOVER"),
        ({"LANDCOVER": cover}, "SPEED_TABLE"),
        ({**whole, "FRICTION": friction}, "one of the two"),
        ({**whole, "SPEED_TABLE": speeds(known[0])}, "no row", "7, 12"),
        ({**whole, "SPEED_TABLE": speeds(*known, (12, -3, "WALKING"))}, "speed", "“12”", "negative"),
        ({**whole, "SPEED_TABLE": speeds(*known, (12, None, "WALKING"))}, "speed", "“12”", "empty"),
        ({**whole, "SPEED_TABLE": speeds(*known, (12, 3, "RIDING"))}, "RIDING", "MOTORIZED"),
        ({**whole, "SPEED_TABLE": speeds(*known, (7, 3, "WALKING"))}, "repeats"),
        ({**whole, "SPEED_TABLE": table("class:int kmh:int", [(1, 5)])}, "“speed”", "“kmh”"),
        ({**whole, "ELEVATION": raster([[5, -32768, 5]])}, "-32,768", "no data"),
        ({**whole, "ELEVATION": raster([[5]], (0, 1, 0, 0, 0, -1))}, "no height anywhere"),
        ({"FRICTION": raster([[WALK, -9999]])}, "column 2", "-9999"),
        ({"FRICTION": raster([[-1, -1]])}, "no cell"),
        ({"FRICTION": raster([[WALK]], (400_000, 1, 0, 0, 0, -1))}, "homes", "none of it"),
        ({"FRICTION": str(huge)}, "100,000,000", "Clip"),
        ({"FRICTION": friction, "UNIT": 1}, "minutes", "kilometres"),
        ({"FRICTION": friction, "BARRIERS": layer("Point", "", [((0, 0),)])}, "A point blocks nothing"),
        ({"FRICTION": friction, "TRAVEL_TIME": friction}, "overwrite"),
        ({"FRICTION": friction, "TRAVEL_TIME": str(tmp_path / "t.png")}, ".tif"),
    ]:
        assert mentions(refusal("evaluate", walk((0, 1), **more)), *words)


def test_what_is_not_used_or_looks_wrong_is_told(raster):
    barriers = layer("Polygon", "", [(square(0, 0, 9),)])
    parameters = walk((0, 1), FRICTION=raster([[5, 5]]), ELEVATION=raster([[1, 1]]), UNIT=0, BARRIERS=barriers)
    assert mentions(run("evaluate", parameters).warnings, "0.012 km/h", "ELEVATION", "UNIT", "none of it lies")
    assert mentions(run("evaluate", parameters, TRAVEL=0, PROFILE=1).warnings, "FRICTION", "BARRIERS", "PROFILE")


def test_the_example_plans_on_foot_in_every_algorithm(tmp_path):
    names = {"LANDCOVER": "landcover.asc", "ELEVATION": "elevation.asc", "SPEED_TABLE": "speeds.csv"}
    parameters = {**EXAMPLE, **{name: str(EXAMPLES / file) for name, file in names.items()}, "TIME_LIMIT": 0.3}
    parameters.update(TRAVEL=4, UNIT=4, CUTOFF=45, REPORT=str(tmp_path / "report.html"))
    plan = run("solve", parameters)
    assert plan["GAIN"] > 0 and not plan.warnings and "landcover.asc" in (tmp_path / "report.html").read_text()
    assert run("curve", parameters).column("CURVE", "covered")[0] == pytest.approx(plan["BASELINE_DEMAND"], rel=0.01)
    assert run("fewest", parameters, TARGET_PERCENT=60)["COVERED_PERCENT"] >= 60
    assert run("solve", parameters, cancelling_at(12)) == {}


@pytest.mark.skipif(not (DATA / "malawi").exists(), reason="AccessMod's demo is not here")
def test_accessmods_times_for_malawi():
    names = {"LANDCOVER": "landcover_merged.tif", "ELEVATION": "dem.tif", "SPEED_TABLE": "scenario.csv"}
    files = {
        name: str(DATA / "malawi" / file)
        for name, file in {**names, "DEMAND": "malawi.gpkg|layername=facilities"}.items()
    }
    rows = run("costtable", {**files, "DEMAND_ID": "cat", "TRAVEL": 4, "NEIGHBOURS": 1}).rows("OUTPUT")
    ours = {(row["demand_id"], row["site_id"]): math.ceil(row["cost"]) for row in rows if row["cost"]}
    theirs = csv.DictReader((DATA / "malawi" / "values.csv").read_text().splitlines())
    assert ours == {(row["from_cat"], row["to_cat"]): int(row["minutes"]) for row in theirs}


@pytest.mark.skipif(not (DATA / "malawi").exists(), reason="AccessMod's demo is not here")
def test_malawi_from_its_raw_files():
    names = {"LANDCOVER": "landcover.tif", "ELEVATION": "dem.tif", "SPEED_TABLE": "scenario.csv"}
    layers = {"EXISTING": "facilities", "NETWORK": "roads", "BARRIERS": "rivers"}
    names.update({name: f"malawi.gpkg|layername={table}" for name, table in layers.items()})
    parameters = {name: str(DATA / "malawi" / file) for name, file in names.items()}
    people = run("demandgrid", {"RASTER": str(DATA / "malawi" / "population.tif"), "SPACING": 2000})["OUTPUT"]
    parameters.update(DEMAND=people, DEMAND_WEIGHT="weight", EXISTING_CAPACITY="capacity", SPLIT_DEMAND=True)
    parameters.update(TRAVEL=4, CUTOFF=120, LINES=None, COVERAGE=None)
    result = run("evaluate", parameters, ROAD_CLASS="class")
    assert result["COVERED_PERCENT"] == pytest.approx(48.7, abs=0.3) and not result.warnings
    assert mentions(run("evaluate", parameters).warnings, "1001, 1002, 1003", "“class”", "ROAD_CLASS", "50 km/h")
