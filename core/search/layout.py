"""A plan under construction, which can move one facility at a time cheaply."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..plan import Plan
from .model import Model
from .packing import pack_in_order

class K:
    sh=.3; sl=1.; pr=3.; hv=3.; dec=.9; nz=1.


class Facility(NamedTuple):
    site: int
    amounts: Floats | None
    """What it holds of each point in reach. None at a site with room for them all."""
    load: float
    crowding: float


class Layout:
    """Open facilities and what they hold. `gain` is the unserved demand in reach of each site.

    A site with room for all in reach holds nothing: it shelters its points, so that the others leave them alone.
    """

    def __init__(self, model: Model, sites: Iterable[int] = ()) -> None:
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
        self._reluctance = -K.hv * model.weights / model.typical_load
        self._neglect = np.zeros(len(self.free))
        self._effects: dict[int, Floats] = {}
        for site in [*model.existing.tolist(), *sites]:
            self.add(site)

    def copy(self) -> Layout:
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, (np.ndarray, list, dict)):
                setattr(twin, name, value.copy())
        return twin

    @property
    def sites(self) -> Ints:
        return np.array([facility.site for facility in self.facilities], dtype=np.intp)

    @property
    def new_sites(self) -> Ints:
        return self.sites[len(self.model.existing) :]

    def best_addition(self) -> tuple[int, float]:
        """The closed site that would serve the most, and how much."""
        scores = np.minimum(self.gain, self.room)
        site = int(scores.argmax())
        return site, float(scores[site])

    def add(self, site: int) -> None:
        self.facilities.append(self.propose(site))
        self.place(self.facilities[-1])

    def remove(self, slot: int) -> None:
        self.lift(self.facilities.pop(slot))

    def propose(self, site: int, noise: Floats | None = None) -> Facility:
        """What a facility here would take: first the points that are heavy, often unserved or have no other."""
        model = self.model
        if not model.limited[site]:
            return Facility(site, None, self.gain[site], 0.0)
        points = model.around(site).points
        amounts = self.free[points]
        load, capacity = amounts.sum(), model.capacities[site]
        if load < capacity:
            return Facility(site, amounts, load, K.sh + K.sl)
        available = amounts.nonzero()[0]
        points = points[available]
        keys = self._reluctance[points] - self._neglect[points]
        if noise is not None:
            keys += noise[: len(keys)]
        order = available[keys.argsort()]
        amounts[order] = taken = pack_in_order(amounts[order], capacity, model.grain, model.whole)
        return Facility(site, amounts, taken.sum(), K.sh)

    def place(self, facility: Facility) -> None:
        self.room[facility.site] = -np.inf
        self._shift(facility, 1.0)

    def lift(self, facility: Facility) -> float:
        """Take a facility off the map, and return the demand that this leaves unserved."""
        model, before = self.model, self.covered
        if not model.problem.existing[facility.site]:
            self.room[facility.site] = model.most_served[facility.site]
        self._shift(facility, -1.0)
        return before - self.covered

    def _shift(self, facility: Facility, sign: float) -> None:
        site, amounts, load, crowding = facility
        model = self.model
        points, rivals, overlap = model.around(site)
        if amounts is None:
            self._shelters[points] = shelters = self._shelters[points] + sign
            free = self._unheld[points] * (shelters == 0)
        else:
            free = self._unheld[points] - amounts if sign > 0 else self._unheld[points] + amounts
            self._unheld[points] = free
            self._reluctance[points] += sign * crowding
            if model.sheltering:
                free *= self._shelters[points] == 0
            if sign > 0:
                self._neglect[points] = K.dec * self._neglect[points] + (K.pr * (1 - K.dec)) * (free > 0)
        change = self.free[points] - free
        self.free[points] = free
        total = change.sum()
        self.covered += total
        # Undoing a change has the opposite effect on the gains, which saves the costly product.
        last = self._effects.get(site)
        if last is not None and last[0] == (-change + 0.0).tobytes():
            self.gain[rivals] += last[1]
            self._effects[site] = (change.tobytes(), -last[1])
        else:
            effect = overlap @ change
            self.gain[rivals] -= effect
            self._effects[site] = (change.tobytes(), effect)
