"""Entries in the menu that a right click opens in the Layers panel."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QEvent, QObject, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QMenu


class LayerMenu(QObject):
    """QGIS's own hook, `addCustomActionForLayerType`, knows neither groups nor layers that are added later."""

    def __init__(self, iface: QgisInterface, entries: Callable[[], Sequence[QAction]]) -> None:
        super().__init__()
        self._view = iface.layerTreeView()
        self._entries = entries
        self._has_signal = hasattr(self._view, "contextMenuAboutToShow")
        if self._has_signal:
            self._view.contextMenuAboutToShow.connect(self._add_to)
        else:
            self._view.viewport().installEventFilter(self)

    def remove(self) -> None:
        if self._has_signal:
            self._view.contextMenuAboutToShow.disconnect(self._add_to)
        else:
            self._view.viewport().removeEventFilter(self)

    def eventFilter(self, _viewport: QObject, event: QEvent) -> bool:
        """Before QGIS 3.32 nothing tells of the menu. It is the open popup once its own event loop has begun."""
        if event.type() == QEvent.Type.ContextMenu:
            QTimer.singleShot(0, lambda: self._add_to(QApplication.activePopupWidget()))
        return False

    def _add_to(self, menu: QMenu | None) -> None:
        if isinstance(menu, QMenu) and menu.actions() and (entries := list(self._entries())):
            menu.insertActions(menu.insertSeparator(menu.actions()[0]), entries)
            if menu.isVisible():  # it has grown after it was fitted to the screen
                lowest = menu.screen().availableGeometry().bottom() - menu.sizeHint().height()
                menu.move(menu.x(), max(min(menu.y(), lowest), menu.screen().availableGeometry().top()))
