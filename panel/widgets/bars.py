"""A list of named bars. It paints only the rows in view, so a thousand of them follow a drag as quickly as five."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter
from qgis.PyQt.QtWidgets import QAbstractScrollArea, QFrame

from ...ui.colours import INK, MUTED, OVERLOADED, PALE

PADDING = 8
BAR_HEIGHT = 4
SELECTED = "#fff6cc"


class Bar(NamedTuple):
    name: str
    text: str
    share: float
    colour: str = INK
    mark: float | None = None
    """A share that is ticked, such as a floor."""
    is_selected: bool = False


class Bars(QAbstractScrollArea):
    clicked = pyqtSignal(int)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setObjectName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.count = 0
        self.is_provisional = False
        self.bar_at: Callable[[int], Bar] = lambda _row: Bar("", "", 0.0)
        self._when_empty = ""

    @property
    def row_height(self) -> int:
        return int(self.fontMetrics().height()) + BAR_HEIGHT + 7

    def show_rows(self, count: int, bar_at: Callable[[int], Bar], when_empty: str = "") -> None:
        self.count = count
        self.bar_at = bar_at
        self._when_empty = when_empty
        self._fit()
        self.viewport().update()

    def _fit(self) -> None:
        bar = self.verticalScrollBar()
        bar.setRange(0, max(self.count * self.row_height - self.viewport().height(), 0))
        bar.setPageStep(self.viewport().height())
        bar.setSingleStep(self.row_height)

    def resizeEvent(self, _event: Any) -> None:
        self._fit()

    def mouseReleaseEvent(self, event: Any) -> None:
        row = (event.pos().y() + self.verticalScrollBar().value()) // self.row_height
        if 0 <= row < self.count:
            self.clicked.emit(row)

    def paintEvent(self, _event: Any) -> None:
        view = self.viewport()
        painter = QPainter(view)
        painter.fillRect(view.rect(), QColor("white"))
        if not self.count:
            painter.setPen(QColor(MUTED))
            painter.drawText(
                view.rect().adjusted(PADDING, PADDING, -PADDING, 0), Qt.TextFlag.TextWordWrap, self._when_empty
            )
        scrolled = self.verticalScrollBar().value()
        height = self.row_height
        for row in range(scrolled // height, min((scrolled + view.height()) // height + 1, self.count)):
            self._paint_bar(painter, self.bar_at(row), QRectF(0, row * height - scrolled, view.width(), height))
        painter.end()

    def _paint_bar(self, painter: QPainter, bar: Bar, whole: QRectF) -> None:
        if bar.is_selected:
            painter.fillRect(whole, QColor(SELECTED))
        box = whole.adjusted(PADDING, 2, -PADDING, -3)
        metrics = self.fontMetrics()
        figure_font = self.font()
        figure_font.setItalic(self.is_provisional)
        room = int(box.width()) - metrics.horizontalAdvance(bar.text) - PADDING
        painter.setPen(QColor(INK))
        painter.drawText(
            box, Qt.AlignmentFlag.AlignLeft, metrics.elidedText(bar.name, Qt.TextElideMode.ElideRight, room)
        )
        painter.setPen(QColor(MUTED if self.is_provisional else INK))
        painter.setFont(figure_font)
        painter.drawText(box, Qt.AlignmentFlag.AlignRight, bar.text)
        painter.setFont(self.font())
        track = QRectF(box.left(), box.bottom() - BAR_HEIGHT, box.width(), BAR_HEIGHT)
        painter.fillRect(track, QColor(PALE))
        painter.fillRect(track.adjusted(0, 0, -track.width() * (1 - min(bar.share, 1.0)), 0), QColor(bar.colour))
        if bar.mark is not None:
            tick = QRectF(track.left() + bar.mark * track.width() - 1, track.top() - 1, 2, BAR_HEIGHT + 3)
            painter.fillRect(tick, QColor(OVERLOADED))
