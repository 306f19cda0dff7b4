"""Versions side by side: a small map of each, and the same figures beneath."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPixmap
from qgis.PyQt.QtWidgets import QDialog, QFrame, QGridLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from ...bridge.crs import lasting_crs
from ...bridge.words import percent, tr
from ...core.progress import Progress
from ...ui.colours import INK, MUTED, NO_DEMAND, OVERLOADED
from .. import phrases
from ..map.demand_picture import DemandPicture
from ..map.markers import Markers
from ..map.shapes import blank_image
from ..map.viewport import Projection, Viewport
from ..model.arrangement import Arrangement
from ..model.broken_rules import listed
from ..model.change import Change, change_of
from ..model.figures import Figures, Reference
from ..model.judge import Settled
from ..model.session import Session
from ..model.worker import Worker
from .parts import Line, button, card, colour_of, paragraph

MAP_SIZE = (290, 240)
MARKER_SCALE = 0.6
MOST_IN_VIEW = 4


class Column(NamedTuple):
    name: str
    arrangement: Arrangement


class SideBySide(QDialog):
    """It shows the versions as they are when it opens, each against the first plan."""

    def __init__(self, session: Session, projection: Projection, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("cmclpSideBySideWindow")
        self.setWindowTitle(tr("Versions side by side"))
        self._session = session
        self._projection = projection
        subject = session.subject
        columns = [Column(subject.first_name, subject.first), *map(Column._make, session.versions.named.items())]
        if all(column.arrangement.layout != session.present.layout for column in columns):
            columns.append(Column(tr("On the map now"), session.present))
        self._columns = columns
        self._note = paragraph("cmclpSideBySideNote")
        self._note.setText(tr("Working out the figures…"))
        self._area = QScrollArea()
        self._area.setWidgetResizable(True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        layout = QVBoxLayout(self)
        layout.addWidget(self._area, 1)
        layout.addWidget(self._note)
        self.resize(min(len(columns), MOST_IN_VIEW) * (MAP_SIZE[0] + 30) + 40, 700)
        self.worker = Worker()
        self.worker.failed.connect(self._note.setText)
        self.finished.connect(lambda _result: self.worker.cancel())
        known = [session.settled_if_known(column.arrangement) for column in columns]
        self.worker.follow(lambda progress: self._work(known, progress), self._show)

    def _work(self, known: list[Settled | None], progress: Progress) -> tuple[list[Settled], DemandPicture]:
        judge = self._session.judge
        settled = [each or judge.settle(column.arrangement, progress) for column, each in zip(self._columns, known)]
        with lasting_crs():
            spots = (each.spot for column in self._columns for each in column.arrangement.facilities)
            viewport = Viewport.around(
                np.vstack([self._projection.demand, self._projection.of_spots(spots)]), *MAP_SIZE
            )
            return settled, DemandPicture(self._session.subject, self._projection, viewport, progress)

    def _show(self, worked_out: tuple[list[Settled], DemandPicture]) -> None:
        settled, picture = worked_out
        table = QWidget()
        grid = QGridLayout(table)
        grid.setContentsMargins(0, 0, 0, 0)
        for place, (column, each) in enumerate(zip(self._columns, settled)):
            self._session.remember(each)
            grid.addWidget(self._card(column, each.figures, picture), 0, place)
        grid.setColumnStretch(len(settled), 1)
        self._area.setWidget(table)
        words = tr("Blue gains and purple loses {against}. Orange is unserved in both.")
        self._note.setText(words.format(against=phrases.against_first(self._session.subject)))

    def _card(self, column: Column, figures: Figures, picture: DemandPicture) -> QFrame:
        session = self._session
        frame = QFrame()
        layout = card(frame, "cmclpVersionCard")
        name = Line("cmclpVersionTitle", 1.2, is_bold=True, colour=INK)
        name.show_text(column.name)
        layout.addWidget(name)
        small_map = QLabel()
        small_map.setPixmap(QPixmap.fromImage(self._map(figures, picture)))
        layout.addWidget(small_map)
        reading = phrases.headline(session.subject, figures)
        headline = Line("cmclpVersionHeadline", 2.4, is_bold=True, colour=INK)
        headline.show_text(reading.value)
        caption = paragraph("cmclpVersionCaption", INK, lines=2)
        caption.setText(reading.caption)
        layout.addWidget(headline)
        layout.addWidget(caption)
        grid = QGridLayout()
        grid.setHorizontalSpacing(8)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)
        for place, reading in enumerate(self._readings(figures)):
            value = Line("cmclpVersionValue", is_bold=True, colour=colour_of(reading))
            value.setAlignment(Qt.AlignmentFlag.AlignRight)
            value.show_text(reading.value)
            words = Line("cmclpVersionWords", colour=MUTED)
            words.show_text(reading.caption)
            grid.addWidget(value, place, 0)
            grid.addWidget(words, place, 1)
        layout.addLayout(grid)
        layout.addSpacing(6)
        for colour, sentences in ((INK, self._differences(column.arrangement)), (OVERLOADED, figures.broken)):
            remarks = paragraph("cmclpVersionRemarks", colour)
            remarks.setText(" ".join(sentences))
            layout.addWidget(remarks)
        layout.addStretch()
        action = tr("going to “{name}”").format(name=column.name)
        layout.addWidget(
            button("cmclpShow", tr("Show on the map"), "", lambda: session.commit(column.arrangement, action))
        )
        frame.setFixedWidth(MAP_SIZE[0] + 22)
        return frame

    def _map(self, figures: Figures, picture: DemandPicture) -> QImage:
        session = self._session
        ratio = self.devicePixelRatioF()
        image = blank_image(*MAP_SIZE, ratio)
        image.fill(QColor(NO_DEMAND))
        painter = QPainter(image)
        painter.drawImage(QPointF(), picture.image(figures.served, self._change(figures).amounts, ratio))
        markers = Markers(painter, session.subject, self._projection, picture.viewport, MARKER_SCALE)
        markers.absences(figures.arrangement)
        markers.facilities(figures.arrangement, figures.loads)
        painter.end()
        return image

    def _change(self, figures: Figures) -> Change:
        return change_of(self._session.subject, figures, Reference.of("", self._session.judge.first.figures))

    def _readings(self, figures: Figures) -> list[phrases.Reading]:
        subject = self._session.subject
        readings = phrases.tiles(subject, self._session.judge, figures)
        readings[1:1] = phrases.gainers_and_losers(subject, self._change(figures))
        readings += [phrases.Reading(percent(each.percent, 100), each.name) for each in figures.scenarios]
        if (lowest := phrases.lowest_district(subject, figures)) is not None:
            readings.append(lowest._replace(caption=tr("lowest: {district}").format(district=lowest.caption)))
        return readings

    def _differences(self, arrangement: Arrangement) -> list[str]:
        subject = self._session.subject
        before = {each.spot: each for each in subject.first.facilities}
        after = {each.spot: each for each in arrangement.facilities}
        resized = [each for spot, each in after.items() if spot in before and before[spot].capacity != each.capacity]
        kinds = (
            (tr("With {names}."), [each for spot, each in after.items() if spot not in before]),
            (tr("Without {names}."), [each for spot, each in before.items() if spot not in after]),
            (tr("Another size at {names}."), resized),
        )
        return [words.format(names=listed(list(map(subject.name, these)))) for words, these in kinds if these]
