"""The raster of travel to the nearest facility, where travel has no raster of its own."""

import numpy as np
import pytest
from osgeo import gdal

from helpers import case, layer, mentions, run, table


def value_at(path, x, y):
    dataset = gdal.Open(path)
    left, side, _, top, _, _ = dataset.GetGeoTransform()
    window = int((x - left) / side), int((top - y) / side), 1, 1
    return np.frombuffer(dataset.ReadRaster(*window, buf_type=gdal.GDT_Float64))[0]


@pytest.mark.parametrize("name", ["km.tif", "km.asc"])
def test_in_a_straight_line_it_is_the_distance_to_an_open_facility(tmp_path, name):
    parameters = case("5@0 1@10000", "A@0 B@10000", 1, 1)
    path = run("solve", parameters, UNIT=1, TRAVEL_TIME=str(tmp_path / name))["TRAVEL_TIME"]
    assert [value_at(path, 500_000 + x, y) for x, y in ((600, 800), (10_000, 0))] == pytest.approx([1, 10], abs=0.01)
    assert gdal.Open(path).GetSpatialRef().GetUTMZone() == 33


@pytest.mark.parametrize("longitudes", [(179.99, -179.99), (10, 10)])
def test_it_spans_the_antimeridian_or_a_single_place(tmp_path, longitudes):
    ends = {name: layer("Point", "", [((x, 0),)], "EPSG:4326") for name, x in zip(("DEMAND", "EXISTING"), longitudes)}
    result = run("evaluate", {**ends, "CUTOFF": 5000, "TRAVEL_TIME": str(tmp_path / "m.tif")})
    assert value_at(result["TRAVEL_TIME"], longitudes[0], 0) == pytest.approx(result["MEAN_COST"], abs=5)


def test_along_roads_it_is_what_a_demand_point_there_would_have(tmp_path):
    roads = layer("LineString", "", [("LINESTRING(500000 0,502000 0,502000 1000,500000 1000)",)])
    ends = {name: layer("Point", "", [(xy,)]) for name, xy in (("DEMAND", (502_000, 1000)), ("EXISTING", (500_000, 0)))}
    parameters = {**ends, "NETWORK": roads, "TRAVEL": 2, "UNIT": 4, "CUTOFF": 9, "DEFAULT_SPEED": 60, "MAX_SNAP": 300}
    path = run("evaluate", parameters, TRAVEL_TIME=str(tmp_path / "minutes.tif"))["TRAVEL_TIME"]
    found = [value_at(path, 501_000, y) for y in (0, 100, 500, 1000)]
    assert found == pytest.approx([1, 1 + 1.2, -9999, 4], abs=0.05)


def test_a_cost_table_has_none(tmp_path):
    costs = table("demand_id:string site_id:string cost:double", [("d1", "A", 1)])
    result = run("solve", case("5@0", "A@0", 9, 1), TRAVEL=3, COST_TABLE=costs, TRAVEL_TIME=str(tmp_path / "t.tif"))
    assert mentions(result.warnings, "TRAVEL_TIME", "not used") and not (tmp_path / "t.tif").exists()
