"""The raster of minutes to the nearest open facility."""

from __future__ import annotations

import errno
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterFileWriter

from ...bridge.words import tr
from ...core import InputError
from ...core.arrays import Ints
from ...ui.tags import TRAVEL_TIME
from ..call import Call
from ..gdal_files import quietly
from ..inputs.travel.terrain import Terrain

NO_DATA = -9999.0
ENDINGS = (".tif", ".tiff", ".img", ".asc", ".sdat", ".nc", ".rst")
"""Formats that hold decimals and a no-data value in a file of their own."""


def check_format(call: Call) -> None:
    """Before any work is done."""
    path = call.raw(TRAVEL_TIME)
    if isinstance(path, str) and path != "TEMPORARY_OUTPUT" and Path(path).suffix.lower() not in ENDINGS:
        message = tr("“{label}” cannot be written to {path}. Give it a file of its own, ending in one of {endings}.")
        raise InputError(message.format(label=call.label(TRAVEL_TIME), path=path, endings=", ".join(ENDINGS)))


def write_travel_time(terrain: Terrain, sites: Ints, path: Path) -> None:
    """Raises OSError."""
    minutes = terrain.travel.minutes_to_nearest(sites)
    minutes[np.isnan(minutes)] = NO_DATA
    dataset = terrain.raster.in_memory(minutes)
    dataset.GetRasterBand(1).SetNoDataValue(NO_DATA)
    name, made = QgsRasterFileWriter.driverForExtension(path.suffix.lower()) or "GTiff", False
    gdal.ErrorReset()
    with quietly():
        options = ["COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", "TILED=YES"] if name == "GTiff" else []
        made = gdal.GetDriverByName(name).CreateCopy(str(path), dataset, options=options) is not None
    if not made or gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise OSError(errno.EIO, gdal.GetLastErrorMsg())
