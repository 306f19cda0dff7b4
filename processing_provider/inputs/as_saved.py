"""Putting back what QGIS loses or changes as it reads a file: rows, leading zeros, and values of mixed types."""

from __future__ import annotations

import itertools
import math
import re
from typing import Any, NamedTuple

from qgis.core import QgsField, QgsFields, QgsGeometry, QgsPoint, QgsWkbTypes

from ...bridge.compat import TEXT
from ...bridge.gdal_files import table_behind
from ...bridge.words import tr
from ...core.progress import Progress, report
from .source import Source
from .text_file import TextFile

LOSSY_NUMBER = re.compile(r"^\s*(\+|-?0\d|-?\d{16,}\s*$)", re.MULTILINE)
"""Codes and phone numbers, which are no longer themselves once they are numbers."""
ROWS_BETWEEN_CANCELS = 10_000


class Rows(NamedTuple):
    """A layer's features, with an entry for each in every list."""

    fields: QgsFields
    fids: list[int]
    values: list[list[Any]]
    geometries: list[QgsGeometry]
    typed: dict[int, list[str]]
    """For the fields that QGIS converted, the text that the file holds."""
    misplaced: dict[int, str]
    """By feature id, the coordinates that QGIS could not read."""


def as_saved(source: Source, rows: Rows, id_index: int | None, progress: Progress) -> Rows:
    if source.text is not None:
        return _from_text(source, source.text, rows, id_index, progress)
    mixed = [index for index, field in enumerate(rows.fields) if field.typeName() == "JSON"]
    return _with_mixed_values(source, rows, mixed) if mixed and source.layer is not None else rows


def _with_mixed_values(source: Source, rows: Rows, mixed: list[int]) -> Rows:
    """GDAL gives a field of numbers and texts the type JSON, whose plain values QGIS 3.22 reads as NULL."""
    behind = table_behind(source.layer)
    if behind is None or source.layer.isModified():
        return rows
    names = [source.names[index] for index in mixed]
    saved = {feature.GetFID(): [feature.GetFieldAsString(name) for name in names] for feature in behind[1]}
    columns = dict(zip(mixed, map(list, zip(*(saved[fid] for fid in rows.fids)))))
    return _as_text(rows, {index: texts for index, texts in columns.items() if any(map(_is_plain, texts))})


def _is_plain(text: str) -> bool:
    return text[:1] not in ("", "[", "{")


def _as_text(rows: Rows, columns: dict[int, list[str]]) -> Rows:
    fields = QgsFields()
    for index, field in enumerate(rows.fields):
        fields.append(QgsField(field.name(), TEXT) if index in columns else field)
    for index, texts in columns.items():
        for values, text in zip(rows.values, texts):
            values[index] = text or None
    return rows._replace(fields=fields)


def _from_text(source: Source, text: TextFile, shown: Rows, id_index: int | None, progress: Progress) -> Rows:
    lines = list[int]()
    cells = list[list[str]]()
    strays = set[int]()
    for block in text.blocks():
        report(progress, 1.0)
        lines += block.lines
        cells += block.rows
        strays.update(block.strays)
    if source.layer.isModified():
        return shown
    fids = lines if text.by_line else list(range(1, len(lines) + 1))
    position_of = {fid: position for position, fid in enumerate(shown.fids)}
    if not text.by_line and (cut := next((line for line, row in zip(lines, cells) if "\0" in "".join(row)), None)):
        raise source.error(tr("line {line} has a NUL character, at which QGIS cuts it. Remove it.").format(line=cut))
    if text.by_line and "\r" in text.mixed_line_ends:
        if not source.whole:
            raise source.error(tr("its lines end in different ways, so QGIS runs rows together. Save the file anew."))
        position_of = {}
    elif not text.by_line and strays and (source.layer.subsetString() or source.layer.featureCount() != len(lines)):
        if not source.whole or source.layer.isSpatial():
            message = tr("a stray quote on line {line} makes QGIS run rows together. Remove it, or quote its cell.")
            raise source.error(message.format(line=min(strays)))
        position_of = {}
    elif not strays and position_of.keys() - set(fids):
        raise source.error(tr("its rows do not match those of its file. Add the layer anew."))

    rows = Rows(shown.fields, [], [], [], {}, {})
    kept: list[list[str]] = []
    unseen = []
    for fid, line, row in itertools.islice(zip(fids, lines, cells), int(text.lacks_its_header(cells)), None):
        if not len(kept) % ROWS_BETWEEN_CANCELS:
            report(progress, 1.0)
        position = position_of.get(fid)
        if position is not None and line not in strays:
            values = shown.values[position]
            geometry = shown.geometries[position]
        elif not any(map(str.strip, row)):
            continue
        else:
            values = [None] * len(source.names) if position is None else shown.values[position]
            geometry = _geometry(source, text, row) if text.by_line or position is None else shown.geometries[position]
            if position is None and (line in strays or geometry is None or source.whole):
                unseen.append(line)
            if position is None and not source.whole:
                continue
            if geometry is None:
                rows.misplaced[fid] = ", ".join(_coordinates(text, row))[:60]
            for index, column in enumerate(text.columns):
                values[index] = row[column] or None
        kept.append(row)
        rows.fids.append(fid)
        rows.values.append(values)
        rows.geometries.append(geometry or QgsGeometry())
    if position_of or not shown.fids:
        _tell_of_unseen(source, [line for line in unseen if line not in rows.misplaced], strays)
    elif len(rows.fids) > len(shown.fids):
        message = tr("QGIS runs some rows together, and shows {shown:,}. All {count:,} were read from the file.")
        source.warn(message.format(shown=len(shown.fids), count=len(rows.fids)))
    return _with_typed_cells(text, rows, kept, id_index, bool(unseen or strays), progress)


def _tell_of_unseen(source: Source, lines: list[int], strays: set[int]) -> None:
    if not lines:
        return
    if source.whole:
        message = tr("QGIS does not show {count:,} rows, such as that on line {line}. They were read from the file.")
    else:
        message = tr(
            "QGIS cannot read {count:,} rows, such as that on line {line}, so no filter or selection takes them in."
        )
    cause = tr('A stray quote is the cause: to see them, remove it, or write its cell like "School ""North""".')
    source.warn(" ".join([message.format(count=len(lines), line=lines[0]), *[cause] * (lines[0] in strays)]))


def _with_typed_cells(
    text: TextFile, rows: Rows, cells: list[list[str]], id_index: int | None, rebuilt: bool, progress: Progress
) -> Rows:
    """Keeps the text of the converted fields. Where converting changed a value, the field itself becomes text."""
    changed = {}
    for index, column in enumerate(text.columns):
        report(progress, 1.0)
        field = rows.fields[index]
        texts = [row[column] for row in cells]
        if field.type() == TEXT:
            doubted = text.own or (text.mixed_line_ends and column == len(text.header) - 1)
            if doubted and any(cell != (values[index] or "") for cell, values in zip(texts, rows.values)):
                changed[index] = texts
            continue
        rows.typed[index] = texts = [cell.strip() for cell in texts]
        joined = "\n".join(texts)
        lossy = field.isNumeric() and (
            LOSSY_NUMBER.search(joined)
            or (index == id_index and re.search(r"[^\d\n-]", joined))
            or ("." in joined and text.likely_mark(True) == ",")
        )
        if lossy or (rebuilt and not _converted(field, index, rows.values)):
            changed[index] = texts
    return _as_text(rows, changed)


def _converted(field: QgsField, index: int, rows: list[list[Any]]) -> bool:
    """Give the texts in a field of numbers its type. False if one of them is no such number."""
    for values in rows:
        if isinstance(values[index], str):
            try:
                values[index] = (float if field.typeName() in ("double", "Real") else int)(values[index])
            except ValueError:
                return False
            if not field.isNumeric() or (field.typeName().lower() == "integer" and abs(values[index]) >= 2**31):
                return False
    return True


def _coordinates(text: TextFile, row: list[str]) -> list[str]:
    options = ("wktField",) if text.options.get("wktField") else ("xField", "yField")
    return [row[column].strip() for column in map(text.column_of, options) if column is not None]


def _geometry(source: Source, text: TextFile, row: list[str]) -> QgsGeometry | None:
    """What QGIS would have made of the row; None if its coordinates cannot be read."""
    cells = _coordinates(text, row)
    if text.options.get("geomType") == "none" or not any(cells):
        return QgsGeometry()
    if len(cells) == 1:
        geometry = QgsGeometry.fromWkt(re.sub(r"^SRID=\d+;", "", cells[0]))
        same_kind = not geometry.isNull() and geometry.type() == QgsWkbTypes.geometryType(source.wkb_type)
        return geometry if same_kind else None
    x, y = (_number(text, cell) for cell in cells)
    z, m = (math.nan if at is None else _number(text, row[at]) for at in map(text.column_of, ("zField", "mField")))
    return QgsGeometry(QgsPoint(x, y, z, m, source.wkb_type)) if math.isfinite(x + y) else None


def _number(text: TextFile, cell: str) -> float:
    try:
        return float(cell.replace(text.options.get("decimalPoint") or ".", "."))
    except ValueError:
        return math.nan
