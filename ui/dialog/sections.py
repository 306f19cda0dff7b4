"""QGIS's own widgets, moved into sections that show only what applies."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QGroupBox, QVBoxLayout, QWidget

from ...bridge.declarations import section_titles
from ...bridge.words import tr
from .values import Values, is_set

ROW_GAP = 5
TITLE_STYLE = "QGroupBox#{name} {{ font-weight: bold; }}"


class Sections(QWidget):
    def __init__(self, values: Values) -> None:
        super().__init__()
        self._values = values
        self._rows: dict[str, QWidget] = {}
        self._boxes: list[tuple[QGroupBox, list[str]]] = []
        layout = QVBoxLayout(self)
        for section, title in section_titles().items():
            if names := [name for name, placement in values.placements.items() if placement.section == section]:
                layout.addWidget(self._section(section, title, names))
        layout.addStretch()
        self.refresh()

    def _section(self, section: str, title: str, names: list[str]) -> QGroupBox:
        box = self._box(QGroupBox(title), [name for name in names if not self._is_folded(name)], names)
        box.setObjectName(f"cmclp_{section}")
        box.setStyleSheet(TITLE_STYLE.format(name=box.objectName()))
        if folded := list(filter(self._is_folded, names)):
            more = self._box(QgsCollapsibleGroupBoxBasic(tr("More")), folded, folded)
            more.setCollapsed(True)
            box.layout().addWidget(more)
        return box

    def _is_folded(self, name: str) -> bool:
        advanced = self._values.definition(name).flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced
        return bool(advanced) and not self._values.placements[name].prominent

    def _box(self, box: QGroupBox, own: list[str], all_inside: list[str]) -> Any:
        layout = QVBoxLayout(box)
        layout.setSpacing(0)
        for name in own:
            wrapper = self._values.wrappers[name]
            self._rows[name] = _stacked([wrapper.wrappedLabel(), wrapper.wrappedWidget()], ROW_GAP)
            # A folding box shows and hides its direct children, so ours is the widget within.
            layout.addWidget(_stacked([self._rows[name]], 0))
        self._boxes.append((box, all_inside))
        return box

    def refresh(self) -> None:
        shown = set(filter(self._values.applies, self._rows))
        for name, row in self._rows.items():
            row.setVisible(name in shown)
        for box, names in self._boxes:
            box.setVisible(not shown.isdisjoint(names))

    def unfold_changed(self) -> None:
        """After a run is recalled, no setting that differs from its default stays out of sight."""
        for box, names in self._boxes:
            if isinstance(box, QgsCollapsibleGroupBoxBasic) and any(map(self._differs, names)):
                box.setCollapsed(False)

    def _differs(self, name: str) -> bool:
        value = self._values[name]
        return self._values.applies(name) and is_set(value) and value != self._values.definition(name).defaultValue()


def _stacked(widgets: list[QWidget | None], gap_below: int) -> QWidget:
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, gap_below)
    layout.setSpacing(2)
    for widget in widgets:
        if widget is not None:  # a check box has no label
            layout.addWidget(widget)
    return holder
