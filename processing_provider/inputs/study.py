"""The demand, sites and travel of a run, as plain data that can outlive it. `read_study.py` makes one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...bridge.projection import Ground
from ...bridge.units import MINUTES
from ...bridge.words import tr, unit_symbol
from ...core import Closures, Costing, Costs, Decay, Pins, Plan, Problem, Rules
from ...core.arrays import Flags, Floats, Ints
from ...core.outcome import Outcome
from ...core.progress import Progress, report, silent
from ...core.travel.base import Travel
from ..travel_modes import TravelMode
from .competitors import Competitors
from .districts import Grouping
from .places import Gazetteer
from .placing import Places
from .records import Records
from .scenarios import StudyScenario
from .sites import Sites


@dataclass(frozen=True, eq=False)
class Study:
    """It holds no Processing call, feedback or layer. Whatever has an entry for each site has one for all `sites`."""

    demand: Records
    weights: Floats
    """NaN where the amount is empty."""
    skipped: Flags
    sites: Sites[Records]
    used: Ints
    """The sites that the problem has, in its order. That is all of them, unless the candidates were thinned."""
    ground: Ground
    demand_places: Places
    site_places: Places
    mode: TravelMode
    travel: Travel
    travel_words: str
    """Such as "by car"."""
    unit: int
    cutoff: float
    own_limits: Floats
    """NaN where a feature has the common limit."""
    districts: Grouping | None
    gazetteer: Gazetteer | None
    split_demand: bool
    open_all: bool
    rules: Rules
    priorities: Floats | None
    decay: Decay | None
    competitors: Competitors | None = None
    costing: Costing | None = None
    closures: Closures | None = None
    pins: Pins = field(default_factory=Pins)
    scenarios: Sequence[StudyScenario] = ()
    """Those beside the run as given."""

    @property
    def thinned(self) -> bool:
        is_allowed = ~np.broadcast_to(self.pins.never_open, len(self.sites.ids))
        return bool(is_allowed[self.used].sum() < is_allowed.sum())

    @property
    def unit_text(self) -> str:
        plain = not self.ground.crs.isValid() and not self.mode.by_id and self.unit != MINUTES
        return "" if plain else unit_symbol(self.unit)

    @property
    def caveats(self) -> list[str]:
        """What a bound for this study takes for granted."""
        caveats = [tr("This holds for the thinned set of candidates.")] if self.thinned else []
        if self.pins.any and (self.closures is not None or not self.sites.existing.all()):
            caveats.append(tr("This holds only among plans with these pins: one without them may do better."))
        return caveats

    def limits_at(self, cutoff: float) -> Floats:
        return limits_of(self.own_limits, cutoff)

    def costs(self, progress: Progress = silent) -> Costs:
        return self.travel.costs(self.used, self.limits_at(self.cutoff), progress)

    def problem(self, costs: Costs, count: int | None) -> Problem:
        """Without a `count`, any number of facilities may open."""
        used = self.used
        return Problem(
            np.nan_to_num(self.weights),
            costs,
            len(used) if count is None else count,
            self.sites.capacities[used],
            self.sites.existing[used],
            self.split_demand,
            self.open_all,
            replace(self.rules, site_xy=self.rules.site_xy[used]) if self.rules.min_spacing else self.rules,
            self.costing and replace(self.costing, prices=self.costing.prices[used]),
            self.closures and replace(self.closures, keep=self.closures.keep[used]),
            self.priorities,
            self.decay,
            self.pins.at(used),
        )

    def outcome(self, problem: Problem, plan: Plan, recorded: bool = False, progress: Progress = silent) -> Outcome:
        nearest, near_cost = self.travel.nearest(self.used[plan.sites], progress)
        report(progress, 1.0)
        return Outcome(problem, plan, nearest, near_cost, self.skipped, self.thinned, recorded)


def limits_of(own_limits: Floats, cutoff: float) -> Floats:
    return np.where(np.isnan(own_limits), cutoff, own_limits)
