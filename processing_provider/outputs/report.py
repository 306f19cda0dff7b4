"""Saving a report, with the record of the run that it describes."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition

from ...bridge.untrusted import may_hold_secret, without_secrets
from ...bridge.words import tr
from ...core.reading.ids import id_text
from ...ui.report.page import RunRecord
from ..call import Call
from ..inputs.matrix import table_cells
from ..inputs.scenarios import weight_fields
from ..parameters.decay import is_idle_in_decay
from ..stored_runs.recording import described
from ..travel_modes import is_idle
from .delivery import Delivery, warn_on_failure
from .map_facts import one_line


def write_report(call: Call, delivery: Delivery, html: Callable[[], str]) -> None:
    with warn_on_failure(call, tr("The report")):
        delivery.add_file("REPORT", lambda path: path.write_text(html(), encoding="utf-8", errors="replace"))


def run_record(call: Call) -> RunRecord:
    """Every setting that has a value, as its label, its name and that value."""
    settings = []
    for definition in call.algorithm.parameterDefinitions():
        name = definition.name()
        idle = is_idle(call, name) or is_idle_in_decay(call, name)
        if not definition.isDestination() and not idle and (call.given(name) or definition.defaultValue() is not None):
            settings.append((definition.description(), name, without_secrets(_shown(call, definition))))
    warnings = list(map(without_secrets, call.warnings))
    return RunRecord(call.algorithm.id(), settings, warnings, one_line(call, "PLAN_NAME"))


def _shown(call: Call, definition: Any) -> str:
    name = definition.name()
    kind = definition.type()
    if kind == "enum":
        return f"{call.option(name)} ({call.choice(name)})"
    if kind == "boolean":
        return tr("yes") if call.flag(name) else tr("no")
    if kind == "number":
        return id_text(call.number(name))
    if name == "SCENARIO_WEIGHTS":
        return ", ".join(weight_fields(call))
    if kind == "matrix":
        return ", ".join(map(id_text, table_cells(call, name)))
    if kind == "multilayer" and isinstance(files := call.raw(name), (list, str)):
        return ", ".join(Path(str(file)).name for file in ([files] if isinstance(files, str) else files))
    layer = call.layer(name) if kind in ("source", "raster") else None
    if layer is None:
        return call.text(name)
    # The file's name is enough to find it again. A full source could give away folders or passwords.
    stored = described(layer)
    value = call.parameters[name]
    details = [
        Path(stored.file.path).name,
        layer.crs().authid(),
        "" if kind != "source" or may_hold_secret(layer.subsetString()) else layer.subsetString(),
        tr("selected features")
        if isinstance(value, QgsProcessingFeatureSourceDefinition) and value.selectedFeaturesOnly
        else "",
    ]
    return " · ".join(filter(None, [stored.name, *details]))
