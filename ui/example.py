"""The bundled example: a synthetic district, and the settings that solve it."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ..bridge.files import EXAMPLES
from ..bridge.words import tr

SETTINGS = {
    "DEMAND_WEIGHT": "people",
    "DEMAND_ID": "name",
    "DEMAND_DISTRICT": "district",
    "CANDIDATE_ID": "name",
    "EXISTING_ID": "name",
    "EXISTING_CAPACITY": "capacity",
    "NEW_FACILITIES": 3,
    "CAPACITY": 5000,
    "CUTOFF": 3,
    "UNIT": 1,
}
MONEY = {
    "NEW_FACILITIES": None,
    "CAPACITY": None,
    "BUDGET": 600,
    "CANDIDATE_PRICE": "land_price",
    "SIZES": ["Health post", 2000, 150, "Clinic", 5000, 300, "Health centre", 9000, 480],
    "EXPANSIONS": ["Annex", 1500, 70, "New wing", 4000, 160],
}
"""What cmclp:invest takes besides."""
INPUTS = {"DEMAND": "villages", "CANDIDATES": "candidates", "EXISTING": "clinics"}


def example_layers() -> dict[str, QgsVectorLayer]:
    """The district's layers from top to bottom, quietly styled so that a plan stands out over them."""
    marker = QgsMarkerSymbol.createSimple
    line = QgsLineSymbol.createSimple
    fill = QgsFillSymbol.createSimple
    looks = {
        "clinics": (tr("Existing clinics"), marker({"name": "square", "color": "#1d2f44", "size": "2"})),
        "candidates": (tr("Candidate sites"), marker({"color": "white", "outline_color": "#8a94a0", "size": "1.7"})),
        "villages": (tr("Villages"), marker({"color": "#8a94a0", "outline_style": "no", "size": "0.7"})),
        "flood": (tr("Flood"), fill({"color": "120,170,215,130", "outline_style": "no"})),
        "roads": (tr("Roads"), line({"color": "#c4c0b8", "width": "0.3"})),
        "unpopulated": (tr("Unpopulated areas"), fill({"color": "#e3e8de", "outline_style": "no"})),
        "zones": (tr("Service zones"), fill({"color": "#f7f6f2", "outline_color": "#d9d6cf"})),
    }
    layers = {}
    for stem, (name, symbol) in looks.items():
        layers[stem] = QgsVectorLayer(str(EXAMPLES / f"{stem}.geojson"), name, "ogr")
        layers[stem].setRenderer(QgsSingleSymbolRenderer(symbol))
        layers[stem].setReadOnly(True)
    return layers


def terrain_layers() -> dict[str, QgsMapLayer]:
    cover = QgsRasterLayer(str(EXAMPLES / "landcover.asc"), tr("Land cover"))
    looks = {tr("Fields"): "#f1edd4", tr("Forest"): "#b5cda5", tr("Town"): "#ddd0cb", tr("Water"): "#b4d2e4"}
    classes = [
        QgsPalettedRasterRenderer.Class(value, QColor(colour), label)
        for value, (label, colour) in enumerate(looks.items(), start=1)
    ]
    cover.setRenderer(QgsPalettedRasterRenderer(cover.dataProvider(), 1, classes))
    speeds = QgsVectorLayer(str(EXAMPLES / "speeds.csv"), tr("Walking speeds"), "ogr")
    speeds.setReadOnly(True)
    return {
        "landcover": cover,
        "elevation": QgsRasterLayer(str(EXAMPLES / "elevation.asc"), tr("Elevation")),
        "speeds": speeds,
    }


def load_example(project: QgsProject) -> tuple[QgsVectorLayer, dict[str, Any]]:
    """Add the layers that the project lacks. Returns the layer to zoom to, and the parameters for cmclp:solve."""
    loaded = {layer.source(): layer for layer in project.mapLayers().values()}
    terrain = terrain_layers()
    layers = {**example_layers(), **terrain}
    root = project.layerTreeRoot()
    name = tr("Example district (synthetic)")
    group = root.findGroup(name) or root.insertGroup(0, name)
    for stem, layer in layers.items():
        layers[stem] = loaded.get(layer.source(), layer)
        if layers[stem] is layer:
            node = group.addLayer(project.addMapLayer(layer, False))
            node.setItemVisibilityChecked(stem not in (*terrain, "flood"))
            node.setExpanded(False)
    return layers["zones"], {**SETTINGS, **{parameter: layers[stem].id() for parameter, stem in INPUTS.items()}}
