"""The raster of minutes to the nearest open facility."""

from __future__ import annotations

import errno
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterFileWriter

from ...bridge.projection import Ground
from ...bridge.words import tr
from ...core import InputError
from ...core.arrays import Floats, Ints, Singles
from ...core.progress import Progress
from ...core.travel.base import Frame, Travel
from ...ui.tags import TRAVEL_TIME
from ..call import Call
from ..gdal_files import quietly
from ..inputs.rasters import in_memory

NO_DATA = -9999.0
ENDINGS = (".tif", ".tiff", ".img", ".asc", ".sdat", ".nc", ".rst")
"""Formats that hold decimals and a no-data value in a file of their own."""


def check_format(call: Call) -> None:
    """Before any work is done."""
    path = call.raw(TRAVEL_TIME)
    if isinstance(path, str) and path != "TEMPORARY_OUTPUT" and Path(path).suffix.lower() not in ENDINGS:
        message = tr("“{label}” cannot be written to {path}. Give it a file of its own, ending in one of {endings}.")
        raise InputError(message.format(label=call.label(TRAVEL_TIME), path=path, endings=", ".join(ENDINGS)))


def write_surface(
    travel: Travel, sites: Ints, ground: Ground, drawn_xy: Floats, progress: Progress, path: Path
) -> None:
    """`drawn_xy` are the places that it must span. Raises OSError."""
    if (surface := travel.own_surface(sites, progress)) is not None:
        _write(*surface, path)


def _write(frame: Frame, costs: Singles, path: Path) -> None:
    costs[np.isnan(costs)] = NO_DATA
    dataset = in_memory(frame, costs)
    dataset.GetRasterBand(1).SetNoDataValue(NO_DATA)
    name, made = QgsRasterFileWriter.driverForExtension(path.suffix.lower()) or "GTiff", False
    gdal.ErrorReset()
    with quietly():
        options = ["COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1", "TILED=YES"] if name == "GTiff" else []
        made = gdal.GetDriverByName(name).CreateCopy(str(path), dataset, options=options) is not None
    if not made or gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise OSError(errno.EIO, gdal.GetLastErrorMsg())
