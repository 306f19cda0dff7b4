"""Gains where pairs differ in value, by the duals of the transportation problem.

With a dual on each facility's capacity, a point's surplus is its best value less that dual. Any duals bound the worth
from above, and a candidate's knapsack of what it offers beyond the surpluses bounds its gain. Opening a site lowers
duals and raises none, so only the full facilities that are linked to it by pairs worth a surplus need solving again.
"""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import breadth_first_order

from ... import work
from ...allocation.network import Network
from ...allocation.transport import SIMPLEX_ARCS, transport
from ...arrays import Flags, Floats, Ints, fitting, least_in_group, ranges, run_starts, sums, where
from ...costs import Costs
from ...effort import Effort
from ...plan import TOLERANCE
from .gains import Gains, Offers
from .near_duals import NearDuals

FINEST = 1e-5
"""Of the usual value of a unit: how finely the duals of a large problem are found. The worth is far more exact."""
LEAST_SMOOTH_VALUES = 500
"""With so many different values of a unit, few points are alike, and duals are found quickest from nearby ones."""
STEPS = 2
CLOSING_STEPS = 10
"""Of Newton's method: for each tightening of a bound, and after a facility closes, which moves the duals far more."""
MOST_KEPT_PAIRS = 5_000_000
"""Over the states of all the facilities. Beyond, each works out its contested pairs anew."""


class Pairs(NamedTuple):
    """In order of point. A value is that of the whole point."""

    point: Ints
    site: Ints
    value: Floats

    def best(self, points: int) -> Floats:
        """Each point's highest value, and at least 0."""
        best = np.zeros(points)
        starts = run_starts(self.point)
        if len(starts):
            best[self.point[starts]] = np.maximum(np.maximum.reduceat(self.value, starts), 0.0)
        return best

    def less(self, duals: Floats, weights: Floats) -> Pairs:
        return self._replace(value=self.value - duals[self.site] * weights[self.point])


class Contested(NamedTuple):
    """What one more facility can change."""

    pairs: Pairs
    """Those of the full facilities that a point may come to choose, each less its value `elsewhere`."""
    elsewhere: Floats
    """Each point's best value at a facility with room."""
    floors: Floats
    """No pair of less value can become the point's choice."""


class ValuedGains(Gains):
    def __init__(
        self,
        weights: Floats,
        costs: Costs,
        capacities: Floats,
        offers: Offers,
        values: Callable[[Ints, Floats], Floats],
        unit: float,
    ) -> None:
        """`values` gives those of whole points at their costs. A `unit` of demand usually gains about so much."""
        self._weights = weights
        self._all_pairs = Pairs(costs.demand, costs.site, values(costs.demand, costs.cost))
        self._capacities = np.minimum(capacities, weights.sum())
        self._offers = offers
        self._offered = values(offers.point, offers.cost)
        self._candidates_of = offers.matrix(np.ones(len(offers.point), dtype=bool), len(weights)).tocsc()
        self._unit = unit
        self._first: ValuedGains | None = None
        self._known_bounds: dict[bytes, tuple[Floats, Flags]] = {}
        self._known_gains: dict[bytes, float] = {}
        self._closed = -1
        weighty = where(self._all_pairs, weights[costs.demand] > 0)
        unit_values = weighty.value / weights[weighty.point]
        self._is_smooth = len(np.unique(np.rint(unit_values / (unit * FINEST)))) >= LEAST_SMOOTH_VALUES
        self._take(np.zeros(len(capacities)), is_solved=False)

    @property
    def _pairs(self) -> Pairs:
        """Worked out anew each time, since there is a state for every facility."""
        return where(self._all_pairs, self._all_pairs.site != self._closed)

    def _surpluses(self, pairs: Pairs) -> Floats:
        return pairs.less(self._duals, self._weights).best(len(self._weights))

    def _take(self, duals: Floats, is_solved: bool) -> None:
        pairs = self._pairs
        self._duals = duals
        self._kept: Contested | None = None
        self._guesses: dict[int, Floats] = {}
        self.worth = float(self._surpluses(pairs).sum() + duals @ self._capacities)
        self.is_solved = is_solved or (not duals.any() and _best_choices_fit(pairs, self._weights, self._capacities))

    def without(self, site: int, effort: Effort) -> Gains:
        twin = copy.copy(self)
        twin._first = self
        twin._closed = site
        twin._take(np.where(np.arange(len(self._duals)) == site, 0.0, self._duals), is_solved=False)
        effort.spend(work.SORT(len(self._all_pairs.point)))
        return twin

    def solved(self, effort: Effort) -> Gains:
        if self.is_solved:
            return self
        twin = copy.copy(self)
        twin._known_bounds = {}
        start = self._duals if self._first is not None else None
        twin._take(self._duals_from(start, CLOSING_STEPS, self._pairs, self._capacities, effort), is_solved=True)
        return twin

    def _near_duals(self, pairs: Pairs, capacities: Floats) -> NearDuals | None:
        """In units of the usual value. None where the method does not suit."""
        weights = self._weights
        if not self._is_smooth:
            return None
        if not (pairs.value > 0).all():
            pairs = where(pairs, pairs.value > 0)
        if not len(pairs.point) or not weights[pairs.point].all():
            return None
        return NearDuals(
            pairs.point, pairs.site, pairs.value / (weights[pairs.point] * self._unit), weights, capacities
        )

    def _duals_from(self, start: Floats | None, steps: int, pairs: Pairs, capacities: Floats, effort: Effort) -> Floats:
        if start is not None and (near := self._near_duals(pairs, capacities)) is not None:
            duals = start / self._unit
            for _ in range(steps):
                duals = near.step(duals, effort)[1]
            if (best := near.best(duals, effort)) is not None:
                return self._unit * np.where(best > TOLERANCE, best, 0.0)
        return _duals_of(pairs, self._weights, capacities, self._unit, effort)

    def _standing(self) -> tuple[Floats, Flags]:
        """Each point's surplus, and whether it reaches a full facility."""
        pairs = self._pairs
        is_crowded = np.zeros(len(self._weights), dtype=bool)
        is_crowded[pairs.point[self._duals[pairs.site] > 0]] = True
        return self._surpluses(pairs), is_crowded

    def bounds(self, capacities: Floats, effort: Effort) -> tuple[Floats, Floats]:
        most, is_exact = self._gain_bounds(capacities, effort)
        least = self.worth + most * is_exact if self.is_solved else np.full(len(most), -np.inf)
        return least, self.worth + most

    def _gain_bounds(self, capacities: Floats, effort: Effort) -> tuple[Floats, Flags]:
        first = self._first
        if first is None:
            key = capacities.tobytes()
            if key not in self._known_bounds:
                self._known_bounds[key] = self._knapsacks(np.arange(len(capacities)), capacities, effort)
            return self._known_bounds[key]
        first_most, is_first_exact = first._gain_bounds(capacities, effort)
        most = first_most.copy()
        is_exact = is_first_exact.copy()
        is_changed = np.not_equal(self._standing(), first._standing()).any(axis=0)
        touched = np.flatnonzero(self._candidates_of[:, np.flatnonzero(is_changed)].getnnz(axis=1))
        most[touched], is_exact[touched] = self._knapsacks(touched, capacities[touched], effort)
        return most, is_exact

    def _knapsacks(self, candidates: Ints, capacities: Floats, effort: Effort) -> tuple[Floats, Flags]:
        """The most that each gains, and whether it surely does, since it takes nobody from around a full facility."""
        surpluses, is_crowded = self._standing()
        counts = np.diff(self._offers.starts)[candidates]
        pairs = ranges(self._offers.starts[candidates], counts)
        points = self._offers.point[pairs]
        profits = self._offered[pairs] - surpluses[points]
        kept = np.flatnonzero(profits > 0)
        owners = np.repeat(np.arange(len(candidates)), counts)[kept]
        points = points[kept]
        profits = profits[kept]
        weights = self._weights[points]
        is_overfull = sums(owners, weights, len(candidates)) > capacities
        over = np.flatnonzero(is_overfull[owners] & (weights > 0))
        over = over[np.lexsort((-profits[over] / weights[over], owners[over]))]
        firsts = np.searchsorted(owners[over], owners[over])
        profits[over] *= fitting(weights[over], firsts, capacities[owners[over]]) / weights[over]
        effort.spend(work.SCAN(3 * len(pairs)) + work.SORT(2 * len(over) + len(self._all_pairs.point)))
        return sums(owners, profits, len(candidates)), sums(owners, 1.0 * is_crowded[points], len(candidates)) == 0

    def _contested(self, effort: Effort) -> Contested:
        if self._kept is not None:
            return self._kept
        pairs = self._pairs
        is_full = self._duals[pairs.site] > 0
        elsewhere = where(pairs, ~is_full).best(len(self._weights))
        floors = self._surpluses(pairs) - 4 * FINEST * self._unit * self._weights
        contested = Contested(_beyond(where(pairs, is_full), elsewhere, floors), elsewhere, floors)
        effort.spend(work.SORT(len(self._all_pairs.point)))
        if len(self._all_pairs.point) * np.count_nonzero(self._capacities) <= MOST_KEPT_PAIRS:
            self._kept = contested
        return contested

    def _contested_with(self, candidate: int, contested: Contested) -> Pairs:
        """The candidate is one more site than there are."""
        own = self._offers.pairs_of(candidate)
        offered = Pairs(self._offers.point[own], np.full(own.stop - own.start, len(self._duals)), self._offered[own])
        offered = _beyond(offered, contested.elsewhere, contested.floors)
        places = np.searchsorted(contested.pairs.point, offered.point)
        return Pairs._make(np.insert(old, places, new) for old, new in zip(contested.pairs, offered))

    def _guess(self, candidate: int) -> Floats:
        """Of the duals with the candidate. Far from a facility that closes, it shifts them as it did with that open."""
        if candidate in self._guesses:
            return self._guesses[candidate]
        own = np.append(self._duals, 0.0)
        first = self._first
        if first is None or candidate not in first._guesses:
            return own
        return np.maximum(own + first._guesses[candidate] - np.append(first._duals, 0.0), 0.0)

    def tighter_with(self, candidate: int, capacity: float, effort: Effort) -> float | None:
        if not self._is_smooth:
            return None
        contested = self._contested(effort)
        capacities = np.append(self._capacities, min(capacity, self._weights.sum()))
        near = self._near_duals(self._contested_with(candidate, contested), capacities)
        if near is None:
            return None
        duals = self._guess(candidate) / self._unit
        least = np.inf
        for _ in range(STEPS):
            bound, duals = near.step(duals, effort)
            least = min(least, bound)
        self._guesses[candidate] = self._unit * duals
        return float(contested.elsewhere.sum()) + self._unit * least

    def worth_with(self, candidate: int, capacity: float, effort: Effort) -> float:
        weights = self._weights
        newcomer = len(self._duals)
        pairs = _linked_to(newcomer, self._contested_with(candidate, self._contested(effort)), len(weights))
        effort.spend(work.SORT(len(self._all_pairs.point)))

        sites = np.unique(pairs.site)
        capacities = np.append(self._capacities, min(capacity, weights.sum()))

        def worth_at(duals: Floats, among: Pairs) -> float:
            return float(among.less(duals, weights).best(len(weights)).sum() + duals[sites] @ capacities[sites])

        # Far from the facility that is left out, a candidate has the same problem again and again.
        key = hashlib.sha256(b"".join(part.tobytes() for part in (*pairs, capacities[sites]))).digest()
        if key not in self._known_gains:
            after = worth_at(self._duals_from(self._guess(candidate), STEPS, pairs, capacities, effort), pairs)
            before = worth_at(np.append(self._duals, 0.0), where(pairs, pairs.site != newcomer))
            self._known_gains[key] = max(after - before, 0.0)
        return self.worth + self._known_gains[key]


def _beyond(pairs: Pairs, elsewhere: Floats, floors: Floats) -> Pairs:
    """Those that a point may come to choose, with what each is worth beyond its value elsewhere."""
    pairs = where(pairs, (pairs.value >= floors[pairs.point]) & (pairs.value > elsewhere[pairs.point]))
    return pairs._replace(value=pairs.value - elsewhere[pairs.point])


def _linked_to(site: int, pairs: Pairs, points: int) -> Pairs:
    """Those that a chain of pairs links to the last site, in order of point."""
    ends = pairs.point.astype(np.int32), (points + pairs.site).astype(np.int32)
    graph = sparse.csr_matrix((np.ones(len(pairs.point)), ends), shape=(points + site + 1,) * 2)
    is_linked = np.zeros(graph.shape[0], dtype=bool)
    is_linked[breadth_first_order(graph, points + site, directed=False, return_predecessors=False)] = True
    kept = np.flatnonzero(is_linked[pairs.point])
    return where(pairs, kept[np.argsort(pairs.point[kept], kind="stable")])


def _best_choices_fit(pairs: Pairs, weights: Floats, capacities: Floats) -> bool:
    best = where(pairs, least_in_group(pairs.point, -pairs.value))
    loads = sums(best.site, weights[best.point] * (best.value > 0), len(capacities))
    return bool(np.all(loads <= capacities * (1 + TOLERANCE)))


def _duals_of(pairs: Pairs, weights: Floats, capacities: Floats, unit: float, effort: Effort) -> Floats:
    """Those of the best allocation."""
    pairs = where(pairs, (weights[pairs.point] > 0) & (pairs.value > 0))
    if _best_choices_fit(pairs, weights, capacities):
        return np.zeros(len(capacities))
    pairs, supplies = _merged(pairs._replace(value=pairs.value / weights[pairs.point] / unit), weights)
    in_reach = sums(pairs.site, supplies[pairs.point], len(capacities))
    duals = None
    if len(pairs.point) <= SIMPLEX_ARCS:
        duals = _by_simplex(pairs, supplies, np.minimum(capacities, 2 * in_reach))
        effort.spend(work.SIMPLEX(len(pairs.point)))
    if duals is None:
        duals = _by_transport(pairs, supplies, capacities, effort)
    return unit * np.where((capacities < in_reach) & (duals > TOLERANCE), duals, 0.0)


def _merged(pairs: Pairs, weights: Floats) -> tuple[Pairs, Floats]:
    """One point for all that have the same values, here for each unit, at the same sites; and what those weigh."""
    rng = np.random.default_rng(0)
    kinds = np.unique(pairs.value, return_inverse=True)[1]
    tags = [2 * rng.integers(2**63, size=each.max() + 1, dtype=np.uint64)[each] + 1 for each in (kinds, pairs.site)]
    starts = run_starts(pairs.point)
    _, leaders, class_of = np.unique(np.add.reduceat(tags[0] * tags[1], starts), return_index=True, return_inverse=True)
    degrees = np.diff(starts, append=len(pairs.point))[leaders]
    own = where(pairs, ranges(starts[leaders], degrees))
    supplies = sums(class_of, weights[pairs.point[starts]], len(leaders))
    return own._replace(point=np.repeat(np.arange(len(leaders)), degrees)), supplies


def _by_simplex(pairs: Pairs, supplies: Floats, capacities: Floats) -> Floats | None:
    arcs = np.arange(len(pairs.point))
    ends = np.append(pairs.point, len(supplies) + pairs.site).astype(np.int32), np.tile(arcs, 2).astype(np.int32)
    rows = sparse.csc_matrix((np.ones(2 * len(arcs)), ends), shape=(len(supplies) + len(capacities), len(arcs)))
    result = linprog(-pairs.value, rows, np.append(supplies, capacities) / supplies.mean(), method="highs-ds")
    return -result.ineqlin.marginals[len(supplies) :] if result.success else None


def _by_transport(pairs: Pairs, supplies: Floats, capacities: Floats, effort: Effort) -> Floats:
    """The unserved go to one more facility, which has no limit."""
    points = np.arange(len(supplies))
    top = pairs.best(len(supplies))
    costs = Costs.from_pairs(
        np.append(pairs.point, points),
        np.append(pairs.site, np.full(len(points), len(capacities))),
        np.append(top[pairs.point] - pairs.value, top),
        (len(points), len(capacities) + 1),
    )
    network = Network(costs, supplies, np.append(capacities, np.inf), whole=False)
    return transport(network, effort.unlimited(), FINEST).duals[:-1]
