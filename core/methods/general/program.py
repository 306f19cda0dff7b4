"""A case as a mixed-integer program for HiGHS."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Flags, Floats, Ints, least_in_group, sums
from ...costs import Costs
from ...model.case import Case
from ...model.merging import cells
from ...model.spacing import cliques_of
from ...plan import Plan
from ..exact.program import SHELTERING_PAIR, Constraints
from .pieces import MOST_PIECES


class Pairs(NamedTuple):
    """What a program decides. Unless it is `explicit`, a pair has no variable: its site has room for all."""

    costs: Costs
    weights: Floats
    explicit: Flags

    @classmethod
    def of(cls, case: Case, options: Ints, whole: bool, with_travel: bool) -> Pairs:
        choices, model = case.choices, case.model
        costs, weights = model.costs_to(np.unique(choices.site[options])), model.weights
        tight = (choices.capacity < model.in_reach[choices.site]) | (choices.is_new & (case.min_load > 0))
        explicit = np.isin(np.arange(costs.shape[1]), choices.site[options[tight[options]]])
        if case.problem.is_valued or with_travel:
            return cls(costs, weights, np.ones(len(costs), dtype=bool))
        if not whole:
            kinds = cells(costs).astype(np.int64) * (len(case.totals) + 1) + case.district
            _, leaders, group = np.unique(kinds, return_index=True, return_inverse=True)
            weights = sums(leaders[group], weights, len(weights))
            costs = costs.where(weights[costs.demand] > 0)
        return cls(costs, weights, explicit[costs.site])

    @property
    def size(self) -> float:
        return float(np.sum(np.where(self.explicit, 1.0, SHELTERING_PAIR)))


class Program(Constraints):
    """Variables: each option, the share of a point on each pair, each point's shelter, and the level.

    An option's variable says that its site has it or a larger one, so that a branch opens or closes a whole site.
    Demand is scaled to about 100 a point, where HiGHS's absolute tolerances are harmless.
    """

    def __init__(self, case: Case, options: Ints, pairs: Pairs, whole: bool) -> None:
        self._case, self.options, self.whole = case, options, whole
        choices, costs, explicit = case.choices, pairs.costs, pairs.explicit
        self._pairs = costs.where(explicit)
        point, site, count = self._pairs.demand, self._pairs.site, len(options)
        sheltered, shelter_of = np.unique(costs.demand[~explicit], return_inverse=True)
        self._shares = shares = count + np.arange(len(point))
        shelters, self.size = count + len(point) + np.arange(len(sheltered)), count + len(point) + len(sheltered) + 1
        served, by = np.append(point, sheltered), np.append(shares, shelters)

        present = pairs.weights[np.unique(costs.demand)] if len(costs) else np.ones(1)
        self.scale = 100 / float(np.sqrt(present.mean() * np.median(present)))
        self.worth_scale, self.travel_scale = (
            self.scale / case.unit,
            self.scale / (float(np.sum(costs.cost)) / max(len(costs), 1) or 1.0),
        )
        self.price_scale = 1 / (
            choices.grain if choices.grain > 1e-4 * choices.price.max() else choices.price.max() / 1e3 or 1.0
        )
        weights = pairs.weights * self.scale
        self.covered, self.worth, self.travel, self.new_count, self.level, self.lower, self.integrality = np.zeros(
            (7, self.size)
        )
        self.covered[by], self.worth[shelters] = weights[served], weights[sheltered]
        self.worth[shares] = pairs.weights[point] * case.problem.values(point, self._pairs.cost) * self.worth_scale
        self.travel[shares] = pairs.weights[point] * self._pairs.cost * self.travel_scale
        own, each = choices.site[options], np.arange(count)
        self._is_first = np.diff(own, prepend=-1) > 0
        self.new_count[:count], self.level[-1] = self._steps(choices.price[options]) * self.price_scale, 1.0
        self.integrality[:count], self.integrality[shares] = 1, whole

        points, sites = costs.shape
        first, later = each[self._is_first], each[~self._is_first]
        opened, loads = self.rows(sites, (own[first], first, 1.0)), self.rows(sites, (site, shares, weights[point]))
        room = choices.useful[options] * self.scale
        least = case.min_load * choices.is_new[options] * self.scale
        tight = np.unique(own[choices.capacity[options] < case.model.in_reach[own]])
        in_shelter = sparse.csr_matrix(
            (np.ones(len(shelter_of)), (shelter_of, costs.site[~explicit])), (len(sheltered), sites)
        )
        districts = len(case.totals)
        has = self.rows(districts + 1, (case.district[served], by, weights[served]))[:-1]
        self.limit_rows(
            (self.rows(points, (served, by, 1.0))[np.unique(served)], 1.0),
            (self.rows(len(point), (np.arange(len(point)), shares, 1.0)) - opened[site], 0.0),
            (self.rows(len(sheltered), (np.arange(len(sheltered)), shelters, 1.0)) - in_shelter @ opened, 0.0),
            ((loads - self.rows(sites, (own, each, self._steps(room))))[tight], 0.0),
            ((self.rows(sites, (own, each, self._steps(least))) - loads)[np.unique(own[least > 0])], 0.0),
            (self.rows(districts, (np.arange(districts), self.size - 1, case.totals * self.scale)) - has, 0.0),
            (self.rows(count, (later, later, 1.0), (later, later - 1, -1.0))[later], 0.0),
            *self._choice_rows(opened),
        )
        self.merits = self.covered.copy()
        self.merits[:count], self.site_count = room + room.max(initial=0) * (1 + self._is_first), count

    def _steps(self, amounts: Floats) -> Floats:
        """What each option adds to the one before it at its site."""
        return amounts - np.where(self._is_first, 0.0, np.roll(amounts, 1))

    def _choice_rows(self, opened: sparse.csr_matrix) -> list[tuple[sparse.csr_matrix, Any]]:
        choices, each = self._case.choices, np.flatnonzero(self._is_first)
        counts = np.bincount(choices.site[self.options], minlength=len(choices.staying))
        rows: list[tuple[sparse.csr_matrix, Any]] = [
            (-opened[np.flatnonzero(choices.staying)], -1.0),
            (self.rows(1, (0, each, 1.0 * choices.is_new[self.options[each]])), choices.count),
        ]
        if choices.total is not None:
            rows += [(self.rows(1, (0, each, sign)), sign * choices.total) for sign in (1.0, -1.0)]
        if choices.conflicts.nnz:
            # The cliques are the stronger, and a row for each site makes sure of every conflict.
            present = np.flatnonzero(counts)
            near = choices.conflicts[present].astype(float) @ opened
            own = sparse.diags(np.diff(near.indptr).astype(float)) @ opened[present]
            rows += [(cliques_of(choices.conflicts, counts > 0) @ opened, 1.0), (near + own, np.diff(near.indptr))]
        return rows

    def counts(self, limit: float) -> list[tuple[Floats, int]]:
        """The rows that count the new facilities and the expansions, each with its largest value."""
        choices, (new, expanded) = self._case.choices, np.zeros((2, self.size))
        is_new, is_second = choices.is_new[self.options], np.roll(self._is_first, 1) & ~self._is_first
        new[: len(is_new)], expanded[: len(is_new)] = self._is_first & is_new, is_second & ~is_new
        paid = np.sort(choices.price[self.options][self._is_first & is_new]).cumsum()
        most = min(int(paid.searchsorted(limit * (1 + 1e-9), "right")), choices.count)
        return [(new, most), *[(expanded, int(expanded.sum()))] * bool(0 < expanded.sum() <= MOST_PIECES)]

    def picks(self, values: Floats) -> Ints:
        reached = values[: len(self.options)] > 0.5
        return self.options[reached & ~np.append(reached[1:] & ~self._is_first[1:], False)]

    def plan(self, values: Floats) -> Plan:
        """The allocation of a solution, where points were not merged. HiGHS's tolerances may leave it invalid."""
        case, pairs, picks = self._case, self._pairs, self.picks(values)
        sites, shares = case.choices.site[picks], np.clip(values[self._shares], 0, 1)
        shares = np.where(np.abs(shares - np.rint(shares)) < (1 if self.whole else 1e-9), np.rint(shares), shares)
        shares *= np.isin(pairs.site, sites)
        shelter = case.model.costs_to(np.setdiff1d(sites, pairs.site))
        free = sums(pairs.demand, shares, pairs.shape[0]) == 0
        shelter = shelter.where(free[shelter.demand])
        nearest, used = least_in_group(shelter.demand, shelter.cost), shares > 0
        parts = [
            (pairs.demand[used], pairs.site[used], (shares * case.model.weights[pairs.demand])[used]),
            (shelter.demand[nearest], shelter.site[nearest], case.model.weights[shelter.demand[nearest]]),
        ]
        demand, site, amount = map(np.concatenate, zip(*parts))
        order = np.lexsort((site, demand))
        cost = case.model.costs_to(sites).lookup(demand[order], site[order])
        return Plan(sites, demand[order], site[order], amount[order], cost, sizes=case.choices.row[picks])
