"""A population raster keeps its total under any geotransform, and any way of declaring no-data."""

import math

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsRasterLayer, QgsRasterRange

from helpers import layer, mentions, refusal, run, square

UPRIGHT = (500_000, 100, 0, 200, 0, -100)
COS, SIN = 100 * math.cos(math.radians(30)), 50
TYPES = {"f4": gdal.GDT_Float32, "f8": gdal.GDT_Float64, "i2": gdal.GDT_Int16, "u2": gdal.GDT_UInt16}


def raster(tmp_path, values, geotransform=UPRIGHT, kind="f4", prepare=lambda band: None):
    values, crs, path = np.array(values, dtype=kind), osr.SpatialReference(), str(tmp_path / "people.tif")
    crs.ImportFromEPSG(32633)
    dataset = gdal.GetDriverByName("GTiff").Create(path, *values.shape[::-1], 1, TYPES[kind])
    dataset.SetGeoTransform(geotransform)
    dataset.SetProjection(crs.ExportToWkt())
    dataset.GetRasterBand(1).WriteRaster(0, 0, *values.shape[::-1], values.tobytes())
    prepare(dataset.GetRasterBand(1))
    del dataset
    return QgsRasterLayer(path, "people")


def points(made, **more):
    results = run("demandgrid", {"RASTER": made, "SPACING": 100, **more})
    return {round(row["weight"], 6): row["shape"].asPoint() for row in results.rows("OUTPUT")}, results


def total(made, **more):
    return pytest.approx(sum(points(made, **more)[1].column("OUTPUT", "weight")))


@pytest.mark.parametrize(
    "geotransform",
    [
        UPRIGHT,
        (500_000, COS, SIN, 200, SIN, -COS),
        (500_000, 100, 0, 0, 0, 100),
        (500_200, -100, 0, 200, 0, -100),
        (500_000, 0, 100, 200, -100, 0),
    ],
    ids=["upright", "turned", "south up", "mirrored", "transposed"],
)
def test_each_pixels_people_stay_at_its_centre(geotransform, tmp_path):
    found, _ = points(raster(tmp_path, [[1, 10], [100, 1000]], geotransform))
    assert sorted(found) == [1, 10, 100, 1000]
    for weight, pixel in {1: (0.5, 0.5), 10: (1.5, 0.5), 100: (0.5, 1.5), 1000: (1.5, 1.5)}.items():
        assert found[weight].distance(*gdal.ApplyGeoTransform(geotransform, *pixel)) < 0.5


@pytest.mark.parametrize("spacing", [30, 170, 1000])
def test_a_sheared_raster_keeps_its_total_at_any_spacing(spacing, tmp_path):
    made = raster(tmp_path, [[1, 10], [100, 1000]], (500_000, 100, 40, 200, 10, -70))
    assert total(made, SPACING=spacing) == 1111


def test_unpopulated_areas_apply_to_a_turned_raster(tmp_path):
    geotransform = (500_000, COS, SIN, 200, SIN, -COS)
    x, y = gdal.ApplyGeoTransform(geotransform, 1.5, 1.5)
    lake = layer("Polygon", "", [(square(x - 70, y - 70, 140),)])
    found, results = points(raster(tmp_path, [[1, 10], [100, 1000]], geotransform), EXCLUDE=lake)
    assert sum(results.column("OUTPUT", "weight")) == pytest.approx(1111)
    assert all(max(abs(point.x() - x), abs(point.y() - y)) >= 69.9 for point in found.values())


@pytest.mark.parametrize(
    ("kind", "held", "declared"),
    [("f4", -3.4028235e38, -3.4e38), ("f8", -3.4028235e38, -3.4e38), ("f4", -0.1, -0.1), ("f4", math.nan, math.nan)],
)
def test_the_files_own_code(kind, held, declared, tmp_path):
    made = raster(tmp_path, [[1, held], [100, 10]], kind=kind, prepare=lambda band: band.SetNoDataValue(declared))
    assert total(made) == 111


@pytest.mark.parametrize(("held", "span"), [(-99.9, (-99.9, -99.9)), (77.7, (77.7, 77.7)), (-5, (-10, -1))])
def test_the_layers_own_code(held, span, tmp_path):
    made = raster(tmp_path, [[1, held], [100, 10]])
    made.dataProvider().setUserNoDataValue(1, [QgsRasterRange(*span)])
    assert total(made) == 111


def test_a_scaled_band(tmp_path):
    def scale(band):
        band.SetNoDataValue(-1)
        band.SetScale(0.5)
        band.SetOffset(2)

    assert total(raster(tmp_path, [[2, -1], [200, 20]], kind="i2", prepare=scale)) == 117


def test_a_mask_band(tmp_path):
    def mask(band):
        band.CreateMaskBand(gdal.GMF_PER_DATASET)
        band.GetMaskBand().WriteRaster(0, 0, 2, 2, bytes([255, 0, 255, 255]))

    assert total(raster(tmp_path, [[1, 500], [100, 10]], prepare=mask)) == 111


@pytest.mark.parametrize(("kind", "code"), [("u2", 65535), ("f4", 99999), ("f4", 123_456)])
def test_an_undeclared_code_is_told(kind, code, tmp_path):
    _, results = points(raster(tmp_path, [[1, 10], [code, 100]], kind=kind))
    assert mentions(results.warnings, str(code), "row 2, column 1", "no-data value")


def test_a_raster_that_was_cut_short_is_refused(tmp_path):
    raster(tmp_path, np.ones((400, 400)))
    (tmp_path / "cut.tif").write_bytes((tmp_path / "people.tif").read_bytes()[:300_000])
    assert mentions(refusal("demandgrid", {"RASTER": str(tmp_path / "cut.tif"), "SPACING": 5000}), "damaged")
