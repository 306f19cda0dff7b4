"""The fields, layers, styles and numbers of a plan for market share."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsVectorLayer, QgsWkbTypes

from ...core import Decay
from ...core.analysis.measures import MarketShare, Sources
from ...core.arrays import Floats, where
from ...core.outcome import Outcome, Status
from ...ui.measures.market import MarketSplit, MarketStory, Rival
from ...ui.measures.market_style import share_grades, style_market, style_rivals
from ...ui.measures.plan import Measured
from ...ui.measures.styling import Grades
from ...ui.page.own_sheets import MARKET
from ...ui.styles.plan import MapFacts
from ...ui.tags import RIVALS
from ...ui.words.decay import decay_in_words
from ...ui.words.labels import STATUSES
from ...ui.words.site_names import in_table
from ...ui.words.story import PlanStory, Target, Whereabouts
from ..call import Call
from ..inputs.study import Study
from ..schema import Extra
from .columns import Column, Columns, Lookup
from .delivery import Delivery
from .fields import PlanFields
from .layers import PlanLayers
from .measured import Answer, MeasuredResults
from .samples import sample_shapes, sample_table
from .sinks import Table, memory_layer


class Rivals(NamedTuple):
    """For each competitor."""

    appeal: Floats
    before: Floats
    captured: Floats


class MarketResults(MeasuredResults):
    name = MARKET
    story: MarketStory
    decay: Decay | None
    """The run sets it, since the problem of the plan has none."""

    def __init__(self, call: Call, study: Study, rival_names: list[str]) -> None:
        super().__init__(call, study, Extra.MARKET)
        self._names = rival_names
        self._ids = [] if study.competitors is None else study.competitors.records.ids
        self._xy = np.zeros((0, 2)) if study.competitors is None else study.competitors.places.drawn
        self._layout = PlanFields(study, RIVALS, ())
        self._wkb_type = (
            QgsWkbTypes.Type.NoGeometry if np.isnan(self._xy).all() and self._ids else QgsWkbTypes.Type.Point
        )

    def take(self, answer: Answer, shares: MarketShare, before: Floats, rivals: Rivals, target: Target | None) -> None:
        """`before` has what each site of the problem captures today."""
        self.answer = answer
        self._shares = shares
        self._before = before
        self._rivals = rivals
        self._target = target

    def check_format(self, delivery: Delivery) -> None:
        layout = self._layout
        texts: dict[str, Any] = {"site_id": self._ids, "site_name": self._names}
        texts.update(zip((field.name() for field in layout.carried.fields), layout.carried.columns()))
        shapes = sample_shapes(self._xy, self._wkb_type)
        delivery.check_format(
            sample_table(RIVALS, layout.fields, texts, 0, self._wkb_type, self.study.ground.crs, shapes)
        )

    def amounts(self, outcome: Outcome) -> Floats:
        return outcome.problem.weights * self.worth_today

    def _story(self, story: PlanStory, measured: Measured) -> MarketStory:
        plan = story.outcome.plan
        sources = self._shares.sources(self.answer.units_today, plan.demand, plan.site, plan.amount)
        self._sources: Sources = where(sources, plan.sites)
        figures = zip(self._ids, self._names, self._rivals.before.tolist(), self._rivals.captured.tolist())
        rivals = [
            Rival(name or site_id, in_table(site_id, Whereabouts(name)), before, captured)
            for site_id, name, before, captured in figures
        ]
        return MarketStory(story, measured, MarketSplit(self._before[plan.sites], self._sources, rivals, self._target))

    def amend_story(self, story: PlanStory) -> PlanStory:
        return super().amend_story(story._replace(remarks=[*story.remarks, *decay_in_words(self.decay, story.wording)]))

    def _columns(self, role: str) -> dict[str, Column]:
        outcome = self.story.plan.outcome
        if role == "FACILITIES":
            taken = (np.where(outcome.existing, np.nan, column) for column in self._sources)
            return {
                "captured": outcome.load,
                "before": self._before[outcome.plan.sites],
                "unmet": np.full(len(outcome.load), np.nan),
                **dict(zip(("from_rival", "from_own", "from_none"), taken)),
            }
        if role == "ASSIGNMENT":
            # Nobody lacks room. A facility in reach may only draw nobody from so far.
            status = np.where(outcome.status == Status.NO_ROOM, Status.TOO_FAR, outcome.status)
            return {"share": self.worth, "status": Lookup(STATUSES, status)}
        return {}

    @cached_property
    def _grades(self) -> Grades:
        return share_grades(self._shares.weights, self.worth, self.worth_today)

    def _restyle(self, layer: QgsVectorLayer, role: str) -> None:
        style_market(layer, role, self.story, self._grades)

    def _rival_table(self) -> Table:
        own: dict[str, Column] = {"site_id": self._ids, "site_name": [name or None for name in self._names]}
        own.update(self._rivals._asdict())
        rows = Columns(self._xy[:, None], self._layout.columns(own, np.arange(len(self._ids))))
        return Table(RIVALS, self._layout.fields, self._wkb_type, self.study.ground.crs, len(self._ids), rows)

    def write(self, layers: PlanLayers, facts: MapFacts, delivery: Delivery) -> None:
        # QGIS's standard dialog cannot hide this output, and would load it empty after a run without competitors.
        if self.call.given(RIVALS) and (self._ids or not self.call.is_only_shown(RIVALS)):
            delivery.add_table(self._rival_table(), self.call.progress(97, 97), partial(style_rivals, facts=facts))

    def map_layers(self, layers: PlanLayers, facts: MapFacts) -> Mapping[str, QgsVectorLayer]:
        layer = memory_layer(self._rival_table(), self.call.progress(97, 100))
        style_rivals(layer, facts)
        return {RIVALS: layer}

    def numbers(self) -> Mapping[str, Any]:
        whole = self.story.whole
        target = self._target
        numbers = {
            **super().numbers(),
            "CAPTURED": whole.value,
            "SHARE_PERCENT": 100 * (whole.value / whole.demand) if whole.demand else 0.0,
            "CAPTURE_BOUND": self.story.measured.bound,
        }
        if target is None:
            return {**numbers, "TARGET_MET": None, "LOWER_BOUND": None}
        return {**numbers, "TARGET_MET": target.is_met, "LOWER_BOUND": target.least}
