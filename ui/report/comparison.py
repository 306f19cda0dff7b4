"""The report on two plans."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...bridge.words import amount, percent, tr, with_unit
from ...core import Change, Comparison
from ...core.arrays import Floats
from ..words.finding import Wording, counted
from ..words.labels import change_labels
from ..words.summary import change_in_words
from .page import RunRecord, figures, heading, page, paragraph, table


class PlanFigures(NamedTuple):
    weights: Floats
    covered: Floats
    cost: Floats
    sites: dict[int, str]
    unit: str
    wording: Wording = Wording()

    @property
    def share(self) -> str:
        return percent(float(self.covered.sum()), float(self.weights.sum()))

    def mean_cost(self, among: np.ndarray | slice = slice(None)) -> str:
        served = self.covered[among].sum()
        return with_unit(float(np.nansum((self.covered * self.cost)[among]) / served), self.unit) if served else "–"


def _lead(plans: list[PlanFigures], by_share: bool) -> str:
    first, second = plans
    if not by_share:
        return change_in_words(float(first.covered.sum()), float(second.covered.sum()), float(first.weights.sum()))
    words = tr(
        "The demand differs, with {first} in plan A and {second} in plan B. So each feature's covered share is "
        "compared, and gains and losses are counted in the demand of plan B."
    )
    return words.format(first=amount(first.weights.sum()), second=amount(second.weights.sum()))


def comparison_sentence(plans: list[PlanFigures], found: Comparison, by_share: bool) -> str:
    """They are compared `by_share` where their weights differ."""
    opening = tr("{change} in plan B.").format(change=_lead(plans, by_share))
    if by_share:
        opening = f"{_lead(plans, by_share)} {_shares_in_words(plans)}."
    words = tr("{opening} {gained} gain cover, {lost} lose it, and {moved} move to another facility.")
    return words.format(
        opening=opening, gained=amount(found.gained), lost=amount(found.lost), moved=amount(_moved(plans, found))
    )


def _shares_in_words(plans: list[PlanFigures]) -> str:
    words = tr("Plan B serves {second} of its demand, and plan A {first} of its own")
    return words.format(first=plans[0].share, second=plans[1].share)


def _moved(plans: list[PlanFigures], found: Comparison) -> float:
    return float(plans[1].covered[found.changes == Change.MOVED].sum())


def _have_one_limit(plans: list[PlanFigures]) -> bool:
    return plans[0].wording.within() == plans[1].wording.within()


def _finding(total: float, covered: list[float], plans: list[PlanFigures]) -> str:
    wording = plans[1].wording
    change = covered[1] - covered[0]
    words = tr("Plan B serves as many {whom} as plan A {within}")
    if not math.isclose(*covered, rel_tol=1e-9):
        words = tr("Plan B serves {change} more {whom} than plan A {within}")
        words = words if change > 0 else tr("Plan B serves {change} fewer {whom} than plan A {within}")
    count = counted(abs(change), total)
    return words.format(
        change=count, whom=wording.whom, within=wording.within() if _have_one_limit(plans) else ""
    ).strip()


def comparison_report(
    plans: list[PlanFigures], found: Comparison, by_share: bool, picture: str, record: RunRecord, remarks: list[str]
) -> str:
    weights = plans[1].weights
    total = float(weights.sum())
    covered = [float(plan.covered.sum()) for plan in plans]
    key_figures = [
        (amount(found.gained), tr("gain cover in plan B")),
        (amount(found.lost), tr("lose cover in plan B")),
        (amount(_moved(plans, found)), tr("move to another facility")),
    ]
    sides = [
        *([(tr("Name"), *(plan.wording.name for plan in plans))] if any(plan.wording.name for plan in plans) else []),
        *([(tr("Served"), *(plan.wording.within() for plan in plans))] if not _have_one_limit(plans) else []),
        *([(tr("Demand"), *(amount(plan.weights.sum()) for plan in plans))] if by_share else []),
        (tr("Covered"), *map(amount, covered)),
        (tr("Share of all demand"), *(plan.share for plan in plans)),
        (tr("Mean trip"), *(plan.mean_cost() for plan in plans)),
        (tr("Facilities"), *(f"{len(plan.sites):,}" for plan in plans)),
    ]
    groups = [
        (label, f"{among.sum():,}", amount(weights[among].sum()), *(plan.mean_cost(among) for plan in plans))
        for change, label in zip(Change, change_labels().values())
        if (among := found.changes == change).any()
    ]
    blocks = [
        paragraph(_lead(plans, by_share), "lead"),
        *map(paragraph, remarks),
        figures(key_figures),
        picture,
        heading(tr("Side by side")),
        table(["", tr("Plan A"), tr("Plan B")], sides, (1, 2)),
        heading(tr("What changes, and for whom")),
        table(
            [
                tr("Change"),
                tr("Features"),
                tr("Demand in B") if by_share else tr("Demand"),
                tr("Mean trip in A"),
                tr("Mean trip in B"),
            ],
            groups,
            range(1, 5),
        ),
        paragraph(
            tr("A feature that several facilities share counts with the facility and trip of its largest share."),
            "muted",
        ),
    ]
    for title, own, other in zip(
        (tr("Facilities only in plan A"), tr("Facilities only in plan B")), plans, plans[::-1]
    ):
        if only := [text for number, text in own.sites.items() if number not in other.sites]:
            blocks += [heading(title), paragraph(", ".join(only))]
    finding = _shares_in_words(plans) if by_share else _finding(total, covered, plans)
    return page(tr("Two plans compared"), finding, blocks, record)
