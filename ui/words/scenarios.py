"""A plan's scenarios in plain words, for the log, the report and the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...bridge.words import percent, tr
from ..page.blocks import Block, Row
from .story import PlanStory
from .summary import finding_of, is_evaluation

NO_GAP = 1e-7
"""Percentage points. Less is rounding."""


class ScenarioRow(NamedTuple):
    name: str
    demand: float
    covered: float
    covered_alone: float | None
    """By a plan that was made for this scenario alone; None beside a plan made by hand."""
    cut_off: float = 0.0
    """Its demand at places that are served as given, but not in this scenario."""
    benefit_percent: float | None = None
    """With priorities or a decay: the benefit, as a share of that of serving everybody in full."""
    benefit_percent_alone: float | None = None

    @property
    def percent(self) -> float:
        return share(self.covered, self.demand)

    @property
    def percent_alone(self) -> float | None:
        return None if self.covered_alone is None else share(self.covered_alone, self.demand)

    @property
    def given_up(self) -> float:
        """The demand that only the plan for this scenario alone serves."""
        more = (self.covered_alone or 0.0) - self.covered
        return more if share(more, self.demand) > NO_GAP else 0.0


def share(covered: float, demand: float) -> float:
    """In percent. The same demand, summed in another order, must still be exactly all of it."""
    if not demand:
        return 0.0
    return 100.0 if covered >= demand * (1 - 1e-12) else float(100 * covered / demand)


def combined(percents: Sequence[float], by_worst: bool) -> float:
    return min(percents) if by_worst else math.fsum(percents) / len(percents)


class ScenarioStory(NamedTuple):
    rows: Sequence[ScenarioRow]
    by_worst: bool
    bound: float | None
    """On `percent`; None if none was proven."""
    has_plans_alone: bool
    """Whether each scenario had a search of its own."""

    @property
    def percent(self) -> float:
        """What plans are ranked by."""
        shares = [row.percent if row.benefit_percent is None else row.benefit_percent for row in self.rows]
        return combined(shares, self.by_worst)

    @property
    def is_valued(self) -> bool:
        return self.rows[0].benefit_percent is not None

    @property
    def worst(self) -> ScenarioRow:
        return min(self.rows, key=lambda row: row.percent)

    @property
    def gap_percent(self) -> float | None:
        if self.bound is None:
            return None
        return 100 * (1 - self.percent / self.bound) if self.bound - self.percent > NO_GAP else 0.0


def with_scenario_words(story: PlanStory, scenarios: ScenarioStory) -> PlanStory:
    story = story._replace(remarks=[*story.remarks, overview(scenarios)])
    if story.target is not None:
        story = story._replace(target=story.target._replace(worst_percent=scenarios.worst.percent))
    if is_evaluation(story) or story.hand_made:
        return story
    return story._replace(account=story.account._replace(proof=_proof(scenarios, story.outcome.problem.pins.any)))


def overview(scenarios: ScenarioStory) -> str:
    words = tr(
        "Across {count:,} scenarios the same facilities serve {mean} on average, and {worst} in the worst, “{name}”."
    )
    return words.format(
        count=len(scenarios.rows),
        mean=percent(combined([row.percent for row in scenarios.rows], False), 100),
        worst=percent(scenarios.worst.percent, 100),
        name=scenarios.worst.name,
    )


def _proof(scenarios: ScenarioStory, is_pinned: bool) -> str:
    plan = tr("plan with these pins, sites and settings") if is_pinned else tr("plan with these sites and settings")
    measure = tr("in its worst scenario") if scenarios.by_worst else tr("on average across the scenarios")
    if not scenarios.gap_percent or scenarios.bound is None:
        words = tr("It is proven that no {plan} serves a higher share {measure}.")
        if scenarios.is_valued:
            words = tr("It is proven that no {plan} has more of the full benefit {measure}.")
        return words.format(plan=plan, measure=measure)
    words = tr("It is proven that no {plan} serves over {bound:.2f}% {measure}. This serves {share:.2f}%.")
    if scenarios.is_valued:
        words = tr(
            "It is proven that no {plan} has over {bound:.2f}% of the full benefit {measure}. This has {share:.2f}%."
        )
    bound = math.ceil(100 * scenarios.bound - NO_GAP) / 100
    own = math.floor(100 * scenarios.percent + NO_GAP) / 100
    return words.format(plan=plan, bound=bound, measure=measure, share=own)


def what_it_costs(story: PlanStory, scenarios: ScenarioStory) -> str:
    """To plan for all the scenarios and not for one."""
    dearest = max(scenarios.rows, key=lambda row: share(row.given_up, row.demand))
    if not dearest.given_up:
        return tr("No plan was found that serves more in any one scenario.")
    words = tr("The plan gives up most in “{name}”: one made for that alone would serve {more} more {whom} there.")
    more = finding_of(story).counted(dearest.given_up)
    return words.format(name=dearest.name, more=more, whom=story.wording.whom)


def scenario_block(scenarios: ScenarioStory) -> Block:
    """The worst first, since a page may not have room for all."""
    rows = sorted(scenarios.rows, key=lambda row: row.percent)
    title = tr("Share served in each scenario")
    if not scenarios.has_plans_alone:
        return Block(title, [Row(row.name, percent(row.percent, 100), row.percent / 100) for row in rows])
    figures = [f"{percent(row.percent, 100)} ({percent(row.percent_alone or 0.0, 100)})" for row in rows]
    return Block(
        title,
        [Row(row.name, figure, row.percent / 100) for row, figure in zip(rows, figures)],
        footnote=tr("In brackets, by a plan made for it alone."),
    )
