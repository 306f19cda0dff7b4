"""A raster of people for each pixel, read and checked."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from shapely.geometry import MultiPolygon

from ...bridge.crs import restored
from ...bridge.projection import Ground, NoTransform
from ...bridge.words import amount, tr
from ...core import InputError
from ...core.arrays import Floats
from ...core.geometry.pixels import PixelFrame
from ...core.geometry.shapes import mapped
from ...core.reading.ids import id_text
from ...core.reading.no_data import LARGEST_FLOATS, no_data_code
from ..call import Call
from .rasters import read_band

DENSEST = 0.5
"""People on a square metre. The most crowded quarters on Earth have about this many."""


class PopulationRaster:
    """`values` is upright in the coordinates of `frame`, with 0 for no data."""

    def __init__(self, call: Call) -> None:
        layer = call.raster("RASTER")
        title = tr("Population raster “{name}”").format(name=layer.name())
        crs = restored(layer.crs(), title)
        band = call.integer("BAND") if call.given("BAND") else 1
        try:
            self.ground = Ground(crs, call.context.transformContext())
        except NoTransform as error:
            raise InputError(f"{title}: {error}") from None
        values, geotransform = read_band(layer, band, title, call.progress(0, 20))
        self.frame = PixelFrame(geotransform, values.shape)
        if not crs.isValid() or self.ground.is_site_grid:
            call.warn(tr("{raster}: it has no CRS on Earth, so the spacing is in its own plane.").format(raster=title))
        if self.ground.degrees and np.any(np.abs(self.frame.corners) > [361, 91]):
            message = tr("{raster}: its coordinates are not degrees, as its CRS says. Assign its true CRS.")
            raise InputError(message.format(raster=title))
        _check_people(
            call, values, tr("{raster}: band {band}").format(raster=title, band=band), self.frame, self.ground
        )
        self.values = self.frame.upright(values)

    def metres(self, first: Floats, second: Floats) -> Floats:
        return self.ground.metres(self.frame.to_map(first), self.frame.to_map(second))

    def framed(self, shape: MultiPolygon) -> MultiPolygon:
        """From the raster's CRS."""
        return mapped(shape, self.frame.from_map) if self.frame.is_turned else shape


def _check_people(call: Call, values: Floats, band: str, frame: PixelFrame, ground: Ground) -> None:
    """Sets no-data to 0, and points out values that cannot be people. `band` names it in messages."""
    missing = np.isnan(values)
    values[missing] = 0.0

    def about(position: int, fault: str) -> str:
        row, column = divmod(position, values.shape[1])
        message = tr(
            "{band} has the value {value} at row {row}, column {column}, {fault}. If it stands for no data, add it "
            "as a no-data value under the layer's Transparency."
        )
        value = float(values[row, column])
        shown = id_text(value) if abs(value) < 1e15 else repr(value)
        return message.format(band=band, value=shown, row=row + 1, column=column + 1, fault=fault)

    top = int(values.argmax())
    if values.min() < 0:
        raise InputError(about(int(values.argmin()), tr("which is negative")))
    if values.flat[top] >= LARGEST_FLOATS:
        raise InputError(about(top, tr("which is too large to be people")))
    if not values.any():
        raise InputError(tr("{band} holds no people. Choose another band or raster.").format(band=band))
    area = math.inf
    with suppress(InputError):  # at the very edge of its CRS, a pixel has no size
        area = ground.metres(*frame.sides(*divmod(top, values.shape[1]))).prod() if ground.crs.isValid() else area
    if no_data_code(values) is not None:
        call.warn(about(top, tr("which is far above all others and looks like a no-data code, but is counted")))
    elif values.flat[top] > DENSEST * area > 0:
        fault = tr("which is more people than can live on a pixel of {area} m², but is counted")
        call.warn(about(top, fault.format(area=amount(area))))
    call.info(tr("The raster has {count:,} no-data pixels, which count as empty.").format(count=missing.sum()))
