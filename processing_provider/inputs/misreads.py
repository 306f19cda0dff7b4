"""Signs that QGIS has misread a text file or a spreadsheet, and what to tell the user."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsMapLayer

from ...bridge.gdal_files import source_parts, table_behind, tables_of
from ...bridge.words import tr

UNNAMED_FIELD = re.compile(r"field_?\d+", re.IGNORECASE)
ONE_LAYER_FORMATS = ("CSV", "GeoJSON", "GeoJSONSeq")
"""These are not opened a second time merely to count their layers, since that reads them whole."""
GARBLED = re.compile("[\ufffd\x00]")


def hint_from_names(names: list[str]) -> str:
    """A sentence to add to an error, if the names of the fields point to a cause."""
    if not names:
        return " " + tr("If the file has columns, check its delimiter, its encoding and that the header comes first.")
    if any(GARBLED.search(name) for name in names):
        return " " + tr("The file seems to be read in the wrong encoding: save it as UTF-8, or set its encoding.")
    unnamed = sum(bool(UNNAMED_FIELD.fullmatch(name)) for name in names)
    if unnamed >= max(len(names) - 1, 1 + (len(names) > 1)) or names[0].startswith(("#", "sep=")):
        return " " + tr(
            "QGIS seems to have missed the header: remove any rows above it, and in a spreadsheet store numbers as "
            "numbers or save it as CSV."
        )
    if len(names) <= 2 and any(re.search(r"[;\t|]|,.*,", name) for name in names):
        return " " + tr("The file seems to be read with the wrong delimiter: add it with Add Delimited Text Layer.")
    return ""


def why_unreadable(path: str) -> str:
    """For a file that is there but will not open, which QGIS reports as not found."""
    try:
        with Path(path).open("rb") as file:
            start = file.read(2)
    except (OSError, ValueError):
        return ""
    if start in (b"\xff\xfe", b"\xfe\xff"):
        return tr("QGIS cannot open {path}, because it is saved as UTF-16. Save it as CSV in UTF-8.").format(path=path)
    if not start:
        return tr("The file {path} is empty. Choose another.").format(path=path)
    return tr("QGIS cannot read {path}. Check its format, and that a table starts with its header.").format(path=path)


def other_layers(layer: QgsMapLayer | None) -> list[str]:
    """The layers of a file that has several with features, where QGIS was not told which and took the first."""
    if layer is None or layer.providerType() != "ogr" or layer.storageType() in ONE_LAYER_FORMATS:
        return []
    parts = source_parts(layer)
    behind = None if parts.get("layerName") or isinstance(parts.get("layerId"), int) else table_behind(layer)
    if behind is None:
        return []
    first, *others = tables_of(behind[0]) or [behind[1]]
    names = [table.GetName() for table in others if table.GetFeatureCount(force=0)]
    return [first.GetName(), *names] if names else []
