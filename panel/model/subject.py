"""The plan that the panel was opened on, and what never changes while it is adjusted."""

from __future__ import annotations

import math
import threading
from typing import NamedTuple

import numpy as np

from ...bridge.words import tr
from ...core import Costing, Objective, Settings
from ...core.arrays import Flags
from ...processing_provider.parameters.common import NEAREST
from ...processing_provider.parameters.scenarios import WORST
from ...processing_provider.stored_runs.reopening import Reopened
from ...ui.demand.drawing import choose_drawing
from ...ui.words.site_names import is_name
from .arrangement import Arrangement, Facility, Place, Spot


class Option(NamedTuple):
    """What a facility can be built as, or enlarged to."""

    name: str
    capacity: float
    price: float
    row: int
    """Among the sizes or the expansions; -1 for an existing facility as it is."""


class Subject:
    """Make it off the main thread, within `lasting_crs`. Sites are numbered as the problem has them."""

    def __init__(self, reopened: Reopened) -> None:
        study = reopened.study
        parameters = reopened.parameters
        self.reopened = reopened
        self.study = study
        self.problem = reopened.problem
        self.plan = reopened.plan
        self.has_scenarios = bool(study.scenarios)
        """The problem is then that of the first."""
        self.by_worst = parameters.get("SCENARIO_RULE") == WORST
        self.measuring = threading.Lock()
        """Hold it to measure the travel to a place."""
        self.wording = reopened.wording
        self.site_xy = study.site_places.drawn[study.used]
        self.site_count = len(study.used)
        self.is_evaluation = reopened.algorithm == "evaluate"
        self.goes_to_nearest = self.is_evaluation and parameters.get("ALLOCATION") == NEAREST
        """Whether everyone does, however full it is."""
        self.starts_from_today = self.is_evaluation and not reopened.by_hand and self.problem.available.all()
        self.objective = Objective(parameters["OBJECTIVE"]) if reopened.algorithm == "median" else None
        """Of a plan that was made to shorten trips."""
        self.target_percent: float | None = parameters.get("TARGET_PERCENT")
        self.settings = Settings(seed=reopened.settings.seed)
        """Without the run's search time, so that the same sites always get the same figures."""
        self.costing = self.problem.costing or Costing()
        self.drawing = choose_drawing(
            study.demand.xy, study.weights, study.demand.shapes or [], study.demand.common_type, study.ground
        )
        self._land_prices = np.broadcast_to(self.costing.prices, self.site_count) * ~self.problem.existing
        self._names: dict[int, str] = {}
        self.first = self._first_arrangement()

    @property
    def first_name(self) -> str:
        if self.reopened.by_hand:
            return tr("The saved plan")
        if self.is_evaluation:
            return tr("Today") if self.starts_from_today else tr("The evaluated plan")
        return tr("The solver’s plan")

    @property
    def takes_places(self) -> bool:
        """Whether a facility can stand anywhere, and not only at a site."""
        return not self.study.mode.by_id

    @property
    def candidates(self) -> Flags:
        return ~self.problem.existing

    @property
    def caveats(self) -> list[str]:
        """What the panel cannot do for this plan."""
        said = []
        if not self.takes_places:
            said.append(tr("Travel comes from a cost table, so a facility can only stand at one of its sites."))
        if self.has_scenarios:
            said.append(tr("The map, the loads and the best sites are those of the first scenario."))
        return said

    @property
    def why_no_search(self) -> str:
        """Empty if the solver has anything to choose."""
        if self.is_evaluation:
            return tr("An evaluation has no candidate sites. To search, start from “Site new facilities”.")
        return ""

    def is_existing(self, spot: Spot) -> bool:
        return isinstance(spot, int) and bool(self.problem.existing[spot])

    def origin(self, facility: Facility) -> int | None:
        """The site from which it was moved by hand."""
        return facility.serial if facility.spot != facility.serial < self.site_count else None

    def moved_existing(self, arrangement: Arrangement) -> list[Facility]:
        origins = ((each, self.origin(each)) for each in arrangement.facilities)
        return [each for each, origin in origins if origin is not None and self.is_existing(origin)]

    def new_count(self, arrangement: Arrangement) -> int:
        """An existing facility that stands elsewhere counts as new."""
        return sum(not self.is_existing(each.spot) for each in arrangement.facilities)

    def site_id(self, site: int) -> str:
        return self.study.sites.ids[self.study.used[site]]

    def site_name(self, site: int) -> str:
        if site not in self._names:
            self._names[site] = self._known_as(site)
        return self._names[site]

    def _known_as(self, site: int) -> str:
        study = self.study
        site_id = self.site_id(site)
        own = study.sites.names[study.used[site]] if study.sites.names else ""
        if own or is_name(site_id):
            return own or site_id
        place = study.gazetteer.describe(study.site_places.measured[study.used[[site]]])[0] if study.gazetteer else ""
        return place or (tr("Facility {id}") if self.is_existing(site) else tr("Site {id}")).format(id=site_id)

    def name(self, facility: Facility) -> str:
        return facility.name if isinstance(facility.spot, Place) else self.site_name(facility.spot)

    def name_at(self, arrangement: Arrangement, spot: Spot) -> str:
        if isinstance(spot, int):
            return self.site_name(spot)
        facility = arrangement.at(spot)
        return facility.name if facility else ""

    def land_price(self, spot: Spot) -> float:
        """A place that was no candidate is taken to cost what the median candidate does."""
        if isinstance(spot, int):
            return float(self._land_prices[spot])
        return float(np.median(self._land_prices[self.candidates])) if self.candidates.any() else 0.0

    def own_capacity(self, spot: Spot) -> float:
        """What the run gave the site. A place gets that of the median candidate, or else of the median facility."""
        capacities = self.problem.capacities
        if isinstance(spot, int):
            return float(capacities[spot])
        if self.costing.sizes:
            return math.inf
        alike = np.sort(capacities[self.candidates] if self.candidates.any() else capacities)
        return float(alike[len(alike) // 2]) if len(alike) else math.inf

    def given_capacity(self, facility: Facility) -> float:
        """The most that the run gave it, here or where it came from."""
        origin = self.origin(facility)
        return max(self.own_capacity(facility.spot), 0.0 if origin is None else self.own_capacity(origin))

    def options(self, spot: Spot) -> list[Option]:
        """From small to large. Empty if the run had no table for such a site, so that any capacity can be typed."""
        own = self.own_capacity(spot)
        if not self.is_existing(spot):
            sizes = [Option(*size, row) for row, size in enumerate(self.costing.sizes)]
            offered = [size for size in sizes if size.capacity <= own] or sizes
        elif self.costing.expansions and math.isfinite(own):
            rows = enumerate(self.costing.expansions)
            offered = [Option(name, own + added, price, row) for row, (name, added, price) in rows]
            offered.append(Option(tr("As it is"), own, 0.0, -1))
        else:
            offered = []
        return sorted(offered, key=lambda option: (option.capacity, option.price))

    def option_of(self, facility: Facility) -> Option | None:
        return next((each for each in self.options(facility.spot) if each.capacity == facility.capacity), None)

    def price(self, facility: Facility) -> float:
        option = self.option_of(facility)
        return facility.land_price + (option.price if option else 0.0)

    def _first_arrangement(self) -> Arrangement:
        problem = self.problem
        plan = self.plan
        pins = problem.pins
        kept = problem.closures.keep & problem.existing if problem.closures else False
        is_pinned = np.broadcast_to(pins.must_open | kept, self.site_count)
        rows = zip(plan.sites.tolist(), problem.built(plan.sites, plan.sizes)[0].tolist())
        facilities = (Facility(site, site, room, self.land_price(site), bool(is_pinned[site])) for site, room in rows)
        ruled_out = np.setdiff1d(np.flatnonzero(~problem.available), plan.sites)
        return Arrangement(tuple(facilities), frozenset(ruled_out.tolist()), self.first_name)
