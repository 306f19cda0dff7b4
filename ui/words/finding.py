"""A plan's finding in one sentence: how many of whom, within what, by which means."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...bridge.words import amount, joined_with_and, money, percent, tr, with_unit

WHOLE_FROM = 1000
"""Among so many, a fraction of one is not worth saying."""


def counted(value: float, total: float) -> str:
    """An amount of demand, of which there is this `total`."""
    return amount(round(value) if total >= WHOLE_FROM and abs(value) >= 1 else value)


class Wording(NamedTuple):
    """The words of a run."""

    name: str = ""
    noun: str = ""
    currency: str = ""
    means: str = ""
    """Such as "by car"."""
    unit: str = ""
    limit: float = math.inf
    has_own_limits: bool = False

    @property
    def whom(self) -> str:
        return self.noun or tr("units of demand")

    def trip(self, cost: float) -> str:
        return with_unit(float(f"{cost:.3g}"), self.unit)

    def price(self, value: float) -> str:
        """A sign stands before the sum, and a code or a word after it."""
        if len(self.currency) == 1 and not self.currency.isalpha():
            return self.currency + money(value)
        return f"{money(value)} {self.currency}".strip()

    def within(self) -> str:
        """Empty without a limit."""
        limit = ""
        if self.has_own_limits:
            limit = tr("within their own limits")
        elif self.unit == tr("min") and 1 < self.limit < math.inf:
            limit = tr("within {limit} minutes").format(limit=amount(self.limit))
        elif math.isfinite(self.limit):
            limit = tr("within {limit}").format(limit=with_unit(self.limit, self.unit))
        return f"{limit} {self.means}".strip() if limit else ""


class Works(NamedTuple):
    """How many facilities a plan builds, enlarges, moves and closes for good."""

    new: int = 0
    expanded: int = 0
    moved: int = 0
    closed: int = 0

    def in_words(self) -> str:
        phrases: list[str] = []
        for count, one, several, later in (
            (self.new, tr("one new facility"), tr("{count} new facilities"), ""),
            (self.expanded, tr("one facility expanded"), tr("{count} facilities expanded"), tr("{count} expanded")),
            (self.closed, tr("one facility closed"), tr("{count} facilities closed"), tr("{count} closed")),
            (self.moved, tr("one facility moved"), tr("{count} facilities moved"), tr("{count} moved")),
        ):
            if count:
                words = later if phrases else one if count == 1 else several
                phrases.append(words.format(count=tr("one") if count == 1 else amount(count)))
        return joined_with_and(phrases)


class Finding(NamedTuple):
    wording: Wording
    total: float
    """0 if it is not known."""
    covered: float
    before: float
    works: Works = Works()
    mean: float | None = None
    """The mean trip, of a plan that was made to shorten it."""
    mean_before: float | None = None
    """Only where as many are served today."""

    @property
    def is_today(self) -> bool:
        return not any(self.works) and self._is_level

    @property
    def _is_level(self) -> bool:
        return math.isclose(self.before, self.covered, rel_tol=1e-9)

    def counted(self, value: float) -> str:
        return counted(value, self.total)

    def title(self, where: str = "") -> str:
        """With `where`, it speaks of that district."""
        opening = (
            tr("Today") if self.is_today else tr("With {works}").format(works=self.works.in_words() or tr("the plan"))
        )
        if where:
            opening = tr("In {district} today") if self.is_today else tr("In {district}, with the plan")
            opening = opening.format(district=where)
        return tr("{opening}, {finding}").format(opening=opening, finding=self._clause().replace(" ,", ",")).strip()

    def _clause(self) -> str:
        wording = self.wording
        if not self.covered and not self.before and self.total:
            words = tr("none of the {total} {whom} are served {within}")
        elif self.mean is not None and self.mean_before is not None and not self.is_today:
            words = tr("the mean trip goes from {mean_before} to {mean} {within}, for {covered} {whom}")
        elif self.mean is not None:
            words = tr("the mean trip is {mean} {within}, for {covered} {whom}")
        elif self.is_today or not self.before:
            words = tr("{covered} {whom} are served {within}")
        elif self._is_level:
            words = tr("{covered} {whom} are still served {within}")
        elif self.covered > self.before:
            words = tr("{change} more {whom} are served {within}")
        else:
            words = tr("{change} fewer {whom} are served {within}")
        return words.format(
            covered=self.counted(self.covered),
            total=self.counted(self.total),
            change=self.counted(abs(self.covered - self.before)),
            whom=wording.whom,
            within=wording.within() or (wording.means if self.mean is not None else ""),
            mean=wording.trip(self.mean or 0.0),
            mean_before=wording.trip(self.mean_before or 0.0),
        )

    def context(self) -> str:
        """The sentences that set the title's number against the whole."""
        if not self.total or not (self.covered or self.before):
            return ""
        words = tr("That is {after} of all {total}")
        if self.before and not self._is_level:
            words = tr("The share of all {total} that is served goes from {before} to {after}")
        words += tr(", which leaves {rest} unserved.") if self.covered < self.total * (1 - 1e-9) else "."
        return words.format(
            before=percent(self.before, self.total),
            after=percent(self.covered, self.total),
            total=self.counted(self.total),
            rest=self.counted(self.total - self.covered),
        )

    def unserved_title(self) -> str:
        words = tr("Today, {rest} {whom} are not served {within}")
        if self.covered >= self.total * (1 - 1e-9):
            words = tr("All {total} {whom} are served {within}")
        elif not self.is_today:
            words = tr("With the plan, {rest} {whom} are not served {within}")
        figures = {"rest": self.counted(self.total - self.covered), "total": self.counted(self.total)}
        return words.format(**figures, whom=self.wording.whom, within=self.wording.within()).strip()
