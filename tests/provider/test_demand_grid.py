import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsGeometry, QgsRectangle
from shapely.geometry import Point, Polygon, box

from cmclp.core import Ellipsoid, Plane
from cmclp.core.geometry.raster import PeopleRaster
from cmclp.core.geometry.shapes import merged
from cmclp.core.geometry.zoned_raster import counted_in_zones, spread_in_zones
from cmclp.core.geometry.zones import without_overlaps
from cmclp.core.progress import silent
from helpers import UTM, layer, mentions, refusal, run, square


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


def rectangle(west, east, south=0, north=100):
    """In metres from the raster's corner."""
    return QgsGeometry.fromRect(QgsRectangle(500_000 + west, south, 500_000 + east, north)).asWkt()


def both(tmp_path, values, *rows, counted=True):
    return {**zones(*rows), **raster(tmp_path, values), **({"ZONE_WEIGHT": None} if counted else {})}


@pytest.mark.parametrize("spacing", [30, 100, 1000])
def test_a_pixel_on_a_border_is_shared_by_area(spacing, tmp_path):
    given = both(tmp_path, [[10, 100, 1]], (rectangle(0, 130), "a", 0.0), (rectangle(130, 300), "b", 0.0))
    results = run("demandgrid", given, SPACING=spacing)
    assert totals(results) == pytest.approx({"a": 40, "b": 71}) and not results.warnings
    assert all((row["shape"].asPoint().x() < 500_130) == (row["zone"] == "a") for row in results.rows("OUTPUT"))


def test_the_raster_only_spreads_the_zones_own_totals(tmp_path):
    rows = [(rectangle(0, 200), "a", 800.0), (rectangle(200, 400), "b", 50.0), (None, "lost", 7.0)]
    results = run("demandgrid", both(tmp_path, [[1, 3, 0, 0, 9]], *rows, counted=False))
    assert results.column("OUTPUT", "weight") == pytest.approx([200, 600, 25, 25, 7])
    assert mentions(results.warnings, "nobody in feature “b”", "spread evenly", "lost")


def test_a_zone_that_the_raster_only_partly_covers_is_told(tmp_path):
    results = run("demandgrid", both(tmp_path, [[1, 3]], (rectangle(0, 900), "long", 8.0), counted=False))
    assert totals(results) == pytest.approx({"long": 8}) and mentions(results.warnings, "only a part", "long")


def test_people_in_no_zone_are_kept_and_told_and_so_are_zones_without_people(tmp_path):
    rows = [(rectangle(0, 100), "a", 0.0), (rectangle(200, 300), "bare", 0.0), (None, "lost", 0.0)]
    results = run("demandgrid", both(tmp_path, [[30, 10, 0]], *rows))
    assert totals(results) == pytest.approx({"a": 30, None: 10})
    assert mentions(results.warnings, "10 (25.0%) lives in none", "nobody in feature “bare”", "area for feature “lost”")


def test_the_few_people_just_off_a_coast_join_their_zone(tmp_path):
    results = run("demandgrid", both(tmp_path, [[990, 10]], (rectangle(0, 150), "a", 0.0)))
    assert totals(results) == pytest.approx({"a": 1000}) and not results.warnings
    assert mentions(results.log, "population of 5 (0.5%) lay just outside")


def test_people_on_shared_land_count_once_and_are_told(tmp_path):
    rows = [(rectangle(0, 300), "region", 600.0), (rectangle(100, 200), "town", 50.0)]
    results = run("demandgrid", both(tmp_path, [[1, 2, 4]], *rows))
    assert totals(results) == pytest.approx({"region": 5, "town": 2})
    assert mentions(results.warnings, "“region” (feature id 1) overlaps feature “town”", "count once")
    results = run("demandgrid", both(tmp_path, [[1, 2, 4]], *rows, counted=False))
    assert totals(results) == pytest.approx({"region": 600, "town": 50}) and mentions(results.warnings, "from both")


@pytest.mark.parametrize("counted", [True, False])
def test_zones_that_miss_the_raster_or_are_empty_are_refused(counted, tmp_path):
    far = both(tmp_path, [[1, 2]], (rectangle(9000, 9900), "far", 5.0), counted=counted)
    assert mentions(refusal("demandgrid", far), "Zones layer", "nobody in any", "CRS")
    assert mentions(refusal("demandgrid", both(tmp_path, [[1, 2]], counted=counted)), "Zones layer", "empty")


def test_zones_in_another_crs_are_brought_to_the_rasters(tmp_path):
    halves = [(square(14.0009, -0.5, 1), "west", 0.0), (square(15.0009, -0.5, 1), "east", 0.0)]
    given = {**zones(*halves, crs="EPSG:4326"), **raster(tmp_path, [[10, 20]]), "ZONE_WEIGHT": None}
    results = run("demandgrid", given)
    assert results["OUTPUT"].crs().authid() == UTM and totals(results) == pytest.approx({"west": 10, "east": 20}, 0.01)
    world = zones(*halves, (square(100, -5, 10), "far", 0.0), crs="EPSG:4326")["ZONES"]
    assert mentions(refusal("demandgrid", given, ZONES=world), "Zones layer", "Clip the layer")


@pytest.mark.parametrize("seed", [*range(8), 18, 63, 84, 96, 99, 108])
def test_each_zone_gets_its_people_on_its_own_inhabited_land(seed):
    """The last seeds give borders that agree but for rounding, on which one GEOS or another drops a polygon."""
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 50, (6, 7)) * (rng.random((6, 7)) < 0.7) + 0.0
    people = PeopleRaster(values, np.array([0.0, 0, 70, 60]))
    blobs = [merged([Polygon(rng.uniform(-10, 80, (5, 2)))]) for _ in range(3)]
    shapes = without_overlaps(blobs, silent)[0]
    lake = merged([Point(*rng.uniform(0, 60, 2)).buffer(12)] if seed % 2 else [])
    settings = (lake, rng.uniform(4, 30), Plane().distances, rng.choice([np.inf, 9]))
    pixels = [(box(10 * x, 50 - 10 * y, 10 * x + 10, 60 - 10 * y), n) for (y, x), n in np.ndenumerate(values)]
    by_area = [sum(pixel.intersection(shape).area / 100 * count for pixel, count in pixels) for shape in shapes]

    counted = counted_in_zones(people, shapes, *settings)
    spread = spread_in_zones(people, shapes, np.array([100.0, 0, 30]), *settings)
    assert counted.weights.sum() == pytest.approx(values.sum())
    in_zones = np.bincount(counted.zones + 1, counted.weights, 4)[1:]
    assert np.all(in_zones > np.array(by_area) - 1e-3)
    assert seed % 2 or in_zones == pytest.approx(by_area, abs=1e-3 + counted.fringe)
    assert np.bincount(spread.zones, spread.weights, 3) == pytest.approx([100, 0, 30])
    for points in (counted, spread):
        assert 0 < points.weights.min() <= points.weights.max() <= settings[3] * (1 + 1e-6)
        for xy, zone in zip(points.xy, points.zones):
            assert [shape.contains(Point(xy)) for shape in shapes] == [each == zone for each in range(3)]
            assert zone in points.excluded or not lake.contains(Point(xy))


def test_malawis_raster_and_zones_go_in_together(data):
    given = {"RASTER": f"{data}/malawi/population.tif", "ZONES": f"{data}/malawi/malawi.gpkg|layername=zones"}
    results = run("demandgrid", given, SPACING=5000)
    assert sum(totals(results).values()) == pytest.approx(4_140_429, abs=1)
    assert None not in totals(results) and not results.warnings
