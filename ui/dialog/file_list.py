"""A list of files and folders, in place of QGIS's own, which cannot choose a folder or be filled in with files."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsProcessing
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QGridLayout, QListWidget, QPushButton, QWidget

from ...bridge.words import tr

ROWS = 3


class FileList(QWidget):
    """It answers for the wrapper that it replaces, and so has the names of QGIS's methods."""

    widgetValueHasChanged = pyqtSignal(object)

    def __init__(self, wrapper: Any) -> None:
        super().__init__()
        self._wrapper = wrapper
        self._list = QListWidget()
        self._list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self._list.setMaximumHeight((ROWS + 1) * self.fontMetrics().height())
        self.setToolTip(wrapper.parameterDefinition().toolTip())
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        buttons = {tr("Add zips…"): self._add_files, tr("Add a folder…"): self._add_folder, tr("Remove"): self._remove}
        layout.addWidget(self._list, 0, 0, 1, len(buttons))
        for column, (label, slot) in enumerate(buttons.items()):
            button = QPushButton(label)
            button.setAutoDefault(False)
            button.clicked.connect(slot)
            layout.addWidget(button, 1, column)

    @staticmethod
    def suits(definition: Any) -> bool:
        return definition.type() == "multilayer" and definition.layerType() == QgsProcessing.SourceType.TypeFile

    def parameterDefinition(self) -> Any:
        return self._wrapper.parameterDefinition()

    def wrappedLabel(self) -> Any:
        return self._wrapper.wrappedLabel()

    def wrappedWidget(self) -> QWidget:
        return self

    def parameterValue(self) -> list[str] | None:
        return [self._list.item(row).text() for row in range(self._list.count())] or None

    def setParameterValue(self, value: Any, _context: Any = None) -> None:
        paths = value if isinstance(value, (list, tuple)) else [value]
        self._list.clear()
        self._list.addItems(dict.fromkeys(os.fspath(path) for path in paths if isinstance(path, (str, os.PathLike))))
        self.widgetValueHasChanged.emit(self)

    def _add(self, paths: list[str]) -> None:
        self.setParameterValue([*(self.parameterValue() or []), *filter(None, paths)])

    def _start(self) -> str:
        return os.path.dirname((self.parameterValue() or [""])[-1])

    def _add_files(self) -> None:
        kinds = f"{tr('Zip files')} (*.zip);;{tr('All files')} (*)"
        self._add(QFileDialog.getOpenFileNames(self, self.parameterDefinition().description(), self._start(), kinds)[0])

    def _add_folder(self) -> None:
        self._add([QFileDialog.getExistingDirectory(self, self.parameterDefinition().description(), self._start())])

    def _remove(self) -> None:
        """The selected ones, or else the last."""
        paths = self.parameterValue() or []
        chosen = [item.text() for item in self._list.selectedItems()] or paths[-1:]
        self.setParameterValue([path for path in paths if path not in chosen])
