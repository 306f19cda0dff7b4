"""The map's legend, which also counts who gains and who loses, and chooses against what."""

from __future__ import annotations

from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent
from qgis.PyQt.QtWidgets import QComboBox, QFrame, QGridLayout, QWidget

from ...bridge.words import tr
from ...ui.colours import INK, MUTED
from ...ui.demand.drawing import SYMBOLS
from .. import phrases
from ..map.demand_picture import SYMBOL_COLOURS, SYMBOL_SHAPES, Fate
from ..map.shapes import outline
from ..model.figures import Reference
from ..model.session import Session
from .parts import Line, card, paragraph, row


class MapKey(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        layout = card(self, "cmclpKey")
        self._choice = QComboBox()
        self._choice.setObjectName("cmclpReference")
        self._choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._choice.activated.connect(self._choose)
        label = paragraph("cmclpReferenceLabel", MUTED)
        label.setText(tr("The map compares with"))
        label.setWordWrap(False)
        label.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        layout.addLayout(row(label, self._choice, stretched=1))
        grid = QGridLayout()
        grid.setSpacing(3)
        self._lines = {}
        for place, fate in enumerate((Fate.GAINED, Fate.LOST, Fate.SERVED, Fate.UNSERVED)):
            self._lines[fate] = Line(f"cmclp{fate.name.title()}", is_bold=fate >= Fate.GAINED, colour=INK)
            shape = SYMBOL_SHAPES[fate] if session.subject.drawing.kind == SYMBOLS else "square"
            grid.addWidget(_Swatch(shape, SYMBOL_COLOURS[fate]), place // 2, 2 * (place % 2))
            grid.addWidget(self._lines[fate], place // 2, 2 * (place % 2) + 1)
            grid.setColumnStretch(2 * (place % 2) + 1, 1)
        layout.addLayout(grid)
        self._lines[Fate.UNSERVED].show_text(tr("still unserved"))
        session.judged.connect(self._count)
        session.versions_changed.connect(self._list)
        self._list()
        self._count()

    def _fixed(self) -> list[Reference]:
        session = self._session
        first = Reference.of(session.subject.first_name, session.judge.first.figures)
        return [first] if session.subject.starts_from_today else [first, session.judge.today]

    def _list(self) -> None:
        """If the version that was compared with has gone or changed, the map goes back to the first plan."""
        session = self._session
        was_version = self._choice.currentIndex() >= len(self._fixed())
        place = max(self._choice.currentIndex(), 0)
        name = self._choice.currentText()
        self._choice.clear()
        self._choice.addItems([*(each.name for each in self._fixed()), *session.versions.named])
        if was_version:
            names = list(session.versions.named)
            place = len(self._fixed()) + names.index(name) if name in names else 0
            self._choose(place)
        self._choice.setCurrentIndex(place)

    def _choose(self, place: int) -> None:
        fixed = self._fixed()
        if place < len(fixed):
            self._session.compare_with(fixed[place])
        else:
            self._session.compare_with_version(self._choice.itemText(place))

    def _count(self) -> None:
        session = self._session
        readings = phrases.gainers_and_losers(session.subject, session.change)
        for fate, reading in zip((Fate.GAINED, Fate.LOST), readings):
            count = phrases.marked(reading, session.figures.is_provisional).value
            self._lines[fate].show_text(f"{count} {reading.caption}")
        self._lines[Fate.SERVED].show_text(tr("the same trip") if session.change.is_in_trips else tr("still served"))


class _Swatch(QWidget):
    def __init__(self, shape: str, colour: str) -> None:
        super().__init__()
        self._shape = shape
        self._colour = colour
        self.setFixedSize(16, 16)

    def paintEvent(self, _event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillPath(outline(self._shape, QPointF(8, 8), 5.5), QColor(self._colour))
        painter.end()
