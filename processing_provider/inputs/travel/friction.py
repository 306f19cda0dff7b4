"""A raster of minutes for each metre."""

from __future__ import annotations

import numpy as np

from ....bridge.projection import Ground
from ....bridge.words import amount, tr
from ....core.arrays import Floats
from ...call import Call
from .speeds import FASTEST_BY_AIR, MINUTES_FOR_METRE
from .terrain_raster import TerrainRaster

LIKELY_SPEEDS = (0.2, 150.0)
"""The km/h between which the middle cell lies, if the unit is the right one."""
ROWS_AT_ONCE = 256
TYPED_DECIMALS = 6
SINGLE_ROUNDING = 2.0**-24


def read_friction(call: Call, ground: Ground) -> TerrainRaster:
    raster = TerrainRaster(call, "FRICTION", ground)
    fault = tr("are not above 0, as minutes for each metre must be. If that value means no data, declare it so.")
    raster.refuse(raster.values <= 0, fault)
    _tell_of_speeds(raster)
    for top in range(0, raster.shape[0], ROWS_AT_ONCE):
        _undo_rounding(raster.values[top : top + ROWS_AT_ONCE])
    return raster


def _tell_of_speeds(raster: TerrainRaster) -> None:
    some = raster.values[:: 1 + raster.shape[0] // 500, :: 1 + raster.shape[1] // 500]
    if not np.isfinite(some).any():
        return
    speed = MINUTES_FOR_METRE / float(np.median(some[np.isfinite(some)]))
    if not LIKELY_SPEEDS[0] <= speed <= LIKELY_SPEEDS[1]:
        message = tr("read as minutes for each metre, its middle cell is crossed at {speed} km/h. Check its unit.")
        raster.warn(message.format(speed=amount(speed)))
    elif count := np.count_nonzero(raster.values < MINUTES_FOR_METRE / FASTEST_BY_AIR):
        message = tr("{count:,} cells are crossed at up to {speed} km/h. If their value means no data, declare it so.")
        raster.warn(message.format(count=count, speed=amount(MINUTES_FOR_METRE / float(np.nanmin(raster.values)))))


def _undo_rounding(paces: Floats) -> None:
    """Storing in 32 bits must not push a trip of exactly the limit beyond it.

    Such a value becomes the short decimal that it stands for, or else the least that it may stand for.
    """
    with np.errstate(over="ignore"):
        is_single = paces == paces.astype(np.float32)
        typed = np.round(paces, TYPED_DECIMALS)
        meant = np.where(typed.astype(np.float32) == paces, typed, paces * (1 - SINGLE_ROUNDING))
    np.copyto(paces, meant, where=is_single)
