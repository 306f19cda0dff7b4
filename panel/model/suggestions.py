"""What closed candidates would add to an arrangement, and which of its facilities each would best replace."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.analysis.scores.question import scores_of
from ...core.analysis.siting import Siting
from ...core.arrays import Flags, Floats, Ints
from ...core.plan import TOLERANCE
from ...core.progress import Progress
from .arrangement import Facility
from .figures import trips_counted
from .judge import Settled
from .searches import with_pins
from .subject import Subject


class Suggestion(NamedTuple):
    site: int
    gain: float
    """As one more facility. More is better, so for a trip it is what is saved."""
    swap_gain: float
    replaced: Facility | None
    is_rough: bool
    barred: str
    """The rule that forbids one more facility there, as `Scores` names it; empty for none."""
    is_in_trips: bool


class Suggestions(NamedTuple):
    """The most helpful site comes first."""

    sites: Ints
    gains: Floats
    swap_gains: Floats
    replaced: list[Facility | None]
    is_rough: Flags
    barred: list[str]
    is_in_trips: bool

    def at(self, row: int) -> Suggestion:
        return Suggestion(
            site=int(self.sites[row]),
            gain=float(self.gains[row]),
            swap_gain=float(self.swap_gains[row]),
            replaced=self.replaced[row],
            is_rough=bool(self.is_rough[row]),
            barred=self.barred[row],
            is_in_trips=self.is_in_trips,
        )

    @property
    def helps(self) -> Floats:
        """The gains, but 0 where a rule forbids building."""
        return np.where(np.array(self.barred, dtype=str) == "", self.gains, 0.0)


def may_be_suggested(subject: Subject, settled: Settled) -> Flags:
    arrangement = settled.drafted.arrangement
    flags = subject.candidates.copy()
    flags[[*arrangement.sites, *arrangement.ruled_out]] = False
    return flags


def suggested(subject: Subject, settled: Settled, sites: Ints, progress: Progress) -> Suggestions:
    drafted = settled.drafted
    total = subject.problem.total_demand
    # Serving more people ranks before shortening trips.
    objective = subject.objective if settled.figures.covered >= total * (1 - TOLERANCE) else None
    problem = with_pins(subject, drafted, drafted.draft.problem, holds_sizes=False)
    scores = scores_of(Siting.of(problem, settled.plan), sites, objective, progress)
    unit = 1.0 if objective is None else trips_counted(subject, total)
    gains = np.nan_to_num(scores.add_gain) / unit
    order = np.lexsort((-gains, np.array(scores.barred, dtype=str) != ""))
    facilities = {drafted.sites[each.serial]: each for each in drafted.arrangement.facilities}
    return Suggestions(
        sites=scores.sites[order],
        gains=gains[order],
        swap_gains=scores.swap_gain[order] / unit,
        replaced=[facilities.get(site) for site in scores.swap_for[order].tolist()],
        is_rough=~scores.exact[order] | scores.as_divisible,
        barred=[scores.barred[row] for row in order.tolist()],
        is_in_trips=objective is not None,
    )
