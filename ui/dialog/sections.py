"""QGIS's own widgets, moved into sections that show only what applies, and fold away what a first run does not need."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProcessingParameterDefinition
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QGroupBox, QLabel, QSizePolicy, QVBoxLayout, QWidget

from ...bridge.declarations import section_titles
from ...bridge.words import tr
from .values import Values, is_set

ROW_GAP = 5
TITLE_STYLE = "QGroupBox#{name} {{ font-weight: bold; }}"
NOTE_STYLE = "background: #fff3cd; color: #332701; padding: 8px;"
OUTPUTS = "outputs"
MOST_OUTPUTS_SHOWN = 2
"""More would fill the window, and all go to temporary layers unless the user says otherwise."""
BY_ID = "COST_TABLE"
"""With it, the fields of ids are no longer a matter of taste."""
MOST_HINTED = 3
HINT_OPACITY = 0.6


class Fold(NamedTuple):
    box: QgsCollapsibleGroupBoxBasic
    summary: QLabel
    """While the box is shut, it tells what is set inside, or else what could be."""
    names: list[str]


class Sections(QWidget):
    def __init__(self, values: Values) -> None:
        super().__init__()
        self._values = values
        self._rows: dict[str, QWidget] = {}
        self._holders: list[tuple[QWidget, list[str]]] = []
        self._folds: list[Fold] = []
        self._left_out: Container[str] = ()
        self._is_by_id = False
        layout = QVBoxLayout(self)
        for section, title in section_titles().items():
            if names := [name for name, placement in values.placements.items() if placement.section == section]:
                layout.addWidget(self._section(section, title, names))
        layout.addStretch()
        self.refresh()

    def _section(self, section: str, title: str, names: list[str]) -> QWidget:
        """One that has nothing for a first run is folded whole."""
        first = list(filter(self._is_for_first_run, names))
        if section == OUTPUTS and len(first) > MOST_OUTPUTS_SHOWN:
            first = []
        shown = first or [name for name in names if not self._is_advanced(name)] or names
        box = QGroupBox(title) if first else QgsCollapsibleGroupBoxBasic(title)
        box.setObjectName(f"cmclp_{section}")
        self._fill(box, shown)
        if rest := sorted((name for name in names if name not in shown), key=self._is_advanced):
            more = QgsCollapsibleGroupBoxBasic(tr("More"))
            self._fill(more, rest)
            box.layout().addWidget(_stacked([self._folded(more, rest)], 0))
        holder = box if first else self._folded(box, names)
        holder.setStyleSheet(TITLE_STYLE.format(name=box.objectName()))
        self._holders.append((holder, names))
        return holder

    def _is_flagged(self, name: str) -> bool:
        return bool(self._values.definition(name).flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced)

    def _is_advanced(self, name: str) -> bool:
        return self._is_flagged(name) and not self._values.placements[name].prominent

    def _is_for_first_run(self, name: str) -> bool:
        """A prominent one is, if a choice in its own section calls for it, as travel over terrain does for a raster."""
        if not self._is_flagged(name):
            return True
        placements = self._values.placements
        own = placements[name]
        choices = [other for condition in own.conditions for other, options in condition.items() if options]
        beside = [other for other in choices if other in placements and placements[other].section == own.section]
        return own.prominent and not all(map(self._is_flagged, beside))

    def _fill(self, box: QGroupBox, names: list[str]) -> None:
        layout = QVBoxLayout(box)
        layout.setSpacing(0)
        for name in names:
            wrapper = self._values.wrappers[name]
            self._rows[name] = _stacked([wrapper.wrappedLabel(), wrapper.wrappedWidget()], ROW_GAP)
            # A folding box shows and hides its direct children, so ours is the widget within.
            layout.addWidget(_stacked([self._rows[name]], 0))

    def _folded(self, box: QgsCollapsibleGroupBoxBasic, names: list[str]) -> QWidget:
        summary = QLabel()
        summary.setTextFormat(Qt.TextFormat.PlainText)
        summary.setWordWrap(True)
        summary.setIndent(2 * self.fontMetrics().height())
        summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        box.setCollapsed(True)
        box.collapsedStateChanged.connect(summary.setVisible)
        holder = _stacked([box, summary], 0)
        self._folds.append(Fold(box, summary, names))
        self._holders.append((holder, names))
        return holder

    def leave_out(self, sections: Container[str]) -> None:
        self._left_out = sections
        self.refresh()

    def refresh(self) -> None:
        placements = self._values.placements
        shown = [name for name in self._rows if self._values.applies(name)]
        shown = [name for name in shown if placements[name].section not in self._left_out]
        for name, row in self._rows.items():
            row.setVisible(name in shown)
        for holder, names in self._holders:
            holder.setVisible(any(name in shown for name in names))
        was_by_id = self._is_by_id
        self._is_by_id = BY_ID in shown
        for fold in self._folds:
            self._summarise(fold, [name for name in fold.names if name in shown])
            if self._is_by_id and not was_by_id and any(name.endswith("_ID") for name in fold.names):
                fold.box.setCollapsed(False)

    def _summarise(self, fold: Fold, names: list[str]) -> None:
        """No setting is out of sight without a word."""
        changed = [self._label(name) for name in names if self._differs(name)]
        hints = [self._label(name) for name in names[:MOST_HINTED]] + ["…"] * (len(names) > MOST_HINTED)
        fold.summary.setText(tr("Set: {names}").format(names="; ".join(changed)) if changed else "; ".join(hints))
        colour = self.palette().windowText().color()
        colour.setAlphaF(1.0 if changed else HINT_OPACITY)
        fold.summary.setStyleSheet(f"color: {colour.name(QColor.NameFormat.HexArgb)}")

    def _label(self, name: str) -> str:
        return str(self._values.definition(name).description())

    def _differs(self, name: str) -> bool:
        value: Any = self._values[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink.staticValue()
        default = self._values.definition(name).defaultValue()
        if self._values.definition(name).isDestination():
            default = "TEMPORARY_OUTPUT"
        return value != default and (is_set(value) or default is True)


def note_box(notes: Sequence[str]) -> QLabel:
    label = QLabel("\n".join(notes))
    label.setObjectName("cmclpNotes")
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    label.setStyleSheet(NOTE_STYLE)
    return label


def _stacked(widgets: list[QWidget | None], gap_below: int) -> QWidget:
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, gap_below)
    layout.setSpacing(2)
    for widget in widgets:
        if widget is not None:  # a check box has no label
            layout.addWidget(widget)
    return holder
