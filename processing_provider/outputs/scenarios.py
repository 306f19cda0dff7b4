"""What scenarios add to a plan's results: their table, their numbers, and who is cut off in the worst."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer

from ...bridge.words import tr
from ...core.arrays import Floats
from ...ui.demand.classes import ROUNDING
from ...ui.maps.views import Views
from ...ui.page.blocks import Block
from ...ui.report.scenarios import scenario_part
from ...ui.styles.barrier_outline import outline_text
from ...ui.styles.plan import MapFacts, name_fields
from ...ui.tags import set_tags
from ...ui.words.scenarios import ScenarioRow, ScenarioStory, scenario_block, with_scenario_words
from ...ui.words.story import PlanStory
from ..call import Call
from ..inputs.study import Study
from ..parameters.scenarios import WORST
from ..schema import Extra
from .columns import Column
from .delivery import Delivery, warn_on_failure
from .fields import fields_of
from .layers import PlanLayers
from .samples import sample_table
from .supplement import Supplement
from .tables import plain_table


class ScenarioResults(Supplement):
    """A subclass works out the rows and the bound."""

    def __init__(self, call: Call, study: Study) -> None:
        self.call = call
        self.study = study
        self.extras = [Extra.SCENARIOS] if study.scenarios else []
        self.rows: list[ScenarioRow] = []
        self.bound: float | None = None
        self.has_plans_alone = False
        self._by_worst = call.choice("SCENARIO_RULE") == WORST
        self._mapped: ScenarioRow | None = None
        """The worst of the further scenarios. The usual fields and maps show the first."""
        self._first_shares = np.zeros(0)
        self._columns: dict[str, Column] = {}

    def add(self, row: ScenarioRow, weights: Floats, covered: Floats) -> None:
        shares = np.divide(covered, weights, out=np.zeros(len(weights)), where=weights > 0)
        if not self.rows:
            self._first_shares = shares
        lost = self._first_shares - shares
        row = row._replace(cut_off=float(weights @ np.where(lost > ROUNDING, lost, 0.0)))
        if self.rows and (self._mapped is None or row.percent < self._mapped.percent):
            self._mapped = row
            self._columns = {"wt_worst": weights, "cov_worst": covered}
        self.rows.append(row)

    @property
    def _story(self) -> ScenarioStory:
        return ScenarioStory(self.rows, self._by_worst, self.bound, self.has_plans_alone)

    def check_format(self, delivery: Delivery) -> None:
        names = [scenario.name for scenario in self.study.scenarios]
        delivery.check_format(sample_table("SCENARIOS", fields_of("SCENARIOS"), {"scenario": names or ["a"]}))

    def amend_story(self, story: PlanStory) -> PlanStory:
        return story if self._mapped is None else with_scenario_words(story, self._story)

    def tags(self) -> Mapping[str, Any]:
        if self._mapped is None:
            return {}
        study = self.study
        tags = {"scenario": self._mapped.name}
        outline = study.scenarios[self.rows.index(self._mapped, 1) - 1].outline
        if outline is not None:
            with warn_on_failure(self.call, tr("The outline of the scenario's barriers")):
                xy, line = outline
                tags["barriers"] = outline_text(study.ground.from_space(xy), line, study.demand_places.drawn)
        return tags

    def page_blocks(self, story: PlanStory) -> list[Block]:
        return [] if self._mapped is None else [scenario_block(self._story)]

    def columns(self, role: str) -> Mapping[str, Column]:
        return self._columns if role == "ASSIGNMENT" else {}

    def write(self, layers: PlanLayers, facts: MapFacts, delivery: Delivery) -> None:
        if self.call.given("SCENARIOS"):
            rows = [(row.name, row.demand, row.covered, row.percent, row.percent_alone) for row in self.rows]
            table = plain_table("SCENARIOS", "SCENARIOS", list(zip(*rows)))
            delivery.add_table(table, self.call.progress(97, 97), partial(_style, facts))

    def report(self, layers: PlanLayers, story: PlanStory, views: Views | None) -> list[str]:
        if self._mapped is None:
            return []
        with warn_on_failure(self.call, tr("The map of the worst scenario")):
            return scenario_part(story, self._story, views)
        return scenario_part(story, self._story, None)

    def numbers(self) -> Mapping[str, Any]:
        if self._mapped is None:
            return {}
        story = self._story
        # Where the two are equal, rounding may leave the bound a little lower.
        bound = story.percent if self.bound is not None and math.isclose(self.bound, story.percent) else self.bound
        return {"SCENARIO_PERCENT": story.percent, "SCENARIO_BOUND": bound, "GAP_PERCENT": story.gap_percent}


def _style(facts: MapFacts, layer: QgsVectorLayer) -> None:
    name_fields(layer)
    set_tags(layer, {"role": "SCENARIOS", **facts.figures})
