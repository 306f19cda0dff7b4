"""What the log, the report and the page are told about a plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..core import BuildOrder, Median, Plan
from ..core.arrays import Floats
from ..core.change.closures import Losses
from ..core.outcome import Outcome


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


class Closing(NamedTuple):
    site_id: str
    moved_to: str | None
    capacity: float
    lost: float


class Losers(NamedTuple):
    closings: list[Closing]
    losses: Losses
    districts: list[tuple[str, float]]
    features: list[tuple[str, float]]
    """Like the districts, only those that lose the most."""


class Tables(NamedTuple):
    """What takes time to work out, and only the report needs."""

    order: BuildOrder
    districts: list[tuple[str, Any]]
    """Each one's name and its row of `Districts`, the worst served first."""
    budgets: dict[float, Plan]
    losers: Losers | None
