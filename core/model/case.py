"""Any problem, in the form that the general search and the general bound read."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, run_starts, sums
from ..costs import Costs
from ..problem import Problem
from ..progress import Progress, silent
from .choices import Choices
from .model import Model, common_grain


class Case:
    """`model` has the pairs, with each site at its largest. A plan's worth is its benefit, or else its coverage.

    Its level is the least share that any district has covered, up to the `floor`.
    """

    def __init__(self, problem: Problem, progress: Progress = silent, choices: Choices | None = None) -> None:
        self.problem, self.choices = problem, choices or Choices(problem)
        self.floor, self.min_load = problem.rules.min_percent / 100, problem.rules.min_load
        self.model = self._model_of(problem.costs, progress)
        districts = problem.rules.districts if self.floor else np.full(len(problem.weights), -1)
        named = np.unique(districts[(districts >= 0) & (problem.weights > 0)])
        self.floor *= len(named) > 0
        self.district = np.where(np.isin(districts, named), np.searchsorted(named, districts), len(named))
        """Of each point. The last number is for the points that have no floor."""
        self.totals = sums(self.district, problem.weights, len(named) + 1)[:-1]
        limiting = self.choices.capacity[np.isfinite(self.choices.capacity) & problem.split_demand]
        self.grain = 0.0 if problem.is_valued else common_grain(np.append(problem.weights, limiting))
        """Unless it is 0, the best worth is a multiple of it."""

    def _model_of(self, costs: Costs, progress: Progress = silent) -> Model:
        problem, choices = self.problem, self.choices
        return Model(
            Problem(problem.weights, costs, 0, choices.largest, choices.staying, problem.split_demand), progress
        )

    def among(self, sites: Ints) -> Case:
        """With the pairs of these sites alone."""
        part = copy.copy(self)
        vars(part).pop("values", None)
        part.model = self._model_of(self.model.costs_to(sites))
        return part

    def sampled(self, size: int, rng: np.random.Generator) -> Case:
        """With about so many points, drawn evenly by weight from each district and neighbourhood."""
        costs, weights = self.model.costs, self.model.weights
        first = costs.site[np.minimum(costs.starts[:-1], len(costs) - 1)]
        order, each = np.lexsort((first, self._nearest_sites, self.district)), self.model.reachable / size
        draws = np.diff(np.floor(weights[order].cumsum() / each + rng.random()), prepend=0.0)
        return Case(
            replace(self.problem.of_points(order[draws > 0]), weights=each * draws[draws > 0]), choices=self.choices
        )

    @cached_property
    def _nearest_sites(self) -> Ints:
        return self.model.costs.nearest()[0]

    @cached_property
    def values(self) -> Floats:
        """For each of the model's pairs."""
        return self.problem.values(self.model.costs.demand, self.model.costs.cost)

    @cached_property
    def top(self) -> Floats:
        """Each point's highest value."""
        top, starts = np.zeros(len(self.district)), run_starts(self.model.costs.demand)
        if len(starts):
            top[self.model.costs.demand[starts]] = np.maximum.reduceat(self.values, starts)
        return top

    @cached_property
    def unit(self) -> float:
        """The mean of those, for a unit of demand."""
        return float(self.top @ self.model.weights) / (self.model.reachable or 1.0) or 1.0

    @cached_property
    def tolerance(self) -> float:
        """Two worths closer than this are the same."""
        return self.model.tolerance * self.unit

    @cached_property
    def limited(self) -> bool:
        """Whether any option can be full."""
        return bool(np.any(self.choices.capacity < self.model.in_reach[self.choices.site]))

    @property
    def packs(self) -> bool:
        """Whether whole points may do worse than divisible ones."""
        return self.model.whole and bool(self.limited or self.min_load)

    def by_district(self, demand: Ints, amounts: Floats) -> Floats:
        return sums(self.district[demand], amounts, len(self.totals) + 1)[:-1]

    def level_of(self, demand: Ints, amounts: Floats) -> float:
        level = float(np.min(self.by_district(demand, amounts) / self.totals, initial=1.0))
        return self.floor if level >= self.floor * (1 - 5e-10) else level

    @cached_property
    def highest_level(self) -> float:
        """If all that is in reach of a site were served."""
        return self.level_of(np.arange(len(self.district)), self.model.weights)
