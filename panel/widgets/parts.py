"""Small pieces that the dock's widgets share."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent, QPalette
from qgis.PyQt.QtWidgets import QBoxLayout, QFrame, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from ...ui.colours import OVERLOADED, RULE
from ..phrases import MERIT_COLOURS, Reading

SMALLEST_FIT = 0.55
"""A figure that is too long for its place shrinks to at most this share of its size, and is then cut short."""


def colour_of(reading: Reading) -> str:
    return OVERLOADED if reading.is_broken else MERIT_COLOURS[reading.merit]


class Line(QLabel):
    """One line of plain text that never moves its neighbours, however often it changes."""

    def __init__(self, name: str, scale: float = 1.0, is_bold: bool = False, colour: str = "") -> None:
        super().__init__()
        self.setObjectName(name)
        self.setTextFormat(Qt.TextFormat.PlainText)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(is_bold)
        self.setFont(font)
        self.setFixedHeight(QFontMetrics(font).height())
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._may_shrink = scale > 1.2
        self._colour = colour

    def show_text(self, text: str, colour: str = "") -> None:
        self._colour = colour or self._colour
        self.setText(text)
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        font = self.font()
        needed = QFontMetrics(font).horizontalAdvance(self.text()) + 4
        if self._may_shrink and needed > self.width():
            font.setPointSizeF(font.pointSizeF() * max(0.95 * self.width() / needed, SMALLEST_FIT))
        painter = QPainter(self)
        painter.setFont(font)
        painter.setPen(QColor(self._colour) if self._colour else self.palette().color(QPalette.ColorRole.WindowText))
        text = QFontMetrics(font).elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        painter.drawText(self.rect(), self.alignment(), text)
        painter.end()


def paragraph(name: str, colour: str = "", lines: int = 0) -> QLabel:
    """Plain text that wraps. With a number of `lines` it keeps that height."""
    label = QLabel()
    label.setObjectName(name)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
    if colour:
        label.setStyleSheet(f"color: {colour}; background: transparent")
    if lines:
        label.setFixedHeight(lines * label.fontMetrics().lineSpacing() + 2)
    return label


def button(name: str, text: str, hint: str, slot: Callable[[], None]) -> QPushButton:
    made = QPushButton(text)
    made.setObjectName(name)
    made.setToolTip(hint)
    made.clicked.connect(lambda _checked=False: slot())
    return made


def card(frame: QFrame, name: str) -> QVBoxLayout:
    """White in any theme, since the figures have the map's colours."""
    frame.setObjectName(name)
    frame.setStyleSheet(f"QFrame#{name} {{ background: white; border: 1px solid {RULE}; border-radius: 6px }}")
    layout = QVBoxLayout(frame)
    layout.setContentsMargins(10, 8, 10, 8)
    layout.setSpacing(3)
    return layout


def row(*widgets: QWidget, stretched: int | None = None) -> QBoxLayout:
    layout = QHBoxLayout()
    layout.setSpacing(4)
    for place, widget in enumerate(widgets):
        layout.addWidget(widget, int(place == stretched))
    return layout
