"""The searches of a session, one at a time and in the background. A change by hand ends the one that is running."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...bridge.words import tr
from ...core import Plan, Standing
from ...core.progress import Progress, part_of
from .arrangement import Arrangement, Spot
from .figures import is_better
from .judge import Settled
from .searches import Alternatives, exceeds_limits, improved
from .session import Session
from .suggestions import Suggestion, Suggestions, may_be_suggested, suggested
from .worker import Worker

SEARCH_SHARE = 0.9
"""Of the progress. The rest settles what was found."""


class Advice(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._worker = Worker()
        self._scoring = Worker()
        self._answering = Worker()
        self._answers: dict[int, Suggestion] = {}
        self._enough = threading.Event()
        self._asked_about = session.present
        self._alternatives: Alternatives | None = None
        self.activity = ""
        """Words for the search that is running."""
        self.wants_suggestions = False
        self.suggestions: Suggestions | None = None
        """For the present arrangement."""
        self._worker.failed.connect(self._fail)
        self._scoring.failed.connect(self._fail_to_suggest)
        self._answering.failed.connect(session.told)
        session.gave_up.connect(self._give_up)
        session.changed.connect(self._follow)

    @property
    def fraction(self) -> float:
        return self._worker.fraction

    @property
    def is_working(self) -> bool:
        return bool(self.activity) or self._answering.is_busy or (self.wants_suggestions and self.suggestions is None)

    def end(self) -> None:
        for worker in (self._worker, self._scoring, self._answering):
            worker.cancel()

    def stop(self) -> None:
        """With the best plan so far."""
        self._enough.set()

    def _follow(self) -> None:
        if self._session.present != self._asked_about:
            self._start_over()
        self._session.when_settled(self._answer_for_selection)

    def suggestion_for(self, spot: Spot | None) -> Suggestion | None:
        """Of the selected candidate, a moment after it was clicked."""
        return self._answers.get(spot) if isinstance(spot, int) else None

    def _answer_for_selection(self, settled: Settled) -> None:
        subject = self._session.subject
        site = self._session.selection
        if isinstance(site, int) and site not in self._answers and may_be_suggested(subject, settled)[site]:
            self._answering.replace(partial(suggested, subject, settled, np.array([site])), self._show_answer)

    def _show_answer(self, found: Suggestions) -> None:
        self._answers[int(found.sites[0])] = found.at(0)
        self.changed.emit()

    def _start_over(self) -> None:
        self._asked_about = self._session.present
        self.end()
        self._answers = {}
        if self.activity:
            self._session.told.emit(tr("The search has ended, because the plan changed."))
        self.activity = ""
        self.suggest(self.wants_suggestions)

    def suggest(self, is_wanted: bool) -> None:
        """While they are wanted, the suggestions follow each change."""
        self.wants_suggestions = is_wanted
        self.suggestions = None
        self._scoring.cancel()
        if is_wanted:
            self._session.when_settled(self._score)
        self.changed.emit()

    def _score(self, settled: Settled) -> None:
        if self.wants_suggestions:
            sites = np.flatnonzero(may_be_suggested(self._session.subject, settled))
            self._scoring.replace(partial(suggested, self._session.subject, settled, sites), self._show_suggestions)

    def _show_suggestions(self, suggestions: Suggestions) -> None:
        self.suggestions = suggestions
        self.changed.emit()

    def _fail_to_suggest(self, message: str) -> None:
        self._session.told.emit(message)
        self.suggest(False)

    def _search(self, activity: str, work: Callable[..., Any], done: Callable[[Any], None]) -> None:
        """`work` takes the settled present, a progress and a watch."""
        self.activity = activity
        enough = self._enough = threading.Event()

        def watch(_standing: Standing) -> bool:
            return enough.is_set()

        def conclude(answer: Any) -> None:
            self.activity = ""
            done(answer)
            self.changed.emit()

        def begin(settled: Settled) -> None:
            self._worker.replace(lambda progress: work(settled, progress, watch), conclude)

        self._session.when_settled(begin)
        self.changed.emit()

    def _give_up(self) -> None:
        """What waited for the plan to settle would wait for ever."""
        self.activity = ""
        self.suggest(False)

    def _fail(self, message: str) -> None:
        self.activity = ""
        self._session.told.emit(message)
        self.changed.emit()

    def _settled(self, arrangement: Arrangement, present: Settled, progress: Progress) -> Settled:
        if arrangement.layout == present.drafted.arrangement.layout:
            return present
        return self._session.judge.settle(arrangement, part_of(progress, SEARCH_SHARE, 1.0))

    def improve(self, keeps_limits: bool) -> None:
        session = self._session
        subject = session.subject

        def work(present: Settled, progress: Progress, watch: Any) -> Settled | None:
            arrangement = improved(session.judge, present, keeps_limits, part_of(progress, 0.0, SEARCH_SHARE), watch)
            found = self._settled(arrangement, present, progress)
            mends = len(found.figures.broken) < len(present.figures.broken)
            mends |= keeps_limits and exceeds_limits(subject, present)
            return found if mends or is_better(subject, found.figures, present.figures) else None

        def done(found: Settled | None) -> None:
            if found is None:
                session.told.emit(tr("The search found nothing better that keeps your pins."))
            else:
                self._adopt(found, tr("the improvement"))

        self._search(tr("Improving the rest…"), work, done)

    def _adopt(self, found: Settled, action: str) -> None:
        self._session.remember(found)
        self._session.commit(found.drafted.arrangement, action)

    @property
    def alternative(self) -> int:
        """The present plan's number among the alternatives; 0 for the one that they differ from."""
        return (self._alternatives and self._alternatives.position(self._session.present)) or 0

    def step(self, forward: bool) -> None:
        """To the next alternative, which is sought if it is not known yet, or back."""
        series = self._alternatives
        if series is not None and series.position(self._session.present) is None:
            series = None
        wanted = self.alternative + (1 if forward else -1)
        if series is not None and 0 <= wanted < len(series.arrangements):
            self._session.commit(series.arrangements[wanted], tr("the step to an alternative"))
        elif forward:
            self._seek(series)

    def _seek(self, known: Alternatives | None) -> None:
        def work(present: Settled, progress: Progress, watch: Any) -> tuple[Alternatives, Plan, Settled]:
            series = known or Alternatives(self._session.judge, present)
            plan, arrangement = series.search(part_of(progress, 0.0, SEARCH_SHARE), watch)
            return series, plan, self._settled(arrangement, present, progress)

        def done(answer: tuple[Alternatives, Plan, Settled]) -> None:
            self._alternatives, plan, found = answer
            self._alternatives.add(plan, found.drafted.arrangement)
            self._adopt(found, tr("the step to an alternative"))

        self._search(tr("Looking for a different plan…"), work, done)
