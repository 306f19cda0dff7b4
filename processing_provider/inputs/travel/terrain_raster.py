"""A raster of the terrain, and where it lies."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from ....bridge.crs import in_degrees, metres_per_unit, name_of, restored, wkt_of
from ....bridge.gdal_files import quietly
from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core import InputError
from ....core.arrays import Flags, Floats, Singles
from ....core.reading.ids import id_text
from ....core.travel.base import Frame
from ....core.travel.terrain.grid import Grid
from ...call import Call
from ..rasters import in_memory, read_band
from .georeference import Georeference


class TerrainRaster:
    def __init__(self, call: Call, parameter: str, ground: Ground) -> None:
        layer = call.raster(parameter)
        self._ground = ground
        self._call = call
        self.title = tr("{label} raster “{name}”").format(label=call.label(parameter), name=layer.name())
        self.crs = restored(layer.crs(), self.title)
        band = read_band(layer, 1, self.title, call.progress(6, 6))
        self.values = band.values
        self.shape = self.values.shape[0], self.values.shape[1]
        if layer.bandCount() > 1:
            self.warn(tr("it has {count} bands, and only the first is used.").format(count=layer.bandCount()))
        if not self.crs.isValid() and ground.crs.isValid():
            self.warn(tr("it has no CRS, so its coordinates are taken to be in {crs}.").format(crs=name_of(ground.crs)))
            self.crs = ground.crs
        self.frame = Frame(self.shape, band.geotransform, wkt_of(self.crs) if self.crs.isValid() else "")
        self._georeference = Georeference.of(self.frame, self.crs, ground)
        if in_degrees(self.crs) and not ground.crs.isValid():
            raise self.error(tr("it is in degrees, but the demand layer has no CRS. Assign the demand layer its CRS."))
        if in_degrees(self.crs) and np.any(np.abs(self.frame.corners) > [361, 91]):
            raise self.error(tr("its coordinates are not degrees, as its CRS says. Assign its true CRS."))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.title}: {message}")

    def warn(self, message: str) -> None:
        self._call.warn(f"{self.title}: {message}")

    def refuse(self, faulty: Flags, fault: str) -> None:
        if faulty.any():
            row, column = np.unravel_index(faulty.argmax(), self.shape)
            message = tr("{count:,} cells, such as that in row {row} and column {column} with {value}, {fault}")
            words = {"row": row + 1, "column": column + 1, "value": id_text(float(f"{self.values[row, column]:g}"))}
            raise self.error(message.format(count=np.count_nonzero(faulty), fault=fault, **words))

    def grid(self) -> Grid:
        unit = metres_per_unit(self.crs) if self._ground.crs.isValid() else 1.0
        sides = None if in_degrees(self.crs) else self.frame.sides * unit
        placing = self._georeference
        try:
            return Grid.measured(self.shape, self._ground.space, placing.to_space, placing.from_space, sides)
        except InputError as error:
            raise self.error(str(error)) from None

    def positions_of(self, xy: Floats) -> Floats:
        """The rows and columns of places in the space."""
        positions = self._georeference.from_space(xy)
        if np.isnan(positions[np.isfinite(xy[:, 0])]).any():
            message = tr("some of the other layers lie beyond where its CRS is defined. Clip them, or check each CRS.")
            raise self.error(message)
        return positions

    def on_grid_of(self, other: TerrainRaster, values: np.ndarray, method: str) -> Singles:
        """`values` are on this raster's grid, and `method` is GDAL's name for a resampling."""
        values = values.astype(np.float32)
        if self.frame[:2] == other.frame[:2] and self.crs == other.crs:
            return values
        result = in_memory(other.frame)
        done = None
        with quietly():
            done = gdal.Warp(result, in_memory(self.frame, values), resampleAlg=method, errorThreshold=0.01)
        if not done:
            message = tr("it cannot be brought onto the grid of the {other} ({fault}). Check the CRS of each.")
            raise self.error(message.format(other=other.title, fault=gdal.GetLastErrorMsg()))
        return np.frombuffer(result.GetRasterBand(1).ReadRaster(), np.float32).reshape(other.shape)
