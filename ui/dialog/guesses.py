"""Preselecting the obvious field, and the output that goes with a choice. Only the dialog does this."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any

from qgis.core import QgsVectorLayer

from .values import Values, is_set


def _likeliest_field(layer: QgsVectorLayer, guesses: Sequence[str]) -> str | None:
    names = {name.casefold(): name for name in layer.fields().names()}
    return next((names[guess] for guess in guesses if guess in names), None)


class Guesses:
    def __init__(self, values: Values) -> None:
        self._values = values
        self._grounds: dict[str, Any] = {}
        """For each parameter, what it was last guessed from. A user's own choice stands until that changes."""
        self._recalled: dict[str, Any] = {}
        """The fields of a recalled run. They are the guess for a layer that takes the place of a missing one."""

    def recall(self, parameters: dict[str, Any]) -> None:
        names = [name for name in parameters if name in self._values.wrappers and parameters[name]]
        fields = [name for name in names if self._values.definition(name).type() == "field"]
        self._recalled.update({name: parameters[name] for name in fields})

    def fill_in(self, settled: Container[str] = ()) -> None:
        for name in self._values.wrappers:
            grounds, guess = self._guess(name)
            is_news = grounds != self._grounds.get(name)
            self._grounds[name] = grounds
            if is_news and guess and name not in settled and not is_set(self._values[name]):
                self._values[name] = guess

    def _guess(self, name: str) -> tuple[Any, Any]:
        """What a guess rests on, and the guess."""
        definition = self._values.definition(name)
        placement = self._values.placements[name]
        # A layer that depends on an optional input, as Districts does, is wanted once that input is given.
        if definition.type() == "sink" and any(not any(each.values()) for each in placement.conditions):
            wanted = self._values.applies(name)
            return wanted, "TEMPORARY_OUTPUT" if wanted else None
        if definition.type() != "field":
            return None, None
        recalled = self._recalled.get(name)
        layer = self._values.layer(definition.parentLayerParameterName()) if placement.guesses or recalled else None
        if layer is None:
            return None, None
        if recalled and set(recalled if isinstance(recalled, list) else [recalled]) <= set(layer.fields().names()):
            return layer.source(), recalled
        return layer.source(), _likeliest_field(layer, placement.guesses)
