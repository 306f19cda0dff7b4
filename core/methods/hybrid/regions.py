"""Which sites lie near one another, found from travel costs alone, so that a cost table needs no geometry."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...arrays import Ints
from ...effort import steps
from ...model.model import Model

LINKS_PER_SITE = 8


class Regions:
    """A thin random graph that links sites which reach a common point."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        costs, starts = model.costs, model.by_site.indptr
        sites = np.repeat(np.flatnonzero(np.diff(starts)), LINKS_PER_SITE)
        points = model.by_site.indices[rng.integers(starts[sites], starts[sites + 1])]
        pairs = rng.integers(costs.starts[points], costs.starts[points + 1])
        others = costs.site[pairs]
        lengths = costs.cost[pairs] + costs.lookup(points, sites) + 1e-9
        _, first = np.unique(sites.astype(np.int64) * costs.shape[1] + others, return_index=True)
        links = sparse.csr_matrix((lengths[first], (sites[first], others[first])), shape=(costs.shape[1],) * 2)
        self._links = links.maximum(links.T).tocsr()
        self._rng = rng
        self.seconds = steps.RANK_BY_DISTANCE(links=self._links.nnz)

    def ranks_from(self, centre: int) -> Ints:
        """Each site's place in the order of distance from `centre`. Sites with no link to it come last, at random."""
        distances = dijkstra(self._links, indices=centre)
        order = np.lexsort((self._rng.random(len(distances)), distances))
        ranks = np.empty(len(order), dtype=np.intp)
        ranks[order] = np.arange(len(order))
        return ranks
