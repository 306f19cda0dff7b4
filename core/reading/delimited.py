"""Splitting delimited text into rows of cells, with no row lost and no cell converted."""

from __future__ import annotations

import csv
import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .numbers import is_number

LINES_AT_ONCE = 250
"""Rows that live longer than this draw the garbage collector, which doubles the time for a large file."""
LONGEST_CELL = 2_000
"""A quote that is still open after this many lines is taken to be unclosed."""


class BadLine(ValueError):
    """A line that cannot be read as one row. `fault` is one of the names below."""

    UNCLOSED = "unclosed"
    SWALLOWING = "swallowing"

    def __init__(self, line: int, fault: str) -> None:
        super().__init__(f"line {line}: {fault} quote")
        self.line = line
        self.fault = fault


@dataclass(frozen=True)
class Dialect:
    """Any one of `delimiters` parts two cells, and any one of `quotes` may enclose a cell."""

    delimiters: str = ","
    quotes: str = '"'
    escapes: str = '"'
    pattern: str = ""
    """A regular expression that takes the place of all three: a delimiter, or from `^` on, a group for each cell."""
    skip_empty: bool = False


class Block(NamedTuple):
    lines: list[int]
    """The line on which each row begins, from 1."""
    rows: list[list[str]]
    strays: list[int]
    """The lines with a quote that encloses nothing. It is kept as a letter of its cell."""


def read_blocks(text: Iterable[str], dialect: Dialect, skip_lines: int = 0) -> Iterator[Block]:
    """Every row of the text. Empty lines are no rows."""
    return _Reader(text, dialect, skip_lines).blocks()


class _Split(NamedTuple):
    cells: list[str]
    stray: bool
    open: bool
    """Whether the first stray quote begins a cell, and so may be closed on a later line."""


class _Reader:
    def __init__(self, text: Iterable[str], dialect: Dialect, skip_lines: int) -> None:
        self._dialect = dialect
        self._width = 0
        self._source = itertools.islice(enumerate(text, start=1), skip_lines, None)
        self._ahead: deque[tuple[int, str]] = deque()
        apart = re.escape(dialect.delimiters)
        escapes = "".join(set(dialect.escapes) - set(dialect.quotes))
        blank = "".join(set(" \t") - set(dialect.delimiters))
        space = f"[{blank}]*" if blank else ""
        escaped = [f"[{re.escape(escapes)}]."] if escapes else []
        inside = {}
        for quote in dialect.quotes:
            plain = f"[^{re.escape(quote + escapes)}]*"
            marks = [*escaped]
            marks += [re.escape(2 * quote)] if quote in dialect.escapes else []
            inside[re.escape(quote)] = f"{plain}(?:(?:{'|'.join(marks)}){plain})*" if marks else plain
        quoted = "|".join(f"{quote}{body}{quote}" for quote, body in inside.items()) or "(?!)"
        opened = "|".join(f"{quote}{body}" for quote, body in inside.items()) or "(?!)"
        bare = "|".join([*escaped, f"[^{apart}]"]) if escapes else f"[^{apart}]"
        self._cell = re.compile(rf"{space}({quoted}){space}(?=[{apart}]|\Z)|(?:{bare})*", re.DOTALL)
        self._opening = re.compile(rf"{space}(?:{opened})\Z", re.DOTALL)
        self._escape = re.compile(f"[{re.escape(escapes)}](.)", re.DOTALL) if escapes else None
        self._ordinary = len(dialect.delimiters) == 1 and dialect.quotes == dialect.escapes == '"'

    def blocks(self) -> Iterator[Block]:
        while numbered := [*self._ahead, *itertools.islice(self._source, LINES_AT_ONCE)]:
            self._ahead.clear()
            block = self._in_bulk(numbered) or self._line_by_line(numbered)
            if self._dialect.skip_empty:
                block.rows[:] = [list(filter(None, row)) for row in block.rows]
            if block.rows:
                self._width = self._width or len(block.rows[0])
                yield block

    def _in_bulk(self, numbered: list[tuple[int, str]]) -> Block | None:
        """The quick way, for lines that are each one row with no quote left in any cell."""
        if not self._ordinary or self._dialect.pattern:
            return None
        lines, texts = zip(*numbered)
        try:
            rows = list(csv.reader(texts, delimiter=self._dialect.delimiters, strict=True))
        except csv.Error:
            return None
        if len(rows) != len(lines) or '"' in "".join(itertools.chain.from_iterable(rows)):
            return None
        return Block(list(itertools.compress(lines, rows)), list(filter(None, rows)), [])

    def _line_by_line(self, numbered: list[tuple[int, str]]) -> Block:
        block = Block([], [], [])
        last = numbered[-1][0]
        self._ahead.extend(numbered)
        while self._ahead and self._ahead[0][0] <= last:
            line, text = self._ahead.popleft()
            if text := text.rstrip("\n"):
                split = self._split(text)
                split = self._continued(line, text, split) if split.open else split
                self._width = self._width or len(split.cells)
                block.lines.append(line)
                block.rows.append(split.cells)
                block.strays.extend([line] * split.stray)
        return block

    def _continued(self, line: int, text: str, alone: _Split) -> _Split:
        """A row whose quoted cell runs over several lines, or else the line alone if that makes a whole row."""
        texts = [text]
        joined = alone
        self._ahead.extend(itertools.islice(self._source, max(LONGEST_CELL - len(self._ahead), 0)))
        for _, more in itertools.islice(self._ahead, LONGEST_CELL):
            texts.append(more.rstrip("\n"))
            if any(quote in more for quote in self._dialect.quotes):
                joined = self._split("\n".join(texts))
                if not joined.open:
                    break
        if joined.stray:
            if len(alone.cells) != self._width:
                raise BadLine(line, BadLine.UNCLOSED)
            return alone
        if self._are_rows([self._split(each).cells for each in texts if each]):
            raise BadLine(line, BadLine.SWALLOWING)
        for _ in texts[1:]:
            self._ahead.popleft()
        return joined

    def _are_rows(self, rows: list[list[str]]) -> bool:
        """Whether the lines of one cell are each as wide as a row, and have a column of numbers in common."""
        whole = all(len(row) == self._width for row in rows)
        return whole and any(all(map(is_number, column)) for column in zip(*rows))

    def _split(self, text: str) -> _Split:
        dialect = self._dialect
        if dialect.pattern.startswith("^"):
            found = re.search(dialect.pattern, text)
            return _Split(list(found.groups("")) if found else [text], False, False)
        if dialect.pattern:
            step = re.compile(dialect.pattern).groups + 1  # `split` also gives what the delimiter's groups hold
            return _Split(re.split(dialect.pattern, text)[::step], False, False)
        cells = []
        stray = False
        is_open = False
        position = 0
        while position <= len(text) and (found := self._cell.match(text, position)):
            if found[1]:
                cell = found[1][1:-1].replace(2 * found[1][0], found[1][0])
            else:
                cell = found[0]
                bare = self._escape.sub("", cell) if self._escape else cell
                if not stray and any(quote in bare for quote in dialect.quotes):
                    stray = True
                    is_open = bool(self._opening.match(text, position))
            cells.append(self._escape.sub(r"\1", cell) if self._escape else cell)
            position = found.end() + 1
        return _Split(cells, stray, is_open)
