"""A plan in plain words, for the log and the report."""

from __future__ import annotations

from typing import NamedTuple

from ..bridge.words import amount, percent, tr, with_unit
from ..core.arrays import Floats
from ..core.outcome import Outcome
from .labels import STATUSES, status_explanations


class PlanStory(NamedTuple):
    outcome: Outcome
    site_ids: list[str]
    needed: Floats | None
    unit: str
    limit: float
    caveats: list[str]
    """What the bound takes for granted."""
    notes: list[str]


def summarise(story: PlanStory) -> list[str]:
    return [*story.notes, *reasons_unserved(story), headline(story), proof(story)]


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
        message = tr("Proven optimal: no plan can cover more than {bound}.")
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
