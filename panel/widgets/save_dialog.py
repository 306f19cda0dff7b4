"""Asking under what name, and where, a version is saved as a plan."""

from __future__ import annotations

from pathlib import Path

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from ...bridge.words import tr
from .parts import paragraph

WIDTH_IN_LETTERS = 70


class SaveDialog(QDialog):
    def __init__(self, name: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("cmclpSaveWindow")
        self.setWindowTitle(tr("Save as a plan"))
        self._name = QLineEdit(name)
        self._name.setObjectName("cmclpPlanName")
        self._name.selectAll()
        self._file = QgsFileWidget()
        self._file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self._file.setFilter(tr("GeoPackage (*.gpkg)"))
        self._file.lineEdit().setPlaceholderText(tr("Temporary layers"))
        self._page = QCheckBox(tr("Make its page for print too"))
        self._page.setChecked(True)
        about = paragraph("cmclpSaveAbout")
        about.setText(tr("It becomes a plan like any other, with its own layers and report."))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QFormLayout(self)
        layout.addRow(about)
        layout.addRow(tr("Name"), self._name)
        layout.addRow(tr("GeoPackage"), self._file)
        layout.addRow("", self._page)
        layout.addRow(buttons)
        self.setMinimumWidth(WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth())

    @property
    def name(self) -> str:
        return str(self._name.text())

    @property
    def path(self) -> Path | None:
        text = self._file.filePath().strip()
        return Path(text if text.lower().endswith(".gpkg") else f"{text}.gpkg") if text else None

    @property
    def has_page(self) -> bool:
        return bool(self._page.isChecked())
