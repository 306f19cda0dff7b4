"""Styling and grouping result layers as Processing loads them."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)

from ..bridge.compat import set_sort_key
from ..bridge.words import tr
from .tags import STACKED, TRAVEL_TIME, tag

Style = Callable[[Any], None]
RUN, NAME = "cmclp/run", "cmclp/name"
"""The properties by which a run's group is known, even after the user renames it."""

_waiting: list[QgsProcessingLayerPostProcessorInterface] = []
"""In a model the algorithm is gone before its layers load, so the post-processors must be kept alive here."""


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if layer.isValid():
            # A file's layer may be in the project from an earlier run, with that run's rows, style and figures.
            if layer.providerType() != "memory" or not tag(layer, "role"):
                layer.reload()
                if isinstance(layer, QgsVectorLayer):
                    layer.updateFields()
                try:
                    self._style(layer)
                except Exception as error:  # the plan is worth more than its style
                    feedback.pushWarning(
                        tr("“{name}” could not be styled ({fault}).").format(name=layer.name(), fault=error)
                    )
            if context.project() is not None and tag(layer, "role"):
                _put_in_group(context.project(), layer)
            layer.triggerRepaint()


def style_when_loaded(context: QgsProcessingContext, destination: str, role: str, style: Style) -> None:
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        _waiting.append(_Finisher(style))
        details.setPostProcessor(_waiting[-1])
        set_sort_key(details, len(STACKED) - STACKED.index(role) if role in STACKED else 0)


def _put_in_group(project: QgsProject, layer: QgsMapLayer) -> None:
    """Move the layer into its run's group, below the layers that belong above it."""
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    group, home = _group_of(project.layerTreeRoot(), node), node.parent()
    above = [
        position
        for position, other in enumerate(group.children())
        if isinstance(other, QgsLayerTreeLayer) and _rank(other.layer()) < _rank(layer)
    ]
    moved = node.clone()
    moved.setExpanded(_rank(layer) < STACKED.index("LINES") or tag(layer, "role") == TRAVEL_TIME)
    group.insertChildNode(max(above, default=-1) + 1, moved)
    home.removeChildNode(node)
    if home.customProperty(RUN) and not home.children():
        home.parent().removeChildNode(home)  # this run wrote over that one's files
    if any(other is not layer and other.name() == layer.name() for other in project.mapLayers().values()):
        layer.setName(f"{layer.name()} ({group.customProperty(NAME)})")


def _rank(layer: QgsMapLayer | None) -> int:
    return STACKED.index(tag(layer, "role")) if tag(layer, "role") in STACKED else 0


def _group_of(root: QgsLayerTreeGroup, node: QgsLayerTreeLayer) -> QgsLayerTreeGroup:
    """A new group goes on top, and the maps of earlier runs are switched off so that they do not show through it."""
    layer, groups = node.layer(), [group for group in root.findGroups(True) if group.customProperty(RUN)]
    for group in groups:
        if group.customProperty(RUN) == tag(layer, "run"):
            return group
    kind = tag(layer, "kind") or tr("Plan")
    taken = {group.customProperty(NAME) for group in groups}
    name = next(name for number in itertools.count(1) if (name := f"{kind} {number}") not in taken)
    for group in groups if layer.isSpatial() else []:
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
    chosen = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    parent = root.findGroup(chosen) if chosen else None
    group = (root if parent is None else parent).insertGroup(0, f"{name}: {tag(layer, 'title')}")
    group.setCustomProperty(RUN, tag(layer, "run"))
    group.setCustomProperty(NAME, name)
    return group
