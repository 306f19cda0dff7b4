"""The two points at which Processing lets an algorithm take part in its own dialog."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsMessageLog, QgsProcessingAlgorithm

from ..bridge.words import PRODUCT, tr


class AlgorithmWithDialog(QgsProcessingAlgorithm):
    as_shown: Callable[[dict[str, Any]], dict[str, Any]] | None = None
    """Set by our dialog on its own copy of the algorithm. It makes the values of QGIS's widgets those that it shows."""

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        try:
            from ..ui.dialog.window import SectionedDialog

            return SectionedDialog(self, parent)
        except Exception as error:  # it extends Processing's own window, which is not a stable interface
            message = tr("The standard dialog is shown, since the plugin's own could not be built ({fault}).")
            QgsMessageLog.logMessage(message.format(fault=error), PRODUCT, Qgis.MessageLevel.Warning)
            return None

    def preprocessParameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Every version's dialog passes its values through here. What the user cannot see must not reach the run."""
        return parameters if self.as_shown is None else self.as_shown(parameters)
