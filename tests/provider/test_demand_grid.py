import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsGeometry

from cmclp.core import Ellipsoid
from helpers import layer, mentions, refusal, run, square


def zones(*rows, **more):
    made = layer("Polygon", "id:string people:double", rows, **more)
    return {"ZONES": made, "ZONE_ID": "id", "ZONE_WEIGHT": "people", "SPACING": 100}


def two_zones():
    return zones((square(500_000, 0, 1000), "west", 1000.0), (square(501_000, 0, 1000), "east", 5000.0))


def totals(results):
    rows = results.rows("OUTPUT")
    return {zone: sum(row["weight"] for row in rows if row["zone"] == zone) for zone in {row["zone"] for row in rows}}


def raster(tmp_path, values, pixel=100, no_data=-9999):
    values, crs = np.array(values, dtype="f4"), osr.SpatialReference()
    crs.ImportFromEPSG(32633)
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(tmp_path / "people.tif"), *values.shape[::-1], 1, gdal.GDT_Float32
    )
    dataset.SetGeoTransform((500_000, pixel, 0, pixel * len(values), 0, -pixel))
    dataset.SetProjection(crs.ExportToWkt())
    dataset.GetRasterBand(1).SetNoDataValue(no_data)
    dataset.GetRasterBand(1).WriteRaster(0, 0, *values.shape[::-1], values.tobytes())
    del dataset
    return {"RASTER": str(tmp_path / "people.tif")}


def test_people_are_spread_within_each_zone_or_over_all():
    within, evenly = (run("demandgrid", two_zones(), SPREAD=spread) for spread in (0, 1))
    assert len(within.rows("OUTPUT")) == 200 and totals(within) == {"west": 1000, "east": 5000}
    assert set(evenly.column("OUTPUT", "weight")) == {30}


def test_heavy_cells_are_subdivided():
    results = run("demandgrid", two_zones(), MAX_WEIGHT=20)
    assert sorted(set(results.column("OUTPUT", "weight"))) == [10, 12.5] and totals(results) == {
        "west": 1000,
        "east": 5000,
    }


def test_unpopulated_areas_get_no_points():
    lake = square(500_000, 0, 500)
    results = run("demandgrid", two_zones(), EXCLUDE=layer("Polygon", "", [(lake,)]))
    assert not any(QgsGeometry.fromWkt(lake).intersects(point) for point in results.column("OUTPUT", "shape"))
    assert totals(results) == pytest.approx({"west": 1000, "east": 5000})


@pytest.mark.parametrize("spread", [0, 1])
def test_the_total_is_kept_for_small_excluded_and_shapeless_zones(spread):
    rows = [
        (square(500_000, 0, 1000), "big", 10.0),
        (square(501_001, 1, 5), "small", 7.0),
        (square(502_000, 0, 200), "drowned", 3.0),
        (None, "lost", 2.0),
    ]
    results = run(
        "demandgrid", zones(*rows), EXCLUDE=layer("Polygon", "", [(square(501_900, -100, 500),)]), SPREAD=spread
    )
    assert sum(totals(results).values()) == pytest.approx(22) and "small" in totals(results)
    assert mentions(results.warnings, "drowned", "lost")


@pytest.mark.parametrize(
    ("crs", "shape"), [("EPSG:4326", square(10, 60, 0.05)), ("EPSG:3857", square(0, 8_400_000, 6000))]
)
def test_the_spacing_is_in_ground_metres(crs, shape):
    import processing

    points = run("demandgrid", zones((shape, "z", 1.0), crs=crs), SPACING=500)["OUTPUT"]
    degrees = processing.run(
        "native:reprojectlayer", {"INPUT": points, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"}
    )["OUTPUT"]
    xyz = Ellipsoid().embed(np.array([tuple(each.geometry().asPoint()) for each in degrees.getFeatures()]))
    assert np.sort(np.linalg.norm(xyz[:, None] - xyz, axis=2), axis=1)[:, 1:3] == pytest.approx(500, rel=0.01)


def test_an_absurd_spacing_is_refused(tmp_path):
    for source in (two_zones(), raster(tmp_path, [[1, 2]])):
        assert mentions(refusal("demandgrid", source, SPACING=0.001), "larger spacing")


def test_zones_or_a_raster_are_needed():
    assert mentions(refusal("demandgrid", {"SPACING": 5}), "ZONES", "RASTER")


@pytest.mark.parametrize(
    ("spacing", "weights"), [(100, [1, 2, 4, 8]), (200, [7, 8]), (50, [0.25] * 4 + [0.5] * 4 + [1] * 4 + [2] * 4)]
)
def test_a_raster_is_summed_or_divided(spacing, weights, tmp_path):
    results = run("demandgrid", raster(tmp_path, [[1, 2, -9999, 0], [4, np.nan, 0, 8]]), SPACING=spacing)
    assert sorted(results.column("OUTPUT", "weight")) == pytest.approx(weights)
    assert mentions(results.log, "2 no-data pixels")


def test_a_rasters_people_leave_unpopulated_areas_and_heavy_cells_divide(tmp_path):
    lake = square(500_000, 0, 100)
    results = run(
        "demandgrid", raster(tmp_path, [[6, 30]]), SPACING=100, MAX_WEIGHT=8, EXCLUDE=layer("Polygon", "", [(lake,)])
    )
    weights = results.column("OUTPUT", "weight")
    assert sum(weights) == pytest.approx(36) and max(weights) <= 8
    assert all(point.asPoint().x() > 500_100 for point in results.column("OUTPUT", "shape"))


def test_an_undeclared_no_data_code_is_pointed_out(tmp_path):
    assert mentions(refusal("demandgrid", raster(tmp_path, [[1, -99]]), SPACING=100), "-99", "column 2", "no-data")


def test_aucklands_raster_keeps_its_total(data):
    path = f"{data}/places/auckland_population.tif"
    dataset = gdal.Open(path)
    total = np.frombuffer(dataset.GetRasterBand(1).ReadRaster(buf_type=gdal.GDT_Float64)).clip(0).sum()
    assert sum(run("demandgrid", {"RASTER": path, "SPACING": 500}).column("OUTPUT", "weight")) == pytest.approx(
        total, rel=1e-12
    )
