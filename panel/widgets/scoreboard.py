"""The few large figures that follow the hand."""

from __future__ import annotations

import math

from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent
from qgis.PyQt.QtWidgets import QFrame, QGridLayout, QWidget

from ...bridge.words import tr
from ...ui.colours import INK, MUTED, QUIET_SYMBOL
from .. import phrases
from ..map.demand_picture import SYMBOL_COLOURS, Fate
from ..model.session import Session
from .parts import Line, card, colour_of, paragraph, row

UNSERVED_TINT = "#f9c9a3"


class Scoreboard(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        layout = card(self, "cmclpScoreboard")
        self._source = Line("cmclpSource", is_bold=True, colour=MUTED)
        self._state = Line("cmclpState", 0.9, colour=MUTED)
        self._state.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._headline = Line("cmclpHeadline", 3.6, is_bold=True)
        self._caption = paragraph("cmclpCaption", INK, lines=2)
        self._bar = _ShareBar()
        top = row(self._source, self._state)
        top.setStretch(0, 3)
        top.setStretch(1, 2)
        layout.addLayout(top)
        for widget in (self._headline, self._caption, self._bar):
            layout.addWidget(widget)
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setContentsMargins(0, 4, 0, 0)
        self._tiles = []
        for place, name in enumerate(("cmclpAgainstFirst", "cmclpAgainstToday", "cmclpResources", "cmclpAside")):
            tile = Line(name, 1.8, is_bold=True), Line(f"{name}Caption", 0.9, colour=MUTED)
            for offset, line in enumerate(tile):
                grid.addWidget(line, 3 * (place // 2) + offset, place % 2)
            self._tiles.append(tile)
        grid.setRowMinimumHeight(2, 6)
        layout.addLayout(grid)
        self._lowest = Line("cmclpLowest", colour=INK)
        layout.addWidget(self._lowest)
        self._lowest.setVisible(session.subject.study.districts is not None)
        session.judged.connect(self._refresh)
        session.moved.connect(self._show_state)
        session.changed.connect(self._show_state)
        self._refresh()

    def _refresh(self) -> None:
        session = self._session
        subject = session.subject
        figures = session.figures
        headline = phrases.headline(subject, figures)
        self._headline.show_text(headline.value, INK)
        self._caption.setText(headline.caption)
        for (value, caption), reading in zip(self._tiles, phrases.tiles(subject, session.judge, figures)):
            value.show_text(reading.value, colour_of(reading))
            caption.show_text(reading.caption)
        if math.isclose(figures.covered, subject.problem.total_demand):
            self._lowest.show_text(tr("Every district is served in full."))
        elif (lowest := phrases.lowest_district(subject, figures)) is not None:
            self._lowest.show_text(
                tr("Least served: {district}, at {share}").format(district=lowest.caption, share=lowest.value)
            )
        change = session.change
        total = subject.problem.total_demand or 1.0
        self._bar.show_shares(change.kept / total, change.gained / total, change.lost / total)
        self._show_state()

    def _show_state(self) -> None:
        session = self._session
        figures = session.figures
        state = tr("≈ provisional") if figures.is_provisional else ""
        if session.is_behind and not (session.is_quick and session.trial):
            state = tr("measuring…") if session.is_working else tr("out of date")
        self._source.show_text(session.shown.source or tr("Made by hand"))
        self._state.show_text(state)
        self._state.setToolTip(tr("Provisional figures are replaced once everybody has been given a facility."))


class _ShareBar(QWidget):
    """All the demand from left to right, in the map's colours: served, gaining, losing, unserved."""

    def __init__(self) -> None:
        super().__init__()
        self._shares = (0.0, 0.0, 0.0)
        self.setFixedHeight(9)

    def show_shares(self, kept: float, gained: float, lost: float) -> None:
        self._shares = kept, gained, lost
        self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), QColor(UNSERVED_TINT))
        left = 0.0
        for share, colour in zip(self._shares, (QUIET_SYMBOL, SYMBOL_COLOURS[Fate.GAINED], SYMBOL_COLOURS[Fate.LOST])):
            painter.fillRect(QRectF(left, 0, share * self.width(), self.height()), QColor(colour))
            left += share * self.width()
        painter.end()
