"""What a plan says for itself where it is judged by backup or by market share."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...bridge.words import amount, percent, tr
from ...core import BuildOrder
from ...core.arrays import Floats
from ..colours import BAR, GAINED
from ..page.blocks import Block, Row
from ..page.own_sheets import Words
from ..words.finding import WHOLE_FROM, Works
from ..words.site_names import coordinates, in_table, known_as
from ..words.story import Account, PlanStory
from ..words.summary import finding_of
from .tables import listed

SAME = 1e-9
"""Two figures that differ by at most this share are equal."""


class Region(NamedTuple):
    """Of the whole region or of one district, in the plan's own measure."""

    name: str
    demand: float
    value: float
    before: float

    @property
    def is_level(self) -> bool:
        return math.isclose(self.value, self.before, rel_tol=SAME)


class Measured(NamedTuple):
    whole: Region
    bound: float
    order: BuildOrder
    """Its sites are the plan's facilities, counted from 0."""
    districts: Sequence[Region]
    """Those that have demand, the lowest share first."""
    if_lost: Floats | None
    """For each facility."""

    @property
    def gap_percent(self) -> float:
        return 100 * max(0.0, 1 - self.whole.value / self.bound) if self.bound else 0.0


def new_and_existing(new: int, existing: int, one: str, several: str) -> str:
    """Such as "3 new and 5 existing units"."""
    counts = {tr("{count:,} new"): new, tr("{count:,} existing"): existing}
    kinds = tr(" and ").join(words.format(count=count) for words, count in counts.items() if count)
    return f"{kinds or tr('no')} {one if new + existing == 1 else several}"


class MeasureStory(ABC):
    def __init__(self, plan: PlanStory, measured: Measured) -> None:
        self.plan = plan
        self.measured = measured
        self.whole = measured.whole
        self.wording = plan.wording
        self.counted = finding_of(plan).counted
        self.is_today = plan.outcome.changes_nothing

    @property
    @abstractmethod
    def share_name(self) -> str:
        """A heading for the measure as a share of the demand."""

    @abstractmethod
    def account(self) -> Account: ...

    @abstractmethod
    def clause(self, region: Region) -> str:
        """What follows "With the plan,"."""

    @abstractmethod
    def page_blocks(self) -> list[Block]: ...

    @abstractmethod
    def report(self) -> list[str]: ...

    @abstractmethod
    def _facility_page(self, facility: int) -> tuple[str, dict[str, str]]:
        """What a new facility does, to follow its name, and its figures."""

    @abstractmethod
    def _share_words(self) -> str:
        """The subject of a sentence on the share of a `total`."""

    @abstractmethod
    def _step_words(self) -> str:
        """What a step of the build order does, with its `gain`."""

    def _additions(self) -> str:
        return Works(int((~self.plan.outcome.existing).sum())).in_words()

    def title(self) -> str:
        closures = Works(closed=len(self.plan.outcome.closed)).in_words()
        works = tr(" and ").join(filter(None, [self._additions(), closures]))
        opening = tr("With {works}").format(works=works) if works else tr("Today")
        return f"{opening}, {self.clause(self.whole)}"

    def share_sentence(self, region: Region) -> str:
        words = tr("{share} is {after}.")
        if region.before and not region.is_level:
            words = tr("{share} goes from {before} to {after}.")
        return words.format(
            share=self._share_words().format(total=self.counted(region.demand)),
            before=percent(region.before, region.demand),
            after=percent(region.value, region.demand),
        )

    def proof(self, best: str, within: str) -> str:
        """`best` is for a plan that meets its bound. `within` takes how much `more` there may be, and the `gap`."""
        if not self.plan.outcome.problem.new_facilities:
            return tr("No site was to be chosen, so these are the figures of the facilities as given.")
        value = self.whole.value
        room = self.measured.bound - value
        if room <= SAME * value:
            return best
        more = amount(math.ceil(room) if value >= WHOLE_FROM else room)
        return within.format(more=more, gap=f"{max(self.measured.gap_percent, 0.01):.2f}%")

    def name_of(self, facility: int) -> str:
        site = self.plan.sites[facility]
        return known_as(self.plan.site_ids[facility], site) or coordinates(site, 3) or self.plan.site_ids[facility]

    def name_in_table(self, facility: int) -> str:
        return in_table(self.plan.site_ids[facility], self.plan.sites[facility])

    def order_block(self, names: Sequence[str] = ()) -> Block:
        """`names` are in build order."""
        facilities, gains = self.measured.order
        top = float(gains.max(initial=0)) or 1.0
        steps = enumerate(zip(names or map(self.name_of, facilities.tolist()), gains.tolist()), start=1)
        rows = [Row(name, self.counted(gain), max(gain, 0) / top, step=str(step)) for step, (name, gain) in steps]
        return Block(tr("What each adds, in build order"), rows, GAINED[BAR], self._closures_note())

    def _closures_note(self) -> str:
        return tr("Step 1 includes the closures.") if len(self.plan.outcome.closed) else ""

    def _share_row(self, name: str, region: Region, top: float = 1.0) -> Row:
        values = [region.before, region.value] if self.whole.before else [region.value]
        shares = dict.fromkeys(percent(value, region.demand) for value in values)
        return Row(name, " → ".join(shares), region.value / (region.demand or 1.0) / top)

    def district_block(self) -> Block:
        rows = [self._share_row(each.name, each) for each in self.measured.districts]
        return Block(tr("{share}, lowest district first").format(share=self.share_name), rows)

    def district_pages(self) -> dict[str, Words]:
        districts = [each for each in self.measured.districts if each.name != tr("(no district)")]
        shares = np.array([each.value / each.demand for each in districts])
        opening = tr("In {district} today") if self.is_today else tr("In {district}, with the plan")
        rank = tr("It ranks {rank:,} of {count:,} districts, the highest share first.")
        pages = {}
        for each, share in zip(districts, shares.tolist()):
            place = rank.format(rank=1 + np.count_nonzero(shares > share * (1 + SAME)), count=len(districts))
            rows = [self._share_row(tr("Here"), each), self._share_row(tr("Everywhere"), self.whole)]
            pages[each.name] = Words(
                f"{opening.format(district=each.name)}, {self.clause(each)}",
                f"{self.share_sentence(each)} {place}",
                [Block(self.share_name, rows, GAINED[BAR], is_divisible=False)],
            )
        return pages

    def facility_pages(self) -> dict[str, Words]:
        """By the number that a new facility has in its layer."""
        facilities, gains = self.measured.order
        words = tr("As step {step:,} of {steps:,} in the build order, it {does}.")
        pages = {}
        for step, (facility, gain) in enumerate(zip(facilities.tolist(), gains.tolist()), start=1):
            site = self.plan.sites[facility]
            clause, figures = self._facility_page(facility)
            place = {tr("Place"): site.place, tr("District"): site.district, tr("Coordinates"): coordinates(site)}
            rows = [Row(name, figure) for name, figure in {**place, **figures}.items() if figure]
            subtitle = words.format(
                step=step, steps=len(gains), does=self._step_words().format(gain=self.counted(gain))
            )
            pages[str(facility + 1)] = Words(
                f"{self.name_of(facility)}: {clause}",
                f"{subtitle} {self._closures_note()}".strip() if step == 1 else subtitle,
                [Block(tr("The facility"), rows)],
            )
        return pages

    def order_table(self, columns: dict[str, Floats]) -> list[str]:
        """`columns` have further figures for each facility."""
        facilities, gains = self.measured.order
        running = self.whole.before + np.cumsum(gains)
        rows = [
            [
                str(step + 1),
                self.name_in_table(facility),
                *(self.counted(column[facility]) for column in columns.values()),
                self.counted(gains[step]),
                percent(running[step], self.whole.demand),
            ]
            for step, facility in enumerate(facilities.tolist())
        ]
        headers = [tr("Step"), tr("Site"), *columns, tr("Adds"), tr("{share} by then").format(share=self.share_name)]
        rule = tr("Each step opens the site that adds the most to those before it.")
        notes = f"{rule} {self._closures_note()}".strip()
        return listed(tr("Build order"), headers, rows, tr("Facilities"), notes, texts=2)

    def district_table(self) -> list[str]:
        rows = [
            [
                each.name,
                self.counted(each.demand),
                *([] if self.is_today else [percent(each.before, each.demand)]),
                percent(each.value, each.demand),
            ]
            for each in self.measured.districts
        ]
        headers = [tr("District"), tr("Demand"), tr("Today"), *([] if self.is_today else [tr("With the plan")])]
        return listed(
            tr("{share}, lowest district first").format(share=self.share_name), headers, rows, tr("Districts")
        )

    def facility_table(self, columns: dict[str, list[str]]) -> list[str]:
        existing = self.plan.outcome.existing
        if self.measured.if_lost is not None:
            columns = {**columns, tr("Lost if it alone is out"): list(map(self.counted, self.measured.if_lost))}
        rows = [
            [
                self.name_in_table(facility),
                tr("existing") if existing[facility] else tr("new"),
                *(column[facility] for column in columns.values()),
            ]
            for facility in np.argsort(existing, kind="stable").tolist()
        ]
        return listed(tr("Facilities"), [tr("Site"), tr("Kind"), *columns], rows, tr("Facilities"), texts=2)
