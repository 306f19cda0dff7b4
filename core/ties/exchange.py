"""Swapping an open option for a closed one, until no swap covers more or travels less. Demand counts as divisible.

The duals of an allocation give each option a profit, and no set of options is worth more than the duals plus its
profits. Each set that is tried leaves its own duals behind, so that most swaps are ruled out untried.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import work
from ..allocation.network import Network
from ..allocation.transport import Transport, transport
from ..arrays import Floats, Ints, fitting, least_in_group, sums
from ..effort import Effort
from ..instance.instance import Instance
from ..instance.options import SPENDING_SLACK

WEIGHED_PAIRS = 60_000
"""The most pairs that are weighed for one facility's swaps, which takes a few milliseconds."""
TRIES = 3
"""Swaps of one facility that are allocated in full before the next has its turn."""
WORTHWHILE_SAVING = 2e-4
STEPS_ASIDE, DETOUR = 6, 0.04
"""How many swaps that add up to this share of travel are tried, as a way out of a local optimum."""
REMEMBERED = 40


class _Trial(NamedTuple):
    chosen: Ints
    network: Network
    allocation: Transport
    covered: float
    travel: float


class Exchange:
    """Among the `hopeful` options, and within the budget."""

    def __init__(self, instance: Instance, chosen: Ints, hopeful: Ints, budget: float, effort: Effort) -> None:
        self._instance = instance
        self._reach = instance.reach
        self._site = instance.options.site
        self._hopeful = hopeful[~instance.options.staying[self._site[hopeful]]]
        self._budget = budget
        self._effort = effort
        self._cuts: list[tuple[float, Floats]] = []
        """From sets that covered too little: no set covers more than the figure plus its options' entries."""
        self._tried = {chosen.tobytes()}
        self._worth = (2 * len(chosen) + 2) * (float(self._reach.costs.cost.max()) or 1.0)
        """Of a unit of demand, in travel. No chain of displacements costs as much."""
        self._first = self._allocated(chosen, effort)
        self._leaders = self._leading_options(self._first)

    def _movable(self, chosen: Ints) -> Ints:
        return chosen[~self._instance.options.staying[self._site[chosen]]]

    def improvements(self) -> list[Ints]:
        """Ever better sets of as many options. From the first that no swap improves, it tries a few steps aside."""
        trail = [self._first]
        fresh = self._afresh(self._first)
        if fresh is not None and self._beats(fresh, self._first, WORTHWHILE_SAVING):
            trail.append(fresh)
        trail += self._descent(trail[-1])[1:]
        is_small = len(self._reach.costs) <= WEIGHED_PAIRS
        for turn in range(min(STEPS_ASIDE, len(self._movable(self._first.chosen))) if is_small else 0):
            best = trail[-1]
            aside, _ = self._swapped(best, int(self._movable(best.chosen)[turn]), -DETOUR)
            if aside is not None:
                trail += [trial for trial in self._descent(aside) if self._beats(trial, best, WORTHWHILE_SAVING)]
        return [trial.chosen for trial in trail[1:]]

    def _afresh(self, best: _Trial) -> _Trial | None:
        """Where every movable facility turns people away, they all move at once to where the most live close by."""
        reach = self._reach
        network = best.network
        moves = np.isin(best.chosen, self._movable(best.chosen))
        if not best.allocation.scarce[moves].all():
            return None
        chosen = best.chosen[~moves]
        pool = np.union1d(self._leaders, best.chosen[moves])
        paid = np.full(len(reach.weights), self._worth)
        paid[network.demand[network.point[(best.allocation.amounts > 0) & ~moves[network.facility]]]] = 0.0
        while len(chosen) < len(best.chosen):
            pool = self._possible(pool, chosen)
            if not (self._effort.left and len(pool)):
                return None
            option = pool[self._profits(paid, pool).argmax()]
            pairs = reach.pairs_of(self._site[option])
            points = reach.costs.demand[pairs[np.argsort(reach.costs.cost[pairs], kind="stable")]]
            points = points[paid[points] > 0]
            paid[points[: reach.weights[points].cumsum().searchsorted(self._instance.most_served[option])]] = 0.0
            chosen = np.append(chosen, option)
        return self._allocated(np.sort(chosen), self._effort)

    def _possible(self, entering: Ints, kept: Ints) -> Ints:
        options = self._instance.options
        is_free = self._instance.free_beside(self._site[kept])[self._site[entering]]
        return entering[is_free & (options.spent(kept) + options.price[entering] <= self._budget * SPENDING_SLACK)]

    def _descent(self, start: _Trial) -> list[_Trial]:
        trail = [start]
        queue = self._movable(start.chosen).tolist()
        idle = 0.0
        while idle < len(queue) and self._effort.left:
            better, is_hopeless = self._swapped(trail[-1], queue[0], WORTHWHILE_SAVING)
            idle += 1 if is_hopeless else 1 / TRIES
            if better is not None:
                idle = 0.0
                queue[0] = int(np.setdiff1d(better.chosen, trail[-1].chosen)[0])
                trail = [*trail[-REMEMBERED:], better]
            queue.append(queue.pop(0))
        return trail

    def _beats(self, trial: _Trial, other: _Trial, saving: float) -> bool:
        if abs(trial.covered - other.covered) > self._reach.tolerance:
            return trial.covered > other.covered
        return trial.travel < other.travel * (1 - saving)

    def _swapped(self, best: _Trial, leaving: int, saving: float) -> tuple[_Trial | None, bool]:
        """A set without `leaving` that saves this share of the travel, and whether no hope of one is left."""
        kept = best.chosen[best.chosen != leaving]
        entering = self._possible(self._entrants(best, leaving), kept)
        hopes = self._most_worth(self._paid(best, leaving), kept, entering)
        needed = self._worth * best.covered - (1 - saving) * best.travel
        tries = 0.0
        while tries < TRIES and self._effort.left:
            for figure, entries in self._cuts:
                hopes[figure + entries[kept].sum() + entries[entering] < best.covered - self._reach.tolerance] = -np.inf
            entering = entering[hopes > needed]
            hopes = hopes[hopes > needed]
            if not len(hopes):
                return None, True
            chosen = np.sort(np.append(kept, entering[hopes.argmax()]))
            hopes[hopes.argmax()] = -np.inf
            if chosen.tobytes() in self._tried:
                continue
            self._tried.add(chosen.tobytes())
            if not self._covers(chosen, best.covered):
                tries += 1 / TRIES
                continue
            trial = self._allocated(chosen, self._effort)
            if self._beats(trial, best, saving):
                return trial, False
            tries += 1
            hopes = np.minimum(hopes, self._most_worth(self._paid(trial), kept, entering))
        return None, False

    def _covers(self, chosen: Ints, covered: float) -> bool:
        reach = self._reach
        _, network, allocation, found, _ = self._allocated(chosen, self._effort.lasting(0))
        if found >= covered - reach.tolerance:
            return True
        sure = np.zeros(len(reach.weights), dtype=bool)
        sure[network.demand] = ~np.logical_and.reduceat(allocation.scarce[network.facility], network.starts)
        entries = np.minimum(reach.site_sums(reach.weights * ~sure)[self._site], self._instance.most_served)
        self._cuts = [*self._cuts[-REMEMBERED:], (float(reach.weights[sure].sum()), entries)]
        self._effort.spend(work.SCAN(len(reach.costs) / 2))
        return False

    def _allocated(self, chosen: Ints, effort: Effort) -> _Trial:
        network = Network.at(self._instance, chosen, whole=False)
        effort.spend(work.SORT(1.5 * len(network)))
        allocation = transport(network, effort)
        return _Trial(chosen, network, allocation, *network.figures(allocation.amounts))

    def _paid(self, trial: _Trial, without: int = -1) -> Floats:
        """What each point pays, in travel and capacity dual, or its whole worth if it is not served."""
        network = trial.network
        allocation = trial.allocation
        duals = np.where(trial.chosen == without, np.inf, allocation.duals + self._worth * allocation.scarce)
        paid = np.full(len(self._reach.weights), self._worth)
        paid[network.demand] = np.minimum.reduceat(network.cost + duals[network.facility], network.starts)
        return np.minimum(paid, self._worth)

    def _most_worth(self, paid: Floats, kept: Ints, entering: Ints) -> Floats:
        """A bound on the value of the kept options with each of the entering ones."""
        profits = self._profits(paid, np.append(kept, entering))
        return self._reach.weights @ (self._worth - paid) + profits[: len(kept)].sum() + profits[len(kept) :]

    def _profits(self, paid: Floats, options: Ints) -> Floats:
        """The most that each option could save the points, as far as its capacity goes."""
        reach = self._reach
        pairs = reach.pairs_at(self._site[options])
        points = reach.costs.demand[pairs]
        place = np.repeat(np.arange(len(options)), reach.sizes[self._site[options]])
        savings = paid[points] - reach.costs.cost[pairs]
        order = np.flatnonzero(savings > 0)
        self._effort.spend(work.SORT(len(order) + len(pairs) / 7))
        order = order[np.argsort(2 * self._worth * place[order] - savings[order], kind="stable")]
        place = place[order]
        room = self._instance.most_served[options][place]
        served = fitting(reach.weights[points[order]], np.searchsorted(place, place), room)
        return sums(place, served * savings[order], len(options))

    def _leading_options(self, best: _Trial) -> Ints:
        """Those that would save the most travel in their own part of the map, the best first."""
        costs = self._reach.costs
        if self._reach.sizes[self._site[self._hopeful]].sum() <= WEIGHED_PAIRS:
            return self._hopeful
        if work.SCAN(len(costs)) > self._effort.left / 2:
            return self._hopeful[:0]
        # A full facility would serve the unserved as far out as the present ones have to.
        paid = self._paid(best)
        paid = np.where(paid > self._worth / 2, paid - self._worth + max(-best.allocation.duals.min(), 0.0), paid)
        near = costs.where(costs.cost < paid[costs.demand])
        savings = self._reach.weights[near.demand] * (paid[near.demand] - near.cost)
        led = least_in_group(near.demand, -sums(near.site, savings, costs.shape[1])[near.site])
        self._effort.spend(work.SCAN(len(costs)))
        return self._first_few(sums(near.site[led], savings[led], costs.shape[1]))

    def _entrants(self, best: _Trial, leaving: int) -> Ints:
        """The leading options, and those that reach most of what the leaving one serves."""
        reach = self._reach
        network = best.network
        if len(self._leaders) == len(self._hopeful):
            return self._leaders[self._leaders != leaving]
        arcs = np.flatnonzero((best.chosen[network.facility] == leaving) & (best.allocation.amounts > 0))
        points = network.demand[network.point[arcs]]
        amounts = best.allocation.amounts[arcs].repeat(reach.degrees[points])
        shared = sums(reach.costs.site[reach.pairs_from(points)], amounts, len(reach.sizes))
        return np.setdiff1d(np.union1d(self._leaders, self._first_few(shared)), [leaving])

    def _first_few(self, merits: Floats) -> Ints:
        """Of the hopeful options, by a merit for each site."""
        options = self._hopeful[merits[self._site[self._hopeful]] > 0]
        options = options[np.argsort(-merits[self._site[options]], kind="stable")]
        return options[: 1 + np.cumsum(self._reach.sizes[self._site[options]]).searchsorted(WEIGHED_PAIRS / 2)]
