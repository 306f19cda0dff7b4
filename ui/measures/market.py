"""A plan for market share in plain words, for the log, the report and the page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...bridge.words import amount, joined_with_and, percent, tr
from ...core.analysis.measures import Sources
from ...core.arrays import Floats
from ..colours import BAR, GAINED, UNSERVED
from ..page.blocks import Block, Row
from ..words.finding import Works
from ..words.story import Account, PlanStory, Target
from .plan import SAME, Measured, MeasureStory, Region, new_and_existing
from .tables import listed


class Rival(NamedTuple):
    name: str
    name_in_table: str
    before: float
    captured: float

    @property
    def lost(self) -> float:
        return self.before - self.captured


class MarketSplit(NamedTuple):
    """Who has the market. The arrays have an entry for each of the plan's facilities."""

    before: Floats
    sources: Sources
    rivals: Sequence[Rival]
    target: Target | None


class MarketStory(MeasureStory):
    def __init__(self, plan: PlanStory, measured: Measured, split: MarketSplit) -> None:
        super().__init__(plan, measured)
        self._split = split
        self._is_new = ~plan.outcome.existing
        self._taken = Sources(*(column[self._is_new].sum() for column in split.sources))

    @property
    def share_name(self) -> str:
        return tr("Our share")

    def clause(self, region: Region) -> str:
        words = tr("we capture {value} {whom}")
        if region.before and not region.is_level:
            more = region.value > region.before
            words = tr("we capture {change} more {whom}") if more else tr("we capture {change} fewer {whom}")
        counts = {"value": self.counted(region.value), "change": self.counted(abs(region.value - region.before))}
        return words.format(whom=self.wording.whom, **counts)

    def _share_words(self) -> str:
        return tr("Our share of the market of {total}")

    def account(self) -> Account:
        whole = self.whole
        share = percent(whole.value, whole.demand)
        figures = [
            (share, tr("our share of the market")),
            (self.counted(whole.value), tr("captured, of {total}").format(total=self.counted(whole.demand))),
        ]
        if self._is_new.any():
            figures += [
                (self.counted(float(self._taken.rivals)), tr("taken from competitors")),
                (self.counted(float(self._taken.own)), tr("taken from our own facilities")),
            ]
        return Account(
            kind=tr("Plan for market share"),
            title=self.title(),
            context=" ".join(filter(None, [self.share_sentence(whole), self._takings(), self._given_up()])),
            result=tr("{share} of the market").format(share=share),
            headline=self._headline(),
            proof=self._proof(),
            figures=figures,
            is_complete=True,
        )

    def _takings(self) -> str:
        phrases = (tr("{count} from competitors"), tr("{count} from our own"), tr("{count} who had none in reach"))
        parts = [words.format(count=self.counted(float(count))) for words, count in zip(phrases, self._taken) if count]
        words = (
            tr("The new facility takes {parts}.") if self._is_new.sum() == 1 else tr("The new facilities take {parts}.")
        )
        return words.format(parts=joined_with_and(parts)) if parts else ""

    def _given_up(self) -> str:
        """What sets the takings apart from the gain."""
        lost = float(self._taken.rivals + self._taken.nowhere) - (self.whole.value - self.whole.before)
        is_told = self._is_new.any() and len(self.plan.outcome.closed) and lost > SAME * self.whole.demand
        return tr("The closures give up {count}.").format(count=self.counted(lost)) if is_told else ""

    def _headline(self) -> str:
        whole = self.whole
        words = tr(
            "With {open}, we capture {value} of {total} {whom} ({share}). The competitors ({count:,}) capture {theirs}."
        )
        if not self._split.rivals:
            words = tr("With {open}, we capture {value} of {total} {whom} ({share}).")
        new = int(self._is_new.sum())
        sentence = words.format(
            open=new_and_existing(new, len(self._is_new) - new, tr("facility"), tr("facilities")),
            value=self.counted(whole.value),
            total=self.counted(whole.demand),
            whom=self.wording.whom,
            share=percent(whole.value, whole.demand),
            count=len(self._split.rivals),
            theirs=self.counted(sum(rival.captured for rival in self._split.rivals)),
        )
        model = tr("Each place divides its demand among all facilities {within}, by appeal and trip (Huff's model).")
        return f"{sentence} {model.format(within=self.wording.within() or tr('that it can reach'))}"

    def _proof(self) -> str:
        target = self._split.target
        if target is None:
            return self.proof(
                tr("It is proven that no plan with these sites and settings captures more."),
                tr(
                    "It is proven that the best possible plan with these sites and settings captures at most {more} "
                    "more: a gap of {gap}."
                ),
            )
        words = tr("The target of {target}% is met with {works}, and it is proven that no plan meets it {least}.")
        if not target.is_met:
            words = tr("The target of {target}% is not met. The plan captures {share} with {works}.")
        elif not target.used:
            words = tr("The target of {target}% is met with no new facility.")
        least = tr("with fewer than {least}").format(least=amount(target.least))
        return words.format(
            target=amount(target.percent),
            works=Works(round(target.used)).in_words() or tr("no new facility"),
            least=least if target.least < target.used else tr("with fewer"),
            share=percent(self.whole.value, self.whole.demand),
        )

    def page_blocks(self) -> list[Block]:
        losers = [rival for rival in self._rivals_by_loss() if rival.lost > SAME * rival.before]
        most = max((rival.lost for rival in losers), default=1.0)
        losses = [Row(rival.name, self.counted(rival.lost), rival.lost / most) for rival in losers]
        blocks = [self.order_block(), self._takings_block()]
        if self.is_today:
            load = self.plan.outcome.load
            busiest = np.argsort(-load, kind="stable").tolist()
            rows = [
                Row(self.name_of(each), self.counted(load[each]), load[each] / (load.max() or 1)) for each in busiest
            ]
            blocks = [Block(tr("What each of ours captures"), rows, GAINED[BAR])]
        return [*blocks, self.district_block(), Block(tr("What each competitor loses"), losses, UNSERVED[BAR])]

    def _takings_block(self) -> Block:
        rivals, own, _ = self._split.sources
        load = self.plan.outcome.load
        rows = [
            Row(
                self.name_of(facility),
                f"{self.counted(rivals[facility])} · {self.counted(own[facility])}",
                float(rivals[facility] / (load[facility] or 1.0)),
                step=str(step),
            )
            for step, facility in enumerate(self.measured.order.sites.tolist(), start=1)
        ]
        note = tr("The bar is the part that comes from competitors.")
        return Block(tr("Taken from competitors · from our own"), rows if self._taken.own else [], UNSERVED[BAR], note)

    def _rivals_by_loss(self) -> list[Rival]:
        return sorted(self._split.rivals, key=lambda rival: (-rival.lost, -rival.captured))

    def _takings_table(self) -> list[str]:
        rivals, own, nowhere = self._split.sources
        columns = {tr("Captures"): self.plan.outcome.load, tr("From competitors"): rivals, tr("From our own"): own}
        if self._taken.nowhere:
            columns[tr("Had none in reach")] = nowhere
        rows = [
            [self.name_in_table(facility), *(self.counted(column[facility]) for column in columns.values())]
            for facility in self.measured.order.sites.tolist()
        ]
        note = tr("With the whole plan built: what each captures, by where that demand goes today.")
        return listed(tr("What each new facility takes"), [tr("Site"), *columns], rows, tr("Facilities"), note)

    def report(self) -> list[str]:
        load = self.plan.outcome.load
        split = self._split
        headers = [tr("Today"), tr("With the plan"), tr("Change")][: 1 if self.is_today else 3]
        ours = [
            list(map(self.counted, split.before)),
            list(map(self.counted, load)),
            list(map(_change, split.before.tolist(), load.tolist())),
        ]
        rivals = [
            [name, self.counted(before), self.counted(captured), _change(before, captured)][: 1 + len(headers)]
            for _, name, before, captured in self._rivals_by_loss()
        ]
        return [
            *self._takings_table(),
            *self.order_table({}),
            *self.district_table(),
            *self.facility_table(dict(zip(headers, ours))),
            *listed(tr("Competitors"), [tr("Competitor"), *headers], rivals, tr("Competitors' shares")),
        ]

    def _step_words(self) -> str:
        return tr("adds {gain} to what we capture in all")

    def _facility_page(self, facility: int) -> tuple[str, dict[str, str]]:
        outcome = self.plan.outcome
        words = tr("a new facility captures {load} {whom}")
        names = (tr("From competitors"), tr("From our own"), tr("Had none in reach"))
        taken = (column[facility] for column in self._split.sources)
        figures = {name: self.counted(count) for name, count in zip(names, taken) if count}
        if outcome.load[facility]:
            figures[tr("Mean trip")] = self.wording.trip(outcome.mean_cost[facility])
        return words.format(load=self.counted(outcome.load[facility]), whom=self.wording.whom), figures


def _change(before: float, after: float) -> str:
    return f"{100 * (after / before - 1):+,.1f}%".replace("-", "−") if before and after != before else "–"
