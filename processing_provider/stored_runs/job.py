"""Work on a worker thread, with progress and Cancel, whose answer arrives on the main thread."""

from __future__ import annotations

import traceback
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMessageLog,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ...bridge.crs import lasting_crs
from ...bridge.words import PRODUCT, tr
from ...core import Cancelled, InputError

_running: set[Job] = set()


def cancel_all() -> None:
    for job in list(_running):
        job.cancel()


class Job(QgsTask):
    """Make it on the main thread. Its `work` must touch nothing of the project, which may be closed meanwhile."""

    succeeded = pyqtSignal(object)
    failed = pyqtSignal(str)
    """With a sentence for the user. Neither signal follows Cancel."""

    def __init__(self, title: str, project: QgsProject) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self.feedback = QgsProcessingFeedback(False)
        self.feedback.progressChanged.connect(self.setProgress, Qt.ConnectionType.DirectConnection)
        self._transforms = project.transformContext()
        self._variables = QgsExpressionContext()
        # Given to the constructor, the scopes would be freed while it still holds them.
        self._variables.appendScope(QgsExpressionContextUtils.globalScope())
        self._variables.appendScope(QgsExpressionContextUtils.projectScope(project))
        self._result: Any = None
        self._fault = ""
        project.cleared.connect(self.project_closed)

    def project_closed(self) -> None:
        self.cancel()

    def work(self, context: QgsProcessingContext) -> Any:
        raise NotImplementedError

    def conclude(self, result: Any) -> Any:
        """On the main thread, with what `work` gave. Returns the job's result."""
        return result

    def start(self) -> None:
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def run_now(self) -> Any:
        """On the calling thread. Raises InputError."""
        return self.conclude(self._work_in_context())

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def run(self) -> bool:
        """Always true, since QGIS would announce anything else as a failed task, even after Cancel."""
        try:
            self._result = self._work_in_context()
        except Cancelled:
            self.feedback.cancel()
        except Exception as error:
            self._fault = failure_in_words(error)
        return True

    def finished(self, _has_run: bool) -> None:
        _running.discard(self)
        result = self._result
        self._result = None
        if self.feedback.isCanceled():
            return
        if not self._fault:
            try:
                result = self.conclude(result)
            except Exception as error:
                self._fault = failure_in_words(error)
        if self._fault:
            self.failed.emit(self._fault)
        else:
            self.succeeded.emit(result)

    def _work_in_context(self) -> Any:
        context = QgsProcessingContext()
        context.setTransformContext(self._transforms)
        context.setExpressionContext(self._variables)
        try:
            with lasting_crs():
                return self.work(context)
        except QgsProcessingException as error:
            raise InputError(str(error)) from None
        finally:
            context.temporaryLayerStore().removeAllMapLayers()  # on the thread that made them


def failure_in_words(error: BaseException) -> str:
    """A fault of the plugin's own also goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return tr("There is not enough memory for this. Close other programs, or use coarser demand points.")
    details = "".join(traceback.format_exception(type(error), error, error.__traceback__))
    QgsMessageLog.logMessage(details, PRODUCT, Qgis.MessageLevel.Critical)
    return tr("The plugin has failed ({fault}). The details are under View ▸ Panels ▸ Log Messages.").format(
        fault=error
    )
