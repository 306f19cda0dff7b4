"""Messages in the desktop's bar. They name the user's layers and files, and so are shown as plain text."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from html import escape
from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QPushButton

from ...bridge.files import ICON
from ...bridge.words import PRODUCT, tr

UNTIL_CLOSED = 0
BRIEFLY = 8
"""Seconds."""
REMEDY = "cmclpRemedy"


class Notices:
    def __init__(self, window: Any) -> None:
        """The desktop's interface, or an algorithm's dialog."""
        self._bar = window.messageBar()

    def tell(self, text: str) -> None:
        self._bar.pushMessage(PRODUCT, escape(text, quote=False), Qgis.MessageLevel.Info, BRIEFLY)

    def warn(self, text: str, button_text: str = "", on_press: Callable[[], None] | None = None) -> None:
        item = self._bar.createMessage(PRODUCT, escape(text, quote=False))
        if on_press is not None:
            button = QPushButton(button_text)
            button.setObjectName(REMEDY)
            button.clicked.connect(lambda: on_press())
            button.clicked.connect(lambda: self._bar.popWidget(item))
            item.layout().addWidget(button)
        self._bar.pushWidget(item, Qgis.MessageLevel.Warning, UNTIL_CLOSED)

    def withdraw(self) -> None:
        """Those with a button, which would call a plugin that has been unloaded."""
        for item in self._bar.items():
            if item.findChild(QPushButton, REMEDY) is not None:
                self._bar.popWidget(item)


def list_report(path: str) -> None:
    """In Processing's Results Viewer, for a report that none of its dialogs has made."""
    with suppress(ImportError):
        from processing.core.ProcessingResults import resultsList

        resultsList.addResult(QIcon(str(ICON)), tr("Report"), time.localtime(), path)
