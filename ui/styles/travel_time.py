"""The bands of the travel time raster."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsColorRampShader, QgsRasterLayer, QgsRasterShader, QgsSingleBandPseudoColorRenderer
from qgis.PyQt.QtGui import QColor

from ..colours import BEYOND_LIMIT, WITHIN_LIMIT
from ..demand.classes import LIMIT_MULTIPLES, trip_labels
from ..tags import TRAVEL_TIME, set_tags

OPACITY = 0.8


def style_travel_time(layer: QgsRasterLayer, figures: Mapping[str, Any], limit: float) -> None:
    set_tags(layer, {"role": TRAVEL_TIME, **figures})
    ends = [*(multiple * limit for multiple in LIMIT_MULTIPLES), math.inf]
    items = [
        QgsColorRampShader.ColorRampItem(end, QColor(colour), label)
        for end, colour, label in zip(ends, (WITHIN_LIMIT, *BEYOND_LIMIT), trip_labels(limit, figures.get("unit", "")))
    ]
    bands = QgsColorRampShader(0, ends[-2])
    shader = QgsRasterShader()
    bands.setColorRampType(QgsColorRampShader.Type.Discrete)
    bands.setColorRampItemList(items)
    shader.setRasterShaderFunction(bands)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setOpacity(OPACITY)
    layer.setRenderer(renderer)
