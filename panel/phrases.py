"""Figures in the words of the plan. The dock, the map and the table of versions say the same."""

from __future__ import annotations

import math
from html import escape
from typing import NamedTuple

import numpy as np

from ..bridge.words import amount, percent, tr
from ..core import Objective
from ..core.plan import TOLERANCE
from ..ui.colours import BAR, GAINED, INK, LOST
from ..ui.words import finding
from ..ui.words.scenarios import combined
from .model.change import Change
from .model.figures import Figures, Reference, trips_counted
from .model.judge import Judge
from .model.subject import Subject
from .model.suggestions import Suggestion

ABOUT = "≈ "
MERIT_COLOURS = {1: GAINED[BAR + 1], 0: INK, -1: LOST[BAR]}
"""By a reading's merit: better, the same or worse."""


class Reading(NamedTuple):
    value: str
    caption: str
    merit: int = 0
    """1 if it is good news, and -1 if it is bad."""
    is_broken: bool = False


def counted(subject: Subject, value: float) -> str:
    return finding.counted(value, subject.problem.total_demand)


def _sign(value: float, other: float) -> int:
    return 0 if math.isclose(value, other, rel_tol=TOLERANCE) else 1 if value > other else -1


def _signed(sign: int, words: str) -> str:
    return ("+" if sign > 0 else "−") + words if sign else tr("same")


def more_served(subject: Subject, value: float, other: float, caption: str = "") -> Reading:
    sign = _sign(value, other)
    return Reading(_signed(sign, counted(subject, abs(value - other))), caption, sign)


def longer_trip(subject: Subject, value: float, other: float, caption: str = "") -> Reading:
    sign = _sign(value, other)
    return Reading(_signed(sign, subject.wording.trip(abs(value - other))), caption, -sign)


def against_reference(subject: Subject, figures: Figures, other: Reference, caption: str = "") -> Reading:
    """In trips if the plan was made to shorten them, unless it serves another number, which matters more."""
    if subject.objective is not None and other.trip is not None and not _sign(figures.covered, other.covered):
        return marked(longer_trip(subject, figures.trip, other.trip, caption), figures.is_provisional)
    return marked(more_served(subject, figures.covered, other.covered, caption), figures.is_coverage_provisional)


def marked(reading: Reading, is_provisional: bool) -> Reading:
    return reading._replace(value=ABOUT + reading.value) if is_provisional else reading


def coverage(subject: Subject, figures: Figures) -> Reading:
    total = subject.problem.total_demand
    caption = tr("{covered} of {total} {whom} are served {within}").format(
        covered=counted(subject, figures.covered),
        total=counted(subject, total),
        whom=subject.wording.whom,
        within=subject.wording.within(),
    )
    return marked(Reading(percent(figures.covered, total), caption.strip()), figures.is_coverage_provisional)


def trip_name(subject: Subject) -> str:
    return tr("longest trip") if subject.objective == Objective.LONGEST else tr("mean trip")


def trip(subject: Subject, figures: Figures) -> Reading:
    return marked(Reading(subject.wording.trip(figures.trip), trip_name(subject)), figures.is_provisional)


def headline(subject: Subject, figures: Figures) -> Reading:
    if subject.objective is None:
        return coverage(subject, figures)
    reading = trip(subject, figures)
    caption = tr("is the {trip} {means}, for {covered} {whom}").format(
        trip=reading.caption,
        means=subject.wording.means,
        covered=counted(subject, figures.covered),
        whom=subject.wording.whom,
    )
    return reading._replace(caption=caption.replace(" ,", ","))


def aside(subject: Subject, figures: Figures, first: Figures) -> Reading:
    """What matters most after the headline."""
    if subject.has_scenarios:
        return over_scenarios(subject, figures, first)
    if subject.objective is not None and _sign(figures.covered, subject.problem.total_demand):
        return coverage(subject, figures)._replace(caption=tr("served"))
    if subject.objective is not None:
        caption = tr("mean trip") if subject.objective == Objective.LONGEST else tr("longest trip")
        return marked(Reading(subject.wording.trip(figures.other_trip), caption), figures.is_provisional)
    if figures.benefit is None or first.benefit is None:
        return trip(subject, figures)
    change = more_served(subject, figures.benefit, first.benefit)
    caption = tr("benefit ({change})").format(change=change.value) if change.merit else tr("benefit")
    return marked(Reading(counted(subject, figures.benefit), caption, change.merit), figures.is_provisional)


def over_scenarios(subject: Subject, figures: Figures, first: Figures) -> Reading:
    """The share by which the run ranked its plans."""
    now, before = (combined([each.percent for each in plan.scenarios], subject.by_worst) for plan in (figures, first))
    caption = tr("in the worst scenario") if subject.by_worst else tr("mean of the scenarios")
    if figures.are_scenarios_behind:
        return Reading("…", caption)
    return Reading(percent(now, 100), caption, _sign(now, before))


def lowest_district(subject: Subject, figures: Figures) -> Reading | None:
    """Its caption is the district's name."""
    grouping = subject.study.districts
    if grouping is None or figures.districts is None or not np.isfinite(figures.districts).any():
        return None
    worst = int(np.nanargmin(figures.districts))
    return marked(Reading(percent(float(figures.districts[worst]), 100), grouping.label(worst)), figures.is_provisional)


def gainers_and_losers(subject: Subject, change: Change) -> tuple[Reading, Reading]:
    captions = (tr("nearer"), tr("further")) if change.is_in_trips else (tr("gain"), tr("lose"))
    return Reading(counted(subject, change.gained), captions[0]), Reading(counted(subject, change.lost), captions[1])


def resources(subject: Subject, figures: Figures) -> Reading:
    """The money, or else the number of facilities, against what the run allowed."""
    problem = subject.problem
    price = subject.wording.price
    if problem.costing is not None:
        budget = problem.costing.budget
        caption = tr("spent, of {budget}").format(budget=price(budget)) if math.isfinite(budget) else tr("spent")
        return Reading(price(figures.spent), caption, is_broken=_sign(figures.spent, budget) > 0)
    new = subject.new_count(figures.arrangement)
    if problem.closures is not None:
        closed = int(problem.existing.sum()) - len(figures.arrangement.facilities)
        caption = tr("moved, and {closed} closed").format(closed=amount(closed)) if closed > 0 else tr("moved or new")
        return Reading(amount(new), caption, is_broken=new > problem.new_facilities)
    new -= len(subject.moved_existing(figures.arrangement))
    if subject.is_evaluation or subject.target_percent is not None:
        return Reading(amount(new), tr("new facility") if new == 1 else tr("new facilities"))
    count = tr("{new} of {allowed}").format(new=amount(new), allowed=amount(problem.new_facilities))
    return Reading(count, tr("new facilities"), is_broken=new > problem.new_facilities)


def against_first(subject: Subject) -> str:
    if subject.reopened.by_hand or (subject.is_evaluation and not subject.starts_from_today):
        return tr("against the saved plan")
    return tr("against today") if subject.is_evaluation else tr("against the solver’s plan")


def tiles(subject: Subject, judge: Judge, figures: Figures) -> list[Reading]:
    """The four figures beneath the headline."""
    first = judge.first.figures
    opening = against_reference(subject, figures, Reference.of("", first), against_first(subject))
    if subject.reopened.by_hand and (solver := _against_solver(subject, figures)) is not None:
        opening = solver
    second = against_reference(subject, figures, judge.today, tr("against today"))
    if subject.starts_from_today or not subject.problem.existing.any():
        unserved = counted(subject, max(subject.problem.total_demand - figures.covered, 0.0))
        second = marked(Reading(unserved, tr("unserved")), figures.is_coverage_provisional)
    return [opening, second, resources(subject, figures), aside(subject, figures, first)]


def _against_solver(subject: Subject, figures: Figures) -> Reading | None:
    """A plan that was made by hand knows one figure of the search that it began from, in that search's measure."""
    value = subject.reopened.solver_value
    caption = tr("against the solver’s plan")
    if value is None or subject.is_evaluation:
        return None
    if subject.objective is not None:
        reading = longer_trip(subject, figures.trip, value / trips_counted(subject, figures.covered), caption)
        return marked(reading, figures.is_provisional)
    if figures.benefit is not None:
        caption = tr("benefit, against the solver")
        return marked(more_served(subject, figures.benefit, value, caption), figures.is_provisional)
    return marked(more_served(subject, figures.covered, value, caption), figures.is_coverage_provisional)


def gain(subject: Subject, suggestion: Suggestion, value: float) -> Reading:
    """One of the suggestion's two gains."""
    reading = more_served(subject, value, 0.0, tr("in benefit") if subject.problem.is_valued else subject.wording.whom)
    if suggestion.is_in_trips:
        reading = longer_trip(subject, -value, 0.0, tr("on the {trip}").format(trip=trip_name(subject)))
    return marked(reading, suggestion.is_rough)


def as_tip(text: str) -> str:
    """Qt would take a name such as "<b>" in a tooltip for markup."""
    return f"<span>{escape(text)}</span>"


def load(subject: Subject, served: float, capacity: float) -> str:
    if math.isinf(capacity):
        return counted(subject, served)
    return tr("{load} of {capacity}").format(load=counted(subject, served), capacity=counted(subject, capacity))
