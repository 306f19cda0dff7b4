"""The fewest sites that reach every point, by the row weighting local search of Gao, Yao, Weise and Li."""

from __future__ import annotations

import numpy as np

from .. import work
from ..arrays import Floats, Ints, sums
from ..effort import Effort
from ..instance.instance import Instance
from ..instance.reach import Reach

MOST_UNCOVERED_WEIGHED = 300


class _Cover:
    def __init__(self, reach: Reach) -> None:
        self._reach = reach
        points, sites = reach.costs.shape
        self.weights = 1.0 * (reach.weights > 0)
        self.counts = (reach.weights == 0).astype(np.intp)
        self._site_sums = np.zeros(points, dtype=np.intp)
        """Where one site covers a point, this sum of the covering sites names it."""
        self.losses = np.zeros(sites)

    def add(self, site: int) -> None:
        points = self._reach.points_of(site).astype(np.intp)
        counts = self.counts[points]
        shared = points[counts == 1]
        self.losses -= sums(self._site_sums[shared], self.weights[shared], len(self.losses))
        self.losses[site] = self.weights[points[counts == 0]].sum()
        self.counts[points] = counts + 1
        self._site_sums[points] += site

    def remove(self, site: int) -> None:
        points = self._reach.points_of(site).astype(np.intp)
        self.counts[points] -= 1
        self._site_sums[points] -= site
        sole = points[self.counts[points] == 1]
        self.losses += sums(self._site_sums[sole], self.weights[sole], len(self.losses))

    def gains(self, uncovered: Ints) -> Floats:
        reach = self._reach
        sites = reach.costs.site[reach.pairs_from(uncovered)]
        return sums(sites, np.repeat(self.weights[uncovered], reach.degrees[uncovered]), len(self.losses))


def smallest_cover(instance: Instance, sites: Ints, least: int, rng: np.random.Generator, effort: Effort) -> Ints:
    """Sites that reach all that `sites` reach, with as few new ones as can be found, down to `least`."""
    cover = _Cover(instance.reach)
    costs = instance.reach.costs
    existing = np.flatnonzero(instance.options.staying)
    for site in sites.tolist():
        cover.add(site)
    best = opened = np.setdiff1d(sites, existing)
    last_moved = np.zeros(costs.shape[1])
    seconds = work.SCAN(costs.shape[0] / 10 + costs.shape[1] / 2 + len(costs) / costs.shape[1])
    step = 0
    uncovered = np.flatnonzero(cover.counts == 0)
    while len(best) > least and len(opened) and effort.left:
        step += 1
        # Ties go to the site that has rested longest, and the last one added may not leave at once.
        rested = last_moved[opened]
        slot = int(np.argmin(cover.losses[opened] + rested / (step + 1) + 1e18 * (rested == step - 1)))
        leaving = int(opened[slot])
        opened = np.delete(opened, slot)
        was_complete = not len(uncovered)
        cover.remove(leaving)
        last_moved[leaving] = step
        uncovered = np.flatnonzero(cover.counts == 0)
        if len(uncovered) and not was_complete:
            point = uncovered[rng.integers(len(uncovered))]
            options = costs.site[costs.starts[point] : costs.starts[point + 1]]
            weighed = uncovered[:: 1 + len(uncovered) // MOST_UNCOVERED_WEIGHED]
            scores = cover.gains(weighed)[options] - last_moved[options] / (step + 1) - 1e18 * (options == leaving)
            entering = int(options[scores.argmax()])
            cover.add(entering)
            last_moved[entering] = step
            opened = np.append(opened, entering)
            uncovered = uncovered[cover.counts[uncovered] == 0]
            cover.weights[uncovered] += 1
        if not len(uncovered):
            best = opened
        effort.spend(seconds)
    return np.union1d(existing, best)
