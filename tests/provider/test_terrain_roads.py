"""Roads, rivers and slopes on terrain."""

import math
import zipfile

import numpy as np
import pytest
from osgeo import gdal, ogr
from terrains import CORNER, WALK, centre, minutes, raster_writer, speeds, walk

from helpers import layer, mentions, refusal, run, table

LAND = (1, 5, "WALKING")


@pytest.fixture
def raster(tmp_path):
    return raster_writer(tmp_path)


def lines(*rows, fields=""):
    """Each row has a line's rows and columns, and then its values."""
    shapes = [", ".join("{} {}".format(*centre(*vertex)) for vertex in row[0]) for row in rows]
    return layer("LineString", fields, [(f"LINESTRING({shape})", *row[1:]) for shape, row in zip(shapes, rows)])


def along_a_road(raster, value, field="kind:string", **more):
    """1 km over land of class 1."""
    road = lines(([(0, 0), (0, 10)], value), fields=field)
    return walk(
        (0, 10), **{"LANDCOVER": raster(np.ones((1, 11))), "SPEED_TABLE": speeds(LAND), "NETWORK": road, **more}
    )


def ramp(rise):
    return [np.arange(11) * -rise + 2000]


@pytest.mark.parametrize("value", ["1001", "1", "Main road", "primary"])
def test_a_road_takes_the_row_of_its_class(raster, value):
    rows = [("1", "Bush", 5, "WALKING"), ("primary" if value == "primary" else "1001", "Main_road", 60, "MOTORIZED")]
    scenario = table("class:string label:string speed:double mode:string", rows)
    result = run("evaluate", along_a_road(raster, value, SPEED_TABLE=scenario, ROAD_CLASS="kind"))
    assert result["MEAN_COST"] == pytest.approx(1) and not result.warnings
    assert mentions(result.log, "2 of its 2 rows", f"{value}: 60")


@pytest.mark.parametrize(
    ("row", "cost"),
    [((1001, 3, "BICYCLING"), 20), ((1001, 10, "WALKING"), 6 * math.exp(1.05)), ((1001, 0, "MOTORIZED"), None)],
)
def test_a_class_gives_speed_and_mode_whatever_lay_there(raster, row, cost):
    parameters = along_a_road(raster, "1001", ROAD_CLASS="kind", SPEED_TABLE=speeds(LAND, row))
    parameters.update(LANDCOVER=raster(np.ones((1, 12))), ELEVATION=raster(ramp(-30)), MAX_SNAP=0, TRAVEL_DIRECTION=1)
    assert minutes(parameters) == [cost and pytest.approx(cost)]


def test_classes_that_do_not_match_are_told(raster):
    scenario = speeds(LAND, (1001, 60, "MOTORIZED"))
    parameters = along_a_road(raster, "1001", SPEED_TABLE=scenario)
    assert mentions(run("evaluate", parameters).warnings, "1 of its 2 rows", "1001", "“kind”", "ROAD_CLASS")
    assert mentions(run("evaluate", parameters, NETWORK=None).warnings, "1001", "NETWORK")
    assert mentions(run("evaluate", parameters, SPEED_FIELD="kind").warnings, "1,001 km/h", "ROAD_CLASS")
    assert mentions(
        refusal("evaluate", along_a_road(raster, "7", SPEED_TABLE=scenario, ROAD_CLASS="kind")), "no row", "7"
    )
    assert mentions(run("evaluate", along_a_road(raster, "1", ROAD_CLASS="kind")).warnings, "land cover too")
    assert mentions(run("evaluate", parameters, ROAD_CLASS="kind", TRAVEL=2).warnings, "ROAD_CLASS", "not used")
    on_friction = {**parameters, "LANDCOVER": None, "FRICTION": raster([[WALK] * 11]), "ROAD_CLASS": "kind"}
    assert minutes(on_friction) == pytest.approx([1])
    assert mentions(refusal("evaluate", on_friction, SPEED_TABLE=None), "ROAD_CLASS", "SPEED_TABLE")


def test_speeds_that_were_not_meant_are_told(raster):
    parameters = along_a_road(raster, "")
    assert mentions(run("evaluate", parameters).warnings, "50 km/h", "DEFAULT_SPEED")
    assert not run("evaluate", parameters, DEFAULT_SPEED=4).warnings
    racing = run("evaluate", parameters, NETWORK=None, SPEED_TABLE=speeds((1, 5000, "WALKING")))
    assert mentions(racing.warnings, "class 1", "5,000 km/h", "on foot")


def test_slope_counts_on_a_path_but_not_on_a_road_or_in_given_minutes(raster):
    climb = {"ELEVATION": raster(ramp(30)), "SPEED_TABLE": speeds((1, 2, "WALKING"))}
    assert minutes(along_a_road(raster, 5, "v:int", SPEED_FIELD="v", **climb)) == pytest.approx([34.3], abs=0.01)
    assert minutes(along_a_road(raster, 30, "v:int", SPEED_FIELD="v", **climb)) == pytest.approx([2])
    assert minutes(along_a_road(raster, 20, "v:int", MINUTES_FIELD="v", **climb)) == pytest.approx([20], abs=0.01)


@pytest.mark.parametrize("neighbours", [0, 1])
def test_a_step_steeper_than_the_limit_is_made_only_on_a_road(raster, neighbours):
    ridge = np.full((5, 11), 100)
    ridge[:, 5] = 200
    parameters = along_a_road(raster, "", LANDCOVER=raster(np.ones((5, 11))), ELEVATION=raster(ridge))
    parameters.update(MAX_SLOPE=40, NEIGHBOURS=neighbours, DEFAULT_SPEED=60)
    assert minutes(parameters) == pytest.approx([1])
    assert minutes(parameters, NETWORK=None) == [None]
    assert minutes(parameters, NETWORK=None, LANDCOVER=None, FRICTION=raster(np.full((5, 11), WALK))) == [None]
    assert minutes(parameters, NETWORK=None, MAX_SLOPE=100)[0] > 12
    assert mentions(refusal("evaluate", parameters, ELEVATION=None), "MAX_SLOPE", "ELEVATION")


@pytest.mark.parametrize(
    ("metres", "declared"),
    [
        (0.3048, {"unit": "ft"}),
        (0.3048006, {"unit": "US survey foot"}),
        (0.3048006, {"crs": "EPSG:32633+6360"}),
        (0.01, {"unit": "cm"}),
    ],
)
def test_heights_in_another_unit_are_converted(raster, metres, declared):
    parameters = along_a_road(raster, "", NETWORK=None, ELEVATION=raster(np.array(ramp(30)) / metres, **declared))
    result = run("evaluate", parameters)
    assert result["MEAN_COST"] == pytest.approx(34.3, abs=0.01) and not result.warnings


@pytest.mark.parametrize(("code", "is_left_out"), [(-32768, True), (9999, True), (0, False)])
def test_undeclared_voids_are_seen_before_resampling(raster, code, is_left_out):
    heights = np.full((12, 56), 900)
    heights[5:7, 21:23] = code
    parameters = {
        "DEMAND": layer("Point", "", [((504_500, 500),)]),
        "EXISTING": layer("Point", "", [((500_500, 500),)]),
        "LANDCOVER": raster(np.ones((1, 5)), (500_000, 1000, 0, 1000, 0, -1000)),
        "ELEVATION": raster(heights, (500_000, 90, 0, 1000, 0, -90)),
    }
    result = run("evaluate", walk(**parameters, SPEED_TABLE=speeds(LAND)))
    assert mentions(result.warnings, f"{code:,}", "no data")
    assert (result["MEAN_COST"] == pytest.approx(48)) == is_left_out


@pytest.mark.parametrize("with_statistics", [False, True])
def test_a_zipped_tile_of_srtm_is_read(raster, tmp_path, with_statistics):
    archive = str(tmp_path / "N00E007.hgt.zip")
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("N00E007.hgt", np.tile(np.arange(1201) * 7, (1201, 1)).astype(">i2").tobytes())
        if with_statistics:
            file.writestr("N00E007.hgt.aux.xml", "<PAMDataset/>")
    ends = {name: layer("Point", "", [((x, 0.5),)], "EPSG:4326") for name, x in (("DEMAND", 7.5), ("EXISTING", 7.51))}
    cover = raster(np.ones((1, 21)), (7.4945, 0.001, 0, 0.5005, 0, -0.001), "EPSG:4326")
    climb = minutes(walk(**ends, LANDCOVER=cover, SPEED_TABLE=speeds(LAND), ELEVATION=archive))
    assert climb == pytest.approx([1113 * WALK * math.exp(3.5 * 84 / 1113)], rel=0.01)


@pytest.mark.parametrize(("pace", "limit"), [(0.012, 120), (0.06 / 3.6, 500 / 3)])
def test_a_trip_of_exactly_the_limit_over_32_bit_friction_is_covered(raster, pace, limit):
    friction = raster(np.full((1, 101), pace), kind=gdal.GDT_Float32)
    assert minutes(walk((0, 100), FRICTION=friction, CUTOFF=limit)) == pytest.approx([limit])


@pytest.mark.parametrize("seed", range(8))
def test_a_road_beside_a_river_is_no_bridge(raster, seed):
    """Roads run 60 m or less from both banks of a river at some angle, and people live right beside it."""
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0, np.pi) if seed else 0.0
    along = np.array([np.sin(angle), np.cos(angle)])
    across = along[::-1] * [1, -1]
    middle = rng.uniform(9, 10, 2)

    def course(offset):
        return [middle + across * offset + along * step for step in (-30, -3.3, 30)]

    sides = np.tile([-1, 1], 10)
    homes = middle + np.outer(sides * rng.uniform(0.05, 4, 20), across) + np.outer(rng.uniform(-6, 6, 20), along)
    roads = [(course(rng.uniform(0.02, 0.6)), 60), (course(-rng.uniform(0.02, 0.6)), 30)][: 1 + seed % 2]
    parameters = walk(*homes, site=middle + 3 * across, FRICTION=raster(np.full((20, 20), WALK)), NEIGHBOURS=seed // 4)
    parameters.update(BARRIERS=lines((course(0),)), NETWORK=lines(*roads, fields="v:int"), SPEED_FIELD="v")
    assert [cost is not None for cost in minutes(parameters)] == list(sides > 0)
    bridge = ([middle - 0.1 * across, middle + 0.1 * across], 30)
    assert None not in minutes(parameters, NETWORK=lines(*roads, bridge, fields="v:int"))


def test_a_road_keeps_its_speed_in_the_cells_of_a_river(raster):
    parameters = walk((2, 10), site=(2, 0), FRICTION=raster(np.full((5, 11), WALK)), DEFAULT_SPEED=60)
    parameters.update(BARRIERS=lines(([(2.3, -1), (2.3, 11)],)), NETWORK=lines(([(1.7, 0), (1.7, 10)],)))
    assert minutes(parameters) == pytest.approx([1])


def test_a_diagonal_river_is_crossed_only_by_accessmods_rule_or_a_road(raster):
    scenario = speeds(LAND, (2, 0, None))
    parameters = walk((0, 5), (0, 6), site=(5, 0), LANDCOVER=raster(1 + np.eye(7)), SPEED_TABLE=scenario)
    result = run("evaluate", parameters)
    assert result.column("ASSIGNMENT", "cost") == [None, None] and "corner" not in result.warnings
    result = run("evaluate", parameters, NEIGHBOURS=1)
    assert result.column("ASSIGNMENT", "cost")[0] == pytest.approx(6 * math.sqrt(2))
    assert mentions(result.warnings, "6 places", "corner", "NEIGHBOURS")
    assert None not in minutes(parameters, NETWORK=lines(([(3, 2), (2, 3)],)))
    causeway = walk((6, 6), LANDCOVER=raster(2 - np.eye(7)), SPEED_TABLE=scenario)
    assert minutes(causeway) == pytest.approx([7.2 * math.sqrt(2)])


def workbook(path, *sheets):
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path))
    for name, values in sheets:
        sheet = book.CreateLayer(name)
        row = dict(values)
        for field, value in row.items():
            sheet.CreateField(ogr.FieldDefn(field, ogr.OFTString if isinstance(value, str) else ogr.OFTReal))
        feature = ogr.Feature(sheet.GetLayerDefn())
        for field, value in row.items():
            feature[field] = value
        sheet.CreateFeature(feature)
    return str(path)


def test_a_speed_table_on_another_sheet_is_found_or_named(raster, tmp_path):
    notes = ("Notes", {"About": "Speeds agreed in May"})
    dry, wet = ((name, {"class": 1, "speed": speed}) for name, speed in (("dry", 5), ("wet", 3)))
    parameters = walk((0, 1), LANDCOVER=raster([[1, 1]], CORNER))
    result = run("evaluate", parameters, SPEED_TABLE=workbook(tmp_path / "one.xlsx", notes, dry))
    assert result["MEAN_COST"] == pytest.approx(1.2) and "“dry”" in result.log and not result.warnings
    message = refusal("evaluate", parameters, SPEED_TABLE=workbook(tmp_path / "two.xlsx", notes, dry, wet))
    assert mentions(message, "sheets", "“dry”", "“wet”") and "header" not in message
