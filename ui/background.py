"""What lies beneath a plan on the page, if the user chose nothing."""

from __future__ import annotations

import json

from qgis.core import QgsLineSymbol, QgsMapLayer, QgsProject, QgsSingleSymbolRenderer, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..bridge.words import tr
from .before import style_text
from .tags import tag

FAINT = 0.5
ROADS = {"color": "#9a968e", "width": "0.15"}


def default_background(project: QgsProject | None, plan: list[QgsVectorLayer]) -> list[QgsMapLayer]:
    """The project's visible layers but for results and the plan's inputs, which it redraws. Or else its roads."""
    own = {layer.id() for layer in plan}.union(*(json.loads(tag(layer, "inputs") or "[]") for layer in plan))
    sources, visible = {layer.source() for layer in plan}, []
    if project is not None:
        root = project.layerTreeRoot()
        checked = {layer.id() for layer in root.checkedLayers()} - own
        visible = [layer for layer in root.layerOrder() if layer.id() in checked and layer.source() not in sources]
    visible = [layer for layer in visible if layer.isValid() and layer.isSpatial() and not tag(layer, "role")]
    source = next(filter(None, (tag(layer, "roads") for layer in plan)), "")
    if visible or not source:
        return visible
    roads = QgsVectorLayer(source, tr("Roads"), "ogr")
    if not roads.isValid():
        return []
    roads.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(ROADS)))
    return [roads]


def faint_style(layer: QgsMapLayer) -> str:
    """The layer's style, paler and without labels. The layer itself stays as it is."""
    document = QDomDocument()
    document.setContent(style_text(layer))
    root, opacity = document.documentElement(), str(FAINT * layer.opacity())
    root.setAttribute("labelsEnabled", "0")
    root.firstChildElement("layerOpacity").firstChild().setNodeValue(opacity)
    root.firstChildElement("pipe").firstChildElement("rasterrenderer").setAttribute("opacity", opacity)
    return str(document.toString())
