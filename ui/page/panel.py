"""The legend and the lists of a page, in a column beside its maps or a strip beneath them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import QgsFillSymbol, QgsLayoutItemPicture, QgsLayoutItemShape
from qgis.PyQt.QtCore import Qt

from ...bridge.words import tr
from ..colours import BUILT, INK, MUTED
from ..maps.framing import Box
from ..maps.legend import Entry, Legend, Ramp
from ..report.picture import swatch_png
from ..styles.symbols import text_format
from .blocks import Block, Row
from .items import Canvas, elided, text_width

HEADING = 5.5
NOTE = 3.4
SHADE_ROW = 4.4
ENTRY_ROW = 4.6
SWATCH = 6.0
TALL_ROW = 6.0
ROW = 4.3
BAR = 1.5
SHORTEST_BAR = 16.0
DISC = 3.5
"""Millimetres. A tall row has its bar beneath its words, where there is no room between them."""
SWATCH_DPI = 500
FEWEST_ROWS = 3
MOST_ROWS = 80
"""A list that has room for fewer is left out, and no page has room for more."""


def legend_height(legend: Legend, width: float) -> float:
    ramps = sum(HEADING + SHADE_ROW * len(ramp.rows) + NOTE for ramp in legend.ramps)
    return ramps + ENTRY_ROW * math.ceil(len(legend.entries) / _columns(legend, width)) + NOTE * bool(legend.note)


def _columns(legend: Legend, width: float) -> int:
    widest = max((text_width(entry.label, text_format(7, INK)) for entry in legend.entries), default=width)
    return max(1, int(width // (widest + SWATCH + 2)))


def add_legend(canvas: Canvas, legend: Legend, left: float, top: float, width: float) -> None:
    for ramp in legend.ramps:
        top = _add_ramp(canvas, ramp, left, top, width)
    columns = _columns(legend, width)
    rows = math.ceil(len(legend.entries) / columns)
    for position, entry in enumerate(legend.entries):
        column, row = divmod(position, rows)
        _add_entry(canvas, entry, (left + column * width / columns, top + row * ENTRY_ROW, width / columns, ENTRY_ROW))
    note = text_format(6, MUTED)
    canvas.label([elided(legend.note, note, width)], (left, top + rows * ENTRY_ROW + 0.5, width, NOTE), note)


def _add_heading(canvas: Canvas, words: Sequence[str], left: float, top: float, width: float) -> None:
    text = text_format(8, INK, bold=True)
    if max(text_width(each, text) for each in words) > width:
        text = text_format(7, INK, bold=True)
    canvas.label([elided(each, text, width) for each in words], (left, top, width, HEADING), text)


def _add_ramp(canvas: Canvas, ramp: Ramp, left: float, top: float, width: float) -> float:
    """Returns where it ends."""
    text = text_format(7, INK)
    _add_heading(canvas, [ramp.title], left, top, width)
    names = min(max(text_width(row.label, text) + 1.0 if row.label else 0.0 for row in ramp.rows), 0.45 * width)
    step = min((width - names) / (len(ramp.breaks) + 1), 11.0)
    top += HEADING - 0.6
    for row in ramp.rows:
        canvas.label([elided(row.label, text, names)], (left, top + 0.3, names, SHADE_ROW), text)
        for position, symbol in enumerate(row.symbols):
            canvas.shape(symbol, (left + names + position * step, top, step - 0.3, SHADE_ROW - 1))
        top += SHADE_ROW
    fits = all(text_width(value, text_format(6, MUTED)) < step - 0.5 for value in ramp.breaks)
    for position, value in enumerate(ramp.breaks):
        box = (left + names + position * step, top - 0.6, 2 * step, NOTE)
        canvas.label([value], box, text_format(6 if fits else 5, MUTED), Qt.AlignmentFlag.AlignHCenter)
    return top + NOTE + 0.6


def _add_entry(canvas: Canvas, entry: Entry, box: Box) -> None:
    left, top, width, height = box
    if isinstance(entry.symbol, QgsFillSymbol):
        canvas.shape(entry.symbol, (left + 0.2, top + 0.8, SWATCH - 1.9, height - 1.6))
    else:
        picture = QgsLayoutItemPicture(canvas.layout)
        image = swatch_png(entry.symbol, height, SWATCH_DPI)
        picture.setPicturePath(f"base64:{image}", QgsLayoutItemPicture.Format.FormatRaster)
        canvas.place(picture, (left, top, height, height))
    text = text_format(7, INK)
    canvas.label([elided(entry.label, text, width - SWATCH)], (left + SWATCH, top + 0.9, width - SWATCH, height), text)


class Listing:
    """One block, as it is on each page, set in a column of some width."""

    def __init__(self, blocks: Sequence[Block], width: float) -> None:
        self.blocks = blocks
        self.count = max(len(block.rows) for block in blocks)
        self._width = width
        self._text = text_format(7, INK)
        rows = [row for block in blocks for row in block.rows[:MOST_ROWS]]
        self._indent = DISC + 1.2 if any(row.step for row in rows) else 0.0
        self._names = self._indent + max((text_width(row.name, self._text) for row in rows), default=0.0) + 1
        self._figures = max((text_width(row.figure, self._text) for row in rows), default=0.0) + 1
        self._is_tall = any(row.bar for row in rows) and self._names + SHORTEST_BAR + self._figures > width
        self._pitch = TALL_ROW if self._is_tall else ROW

    def height(self, most_rows: int = MOST_ROWS) -> float:
        has_note = self.count > most_rows or any(block.footnote for block in self.blocks)
        return HEADING + self._pitch * min(self.count, most_rows) + NOTE * has_note

    def least_height(self) -> float:
        return self.height(FEWEST_ROWS if self.blocks[0].is_divisible else MOST_ROWS)

    def rows_in(self, height: float) -> int:
        if self.height() <= height + 1e-6:
            return min(self.count, MOST_ROWS)
        return int((height - HEADING - NOTE + 1e-6) // self._pitch)

    def add(self, canvas: Canvas, boxes: Sequence[Box]) -> None:
        """A heading, and as many rows as fit the boxes. A footnote counts the others."""
        _add_heading(canvas, [block.title for block in self.blocks], *boxes[0][:3])
        each = min(self.rows_in(boxes[0][3]), math.ceil(self.count / len(boxes)))
        shown = min(each * len(boxes), self.count)
        for position in range(shown):
            left, top = boxes[position // each][:2]
            rows = [block.rows[position] if position < len(block.rows) else Row("", "") for block in self.blocks]
            self._add_row(canvas, rows, left, top + HEADING + position % each * self._pitch)
        text = text_format(6, MUTED)
        notes = []
        for block in self.blocks:
            rest = tr("And {count:,} more.").format(count=len(block.rows) - shown) if len(block.rows) > shown else ""
            notes.append(elided(f"{rest} {block.footnote}", text, self._width))
        left, top = boxes[-1][:2]
        canvas.label(notes, (left, top + HEADING + each * self._pitch, self._width, NOTE), text)

    def _add_row(self, canvas: Canvas, rows: list[Row], left: float, top: float) -> None:
        text = self._text
        width = self._width - self._indent
        figures = [elided(row.figure, text, width - min(text_width(row.name, text) + 2, 0.4 * width)) for row in rows]
        names = [elided(row.name, text, width - text_width(each, text) - 0.5) for row, each in zip(rows, figures)]
        canvas.label(names, (left + self._indent, top, width, ROW), text)
        canvas.label(figures, (left + self._indent, top, width, ROW), text, Qt.AlignmentFlag.AlignRight)
        box = (left + self._names, top + 0.4, self._width - self._names - self._figures, BAR + 0.6)
        if self._is_tall:
            box = (left + self._indent, top + 3.2, width, BAR)
        colours = [row.colour or block.colour for row, block in zip(rows, self.blocks)]
        canvas.bar([row.bar for row in rows], colours, box)
        _add_disc(canvas, [row.step for row in rows], left, top + (0.4 if self._is_tall else -0.3))


def _add_disc(canvas: Canvas, steps: list[str], left: float, top: float) -> None:
    """A facility's number, as the map shows it."""
    if any(steps):
        look = QgsFillSymbol.createSimple({"color": BUILT, "outline_color": INK, "outline_width": "0.15"})
        disc = canvas.shape(look, (left, top, DISC, DISC))
        disc.setShapeType(QgsLayoutItemShape.Shape.Ellipse)
        canvas.show_on(disc, [bool(step) for step in steps])
        box = (left - DISC, top + 0.55, 3 * DISC, DISC)
        canvas.label(steps, box, text_format(6, INK, bold=True), Qt.AlignmentFlag.AlignHCenter)
