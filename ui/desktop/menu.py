"""The plugin's menu and toolbar icon, and its entries in the menu of a result's layer."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from qgis import utils
from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsProcessingAlgorithm, QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu, QToolButton, QWidget

from ...bridge.compat import close_window, show_window
from ...bridge.files import ICON
from ...bridge.words import PRODUCT, tr
from ..dialog.opening import ask_instead_of_running, filled_in_dialog
from ..example import MONEY, load_example
from ..tags import RECORD, STACKED, newest_plan, plan_of, plans_in, tag
from .help import HelpWindow
from .layer_menu import LayerMenu
from .notices import Notices
from .questions import by_question, question_of

OnLayer = Callable[[Any], None]


class Menu:
    """`adjust` and `run_again` take a layer of a result, or None if the project has none."""

    def __init__(
        self, iface: QgisInterface, algorithms: list[QgsProcessingAlgorithm], adjust: OnLayer, run_again: OnLayer
    ) -> None:
        self._iface = iface
        self._windows: list[QWidget] = []
        self._owner = QWidget(iface.mainWindow())
        """Of every action and menu, so that they go together."""
        self._owner.hide()
        self._for_plans = [
            self._action("cmclpAdjust", tr("Adjust this plan"), lambda: adjust(self._chosen_layer())),
            self._action("cmclpAgain", tr("Run again with changes…"), lambda: run_again(self._chosen_layer())),
            self._action("cmclpMap", tr("Make a map for print…"), self._open_map),
        ]
        solve = self._action("cmclpSolve", tr("Site new facilities…"), partial(self.show_dialog, "cmclp:solve", {}))
        solve.setIcon(QIcon(str(ICON)))
        self._actions = [
            solve,
            *(self._submenu(title, group) for title, group in by_question(algorithms).items()),
            self._separator(),
            *self._for_plans,
            self._separator(),
            self._action("cmclpExample", tr("Open the example"), partial(self._open_example, "cmclp:solve", {})),
            self._action(
                "cmclpBudget", tr("Open the example with a budget"), partial(self._open_example, "cmclp:invest", MONEY)
            ),
            self._action("cmclpHelp", tr("Help"), lambda: self._show(HelpWindow(iface.mainWindow(), algorithms))),
        ]
        for action in self._actions:
            iface.addPluginToMenu(PRODUCT, action)
        button = QToolButton()
        button.setMenu(QMenu(button))
        button.menu().addActions(self._actions)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        button.setDefaultAction(solve)
        self._button = iface.addToolBarWidget(button)
        self._context_menu = LayerMenu(iface, self._entries_for_selection)

    def _action(self, name: str, label: str, slot: Callable[[], Any]) -> QAction:
        action = QAction(label, self._owner)
        action.setObjectName(name)
        action.triggered.connect(lambda _checked=False: slot())
        return action

    def _separator(self) -> QAction:
        action = QAction(self._owner)
        action.setSeparator(True)
        return action

    def _submenu(self, title: str, algorithms: list[QgsProcessingAlgorithm]) -> QAction:
        menu = QMenu(title, self._owner)
        menu.setToolTipsVisible(True)
        filled_in = {"maplayout": self._open_map, "compare": self._open_comparison}
        for algorithm in algorithms:
            name = algorithm.name()
            slot = filled_in.get(name) or partial(self.show_dialog, f"cmclp:{name}", {})
            action = self._action(f"cmclp_{name}", question_of(algorithm), slot)
            action.setToolTip(algorithm.displayName())
            menu.addAction(action)
        return menu.menuAction()

    def remove(self) -> None:
        self._context_menu.remove()
        for window in self._windows:
            if not sip.isdeleted(window):
                close_window(window)
        self._iface.removeToolBarIcon(self._button)
        for action in self._actions:
            self._iface.removePluginMenu(PRODUCT, action)
        sip.delete(self._button)
        sip.delete(self._owner)

    def _selected_result(self) -> QgsMapLayer | None:
        """The layer that is selected in the Layers panel, or the top one of a result's group."""
        node = self._iface.layerTreeView().currentNode()
        if isinstance(node, QgsLayerTreeGroup) and node.parent() is not None:
            layers = [each.layer() for each in node.findLayers() if _is_result(each.layer())]
            return layers[0] if len({tag(layer, "run") for layer in layers}) == 1 else None
        layer = self._iface.activeLayer()
        return layer if _is_result(layer) else None

    def _chosen_layer(self) -> QgsMapLayer | None:
        """A result that has lost its style, as a shapefile does, is known only by its fields."""
        active = self._iface.activeLayer()
        if isinstance(active, QgsVectorLayer) and {"facility", "site_id"} <= set(active.fields().names()):
            return active
        return self._selected_result() or next(iter(newest_plan(QgsProject.instance()).values()), active)

    def _entries_for_selection(self) -> Sequence[QAction]:
        layer = self._selected_result()
        if layer is None:
            return []
        return self._for_plans if tag(layer, "role") in STACKED else self._for_plans[1:2]

    def _show(self, window: QWidget) -> None:
        self._windows = [*(other for other in self._windows if not sip.isdeleted(other)), window]
        show_window(window)

    def show_dialog(
        self,
        algorithm: str,
        parameters: Mapping[str, Any],
        notes: Sequence[str] = (),
        on_given: Callable[[dict[str, Any]], None] | None = None,
    ) -> None:
        """With `on_given` it runs nothing, and only asks for a plan's inputs."""
        if "processing" not in utils.plugins:
            Notices(self._iface).warn(tr("Turn on Processing under Plugins ▸ Manage and Install Plugins."))
            return
        dialog = filled_in_dialog(algorithm, dict(parameters), self._iface.mainWindow(), notes)
        if on_given is not None:
            ask_instead_of_running(dialog, on_given)
        self._show(dialog)

    def _open_map(self) -> None:
        project = QgsProject.instance()
        layers = plan_of(self._selected_result(), project) or newest_plan(project)
        self.show_dialog("cmclp:maplayout", {role: layer.id() for role, layer in layers.items()})

    def _open_comparison(self) -> None:
        plans = [plan for plan in plans_in(QgsProject.instance()) if "ASSIGNMENT" in plan]
        parameters = dict.fromkeys(("ASSIGNMENT_A", "ASSIGNMENT_B"))
        for side, plan in zip("BA", plans):
            parameters.update(
                {f"{role}_{side}": plan[role].id() for role in ("ASSIGNMENT", "FACILITIES") if role in plan}
            )
        self.show_dialog("cmclp:compare", parameters)

    def _open_example(self, algorithm: str, more: dict[str, Any]) -> None:
        project = QgsProject.instance()
        canvas = self._iface.mapCanvas()
        first_layers = not project.count()
        district, parameters = load_example(project)
        if first_layers:
            project.setCrs(district.crs())
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(district, district.extent()))
        canvas.refresh()
        # With no layer chosen in the panel, the results arrive at its top and not inside the example's group.
        self._iface.layerTreeView().setCurrentLayer(None)
        self.show_dialog(algorithm, {**parameters, **more})


def _is_result(layer: QgsMapLayer | None) -> bool:
    return bool(tag(layer, "role") or tag(layer, RECORD))
