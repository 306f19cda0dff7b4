"""What the results gain where a plan is judged by backup or by market share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsVectorLayer

from ...core import BuildOrder, Plan
from ...core.analysis.measures import Measure
from ...core.arrays import Floats, Ints, sums
from ...core.outcome import Outcome
from ...ui.maps.views import Views
from ...ui.measures.plan import SAME, Measured, MeasureStory, Region
from ...ui.page.blocks import Block
from ...ui.page.own_sheets import store_pages
from ...ui.tags import set_tags
from ...ui.words.story import PlanStory
from ..call import Call
from ..inputs.study import Study
from ..schema import Extra
from .columns import Column
from .layers import PlanLayers
from .supplement import Supplement

TANGLED = ("LINES", "COVERAGE", "REACH")
"""These would hide the shades of the demand, so they load switched off."""


class Answer(NamedTuple):
    """A search's. The units are for each site of the problem."""

    measure: Measure
    units: Ints
    units_today: Ints
    bound: float


class MeasuredResults(Supplement, ABC):
    """It is also the plan's `Baseline`, since today's figures and the build order are in its own measure."""

    name: str
    """The value of the tag "measure"."""
    plan: Plan | None = None
    answer: Answer
    """The run sets it, once the search is done."""
    story: MeasureStory

    def __init__(self, call: Call, study: Study, extra: Extra) -> None:
        self.call = call
        self.study = study
        self.extras = {extra, Extra.LOSSES} if call.flag("RATE_LOSSES") else {extra}
        self._waiting = call.progress(85, 85)

    @abstractmethod
    def amounts(self, outcome: Outcome) -> Floats: ...

    @abstractmethod
    def _story(self, story: PlanStory, measured: Measured) -> MeasureStory: ...

    @abstractmethod
    def _columns(self, role: str) -> dict[str, Column]: ...

    @abstractmethod
    def _restyle(self, layer: QgsVectorLayer, role: str) -> None: ...

    def before(self, outcome: Outcome) -> Floats:
        return self.amounts(outcome)

    def order(self, outcome: Outcome, replaced: Ints | None) -> BuildOrder:
        return self._order

    @cached_property
    def worth(self) -> Floats:
        return self.answer.measure.worth(self.answer.units)

    @cached_property
    def worth_today(self) -> Floats:
        return self.answer.measure.worth(self.answer.units_today)

    @cached_property
    def _order(self) -> BuildOrder:
        """The first step also bears the loss from the closures."""
        measure, units, today, _ = self.answer
        sites, gains = measure.build_order(np.minimum(units, today), units, self._waiting)
        if len(gains) and np.any(units < today):
            gains[0] += measure.weights @ (self.worth - self.worth_today) - gains.sum()
        return BuildOrder(sites, gains)

    @cached_property
    def districts(self) -> list[Region]:
        """In the order of their layer."""
        grouping = self.study.districts
        if grouping is None:
            return []
        weights = self.answer.measure.weights
        count = len(grouping.names)
        columns = (
            sums(grouping.of_point, weights * each, count).tolist() for each in (1, self.worth, self.worth_today)
        )
        return list(map(Region, map(grouping.label, range(count)), *columns))

    def amend_story(self, story: PlanStory) -> PlanStory:
        measure, units, _, bound = self.answer
        sites = story.outcome.plan.sites
        weights = measure.weights
        total = story.outcome.problem.total_demand
        value, before = (min(float(weights @ each), total) for each in (self.worth, self.worth_today))
        districts = [each for each in self.districts if each.demand]
        measured = Measured(
            whole=Region("", total, value, before),
            bound=value if bound <= value * (1 + SAME) else bound,
            order=BuildOrder(np.searchsorted(sites, self._order.sites), self._order.gains),
            districts=sorted(districts, key=lambda each: (each.value / each.demand, -each.demand)),
            if_lost=measure.losses(units, sites, self._waiting) if Extra.LOSSES in self.extras else None,
        )
        self.story = self._story(story, measured)
        return story._replace(account=self.story.account())

    def tags(self) -> Mapping[str, Any]:
        return {"measure": self.name}

    def page_blocks(self, story: PlanStory) -> list[Block]:
        return self.story.page_blocks()

    def columns(self, role: str) -> Mapping[str, Column]:
        if_lost = self.story.measured.if_lost
        losses = {"if_lost": if_lost} if role == "FACILITIES" and if_lost is not None else {}
        return {**self._columns(role), **losses}

    def restyle(self, layer: QgsVectorLayer, role: str) -> None:
        if role in TANGLED:
            set_tags(layer, {"shown": 0})
        elif role == "DISTRICTS":
            store_pages(layer, self.story.district_pages())
        elif role == "FACILITIES":
            store_pages(layer, self.story.facility_pages())
        self._restyle(layer, role)

    def report(self, layers: PlanLayers, story: PlanStory, views: Views | None) -> list[str]:
        return self.story.report()

    def numbers(self) -> Mapping[str, Any]:
        whole = self.story.whole
        gap = self.story.measured.gap_percent
        return {"BASELINE_DEMAND": whole.before, "GAIN": whole.value - whole.before, "GAP_PERCENT": gap}
