"""Telling the user how a search stands, and hearing the dialog's wish to stop it."""

from __future__ import annotations

import time
from typing import Any

from ..bridge.search_control import SearchControl
from ..bridge.words import amount, percent, tr
from ..core import Problem, Standing
from .call import Call

FIRST_NEWS = 0.7
BETWEEN_NEWS = 2.0
"""Seconds. QGIS also copies each piece of news into the log."""


class Watcher:
    def __init__(self, call: Call, problem: Problem, is_quiet: bool = False) -> None:
        """One that `is_quiet` only listens, for a search whose figures are not the plan's."""
        self._is_quiet = is_quiet
        self._call = call
        self._total = problem.total_demand
        self._control = SearchControl.of(call.feedback) or SearchControl()
        self._news = ""
        self._due = time.monotonic() + FIRST_NEWS
        self.notes: list[str] = []

    def __enter__(self) -> Watcher:
        return self

    def __exit__(self, *_error: Any) -> None:
        self._control.searching = False

    def __call__(self, standing: Standing) -> bool:
        self._control.searching = True
        if not self._is_quiet and time.monotonic() >= self._due and (news := self._in_words(standing)) != self._news:
            self._call.feedback.setProgressText(news)
            self._news = news
            self._due = time.monotonic() + BETWEEN_NEWS
        if self._control.stop:
            self.notes = [tr("The search was stopped early, with the best plan so far. Its bound still holds.")]
        return self._control.stop

    def _in_words(self, standing: Standing) -> str:
        value, bound, measure = standing
        if measure == "facilities":
            message = tr("Best so far: {count:,.0f} new facilities. No plan needs fewer than {least:,.0f}.")
            return message.format(count=value, least=bound)
        if measure == "percent":
            message = tr("Best so far: {value:.2f}% across the scenarios. No plan has more than {bound:.2f}%.")
            return message.format(value=value, bound=bound)
        messages = {
            "covered": tr("Best so far: {share} covered, with a gap of {gap} to the bound."),
            "benefit": tr("Best so far: a benefit of {value}, with a gap of {gap} to the bound."),
            "backed": tr("Best so far: {share} with backup, with a gap of {gap} to the bound."),
            "expected": tr("Best so far: {share} expected to be reached, with a gap of {gap} to the bound."),
            "captured": tr("Best so far: {share} captured, with a gap of {gap} to the bound."),
            "spent": tr("Best so far: {value} spent. No plan needs less than {bound}."),
            "cost": tr("Best so far: {value} of travel in all, with a gap of {gap} to the bound."),
        }
        gap = percent(abs(bound - value), max(bound, value))
        share = percent(value, self._total)
        return messages[measure].format(share=share, gap=gap, value=amount(value), bound=amount(bound))
