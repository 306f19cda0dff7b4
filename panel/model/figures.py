"""What an arrangement achieves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core import Objective
from ...core.arrays import Floats, Ints, sums
from ...core.plan import TOLERANCE
from ...ui.words.scenarios import combined
from .arrangement import Arrangement
from .subject import Subject


class Trips(NamedTuple):
    """One entry for each pair that is served."""

    demand: Ints
    amount: Floats
    cost: Floats


class ScenarioShare(NamedTuple):
    name: str
    percent: float
    """Of its demand. With priorities or a decay, of the benefit of serving everybody in full."""
    served_percent: float
    """Of its demand in any case. A target is set in this."""


@dataclass(frozen=True, eq=False)
class Figures:
    arrangement: Arrangement
    served: Floats
    """The amount of each point."""
    costs: Floats
    """Each point's mean trip; NaN where it is unserved."""
    covered: float
    loads: dict[int, float]
    """By each facility's serial."""
    trip: float
    """The mean, or the longest where the plan was made to shorten that."""
    other_trip: float
    """The other of the two."""
    benefit: float | None
    districts: Floats | None
    """The percentage served in each; NaN where nobody lives."""
    spent: float
    broken: list[str]
    """A sentence for each rule that is broken."""
    is_provisional: bool = False
    """Whether settling may still change who is served, the loads and the trips."""
    is_coverage_provisional: bool = False
    scenarios: tuple[ScenarioShare, ...] = ()
    """The first included. An estimate has those of the plan that it started from."""
    are_scenarios_behind: bool = False


class Reference(NamedTuple):
    """What gains and losses are measured against."""

    name: str
    served: Floats
    covered: float
    trip: float | None = None
    costs: Floats | None = None

    @classmethod
    def of(cls, name: str, figures: Figures) -> Reference:
        return cls(name, figures.served, figures.covered, figures.trip, figures.costs)


def trips_of(subject: Subject, trips: Trips) -> tuple[float, float]:
    """`Figures.trip`, and the other one."""
    used = trips.amount > 0
    if not used.any():
        return 0.0, 0.0
    counts = trips.amount[used]
    if subject.objective == Objective.EACH_ONCE:
        counts = counts / subject.problem.weights[trips.demand[used]]
    mean = float(np.sum(counts * trips.cost[used]) / counts.sum())
    longest = float(trips.cost[used].max())
    return (longest, mean) if subject.objective == Objective.LONGEST else (mean, longest)


def costs_by_point(trips: Trips, served: Floats) -> Floats:
    return sums(trips.demand, trips.amount * trips.cost, len(served)) / np.where(served > 0, served, np.nan)


def trips_counted(subject: Subject, covered: float) -> float:
    """What a search's figure for travel is divided by to give `Figures.trip`."""
    if subject.objective == Objective.LONGEST:
        return 1.0
    return (
        float(np.count_nonzero(~subject.study.skipped)) if subject.objective == Objective.EACH_ONCE else covered
    ) or 1.0


def benefit_of(subject: Subject, trips: Trips) -> float | None:
    problem = subject.problem
    return float(np.sum(trips.amount * problem.values(trips.demand, trips.cost))) if problem.is_valued else None


def district_percents(subject: Subject, served: Floats) -> Floats | None:
    grouping = subject.study.districts
    if grouping is None:
        return None
    count = len(grouping.names)
    demand = sums(grouping.of_point, subject.problem.weights, count)
    return 100 * sums(grouping.of_point, served, count) / np.where(demand > 0, demand, np.nan)


def is_better(subject: Subject, figures: Figures, other: Figures) -> bool:
    """As the run ranked plans, but for the travel that breaks their ties."""
    ranks = zip(_ranks(subject, figures), _ranks(subject, other))
    return next((mine > theirs for mine, theirs in ranks if abs(mine - theirs) > TOLERANCE * abs(theirs)), False)


def _ranks(subject: Subject, figures: Figures) -> tuple[float, ...]:
    worth = figures.covered if figures.benefit is None else figures.benefit
    used = figures.spent if subject.problem.costing else subject.new_count(figures.arrangement)
    if subject.objective is not None:
        return worth, -figures.trip
    reached = 100 * figures.covered / (subject.problem.total_demand or 1.0)
    worths: tuple[float, ...] = (worth,)
    if percents := [each.percent for each in figures.scenarios]:
        reached = min(each.served_percent for each in figures.scenarios)
        worths = combined(percents, subject.by_worst), combined(percents, by_worst=False)
    if subject.target_percent is not None:
        return min(reached, subject.target_percent), -used, *worths
    return *worths, -used
