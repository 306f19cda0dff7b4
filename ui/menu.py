"""The plugin's menu and toolbar icon."""

from __future__ import annotations

from typing import Any

from qgis import utils
from qgis.core import QgsProcessingAlgorithm, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu, QToolButton, QWidget

from ..bridge.compat import close_window, show_window
from ..bridge.files import ICON
from ..bridge.words import PRODUCT, tr
from .dialog.opening import filled_in_dialog
from .example import MONEY, load_example
from .help import HelpWindow
from .tags import newest_plan


class Menu:
    def __init__(self, iface: QgisInterface, algorithms: list[QgsProcessingAlgorithm]) -> None:
        self._iface = iface
        self._windows: list[QWidget] = []
        self._actions = []
        for name, label, slot in (
            ("cmclpSolve", tr("Site new facilities…"), lambda: self._open("cmclp:solve", {})),
            ("cmclpDemand", tr("Make demand points…"), lambda: self._open("cmclp:demandgrid", {})),
            ("cmclpCandidates", tr("Propose candidate sites…"), lambda: self._open("cmclp:candidates", {})),
            ("cmclpMap", tr("Make a map for print…"), self._open_map),
            ("cmclpExample", tr("Open the example"), lambda: self._open_example("cmclp:solve", {})),
            ("cmclpBudget", tr("Open the example with a budget"), lambda: self._open_example("cmclp:invest", MONEY)),
            ("cmclpHelp", tr("Help"), lambda: self._show(HelpWindow(iface.mainWindow(), algorithms))),
        ):
            action = QAction(label, iface.mainWindow())
            action.setObjectName(name)
            action.triggered.connect(lambda _checked=False, slot=slot: slot())
            iface.addPluginToMenu(PRODUCT, action)
            self._actions.append(action)
        self._actions[0].setIcon(QIcon(str(ICON)))
        button = QToolButton()
        button.setMenu(QMenu(button))
        button.menu().addActions(self._actions)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        button.setDefaultAction(self._actions[0])
        self._button = iface.addToolBarWidget(button)

    def remove(self) -> None:
        for window in self._windows:
            if not sip.isdeleted(window):
                close_window(window)
        self._iface.removeToolBarIcon(self._button)
        for action in self._actions:
            self._iface.removePluginMenu(PRODUCT, action)
        for action in (self._button, *self._actions):
            sip.delete(action)

    def _show(self, window: QWidget) -> None:
        self._windows = [*(other for other in self._windows if not sip.isdeleted(other)), window]
        show_window(window)

    def _open(self, algorithm: str, parameters: dict[str, Any]) -> None:
        if "processing" not in utils.plugins:
            self._iface.messageBar().pushWarning(
                PRODUCT, tr("Turn on Processing under Plugins ▸ Manage and Install Plugins.")
            )
            return
        self._show(filled_in_dialog(algorithm, parameters, self._iface.mainWindow()))

    def _open_map(self) -> None:
        layers = newest_plan(QgsProject.instance())
        self._open("cmclp:maplayout", {role: layer.id() for role, layer in layers.items()})

    def _open_example(self, algorithm: str, more: dict[str, Any]) -> None:
        project, canvas = QgsProject.instance(), self._iface.mapCanvas()
        first_layers = not project.count()
        district, parameters = load_example(project)
        if first_layers:
            project.setCrs(district.crs())
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(district, district.extent()))
        canvas.refresh()
        # With no layer chosen in the panel, the results arrive at its top and not inside the example's group.
        self._iface.layerTreeView().setCurrentLayer(None)
        self._open(algorithm, {**parameters, **more})
