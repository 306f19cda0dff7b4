"""Preselecting the obvious field, and the output that goes with a choice. Only the dialog does this."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeatureSourceDefinition, QgsProcessingParameters

from ...bridge.declarations import Placement
from .sections import is_set


class Guesses:
    def __init__(self, wrappers: dict[str, Any], context: QgsProcessingContext) -> None:
        self._wrappers, self._context = wrappers, context
        self.paused = False
        self._sources: dict[str, str] = {}
        """For each parameter, what it was last guessed from. A user's own choice stands until that changes."""
        for wrapper in wrappers.values():
            wrapper.widgetValueHasChanged.connect(self._changed)
        self.fill_in()

    def _changed(self, _wrapper: Any) -> None:
        if not self.paused:
            self.fill_in()

    def fill_in(self, settled: Container[str] = ()) -> None:
        self.paused = True
        try:
            for name, wrapper in self._wrappers.items():
                source, value = self._guess(wrapper.parameterDefinition())
                fresh, self._sources[name] = source != self._sources.get(name), source
                if fresh and value and name not in settled and not is_set(wrapper.parameterValue()):
                    wrapper.setParameterValue(value, self._context)
        finally:
            self.paused = False

    def _guess(self, definition: Any) -> tuple[str, Any]:
        placement = Placement.of(definition)
        if definition.type() == "sink" and placement.conditions:
            wanted = any(is_set(self._wrappers[name].parameterValue()) for name in placement.conditions[0])
            return str(wanted), wanted and "TEMPORARY_OUTPUT"
        if not placement.guesses:
            return "", None
        parent = self._wrappers[definition.parentLayerParameterName()]
        value = parent.parameterValue()
        value = value.source.staticValue() if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
        layer = (
            QgsProcessingParameters.parameterAsVectorLayer(parent.parameterDefinition(), value, self._context)
            if is_set(value)
            else None
        )
        if layer is None:
            return "", None
        names = {name.casefold(): name for name in layer.fields().names()}
        return layer.source(), next((names[guess] for guess in placement.guesses if guess in names), None)
