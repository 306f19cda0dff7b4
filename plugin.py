"""Wires the provider, and on the desktop the menu, into QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMapLayer, QgsMessageLog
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
        self._panel: Any = None
        self._has_jobs = False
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
        from .ui.desktop.menu import Menu
        from .ui.report.listing import ReportListing

        self.initProcessing()
        self._menu = Menu(self.iface, [algorithm().create() for algorithm in ALGORITHMS], self._adjust, self._run_again)
        self._listing = ReportListing()
        self._tell_of_libraries()

    def _tell_of_libraries(self) -> None:
        if problem := library_problem():
            self.iface.messageBar().pushCritical(PRODUCT, problem)

    def _can_work(self) -> bool:
        """What works on results is imported only after this, so that the plugin loads without scipy."""
        self._tell_of_libraries()
        self._has_jobs = not library_problem()
        return self._has_jobs

    def _adjust(self, layer: QgsMapLayer | None) -> None:
        if self._can_work():
            from .processing_provider.stored_runs.asking import open_plan

            open_plan(layer, self.iface, self._show_plan, self._menu.show_dialog)

    def _show_plan(self, reopened: Any) -> None:
        from .panel.dock import PlanPanel

        self._panel = self._panel or PlanPanel(self.iface)
        self._panel.show_plan(reopened)

    def _run_again(self, layer: QgsMapLayer | None) -> None:
        if self._can_work():
            from .processing_provider.stored_runs.asking import run_again

            run_again(layer, self.iface, self._menu.show_dialog)

    def unload(self) -> None:
        if self._has_jobs:
            from .processing_provider.stored_runs.job import cancel_all
            from .ui.desktop.notices import Notices

            cancel_all()
            Notices(self.iface).withdraw()
        if self._panel is not None:
            self._panel.remove()
        if self._menu is not None:
            self._menu.remove()
        if self._listing is not None:
            self._listing.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        QgsApplication.removeTranslator(self._translator)
        self._menu = self._listing = self._panel = self._provider = None
