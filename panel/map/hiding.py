"""Keeping the layers of plans off the map while one is adjusted, since they would show it as it was."""

from __future__ import annotations

from qgis.gui import QgisInterface

from ...ui.tags import STACKED, tag


class HiddenPlans:
    """Only the canvas is told. The layer tree, and so a project that is saved meanwhile, stays as the user has it."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        iface.mapCanvas().layersChanged.connect(self._hide)
        self._hide()

    def _hide(self) -> None:
        canvas = self._iface.mapCanvas()
        others = [layer for layer in canvas.layers() if tag(layer, "role") not in STACKED]
        if len(others) < len(canvas.layers()):
            canvas.setLayers(others)

    def restore(self) -> None:
        self._iface.mapCanvas().layersChanged.disconnect(self._hide)
        self._iface.layerTreeCanvasBridge().setCanvasLayers()
