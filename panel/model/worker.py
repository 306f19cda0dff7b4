"""Work off the main thread, of which only the latest request matters."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ...core import Cancelled
from ...core.progress import Progress
from ...core.threads import started
from ...processing_provider.stored_runs.job import failure_in_words


class _Job(NamedTuple):
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    unwanted: threading.Event


class Worker(QObject):
    """It does one job at a time and keeps one waiting, so a quick hand never builds up a queue.

    It has no Qt parent, because a job that is still running must be able to report after the panel has gone.
    """

    failed = pyqtSignal(str)
    _ended = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.fraction = 0.0
        """How far the running job is."""
        self._running: _Job | None = None
        self._waiting: _Job | None = None
        self._ended.connect(self._conclude, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        """Whether an answer is still to come."""
        return self._waiting is not None or (self._running is not None and not self._running.unwanted.is_set())

    def follow(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        """After the running job, whose answer is still given. `done` is called on the main thread."""
        self._waiting = _Job(work, done, threading.Event())
        self._start_next()

    def replace(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        self.cancel()
        self.follow(work, done)

    def cancel(self) -> None:
        """It does not wait: the running job ends at its next report of progress."""
        self._waiting = None
        if self._running is not None:
            self._running.unwanted.set()

    def _start_next(self) -> None:
        job = self._waiting
        if job is None or self._running is not None:
            return
        self._running = job
        self._waiting = None
        self.fraction = 0.0

        def progress(fraction: float) -> bool:
            self.fraction = fraction
            return job.unwanted.is_set()

        started(lambda: job.work(progress)).add_done_callback(lambda future: self._ended.emit(future))

    def _conclude(self, future: Future[Any]) -> None:
        job = self._running
        self._running = None
        self._start_next()
        error = future.exception()
        if job is None or job.unwanted.is_set() or isinstance(error, Cancelled):
            return
        if error is None:
            job.done(future.result())
        else:
            self.failed.emit(failure_in_words(error))
