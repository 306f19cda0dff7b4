"""What the log, the report and the page are told about a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...core import BuildOrder, Median, Plan
from ...core.analysis.closures import Losses
from ...core.arrays import Floats
from ...core.outcome import Outcome
from .finding import Wording


class Whereabouts(NamedTuple):
    """What is known of a site beside its id. What is not known is empty, or NaN."""

    name: str = ""
    place: str = ""
    district: str = ""
    longitude: float = math.nan
    latitude: float = math.nan


class Target(NamedTuple):
    """For a plan that minimises its new facilities, or with prices its spending."""

    percent: float
    is_met: bool
    used: float
    """The number of new facilities, or the money spent."""
    least: float
    """The proven lower bound on that."""
    worst_percent: float | None = None
    """With scenarios, in all of which the target is to be met: the lowest share covered."""

    @property
    def gap_percent(self) -> float:
        return 100 * max(0.0, 1 - self.least / self.used) if self.used else 0.0


class Account(NamedTuple):
    """Words in place of the usual ones, for a plan that is not judged by its coverage alone. Any may stay empty."""

    kind: str = ""
    """Such as "Coverage plan"."""
    title: str = ""
    """The finding, at the head of the page and the report."""
    context: str = ""
    """The sentences beneath it."""
    result: str = ""
    """For the name of the group of layers, such as "82% served"."""
    headline: str = ""
    proof: str = ""
    """Without the caveats. With it, the report has no chart of the search."""
    figures: Sequence[tuple[str, str]] = ()
    """The report's four large figures, each with its caption."""
    is_complete: bool = False
    """Whether the log and the report leave out all that they usually say of coverage."""


class HandMade(NamedTuple):
    """For a plan whose sites were chosen by hand. Its bound is that of the search, or infinite if none holds."""

    best: float | None = None
    """What the search's plan reaches in the same measure: coverage, benefit or travel. None if it is not known."""
    broken: Sequence[str] = ()
    """A sentence for each rule or budget that it breaks."""


class PlanStory(NamedTuple):
    outcome: Outcome
    site_ids: list[str]
    needed: Floats | None
    unit: str
    limit: float
    caveats: list[str]
    """What the bound takes for granted."""
    notes: list[str]
    today: float | None = None
    """What is covered today; None if the plan is today's."""
    remarks: Sequence[str] = ()
    """What it spends, closes and promises, which the printed page says too."""
    median: Median | None = None
    plan_today: Plan | None = None
    """With a `median`: today's allocation with the least travel."""
    sites: Sequence[Whereabouts] = ()
    """In the order of `site_ids`."""
    target: Target | None = None
    wording: Wording = Wording()
    account: Account = Account()
    hand_made: HandMade | None = None
    premises: Sequence[str] = ()
    """Those of the caveats that the proof of a target shares."""
    answers: Sequence[str] = ()
    """To the questions that the run asked of its plan. Only for the log: each has its own part of the report."""


class Pinned(NamedTuple):
    pin: str
    size: int
    """How many sites have it."""
    sites: list[tuple[str, Whereabouts]]
    """The first of them, each with its id."""


class Closing(NamedTuple):
    site_id: str
    moved_to: str | None
    capacity: float
    lost: float
    whereabouts: Whereabouts = Whereabouts()


class Losers(NamedTuple):
    closings: list[Closing]
    losses: Losses
    districts: list[tuple[str, float]]
    features: list[tuple[str, float]]
    """Like the districts, only those that lose the most."""


class Variants(NamedTuple):
    """Plans for the same budget or target under other terms. One that makes no sense for the run is None."""

    build_only: Plan | None = None
    expand_only: Plan | None = None
    without_floor: Plan | None = None


class Tables(NamedTuple):
    """What takes time to work out, and only the report needs."""

    order: BuildOrder
    districts: list[tuple[str, Any]]
    """Each one's name and its row of `Districts`, the worst served first."""
    budgets: dict[float, Plan]
    losers: Losers | None
    variants: Variants = Variants()
    pinned: Sequence[Pinned] = ()
