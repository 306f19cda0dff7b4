"""The capacitated maximal covering location problem."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from .arguments import is_count, one_or_each, require
from .arrays import Flags, Floats, Ints, frozen, sums
from .cooperation import Cooperation
from .costs import Costs
from .decay import Decay
from .errors import InputError
from .scenarios import Scenarios
from .terms import Closures, Costing, Pins, Rules


@dataclass(frozen=True, eq=False)
class Problem:
    """Open at most `new_facilities` sites beside the existing ones, and serve the most demand.

    `costs` holds only the pairs within the service limit. `capacities` has an entry for each site, `inf`
    for no limit, and `existing` flags the sites that stay open. Left out, all sites are unlimited candidates.
    With `priorities` or a `decay`, plans rank by benefit: the sum of amount, times priority, times decay.
    """

    weights: Floats
    costs: Costs
    new_facilities: int
    capacities: Floats = field(default_factory=lambda: np.array(np.inf))
    existing: Flags = field(default_factory=lambda: np.array(False))
    split_demand: bool = False
    open_all: bool = False
    rules: Rules = field(default_factory=Rules)
    costing: Costing | None = None
    closures: Closures | None = None
    priorities: Floats | None = None
    decay: Decay | None = None
    pins: Pins = field(default_factory=Pins)
    scenarios: Scenarios | None = None
    cooperation: Cooperation | None = None
    """Only `backup` and `market` set this, in the problems that they pose to the solver."""

    def __post_init__(self) -> None:
        points, sites = self.costs.shape
        for name, size, dtype in (("weights", points, float), ("capacities", sites, float), ("existing", sites, bool)):
            values = one_or_each(getattr(self, name), name, size)
            if dtype is bool and np.any((values != 0) & (values != 1)):
                raise InputError("`existing` must be true or false for each site, and not a list of site numbers.")
            object.__setattr__(self, name, frozen(np.broadcast_to(values, size), dtype))
        if not np.all(np.isfinite(self.weights) & (self.weights >= 0)):
            raise InputError("Demand weights must be finite and not negative.")
        if not np.all(self.capacities >= 0):
            raise InputError("Capacities must not be negative or NaN. Use infinity for no limit.")
        if not is_count(self.new_facilities):
            raise InputError("The number of new facilities must be a whole number, 0 or more.")
        object.__setattr__(self, "new_facilities", int(self.new_facilities))
        self._check_terms(points, sites)
        self._check_pins(sites)
        self._check_scenarios()

    def _check_terms(self, points: int, sites: int) -> None:
        rules = self.rules
        closures = self.closures
        if self.priorities is not None:
            priorities = np.broadcast_to(one_or_each(self.priorities, "priorities", points), points)
            if not np.all(np.isfinite(priorities) & (priorities >= 0)):
                raise InputError("Priorities must be finite and not negative.")
            object.__setattr__(self, "priorities", frozen(priorities, float))
        if rules.districts is not None and rules.districts.shape != (points,):
            raise InputError(f"`districts` must have a number for each of the {points} demand points.")
        if rules.min_spacing and len(rules.site_xy) != sites:
            raise InputError(f"`site_xy` must have a row for each of the {sites} sites.")
        if self.decay is not None and self.decay.limit is not None:
            one_or_each(self.decay.limit, "limit", points)
        if self.decay is not None and self.decay.needs_costs:
            object.__setattr__(self, "decay", self.decay.among(self.costs.cost))
        if self.costing is not None:
            one_or_each(self.costing.prices, "prices", sites)
        for difference in rules.differences:
            one_or_each(difference.sites, "sites", sites)
        if closures is not None:
            free = np.count_nonzero(self.existing & (one_or_each(closures.keep, "keep", sites) == 0))
            if closures.close > free:
                raise InputError(f"{closures.close} facilities are to close, but only {free} may.")

    def _check_pins(self, sites: int) -> None:
        pins = self.pins
        for name in ("must_open", "never_open", "must_close", "sizes"):
            one_or_each(getattr(pins, name), name, sites)
        if not pins.any:
            return
        existing = self.existing
        require(~(pins.must_open & pins.never_open), "A site both must open and must never open.")
        require(~(existing & (pins.must_open | pins.never_open)), "Only a candidate can be pinned to open or never to.")
        require(~pins.must_close | existing, "Only an existing facility can be pinned to close.")
        costing = self.costing or Costing()
        rows = np.where(existing, len(costing.expansions), len(costing.sizes))
        require(pins.sizes < rows, "A site is pinned to a size that the problem does not have.")
        require((pins.sizes < 0) | self.staying, "A site with a pinned size must be one that is open in every plan.")
        count = len(self.pinned)
        require(count <= self.new_facilities, f"More sites must open ({count}) than may ({self.new_facilities}).")
        if self.closures is not None:
            require(~(pins.must_close & self.closures.keep), "A facility both must close and must be kept.")
            closing = np.count_nonzero(existing & pins.must_close)
            moving = min(self.new_facilities, np.count_nonzero(~(existing | pins.never_open)))
            most = self.closures.close + moving
            require(closing <= most, f"More facilities must close ({closing}) than may close or move ({most}).")
            free = np.count_nonzero(existing & ~self.closures.keep) - self.closures.close
            require(count <= free, f"More sites must open ({count}) than facilities are left to move there ({free}).")

    def _check_scenarios(self) -> None:
        if self.scenarios is None:
            return
        for each in self.scenarios.others:
            costs = self.costs if each.costs is None else each.costs
            fits = each.weights.shape == self.weights.shape and costs.shape == self.costs.shape
            require(fits, f"The scenario “{each.name}” must have the problem's own points and sites.")
        for number in range(self.scenario_count):
            name = f"The scenario “{self.scenarios.others[number - 1].name}”" if number else "The first scenario"
            require(self.in_scenario(number).full_benefit > 0, f"{name} has no demand that counts, and so no share.")

    @property
    def scenario_count(self) -> int:
        return 1 + (len(self.scenarios.others) if self.scenarios else 0)

    def in_scenario(self, number: int) -> Problem:
        """As if there were only this one. The first has the number 0."""
        if self.scenarios is None or not number:
            return replace(self, scenarios=None)
        other = self.scenarios.others[number - 1]
        costs = self.costs if other.costs is None else other.costs
        return replace(self, weights=other.weights, costs=costs, scenarios=None)

    @property
    def is_valued(self) -> bool:
        return self.priorities is not None or self.decay is not None

    @property
    def is_plain(self) -> bool:
        return not (self.is_valued or self.rules.any or self.costing or self.closures or self.scenarios)

    @property
    def staying(self) -> Flags:
        """The sites that are open in every plan."""
        kept = self.existing if self.closures is None else self.existing & (self.closures.keep | (self.pins.sizes >= 0))
        return (kept & ~self.pins.must_close) | self.pins.must_open

    @property
    def pinned(self) -> Ints:
        """The candidates that must open."""
        return np.flatnonzero(self.pins.must_open & ~self.existing)

    @property
    def available(self) -> Flags:
        """The sites that are open in some plan, as far as the pins say."""
        return np.broadcast_to(~(self.pins.never_open | self.pins.must_close), len(self.existing))

    def values(self, demand: Ints, cost: Floats) -> Floats:
        """What one unit of these points' demand is worth when it is served at these costs."""
        values = np.ones(len(demand)) if self.decay is None else self.decay.at(demand, cost)
        return values if self.priorities is None else values * self.priorities[demand]

    def built(self, sites: Ints, sizes: Ints) -> tuple[Floats, Floats]:
        """The capacities and the prices of these sites, each with a row of its table, or with -1 for none."""
        capacities = self.capacities[sites]
        old = self.existing[sites]
        if self.costing is None:
            return capacities, np.zeros(len(sites))
        prices = np.broadcast_to(self.costing.prices, len(self.existing))[sites] * ~old
        for rows, these in ((self.costing.sizes, ~old & (sizes >= 0)), (self.costing.expansions, old & (sizes >= 0))):
            table = np.array([row[1:] for row in rows]).reshape(-1, 2)[sizes[these]]
            capacities[these] = np.where(old[these], capacities[these], 0.0) + table[:, 0]
            prices[these] += table[:, 1]
        return capacities, prices

    @property
    def largest_capacities(self) -> Floats:
        """What each site could be given, whatever the price."""
        costing = self.costing or Costing()
        sizes = np.sort([0.0, *(size.capacity for size in costing.sizes)])
        new = sizes[sizes.searchsorted(self.capacities, "right") - 1] if costing.sizes else self.capacities
        added = max((expansion.capacity for expansion in costing.expansions), default=0.0)
        return np.where(self.available, np.where(self.existing, self.capacities + added, new), 0.0)

    def of_points(self, points: Ints) -> Problem:
        """With only these demand points, in this order."""
        rules = self.rules
        decay = self.decay
        return replace(
            self,
            weights=self.weights[points],
            costs=self.costs.of_points(points),
            scenarios=self.scenarios and self.scenarios.of_points(points),
            rules=rules if rules.districts is None else replace(rules, districts=rules.districts[points]),
            priorities=None if self.priorities is None else self.priorities[points],
            decay=replace(decay, limit=decay.limit[points]) if decay and np.ndim(decay.limit) else decay,
        )

    @property
    def total_demand(self) -> float:
        return float(self.weights.sum())

    @property
    def full_benefit(self) -> float:
        """If everyone were served, and with no decay."""
        return self.total_demand if self.priorities is None else float(self.weights @ self.priorities)

    @property
    def demand_near(self) -> Floats:
        """The demand in reach of each site."""
        return sums(self.costs.site, self.weights[self.costs.demand], len(self.existing))
