"""The cover that is lost with each facility of a plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from qgis.core import QgsVectorLayer

from ...bridge.words import tr
from ...core import Costs, Problem, Settings
from ...core.analysis.losses import rate_losses
from ...core.arrays import Floats, sums
from ...core.progress import Progress
from ...ui.maps.views import Views
from ...ui.report.losses import losses_in_words, losses_part
from ...ui.styles.questioning import mark_most_missed
from ...ui.words.story import PlanStory
from ..call import Call
from ..inputs.study import Study
from ..outputs.columns import Column
from ..outputs.delivery import warn_on_failure
from ..outputs.layers import PlanLayers
from ..outputs.results import Findings
from ..outputs.supplement import Supplement
from ..parameters.common import goes_to_nearest
from ..schema import Extra


class FacilityLosses(Supplement):
    extras = (Extra.LOSSES,)

    def __init__(self, call: Call, study: Study) -> None:
        self._call = call
        self._study = study
        self._losses: Floats = np.zeros(0)

    def work_out(self, findings: Findings, settings: Settings, progress: Progress) -> None:
        self._call.feedback.setProgressText(tr("Rating the loss of each facility"))
        self._losses = np.full(len(findings.plan.sites), np.nan)
        with warn_on_failure(self._call, tr("The losses of the facilities")):
            self._losses = rate_losses(self._problem(findings, progress), findings.plan, progress)

    def _problem(self, findings: Findings, progress: Progress) -> Problem:
        study = self._study
        problem = findings.problem.in_scenario(0)
        plan = findings.plan
        if findings.median is not None:
            # Its search measured only the pairs that it needed.
            found = study.travel.costs(study.used[plan.sites], study.limits_at(study.cutoff), progress)
            costs = Costs(found.demand, plan.sites.astype(np.int32)[found.site], found.cost, problem.costs.shape)
            return replace(problem, costs=costs)
        if goes_to_nearest(self._call) or findings.recorded is not None:
            # These allocations ignore capacity, and only those whom they serve have anything to lose.
            served = sums(plan.demand, plan.amount, len(problem.weights))
            return replace(problem, weights=served, capacities=np.array(np.inf))
        return problem

    def amend_story(self, story: PlanStory) -> PlanStory:
        return story._replace(answers=[*story.answers, *losses_in_words(self._losses, story)])

    def columns(self, role: str) -> Mapping[str, Column]:
        return {"if_lost": self._losses} if role == "FACILITIES" else {}

    def restyle(self, layer: QgsVectorLayer, role: str) -> None:
        if role == "FACILITIES":
            mark_most_missed(layer)

    def report(self, layers: PlanLayers, story: PlanStory, views: Views | None) -> list[str]:
        return losses_part(self._losses, story, views)
