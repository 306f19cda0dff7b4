"""The bands of the travel time raster."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsColorRampShader, QgsRasterLayer, QgsRasterShader, QgsSingleBandPseudoColorRenderer
from qgis.PyQt.QtGui import QColor

from ..bridge.words import amount, tr
from .tags import TRAVEL_TIME, set_tags

BANDS = {0.25: "#fffbe0", 0.5: "#f3f1bf", 0.75: "#dfe6ab", 1: "#c2d6a4", 2: "#b3b0c4", math.inf: "#918aa8"}
"""By their upper end, as a multiple of the limit. They darken steadily, and change hue where the limit is passed."""
OPACITY = 0.8


def style_travel_time(layer: QgsRasterLayer, figures: Mapping[str, Any], limit: float) -> None:
    set_tags(layer, {"role": TRAVEL_TIME, **figures})
    items, low = [], 0.0
    for multiple, colour in BANDS.items():
        high = multiple * limit
        label = tr("{low} to {high} min") if math.isfinite(high) else tr("Over {low} min")
        items.append(
            QgsColorRampShader.ColorRampItem(high, QColor(colour), label.format(low=amount(low), high=amount(high)))
        )
        low = high
    bands, shader = QgsColorRampShader(0, 2 * limit), QgsRasterShader()
    bands.setColorRampType(QgsColorRampShader.Type.Discrete)
    bands.setColorRampItemList(items)
    shader.setRasterShaderFunction(bands)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setOpacity(OPACITY)
    layer.setRenderer(renderer)
