"""The duals of a transportation problem, from duals that are nearly right.

Where values vary smoothly, as with a decay, few points are nearly indifferent between two facilities. How many are
gives the curvature for Newton's method, and a linear program over those few alone finishes exactly.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ... import work
from ...arrays import Floats, Ints, run_starts, sums
from ...effort import Effort

NEAR = 0.03
"""Of the usual value of a unit. Choices so near the best count for the curvature: less is noisy, and more is blunt."""
LONGEST_STEP = 4 * NEAR
FIRST_BOX = 0.01
"""How far each dual may move in the first linear program. Newton's method comes about so near."""
BOX_GROWTH = 2
MOST_BOXES = 5
"""Beyond them the start was no good, and a fresh solution is quicker."""
PRESSING = 1e-7
"""Of a mean weight. A smaller multiplier on a side of the box is the solver's tolerance."""


class NearDuals:
    def __init__(self, point: Ints, site: Ints, value: Floats, weights: Floats, capacities: Floats) -> None:
        """Pairs in order of point. A value is that of one unit, and is usually about 1. The unserved are worth 0."""
        self._starts = run_starts(point)
        self._weights = weights[point[self._starts]]
        self._point = np.repeat(np.arange(len(self._starts)), np.diff(self._starts, append=len(point)))
        is_used = np.bincount(site, minlength=len(capacities)) > 0
        self._site = (np.cumsum(is_used) - 1)[site]
        self._value = value
        self._capacities = capacities[is_used]
        self._is_used = is_used

    def _for_all_sites(self, duals: Floats) -> Floats:
        """Most sites are closed, and are left out in between."""
        found = np.zeros(len(self._is_used))
        found[self._is_used] = np.maximum(duals, 0.0)
        return found

    def _choices(self, duals: Floats, within: float) -> tuple[Floats, Ints, Ints]:
        """Each point's surplus, its best facility, and the pairs that are nearly its best.

        The unserved go to one more facility than there are.
        """
        net = self._value - duals[self._site]
        surpluses = np.maximum(np.maximum.reduceat(net, self._starts), 0.0)
        gaps = surpluses[self._point] - net
        is_best = gaps == 0
        chosen = np.full(len(surpluses), len(duals))
        chosen[self._point[is_best]] = self._site[is_best]
        return surpluses, chosen, np.flatnonzero(gaps <= within)

    def step(self, duals: Floats, effort: Effort) -> tuple[float, Floats]:
        """The bound on the worth that these duals give, and duals that are probably better."""
        duals = duals[self._is_used]
        count = len(duals)
        weights = self._weights
        surpluses, chosen, near = self._choices(duals, NEAR)
        room = self._capacities - sums(chosen, weights, count + 1)[:count]
        marginal = np.flatnonzero(surpluses <= NEAR)
        points = np.append(self._point[near], marginal)
        others = np.append(self._site[near], np.full(len(marginal), count))
        links = sums(chosen[points] * (count + 1) + others, weights[points], (count + 1) ** 2).reshape(count + 1, -1)
        links = links + links.T
        # One point more at each facility keeps the system regular.
        curvature = (np.diag(links.sum(axis=1) + weights.mean()) - links) / (2 * NEAR)
        free = np.flatnonzero((duals > 0) | (room < 0))
        better = duals.copy()
        better[free] -= np.clip(np.linalg.solve(curvature[np.ix_(free, free)], room[free]), -LONGEST_STEP, LONGEST_STEP)
        effort.spend(work.SORT(len(self._value) / 2 + count**2 / 4))
        return float(weights @ surpluses + duals @ self._capacities), self._for_all_sites(better)

    def best(self, duals: Floats, effort: Effort) -> Floats | None:
        """None if they lie too far from these. The bound is convex, so what is best inside a box is best of all."""
        duals = duals[self._is_used]
        for attempt in range(MOST_BOXES):
            found = self._best_within(duals, FIRST_BOX * BOX_GROWTH**attempt, effort)
            if found is None:
                break
            duals, is_inside = found
            if is_inside:
                return self._for_all_sites(duals)
        return None

    def _best_within(self, duals: Floats, box: float, effort: Effort) -> tuple[Floats, bool] | None:
        count = len(duals)
        surpluses, chosen, near = self._choices(duals, 2 * box)
        is_torn = np.bincount(self._point[near], minlength=len(surpluses)) + (surpluses <= 2 * box) > 1
        near = near[is_torn[self._point[near]]]
        room = self._capacities - sums(chosen[~is_torn], self._weights[~is_torn], count + 1)[:count]
        torn = np.count_nonzero(is_torn)
        if not torn:
            return None
        # The variables are the duals, and then the surplus of each point that may change its choice.
        columns = np.append(self._site[near], count + (np.cumsum(is_torn) - 1)[self._point[near]])
        ends = np.tile(np.arange(len(near)), 2).astype(np.int32), columns.astype(np.int32)
        rows = sparse.csc_matrix((-np.ones(len(columns)), ends), shape=(len(near), count + torn))
        least = np.append(np.maximum(duals - box, 0.0), np.zeros(torn))
        most = np.append(duals + box, np.full(torn, np.inf))
        prices = np.append(room, self._weights[is_torn]) / self._weights.mean()
        bounds = np.column_stack([least, most])
        result = linprog(
            prices, rows, -self._value[near], bounds=bounds, method="highs-ds", options={"presolve": False}
        )
        effort.spend(work.SIMPLEX(len(near)))
        if not result.success:
            return None
        pressure = np.abs(result.upper.marginals) + np.abs(result.lower.marginals) * (least > 0)
        return np.maximum(result.x[:count], 0.0), bool(pressure.max() <= PRESSING)
