"""Signs that QGIS has misread a text file or a spreadsheet, and what to tell the user."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsMapLayer, QgsVectorLayer

from ...ui.words import tr

UNNAMED_FIELD = re.compile(r"field_?\d+", re.IGNORECASE)
GARBLED = re.compile("[\ufffd\x00]")


def hint_from_names(names: list[str]) -> str:
    """A sentence to add to an error, if the names of the fields point to a cause."""
    if not names:
        return " " + tr("If the file has columns, check its delimiter, its encoding and that the header comes first.")
    if any(GARBLED.search(name) for name in names):
        return " " + tr("The file seems to be read in the wrong encoding: save it as UTF-8, or set its encoding.")
    if any(UNNAMED_FIELD.fullmatch(name) or name.startswith(("#", "sep=")) for name in names):
        return " " + tr(
            "QGIS seems to have missed the header: remove any rows above it, and in a spreadsheet store numbers as "
            "numbers or save it as CSV."
        )
    if any(re.search(r"[;\t|]|,.*,", name) for name in names):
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


def dropped_rows(layer: QgsMapLayer | None) -> int:
    """How many rows of a text file QGIS left out, without a word, because their coordinates are no numbers."""
    if layer is None or layer.providerType() != "delimitedtext" or not layer.isSpatial() or layer.subsetString():
        return 0
    source = re.sub(r"(?<=[?&])(xField|yField|zField|mField|wktField|geomType)=[^&]*&?", "", layer.source())
    return max(QgsVectorLayer(f"{source}&geomType=none", "", "delimitedtext").featureCount() - layer.featureCount(), 0)
