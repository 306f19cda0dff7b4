"""Which options open at given profits, and the multipliers of the limits on that choice."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..arrays import Floats, Ints, run_starts
from ..instance.instance import Instance

NEWTON_STEPS, LONGEST_NEWTON_STEP = 4, 3.0
"""A multiplier starts from its last value, and so need not be exact. The step is in units of the softness."""
RATE_HALVINGS = 48
SET_STEP = 0.7
FOR_SIMPLEX = 1_000
"""Options of least reduced cost that a linear program looks at, beside those that open."""
COMPULSORY = 100.0
"""Times the highest profit: what makes a site that must open worth it there."""


class Limits:
    """Rows over the options: money first, then new facilities, open ones, quotas, and exclusive sets."""

    def __init__(self, instance: Instance) -> None:
        options = self._options = instance.options
        rows = [(options.price, 0.0)]
        if not options.only_counts and options.most_new < options.is_new[options.cheapest].sum():
            rows.append((options.is_new.astype(float), float(options.most_new)))
        if options.open_count is not None:
            rows.append((np.ones(len(options)), float(options.open_count)))
        rows += [(-1.0 * quota.members, -float(quota.least)) for quota in instance.quotas]
        among = np.diff(options.starts) > 0
        sets = [rule.exclusive_sets(among).tocsc()[:, options.site] for rule in instance.constraints]
        self.dense = len(rows)
        self.matrix = sparse.vstack([sparse.csr_matrix(np.array([row for row, _ in rows])), *sets]).tocsc()
        self._most = np.append([most for _, most in rows], np.ones(self.matrix.shape[0] - len(rows)))

    def most(self, budget: float) -> Floats:
        return np.append(budget, self._most[1:])

    def scores(self, profits: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """Each option's profit less what the limits charge it, and what each site then brings."""
        options = self._options
        scores = profits - (options.price * multipliers[0] if len(multipliers) == 1 else self.matrix.T @ multipliers)
        best = np.zeros(len(options.staying))
        if len(options):
            best[options.site[options.cheapest]] = np.maximum.reduceat(scores, options.cheapest)
        return scores, np.where(options.staying, best, np.maximum(best, 0.0))

    def best_multipliers(self, profits: Floats, multipliers: Floats, budget: float) -> Floats:
        """Exactly for money alone. Otherwise from a linear program over the options that matter, unless it fails."""
        options = self._options
        if len(multipliers) == 1:
            return np.array([self._best_rate(profits, budget)])
        scale = float(np.abs(profits).max(initial=0))
        if not scale:
            return multipliers
        scores, best = self.scores(profits, multipliers)
        reduced_costs = best[options.site] - scores
        size = FOR_SIMPLEX + 3 * min(np.count_nonzero(reduced_costs <= 0), FOR_SIMPLEX)
        kept = np.argsort(reduced_costs, kind="stable")[:size]
        units = np.append(float(options.price.max(initial=0)) or 1.0, np.ones(len(multipliers) - 1))
        once = sparse.csr_matrix((np.ones(len(kept)), (options.site[kept], np.arange(len(kept)))))
        rows = sparse.vstack([sparse.diags(1 / units) @ self.matrix[:, kept], once])
        gains = profits[kept] / scale + COMPULSORY * options.staying[options.site[kept]]
        result = linprog(-gains, rows, np.append(self.most(budget) / units, np.ones(once.shape[0])), method="highs-ds")
        if not result.success:
            return multipliers
        return np.maximum(-result.ineqlin.marginals[: len(multipliers)], 0) * scale / units

    def _best_rate(self, profits: Floats, budget: float) -> float:
        options = self._options
        paid = options.price > 0
        ratios = profits[paid] / options.price[paid]
        if len(options) == len(options.cheapest):
            order = np.argsort(-ratios, kind="stable")
            bought = options.price[paid][order].cumsum().searchsorted(budget * (1 + 1e-12), "right")
            return max(float(np.append(ratios[order], 0.0)[bought]), 0.0)
        low = 0.0
        high = float(np.abs(ratios).max(initial=0))
        for _ in range(RATE_HALVINGS if high else 0):
            middle = (low + high) / 2
            scores, best = self.scores(profits, np.array([middle]))
            taken = np.flatnonzero(scores == best[options.site])
            if options.price[taken[run_starts(options.site[taken])]].sum() > budget:
                low = middle
            else:
                high = middle
        return high


class SoftSelection:
    """A logit choice among some options. A hard one would make near-equal options flicker."""

    def __init__(self, instance: Instance, limits: Limits, options: Ints, budget: float) -> None:
        sites = instance.options.site[options]
        matrix = limits.matrix[:, options].tocsr()
        self._starts = run_starts(sites)
        self._most = limits.most(budget)
        self._group = np.searchsorted(sites[self._starts], sites)
        self._closed = np.where(instance.options.staying[sites[self._starts]], -np.inf, 0.0)
        self._rows = matrix[: limits.dense].toarray()
        self._sets = matrix[limits.dense :]
        self._sets_of = self._sets.T.tocsr()
        self._sizes = np.maximum(np.diff(self._sets.indptr), 1)

    def _openness(self, scores: Floats) -> Floats:
        if len(self._starts) == len(scores):
            return 1 / (1 + np.exp(np.minimum(self._closed - scores, 60.0)))
        best = np.maximum(np.maximum.reduceat(scores, self._starts), self._closed)
        odds = np.exp(scores - best[self._group])
        return odds / (np.add.reduceat(odds, self._starts) + np.exp(self._closed - best))[self._group]

    def settle(self, profits: Floats, softness: Floats, multipliers: Floats) -> Floats:
        """Moves the multipliers to where the limits about hold, and gives how far each option is open."""
        dense = len(self._rows)
        net = profits - self._sets_of @ multipliers[dense:] if len(multipliers) > dense else profits
        scores = (net - multipliers[:dense] @ self._rows) / softness
        for number, row in enumerate(self._rows):
            if row.any():
                change = self._change(row, self._most[number], scores, row / softness, multipliers[number])
                multipliers[number] += change
                scores = scores - change * row / softness
        openness = self._openness(scores)
        if len(multipliers) > dense:
            excess = np.log(np.maximum(self._sets @ openness, 0.2))
            crowding = np.maximum(self._sets @ (openness * (self._sets_of @ (excess > -0.2))), 1.0)
            change = SET_STEP * excess * (self._sets @ softness) / self._sizes / crowding
            multipliers[dense:] = np.maximum(multipliers[dense:] + change, 0.0)
        return openness

    def _change(self, row: Floats, most: float, scores: Floats, slopes: Floats, multiplier: float) -> float:
        """Newton's method, kept between the changes that have proved too small and too large."""
        longest = LONGEST_NEWTON_STEP / np.abs(slopes[slopes != 0]).mean()
        low = -multiplier
        high = np.inf
        change = 0.0
        for _ in range(4 * NEWTON_STEPS):
            openness = self._openness(scores - change * slopes)
            excess = row @ openness - most
            if abs(excess) <= 0.02 * np.abs(row).max() + 0.002 * abs(most) or (excess < 0 and change <= -multiplier):
                break
            low, high = (change, high) if excess > 0 else (low, change)
            step = np.clip(excess / ((row * slopes) @ (openness * (1 - openness)) + 1e-300), -longest, longest)
            longest *= 2
            is_between = low < change + step < high or (low == -multiplier and step < 0)
            change = max(change + step, -multiplier) if is_between else (low + high) / 2
        return float(change)
