"""A plan for backup in plain words, for the log, the report and the page."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...bridge.words import amount, percent, tr
from ...core.arrays import Floats, Ints, sums
from ..colours import BAR, PARTLY, QUIET_SYMBOL, UNSERVED
from ..page.blocks import Block, Row
from ..words.finding import Wording
from ..words.story import Account, PlanStory
from .plan import Measured, MeasureStory, Region, new_and_existing
from .tables import listed

USUAL_COUNT = 2
"""Where units are busy there is no standard, and the map tells apart one unit, two, and more."""
PLENTY = ("#e6eff8", "#d0e2f3", "#b0cfec", "#88b5e2", "#6099d4")
"""For more units than are needed. They are pale, so that the gaps stand out."""


class Standard(NamedTuple):
    needed: int = USUAL_COUNT
    backup_limit: float | None = None
    """None if it is the first limit."""
    busy: float | None = None
    """The share of the time for which a unit is out; None for the two-tier standard."""

    def within_backup_limit(self, wording: Wording) -> str:
        if self.backup_limit is not None:
            wording = wording._replace(limit=self.backup_limit, has_own_limits=False)
        return wording._replace(means="").within()

    def band_labels(self, wording: Wording) -> list[str]:
        """For no unit in reach, too few, just enough, and more."""
        few = {1: _units(1), 2: tr("1 or 2 units")}.get(
            self.needed - 1, tr("1 to {most:,} units").format(most=self.needed - 1)
        )
        if self.backup_limit is None:
            more = tr("{count:,} or more units").format(count=self.needed + 1)
            return [tr("No unit in reach"), few, _units(self.needed), more]
        # With the limit, the longer words would not fit a legend.
        labels = [few, _units(self.needed), tr("{count:,}+ units").format(count=self.needed + 1)]
        first = tr("their limits") if wording.has_own_limits else wording.trip(wording.limit)
        counted = tr("{units} in {limit}")
        limit = wording.trip(self.backup_limit)
        return [
            counted.format(units=tr("None"), limit=first),
            *(counted.format(units=each, limit=limit) for each in labels),
        ]

    def bands(self, near: Ints, in_all: Ints) -> Ints:
        """Each point's position among the `band_labels`."""
        return np.where(near == 0, 0, 2 + np.sign(in_all - self.needed))


def _units(count: int) -> str:
    return tr("1 unit") if count == 1 else tr("{count:,} units").format(count=count)


def _new_units(count: int) -> str:
    return tr("one new unit") if count == 1 else tr("{count:,} new units").format(count=count)


class Stations(NamedTuple):
    units: Ints
    """For each of the plan's facilities."""
    bands: Ints
    bands_before: Ints
    """For each point."""


class BackupStory(MeasureStory):
    def __init__(self, plan: PlanStory, measured: Measured, standard: Standard, stations: Stations) -> None:
        super().__init__(plan, measured)
        self.standard = standard
        self._units = stations.units
        self._new_units = int(stations.units[~plan.outcome.existing].sum())
        weights = plan.outcome.problem.weights
        self._labels = standard.band_labels(self.wording)
        self._by_band: Floats = sums(stations.bands, weights, len(self._labels))
        self._by_band_before: Floats = sums(stations.bands_before, weights, len(self._labels))

    @property
    def _is_expected(self) -> bool:
        return self.standard.busy is not None

    @property
    def share_name(self) -> str:
        return tr("Chance of a free unit") if self._is_expected else tr("Share with backup")

    def _share_words(self) -> str:
        if self._is_expected:
            return tr("Among all {total}, the chance of a free unit")
        return tr("Among all {total}, the share with backup")

    def _step_words(self) -> str:
        return tr("is expected to reach {gain} more") if self._is_expected else tr("gives backup to {gain} more")

    def _additions(self) -> str:
        return _new_units(self._new_units) if self._new_units else ""

    def _promise(self) -> str:
        """What those who count have, to follow "people"."""
        standard = self.standard
        within = self.wording.within()
        if self._is_expected:
            return tr("can expect a free unit {within}").format(within=within)
        if standard.backup_limit is None or standard.needed == 1:
            return tr("have {units} {within}").format(units=_units(standard.needed), within=within)
        words = tr("have 1 unit {first} and {count:,} {backup} {means}").format(
            first=self.wording._replace(means="").within(),
            count=standard.needed,
            backup=standard.within_backup_limit(self.wording),
            means=self.wording.means,
        )
        return words.strip()

    def clause(self, region: Region) -> str:
        words = tr("{value} {whom} {promise}")
        if region.before and not region.is_level:
            more = region.value > region.before
            words = tr("{change} more {whom} {promise}") if more else tr("{change} fewer {whom} {promise}")
        counts = {"value": self.counted(region.value), "change": self.counted(abs(region.value - region.before))}
        return words.format(whom=self.wording.whom, promise=self._promise(), **counts)

    def account(self) -> Account:
        whole = self.whole
        share = percent(whole.value, whole.demand)
        result = tr("{share} expected to be reached") if self._is_expected else tr("{share} with backup")
        return Account(
            kind=tr("Plan for backup"),
            title=self.title(),
            context=self._context(),
            result=result.format(share=share),
            headline=self._headline(),
            proof=self._proof(),
            figures=[
                (share, tr("the chance of a free unit in time") if self._is_expected else tr("have backup")),
                (
                    self.counted(whole.value),
                    tr("{whom}, of {total}").format(whom=self.wording.whom, total=self.counted(whole.demand)),
                ),
                (percent(whole.demand - self._by_band[0], whole.demand), tr("have at least one unit in reach")),
                (f"{int(self._units.sum()):,}", tr("units, at {count:,} stations").format(count=len(self._units))),
            ],
            is_complete=True,
        )

    def _context(self) -> str:
        sentences = [self.share_sentence(self.whole)]
        if self.standard.busy is not None:
            busy = tr("Each unit is taken to be busy {percent}% of the time.")
            sentences.append(busy.format(percent=amount(100 * self.standard.busy)))
        if unreached := float(self._by_band[0]):
            words = tr("No unit reaches {count} ({share}) {within}.")
            within = self.wording._replace(means="").within()
            share = percent(unreached, self.whole.demand)
            sentences.append(words.format(count=self.counted(unreached), share=share, within=within))
        return " ".join(sentences)

    def _headline(self) -> str:
        words = tr("With {units}, {value} of {total} {whom} ({share}) {promise}.")
        if self.plan.outcome.plan.covered:
            words += " " + tr("The nearest unit's mean trip to those in its reach is {mean}.")
        existing = int(self._units.sum()) - self._new_units
        return words.format(
            units=new_and_existing(self._new_units, existing, tr("unit"), tr("units")),
            value=self.counted(self.whole.value),
            total=self.counted(self.whole.demand),
            whom=self.wording.whom,
            share=percent(self.whole.value, self.whole.demand),
            promise=self._promise(),
            mean=self.wording.trip(self.plan.outcome.plan.mean_cost),
        )

    def _proof(self) -> str:
        if self._is_expected:
            return self.proof(
                tr("It is proven that no plan with these sites and settings can be expected to reach more."),
                tr(
                    "It is proven that the best possible plan with these sites and settings can be expected to reach "
                    "at most {more} more: a gap of {gap}."
                ),
            )
        return self.proof(
            tr("It is proven that no plan with these sites and settings gives backup to more."),
            tr(
                "It is proven that the best possible plan with these sites and settings gives backup to at most "
                "{more} more: a gap of {gap}."
            ),
        )

    def _shown_bands(self) -> list[int]:
        return np.flatnonzero(self._by_band + self._by_band_before).tolist()

    def page_blocks(self) -> list[Block]:
        total = self.whole.demand
        colours = (UNSERVED[BAR], PARTLY[BAR], QUIET_SYMBOL, PLENTY[BAR])
        has_units_today = self._by_band_before[1:].any()
        rows = []
        for band in self._shown_bands() if has_units_today else np.flatnonzero(self._by_band).tolist():
            amounts = [self._by_band_before[band], self._by_band[band]] if has_units_today else [self._by_band[band]]
            shares = " → ".join(dict.fromkeys(percent(each, total) for each in amounts))
            rows.append(Row(self._labels[band], shares, float(self._by_band[band] / total), colours[band]))
        names = [
            self.name_of(facility) + (f" ×{self._units[facility]}" if self._units[facility] > 1 else "")
            for facility in self.measured.order.sites.tolist()
        ]
        title = tr("The {whom}, by the units in reach").format(whom=self.wording.whom)
        return [self.order_block(names), Block(title, rows, is_divisible=False), self.district_block()]

    def report(self) -> list[str]:
        outcome = self.plan.outcome
        total = self.whole.demand
        times = [self._by_band] if self.is_today else [self._by_band_before, self._by_band]
        rows = [
            [self._labels[band], *(f"{self.counted(each[band])} ({percent(each[band], total)})" for each in times)]
            for band in self._shown_bands()
        ]
        headers = [tr("In reach"), tr("Today"), tr("With the plan")][: 1 + len(times)]
        stations = {
            tr("Units"): [f"{count:,}" for count in self._units.tolist()],
            tr("Nearest station for"): list(map(self.counted, outcome.load)),
            tr("Mean trip"): [self.wording.trip(cost) if cost >= 0 else "–" for cost in outcome.mean_cost.tolist()],
        }
        return [
            *listed(tr("How many units reach the {whom}").format(whom=self.wording.whom), headers, rows, ""),
            *self.order_table({tr("Units"): self._units.astype(float)}),
            *self.district_table(),
            *self.facility_table(stations),
        ]

    @cached_property
    def _reached(self) -> Floats:
        """For each site of the problem, the demand within its first limit."""
        problem = self.plan.outcome.problem
        costs = problem.costs.to_sites(self.plan.outcome.plan.sites)
        return sums(costs.site, problem.weights[costs.demand], costs.shape[1])

    def _facility_page(self, facility: int) -> tuple[str, dict[str, str]]:
        outcome = self.plan.outcome
        words = tr("a station with {units} reaches {reached} {whom} {within}")
        clause = words.format(
            units=_new_units(int(self._units[facility])),
            reached=self.counted(self._reached[outcome.plan.sites[facility]]),
            whom=self.wording.whom,
            within=self.wording.within(),
        )
        trips = {tr("Mean trip"): outcome.mean_cost[facility], tr("Longest trip"): outcome.max_cost[facility]}
        figures = {name: self.wording.trip(cost) for name, cost in trips.items() if cost >= 0}
        return clause, {tr("Nearest station for"): self.counted(outcome.load[facility]), **figures}
