"""Which sites are too near one another to be open together."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..arrays import Flags
from ..errors import InputError
from ..problem import Problem

MOST_CONFLICTS = 30_000_000
MOST_CLIQUE_WORK = 4_000_000
"""Entries that the search for cliques may look at. Fewer cliques only loosen a bound."""
CALL_WORK = 2_000
"""Setting one search up costs as much as this many entries."""
AT_SPACING = 1 - 5e-10
"""Exactly the spacing is far enough, whatever rounding makes of it."""


def conflicts_of(problem: Problem) -> sparse.csr_matrix:
    """Sites by sites. Two existing facilities are never in conflict."""
    rules, sites = problem.rules, len(problem.existing)
    if not rules.min_spacing:
        return sparse.csr_matrix((sites, sites), dtype=bool)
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


def cliques_of(conflicts: sparse.csr_matrix, among: Flags) -> sparse.csr_matrix:
    """Sets by sites, of each of which at most one can be open. Unless there are very many, they hold every conflict."""
    cliques, work = list[list[int]](), 0
    seen: dict[int, set[int]] = {}
    sites = np.random.default_rng(0).permutation(np.flatnonzero(among & (np.diff(conflicts.indptr) > 0))).tolist()
    while sites and work < MOST_CLIQUE_WORK:
        unfinished = []
        for site in sites:
            near = conflicts.indices[conflicts.indptr[site] : conflicts.indptr[site + 1]]
            near = near[among[near]]
            fresh = ~np.isin(near, list(seen.get(site, ())))
            if not fresh.any() or work >= MOST_CLIQUE_WORK:
                continue
            linked, left, clique = conflicts[near][:, near].toarray(), np.ones(len(near), dtype=bool), [site]
            while left.any():
                # First a conflict that no clique holds yet, and then whatever leaves the most room to grow.
                best = int(np.argmax(left * (1 + linked[:, left].sum(axis=1) + len(near) * fresh * (len(clique) == 1))))
                clique.append(int(near[best]))
                left &= linked[best]
            for member in clique:
                seen.setdefault(member, set()).update(clique)
            cliques.append(clique)
            work += linked.size + CALL_WORK
            unfinished.append(site)
        sites = unfinished
    members = np.array([site for clique in cliques for site in clique], dtype=np.int32)
    starts = np.cumsum([0, *map(len, cliques)])
    return sparse.csr_matrix((np.ones(len(members)), members, starts), shape=(len(cliques), len(among)))
