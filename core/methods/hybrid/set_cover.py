"""The fewest sites that reach every point, by a local search that weighs points by how long they go uncovered."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, ranges, sums
from ...budget import Budget
from ...effort import steps
from ...model.model import Model

MOST_UNCOVERED_WEIGHED = 300


class _Cover:
    def __init__(self, model: Model) -> None:
        self.model = model
        points, sites = model.costs.shape
        self.weights = 1.0 * (model.weights > 0)
        self.counts = (model.weights == 0).astype(np.intp)
        self._site_sums = np.zeros(points, dtype=np.intp)
        """Where one site covers a point, this sum of the covering sites names it."""
        self.losses = np.zeros(sites)

    def add(self, site: int) -> None:
        points = self.model.points_of(site).astype(np.intp)
        counts = self.counts[points]
        shared = points[counts == 1]
        self.losses -= sums(self._site_sums[shared], self.weights[shared], len(self.losses))
        self.losses[site] = self.weights[points[counts == 0]].sum()
        self.counts[points] = counts + 1
        self._site_sums[points] += site

    def remove(self, site: int) -> None:
        points = self.model.points_of(site).astype(np.intp)
        self.counts[points] -= 1
        self._site_sums[points] -= site
        sole = points[self.counts[points] == 1]
        self.losses += sums(self._site_sums[sole], self.weights[sole], len(self.losses))

    def gains(self, uncovered: Ints) -> np.ndarray:
        costs = self.model.costs
        degrees = costs.starts[uncovered + 1] - costs.starts[uncovered]
        pairs = ranges(costs.starts[uncovered], degrees)
        return sums(costs.site[pairs], np.repeat(self.weights[uncovered], degrees), len(self.losses))


def smallest_cover(model: Model, sites: Ints, least: int, rng: np.random.Generator, budget: Budget) -> Ints:
    """Sites that reach all that `sites` reach, with as few new ones as can be found, down to `least`."""
    cover, costs = _Cover(model), model.costs
    for site in sites.tolist():
        cover.add(site)
    best = opened = np.setdiff1d(sites, model.existing)
    last_moved = np.zeros(costs.shape[1])
    seconds = steps.SET_COVER_SWAP(points=costs.shape[0], sites=costs.shape[1], reach=len(costs) / costs.shape[1])
    step, uncovered = 0, np.flatnonzero(cover.counts == 0)
    while len(best) > least and len(opened) and budget.left:
        step += 1
        # Ties go to the site that has rested longest, and the last one added may not leave at once.
        rested = last_moved[opened]
        slot = int(np.argmin(cover.losses[opened] + rested / (step + 1) + 1e18 * (rested == step - 1)))
        leaving, opened, was_complete = int(opened[slot]), np.delete(opened, slot), not len(uncovered)
        cover.remove(leaving)
        last_moved[leaving], uncovered = step, np.flatnonzero(cover.counts == 0)
        if len(uncovered) and not was_complete:
            point = uncovered[rng.integers(len(uncovered))]
            options = costs.site[costs.starts[point] : costs.starts[point + 1]]
            weighed = uncovered[:: 1 + len(uncovered) // MOST_UNCOVERED_WEIGHED]
            scores = cover.gains(weighed)[options] - last_moved[options] / (step + 1) - 1e18 * (options == leaving)
            entering = int(options[scores.argmax()])
            cover.add(entering)
            last_moved[entering], opened = step, np.append(opened, entering)
            uncovered = uncovered[cover.counts[uncovered] == 0]
            cover.weights[uncovered] += 1
        if not len(uncovered):
            best = opened
            budget.record_fewest(np.inf if model.limited.any() else len(best))
        budget.spend(seconds)
    return np.union1d(model.existing, best)
