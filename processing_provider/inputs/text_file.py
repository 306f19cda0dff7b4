"""The text file behind a layer. QGIS drops some of its rows and converts its cells, so it is read a second time."""

from __future__ import annotations

import codecs
import io
import itertools
import locale
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...bridge.gdal_files import binary_file, source_parts
from ...bridge.words import tr
from ...core.reading.delimited import BadLine, Block, Dialect, read_blocks
from ...core.reading.formulas import unguarded
from ...core.reading.numbers import is_number
from ..schema import kind_of
from .misreads import UNNAMED_FIELD, hint_from_names
from .named_input import NamedInput

BLOCKS_SEARCHED_FOR_MARKS = 40
MARKS = ("delimiter", "quote", "escape")
GDAL_DELIMITERS = ",;\t| "
SPLIT_NUMBER = re.compile(r"\n\s*[+-]?\d{1,3}\n\d{3}(\.\d+)?\s*\n")
DECIMAL_MARKS = {mark: re.compile(rf"^ *-?\d+[{mark}](\d{{1,2}}|\d{{4,}}) *$", re.MULTILINE) for mark in ",."}


class TextFile:
    """`header` has a cell for each column. It is the first row of data where the layer was given no header."""

    def __init__(self, source: NamedInput, layer: Any, names: list[str]) -> None:
        self._source = source
        self._layer = layer
        self._names = names
        self.by_line = layer.providerType() == "delimitedtext"
        """Whether a feature's id is the number of its line. Otherwise the rows are counted."""
        self.mixed_line_ends: tuple[str, ...] = ()
        """Its kinds of line end, if several; known once it has been read. QGIS goes by the first kind alone."""
        self._path = source_parts(layer)["whole_path"]
        self._skipped = 0
        if self.by_line:
            query = QUrlQuery(QUrl.fromEncoded(layer.source().encode()))
            self.options = dict(query.queryItems(QUrl.ComponentFormattingOption.FullyDecoded))
            if self.options.get("type", "csv") == "csv":  # QGIS takes these without undoing their escapes
                self.options.update({name: value for name, value in query.queryItems() if name in MARKS})
            self._encoding = self.options.get("encoding", "UTF-8")
            self._dialect = _dialect(self.options)
            self._skipped = int(self.options.get("skipLines") or 0)
            self.has_header = _is_set(self.options.get("useHeader", "yes"))
        else:
            self.options = {}
            self._encoding = layer.dataProvider().encoding()
            saved_names = layer.dataProvider().fields().names()
            self._dialect = self._gdals_dialect(saved_names)
            self.has_header = not all(map(UNNAMED_FIELD.fullmatch, saved_names))
        self.header = [cell.strip() for cell in next(self._all_blocks(), Block([0], [[]], [])).rows[0]]
        self.own = self.has_header and bool(kind_of(self.header))
        """Whether it has the form in which the plugin writes."""

    @staticmethod
    def lies_behind(layer: Any) -> bool:
        return layer is not None and (layer.providerType() == "delimitedtext" or layer.storageType() == "CSV")

    def column_of(self, option: str) -> int | None:
        """The column that one of the layer's options names, such as `xField`."""
        name = self.options.get(option, "").strip().casefold()
        names = [cell.casefold() for cell in self.header] if self.has_header else []
        if name and name in names:
            return names.index(name)
        numbered = re.fullmatch(r"(?:field_)?(\d+)", name)
        return int(numbered[1]) - 1 if numbered else None

    @cached_property
    def columns(self) -> list[int]:
        """The column of each of the layer's fields. A column of WKT is no field."""
        shapes = self.column_of("wktField")
        count = self._layer.dataProvider().fields().count()
        columns = [column for column in range(len(self.header)) if column != shapes]
        if not self.by_line and len(columns) > count:  # GDAL was told not to keep the geometry's columns
            names = [cell.casefold() for cell in self.header]
            kept = [name.casefold() for name in self._names[:count]]
            return [names.index(name) for name in kept] if set(kept) <= set(names) else []
        return columns[:count]

    @property
    def declared_mark(self) -> str:
        """The decimal mark, where it is known."""
        return "," if self.options.get("decimalPoint") == "," else "." if self.own and self._commas else ""

    def likely_mark(self, read_as_number: bool) -> str:
        """The decimal mark, for a column whose own values leave it open; empty if nothing says."""
        if self.declared_mark or ";" not in self._dialect.delimiters:
            return self.declared_mark or "." * read_as_number
        blocks = itertools.islice(self._all_blocks(), BLOCKS_SEARCHED_FOR_MARKS)
        cells = "\n".join(cell for block in blocks for row in block.rows for cell in row)
        if DECIMAL_MARKS[","].search(cells):
            return ","
        return "." * (read_as_number and bool(DECIMAL_MARKS["."].search(cells)))

    def blocks(self) -> Iterator[Block]:
        """The rows of data, each as wide as the header."""
        width = len(self.header)
        named = len(self.header)
        while self.has_header and named and not self.header[named - 1]:
            named -= 1
        short = []
        for index, block in enumerate(self._all_blocks()):
            if self.has_header and not index:
                block = Block(block.lines[1:], block.rows[1:], block.strays)
            widths = set(map(len, block.rows))
            if widths - {named}:
                for line, row in zip(block.lines, block.rows):
                    self._check_surplus(line, row, named, uneven=len(widths) > 1)
                    short += [line] * (len(row) < named and any(map(str.strip, row)))
                    row[:] = [*row, *[""] * width][:width]
            if self.own and "'" in "".join(itertools.chain.from_iterable(block.rows)):
                block.rows[:] = [list(map(unguarded, row)) for row in block.rows]
            yield block
        if short:
            message = tr(
                "{count:,} rows have fewer cells than the header, such as that on line {line}. Their last values "
                "count as empty. If a cell is missing before those, or the file was cut short, correct the file."
            )
            self._source.warn(message.format(count=len(short), line=short[0]))

    def lacks_its_header(self, rows: list[list[str]]) -> bool:
        """Whether GDAL took the header for a row, as it does when one of the names is a number."""
        if self.has_header or self.by_line or len(rows) < 3:
            return False
        return any(top.strip() and not is_number(top) and all(map(is_number, rest)) for top, *rest in zip(*rows[:20]))

    @property
    def _commas(self) -> bool:
        return "," in self._dialect.delimiters

    def _check_surplus(self, line: int, row: list[str], named: int, uneven: bool) -> None:
        width = len(self.header)
        filled = any(map(str.strip, row[named:]))
        if len(row) <= named or not (filled or (uneven and len(row) > width)):
            return
        number = SPLIT_NUMBER.search("\n".join(["", *row, ""])) if self._commas else None
        if not any(map(str.strip, row[width:])) and not (number and self._splits_here(row, named)):
            return
        message = tr("line {line} has {cells} cells, but the header has only {named}.")
        if named <= 1 < len(row):
            advice = tr("If the first line is a title and not the header, remove it or have QGIS discard it.")
        elif number:
            advice = tr(
                "If “{number}” is one number, its comma has split it: write it without the thousands mark, or put "
                "it in quotes."
            ).format(number=",".join(number[0].split()))
        else:
            advice = tr(
                "Put a value that holds the delimiter in quotes, write decimals with a point, or give each column a "
                "name in the header."
            )
        raise self._source.error(f"{message.format(line=line, cells=len(row), named=named)} {advice}")

    def _splits_here(self, row: list[str], named: int) -> bool:
        """For a row that fits under unnamed columns: whether a number seems to have run over into them."""
        return not any(row[named:]) or bool(re.fullmatch(r"\d{3}(\.\d+)?", row[named].strip()))

    def _all_blocks(self) -> Iterator[Block]:
        try:
            with self._opened() as text:
                yield from read_blocks(text, self._dialect, self._skipped)
                self.mixed_line_ends = text.newlines if isinstance(text.newlines, tuple) else ()
        except BadLine as bad:
            if bad.fault == BadLine.UNCLOSED:
                message = tr("a quote on line {line} is never closed. Remove it, or close it at the end of its cell.")
            else:
                message = tr(
                    "a quote on line {line} is closed only on a later line, so that several rows read as one. "
                    "Remove both quotes, or the line breaks between them."
                )
            raise self._source.error(message.format(line=bad.line) + hint_from_names(self._names)) from None
        except re.error:
            message = tr("its regular expression cannot be checked. Simplify it, or export the layer to a GeoPackage.")
            raise self._source.error(message) from None

    def _opened(self) -> io.TextIOWrapper:
        try:
            file = binary_file(self._path)
            start = file.peek(3)[:3]
        except OSError as error:
            message = tr("its file cannot be read ({fault}). Check that it is there, and add the layer anew.")
            raise self._source.error(message.format(fault=error.strerror)) from None
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and self.by_line:
            return io.TextIOWrapper(file, "utf-16", "replace")
        try:
            return io.TextIOWrapper(file, "utf-8-sig" if start == codecs.BOM_UTF8 else self._codec(), "replace")
        except LookupError:
            file.close()
            message = tr("its encoding {name} cannot be checked. Save the file as UTF-8.")
            raise self._source.error(message.format(name=self._encoding)) from None

    def _codec(self) -> str:
        name = (self._encoding or "UTF-8").lower().replace("windows-", "cp")
        return locale.getpreferredencoding(False) if name == "system" else name

    def _gdals_dialect(self, names: list[str]) -> Dialect:
        """GDAL does not say which delimiter it chose. It is the one that parts the first line into its fields."""
        with self._opened() as text:
            start = list(itertools.islice(text, 20))

        def likeness(dialect: Dialect) -> tuple[bool, int]:
            try:
                cells = next(read_blocks(start[:1], dialect)).rows[0]
            except (BadLine, StopIteration):
                return False, 0
            return len(cells) == len(names), len({cell.strip() for cell in cells} & set(names))

        return max(map(Dialect, GDAL_DELIMITERS), key=likeness)


def _is_set(value: str) -> bool:
    return not value.upper().startswith("N")


def _dialect(options: dict[str, str]) -> Dialect:
    """As QGIS's delimited text provider reads its options."""
    kind = options.get("type", options.get("delimiterType", "csv"))
    if kind in ("regexp", "whitespace"):
        whitespace = kind == "whitespace"
        pattern = r"\s+" if whitespace else options.get("delimiter", ",")
        return Dialect(pattern=pattern, skip_empty=whitespace or _is_set(options.get("skipEmptyFields", "no")))
    quotes = ("'\"", "") if kind == "plain" else ('"', '"')
    chosen = (options.get(name, usual) for name, usual in zip(MARKS, (",", *quotes)))
    delimiters, quote, escape = (marks.replace("\\t", "\t") for marks in chosen)
    return Dialect(delimiters or ",", quote, escape, skip_empty=_is_set(options.get("skipEmptyFields", "no")))
