"""The dock that "Adjust this plan" opens, and its life: a plan comes, and goes with the project or the plugin."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt

from ..bridge.crs import lasting_crs
from ..bridge.words import tr
from ..core.progress import Progress
from ..processing_provider.stored_runs.reopening import Reopened
from ..ui.desktop.notices import Notices
from .map.viewport import Projection
from .model.judge import Judge
from .model.subject import Subject
from .model.worker import Worker
from .widgets.parts import paragraph
from .workbench import Workbench


class PlanPanel:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._dock: QgsDockWidget | None = None
        self._preparing = Worker()
        self._preparing.failed.connect(self._fail)
        self.workbench: Workbench | None = None
        QgsProject.instance().cleared.connect(self.close)

    def show_plan(self, reopened: Reopened) -> None:
        self._end_work()
        waiting = paragraph("cmclpWaiting")
        waiting.setText(tr("Getting the plan ready…"))
        waiting.setMargin(12)
        dock = self._dock or self._new_dock()
        dock.setWidget(waiting)
        dock.setWindowTitle(
            tr("Adjust: {name}").format(name=reopened.name) if reopened.name else tr("Adjust this plan")
        )
        dock.setUserVisible(True)
        crs = self._iface.mapCanvas().mapSettings().destinationCrs()

        def prepare(progress: Progress) -> tuple[Subject, Judge, Projection]:
            with lasting_crs():
                subject = Subject(reopened)
                return subject, Judge(subject, progress), Projection(subject, crs)

        def show(prepared: tuple[Subject, Judge, Projection]) -> None:
            self.workbench = Workbench(self._iface, *prepared)
            dock.setWidget(self.workbench.board)
            waiting.deleteLater()

        self._preparing.replace(prepare, show)

    def close(self) -> None:
        """Versions and the latest changes are in the project already, so nothing is asked."""
        self._end_work()
        dock = self._dock
        self._dock = None
        if dock is not None:
            dock.closed.disconnect(self.close)
            self._iface.removeDockWidget(dock)
            dock.setParent(None)
            sip.transferto(dock, None)
            dock.deleteLater()

    def remove(self) -> None:
        QgsProject.instance().cleared.disconnect(self.close)
        self.close()

    def _new_dock(self) -> QgsDockWidget:
        self._dock = QgsDockWidget(self._iface.mainWindow())
        self._dock.setObjectName("cmclpPanel")
        self._dock.closed.connect(self.close)
        self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._dock, [], True)
        return self._dock

    def _end_work(self) -> None:
        self._preparing.cancel()
        workbench = self.workbench
        self.workbench = None
        if workbench is not None:
            workbench.end()

    def _fail(self, message: str) -> None:
        self.close()
        Notices(self._iface).warn(message)
