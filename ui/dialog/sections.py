"""QGIS's own widgets, moved into sections that show only what applies."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QGroupBox, QVBoxLayout, QWidget

from ...bridge.compat import without_nulls
from ...bridge.declarations import Placement, section_titles
from ...bridge.words import tr

DROPPED_IF_HIDDEN = ("source", "raster", "field", "sink", "rasterDestination", "enum", "number", "matrix")
"""A run would warn that these are not used. Other hidden values do no harm."""
TITLE_STYLE = "QGroupBox#{name} {{ font-weight: bold; }}"


def is_set(value: Any) -> bool:
    value = without_nulls([value])[0]
    return value is not None and value is not False and not (isinstance(value, (str, list)) and not value)


class Sections(QWidget):
    def __init__(self, wrappers: dict[str, Any]) -> None:
        super().__init__()
        self._wrappers = wrappers
        self._placements = {name: Placement.of(each.parameterDefinition()) for name, each in wrappers.items()}
        self._rows: dict[str, QWidget] = {}
        self._boxes: list[tuple[QGroupBox, list[str]]] = []
        layout = QVBoxLayout(self)
        for section, title in section_titles().items():
            if names := [name for name, placement in self._placements.items() if placement.section == section]:
                layout.addWidget(self._section(section, title, names))
        layout.addStretch()
        for wrapper in wrappers.values():
            wrapper.widgetValueHasChanged.connect(self.refresh)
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
        flags = self._wrappers[name].parameterDefinition().flags()
        return bool(flags & QgsProcessingParameterDefinition.Flag.FlagAdvanced) and not self._placements[name].prominent

    def _box(self, box: QGroupBox, own: list[str], all_inside: list[str]) -> Any:
        layout = QVBoxLayout(box)
        for name in own:
            # A folding box shows and hides its direct children, so ours is the widget within.
            outer, self._rows[name] = QWidget(), QWidget()
            wrapper = self._wrappers[name]
            for parent, children in (
                (outer, [self._rows[name]]),
                (self._rows[name], [wrapper.wrappedLabel(), wrapper.wrappedWidget()]),
            ):
                inner = QVBoxLayout(parent)
                inner.setContentsMargins(0, 0, 0, 0 if parent is outer else 5)
                inner.setSpacing(2)
                for child in filter(lambda each: each is not None, children):
                    inner.addWidget(child)
            layout.addWidget(outer)
        layout.setSpacing(0)
        self._boxes.append((box, all_inside))
        return box

    def applies(self, name: str) -> bool:
        return all(
            any(self._holds(other, values) for other, values in condition.items())
            for condition in self._placements[name].conditions
        )

    def is_idle(self, name: str) -> bool:
        """Whether it is hidden, and its value must not reach the run."""
        wrapper = self._wrappers.get(name)
        return (
            wrapper is not None and wrapper.parameterDefinition().type() in DROPPED_IF_HIDDEN and not self.applies(name)
        )

    def _holds(self, name: str, values: list[int]) -> bool:
        if name not in self._wrappers or not self.applies(name):
            return False
        value = self._wrappers[name].parameterValue()
        return value in values if values else is_set(value)

    def refresh(self, *_changed: Any) -> None:
        shown = set(filter(self.applies, self._wrappers))
        for name, row in self._rows.items():
            row.setVisible(name in shown)
        for box, names in self._boxes:
            box.setVisible(not shown.isdisjoint(names))

    def unfold_changed(self) -> None:
        """After a run is recalled, no setting that differs from its default stays out of sight."""
        for box, names in self._boxes:
            if isinstance(box, QgsCollapsibleGroupBoxBasic) and any(map(self._differs, filter(self.applies, names))):
                box.setCollapsed(False)

    def _differs(self, name: str) -> bool:
        value = self._wrappers[name].parameterValue()
        return is_set(value) and value != self._wrappers[name].parameterDefinition().defaultValue()
