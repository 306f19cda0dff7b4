"""Styling and ordering result layers as Processing loads them."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)

from ..bridge.compat import set_sort_key
from ..bridge.words import tr
from .tags import ROLES, tag

Style = Callable[[QgsVectorLayer], None]

_waiting: list[QgsProcessingLayerPostProcessorInterface] = []
"""In a model the algorithm is gone before its layers load, so the post-processors must be kept alive here."""


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if isinstance(layer, QgsVectorLayer) and layer.isValid():
            # A file's layer may be in the project from an earlier run, with that run's rows, style and figures.
            if layer.providerType() != "memory" or not tag(layer, "role"):
                layer.reload()
                layer.updateFields()
                try:
                    self._style(layer)
                except Exception as error:  # the plan is worth more than its style
                    feedback.pushWarning(
                        tr("“{name}” could not be styled ({fault}).").format(name=layer.name(), fault=error)
                    )
            if context.project() is not None and tag(layer, "role"):
                _put_in_order(context.project(), layer)
            layer.triggerRepaint()


def style_when_loaded(context: QgsProcessingContext, destination: str, role: str, style: Style) -> None:
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        _waiting.append(_Finisher(style))
        details.setPostProcessor(_waiting[-1])
        set_sort_key(details, len(ROLES) - ROLES.index(role) if role in ROLES else 0)


def _put_in_order(project: QgsProject, layer: QgsVectorLayer) -> None:
    """Older QGIS stacks layers as they come, so move this one below those of its plan that belong above it."""
    node, rank = project.layerTreeRoot().findLayer(layer.id()), ROLES.index(tag(layer, "role"))
    if node is None:
        return
    node.setExpanded(rank < ROLES.index("LINES"))
    siblings = node.parent().children()
    above = [
        position
        for position, other in enumerate(siblings)
        if isinstance(other, QgsLayerTreeLayer)
        and tag(other.layer(), "run") == tag(layer, "run")
        and tag(other.layer(), "role") in ROLES[:rank]
    ]
    if above and above[-1] > siblings.index(node):
        node.parent().insertChildNode(above[-1] + 1, node.clone())
        node.parent().removeChildNode(node)
