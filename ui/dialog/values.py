"""The values in a dialog's widgets, and which of its parameters apply to them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameters,
    QgsProject,
    QgsVectorLayer,
)

from ...bridge.compat import without_nulls
from ...bridge.declarations import Placement


def is_set(value: Any) -> bool:
    value = without_nulls([value])[0]
    return value is not None and value is not False and not (isinstance(value, (str, list)) and not value)


class Values:
    """It uses only the widget wrappers of `qgis.gui`, which are alike in every version."""

    def __init__(self, wrappers: dict[str, Any]) -> None:
        self.wrappers = wrappers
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

    def is_hidden(self, name: str) -> bool:
        return name in self.wrappers and not self.applies(name)

    def _holds(self, name: str, allowed: list[int]) -> bool:
        if name not in self.wrappers or not self.applies(name):
            return False
        value = self[name]
        return value in allowed if allowed else is_set(value) and value != 0
