"""GDAL's files, whether or not another plugin has told GDAL to raise exceptions."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProviderRegistry

STYLES_TABLE = "layer_styles"


@contextmanager
def quietly() -> Iterator[None]:
    """GDAL prints nothing on this thread, and a failure merely ends the block."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        with suppress(RuntimeError):
            yield
    finally:
        gdal.PopErrorHandler()


def opened(path: Any, flags: int = gdal.OF_VECTOR, options: list[str] | None = None) -> Any:
    """The dataset, or None. Its layers live only as long as it does."""
    with quietly():
        return gdal.OpenEx(str(path), flags, open_options=options or [])
    return None


def tables_of(dataset: Any) -> list[Any]:
    """Its layers, without the one in which QGIS keeps styles."""
    tables = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
    return [table for table in tables if table.GetName() != STYLES_TABLE]


def field_names(table: Any) -> list[str]:
    return [field.GetName() for field in table.schema]


def source_parts(layer: QgsMapLayer) -> dict[str, Any]:
    """The parts of a layer's source. `whole_path` leads into the archive, if the file is in one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return {**parts, "whole_path": "".join(parts.get(part) or "" for part in ("vsiPrefix", "path", "vsiSuffix"))}


def table_behind(layer: QgsMapLayer) -> tuple[Any, Any] | None:
    """The dataset and the table that a layer shows, if GDAL reads it."""
    parts = source_parts(layer)
    dataset = opened(parts["whole_path"], options=parts.get("openOptions")) if layer.providerType() == "ogr" else None
    with quietly():
        table = None if dataset is None else dataset.GetLayer(parts.get("layerName") or parts.get("layerId") or 0)
        return None if table is None else (dataset, table)
    return None


def binary_file(path: str) -> Any:
    """A file to read, which may lie in an archive. Raises OSError."""
    return io.BufferedReader(_VirtualFile(path)) if path.startswith("/vsi") else open(path, "rb")


class _VirtualFile(io.RawIOBase):
    def __init__(self, path: str) -> None:
        self._handle = None
        with quietly():
            # An archive of one file stands for that file.
            inside = [f"{path}/{name}" for name in gdal.ReadDir(path) or []]
            self._handle = gdal.VSIFOpenL(inside[0] if len(inside) == 1 else path, "rb")
        if self._handle is None:
            raise OSError(0, gdal.GetLastErrorMsg())

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = gdal.VSIFReadL(1, len(buffer), self._handle) or b""
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        if self._handle is not None:
            gdal.VSIFCloseL(self._handle)
        self._handle = None
        super().close()
