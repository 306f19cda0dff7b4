"""A layer's source as a local file and a few known options, which hold no password and can only read.

A whole source is never stored or opened: it can name a server with its key, or carry SQL that writes files.
"""

from __future__ import annotations

import os
import re
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from .gdal_files import quietly
from .untrusted import may_hold_secret

GDAL_PARTS = ("layerName", "layerId", "geometryType", "vsiPrefix", "vsiSuffix")
ARCHIVES = ("/vsizip/", "/vsigzip/", "/vsitar/")
OPEN_OPTIONS = (
    *("X_POSSIBLE_NAMES", "Y_POSSIBLE_NAMES", "Z_POSSIBLE_NAMES", "GEOM_POSSIBLE_NAMES", "KEEP_GEOM_COLUMNS"),
    *("AUTODETECT_TYPE", "AUTODETECT_WIDTH", "AUTODETECT_SIZE_LIMIT", "QUOTED_FIELDS_AS_STRING", "HEADERS"),
    *("SEPARATOR", "MERGE_SEPARATOR", "EMPTY_STRING_AS_NULL", "ENCODING", "FIELD_TYPES", "DATE_AS_STRING"),
)
TEXT_OPTIONS = (
    *("type", "delimiter", "quote", "escape", "encoding", "skipLines", "useHeader", "trimFields", "skipEmptyFields"),
    *("maxFields", "detectTypes", "decimalPoint", "xField", "yField", "zField", "mField", "wktField", "xyDms"),
    *("geomType", "crs", "field", "booleanTrue", "booleanFalse"),
)
SELF_CONTAINED = (
    *("GPKG", "ESRI Shapefile", "GeoJSON", "GeoJSONSeq", "TopoJSON", "CSV", "FlatGeobuf", "Parquet", "OpenFileGDB"),
    *("XLSX", "XLS", "ODS", "SQLite", "KML", "LIBKML", "GPX", "MapInfo File", "DXF", "OSM"),
    *("GTiff", "AAIGrid", "AIG", "HFA", "EHdr", "ENVI", "SAGA", "RST", "XYZ", "SRTMHGT", "netCDF", "PNG"),
)
"""Formats that hold their own data. Others, such as VRT, can lead on to a server or to SQL."""
SHARE = re.compile(r"[\\/]{2}([^\\/]*)")


class FileSource(NamedTuple):
    provider: str = ""
    path: str = ""
    options: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, layer: QgsMapLayer) -> FileSource:
        """Empty for a layer that is no local file."""
        return cls.parse(layer.providerType(), layer.source())

    @classmethod
    def parse(cls, provider: str, source: str) -> FileSource:
        if provider == "delimitedtext":
            url = QUrl.fromEncoded(source.encode())
            path = url.toLocalFile()
            options = QUrlQuery(url).queryItems(QUrl.ComponentFormattingOption.FullyEncoded)
        elif provider in ("ogr", "gdal"):
            parts = QgsProviderRegistry.instance().decodeUri(provider, source)
            path = parts.get("path") or ""
            options = [(name, str(parts[name])) for name in GDAL_PARTS if isinstance(parts.get(name), (str, int))]
            options += [tuple(option.partition("=")[::2]) for option in parts.get("openOptions") or []]
            if parts.get("vsiPrefix") and parts["vsiPrefix"] not in ARCHIVES:
                return cls()
        else:
            return cls()
        if not is_local(path):
            return cls()
        return cls(provider, os.path.abspath(path), tuple(filter(_is_known, options)))

    @property
    def uri(self) -> str:
        options = list(filter(_is_known, self.options))
        if self.provider == "delimitedtext":
            query = "&".join(f"{name}={value}" for name, value in options)
            return f"{bytes(QUrl.fromLocalFile(self.path).toEncoded()).decode()}?{query}"
        parts: dict[str, Any] = {name: value for name, value in options if name in GDAL_PARTS}
        open_options = [f"{name}={value}" for name, value in options if name in OPEN_OPTIONS]
        parts.update(path=self.path, **({"openOptions": open_options} if open_options else {}))
        return str(QgsProviderRegistry.instance().encodeUri(self.provider, parts))

    @property
    def can_be_opened(self) -> bool:
        """Whether the file is there, and opening it does no more than read it."""
        if not is_local(self.path) or not os.path.exists(self.path):
            return False
        if self.provider == "delimitedtext":
            return True
        options = dict(filter(_is_known, self.options))
        inner_path = f"{options.get('vsiPrefix', '')}{self.path}{options.get('vsiSuffix', '')}"
        return self.provider in ("ogr", "gdal") and _format_of(inner_path, self.provider) in SELF_CONTAINED


def is_local(path: str) -> bool:
    """Whether GDAL and QGIS would take it for a plain path, and for nothing more."""
    has_prefix = re.match(r"[\\/]vsi|\w\w+:|\s*[<{]", path)
    return bool(path) and not has_prefix and not re.search(r"[|\0]", path) and not may_hold_secret(path)


def server_of(path: str) -> str:
    """The computer that shares this path on a network; empty for any other path."""
    found = SHARE.match(path)
    return "" if found is None else found[1].casefold() or "?"


def bare_layer(provider: str, uri: str, name: str) -> QgsMapLayer:
    """Without the file's own style, which may hold actions and scripts."""
    kind = QgsRasterLayer if provider == "gdal" else QgsVectorLayer
    options = kind.LayerOptions()
    options.loadDefaultStyle = False
    options.skipCrsValidation = True
    return kind(uri, name, provider, options)


def _is_known(option: tuple[str, str]) -> bool:
    name, value = option
    if name in TEXT_OPTIONS:
        return not re.search("[&#]", value) and not may_hold_secret(value)
    if name == "vsiPrefix":
        return value in ARCHIVES
    if name == "vsiSuffix" and value[:1] not in "/\\":
        return False
    return name in (*GDAL_PARTS, *OPEN_OPTIONS) and "|" not in value and not may_hold_secret(value)


def _format_of(path: str, provider: str) -> str:
    driver = None
    with quietly():
        driver = gdal.IdentifyDriverEx(path, gdal.OF_RASTER if provider == "gdal" else gdal.OF_VECTOR)
    return "" if driver is None else str(driver.ShortName)
