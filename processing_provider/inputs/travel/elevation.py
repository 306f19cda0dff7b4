"""Heights in metres, on the grid of the terrain."""

from __future__ import annotations

import re

import numpy as np
from osgeo import osr

from ....bridge.crs import in_degrees, metres_per_unit
from ....bridge.projection import Ground
from ....bridge.words import amount, tr
from ....core.arrays import Flags, Floats, Singles
from ...call import Call
from ..rasters import declared_unit
from .terrain_raster import TerrainRaster

LIKELY_HEIGHTS = (-500.0, 9_000.0)
"""The metres between which all land lies."""
FOOT = 0.3048
UNITS = {
    r"m|met(er|re)s?|m ?a?m?sl|masl": 1.0,
    r"(int(ernational|l)?\.? ?)?(ft|f(oo|ee)t)": FOOT,
    r"(us ?(survey)? ?(ft|f(oo|ee)t))|(ft|f(oo|ee)t) ?(us|survey)": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
}
LONE_DEPTH = 100.0
"""A value of 0 or less that lies this many metres below all others is likely a code for no data."""
FEW = 0.1
VARIED = 20
"""It may be the sea's level too, if over that share of the pixels have it and the rest has fewer heights than this."""


def read_heights(call: Call, ground: Ground, terrain: TerrainRaster, needed: Flags) -> Singles:
    """NaN where there is none. Faults count only in the cells where heights are `needed`."""
    raster = TerrainRaster(call, "ELEVATION", ground)
    raster.values *= _metres_per_value(call, raster)
    _drop_impossible(raster, terrain, needed)
    _tell_of_a_code(raster, terrain, needed)
    heights = raster.on_grid_of(terrain, raster.values, "bilinear")
    if np.isnan(heights).all():
        message = tr("it has no height anywhere on the {other}. Check its extent and its CRS.")
        raise raster.error(message.format(other=terrain.title))
    if count := np.count_nonzero(needed & np.isnan(heights)):
        message = tr(
            "it has no height for {count:,} of the {all:,} cells where slope counts. These are taken as level."
        )
        raster.warn(message.format(count=count, all=np.count_nonzero(needed)))
    return heights


def _metres_per_value(call: Call, raster: TerrainRaster) -> float:
    """As the band says, or else the vertical part of the CRS."""
    name, wkt = declared_unit(call.raster("ELEVATION"))
    plain = " ".join(re.sub(r"[_()-]", " ", name).lower().split())
    metres = next((metres for pattern, metres in UNITS.items() if re.fullmatch(pattern, plain)), None)
    for definition in filter(None, (raster.frame.wkt, wkt)):
        reference = osr.SpatialReference(definition)
        if metres is None and reference.IsCompound():
            metres = reference.GetTargetLinearUnits("VERT_CS")
            name = reference.GetAttrValue("VERT_CS|UNIT") or name
    if metres is None and name:
        raster.warn(tr("its unit “{unit}” is not known, so its heights are taken to be metres.").format(unit=name))
    elif metres is None and not in_degrees(raster.crs) and metres_per_unit(raster.crs) != 1:
        message = tr(
            "its CRS is not in metres, and it does not name the unit of its heights, which are taken to be metres. If "
            "they are feet, multiply them by 0.3048 in the Raster Calculator."
        )
        raster.warn(message)
    elif metres not in (None, 1):
        call.info(tr("{layer}: its heights are in {unit}, and were converted.").format(layer=raster.title, unit=name))
    return metres or 1.0


def _share_in_cells(raster: TerrainRaster, pixels: Flags, terrain: TerrainRaster) -> Floats:
    """Of each cell of the terrain, how much these pixels take up."""
    return np.nan_to_num(raster.on_grid_of(terrain, pixels, "average"))


def _drop_impossible(raster: TerrainRaster, terrain: TerrainRaster, needed: Flags) -> None:
    """Before resampling, which would blend such a value into a likely height."""
    odd = (raster.values < LIKELY_HEIGHTS[0]) | (raster.values > LIKELY_HEIGHTS[1])
    if not odd.any():
        return
    values = raster.values[odd]
    worst = amount(float(values[np.abs(values).argmax()]))
    raster.values[odd] = np.nan
    shares = _share_in_cells(raster, odd, terrain)[needed]
    advice = tr("Give heights in metres, and if that value means no data, declare it so.")
    if count := np.count_nonzero(shares > 1 - 1e-6):
        message = tr("{count:,} cells where slope counts have heights that no land has, such as {height} m.")
        raise raster.error(f"{message.format(count=count, height=worst)} {advice}")
    if count := np.count_nonzero(shares):
        message = tr("in {count:,} cells, pixels with heights that no land has, such as {height} m, were left out.")
        raster.warn(f"{message.format(count=count, height=worst)} {advice}")


def _tell_of_a_code(raster: TerrainRaster, terrain: TerrainRaster, needed: Flags) -> None:
    values = raster.values
    lowest = np.fmin.reduce(values, axis=None)
    if not lowest <= 0:
        return
    higher = values > lowest
    if not higher.any() or np.min(values, where=higher, initial=np.inf) < lowest + LONE_DEPTH:
        return
    low = values == lowest
    is_like_a_code = low.mean() < FEW or len(np.unique(values[higher][:100_000])) > VARIED
    if is_like_a_code and (count := np.count_nonzero(_share_in_cells(raster, low, terrain)[needed])):
        message = tr(
            "in {count:,} cells it has the height {height}, far below all others, which makes cliffs. If that value "
            "means no data, declare it so."
        )
        raster.warn(message.format(count=count, height=amount(float(lowest))))
