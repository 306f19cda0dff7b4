"""A band of a raster, read pixel for pixel. QGIS would resample one that is rotated, and so change its total."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import QgsProcessingUtils, QgsRasterFileWriter, QgsRasterLayer, QgsRasterPipe, QgsRasterRange

from ...bridge.gdal_files import opened, quietly, source_parts
from ...bridge.words import tr
from ...core import InputError
from ...core.arrays import Floats, Singles
from ...core.geometry.raster import MAX_PIXELS
from ...core.progress import Progress, report
from ...core.reading.no_data import equal_to_code
from ...core.travel.base import Frame

PIXELS_AT_ONCE = 4_000_000
OPEN_BELOW = (QgsRasterRange.BoundsType.IncludeMax, QgsRasterRange.BoundsType.Exclusive)
OPEN_ABOVE = (QgsRasterRange.BoundsType.IncludeMin, QgsRasterRange.BoundsType.Exclusive)


class Band(NamedTuple):
    values: Floats
    """Scaled as the file says, with NaN for no data."""
    geotransform: tuple[float, ...]


def read_band(layer: QgsRasterLayer, number: int, title: str, progress: Progress) -> Band:
    def error(message: str) -> InputError:
        return InputError(f"{title}: {message}")

    if not 1 <= number <= layer.bandCount():
        raise error(
            tr("it has no band {band}. Choose one of its {count}.").format(band=number, count=layer.bandCount())
        )
    if layer.providerType() != "gdal" and not 0 < layer.width() * layer.height() <= MAX_PIXELS:
        raise error(_too_large(layer.width() * layer.height()))
    dataset = _dataset(layer)
    if dataset is None or gdal.DataTypeIsComplex(dataset.GetRasterBand(number).DataType):
        raise error(tr("its values cannot be read as numbers. Save it as a GeoTIFF."))
    width = dataset.RasterXSize
    height = dataset.RasterYSize
    band = dataset.GetRasterBand(number)
    if width * height > MAX_PIXELS:
        raise error(_too_large(width * height))
    geotransform = dataset.GetGeoTransform(can_return_null=True)
    if geotransform is None and (dataset.GetGCPCount() or dataset.GetMetadata("RPC")):
        raise error(
            tr(
                "it is placed by control points. Warp it to a grid first (with the resampling method Sum, if it holds "
                "counts)."
            )
        )
    geotransform = geotransform or (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)
    if not geotransform[1] * geotransform[5] - geotransform[2] * geotransform[4]:
        raise error(tr("its pixels have no area. Georeference it anew."))
    values = np.empty((height, width))
    step = max(1, PIXELS_AT_ONCE // width)
    for top in range(0, height, step):
        report(progress, top / height)
        rows = _rows(layer, band, number, (0, top, width, min(step, height - top)))
        if rows is None:
            message = tr("its file is damaged from about row {row} on ({fault}). Get a new copy.")
            raise error(message.format(row=top + 1, fault=gdal.GetLastErrorMsg()))
        values[top : top + step] = rows
    return Band(values, geotransform)


def declared_unit(layer: QgsRasterLayer) -> tuple[str, str]:
    """The unit that the file names for its first band, and its CRS as WKT, whose vertical part QGIS may drop."""
    dataset = _dataset(layer) if layer.providerType() == "gdal" else None
    if dataset is None:
        return "", ""
    band = dataset.GetRasterBand(1)
    notes = {key.lower(): value for key, value in band.GetMetadata().items()}
    return (band.GetUnitType() or notes.get("units") or notes.get("unit") or "").strip(), dataset.GetProjection()


def in_memory(frame: Frame, values: Singles | None = None) -> Any:
    """A dataset with NaN for no data."""
    height, width = frame.shape
    dataset = gdal.GetDriverByName("MEM").Create("", width, height, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform(frame.geotransform)
    dataset.SetProjection(frame.wkt)
    band = dataset.GetRasterBand(1)
    band.SetNoDataValue(np.nan)
    if values is None:
        band.Fill(np.nan)
    else:
        band.WriteRaster(0, 0, width, height, values.tobytes())
    return dataset


def _too_large(pixels: int) -> str:
    message = tr("it has {pixels:,} pixels, and must have between 1 and {most:,}. Clip it to the study area.")
    return message.format(pixels=pixels, most=MAX_PIXELS)


def _dataset(layer: QgsRasterLayer) -> Any:
    if layer.providerType() == "gdal":
        parts = source_parts(layer)
        dataset = _only_raster_in(parts["whole_path"]) or opened(layer.source(), gdal.OF_RASTER)
        return dataset or opened(parts["whole_path"], gdal.OF_RASTER, parts.get("openOptions"))
    path = QgsProcessingUtils.generateTempFilename("raster.tif")
    pipe = QgsRasterPipe()
    pipe.set(layer.dataProvider().clone())
    QgsRasterFileWriter(path).writeRaster(
        pipe, layer.width(), layer.height(), layer.extent(), layer.crs(), layer.transformContext()
    )
    return opened(path, gdal.OF_RASTER)


def _only_raster_in(archive: str) -> Any:
    """QGIS takes an archive of one raster for that raster, as with a tile of SRTM. GDAL must be told its name."""
    if not archive.startswith(("/vsizip/", "/vsitar/")):
        return None
    # Once QGIS has shown it, the archive may hold its statistics too.
    names = [name for name in gdal.ReadDir(archive) or [] if not name.endswith(".aux.xml")]
    rasters = list(filter(None, (opened(f"{archive}/{name}", gdal.OF_RASTER) for name in names)))
    return rasters[0] if len(rasters) == 1 else None


def _rows(layer: QgsRasterLayer, band: Any, number: int, window: tuple[int, int, int, int]) -> Floats | None:
    raw = _read(band, window, gdal.GDT_Float64)
    valid = None
    if not band.GetMaskFlags() & gdal.GMF_ALL_VALID and band.GetMaskFlags() != gdal.GMF_NODATA:
        valid = _read(band.GetMaskBand(), window, gdal.GDT_Byte)
        raw = None if valid is None else raw
    if raw is None:
        return None
    provider = layer.dataProvider()
    whole = not gdal.GetDataTypeName(band.DataType).startswith("Float")
    scale = band.GetScale()
    offset = band.GetOffset()
    values = raw * (1.0 if scale is None else scale) + (offset or 0.0)
    missing = np.zeros(raw.shape, dtype=bool) if valid is None else valid == 0
    # The user may have unticked the file's own code. QGIS also ignores one that it finds out of the type's range.
    if band.GetNoDataValue() is not None and (
        provider.useSourceNoDataValue(number) or not provider.sourceHasNoDataValue(number)
    ):
        missing |= equal_to_code(raw, band.GetNoDataValue(), whole)
    for span in provider.userNoDataValues(number):
        low = span.min()
        high = span.max()
        if low == high:
            # What is typed is what QGIS shows, which is scaled and in 32 bits.
            scaled = np.float32(low) == values.astype(np.float32) if scale not in (None, 1) or offset else False
            missing |= scaled | equal_to_code(values, low, whole)
        else:
            above = values > low if span.bounds() in OPEN_BELOW else values >= low
            below = values < high if span.bounds() in OPEN_ABOVE else values <= high
            missing |= (above | math.isnan(low)) & (below | math.isnan(high))
    return np.where(missing, np.nan, values)


def _read(band: Any, window: tuple[int, int, int, int], kind: int) -> Any:
    with quietly():
        data = band.ReadRaster(*window, buf_type=kind)
        dtype = np.uint8 if kind == gdal.GDT_Byte else np.float64
        return None if data is None else np.frombuffer(data, dtype).reshape(window[3], window[2])
    return None
