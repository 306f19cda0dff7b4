"""Styling and grouping result layers as Processing loads them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from qgis.core import (
    QgsLayerTree,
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

from ...bridge.compat import set_sort_key
from ...bridge.words import names_like, tr
from ..tags import STACKED, TRAVEL_TIME, layer_key, stacking, tag

Style = Callable[[Any], None]
RUN = "cmclp/run"
NAME = "cmclp/name"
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
            finish_loading(layer, self._style, context.project(), feedback.pushWarning)


def finish_loading(layer: QgsMapLayer, style: Style, project: QgsProject | None, warn: Callable[[str], None]) -> None:
    """Style a result that has just been added to the project, and move it into its run's group."""
    # A file's layer may be in the project from an earlier run, with that run's rows, style and figures.
    if layer.providerType() != "memory" or not tag(layer, "role"):
        layer.reload()
        if isinstance(layer, QgsVectorLayer):
            layer.updateFields()
        try:
            style(layer)
        except Exception as error:  # the plan is worth more than its style
            warn(tr("“{name}” could not be styled ({fault}).").format(name=layer.name(), fault=error))
    if project is not None and tag(layer, "role"):
        _put_in_group(project, layer)
    layer.triggerRepaint()


def style_when_loaded(context: QgsProcessingContext, destination: str, role: str, style: Style) -> None:
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        _waiting.append(_Finisher(style))
        details.setPostProcessor(_waiting[-1])
        set_sort_key(details, len(STACKED) - STACKED.index(role) if role in STACKED else 0)


def _put_in_group(project: QgsProject, layer: QgsMapLayer) -> None:
    """Move the layer into its run's group, below the layers that belong above it."""
    _raise_results_group(project.layerTreeRoot())
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    group = _group_of(project.layerTreeRoot(), node)
    home = node.parent()
    above = [
        position
        for position, other in enumerate(group.children())
        if isinstance(other, QgsLayerTreeLayer) and _rank(other.layer()) < _rank(layer)
    ]
    moved = node.clone()
    moved.setExpanded(tag(layer, "role") in ("FACILITIES", "CLOSED", "ASSIGNMENT", "CHANGES", TRAVEL_TIME))
    moved.setItemVisibilityChecked(tag(layer, "shown") != "0")
    group.insertChildNode(max(above, default=-1) + 1, moved)
    home.removeChildNode(node)
    if home.customProperty(RUN) and not home.children():
        home.parent().removeChildNode(home)  # this run wrote over that one's files
    if tag(layer, "name") or any(
        other is not layer and other.name() == layer.name() for other in project.mapLayers().values()
    ):
        ending = f" ({group.customProperty(NAME)})"
        layer.setName(layer.name().removesuffix(ending) + ending)
    _uncover(project.layerTreeRoot(), group, layer)


def _rank(layer: QgsMapLayer | None) -> int:
    return stacking(layer).index(tag(layer, "role")) if tag(layer, "role") in STACKED else 0


def _results_group(root: QgsLayerTreeGroup) -> QgsLayerTreeGroup | None:
    """The group in which the user's Processing options ask for all results."""
    chosen = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME", "")
    return root.findGroup(chosen) if chosen else None


def _raise_results_group(root: QgsLayerTreeGroup) -> None:
    """Inputs that were added since it was made would lie on top of it."""
    group = _results_group(root)
    if group is not None and group in root.children()[1:]:
        root.insertChildNode(0, group.clone())
        root.removeChildNode(group)


def _uncover(root: QgsLayerTree, group: QgsLayerTreeGroup, layer: QgsMapLayer) -> None:
    """Draw the run on top under a custom layer order too, and switch off the demand that its surface stands for."""
    if root.hasCustomLayerOrder():
        own = [node.layer() for node in group.findLayers() if node.layer().isSpatial()]
        root.setCustomLayerOrder([*own, *(other for other in root.customLayerOrder() if other not in own)])
    if tag(layer, "role") == "ASSIGNMENT" and stacking(layer) != STACKED:
        for node in root.findLayers():
            if tag(layer, "demand_layer") == layer_key(node.layerId()):
                node.setItemVisibilityChecked(False)


def _group_of(root: QgsLayerTreeGroup, node: QgsLayerTreeLayer) -> QgsLayerTreeGroup:
    """A new group goes on top, and the maps of earlier runs are switched off so that they do not show through it."""
    layer = node.layer()
    groups = [group for group in root.findGroups(True) if group.customProperty(RUN)]
    for group in groups:
        if group.customProperty(RUN) == tag(layer, "run"):
            return group
    kind = tag(layer, "kind") or tr("Plan")
    taken = {group.customProperty(NAME) for group in groups}
    names: Iterator[str] = (f"{kind} {number}" for number in itertools.count(1))
    if own := tag(layer, "name"):
        names = names_like(own, "{name} {number}")
    name = next(name for name in names if name not in taken)
    for group in groups if layer.isSpatial() else []:
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
    parent = _results_group(root)
    group = (root if parent is None else parent).insertGroup(0, f"{name}: {tag(layer, 'title')}")
    group.setCustomProperty(RUN, tag(layer, "run"))
    group.setCustomProperty(NAME, name)
    return group
