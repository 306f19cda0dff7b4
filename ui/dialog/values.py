"""The values in a dialog's widgets, and which of its parameters apply to them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameters,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox

from ...bridge.compat import without_nulls
from ...bridge.declarations import Placement
from .file_list import FileList

MOST_DECIMALS = 12


def is_set(value: Any) -> bool:
    value = without_nulls([value])[0]
    return value is not None and value is not False and not (isinstance(value, (str, list)) and not value)


class Values:
    """It uses only the widget wrappers of `qgis.gui`, which are alike in every version."""

    def __init__(self, wrappers: dict[str, Any]) -> None:
        self.file_lists = {
            name: FileList(wrapper)
            for name, wrapper in wrappers.items()
            if FileList.suits(wrapper.parameterDefinition())
        }
        self.wrappers = {**wrappers, **self.file_lists}
        self.placements = {name: Placement.of(self.definition(name)) for name in wrappers}
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())

    def __getitem__(self, name: str) -> Any:
        return without_nulls([self.wrappers[name].parameterValue()])[0]

    def __setitem__(self, name: str, value: Any) -> None:
        self.wrappers[name].setParameterValue(value, self._context)

    def definition(self, name: str) -> Any:
        return self.wrappers[name].parameterDefinition()

    def layer(self, name: str) -> QgsVectorLayer | None:
        value = self[name]
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.staticValue()
        if not is_set(value):
            return None
        return QgsProcessingParameters.parameterAsVectorLayer(self.definition(name), value, self._context)

    def applies(self, name: str) -> bool:
        return all(
            any(self._holds(other, allowed) for other, allowed in condition.items())
            for condition in self.placements[name].conditions
        )

    def as_shown(self, parameters: dict[str, Any]) -> dict[str, Any]:
        parameters = {**parameters, **{name: self[name] for name in self.file_lists}}
        return {name: None if self._is_hidden(name) else value for name, value in parameters.items()}

    def _is_hidden(self, name: str) -> bool:
        return name in self.wrappers and not self.applies(name)

    def is_required_layer(self, name: str) -> bool:
        definition = self.definition(name)
        is_optional = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        return definition.type() in ("source", "vector", "raster") and not is_optional

    def empty(self, name: str) -> None:
        """For a layer. The wrapper of a required one ignores None, and would keep whichever it had."""
        self.wrappers[name].wrappedWidget().findChild(QComboBox).setCurrentIndex(-1)

    def make_room_for(self, name: str, number: float) -> None:
        """A box rounds to its decimals, which would silently change a recalled run."""
        box = self.wrappers[name].wrappedWidget()
        if isinstance(box, QDoubleSpinBox):
            while round(number, box.decimals()) != number and box.decimals() < MOST_DECIMALS:
                box.setDecimals(box.decimals() + 1)
            box.setMaximum(max(box.maximum(), min(number, self.definition(name).maximum())))

    def _holds(self, name: str, allowed: list[int]) -> bool:
        if name not in self.wrappers or not self.applies(name):
            return False
        value = self[name]
        return value in allowed if allowed else is_set(value) and value != 0
