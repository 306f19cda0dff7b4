"""Facts about a plan, kept on its layers as variables. Unlike custom properties, these travel with a saved style."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from datetime import datetime, timezone
from typing import Any

from qgis.core import QgsExpressionContextUtils, QgsMapLayer, QgsProject

MAPPED = ("FACILITIES", "CLOSED", "RULED_OUT", "ASSIGNMENT", "LINES", "COVERAGE", "REACH")
"""The layers of a plan's map, from top to bottom."""
ROLES = (*MAPPED, "DISTRICTS")
"""All its vector layers."""
TRAVEL_TIME = "TRAVEL_TIME"
RIVALS = "RIVALS"
"""The competitors, in a plan for market share."""
SITES = (*ROLES[:2], RIVALS, ROLES[2], "ALTERNATIVES", "SCORES")
"""The layers of sites, which lie on top."""
STACKED = (*SITES, *ROLES[3:], TRAVEL_TIME)
OVER_A_SURFACE = (*SITES, "DISTRICTS", "LINES", "COVERAGE", "REACH", "ASSIGNMENT", TRAVEL_TIME)
"""The order where demand is drawn as a surface or a fill, which would hide the others."""
RECORD = "record"
"""The tag that holds the run's parameters."""


def new_run(kind: str, title: str, name: str = "") -> dict[str, str]:
    """The tags that tell one run's layers from another's, and name their group."""
    return {"run": datetime.now(timezone.utc).isoformat(), "kind": kind, "title": title, "name": name}


def layer_key(layer_id: str) -> str:
    """Stands for another layer in a tag. An id is made from the layer's first name, which may have been its address."""
    return hashlib.sha256(layer_id.encode(errors="replace")).hexdigest()[:16]


def set_tags(layer: QgsMapLayer, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        QgsExpressionContextUtils.setLayerVariable(layer, f"cmclp_{name}", str(value))


def clear_tags(layer: QgsMapLayer) -> None:
    """The user's own variables stay."""
    scope = QgsExpressionContextUtils.layerScope(layer)
    names = layer.customProperty("variableNames") or []
    names = [names] if isinstance(names, str) else names
    own = {name: scope.variable(name) for name in names if not name.startswith("cmclp_")}
    QgsExpressionContextUtils.setLayerVariables(layer, own)


def tag(layer: QgsMapLayer | None, name: str) -> str:
    """The layer's `role`, or a fact about its run; empty if it has none."""
    return "" if layer is None else str(QgsExpressionContextUtils.layerScope(layer).variable(f"cmclp_{name}") or "")


def stacking(layer: QgsMapLayer | None) -> tuple[str, ...]:
    """The roles of its plan's layers, from top to bottom."""
    return STACKED if tag(layer, "demand") in ("", "symbols") else OVER_A_SURFACE


def plan_of(layer: QgsMapLayer | None, project: QgsProject) -> dict[str, QgsMapLayer]:
    """The layers of the plan that it belongs to, by role."""
    if tag(layer, "role") not in STACKED:
        return {}
    found = {tag(each, "role"): each for each in project.mapLayers().values() if tag(each, "run") == tag(layer, "run")}
    return {role: found[role] for role in STACKED if role in found}


def plans_in(project: QgsProject) -> list[dict[str, QgsMapLayer]]:
    """The newest first."""
    by_run = {tag(layer, "run"): layer for layer in project.mapLayers().values() if tag(layer, "role") in ROLES}
    return [plan_of(by_run[run], project) for run in sorted(by_run, reverse=True)]


def newest_plan(project: QgsProject) -> dict[str, QgsMapLayer]:
    return next(iter(plans_in(project)), {})
