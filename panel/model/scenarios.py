"""An arrangement in the further scenarios of its run. A draft follows only the first, so these are allocated afresh."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core import Costs, Problem, Scenario, Scenarios
from ...core.analysis.draft import Draft
from ...core.progress import Progress
from .subject import Subject


class FurtherScenarios:
    """Make it off the main thread, since it measures each scenario's travel."""

    def __init__(self, subject: Subject, progress: Progress) -> None:
        study = subject.study
        self._subject = subject
        self._limits = study.limits_at(study.cutoff)
        self._costs = [
            None if each.travel is None else each.travel.costs(study.used, self._limits, progress)
            for each in study.scenarios
        ]

    def added_to(self, problem: Problem, draft: Draft) -> Problem:
        """The problem has the draft's sites and places."""
        subject = self._subject
        others = [
            Scenario(
                each.name, problem.weights if each.weights is None else each.weights, self._with_places(row, draft)
            )
            for row, each in enumerate(subject.study.scenarios)
        ]
        return replace(problem, scenarios=Scenarios(others, subject.by_worst)) if others else problem

    def _with_places(self, scenario: int, draft: Draft) -> Costs | None:
        """None where travel is as usual."""
        costs = self._costs[scenario]
        travel = self._subject.study.scenarios[scenario].travel
        if costs is None or travel is None or not draft.places:
            return costs
        parts = [(costs.demand, costs.site, costs.cost)]
        for site, place in draft.places.items():
            with self._subject.measuring:
                demand, cost = travel.costs_of_place(np.array(place.xy), self._limits)
            parts.append((demand, np.full(len(demand), site), cost))
        demand, sites, cost = map(np.concatenate, zip(*parts))
        return Costs.from_pairs(demand, sites, cost, (costs.shape[0], len(draft.capacities)))
