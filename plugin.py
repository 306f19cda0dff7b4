"""Wires the provider, and on the desktop the menu, into QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog
from qgis.PyQt.QtCore import QTranslator

from .bridge.files import TRANSLATIONS
from .bridge.words import PRODUCT
from .processing_provider.libraries import library_problem
from .processing_provider.provider import ALGORITHMS, CoverageProvider


class CoveragePlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self._provider: CoverageProvider | None = None
        self._menu: Any = None
        self._listing: Any = None
        self._translator = QTranslator()

    def initProcessing(self) -> None:
        if self._provider is not None:
            return
        if self._translator.load(f"cmclp_{QgsApplication.locale()}", str(TRANSLATIONS)):
            QgsApplication.installTranslator(self._translator)
        self._provider = CoverageProvider()
        QgsApplication.processingRegistry().addProvider(self._provider)
        if problem := library_problem():
            QgsMessageLog.logMessage(problem, PRODUCT, Qgis.MessageLevel.Critical)

    def initGui(self) -> None:
        from .ui.menu import Menu
        from .ui.report.listing import ReportListing

        self.initProcessing()
        self._menu = Menu(self.iface, [algorithm().create() for algorithm in ALGORITHMS])
        self._listing = ReportListing()
        if problem := library_problem():
            self.iface.messageBar().pushCritical(PRODUCT, problem)

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
        if self._listing is not None:
            self._listing.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        QgsApplication.removeTranslator(self._translator)
        self._menu = self._listing = self._provider = None
