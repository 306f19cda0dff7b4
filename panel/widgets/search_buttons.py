"""The questions for the solver, and the progress of its search."""

from __future__ import annotations

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QProgressBar, QStackedLayout, QVBoxLayout, QWidget

from ...bridge.words import tr
from ..model.advice import Advice
from ..model.searches import exceeds_limits
from ..model.session import Session
from .parts import button, row

PROGRESS_MS = 200


class SearchButtons(QWidget):
    def __init__(self, session: Session, advice: Advice) -> None:
        super().__init__()
        self._session = session
        self._advice = advice
        self._suggest = button(
            "cmclpSuggest",
            tr("Where would one more help most?"),
            tr("Shade the candidate sites by what one more facility there would add."),
            lambda: advice.suggest(not advice.wants_suggestions),
        )
        self._suggest.setCheckable(True)
        self._within = QCheckBox()
        self._within.setObjectName("cmclpWithinLimits")
        self._within.setChecked(True)
        has_budget = session.subject.problem.costing is not None
        self._within.setText(tr("Improve within the budget") if has_budget else tr("Improve within the run’s numbers"))
        self._within.setToolTip(tr("Otherwise the search may use as much as this plan does."))
        self._improve = button(
            "cmclpImprove",
            tr("Improve the rest"),
            tr("Search for a better plan that keeps what is pinned and avoids what is ruled out."),
            lambda: advice.improve(self._within.isChecked()),
        )
        self._back = button("cmclpPrevious", "‹", tr("The plan before this alternative."), lambda: advice.step(False))
        self._back.setFixedWidth(2 * self.fontMetrics().height())
        self._next = button(
            "cmclpNext",
            tr("Alternative ›"),
            tr("The best plan that clearly differs from those before it, and keeps your pins."),
            lambda: advice.step(True),
        )
        self._progress = QProgressBar()
        stop = button("cmclpEnough", tr("Stop"), tr("End the search, and keep the best plan so far."), advice.stop)
        self._stack = QStackedLayout()
        for line in (row(self._improve, self._back, self._next), row(self._progress, stop, stretched=0)):
            page = QWidget()
            line.setContentsMargins(0, 0, 0, 0)
            page.setLayout(line)
            self._stack.addWidget(page)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self._suggest)
        layout.addLayout(self._stack)
        layout.addWidget(self._within)
        self._timer = QTimer(self)
        self._timer.timeout.connect(lambda: self._progress.setValue(int(100 * advice.fraction)))
        if reason := session.subject.why_no_search:
            for each in (self._improve, self._next):
                each.setEnabled(False)
                each.setToolTip(reason)
        self._suggest.setEnabled(bool(session.subject.candidates.any()))
        self._within.hide()
        advice.changed.connect(self._refresh)
        session.changed.connect(self._refresh)
        session.judged.connect(self._offer_limits)
        self._refresh()

    def _refresh(self) -> None:
        advice = self._advice
        self._suggest.setChecked(advice.wants_suggestions)
        self._back.setEnabled(advice.alternative > 0)
        self._stack.setCurrentIndex(int(bool(advice.activity)))
        self._progress.setFormat(advice.activity)
        if not advice.activity:
            self._timer.stop()
        elif not self._timer.isActive():
            self._progress.setValue(0)
            self._timer.start(PROGRESS_MS)

    def _offer_limits(self) -> None:
        session = self._session
        if session.trial is None and (settled := session.settled) is not None:
            self._within.setVisible(self._improve.isEnabled() and exceeds_limits(session.subject, settled))
