"""Text and shapes in a layout. Each is given a value for every page, since an atlas has many."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsExpressionContextUtils,
    QgsFillSymbol,
    QgsLayoutItemLabel,
    QgsLayoutItemShape,
    QgsLayoutObject,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProperty,
    QgsSymbolLayer,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFontMetricsF

from ...bridge.compat import set_label_text
from ..maps.framing import Box

MM_PER_POINT = 25.4 / 72
SPARE_WIDTH = 1.04
"""A layout sets text a little wider than it measures here."""


def text_width(words: str, text: QgsTextFormat) -> float:
    font = text.font()
    font.setPixelSize(100)
    return float(SPARE_WIDTH * QFontMetricsF(font).horizontalAdvance(words) / 100 * MM_PER_POINT * text.size())


def line_height(text: QgsTextFormat) -> float:
    font = text.font()
    font.setPixelSize(100)
    return float(QFontMetricsF(font).lineSpacing() / 100 * MM_PER_POINT * text.size())


def elided(words: str, text: QgsTextFormat, width: float) -> str:
    font = text.font()
    font.setPixelSize(100)
    pixels = 100 * width / (SPARE_WIDTH * MM_PER_POINT * text.size())
    return str(QFontMetricsF(font).elidedText(" ".join(words.split()), Qt.TextElideMode.ElideRight, pixels))


def wrapped(words: str, text: QgsTextFormat, width: float) -> list[str]:
    """The lines are broken here, so that their number is known before the page is divided."""
    lines: list[str] = []
    for word in words.split():
        if lines and text_width(f"{lines[-1]} {word}", text) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(elided(word, text, width))
    return lines


def balanced(words: str, text: QgsTextFormat, width: float) -> list[str]:
    """In as few lines as `wrapped`, of about one length."""
    lines = wrapped(words, text, width)
    longest_word = max((text_width(word, text) for word in words.split()), default=0.0)
    for share in (0.9, 0.8, 0.7, 0.6):
        narrower = wrapped(words, text, share * width)
        if len(narrower) == len(lines) and longest_word <= share * width:
            lines = narrower
    return lines


class Canvas:
    """Adds items to a layout. What differs between an atlas's pages is kept in the layout's variables."""

    def __init__(self, layout: QgsPrintLayout, keys: Sequence[str], key_expression: str) -> None:
        """`key_expression` gives the one of the `keys` that stands for the present page."""
        self.layout = layout
        self._keys = keys
        self._key_expression = key_expression
        self._variables = 0

    def varying(self, values: Sequence[Any]) -> str:
        """An expression for the present page's value."""
        self._variables += 1
        name = f"cmclp_by_page_{self._variables}"
        QgsExpressionContextUtils.setLayoutVariable(self.layout, name, json.dumps(dict(zip(self._keys, values))))
        return f"map_get(from_json(@{name}), {self._key_expression})"

    def vary(self, item: Any, which: Any, values: Sequence[Any]) -> None:
        if len(set(values)) > 1:
            item.dataDefinedProperties().setProperty(which, QgsProperty.fromExpression(self.varying(values)))

    def place(self, item: Any, box: Box) -> None:
        self.layout.addLayoutItem(item)
        item.attemptMove(QgsLayoutPoint(*box[:2]))
        item.attemptResize(QgsLayoutSize(*box[2:]))

    def label(
        self, words: Sequence[str], box: Box, text: QgsTextFormat, align: Any = Qt.AlignmentFlag.AlignLeft
    ) -> QgsLayoutItemLabel | None:
        if not any(words):
            return None
        label = QgsLayoutItemLabel(self.layout)
        if len(set(words)) > 1:
            label.setText(f"[% {self.varying(words)} %]")
        else:
            # A label evaluates what stands between [% and %], and replaces $CURRENT_DATE. The user's words stay words.
            label.setText(re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% '{found[0]}' %]", words[0]))
        set_label_text(label, text)
        label.setMargin(0)
        label.setHAlign(align)
        self.place(label, box)
        return label

    def shape(self, symbol: QgsFillSymbol, box: Box) -> QgsLayoutItemShape:
        shape = QgsLayoutItemShape(self.layout)
        shape.setSymbol(symbol)
        self.place(shape, box)
        return shape

    def bar(self, shares: Sequence[float], colours: Sequence[str], box: Box) -> None:
        """Each page's share of the box's width."""
        if not any(shares):
            return
        symbol = QgsFillSymbol.createSimple({"color": colours[0], "outline_style": "no"})
        if len(set(colours)) > 1:
            colour = QgsProperty.fromExpression(self.varying(colours))
            symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyFillColor, colour)
        widths = [round(share * box[2], 2) for share in shares]
        bar = self.shape(symbol, (box[0], box[1], max(widths), box[3]))
        self.vary(bar, QgsLayoutObject.DataDefinedProperty.ItemWidth, widths)
        self.show_on(bar, [width > 0 for width in widths])

    def show_on(self, item: Any, pages: Sequence[bool]) -> None:
        self.vary(item, QgsLayoutObject.DataDefinedProperty.ExcludeFromExports, [not is_shown for is_shown in pages])
