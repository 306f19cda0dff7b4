"""An algorithm's dialog, filled in."""

from __future__ import annotations

from typing import Any

from qgis import processing
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QWidget


def filled_in_dialog(algorithm_id: str, parameters: dict[str, Any], parent: QWidget | None) -> Any:
    """Ours, or else the standard one. To recall a run exactly, give None for each parameter that it left unset."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
    dialog = algorithm.createCustomParametersWidget(parent)
    if dialog is None:
        return processing.createAlgorithmDialog(algorithm_id, parameters)
    dialog.setParameters(parameters)
    return dialog
