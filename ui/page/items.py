"""Text and bars on a page."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItemLabel,
    QgsLayoutItemShape,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

from ...bridge.compat import set_label_text
from ..colours import ACCENT, INK, MUTED, RULE
from ..digest import Block

MM_PER_POINT = 25.4 / 72
ROW, BLOCK_TITLE = 3.9, 6.0

Box = tuple[float, float, float, float]
"""Left, top, width and height in millimetres."""


def text_format(size: float, colour: str, bold: bool = False) -> QgsTextFormat:
    text, font = QgsTextFormat(), QFont()
    font.setBold(bold)
    text.setFont(font)
    text.setSize(size)
    text.setColor(QColor(colour))
    return text


def place(layout: QgsPrintLayout, item: Any, box: Box) -> None:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))


def add_label(layout: QgsPrintLayout, words: str, box: Box, text: QgsTextFormat) -> QgsLayoutItemLabel:
    label = QgsLayoutItemLabel(layout)
    # A label evaluates what stands between [% and %], and replaces $CURRENT_DATE. The user's words stay words.
    label.setText(re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% '{found[0]}' %]", words))
    set_label_text(label, text)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    place(layout, label, box)
    return label


def _width(words: str, text: QgsTextFormat) -> float:
    font = text.font()
    font.setPixelSize(100)
    return float(QFontMetricsF(font).horizontalAdvance(words) / 100 * MM_PER_POINT * text.size())


def add_heading(layout: QgsPrintLayout, words: str, box: Box, largest: float, colour: str) -> None:
    """On one line, or if that would make it too small, on two."""
    fitting = 0.96 * box[2] / max(_width(words, text_format(1, colour, bold=True)), 1e-9)
    size = min(largest, fitting) if fitting >= 0.6 * largest else min(0.6 * largest, 1.8 * fitting)
    add_label(layout, words, box, text_format(int(size) or 1, colour, bold=True)).setVAlign(
        Qt.AlignmentFlag.AlignVCenter
    )


def _add_bar(layout: QgsPrintLayout, box: Box, colour: str) -> None:
    bar = QgsLayoutItemShape(layout)
    bar.setSymbol(QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}))
    place(layout, bar, box)


def add_block(layout: QgsPrintLayout, block: Block, box: Box) -> None:
    """A title, and a name, a bar and a figure for each row."""
    left, top, width, _ = box
    text = text_format(7, INK)
    _add_bar(layout, (left, top, width, 0.25), RULE)
    add_label(layout, block.title, (left, top + 1, width, BLOCK_TITLE - 1), text_format(8, INK, bold=True))
    figures = 1.1 * max(_width(row.figure, text) for row in block.rows) + 1
    names = min(1.1 * max(_width(row.name, text) for row in block.rows) + 2, 0.7 * (width - figures))
    for index, row in enumerate(block.rows):
        y, name = top + BLOCK_TITLE + index * ROW, " ".join(row.name.split())
        while 1.08 * _width(name, text) > names and len(name) > 2:
            name = name[: min(len(name) - 2, 200)] + "…"
        add_label(layout, name, (left, y, names, ROW), text)
        if row.bar > 0:
            _add_bar(layout, (left + names, y + 0.5, row.bar * (width - names - figures - 1), ROW - 1.6), ACCENT)
        add_label(layout, row.figure, (left + width - figures, y, figures, ROW), text).setHAlign(
            Qt.AlignmentFlag.AlignRight
        )
    if block.footnote:
        add_label(
            layout,
            block.footnote,
            (left, top + BLOCK_TITLE + len(block.rows) * ROW, width, 2 * ROW),
            text_format(7, MUTED),
        )
