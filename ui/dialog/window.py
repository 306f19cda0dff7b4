"""Processing's dialog, with sections, a button that keeps the best plan so far, and the answer last in the log.

What differs between versions is in `bridge.compat`. All else that is used here of Processing's window has the same
name and meaning from QGIS 3.22 to 4.4.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from html import escape
from typing import Any

from qgis import utils
from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialogButtonBox, QPushButton, QScrollArea, QTextEdit

from ...bridge.compat import algorithm_window_class, close_window, widget_wrappers
from ...bridge.search_control import SearchControl
from ...bridge.words import tr
from .guesses import Guesses
from .layers import preselect_layers
from .limit import LIMIT, Limit
from .sections import Sections, note_box
from .values import Values

LOOK_UP_MS = 150

AlgorithmWindow: Any = algorithm_window_class()


class SectionedDialog(AlgorithmWindow):
    def __init__(self, algorithm: QgsProcessingAlgorithm, parent: Any) -> None:
        super().__init__(algorithm.create(), parent=parent)
        try:
            self._add_sections()
            self._add_stop_button()
        except Exception:
            close_window(self)  # from QGIS 4.2 it may be on the screen already, and the standard one is to follow
            raise

    def _add_sections(self) -> None:
        scroller = self.mainWidget().findChild(QScrollArea)
        values = Values(widget_wrappers(self))
        self._values = values
        self._sections = Sections(values)
        self._emptied = scroller.takeWidget()  # the panel still points into it
        scroller.setWidget(self._sections)
        preselect_layers(values, utils.iface and utils.iface.activeLayer())
        self._guesses = Guesses(values)
        self._limit = Limit(values, self._tell) if Limit.is_among(values) else None
        self._is_filling_in = False
        for wrapper in values.wrappers.values():
            wrapper.widgetValueHasChanged.connect(self._value_changed)
        self.algorithm().as_shown = values.as_shown
        self._follow_values()

    def _add_stop_button(self) -> None:
        self._control = SearchControl()
        self._stop = QPushButton(tr("Stop and keep the best plan"))
        self._stop.setObjectName("cmclpStop")
        self._stop.clicked.connect(self._keep_best)
        self.buttonBox().addButton(self._stop, QDialogButtonBox.ButtonRole.ActionRole)
        self.updateRunButtonVisibility()  # adding a button shows all the others
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._offer_stop)
        self._offer_stop()

    def setParameters(self, parameters: dict[str, Any]) -> None:
        """What is given stands, even if it is given as none, as in a run from the history. The rest may be guessed."""
        self._is_filling_in = True
        values = self._values
        known = {name: value for name, value in parameters.items() if name in values.wrappers}
        try:
            for name, value in known.items():
                if type(value) in (int, float):
                    values.make_room_for(name, value)
            # Given a file, QGIS's own list would open it as a layer.
            super().setParameters({name: parameters[name] for name in parameters if name not in values.file_lists})
            for name, value in known.items():
                if name in values.file_lists:
                    values[name] = value
                elif value is None and values.is_required_layer(name):
                    values.empty(name)
            self._guesses.recall(known)
        finally:
            self._follow_values(settled=parameters)

    def show_notes(self, notes: Sequence[str]) -> None:
        """Above the form, where they have more room than in the message bar."""
        if notes:
            self._sections.layout().insertWidget(0, note_box(notes))

    def leave_out(self, sections: Container[str]) -> None:
        self._sections.leave_out(sections)

    def _value_changed(self, _wrapper: Any) -> None:
        if not self._is_filling_in:
            self._follow_values()

    def _follow_values(self, settled: Container[str] = ()) -> None:
        self._is_filling_in = True
        try:
            self._guesses.fill_in(settled)
            if self._limit is not None:
                self._limit.follow_unit(is_given=LIMIT in settled)
        finally:
            self._is_filling_in = False
        self._sections.refresh()

    def _tell(self, message: str) -> None:
        self.messageBar().clearWidgets()
        self.messageBar().pushInfo("", message)

    def createFeedback(self) -> Any:
        feedback = super().createFeedback()
        self._control = SearchControl()
        self._control.attach_to(feedback)
        self._timer.start(LOOK_UP_MS)
        return feedback

    def _offer_stop(self) -> None:
        self._stop.setVisible(self._control.searching)
        self._stop.setEnabled(not self._control.stop)

    def _keep_best(self) -> None:
        self._control.stop = True
        self._offer_stop()

    def finish(self, successful: bool, *arguments: Any, **named: Any) -> None:
        self._timer.stop()
        self._offer_stop()
        log = self.findChild(QTextEdit, "txtLog")
        answer = self._control.conclusion if successful else []
        super().finish(successful, *arguments, **named)
        for sentence in answer:
            self.setInfo(f"<b>{escape(sentence)}</b>", escapeHtml=False)
        if log is not None:
            log.verticalScrollBar().setValue(log.verticalScrollBar().maximum())
