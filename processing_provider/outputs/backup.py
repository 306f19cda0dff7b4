"""The fields, styles and numbers of a plan for backup."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer

from ...core.analysis.measures import UnitCounts
from ...core.arrays import Floats, Ints
from ...core.outcome import Outcome
from ...ui.measures.backup import BackupStory, Standard, Stations
from ...ui.measures.backup_style import style_backup
from ...ui.measures.plan import Measured
from ...ui.page.own_sheets import BACKUP
from ...ui.words.story import PlanStory
from ..call import Call
from ..inputs.study import Study
from ..schema import Extra
from .columns import Column
from .measured import MeasuredResults


class BackupResults(MeasuredResults):
    name = BACKUP
    story: BackupStory
    counting: UnitCounts
    next_cost: Floats
    """The run sets both, with the `answer`."""

    def __init__(self, call: Call, study: Study, standard: Standard) -> None:
        super().__init__(call, study, Extra.BACKUP)
        self._standard = standard

    @cached_property
    def _counts(self) -> tuple[Ints, Ints]:
        return self.counting.counts(self.answer.units)

    @cached_property
    def _counts_today(self) -> tuple[Ints, Ints]:
        return self.counting.counts(self.answer.units_today)

    def amounts(self, outcome: Outcome) -> Floats:
        """Plain coverage, as in the usual fields."""
        return outcome.problem.weights * (self._counts_today[0] > 0)

    def _story(self, story: PlanStory, measured: Measured) -> BackupStory:
        bands = (self._standard.bands(*counts) for counts in (self._counts, self._counts_today))
        stations = Stations(self.answer.units[story.outcome.plan.sites], *bands)
        return BackupStory(story, measured, self._standard, stations)

    def _columns(self, role: str) -> dict[str, Column]:
        if role == "FACILITIES":
            return {"units": self.answer.units[self.story.plan.outcome.plan.sites]}
        if role == "ASSIGNMENT":
            names = ("in_reach", "in_backup", "reach_was", "backup_was")
            counts = dict(zip(names, (*self._counts, *self._counts_today)))
            return {**counts, "next_cost": self.next_cost, "worth": self.worth}
        if role == "DISTRICTS":
            demand, value, before = np.array([each[1:] for each in self.districts]).T
            demand[demand == 0] = np.nan
            return {"worth_pct": 100 * (value / demand), "worth_was": 100 * (before / demand)}
        return {}

    def _restyle(self, layer: QgsVectorLayer, role: str) -> None:
        style_backup(layer, role, self.story)

    def numbers(self) -> Mapping[str, Any]:
        value = self.story.whole.value
        is_expected = self._standard.busy is not None
        return {
            **super().numbers(),
            "BACKED_DEMAND": None if is_expected else value,
            "EXPECTED_DEMAND": value if is_expected else None,
            "BACKUP_BOUND": self.story.measured.bound,
            "NEW_UNITS": int(np.maximum(self.answer.units - self.answer.units_today, 0).sum()),
        }
