"""Swapping an open site for a closed one, until no swap covers more or travels less. Demand counts as divisible.

Any prices on the points give each site a profit, and no set of sites is worth more than the prices plus its profits.
Each set that is tried leaves its own prices behind, so that most swaps are ruled out untried.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...allocation.options import Options
from ...allocation.transport import Transport, transport
from ...arrays import Floats, Ints, fitting, least_in_group, sums
from ...budget import Budget
from ...effort import steps
from ...model.model import Model

WEIGHED_PAIRS = 60_000
"""The most pairs that are priced for one facility's swaps, which takes a few milliseconds."""
TRIES = 3
"""Swaps of one facility that are allocated in full before the next has its turn."""
WORTHWHILE_SAVING = 2e-4
STEPS_ASIDE, DETOUR = 6, 0.04
"""How many swaps that add up to this share of travel are tried, as a way out of a local optimum."""
REMEMBERED = 40


class _Trial(NamedTuple):
    options: Options
    allocation: Transport
    covered: float
    travel: float


class Exchange:
    def __init__(self, model: Model, sites: Ints, budget: Budget) -> None:
        self._model, self._budget = model, budget
        self._cuts: list[tuple[float, Floats]] = []
        """From sets that covered too little: no set covers more than the figure plus its sites' entries."""
        self._tried = {sites.tobytes()}
        self._worth = (2 * len(sites) + 2) * (float(model.costs.cost.max()) or 1.0)
        """Of a unit of demand, in travel. No chain of displacements costs as much."""
        self._first = self._allocated(Options(model, sites))
        self._leaders = self._leading_sites(self._first)

    def improvements(self) -> list[Ints]:
        """Ever better sets of as many sites. From the first that no swap improves, it tries a few steps aside."""
        model, sites, trail = self._model, self._first.options.sites, [self._first]
        fresh = self._afresh(self._first)
        if fresh is not None and self._beats(fresh, self._first, WORTHWHILE_SAVING):
            trail.append(fresh)
        trail += self._descent(trail[-1])[1:]
        for turn in range(
            min(STEPS_ASIDE, len(sites) - len(model.existing)) if len(model.costs) <= WEIGHED_PAIRS else 0
        ):
            best = trail[-1]
            leaving = int(np.setdiff1d(best.options.sites, model.existing)[turn])
            aside, _ = self._swapped(best, leaving, -DETOUR)
            if aside is not None:
                trail += [trial for trial in self._descent(aside) if self._beats(trial, best, WORTHWHILE_SAVING)]
        return [trial.options.sites for trial in trail[1:]]

    def _afresh(self, best: _Trial) -> _Trial | None:
        """Where every new facility turns people away, they all move at once to where the most live close by."""
        model, options, allocation = self._model, best.options, best.allocation
        new = ~model.problem.existing[options.sites]
        if not allocation.scarce[new].all():
            return None
        sites, pool = model.existing, np.union1d(self._leaders, options.sites[new])
        paid = np.full(len(model.weights), self._worth)
        paid[options.demand[options.point[(allocation.amounts > 0) & ~new[options.facility]]]] = 0.0
        while len(sites) < len(options.sites):
            if not self._budget.left:
                return None
            site = pool[self._profits(paid, pool).argmax()]
            pairs = model.pairs_at(np.array([site]))[0]
            points = model.costs.demand[pairs[np.argsort(model.costs.cost[pairs], kind="stable")]]
            points = points[paid[points] > 0]
            paid[points[: model.weights[points].cumsum().searchsorted(model.most_served[site])]] = 0.0
            sites, pool = np.append(sites, site), pool[pool != site]
        return self._allocated(Options(model, sites))

    def _descent(self, start: _Trial) -> list[_Trial]:
        trail, queue, idle = [start], np.setdiff1d(start.options.sites, self._model.existing).tolist(), 0.0
        while idle < len(queue) and self._budget.left:
            better, hopeless = self._swapped(trail[-1], queue[0], WORTHWHILE_SAVING)
            idle = idle + (1 if hopeless else 1 / TRIES) if better is None else 0
            if better is not None:
                queue[0] = int(np.setdiff1d(better.options.sites, trail[-1].options.sites)[0])
                trail = [*trail[-REMEMBERED:], better]
            queue.append(queue.pop(0))
        return trail

    def _beats(self, trial: _Trial, other: _Trial, saving: float) -> bool:
        if abs(trial.covered - other.covered) > self._model.tolerance:
            return trial.covered > other.covered
        return trial.travel < other.travel * (1 - saving)

    def _swapped(self, best: _Trial, leaving: int, saving: float) -> tuple[_Trial | None, bool]:
        """A set without `leaving` that saves this share of the travel, and whether no hope of one is left."""
        model, budget = self._model, self._budget
        kept = best.options.sites[best.options.sites != leaving]
        entering = self._entrants(best, leaving)
        hopes = self._most_worth(self._tolled_costs(best, leaving), kept, entering)
        needed, tries = self._worth * best.covered - (1 - saving) * best.travel, 0.0
        while tries < TRIES and budget.left:
            for figure, entries in self._cuts:
                hopes[figure + entries[kept].sum() + entries[entering] < best.covered - model.tolerance] = -np.inf
            hopeful = hopes > needed
            if not hopeful.any():
                return None, True
            entering, hopes = entering[hopeful], hopes[hopeful]
            choice = int(hopes.argmax())
            sites, hopes[choice] = np.sort(np.append(kept, entering[choice])), -np.inf
            if sites.tobytes() in self._tried:
                continue
            self._tried.add(sites.tobytes())
            options = Options(model, sites)
            if not self._covers(options, best.covered):
                tries += 1 / TRIES
                continue
            trial, tries = self._allocated(options), tries + 1
            if self._beats(trial, best, saving):
                return trial, False
            hopes = np.minimum(hopes, self._most_worth(self._tolled_costs(trial), kept, entering))
        return None, False

    def _covers(self, options: Options, covered: float) -> bool:
        model = self._model
        self._budget.spend(steps.LIST_OPTIONS(options=len(options)))
        flow = self._allocated(options, self._budget.lasting(0))
        if flow.covered >= covered - model.tolerance:
            return True
        sure = np.zeros(len(model.weights), dtype=bool)
        sure[options.demand] = ~np.logical_and.reduceat(flow.allocation.scarce[options.facility], options.starts)
        entries = np.minimum(model.by_site @ (model.weights * ~sure), model.most_served)
        self._cuts = [*self._cuts[-REMEMBERED:], (float(model.weights[sure].sum()), entries)]
        self._budget.spend(steps.PRICE_SITES(pairs=len(model.costs)))
        return False

    def _allocated(self, options: Options, budget: Budget | None = None) -> _Trial:
        allocation = transport(options, budget or self._budget)
        return _Trial(options, allocation, float(allocation.amounts.sum()), float(allocation.amounts @ options.cost))

    def _tolled_costs(self, trial: _Trial, without: int = -1) -> Floats:
        """What each point pays, in travel and toll, or its whole worth if it is not served."""
        options, allocation = trial.options, trial.allocation
        tolls = np.where(options.sites == without, np.inf, allocation.tolls + self._worth * allocation.scarce)
        paid = np.full(len(self._model.weights), self._worth)
        paid[options.demand] = np.minimum.reduceat(options.cost + tolls[options.facility], options.starts)
        return np.minimum(paid, self._worth)

    def _most_worth(self, paid: Floats, kept: Ints, entering: Ints) -> Floats:
        """A bound on the value of the kept sites with each of the entering ones."""
        profits = self._profits(paid, np.append(kept, entering))
        return self._model.weights @ (self._worth - paid) + profits[: len(kept)].sum() + profits[len(kept) :]

    def _profits(self, paid: Floats, sites: Ints) -> Floats:
        """The most that each site could save the points, as far as its capacity goes."""
        model, costs = self._model, self._model.costs
        pairs, lengths = model.pairs_at(sites)
        points, place = costs.demand[pairs], np.repeat(np.arange(len(sites)), lengths)
        savings = paid[points] - costs.cost[pairs]
        order = np.flatnonzero(savings > 0)
        self._budget.spend(steps.SAVINGS(pairs=len(pairs), savings=len(order)))
        order = order[np.argsort(2 * self._worth * place[order] - savings[order])]
        place, weights = place[order], model.weights[points[order]]
        served = fitting(weights, np.searchsorted(place, place), model.most_served[sites][place])
        return sums(place, served * savings[order], len(sites))

    def _leading_sites(self, best: _Trial) -> Ints:
        """The candidates that would save the most travel in their own part of the map, the best first."""
        model, costs = self._model, self._model.costs
        if len(costs) <= WEIGHED_PAIRS:
            return model.candidates
        if steps.FIND_LEADERS(pairs=len(costs)) > self._budget.left / 2:
            return model.candidates[:0]
        # A full facility would serve the unserved as far out as the present ones have to.
        paid, longest = self._tolled_costs(best), -best.allocation.tolls.min()
        paid = np.where(paid > self._worth / 2, paid - self._worth + max(longest, 0.0), paid)
        near = costs.where(costs.cost < paid[costs.demand])
        savings = model.weights[near.demand] * (paid[near.demand] - near.cost)
        led = least_in_group(near.demand, -sums(near.site, savings, costs.shape[1])[near.site])
        savings, leaders = (
            sums(near.site[led], savings[led], costs.shape[1]),
            np.intersect1d(near.site[led], model.candidates),
        )
        self._budget.spend(steps.FIND_LEADERS(pairs=len(costs)))
        return self._first_few(leaders[np.argsort(-savings[leaders], kind="stable")])

    def _entrants(self, best: _Trial, leaving: int) -> Ints:
        """The leading candidates, and those that reach most of what the leaving site serves."""
        model, options, entrants = self._model, best.options, self._leaders
        if len(entrants) < len(model.candidates):
            pairs = np.flatnonzero((options.sites[options.facility] == leaving) & (best.allocation.amounts > 0))
            shared = model.by_point[options.demand[options.point[pairs]]].T @ best.allocation.amounts[pairs]
            near = model.candidates[shared[model.candidates] > 0]
            entrants = np.union1d(entrants, self._first_few(near[np.argsort(-shared[near], kind="stable")]))
        return np.setdiff1d(entrants, options.sites)

    def _first_few(self, sites: Ints) -> Ints:
        return sites[: 1 + np.cumsum(np.diff(self._model.by_site.indptr)[sites]).searchsorted(WEIGHED_PAIRS / 2)]
