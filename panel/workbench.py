"""One open plan on the desktop: its session, what shows it, and the windows that it opens."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QDialog

from ..bridge.words import tr
from ..core.progress import Progress
from ..processing_provider.stored_runs.saving import Saving, Version
from ..ui.desktop.notices import Notices
from .map.hiding import HiddenPlans
from .map.overlay import Overlay
from .map.tool import AdjustTool
from .map.viewport import Projection
from .model.advice import Advice
from .model.arrangement import Spot
from .model.judge import Judge
from .model.saving import version_of
from .model.session import Session
from .model.subject import Subject
from .widgets.board import Board
from .widgets.save_dialog import SaveDialog
from .widgets.side_by_side import SideBySide


class Workbench:
    """It holds no layer, so the plan can be adjusted and saved even after its layers have been removed."""

    def __init__(self, iface: QgisInterface, subject: Subject, judge: Judge, projection: Projection) -> None:
        self._iface = iface
        self._canvas = iface.mapCanvas()
        self._notices = Notices(iface)
        self._earlier_tool = self._canvas.mapTool()
        self._window: QDialog | None = None
        self.session = Session(subject, judge, QgsProject.instance())
        self.advice = Advice(self.session)
        self.overlay = Overlay(self._canvas, self.session, self.advice, projection)
        self.tool = AdjustTool(self._canvas, self.session, self.overlay)
        self.board = Board(self.session, self.advice, self.tool)
        self._hidden = HiddenPlans(iface)
        self.session.told.connect(self._notices.tell)
        self.board.save.connect(self._ask_where_to_save)
        self.board.versions.side_by_side.connect(self._set_side_by_side)
        self.board.details.chosen.connect(self._go_to)
        self._canvas.setMapTool(self.tool)
        if self.session.history.to_undo:
            self._notices.tell(tr("The plan is as you left it. Undo takes it back to the start."))

    def end(self) -> None:
        if self._canvas.mapTool() is self.tool:
            self._canvas.unsetMapTool(self.tool)
            if self._earlier_tool is not None and not sip.isdeleted(self._earlier_tool):
                self._canvas.setMapTool(self._earlier_tool)
        self._close_window()
        self.session.end()
        self.advice.end()
        self.overlay.remove()
        self._hidden.restore()
        # This cuts every connection, so that no answer that is still on its way finds a widget.
        for each in (self.board, self.tool, self.advice, self.session):
            sip.delete(each)

    def _go_to(self, spot: Spot) -> None:
        self.session.select(spot)
        xy = self.overlay.projection.of_spots([spot])
        viewport = self.overlay.viewport
        if np.isfinite(xy).all() and not viewport.shows(viewport.pixels(xy)).all():
            self._canvas.setCenter(QgsPointXY(*xy[0].tolist()))
            self._canvas.refresh()

    def _close_window(self) -> None:
        if self._window is not None:
            self._window.reject()
            self._window.deleteLater()
        self._window = None

    def _open(self, window: QDialog) -> None:
        self._close_window()
        self._window = window
        window.show()

    def _set_side_by_side(self) -> None:
        self._open(SideBySide(self.session, self.overlay.projection, self._iface.mainWindow()))

    def _ask_where_to_save(self) -> None:
        session = self.session
        kept = [name for name, each in session.versions.named.items() if each == session.present]
        dialog = SaveDialog(kept[-1] if kept else tr("Adjusted plan"), self._iface.mainWindow())
        dialog.accepted.connect(lambda: self._save(dialog.name, dialog.path, dialog.has_page))
        self._open(dialog)

    def _save(self, name: str, path: Path | None, has_page: bool) -> None:
        """What is on the map now is saved, even if it is changed or the panel is closed before it has settled."""
        subject = self.session.subject
        judge = self.session.judge
        present = self.session.present
        settled = self.session.settled
        notices = self._notices

        def version(progress: Progress) -> Version:
            return version_of(subject, settled or judge.settle(present, progress), name)

        job = Saving(subject.reopened, version, QgsProject.instance(), path, has_page)
        job.failed.connect(notices.warn)
        job.succeeded.connect(lambda _results: _tell_of_saving(notices, name, job.warnings))
        job.start()


def _tell_of_saving(notices: Notices, name: str, warnings: list[str]) -> None:
    words = tr("“{name}” is saved. The map shows its layers when the panel is closed.").format(name=name)
    if warnings:
        notices.warn(" ".join([words, *warnings]))
    else:
        notices.tell(words)
