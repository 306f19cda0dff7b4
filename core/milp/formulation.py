"""An instance as a mixed-integer program. docs/solver.md states it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Ints, least_in_group
from ..costs import Costs
from ..instance.classes import with_classes_merged
from ..instance.instance import Instance
from ..plan import Plan

Rows = tuple[sparse.csr_matrix, Any]
"""Coefficients, and their upper limits."""

IMPLICIT_PAIR = 0.1
"""A pair with a site that has room for all needs no variable, and weighs on HiGHS about this much."""
OWN_VARIABLE = 0.2
"""The same for one of the objective's own, which lies in few rows."""
NEGLIGIBLE = 1e-8
"""Of the whole. A lighter point is below HiGHS's tolerances, so it is left out, and counted as served in the bound."""
TYPICAL_WEIGHT = 100.0
"""Demand is scaled to about this much a point, where HiGHS's absolute tolerances are harmless."""


class Decisions(NamedTuple):
    """The pairs of a program. Unless one is `explicit`, it has no variable: its site has room for all."""

    options: Ints
    costs: Costs
    weights: Floats
    explicit: Flags
    whole: bool
    own: int | None
    """How many variables the objective adds. None if it has no linear form."""

    @classmethod
    def of(cls, instance: Instance, options: Ints, costs: Costs, whole: bool, with_travel: bool) -> Decisions:
        """Divisible points that are alike are merged."""
        weights = instance.reach.weights
        if instance.objective.is_cooperative:
            costs, weights = instance.objective.alike_merged(costs)
            own = instance.objective.own_variables(costs)
            return cls(options, costs, weights, np.zeros(len(costs), dtype=bool), False, own)
        own = instance.objective.own_variables(costs)
        if instance.objective.by_pair or with_travel:
            return cls(options, costs, weights, np.ones(len(costs), dtype=bool), whole, own)
        if not whole:
            values = np.unique(instance.objective.top, return_inverse=True)[1] * len(instance.parts) + instance.part_of
            kinds = values * (len(instance.floor.totals) + 1) + instance.floor.district
            costs, weights = with_classes_merged(costs, weights, kinds=kinds)
        tight = options[(instance.is_limited | (instance.minima > 0))[options]]
        return cls(options, costs, weights, np.isin(costs.site, instance.options.site[tight]), whole, own)

    @property
    def size(self) -> float:
        own = math.inf if self.own is None else self.own
        return float(np.sum(np.where(self.explicit, 1.0, IMPLICIT_PAIR))) + OWN_VARIABLE * own


class Formulation:
    """Variables from 0 to 1: each option, a point's share on each explicit pair, that on all others, the objective's
    `own`, and the level.

    An option's variable says that its site has it or a larger one, so that a branch opens or closes a whole site.
    """

    scale: float
    worth_scale: float
    travel_scale: float
    price_scale: float

    def __init__(self, instance: Instance, decisions: Decisions) -> None:
        self.instance = instance
        self.options = options = decisions.options
        self.whole = decisions.whole
        self.reached = costs = decisions.costs
        points, sites = costs.shape
        weights = decisions.weights * (np.diff(costs.starts) > 0)
        worths = weights * instance.objective.top
        is_light = (weights < NEGLIGIBLE * weights.sum()) & (worths <= NEGLIGIBLE * worths.sum())
        is_light &= not instance.objective.is_cooperative
        self.left_out = weights * is_light
        self.neglected = float(self.left_out.sum())
        self.neglected_worth = float(worths @ is_light)
        self.weights = weights = weights - self.left_out
        self._explicit = pairs = costs.where(decisions.explicit & ~is_light[costs.demand])
        implicit = costs.where(~decisions.explicit & ~is_light[costs.demand] & (not instance.objective.is_cooperative))
        others, other_of = np.unique(implicit.demand, return_inverse=True)

        count = len(options)
        self._shares = shares = count + np.arange(len(pairs))
        rests = count + len(pairs) + np.arange(len(others))
        self.own = count + len(pairs) + len(others) + np.arange(decisions.own or 0)
        self.size = count + len(pairs) + len(others) + len(self.own) + 1
        self._site = instance.options.site[options]
        self._is_first = np.diff(self._site, prepend=-1) > 0
        self._set_scales(costs)
        self.opened = self.by_site(np.ones(len(instance.options)))
        places = instance.part_of[pairs.demand] * sites + pairs.site
        loads = self._matrix(len(instance.parts) * sites, places, shares, weights[pairs.demand] * self.scale)
        self.loads = loads[:sites]
        """In the first part."""
        capacities = sparse.vstack([self.by_site(part.most_served * self.scale) for part in instance.parts])
        self.served = self._matrix(points, np.append(pairs.demand, others), np.append(shares, rests), 1.0)

        self.covered = self.served.T @ (weights * self.scale)
        self.worth, self.travel, self.level, self.integrality = np.zeros((4, self.size))
        self.worth[shares] = (
            weights[pairs.demand] * instance.problem.values(pairs.demand, pairs.cost) * self.worth_scale
        )
        self.worth[rests] = worths[others] * self.worth_scale
        self.travel[shares] = weights[pairs.demand] * pairs.cost * self.travel_scale
        self.spent = self._total(instance.options.price * self.price_scale)
        self.new_count = self._total(1.0 * instance.options.is_new)
        self.level[-1] = 1.0
        self.integrality[:count] = 1
        self.integrality[shares] = self.whole

        in_reach = sparse.csr_matrix((np.ones(len(implicit)), (other_of, implicit.site)), shape=(len(others), sites))
        later = np.flatnonzero(~self._is_first)
        limited = np.concatenate(
            [
                place * sites + np.unique(self._site[part.is_limited[options]])
                for place, part in enumerate(instance.parts)
            ]
        )
        rows = [
            (self.served[np.flatnonzero(self.served.getnnz(axis=1) > 1)], 1.0),
            (self.each(shares) - self.opened[pairs.site], 0.0),
            (self.each(rests) - in_reach @ self.opened, 0.0),
            ((loads - capacities).tocsr()[limited], 0.0),
            (self.each(later) - self.each(later - 1), 0.0),
            *self._choice_rows(),
            *(each for rule in instance.constraints for each in rule.rows(self)),
            *instance.objective.complete(self),
        ]
        self.matrix = sparse.vstack([matrix for matrix, _ in rows])
        self.limits = np.concatenate([np.broadcast_to(limits, matrix.shape[0]) for matrix, limits in rows])

    def _set_scales(self, costs: Costs) -> None:
        options = self.instance.options
        present = self.weights[self.weights > 0]
        self.scale = TYPICAL_WEIGHT / float(np.sqrt(present.mean() * np.median(present))) if len(present) else 1.0
        self.worth_scale = self.scale / self.instance.objective.unit
        self.travel_scale = self.scale / (float(costs.cost.sum()) / max(len(costs), 1) or 1.0)
        dearest = float(options.price.max())
        self.price_scale = 1 / (options.grain if options.grain > 1e-4 * dearest else dearest / 1e3 or 1.0)

    def _matrix(self, count: int, rows: Ints, columns: Ints, entries: Any) -> sparse.csr_matrix:
        ends = rows.astype(np.int32), columns.astype(np.int32)
        return sparse.csr_matrix((np.broadcast_to(entries, len(rows)), ends), shape=(count, self.size))

    def each(self, variables: Ints) -> sparse.csr_matrix:
        return self._matrix(len(variables), np.arange(len(variables)), variables, 1.0)

    def by_site(self, amounts: Floats) -> sparse.csr_matrix:
        """From an amount for each of the instance's options, rows that give each site the amount of its choice."""
        amounts = amounts[self.options]
        added = amounts - np.where(self._is_first, 0.0, np.roll(amounts, 1))
        kept = np.flatnonzero(added)
        return self._matrix(len(self.instance.options.staying), self._site[kept], kept, added[kept])

    def _total(self, amounts: Floats) -> Floats:
        return np.asarray(self.by_site(amounts).sum(axis=0)).ravel()

    def _choice_rows(self) -> list[Rows]:
        options = self.instance.options
        rows = [
            (-self.opened[np.flatnonzero(options.staying)], -1.0),
            (sparse.csr_matrix(self.new_count), options.most_new),
        ]
        if options.open_count is not None:
            count = sparse.csr_matrix(self._total(np.ones(len(options))))
            rows += [(count, options.open_count), (-count, -options.open_count)]
        return rows

    def expansion_count(self) -> Floats:
        options = self.instance.options
        return self._total(1.0 * (~options.is_new & (options.row >= 0)))

    def chosen(self, values: Floats) -> Ints:
        reached = values[: len(self.options)] > 0.5
        return self.options[reached & ~np.append(reached[1:] & ~self._is_first[1:], False)]

    def plan(self, values: Floats) -> Plan:
        """The allocation of a solution, where points were not merged. HiGHS's tolerances may leave it invalid."""
        instance = self.instance
        pairs = self._explicit
        chosen = self.chosen(values)
        sites = instance.options.site[chosen]
        shares = np.clip(values[self._shares], 0, 1)
        shares = np.where(np.abs(shares - np.rint(shares)) < (1 if self.whole else 1e-9), np.rint(shares), shares)
        used = (shares > 0) & np.isin(pairs.site, sites)
        roomy = instance.reach.costs_to(sites[~instance.is_limited[chosen]])
        roomy = roomy.where(~np.isin(roomy.demand, pairs.demand[used]))
        nearest = least_in_group(roomy.demand, roomy.cost)
        demand = np.append(pairs.demand[used], roomy.demand[nearest])
        amount = instance.reach.weights[demand] * np.append(shares[used], np.ones(len(nearest)))
        return instance.plan_of(chosen, demand, np.append(pairs.site[used], roomy.site[nearest]), amount)
