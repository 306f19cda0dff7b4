"""Small terrains, and walks over them."""

import itertools

import numpy as np
from osgeo import gdal, osr

from helpers import UTM, layer, run, table

WALK = 0.012
"""Minutes for a metre at 5 km/h."""
CORNER = (500_000, 100, 0, 1_000, 0, -100)


def raster_writer(folder):
    numbers = itertools.count()

    def write(values, geotransform=CORNER, crs=UTM, unit="", kind=gdal.GDT_Float64):
        values, path = np.array(values, dtype=float), str(folder / f"raster{next(numbers)}.tif")
        dataset, reference = (
            gdal.GetDriverByName("GTiff").Create(path, *values.shape[::-1], 1, kind),
            osr.SpatialReference(),
        )
        reference.SetFromUserInput(crs)
        dataset.SetGeoTransform(geotransform)
        dataset.SetSpatialRef(reference)
        dataset.GetRasterBand(1).SetNoDataValue(-1)
        dataset.GetRasterBand(1).WriteRaster(0, 0, *values.shape[::-1], values.tobytes(), buf_type=gdal.GDT_Float64)
        dataset.GetRasterBand(1).SetUnitType(unit)
        return path

    return write


def centre(row, column):
    return 500_050 + 100 * column, 950 - 100 * row


def walk(*cells, site=(0, 0), **more):
    points = layer("Point", "", [(centre(*cell),) for cell in cells], name="homes")
    return {"DEMAND": points, "EXISTING": layer("Point", "", [(centre(*site),)]), "TRAVEL": 4, "CUTOFF": 500, **more}


def minutes(parameters, **more):
    return run("evaluate", parameters, **more).column("ASSIGNMENT", "cost")


def speeds(*rows):
    return table("class:int speed:double mode:string", rows)
