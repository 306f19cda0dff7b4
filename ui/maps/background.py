"""What lies behind a plan, if the user chose nothing."""

from __future__ import annotations

import json

from qgis.core import QgsLineSymbol, QgsMapLayer, QgsProject, QgsProviderRegistry, QgsRuleBasedRenderer
from qgis.PyQt.QtXml import QDomDocument

from ...bridge.file_sources import FileSource, bare_layer
from ...bridge.untrusted import only_computes
from ...bridge.words import tr
from ..colours import MUTED
from ..styles.symbols import style_text, tint
from ..tags import layer_key, tag

FAINT = 0.5
QUIET = "cmclp/quiet"
"""The property of a layer that was styled here."""
MAIN_ROADS = ("motorway", "trunk", "primary", "secondary")
FEW_ROADS = 2_000
"""More, if they have no classes, are drawn as fine as side streets."""
SIDE_STREETS_FROM = 150_000
"""The map scale."""


def default_background(project: QgsProject | None, plan: list[QgsMapLayer]) -> list[QgsMapLayer]:
    """The run's roads, and the project's visible layers but for results and the run's other inputs."""
    own = {layer_key(layer.id()) for layer in plan}.union(*(json.loads(tag(layer, "inputs") or "[]") for layer in plan))
    roads = next(filter(None, (tag(layer, "roads") for layer in plan)), "")
    sources = {layer.source() for layer in plan}
    visible = []
    if project is not None:
        root = project.layerTreeRoot()
        checked = {layer.id() for layer in root.checkedLayers() if layer_key(layer.id()) not in own}
        visible = [layer for layer in root.layerOrder() if layer.id() in checked and layer.source() not in sources]
    visible = [layer for layer in visible if layer.isValid() and layer.isSpatial() and not tag(layer, "role")]
    visible = [layer for layer in visible if not roads or plain_source(layer.providerType(), layer.source()) != roads]
    # An earlier page has left its roads in the project.
    others = project.mapLayers().values() if project is not None else []
    earlier = [layer for layer in others if layer.customProperty(QUIET) and layer.source() == roads]
    return [*(earlier[:1] or quiet_roads(roads)), *visible]


def plain_source(provider: str, source: str) -> str:
    """A vector file's source without all that could hold a password or do more than read. Empty if it is no file."""
    file = FileSource.parse(provider, source)
    if provider != "ogr" or not file.can_be_opened:
        return ""
    subset = QgsProviderRegistry.instance().decodeUri(provider, source).get("subset") or ""
    return f"{file.uri}|subset={subset}" if subset and only_computes(subset) else file.uri


def quiet_roads(source: str) -> list[QgsMapLayer]:
    """The roads in a file, styled to lie behind a plan. Nothing if there is no such file."""
    source = plain_source("ogr", source)  # it comes from a tag, which anybody may have written
    roads = bare_layer("ogr", source, tr("Roads")) if source else None
    if roads is None or not roads.isValid():
        return []
    main, side = (
        QgsLineSymbol.createSimple({"color": tint(MUTED, opacity), "width": width, "capstyle": "flat"})
        for opacity, width in ((0.45, "0.2"), (0.28, "0.09"))
    )
    root = QgsRuleBasedRenderer.Rule(None)
    if roads.fields().lookupField("highway") >= 0:
        is_main = f'"highway" IN {MAIN_ROADS}'
        root.appendChild(QgsRuleBasedRenderer.Rule(main, 0, 0, is_main))
        root.appendChild(QgsRuleBasedRenderer.Rule(side, 0, SIDE_STREETS_FROM, f"NOT {is_main}"))
    else:
        root.appendChild(QgsRuleBasedRenderer.Rule(main if 0 <= roads.featureCount() <= FEW_ROADS else side))
    roads.setRenderer(QgsRuleBasedRenderer(root))
    roads.renderer().setForceRasterRender(True)  # as vectors, they would make up most of a PDF
    roads.setCustomProperty(QUIET, True)
    return [roads]


def faint_style(layer: QgsMapLayer) -> str:
    """The layer's style, paler and without labels. The layer itself stays as it is. Empty if it is faint already."""
    if layer.customProperty(QUIET):
        return ""
    document = QDomDocument()
    document.setContent(style_text(layer))
    root = document.documentElement()
    opacity = str(FAINT * layer.opacity())
    root.setAttribute("labelsEnabled", "0")
    root.firstChildElement("layerOpacity").firstChild().setNodeValue(opacity)
    root.firstChildElement("pipe").firstChildElement("rasterrenderer").setAttribute("opacity", opacity)
    return str(document.toString())
