"""The model as a mixed-integer program for HiGHS."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from ...allocation.options import Options
from ...arrays import Floats, Ints, least_in_group, sums
from ...model.model import Model
from ...plan import Plan

SHELTERING_PAIR = 0.1
"""A pair with a site that has room for all needs no variable, and weighs on HiGHS about this much."""


def size_of(model: Model, sites: Ints, with_travel: bool) -> float:
    """How large the program for these sites would be, in pairs."""
    pairs = np.diff(model.by_site.indptr)[sites]
    return float(pairs @ np.where(model.limited[sites] | with_travel, 1.0, SHELTERING_PAIR))


class Constraints:
    """What a call of HiGHS needs of any program. Each variable lies between its `lower` bound and 1.

    The first `site_count` open a site. `new_count` is what each spends, and `merits` ranks them for branching.
    """

    size: int
    site_count: int
    scale: float
    lower: Floats
    integrality: Floats
    covered: Floats
    new_count: Floats
    merits: Floats

    def rows(self, count: int, *terms: tuple[Any, Any, Any]) -> sparse.csr_matrix:
        """Each term has rows, columns and values."""
        rows, columns, values = (np.concatenate(part) for part in zip(*(np.broadcast_arrays(*term) for term in terms)))
        return sparse.csr_matrix((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=(count, self.size))

    def limit_rows(self, *blocks: tuple[sparse.csr_matrix, Any]) -> None:
        """The program's own constraints: rows, and their upper limits."""
        self._matrix = sparse.vstack([rows for rows, _ in blocks])
        self._limits = np.concatenate([np.broadcast_to(limits, rows.shape[0]) for rows, limits in blocks])

    def constraints(self, rows: list[tuple[Floats, float]]) -> LinearConstraint:
        """Its own, and these: each a row of coefficients and its upper limit."""
        coefficients, limits = zip(*rows)
        matrix = sparse.vstack([self._matrix, sparse.csr_matrix(np.stack(coefficients))]).tocsc()
        return LinearConstraint(matrix, -np.inf, np.append(self._limits, limits))


class Program(Constraints):
    """Variables: whether each site opens, then the share of a point on each pair, then each point's shelter.

    Unless travel is asked for, a site with room for all needs no pairs: a point is sheltered if one such is open.
    Demand is scaled to about 100 a point, where HiGHS's absolute tolerances are harmless.
    """

    def __init__(self, model: Model, sites: Ints, with_travel: bool) -> None:
        self.model = model
        self.options = options = Options(model, sites)
        self.site_count = count = len(options.sites)
        limited = model.limited[options.sites]
        explicit = limited[options.facility] | with_travel
        self.pairs = pairs = np.flatnonzero(explicit)
        sheltered, shelter_of = np.unique(options.point[~explicit], return_inverse=True)
        point, facility = options.point[pairs], options.facility[pairs]
        shares, shelters = count + np.arange(len(pairs)), count + len(pairs) + np.arange(len(sheltered))
        self.size = count + len(pairs) + len(sheltered)

        self.scale = 100 / float(np.sqrt(options.weights.mean() * np.median(options.weights)))
        weights = options.weights * self.scale
        existing = model.problem.existing[options.sites]
        self.covered = np.concatenate([np.zeros(count), weights[point], weights[sheltered]])
        self.new_count, self.lower, self.travel = np.zeros((3, self.size))
        self.new_count[:count], self.lower[:count] = ~existing, existing
        self.travel[shares] = weights[point] * options.cost[pairs] / (options.cost.mean() or 1.0)
        self.integrality = np.zeros(self.size)
        self.integrality[:count], self.integrality[shares] = 1, model.packs

        each_pair, each_site = np.arange(len(pairs)), np.arange(count)
        once = self.rows(len(weights), (point, shares, 1.0), (sheltered, shelters, 1.0))
        only_open = self.rows(len(pairs), (each_pair, shares, 1.0), (each_pair, facility, -1.0))
        room = self.rows(
            count, (facility, shares, weights[point]), (each_site, each_site, -options.capacities * self.scale)
        )
        in_shelter = self.rows(
            len(sheltered), (np.arange(len(sheltered)), shelters, 1.0), (shelter_of, options.facility[~explicit], -1.0)
        )
        self.limit_rows((once, 1.0), (only_open, 0.0), (room[np.flatnonzero(limited)], 0.0), (in_shelter, 0.0))
        self.merits = self.covered.copy()
        self.merits[:count] = (options.capacities + options.capacities.max()) * self.scale

    def sites(self, values: Floats) -> Ints:
        """The sites that a solution opens."""
        return self.options.sites[values[: self.site_count] > 0.5]

    def whole_plan(self, values: Floats) -> Plan:
        """The plan that a solution in whole points stands for, kept strictly within the capacities."""
        model, all_options = self.model, self.options
        options = Options(model, self.sites(values))
        amounts = options.nearest_if_fitting()
        if amounts is not None:
            return options.plan(amounts)
        chosen = np.zeros(len(all_options), dtype=bool)
        chosen[self.pairs] = values[self.site_count : self.site_count + len(self.pairs)] > 0.5
        chosen = chosen[np.isin(all_options.sites, options.sites)[all_options.facility]]
        allowed = np.flatnonzero(chosen | ~model.limited[options.sites][options.facility])
        best = allowed[least_in_group(options.point[allowed], options.cost[allowed])]
        amounts = np.zeros(len(options))
        amounts[best] = options.weights[options.point[best]]
        while True:
            overfull = sums(options.facility, amounts, len(options.sites)) > options.capacities * (1 + 1e-11)
            suspects = np.flatnonzero(overfull[options.facility] & (amounts > 0))
            if not len(suspects):
                return options.plan(amounts)
            amounts[suspects[amounts[suspects].argmin()]] = 0.0
