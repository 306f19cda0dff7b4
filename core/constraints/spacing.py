"""Each new facility lies at least a given distance from every other open one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from .. import work
from ..arrays import Flags, Floats, Ints, Singles
from ..errors import InputError
from ..problem import Problem
from ..search.evaluator import BREACH, Evaluator, Moves
from .base import Constraint

if TYPE_CHECKING:
    from ..milp.formulation import Formulation, Rows
    from ..search.space import SearchSpace

MOST_CONFLICTS = 30_000_000
MOST_CLIQUE_WORK, CALL_WORK = 2_000_000, 2_000
"""Entries that the search for cliques may look at, and as many as one search costs. Fewer only loosen a bound."""
AT_SPACING = 1 - 5e-10
"""Exactly the spacing is far enough, whatever rounding makes of it."""
PENALTY = (0.1, 1.0)
"""For each facility that is too near, in mean loads, as cooling goes on. A ban from the start would jam the plan."""


class Spacing(Constraint):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._conflicts = _conflicts_of(problem)
        self._permitted = ~self.barred_by(np.flatnonzero(problem.staying))

    @staticmethod
    def applies_to(problem: Problem) -> bool:
        return bool(problem.rules.min_spacing)

    def permits(self, sites: Ints, most_served: Floats) -> Flags:
        return self._permitted[sites]

    def barred_by(self, sites: Ints) -> Flags:
        barred = np.zeros(self._sites, dtype=bool)
        barred[self._conflicts[sites].indices] = True
        return barred

    def penalty(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> Evaluator:
        conflicts = self._conflicts[space.sites][:, space.sites].astype(np.float32)
        conflicts.resize(len(space.sites) + 1, len(space.sites) + 1)
        space.link(conflicts)
        return _Conflicts(space, conflicts)

    def rows(self, formulation: Formulation) -> list[Rows]:
        """The cliques are the stronger, and a row for each site makes sure of every conflict."""
        opened = formulation.opened
        present = opened.getnnz(axis=1) > 0
        near = self._conflicts[present].astype(float) @ opened
        counts = near.getnnz(axis=1).astype(float)
        return [(self.exclusive_sets(present) @ opened, 1.0), (near + sparse.diags(counts) @ opened[present], counts)]

    def exclusive_sets(self, among: Flags) -> sparse.csr_matrix:
        """Cliques, grown greedily. Unless there are very many, they hold every conflict."""
        conflicts = self._conflicts
        cliques: list[list[int]] = []
        seen: dict[int, set[int]] = {}
        spent = 0
        queue = np.random.default_rng(0).permutation(np.flatnonzero(among & (np.diff(conflicts.indptr) > 0))).tolist()
        for site in queue:
            near = conflicts.indices[conflicts.indptr[site] : conflicts.indptr[site + 1]]
            near = near[among[near]]
            fresh = ~np.isin(near, list(seen.get(site, ())))
            if fresh.any():
                cliques.append([site, *near[_clique_in(conflicts[near][:, near].toarray(), fresh)].tolist()])
                for member in cliques[-1]:
                    seen.setdefault(member, set()).update(cliques[-1])
                queue.append(site)
                spent += len(near) ** 2 + CALL_WORK
            if spent >= MOST_CLIQUE_WORK:
                break
        members = np.array([site for clique in cliques for site in clique], dtype=np.int32)
        starts = np.cumsum([0, *map(len, cliques)])
        return sparse.csr_matrix((np.ones(len(members)), members, starts), shape=(len(cliques), self._sites))


def _clique_in(linked: Flags, first_of: Flags) -> list[int]:
    """It starts with one of the flagged, and then takes whatever leaves the most room to grow."""
    clique: list[int] = []
    left = np.ones(len(linked), dtype=bool)
    while left.any():
        eligible = left if clique else first_of
        clique.append(int(np.argmax(eligible * (1 + linked[:, left].sum(axis=1)))))
        left &= linked[clique[-1]]
    return clique


def _conflicts_of(problem: Problem) -> sparse.csr_matrix:
    """Sites by sites. Two existing facilities are never in conflict."""
    rules = problem.rules
    sites = len(problem.existing)
    tree = cKDTree(rules.space.embed(rules.site_xy))
    some = tree.data[:: 1 + sites // 1000]
    if tree.query_ball_point(some, rules.min_spacing, return_length=True).mean() * sites > MOST_CONFLICTS:
        raise InputError("Too many sites lie within the minimum spacing of one another. Use fewer candidate sites.")
    first, second = tree.query_pairs(rules.min_spacing, output_type="ndarray").T
    near = ~(problem.existing[first] & problem.existing[second])
    if len(first):
        near &= rules.space.distances(rules.site_xy[first], rules.site_xy[second]) < rules.min_spacing * AT_SPACING
    half = sparse.csr_matrix((np.ones(near.sum(), dtype=bool), (first[near], second[near])), shape=(sites, sites))
    return (half + half.T).tocsr()


class _Conflicts(Evaluator):
    def __init__(self, space: SearchSpace, conflicts: sparse.csr_matrix) -> None:
        self._space = space
        self._conflicts = conflicts
        self._penalty = 0.0

    def step_seconds(self, plans: int, moves: float) -> float:
        return work.MULTIPLY(plans * (self._conflicts.nnz / 2 + 3 * len(self._space.options)))

    def refresh(self, cooled: float) -> None:
        share = PENALTY[0] * (PENALTY[1] / PENALTY[0]) ** cooled if cooled < 1 else BREACH
        self._penalty = share * self._space.mean_load

    def _open(self) -> Singles:
        plans = np.arange(len(self._chosen))
        is_open = np.zeros((self._conflicts.shape[0], len(plans)), dtype=np.float32)
        is_open[self._space.site_of[self._chosen], plans[:, None]] = 1.0
        return is_open

    def drop(self, moves: Moves) -> Singles:
        is_open = self._open()
        is_open[self._space.site_of[moves.old], moves.plans] = 0.0
        return self._space.by_option(self._conflicts @ is_open) * np.float32(-self._penalty)

    def totals(self) -> Floats:
        is_open = self._open()
        return -BREACH * self._space.mean_load * (is_open * (self._conflicts @ is_open)).sum(axis=0, dtype=float)
