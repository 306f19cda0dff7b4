"""Backup and market share for any given units at the sites, and what one site more or less does to them.

Neither has capacities, so each point's worth follows from the open sites in its reach.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

from ..arrays import Floats, Ints, ranges, sums
from ..cooperation import Busy, TwoTier
from ..costs import Costs, padded
from ..logarithms import log_sums
from ..progress import Progress, report, silent
from ..questions.backup import worth_of
from ..questions.market import Pull
from .order import BuildOrder

PAIRS_AT_ONCE = 1_000_000
"""So that memory does not grow beyond that of the costs, and Cancel is heard."""


class Openings(NamedTuple):
    """For each site. Without a unit to move, the swap is NaN and -1."""

    add_gain: Floats
    swap_gain: Floats
    swap_for: Ints


class _Part(NamedTuple):
    """Some points, with all their pairs."""

    points: Ints
    pairs: Ints
    row: Ints
    """For each pair, the position of its point among the `points`."""
    site: Ints


class Measure(ABC):
    """`units` always has a count for each site of the costs, with 0 where it is closed."""

    def __init__(self, weights: Floats, costs: Costs) -> None:
        self.weights = weights
        self.costs = costs

    @abstractmethod
    def _worth(self, part: _Part, units: Ints) -> Floats:
        """Of each of the part's points, from 0 to 1."""

    @abstractmethod
    def _worth_with(self, part: _Part, units: Ints, more: Ints) -> Floats:
        """For each pair, its point's worth if that pair's site alone gets its `more` units."""

    def _part(self, points: Ints) -> _Part:
        starts = self.costs.starts
        degrees = starts[points + 1] - starts[points]
        pairs = ranges(starts[points], degrees)
        return _Part(points, pairs, np.repeat(np.arange(len(points)), degrees), self.costs.site[pairs])

    @property
    def _everyone(self) -> Ints:
        return np.arange(len(self.weights))

    @cached_property
    def _by_site(self) -> sparse.csc_matrix:
        ones = np.ones(len(self.costs), dtype=np.int8)
        return sparse.csr_matrix((ones, self.costs.site, self.costs.starts), shape=self.costs.shape).tocsc()

    def _around(self, site: int) -> Ints:
        """The points in its reach."""
        return self._by_site.indices[slice(*self._by_site.indptr[site : site + 2])]

    def worth(self, units: Ints) -> Floats:
        return self._worth(self._part(self._everyone), units)

    def _change(self, site: int, units: Ints, others: Ints) -> float:
        """Of the total, from the `units` to `others` that differ only at this site."""
        part = self._part(self._around(site))
        return float(self.weights[part.points] @ (self._worth(part, others) - self._worth(part, units)))

    def _gains(self, points: Ints, units: Ints, more: Ints, progress: Progress = silent) -> Floats:
        """For each site, what its `more` units alone would add at these points."""
        gains = np.zeros(len(units))
        degrees = self.costs.starts[points + 1] - self.costs.starts[points]
        for block in np.array_split(points, 1 + degrees.sum() // PAIRS_AT_ONCE):
            report(progress, 0.0)
            part = self._part(block)
            rises = self._worth_with(part, units, more) - self._worth(part, units)[part.row]
            gains += sums(part.site, self.weights[block][part.row] * rises, len(units))
        return gains

    def build_order(self, first: Ints, last: Ints, progress: Progress = silent) -> BuildOrder:
        """From the `first` units to the `last`, each step takes the site whose units add the most."""
        units = first
        more = last - first
        gains = self._gains(self._everyone, units, more)
        sites = []
        steps = []
        for step in range(count := np.count_nonzero(more)):
            report(progress, step / count)
            site = int(np.argmax(np.where(units < last, gains, -np.inf)))
            built = _with_count(units, site, last[site])
            gains += self._gains(self._around(site), built, more) - self._gains(self._around(site), units, more)
            sites.append(site)
            steps.append(self._change(site, units, built))
            units = built
        return BuildOrder(np.array(sites, dtype=np.intp), np.array(steps))

    def losses(self, units: Ints, sites: Ints, progress: Progress = silent) -> Floats:
        """What is lost if each of these sites alone is out."""
        lost = np.zeros(len(sites))
        for place, site in enumerate(sites.tolist()):
            report(progress, place / len(sites))
            lost[place] = self._change(site, _with_count(units, site, 0), units)
        return lost

    def openings(self, units: Ints, movable: Ints, progress: Progress = silent) -> Openings:
        """For one unit at each site: as one more, and in place of one unit of the `movable` sites."""
        one = np.ones(len(units), dtype=np.int64)
        added = self._gains(self._everyone, units, one, progress)
        swapped = np.full(len(units), np.nan)
        swap_for = np.full(len(units), -1)
        for site in movable.tolist():
            fewer = _with_count(units, site, units[site] - 1)
            points = self._around(site)
            relief = self._gains(points, fewer, one, progress) - self._gains(points, units, one, progress)
            gains = added + relief + self._change(site, units, fewer)
            is_best = ~(swapped >= gains)
            swapped[is_best] = gains[is_best]
            swap_for[is_best] = site
        return Openings(added, swapped, swap_for)


def _with_count(units: Ints, site: int, count: int) -> Ints:
    changed = units.copy()
    changed[site] = count
    return changed


class UnitCounts(Measure):
    """`costs` holds the pairs within the backup limit."""

    def __init__(self, weights: Floats, costs: Costs, standard: TwoTier | Busy) -> None:
        super().__init__(weights, costs)
        self._standard = standard
        limits = np.broadcast_to(standard.limit if isinstance(standard, TwoTier) else np.inf, len(weights))
        self._is_near = costs.cost <= padded(limits)[costs.demand]

    def _counts(self, part: _Part, units: Ints) -> tuple[Ints, Ints]:
        there = 1.0 * units[part.site]
        near = sums(part.row, there * self._is_near[part.pairs], len(part.points))
        return near.astype(np.int64), sums(part.row, there, len(part.points)).astype(np.int64)

    def counts(self, units: Ints) -> tuple[Ints, Ints]:
        """For each point, the units within its first limit, and those within the backup limit."""
        return self._counts(self._part(self._everyone), units)

    def _worth(self, part: _Part, units: Ints) -> Floats:
        return worth_of(self._standard, *self._counts(part, units))

    def _worth_with(self, part: _Part, units: Ints, more: Ints) -> Floats:
        near, in_all = self._counts(part, units)
        added = more[part.site]
        return worth_of(self._standard, near[part.row] + added * self._is_near[part.pairs], in_all[part.row] + added)


class Sources(NamedTuple):
    """For each site, where those whom it captures go today."""

    rivals: Floats
    own: Floats
    nowhere: Floats


class MarketShare(Measure):
    def __init__(self, weights: Floats, ours: Pull, theirs: Pull) -> None:
        super().__init__(weights, ours.costs)
        self._attractions = ours.logs
        self._rivals = log_sums(theirs.costs.demand, theirs.logs, len(weights))

    def _ours(self, part: _Part, units: Ints) -> Floats:
        is_open = units[part.site] > 0
        return log_sums(part.row[is_open], self._attractions[part.pairs[is_open]], len(part.points))

    def _worth(self, part: _Part, units: Ints) -> Floats:
        return _share(self._ours(part, units), self._rivals[part.points])

    def _worth_with(self, part: _Part, units: Ints, more: Ints) -> Floats:
        added = np.where(more[part.site] > 0, self._attractions[part.pairs], -np.inf)
        return _share(np.logaddexp(self._ours(part, units)[part.row], added), self._rivals[part.points][part.row])

    def sources(self, today: Ints, demand: Ints, site: Ints, amount: Floats) -> Sources:
        """Of a plan's pairs. In Huff's model, a site draws on a point's facilities in proportion to their shares."""
        ours = self._ours(self._part(self._everyone), today)
        shares = _share(self._rivals, ours), _share(ours, self._rivals), np.maximum(ours, self._rivals) == -np.inf
        return Sources(*(sums(site, amount * share[demand], len(today)) for share in shares))


def _share(own: Floats, others: Floats) -> Floats:
    """Of two logarithms of attraction. Nothing goes to what has none."""
    return np.where(own > -np.inf, expit(np.where(own > -np.inf, own, 0.0) - others), 0.0)
