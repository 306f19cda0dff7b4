"""Access scores in plain words, for the log, the report and the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...bridge.words import amount, percent, tr
from ...core.access import Access, Distribution
from ..colours import BAR, GAINED
from ..page.blocks import Block, Row
from ..page.own_sheets import Words
from ..words.finding import Wording, counted
from ..words.story import Whereabouts

PER = 1000
"""Scores are spoken of for each so many people."""


class DistrictAccess(NamedTuple):
    number: int
    name: str
    demand: float
    score: float
    before: float
    """NaN if there is nothing to compare with."""
    without: float
    """The demand that has nothing in reach."""
    rank: int
    """From 1, the best placed first. Those in no district have 0."""


class Earlier(NamedTuple):
    """What the scores are set beside."""

    distribution: Distribution
    new_facilities: int = 0
    """If these are the same scores without a plan's new facilities, their number."""

    @property
    def captions(self) -> tuple[str, str]:
        if self.new_facilities:
            return tr("Without the new facilities"), tr("With them")
        return tr("Before"), tr("After")


def rate(score: float) -> str:
    return amount(float(f"{PER * score:.3g}"))


def rates(before: float, score: float) -> str:
    return rate(score) if math.isnan(before) else " → ".join(dict.fromkeys([rate(before), rate(score)]))


def without_any(distribution: Distribution) -> float:
    return float(distribution.weights[distribution.scores == 0].sum())


class AccessStory(NamedTuple):
    access: Access
    earlier: Earlier | None
    wording: Wording
    supply_noun: str
    method: str
    """How the scores were worked out."""
    districts: Sequence[DistrictAccess]
    """Those with demand, the worst placed first."""
    site_ids: Sequence[str]
    sites: Sequence[Whereabouts]

    @property
    def total(self) -> float:
        return float(self.access.weights.sum())

    @property
    def mean_before(self) -> float:
        return math.nan if self.earlier is None else self.earlier.distribution.mean

    @property
    def unit(self) -> str:
        """Such as "doctors for each 1,000 people"."""
        words = tr("{supply} for each {per:,} {whom}")
        return words.format(supply=self.supply_noun, per=PER, whom=self.wording.whom)

    @property
    def unit_title(self) -> str:
        return self.unit[:1].upper() + self.unit[1:]

    def counted(self, value: float) -> str:
        return counted(value, self.total)

    def title(self, district: DistrictAccess | None = None) -> str:
        before, score = (self.mean_before, self.access.mean) if district is None else (district.before, district.score)
        opening = tr("On average") if district is None else tr("In {district}").format(district=district.name)
        words = tr("{opening}, there are {score} {unit} {within}")
        if not math.isnan(before) and rate(before) != rate(score):
            words = tr("{opening}, access goes from {before} to {score} {unit} {within}")
        if district is None and self.earlier is not None and (count := self.earlier.new_facilities):
            opening = tr("With one new facility") if count == 1 else tr("With {count:,} new facilities")
            opening = opening.format(count=count)
        figures = {"before": rate(before), "score": rate(score), "unit": self.unit, "within": self.wording.within()}
        return words.format(opening=opening, **figures).strip()

    def context(self) -> str:
        """How unequal access is."""
        if not self.access.mean:
            return tr("Nobody has any supply in reach.")
        scarce = tr("That is one for every {count}.").format(count=amount(float(f"{1 / self.access.mean:.3g}")))
        sentences = [scarce] if PER * self.access.mean < 1 else []
        if not self.access.gini:
            return " ".join([*sentences, tr("Everybody has the same access.")])
        fifths = self.access.by_parts(5)
        words = tr("The best placed fifth of the {whom} have {best} for each {per:,}, and the worst placed {worst}.")
        worst = rate(fifths[0]) if fifths[0] else tr("none")
        spread = words.format(whom=self.wording.whom, best=rate(fifths[-1]), per=PER, worst=worst)
        return " ".join(filter(None, [*sentences, spread, self._unreached(), self.inequality()]))

    def _unreached(self) -> str:
        count = without_any(self.access)
        before = count if self.earlier is None else without_any(self.earlier.distribution)
        if not count and not before:
            return ""
        words = tr("Nothing is in reach of {count} ({share}).")
        if before != count:
            words = tr("The number with none in reach goes from {before} to {count} ({share}).")
        return words.format(count=self.counted(count), share=percent(count, self.total), before=self.counted(before))

    def inequality(self) -> str:
        words = tr("Inequality is {gini:.2f}, on the Gini scale from 0 (equal) to 1.")
        before = 0.0
        if self.earlier is not None and self.mean_before:
            words = tr("Inequality goes from {before:.2f} to {gini:.2f}, on the Gini scale from 0 (equal) to 1.")
            before = self.earlier.distribution.gini
        return words.format(gini=self.access.gini, before=before)

    def summary(self) -> list[str]:
        return [self.method, f"{self.title()}.", self.context()]

    def page_blocks(self) -> list[Block]:
        fifths = self.access.by_parts(5).tolist()
        before = [math.nan] * 5 if self.earlier is None else self.earlier.distribution.by_parts(5).tolist()
        names = [tr("Worst placed fifth"), tr("Second"), tr("Middle"), tr("Fourth"), tr("Best placed fifth")]
        spread = _rows(names, before, fifths)
        districts = self.districts
        ranking = _rows(*([getattr(each, name) for each in districts] for name in ("name", "before", "score")))
        per = tr("For each {per:,} {whom}.").format(per=PER, whom=self.wording.whom)
        return [
            Block(tr("Districts, the worst placed first"), ranking, GAINED[BAR], per),
            Block(tr("How unequal access is"), spread, GAINED[BAR], per, is_divisible=False),
        ]

    def district_pages(self) -> dict[str, Words]:
        ranked = [each for each in self.districts if each.rank]
        pages = {}
        for each in ranked:
            rank = tr("It ranks {rank:,} of {count:,} districts, the best placed first.")
            sentences = [rank.format(rank=each.rank, count=len(ranked))]
            if each.without:
                words = tr("Of its {demand} {whom}, {count} have none in reach.")
                counts = {"demand": self.counted(each.demand), "count": self.counted(each.without)}
                sentences.append(words.format(whom=self.wording.whom, **counts))
            names = [tr("Here"), tr("Everywhere")]
            rows = _rows(names, [each.before, self.mean_before], [each.score, self.access.mean])
            block = Block(self.unit_title, rows, GAINED[BAR], is_divisible=False)
            pages[each.name] = Words(self.title(each), " ".join(sentences), [block])
        return pages


def _rows(names: Sequence[str], before: Sequence[float], scores: Sequence[float]) -> list[Row]:
    top = float(np.max(scores, initial=0.0)) or 1.0
    return [Row(name, rates(earlier, score), score / top) for name, earlier, score in zip(names, before, scores)]
