"""The raster of the travel to the nearest open facility."""

from __future__ import annotations

import errno
import math
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterFileWriter

from ...bridge.crs import rough_metres_per_unit, wkt_of
from ...bridge.gdal_files import quietly
from ...bridge.projection import Ground
from ...bridge.words import tr
from ...core import InputError
from ...core.arrays import Floats, Ints, Singles
from ...core.geometry.shapes import unwrapped
from ...core.progress import Progress
from ...core.travel.base import Frame, Travel, located
from ...ui.tags import TRAVEL_TIME
from ..call import Call
from ..inputs.rasters import in_memory

NO_DATA = -9999.0
ENDINGS = (".tif", ".tiff", ".img", ".asc", ".sdat", ".nc", ".rst")
"""Formats that hold decimals and a no-data value in a file of their own."""
ROUND_SIZES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
MARGIN = 0.1
"""Of the longer side."""
MARGIN_OF_ONE_PLACE = 1_000.0


def check_raster_format(call: Call) -> None:
    """Before any work is done."""
    path = call.raw(TRAVEL_TIME)
    if isinstance(path, str) and path != "TEMPORARY_OUTPUT" and Path(path).suffix.lower() not in ENDINGS:
        message = tr("“{label}” cannot be written to {path}. Give it a file of its own, ending in one of {endings}.")
        raise InputError(message.format(label=call.label(TRAVEL_TIME), path=path, endings=", ".join(ENDINGS)))


def write_surface(
    travel: Travel, sites: Ints, ground: Ground, drawn_xy: Floats, progress: Progress, path: Path
) -> None:
    """On the travel's own raster, or else on one that spans `drawn_xy`, in the CRS of the results. Raises OSError."""
    surface = travel.own_surface(sites, progress)
    if surface is None:
        frame = _frame_around(drawn_xy[located(drawn_xy)], ground, travel.surface_cells)
        centres = frame.coordinates(np.indices(frame.shape).reshape(2, -1).T + 0.5)
        if ground.degrees:
            centres = unwrapped(centres, 0.0)
            centres[np.abs(centres[:, 1]) > 90] = np.nan
        costs = travel.nearest_cost_at(ground.to_space(centres), sites, progress)
        surface = frame, costs.reshape(frame.shape).astype(np.float32)
    _write(*surface, path)


def _frame_around(xy: Floats, ground: Ground, cells: int) -> Frame:
    """Its cells are square in the CRS, since some formats can hold no others."""
    metres = rough_metres_per_unit(ground.crs)
    if ground.degrees:
        xy = min(xy, unwrapped(xy, 180.0), key=lambda each: np.ptp(each[:, 0]))
    extent = np.ptp(xy, axis=0)
    margin = MARGIN * extent.max() or MARGIN_OF_ONE_PLACE / metres
    side = _round_up(math.sqrt(np.prod(extent + 2 * margin) / cells))
    left, bottom = np.floor((xy.min(axis=0) - margin) / side)
    right, top = np.ceil((xy.max(axis=0) + margin) / side)
    geotransform = (float(left * side), side, 0.0, float(top * side), 0.0, -side)
    return Frame(
        (int(top - bottom), int(right - left)), geotransform, wkt_of(ground.crs) if ground.crs.isValid() else ""
    )


def _round_up(size: float) -> float:
    power = 10.0 ** math.floor(math.log10(size))
    return next(step * power for step in ROUND_SIZES if step * power >= size)


def _write(frame: Frame, costs: Singles, path: Path) -> None:
    costs[np.isnan(costs)] = NO_DATA
    dataset = in_memory(frame, costs)
    dataset.GetRasterBand(1).SetNoDataValue(NO_DATA)
    name = QgsRasterFileWriter.driverForExtension(path.suffix.lower()) or "GTiff"
    made = False
    gdal.ErrorReset()
    with quietly():
        options = ["COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", "TILED=YES"] if name == "GTiff" else []
        made = gdal.GetDriverByName(name).CreateCopy(str(path), dataset, options=options) is not None
    if not made or gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise OSError(errno.EIO, gdal.GetLastErrorMsg())
