"""A plan in plain words, for the log and the report."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..bridge.words import amount, percent, tr, with_unit
from ..core import BuildOrder, Plan, Problem
from ..core.arrays import Floats, sums
from ..core.outcome import Outcome
from .labels import STATUSES, status_explanations
from .report.scale import round_down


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


class Tables(NamedTuple):
    """What takes time to work out, and only the report needs."""

    order: BuildOrder
    districts: list[tuple[str, Any]]
    """Each one's name and its row of `Districts`, the worst served first."""


def summarise(story: PlanStory) -> list[str]:
    outcome = story.outcome
    change = (
        []
        if not story.today
        else [change_in_words(story.today, outcome.plan.covered, outcome.problem.total_demand) + "."]
    )
    return [*reasons_unserved(story), *story.notes, *change, headline(story), proof(story)]


def change_in_words(before: float, after: float, total: float) -> str:
    words = (
        tr("From {before} to {after}: {gain} more served")
        if after >= before
        else tr("From {before} to {after}: {gain} fewer served")
    )
    return words.format(before=percent(before, total), after=percent(after, total), gain=amount(abs(after - before)))


def why_fewer(problem: Problem, plan: Plan) -> list[str]:
    """Why not all the new facilities opened, and what would open them."""
    opened, count = len(plan.new_sites(problem)), problem.new_facilities
    if opened >= count:
        return []
    why = tr("the search found no use for more") if plan.gap_percent else tr("more would cover nothing more")
    remedy = tr("To open the rest and shorten trips, tick “Open spare facilities to shorten travel” (OPEN_ALL).")
    if opened == (~problem.existing).sum():
        why, remedy = tr("there are no more candidate sites"), tr("To open more, add candidates (CANDIDATES).")
    elif problem.open_all:
        why = tr("no other candidate could serve anyone")
        remedy = tr("To open more, add candidates (CANDIDATES), or raise the limit (CUTOFF) or their capacity.")
    note = tr("Only {opened:,} of the {count:,} new facilities allowed were opened: {why}.")
    return [f"{note.format(opened=opened, count=count, why=why)} {remedy}"]


def trip_bands(costs: Floats, amounts: Floats, most: int) -> list[tuple[float, float, float]]:
    """The start, the end and the amount of at most so many round bands."""
    longest = float(costs.max(initial=0))
    if not longest:
        return [(0.0, 0.0, float(amounts.sum()))] if amounts.sum() else []
    step = round_down(longest / most)
    while longest / step > most + 1e-6:
        step = round_down(2.6 * step)
    edges = step * np.arange(np.ceil(longest / step - 1e-6) + 1)
    served = sums(np.clip(np.ceil(costs / step - 1e-9) - 1, 0, len(edges) - 2).astype(np.intp), amounts, len(edges) - 1)
    return list(zip(edges.tolist(), edges[1:].tolist(), served.tolist()))


def headline(story: PlanStory) -> str:
    outcome = story.outcome
    covered, total = outcome.plan.covered, outcome.problem.total_demand
    message = tr(
        "The plan covers {covered} of {total} demand ({share}) within {limit}, with {new:,} new and {existing:,} "
        "existing facilities. The mean trip is {mean}."
    )
    return message.format(
        covered=amount(covered),
        total=amount(total),
        share=percent(covered, total),
        limit=with_unit(story.limit, story.unit),
        new=(~outcome.existing).sum(),
        existing=outcome.existing.sum(),
        mean=with_unit(outcome.plan.mean_cost, story.unit),
    )


def proof(story: PlanStory) -> str:
    plan = story.outcome.plan
    if plan.gap_percent < 1e-9:
        message = tr("Proven optimal: no plan can cover more than {bound} with these sites and settings.")
    else:
        message = tr(
            "Proven: no plan can cover more than {bound}, so this one is within {gap:.2f}% of the best possible."
        )
    return " ".join([message.format(bound=amount(plan.upper_bound), gap=max(plan.gap_percent, 0.01)), *story.caveats])


def unserved_by_cause(outcome: Outcome) -> list[tuple[str, float, int]]:
    """The status, the demand left unserved and the number of features, for each cause that occurs."""
    counts = [int((outcome.status == status).sum()) for status in range(len(STATUSES))]
    return [entry for entry in list(zip(STATUSES, outcome.unserved().tolist(), counts))[1:] if entry[2]]


def reasons_unserved(story: PlanStory) -> list[str]:
    outcome, explanations = story.outcome, status_explanations()
    message = tr("Unserved: {amount} at {count:,} features ({status}: {why}).")
    sentences = [
        message.format(amount=amount(unserved), count=count, status=status, why=explanations[status])
        for status, unserved, count in unserved_by_cause(outcome)
    ]
    return sentences + advice(outcome)


def advice(outcome: Outcome) -> list[str]:
    sentences, heavy = [], int(outcome.too_heavy().sum())
    capacity, total = float(outcome.capacity.sum()), outcome.problem.total_demand
    if len(outcome.capacity) and capacity < total and outcome.plan.covered < total:
        message = tr("The open facilities have a capacity of {capacity} in all, which is less than the demand.")
        sentences.append(message.format(capacity=amount(capacity)))
    if heavy:
        message = tr(
            "{count:,} demand features are heavier than the capacity of any site in their reach. To serve them, let "
            "demand be shared between facilities (SPLIT_DEMAND), or subdivide them."
        )
        sentences.append(message.format(count=heavy))
    idle = int((~outcome.existing & (outcome.points == 0)).sum())
    if idle:
        sentences.append(
            tr("{count:,} new facilities serve nobody: they opened only because all were to.").format(count=idle)
        )
    return sentences
