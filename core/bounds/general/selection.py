"""Which options would open at given profits, and the charges that hold them to the limits."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ...arrays import Floats, Ints, run_starts
from ...model.case import Case
from ...model.spacing import cliques_of

HALVINGS = 7
"""Of the span in which a charge is sought. It starts from the last one, and so need not be exact."""
RATE_HALVINGS = 48
CLIQUE_STEP = 0.7
FOR_SIMPLEX = 1_000
MUST = 100.0
"""Times the highest profit."""


class Limits:
    """Rows over the options: money first, then new facilities, open ones, and the cliques of the spacing."""

    def __init__(self, case: Case) -> None:
        choices = self._choices = case.choices
        rows = [(choices.price, 0.0)]
        if not choices.only_counts and choices.count < len(np.unique(choices.site[choices.is_new])):
            rows.append((choices.is_new.astype(float), float(choices.count)))
        if choices.total is not None:
            rows.append((np.ones(len(choices)), float(choices.total)))
        cliques = cliques_of(choices.conflicts, np.diff(choices.starts) > 0).tocsc()[:, choices.site]
        self.dense = len(rows)
        self.matrix = sparse.vstack([sparse.csr_matrix(np.array([row for row, _ in rows])), cliques]).tocsc()
        self._most = np.append([most for _, most in rows], np.ones(cliques.shape[0]))

    def most(self, limit: float) -> Floats:
        return np.append(limit, self._most[1:])

    def scores(self, profits: Floats, charges: Floats) -> tuple[Floats, Floats]:
        """Each option's profit less its charges, and what each site then brings."""
        choices, scores = self._choices, profits - self.matrix.T @ charges
        best, starts = np.zeros(len(choices.staying)), run_starts(choices.site)
        if len(starts):
            best[choices.site[starts]] = np.maximum.reduceat(scores, starts)
        return scores, np.where(choices.staying, best, np.maximum(best, 0.0))

    def best_charges(self, profits: Floats, charges: Floats, limit: float) -> Floats:
        """By bisection for money alone.

        Otherwise from a linear program over the options that matter, unless it fails.
        """
        choices, (scores, best) = self._choices, self.scores(profits, charges)
        if len(charges) == 1:
            return np.array([self._best_rate(profits, limit)])
        regrets = best[choices.site] - scores
        options = np.argsort(regrets, kind="stable")[
            : FOR_SIMPLEX + 3 * min(np.count_nonzero(regrets <= 0), FOR_SIMPLEX)
        ]
        scale, money = float(np.abs(profits).max(initial=0)), float(choices.price.max(initial=0)) or 1.0
        if not scale:
            return charges
        units = np.append(money, np.ones(len(charges) - 1))
        once = sparse.csr_matrix((np.ones(len(options)), (choices.site[options], np.arange(len(options)))))
        rows = sparse.diags(1 / units) @ self.matrix[:, options]
        # A site that must open is made worth it.
        gains = profits[options] / scale + MUST * choices.staying[choices.site[options]]
        limits = np.append(self.most(limit) / units, np.ones(once.shape[0]))
        result = linprog(-gains, sparse.vstack([rows, once]), limits, method="highs-ds")
        return np.maximum(-result.ineqlin.marginals[: len(charges)], 0) * scale / units if result.success else charges

    def _best_rate(self, profits: Floats, limit: float) -> float:
        choices, paid = self._choices, self._choices.price > 0
        low, high = 0.0, float(np.max(np.abs(profits[paid]) / choices.price[paid], initial=0))
        for _ in range(RATE_HALVINGS if high else 0):
            scores, best = self.scores(profits, np.array([middle := (low + high) / 2]))
            taken = np.flatnonzero(scores == best[choices.site])
            spent = choices.price[taken[run_starts(choices.site[taken])]].sum()
            low, high = (middle, high) if spent > limit else (low, middle)
        return high


class SoftSelection:
    """Among some options. A hard choice would make near-equal ones flicker."""

    def __init__(self, case: Case, limits: Limits, options: Ints, limit: float) -> None:
        sites, matrix = case.choices.site[options], limits.matrix[:, options].tocsr()
        self._starts, self._most = run_starts(sites), limits.most(limit)
        self._group = np.searchsorted(sites[self._starts], sites)
        self._floor = np.where(case.choices.staying[sites[self._starts]], -np.inf, 0.0)
        self._rows, self._cliques = matrix[: limits.dense].toarray(), matrix[limits.dense :]
        self._spans = np.zeros(limits.dense)
        self._of_option = self._cliques.T.tocsr()
        self._sizes = np.maximum(np.diff(self._cliques.indptr), 1)

    def _openness(self, scores: Floats) -> Floats:
        if len(self._starts) == len(scores):
            return 1 / (1 + np.exp(np.minimum(self._floor - scores, 60.0)))
        best = np.maximum(np.maximum.reduceat(scores, self._starts), self._floor)
        odds = np.exp(scores - best[self._group])
        return odds / (np.add.reduceat(odds, self._starts) + np.exp(self._floor - best))[self._group]

    def settle(self, profits: Floats, softness: Floats, charges: Floats) -> Floats:
        """Moves the charges to where the limits about hold, and gives how far each option is open."""
        dense = len(self._rows)
        net = profits - self._of_option @ charges[dense:] if len(charges) > dense else profits
        scores = (net - charges[:dense] @ self._rows) / softness
        for number, row in enumerate(self._rows):
            if row.any():
                change = self._change(number, scores, row / softness, charges[number])
                charges[number], scores = charges[number] + change, scores - change * row / softness
        openness = self._openness(scores)
        if len(charges) > dense:
            excess = np.log(np.maximum(self._cliques @ openness, 0.2))
            crowding = np.maximum(self._cliques @ (openness * (self._of_option @ (excess > -0.2))), 1.0)
            change = CLIQUE_STEP * excess * (self._cliques @ softness) / self._sizes / crowding
            charges[dense:] = np.maximum(charges[dense:] + change, 0.0)
        return openness

    def _change(self, number: int, scores: Floats, slopes: Floats, charge: float) -> float:
        row, most, least_span = self._rows[number], self._most[number], 0.5 / np.median(slopes[slopes > 0])

        def too_many(change: float) -> bool:
            return bool(row @ self._openness(scores - change * slopes) > most + 1e-3 * row.max())

        span, sign = max(self._spans[number], least_span), 1 if too_many(0.0) else -1
        near, far = 0.0, max(sign * span, -charge)
        while too_many(far) == (sign > 0) and near != far and abs(far) < 1e9 * span:
            near, far = far, max(3 * far, -charge)
        for _ in range(HALVINGS if near != far else 0):
            middle = (near + far) / 2
            near, far = (middle, far) if too_many(middle) == (sign > 0) else (near, middle)
        self._spans[number] = 2 * abs(far)
        return (near + far) / 2
