"""The options that one annealing searches, numbered afresh, and which of them lie near one another."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..arrays import Flags, Ints, ranges

if TYPE_CHECKING:
    from ..instance.instance import Instance

NEIGHBOURS, NEIGHBOUR_SHARE = (32, 128), 0.7
"""A move weighs this share of the options that overlap a typical site, within these limits."""
SCATTER = 0.5
"""Neighbours are picked by their overlap less a random share up to this, so that some are farther off."""
MOST_OVERLAP_WORK = 3e7
"""Where more multiplications would be needed, a sample of the points tells the overlaps."""
LINKS = 12
"""Regions of the map grow along this many of each site's neighbours."""


class SearchSpace:
    """The sites that must stay open come first. A last option at a last site, which reaches nothing, is `empty`.

    Weights are in shares of the most that one site reaches, and values in shares of their mean.
    """

    def __init__(self, instance: Instance, sites: Ints, open_count: int, horizon: float, rng: Any) -> None:
        options = instance.options
        self.staying_count = int(options.staying.sum())
        self.sites = np.append(np.flatnonzero(options.staying), rng.permutation(sites[~options.staying[sites]]))
        self.options = options.at(self.sites)
        self.empty = len(self.options)
        counts = np.append(np.diff(options.starts)[self.sites], 1)
        self.site_of = np.repeat(np.arange(len(counts)), counts)
        self.first_option = np.append(0, counts.cumsum())

        self._open_count = open_count
        self._take_points(instance)

        shared = self._shared_points(horizon, rng)
        self._overlap = np.zeros((len(counts), (len(counts) + 7) // 8), dtype=np.uint8)
        self.link(shared)
        self.link(sparse.diags(np.append(np.ones(len(self.sites)), 0.0)).tocsr())
        self.neighbours = self._draw_neighbours(shared, rng)
        """By site, the options to which a facility may move from there. Its site's first option pads the row."""
        self._shared = shared

    def _take_points(self, instance: Instance) -> None:
        self.instance = instance
        reach = instance.reach
        objective = instance.objective
        self.weight_unit = float(reach.demand_near[self.sites].max(initial=0)) or 1.0
        self.unit = self.weight_unit * objective.unit
        """What 1 here is in the objective."""
        self.weights = np.minimum(reach.weights / self.weight_unit, 1.0)
        pairs = reach.matrix(self.sites)
        self.pairs = pairs.data
        """Their positions in the reach, site by site."""
        self.points = pairs.indices
        self.starts = np.append(pairs.indptr, pairs.nnz)
        self.sizes = np.diff(self.starts)
        self.values = (objective.values(pairs.data) / objective.unit).astype(np.float32)
        loads = instance.most_served[self.options]
        mean_load = min(float(np.quantile(loads, 0.75)), reach.total / max(self._open_count, 1))
        self.mean_load = mean_load / self.weight_unit or 1.0

    @property
    def parts(self) -> list[SearchSpace]:
        """The same options, with the points of each scenario."""
        return [self] if len(self.instance.parts) == 1 else self._scenarios

    @cached_property
    def _scenarios(self) -> list[SearchSpace]:
        spaces = [copy.copy(self) for _ in self.instance.parts]
        for space, part in zip(spaces, self.instance.parts):
            space._take_points(part)
        return spaces

    def matrix(self, entries: Any) -> sparse.csr_matrix:
        """Sites by points, with these entries. A last point of weight 0 is in nobody's reach."""
        return sparse.csr_matrix((entries, self.points, self.starts), shape=(len(self.sizes), len(self.weights) + 1))

    def by_option(self, by_site: Any) -> Any:
        return by_site if len(self.site_of) == len(self.sizes) else by_site[self.site_of]

    def local(self, options: Ints) -> Ints:
        """The numbers here of these options of the instance."""
        order = np.argsort(self.options)
        return order[np.searchsorted(self.options, options, sorter=order)]

    def _shared_points(self, horizon: float, rng: np.random.Generator) -> sparse.csr_matrix:
        counted = np.ones(len(self.points), dtype=bool)
        if np.isfinite(horizon):
            site = np.repeat(np.arange(len(self.sizes)), self.sizes)
            top = self.instance.objective.top / self.instance.objective.unit
            order = np.argsort(site - self.values / (2 * top[self.points] + 1e-30), kind="stable")
            before = np.append(0.0, self.weights[self.points[order]].cumsum())
            counted[order] = before[:-1] - before[self.starts[site]] < horizon * self.mean_load
        degrees = np.bincount(self.points[counted], minlength=len(self.weights)).astype(float)
        counted &= (rng.random(len(degrees)) * (degrees @ degrees) <= MOST_OVERLAP_WORK)[self.points]
        near = self.matrix(counted.astype(np.float32)).copy()
        near.eliminate_zeros()
        return near @ near.T

    def link(self, pairs: sparse.csr_matrix) -> None:
        """Note that these pairs of sites interact. The table has one bit for each pair."""
        bits = (128 >> (pairs.indices & 7)).astype(np.uint8) * (pairs.data != 0)
        self._overlap |= sparse.csr_matrix((bits, pairs.indices >> 3, pairs.indptr), self._overlap.shape).toarray()

    def overlap(self, sites: Ints, others: Ints) -> Flags:
        packed = self._overlap.take(sites * self._overlap.shape[1] + (others >> 3))
        return (packed << (others & 7).astype(np.uint8)) >= 128

    def near(self, sites: Ints) -> tuple[Flags, Flags]:
        """For a row of sites in each plan: by site and plan, whether one of them overlaps it, and whether two do."""
        rows = self._overlap[sites.T]
        running = np.bitwise_or.accumulate(rows, axis=0)
        twice = np.bitwise_or.reduce(rows[1:] & running[:-1], axis=0)
        once, twice = (np.unpackbits(bits, axis=1, count=len(self.sizes)).T.view(bool) for bits in (running[-1], twice))
        return once, twice

    def _draw_neighbours(self, shared: sparse.csr_matrix, rng: np.random.Generator) -> Ints:
        sites = np.arange(len(self.sizes))
        counts = np.diff(self.first_option)
        site = np.repeat(sites, np.diff(shared.indptr))
        keep = (site != shared.indices) & (np.minimum(site, shared.indices) >= self.staying_count)
        odds = shared.data[keep] * (1 - SCATTER * rng.random(keep.sum()))
        site = np.append(sites, site[keep])
        other = np.append(sites, shared.indices[keep])
        order = np.argsort(site - np.append(np.full(len(sites), 0.9), odds / (2 * odds.max(initial=1))), kind="stable")
        site = np.repeat(site[order], counts[other[order]])
        option = ranges(self.first_option[other[order]], counts[other[order]])
        place = np.arange(len(site)) - np.searchsorted(site, sites)[site]
        width = int(np.clip(NEIGHBOUR_SHARE * len(site) / len(sites), *NEIGHBOURS))
        width = min(max(width, counts.max()), place.max() + 1)
        table = np.repeat(self.first_option[:-1, None], width, axis=1)
        table[site[place < width], place[place < width]] = option[place < width]
        return table

    @cached_property
    def _links(self) -> sparse.csr_matrix:
        """Two sites are the nearer, the more of their points they share. So a cost table needs no geometry."""
        shared = self._shared.tocoo()
        own = self._shared.diagonal()
        lengths = 1.001 - shared.data / np.sqrt(own[shared.row] * own[shared.col])
        kept = np.random.default_rng(0).random(len(lengths)) * np.diff(self._shared.indptr)[shared.row] < LINKS
        ends = shared.row[kept].astype(np.int32), shared.col[kept].astype(np.int32)
        return sparse.csr_matrix((lengths[kept].astype(float), ends), shape=shared.shape)

    def ranks_from(self, centre: int, rng: np.random.Generator) -> Ints:
        """Each site's place in the order of distance from `centre`. Those with no link to it follow, at random."""
        distances = dijkstra(self._links, directed=False, indices=centre)[:-1]
        ranks = np.arange(len(self.sizes))
        ranks[np.lexsort((rng.random(len(distances)), distances))] = np.arange(len(distances))
        return ranks
