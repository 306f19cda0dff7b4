"""The tabs beneath the figures: loads, districts, scenarios, the best sites, and versions."""

from __future__ import annotations

import math

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QSizePolicy, QTabWidget, QWidget

from ...bridge.words import percent, tr
from ...core.arrays import Floats
from ...core.plan import TOLERANCE
from ...ui.colours import BUILT, INK, OVERLOADED, QUIET_SYMBOL
from .. import phrases
from ..map.candidates_picture import HELPFUL
from ..model.advice import Advice
from ..model.arrangement import Spot
from ..model.figures import Reference, district_percents
from ..model.session import Session
from ..phrases import MERIT_COLOURS
from .bars import Bar, Bars

LEAST_POINTS = 0.05
"""A share must change by so many percentage points to be shown as changed."""
LEAST_ROWS = 4


class Details(QTabWidget):
    chosen = pyqtSignal(object)
    """A spot was picked from a list, and the map should show it."""

    def __init__(self, session: Session, advice: Advice, versions: QWidget) -> None:
        super().__init__()
        self.setObjectName("cmclpDetails")
        self._session = session
        self._advice = advice
        self._loads = Bars("cmclpLoads")
        self._districts = Bars("cmclpDistricts")
        self._scenarios = Bars("cmclpScenarios")
        self._best = Bars("cmclpBest")
        self._before: tuple[Reference, Floats | None] | None = None
        self._spots: list[Spot] = []
        self._is_suggesting = False
        if session.subject.has_scenarios:
            self.addTab(self._scenarios, tr("Scenarios"))
        self.addTab(self._loads, tr("Loads"))
        if session.subject.study.districts is not None:
            self.addTab(self._districts, tr("Districts"))
        self.addTab(self._best, tr("Best sites"))
        self.addTab(versions, tr("Versions"))
        self.setMinimumHeight(self.tabBar().sizeHint().height() + LEAST_ROWS * self._loads.row_height)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._loads.clicked.connect(lambda row: self.chosen.emit(self._spots[row]))
        self._best.clicked.connect(self._choose_best)
        for signal in (session.judged, session.changed, advice.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        for bars in (self._loads, self._districts):
            bars.is_provisional = self._session.figures.is_provisional
        self._show_loads()
        self._show_districts()
        self._show_scenarios()
        self._show_best()

    def _show_loads(self) -> None:
        """New facilities first, and each in its place, so that no row jumps while it is watched. Then the closed."""
        session = self._session
        subject = session.subject
        figures = session.figures
        facilities = sorted(
            figures.arrangement.facilities,
            key=lambda each: (each.serial < subject.site_count and subject.is_existing(each.serial), each.serial),
        )
        closed = sorted(set(np.flatnonzero(subject.problem.existing).tolist()) - set(figures.arrangement.sites))
        self._spots = [*(each.spot for each in facilities), *closed]
        most = max(figures.loads.values(), default=0.0) or 1.0

        def bar_at(row: int) -> Bar:
            is_selected = self._spots[row] == session.selection
            if row >= len(facilities):
                return Bar(subject.site_name(closed[row - len(facilities)]), tr("closed"), 0.0, is_selected=is_selected)
            facility = facilities[row]
            load = figures.loads[facility.serial]
            colour = INK if subject.is_existing(facility.spot) else BUILT
            if load > facility.capacity * (1 + TOLERANCE):
                colour = OVERLOADED
            text = phrases.load(subject, load, facility.capacity)
            share = load / (facility.capacity if 0 < facility.capacity < math.inf else most)
            return Bar(subject.name(facility), text, share, colour, is_selected=is_selected)

        self._loads.show_rows(len(self._spots), bar_at, tr("No facility is open."))

    def _show_districts(self) -> None:
        """The worst served first."""
        session = self._session
        subject = session.subject
        grouping = subject.study.districts
        percents = session.figures.districts
        if self._before is None or self._before[0] is not session.reference:
            self._before = session.reference, district_percents(subject, session.reference.served)
        before = self._before[1]
        if grouping is None or percents is None or before is None:
            return
        order = np.argsort(percents, kind="stable")[: np.isfinite(percents).sum()].tolist()
        floor = subject.problem.rules.min_percent / 100 or None

        def bar_at(row: int) -> Bar:
            district = order[row]
            return _share_bar(grouping.label(district), float(percents[district]), float(before[district]), floor)

        self._districts.show_rows(len(order), bar_at)

    def _show_scenarios(self) -> None:
        """Against the first plan."""
        session = self._session
        target = None if session.subject.problem.is_valued else session.subject.target_percent
        pairs = zip(session.figures.scenarios, session.judge.first.figures.scenarios)
        bars = [_share_bar(now.name, now.percent, first.percent, target and target / 100) for now, first in pairs]
        if session.figures.are_scenarios_behind:
            bars = [bar._replace(text=tr("after the drop") if session.trial else "…") for bar in bars]
        self._scenarios.show_rows(len(bars), bars.__getitem__)

    def _show_best(self) -> None:
        subject = self._session.subject
        advice = self._advice
        suggestions = advice.suggestions
        if advice.wants_suggestions and not self._is_suggesting:
            self.setCurrentWidget(self._best)
        self._is_suggesting = advice.wants_suggestions
        if suggestions is None:
            words = tr("Weighing the sites…") if advice.wants_suggestions else tr("Ask where one more would help most.")
            self._best.show_rows(0, self._best.bar_at, words)
            return

        def bar_at(row: int) -> Bar:
            each = suggestions.at(row)
            text = phrases.gain(subject, each, each.gain).value
            share = each.gain / float(suggestions.gains[0])
            is_selected = each.site == self._session.selection
            return Bar(subject.site_name(each.site), text, share, HELPFUL[-2], None, is_selected)

        self._best.show_rows(int(np.sum(suggestions.helps > 0)), bar_at, tr("No candidate site would add anything."))

    def _choose_best(self, row: int) -> None:
        if self._advice.suggestions is not None:
            self.chosen.emit(int(self._advice.suggestions.sites[row]))


def _share_bar(name: str, now: float, before: float, mark: float | None) -> Bar:
    """Of two percentages."""
    if abs(now - before) < LEAST_POINTS:
        return Bar(name, percent(now, 100), now / 100, QUIET_SYMBOL, mark)
    text = tr("{now}, from {before}").format(now=percent(now, 100), before=percent(before, 100))
    return Bar(name, text, now / 100, MERIT_COLOURS[1 if now > before else -1], mark)
