"""A record's plain parameters, checked against what its algorithm declares before anything is done with them."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsApplication, QgsProcessingAlgorithm

from ...bridge.untrusted import only_computes
from ...bridge.words import PRODUCT, tr
from ..parameters.values import value_fault
from .record import StoredRun, UnreadableRun, damaged
from .recording import FILES, LAYERS

PLAIN_TYPES: dict[str, tuple[type, ...]] = {
    "number": (int, float),
    "distance": (int, float),
    "enum": (int,),
    "band": (int,),
    "boolean": (bool,),
    "field": (str, list),
    "matrix": (list,),
    "string": (str,),
    "expression": (str,),
    "datetime": (str,),
    "crs": (str,),
}
"""By the type of the parameter. No other type takes a value from a record, and so no destination does."""
CELL_TYPES = (str, int, float, type(None))


class Recalled(NamedTuple):
    parameters: dict[str, Any]
    left_out: list[str]
    """A sentence for each value that the user must give again."""


def algorithm_of(stored: StoredRun) -> QgsProcessingAlgorithm:
    provider, _, name = stored.algorithm.partition(":")
    if provider != "cmclp":
        raise damaged(stored.name or stored.algorithm)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(stored.algorithm)
    if algorithm is None:
        raise _too_new(name)
    return algorithm


def recall(stored: StoredRun, algorithm: QgsProcessingAlgorithm) -> Recalled:
    """A setting that this release does not know is refused, because the run would silently be another without it."""
    for name, inputs in stored.inputs.items():
        definition = algorithm.parameterDefinition(name)
        if inputs and definition is None:
            raise _too_new(name)
        if inputs and definition.type() != FILES and (definition.type() not in LAYERS or len(inputs) > 1):
            raise damaged(stored.name or algorithm.displayName())
    recalled = Recalled({}, [])
    for name, value in stored.parameters.items():
        definition = algorithm.parameterDefinition(name)
        if definition is None:
            if value:
                raise _too_new(name)
            continue
        if definition.type() not in PLAIN_TYPES or not (value is None or _is_plain(definition, value)):
            raise damaged(stored.name or algorithm.displayName())
        if value_fault(definition, value):
            raise _too_new(f"{name} {value}")
        why = _why_left_out(definition, value, name in stored.withheld)
        recalled.parameters[definition.name()] = None if why else value
        recalled.left_out.extend([why] if why else [])
    return recalled


def _is_plain(definition: Any, value: Any) -> bool:
    cells = value if isinstance(value, list) else []
    return type(value) in PLAIN_TYPES[definition.type()] and all(type(cell) in CELL_TYPES for cell in cells)


def _why_left_out(definition: Any, value: Any, is_withheld: bool) -> str:
    label = definition.description()
    if is_withheld:
        return tr("“{label}” was not stored, as it may have held a password. Fill it in again.").format(label=label)
    if definition.type() == "expression" and value and not only_computes(value):
        message = tr(
            "“{label}” is left empty, because it calls a function that can run code or open files. If you trust it, "
            "fill it in again: {expression}"
        )
        return message.format(label=label, expression=value)
    return ""


def _too_new(what: str) -> UnreadableRun:
    message = tr("This run uses “{what}”, which this version of {product} does not know. Update the plugin.")
    return UnreadableRun(message.format(what=what, product=PRODUCT))
