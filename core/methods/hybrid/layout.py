"""A plan under construction, which can move one facility at a time cheaply."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...budget import Budget
from ...effort import steps
from ...model.model import Model
from ...plan import Plan
from .packing import pack_in_order

# A full facility takes the points it is least reluctant to take. These weigh the reasons.
PER_RIVAL = 0.3
PER_RIVAL_WITH_ROOM = 1.3
PER_PRICE = 3.0
PER_WEIGHT = -2.0
PER_NEGLECT = -4.0
NEGLECT_MEMORY = 0.92


class Facility(NamedTuple):
    site: int
    amounts: Floats | None
    """What it holds of each point in reach. None at a site with room for them all."""
    load: float
    crowding: float


class _Shift(NamedTuple):
    """A change in the unserved demand around a site, and its effect on the rivals' gains."""

    site: int
    change: bytes
    effect: Floats


class Layout:
    """Open facilities and what they hold. `gain` is the unserved demand in reach of each site.

    A site with room for all in reach holds nothing: it shelters its points, so that the others leave them alone.
    Existing facilities take the first slots.
    """

    def __init__(self, model: Model, prices: Floats | float = 0.0) -> None:
        self.model = model
        self.facilities: list[Facility] = []
        self.free = model.weights.copy()
        self.gain = model.in_reach.copy()
        self.covered = 0.0
        self.room = np.full(len(self.gain), -np.inf)
        """The capacity of each site that may still open."""
        self.room[model.candidates] = model.most_served[model.candidates]
        self._unheld = model.weights.copy()
        self._shelters = np.zeros(len(self.free))
        self._reluctance = PER_WEIGHT * model.weights / model.typical_load + PER_PRICE * prices
        self._neglect = np.zeros(len(self.free))
        self._placings: dict[int, _Shift] = {}
        self._lifting: _Shift | None = None

    @classmethod
    def of(cls, model: Model, plan: Plan, budget: Budget, prices: Floats | float = 0.0) -> Layout:
        """A layout that covers at least what the plan does."""
        layout = cls(model, prices)
        order = np.argsort(plan.site, kind="stable")
        starts = np.searchsorted(plan.site[order], np.arange(len(layout.gain) + 1))
        amounts = np.zeros(len(layout.free))
        for site in [*model.existing.tolist(), *np.intersect1d(plan.sites, model.candidates).tolist()]:
            pairs = order[starts[site] : starts[site + 1]]
            amounts[plan.demand[pairs]] = plan.amount[pairs]
            layout.adopt(site, amounts[model.points_of(site)])
            amounts[plan.demand[pairs]] = 0.0
            budget.spend(model.step_seconds)
        return layout

    def plan(self) -> Plan:
        model, sites = self.model, self.sites
        shelter, _ = model.costs_to(sites[~model.limited[sites]]).nearest()
        points = np.flatnonzero(shelter >= 0)
        parts = [(points, shelter[points], model.weights[points])]
        for site, amounts, _, _ in self.facilities:
            if amounts is not None:
                points = model.points_of(site)
                held = (amounts > 1e-13 * model.weights[points]) & (shelter[points] < 0)
                parts.append((points[held], np.full(held.sum(), site), amounts[held]))
        return Plan.serving(model.problem, sites, *(np.concatenate(column) for column in zip(*parts)))

    def copy(self) -> Layout:
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, (np.ndarray, list, dict)):
                setattr(twin, name, value.copy())
        twin.covered = self.model.reachable - float(self.free.sum())  # sheds the rounding of many small updates
        return twin

    @property
    def sites(self) -> Ints:
        return np.array([facility.site for facility in self.facilities], dtype=np.intp)

    @property
    def new_count(self) -> int:
        return len(self.facilities) - len(self.model.existing)

    def best_addition(self) -> tuple[int, float]:
        """The closed site that would serve the most, and how much."""
        scores = np.minimum(self.gain, self.room)
        site = int(scores.argmax())
        return site, float(scores[site])

    def weakest(self) -> tuple[int, float]:
        """The slot of the new facility that would be missed least, and the demand that only it serves."""
        fixed, worths = len(self.model.existing), []
        for site, amounts, load, _ in self.facilities[fixed:]:
            if self.model.sheltering:
                points = self.model.around(site).points
                shelters = self._shelters[points]
                load = self._unheld[points][shelters == 1].sum() if amounts is None else amounts[shelters == 0].sum()
            worths.append(load)
        return fixed + int(np.argmin(worths)), float(min(worths))

    def resize(self, count: int, budget: Budget) -> list[int]:
        """Open the best sites or close the weakest, until `count` are new. Returns the sites concerned."""
        changed = []
        while self.new_count > count:
            changed.append(self.remove(self.weakest()[0]))
            budget.spend(self.model.step_seconds * (1 + steps.FIND_WEAKEST(moves=self.new_count)))
        while self.new_count < min(count, len(self.model.candidates)):
            changed.append(self.best_addition()[0])
            self.add(changed[-1])
            budget.spend(self.model.step_seconds)
        return changed

    def add(self, site: int) -> None:
        self.facilities.append(self.propose(site))
        self.place(self.facilities[-1])

    def adopt(self, site: int, amounts: Floats | None) -> None:
        """Open a site with as much of the given holdings as is still unserved."""
        if amounts is None or not self.model.limited[site]:
            self.add(site)
            return
        amounts = np.minimum(amounts, self.free[self.model.around(site).points])
        self.facilities.append(Facility(site, amounts, amounts.sum(), PER_RIVAL))
        self.place(self.facilities[-1])

    def remove(self, slot: int) -> int:
        facility = self.facilities.pop(slot)
        self.lift(facility)
        return facility.site

    def propose(
        self, site: int, noise: Floats | None = None, smaller: float | None = None, favour: Floats | None = None
    ) -> Facility:
        """What a facility here would take: first the points that are heavy, often unserved or have no other.

        It may be `smaller` than the model says, and `favour` some of the points in its reach.
        """
        model = self.model
        if smaller is None and not model.limited[site]:
            return Facility(site, None, self.gain[site], 0.0)
        points = model.around(site).points
        amounts = self.free[points]
        load, capacity = np.add.reduce(amounts), model.capacities[site] if smaller is None else smaller
        if load < capacity:
            return Facility(site, amounts, load, PER_RIVAL_WITH_ROOM)
        available = amounts.nonzero()[0]
        points = points[available]
        keys = self._reluctance[points] + self._neglect[points]
        if noise is not None:
            keys += noise[: len(keys)]
        if favour is not None:
            keys -= favour[available]
        order = available[keys.argsort()]
        amounts[order] = taken = pack_in_order(amounts[order], capacity, model.grain, model.whole)
        return Facility(site, amounts, np.add.reduce(taken), PER_RIVAL)

    def place(self, facility: Facility) -> None:
        self.room[facility.site] = -np.inf
        self._placings[facility.site] = self._shift(facility, 1.0, self._lifting)

    def lift(self, facility: Facility) -> float:
        """Take a facility off the map, and return the demand that this leaves unserved."""
        site, before = facility.site, self.covered
        if not self.model.problem.existing[site]:
            self.room[site] = self.model.most_served[site]
        self._lifting = self._shift(facility, -1.0, self._placings.pop(site))
        return before - self.covered

    def _shift(self, facility: Facility, sign: float, last: _Shift | None) -> _Shift:
        site, amounts, _, crowding = facility
        points, rivals, overlap = self.model.around(site)
        free = self._unheld[points]
        if amounts is None:
            self._shelters[points] = shelters = self._shelters[points] + sign
            free[shelters > 0] = 0.0
        else:
            self._unheld[points] = free = free - amounts if sign > 0 else free + amounts
            self._reluctance[points] += sign * crowding
            if self.model.sheltering:
                free[self._shelters[points] > 0] = 0.0
            if sign > 0:
                neglect = self._neglect[points]
                neglect *= NEGLECT_MEMORY
                neglect[free > 0] += PER_NEGLECT * (1 - NEGLECT_MEMORY)
                self._neglect[points] = neglect
        change = self.free[points] - free if sign > 0 else free - self.free[points]
        self.free[points] = free
        self.covered += sign * np.add.reduce(change)
        # Most moves undo the last one at this site, which saves the costly product.
        key = change.tobytes()
        if last is None or last.site != site or last.change != key:
            last = _Shift(site, key, overlap * change)
        if sign > 0:
            self.gain[rivals] -= last.effect
        else:
            self.gain[rivals] += last.effect
        return last
