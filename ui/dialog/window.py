"""Processing's dialog, with sections, a button that keeps the best plan so far, and the answer last in the log."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialogButtonBox, QPushButton, QScrollArea, QTextEdit

from ...bridge.steering import Steering
from ...bridge.words import tr
from .guesses import Guesses
from .sections import Sections

LOOK_UP_MS = 150


def _without_hidden(read: Callable[..., Any], sections: Sections, *arguments: Any, **named: Any) -> dict[str, Any]:
    return {name: None if sections.is_idle(name) else value for name, value in read(*arguments, **named).items()}


class SectionedDialog(AlgorithmDialog):
    def __init__(self, algorithm: QgsProcessingAlgorithm, parent: Any) -> None:
        super().__init__(algorithm.create(), parent=parent)
        panel = self.mainWidget()
        self._sections, scroller = Sections(panel.wrappers), panel.findChild(QScrollArea)
        self._emptied = scroller.takeWidget()  # the panel still points into it
        scroller.setWidget(self._sections)
        self._guesses, self._steering = Guesses(panel.wrappers, panel.processing_context), Steering()
        # Later versions of QGIS ask the panel, and not the dialog.
        panel.createProcessingParameters = partial(_without_hidden, panel.createProcessingParameters, self._sections)
        self._stop = QPushButton(tr("Stop and keep the best plan"))
        self._stop.setObjectName("cmclpStop")
        self._stop.clicked.connect(self._keep_best)
        self.buttonBox().addButton(self._stop, QDialogButtonBox.ButtonRole.ActionRole)
        self.updateRunButtonVisibility()  # adding a button shows all the others
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._offer_stop)
        self._offer_stop()

    def setParameters(self, parameters: dict[str, Any]) -> None:
        """A field that is given stands, even if it is given as none, as in a run from the history."""
        self._guesses.paused = True
        try:
            super().setParameters(parameters)
        finally:
            self._guesses.fill_in(settled=parameters)
        self._sections.refresh()
        self._sections.unfold_changed()

    def createFeedback(self) -> Any:
        feedback, self._steering = super().createFeedback(), Steering()
        self._steering.attach_to(feedback)
        self._timer.start(LOOK_UP_MS)
        return feedback

    def _offer_stop(self) -> None:
        self._stop.setVisible(self._steering.searching)
        self._stop.setEnabled(not self._steering.stop)

    def _keep_best(self) -> None:
        self._steering.stop = True
        self._offer_stop()

    def finish(self, successful: bool, *arguments: Any, **named: Any) -> None:
        self._timer.stop()
        self._offer_stop()
        log, answer = self.findChild(QTextEdit, "txtLog"), self._steering.conclusion
        super().finish(successful, *arguments, **named)
        for sentence in answer if successful else []:
            self.setInfo(f"<b>{escape(sentence)}</b>", escapeHtml=False)
        if log is not None:
            log.verticalScrollBar().setValue(log.verticalScrollBar().maximum())
