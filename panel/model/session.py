"""One plan being adjusted: what it is now, what it was, and the figures that follow it. It has no widgets."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...bridge.words import tr
from .arrangement import Arrangement, Layout, Spot
from .change import Change, change_of
from .figures import Figures, Reference
from .history import History
from .judge import Judge, Settled
from .subject import Subject
from .versions import Versions
from .worker import Worker

QUICK_SECONDS = 0.12
"""Where a place's travel takes longer, the figures wait for the pointer to rest, so that a drop need not wait."""
REST_MS = 250
POINTS_KEPT = 2_000_000
FEWEST_KEPT, MOST_KEPT = 4, 40
"""Settled figures are kept for undo, as many as have about so many demand points in all."""


class Session(QObject):
    changed = pyqtSignal()
    """The present arrangement, or the selection."""
    versions_changed = pyqtSignal()
    moved = pyqtSignal()
    """Only what is being tried, which is many times a second."""
    judged = pyqtSignal()
    """There are new figures."""
    gave_up = pyqtSignal()
    """The figures could not be worked out, and `told` has said why."""
    told = pyqtSignal(str)

    def __init__(self, subject: Subject, judge: Judge, project: QgsProject) -> None:
        super().__init__()
        self.subject = subject
        self.judge = judge
        self.history = History(subject.first)
        self.versions = Versions(subject, project)
        self.figures: Figures = judge.first.figures
        """The latest, which may be a step behind what is `shown`."""
        self.reference = Reference.of(subject.first_name, self.figures)
        self.selection: Spot | None = None
        self.trial: Arrangement | None = None
        """What the pointer is trying, until it is dropped."""
        self._change: tuple[Figures, Reference, Change] | None = None
        self._start = judge.first
        self._settled: OrderedDict[Layout, Settled] = OrderedDict()
        self._when_settled: list[Callable[[Settled], None]] = []
        self._estimating = Worker()
        self._settling = Worker()
        self._comparing = Worker()
        self._comparing.failed.connect(self.told)
        self._rest = QTimer(self)
        self._rest.setSingleShot(True)
        self._rest.timeout.connect(self._estimate)
        for worker in (self._estimating, self._settling):
            worker.failed.connect(self._fail)
        if self.versions.latest is not None:
            self.history.record(self.versions.latest, tr("the changes of last time"))
            self._follow()

    @property
    def present(self) -> Arrangement:
        return self.history.present

    @property
    def shown(self) -> Arrangement:
        return self.trial or self.present

    @property
    def change(self) -> Change:
        """Of the latest figures, against the reference."""
        known = self._change
        if known is None or known[0] is not self.figures or known[1] is not self.reference:
            known = self._change = self.figures, self.reference, change_of(self.subject, self.figures, self.reference)
        return known[2]

    @property
    def is_behind(self) -> bool:
        """Whether the figures are those of another arrangement than is shown."""
        return self.figures.arrangement is not self.shown and self.figures.arrangement.layout != self.shown.layout

    @property
    def is_quick(self) -> bool:
        """Whether the figures can follow the pointer."""
        return self.judge.drafting.measuring_seconds < QUICK_SECONDS

    @property
    def is_working(self) -> bool:
        return self._estimating.is_busy or self._settling.is_busy or self._rest.isActive()

    @property
    def settled(self) -> Settled | None:
        """Of the present arrangement, once it is."""
        return self.settled_if_known(self.present)

    def settled_if_known(self, arrangement: Arrangement) -> Settled | None:
        layout = arrangement.layout
        found = self.judge.first if layout == self.subject.first.layout else self._settled.get(layout)
        if found is None:
            return None
        # Pins and names may differ, and change no figure.
        figures = replace(found.figures, arrangement=arrangement)
        return Settled(figures, found.drafted._replace(arrangement=arrangement), found.plan)

    def remember(self, settled: Settled) -> None:
        self._settled[settled.drafted.arrangement.layout] = settled
        most = min(max(POINTS_KEPT // len(settled.figures.served), FEWEST_KEPT), MOST_KEPT)
        while len(self._settled) > most:
            self._settled.popitem(last=False)

    def when_settled(self, then: Callable[[Settled], None]) -> None:
        """At once, or when the present arrangement is. If that changes first, never."""
        if (settled := self.settled) is None:
            self._when_settled.append(then)
            if not self.is_working:
                self._follow()
        else:
            then(settled)

    def select(self, spot: Spot | None) -> None:
        self.selection = spot
        self.changed.emit()

    def keep(self, name: str) -> None:
        self.versions.keep(name, self.present)
        self.versions_changed.emit()

    def forget(self, name: str) -> None:
        self.versions.remove(name)
        self.versions_changed.emit()

    def compare_with(self, reference: Reference) -> None:
        self._comparing.cancel()
        self.reference = reference
        self.judged.emit()

    def compare_with_version(self, name: str) -> None:
        version = self.versions.named[name]
        known = self.settled_if_known(version)
        self._comparing.replace(
            lambda progress: known or self.judge.settle(version, progress),
            lambda settled: self.compare_with(Reference.of(name, settled.figures)),
        )

    def try_out(self, arrangement: Arrangement) -> None:
        self.trial = arrangement
        self._settling.cancel()
        if self.is_quick:
            self._estimate()
        else:
            self._rest.start(REST_MS)
        self.moved.emit()

    def give_up_trial(self) -> None:
        if self.trial is not None:
            self._follow()
            self.moved.emit()

    def commit(self, arrangement: Arrangement, action: str, selection: Spot | None = None) -> None:
        """`action` follows the word "Undo"."""
        before = self.present
        self.history.record(arrangement, action)
        self.selection = selection
        self._after_change(before)

    def undo(self) -> None:
        self._step(self.history.undo)

    def redo(self) -> None:
        self._step(self.history.redo)

    def _step(self, step: Callable[[], None]) -> None:
        before = self.present
        step()
        self.selection = None
        self._after_change(before)

    def _after_change(self, before: Arrangement) -> None:
        if self.present != before:
            self._when_settled.clear()
            self.versions.note_latest(self.present)
        self._follow()
        self.changed.emit()

    def end(self) -> None:
        self._rest.stop()
        self._when_settled.clear()
        for worker in (self._estimating, self._settling, self._comparing):
            worker.cancel()

    def _follow(self) -> None:
        self.trial = None
        self._rest.stop()
        self._settling.cancel()
        self._estimate()

    def _estimate(self) -> None:
        arrangement = self.shown
        if (settled := self.settled_if_known(arrangement)) is not None:
            self._estimating.cancel()
            self._show_settled(settled)
            return
        start = self._start
        self._estimating.follow(lambda _progress: self.judge.estimate(start, arrangement), self._show_estimate)

    def _show_estimate(self, figures: Figures) -> None:
        self.figures = figures
        if self.trial is None and not self._estimating.is_busy:
            self._settling.replace(partial(self.judge.settle, self.present), self._conclude)
        self.judged.emit()

    def _conclude(self, settled: Settled) -> None:
        self.remember(settled)
        self._show_settled(settled)

    def _show_settled(self, settled: Settled) -> None:
        self.figures = settled.figures
        waiting = []
        if self.trial is None:
            self._start = settled
            waiting = self._when_settled
            self._when_settled = []
        self.judged.emit()
        for then in waiting:
            then(settled)

    def _fail(self, message: str) -> None:
        self._when_settled.clear()
        self.told.emit(message)
        self.gave_up.emit()
        self.judged.emit()
