"""One file of a feed, read into columns of numbers."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....arrays import Flags, Ints
from ....errors import InputError
from ....progress import Progress, report, silent
from ....reading.delimited import BadLine, Block, Dialect, read_blocks
from .archive import Archive
from .cells import Reader

MOST_REMEMBERED = 1_000_000
"""Of a column's different cells. Times and ids recur so often that most cells cost only a look-up."""
LONGEST_QUOTATION = 60


@dataclass(frozen=True, eq=False)
class Table:
    archive: Archive
    file: str
    lines: Ints
    columns: dict[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.lines)

    def ints(self, name: str) -> Ints:
        return self.columns[name].astype(np.int64)

    def where(self, keep: Flags | Ints) -> Table:
        columns = {name: column[keep] for name, column in self.columns.items()}
        return Table(self.archive, self.file, self.lines[keep], columns)

    def refuse(self, faulty: Flags, fault: str) -> None:
        if faulty.any():
            raise _line_error(self.archive, self.file, self.lines[faulty].min(), fault)

    def distinct(self, *key: str) -> Table:
        """In order of the key, without repeated rows. Two rows that differ may not have one key."""
        order = np.lexsort([self.columns[name] for name in reversed(key)])
        table = self.where(order) if np.any(order[1:] < order[:-1]) else self
        repeats = table._as_before(key)
        fault = f"an earlier line has the same {' and '.join(key)}, with other values"
        table.refuse(repeats & ~table._as_before(list(self.columns)), fault)
        return table.where(~repeats) if repeats.any() else table

    def _as_before(self, names: Sequence[str]) -> Flags:
        same = np.arange(len(self)) > 0
        for name in names:
            column = self.columns[name]
            same[1:] &= (column[1:] == column[:-1]) | (np.isnan(column[1:]) & np.isnan(column[:-1]))
        return same


def read_table(
    archive: Archive,
    file: str,
    required: Mapping[str, Reader],
    optional: Mapping[str, Reader] | None = None,
    progress: Progress = silent,
) -> Table:
    """A file that is absent or empty has no rows, and an optional column that is absent has blank cells."""
    columns = [_Column(name, reader) for name, reader in {**required, **(optional or {})}.items()]
    lines = array("q")
    header: list[str] = []
    for block in _blocks(archive, file, progress):
        if not header:
            header = [name.strip().lstrip("\ufeff").lower() for name in block.rows[0]]
            _require_columns(archive, file, header, list(required))
            block = Block(block.lines[1:], block.rows[1:], [])
        if set(map(len, block.rows)) != {len(header)} or not all(map(any, block.rows)):
            block = _squared(archive, file, block, len(header), max(map(header.index, required)) + 1)
        cells = dict(zip(header, zip(*block.rows)))
        for column in columns:
            try:
                column.extend(cells.get(column.name, ()))
            except _BadCell as bad:
                line = block.lines[cells[column.name].index(bad.cell)]
                raise _line_error(archive, file, line, str(bad)) from None
        lines.extend(block.lines)
    return Table(archive, file, np.asarray(lines), {column.name: column.numbers(len(lines)) for column in columns})


class _BadCell(ValueError):
    def __init__(self, name: str, cell: str, fault: str) -> None:
        super().__init__(f"{name} “{cell.strip()[:LONGEST_QUOTATION]}” {fault}")
        self.cell = cell


class _Column(dict[str, float]):
    """Remembers the number for each cell that it has met."""

    def __init__(self, name: str, reader: Reader) -> None:
        self.name = name
        self._reader = reader
        self._values = array("d")

    def __missing__(self, cell: str) -> float:
        if len(self) > MOST_REMEMBERED:
            self.clear()
        try:
            self[cell] = float(self._reader(cell.strip()))
        except ValueError as fault:
            raise _BadCell(self.name, cell, str(fault)) from None
        return self[cell]

    def extend(self, cells: Sequence[str]) -> None:
        self._values.fromlist(list(map(self.__getitem__, cells)))

    def numbers(self, rows: int) -> np.ndarray:
        return np.asarray(self._values) if len(self._values) == rows else np.broadcast_to(self[""], rows)


def _blocks(archive: Archive, file: str, progress: Progress) -> Iterator[Block]:
    if not archive.has(file):
        return
    size = max(archive.size(file), 1)
    with archive.text(file) as (text, stream):
        try:
            for block in read_blocks(text, Dialect()):
                report(progress, stream.tell() / size)
                yield block
        except BadLine as bad:
            raise _line_error(archive, file, bad.line, "a quotation mark is not closed") from None


def _require_columns(archive: Archive, file: str, header: list[str], required: list[str]) -> None:
    for name in required:
        if name not in header:
            found = ",".join(header)[: 2 * LONGEST_QUOTATION]
            raise _line_error(
                archive,
                file,
                1,
                f"the column {name} is missing from “{found}”, which must be names with commas between",
            )


def _squared(archive: Archive, file: str, block: Block, width: int, least: int) -> Block:
    """Without blank rows, and with the empty cells that some writers leave off a row's end."""
    squared = Block([], [], [])
    for line, row in zip(block.lines, block.rows):
        if not "".join(row).strip(" \t\x1a"):
            continue
        if len(row) < least or "".join(row[width:]).strip():
            raise _line_error(archive, file, line, f"it has {len(row)} cells, and the header has {width}")
        squared.lines.append(line)
        squared.rows.append(row[:width] + [""] * (width - len(row)))
    return squared


def _line_error(archive: Archive, file: str, line: int, fault: str) -> InputError:
    return archive.error(f"{file}, line {line}: {fault}. Correct that line, or download the feed again.")
