"""An algorithm's dialog, filled in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis import processing
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QDialogButtonBox, QPushButton, QWidget

from ...bridge.compat import close_window, parameters_in
from ...bridge.words import tr
from ..desktop.notices import Notices

NOT_OF_THE_PROBLEM = ("search", "outputs")


def filled_in_dialog(
    algorithm_id: str, parameters: dict[str, Any], parent: QWidget | None, notes: Sequence[str] = ()
) -> Any:
    """Ours, or else the standard one. To recall a run exactly, give None for each parameter that it left unset."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
    dialog = algorithm.createCustomParametersWidget(parent)
    if dialog is None:
        dialog = processing.createAlgorithmDialog(algorithm_id, parameters)
        if notes or parameters.get("GTFS"):
            Notices(dialog).warn(" ".join([*notes, tr("Check that every input is the one that you mean.")]))
        return dialog
    dialog.setParameters(parameters)
    dialog.show_notes(notes)
    return dialog


def ask_instead_of_running(dialog: Any, on_given: Callable[[dict[str, Any]], None]) -> None:
    """Make it a form for a plan's inputs, whose button hands them over."""

    def hand_over() -> None:
        try:
            given = parameters_in(dialog)
        except Exception as fault:  # its class is one of Processing's own, which differ between versions
            label = fault.parameter.description() if hasattr(fault, "parameter") else tr("an input")
            Notices(dialog).warn(tr("Choose or correct “{label}”.").format(label=label))
        else:
            close_window(dialog)
            on_given(given)

    dialog.setWindowTitle(tr("The inputs of the plan"))
    if hasattr(dialog, "leave_out"):
        dialog.leave_out(NOT_OF_THE_PROBLEM)
    button = QPushButton(tr("Open the plan"))
    button.setObjectName("cmclpOpenPlan")
    button.clicked.connect(hand_over)
    box = dialog.buttonBox()
    box.addButton(button, QDialogButtonBox.ButtonRole.ActionRole)
    for other in box.buttons():
        other.setVisible(other in (button, box.button(QDialogButtonBox.StandardButton.Close)))
    dialog.runButton().setEnabled(False)
