"""The report on two plans."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...bridge.words import amount, percent, tr, with_unit
from ...core import Change, Comparison
from ...core.arrays import Floats
from ..finding import Finding, Wording
from ..labels import change_labels
from ..summary import change_in_words
from .page import RunRecord, figures, heading, page, paragraph, table


class PlanFigures(NamedTuple):
    covered: Floats
    cost: Floats
    sites: dict[int, str]
    unit: str
    wording: Wording = Wording()

    def mean_cost(self, among: np.ndarray | slice = slice(None)) -> str:
        served = self.covered[among].sum()
        return with_unit(float(np.nansum((self.covered * self.cost)[among]) / served), self.unit) if served else "–"


def comparison_sentence(weights: Floats, plans: list[PlanFigures], found: Comparison) -> str:
    before, after = (float(plan.covered.sum()) for plan in plans)
    words = tr("{change} in plan B. {gained} gain cover, {lost} lose it, and {moved} move to another facility.")
    return words.format(
        change=change_in_words(before, after, float(weights.sum())),
        gained=amount(found.gained),
        lost=amount(found.lost),
        moved=amount(_moved(plans, found)),
    )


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
    count = Finding(wording, total, covered[1], covered[0]).counted(abs(change))
    return words.format(
        change=count, whom=wording.whom, within=wording.within() if _have_one_limit(plans) else ""
    ).strip()


def comparison_report(
    weights: Floats, plans: list[PlanFigures], found: Comparison, picture: str, record: RunRecord
) -> str:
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
        (tr("Covered"), *map(amount, covered)),
        (tr("Share of all demand"), *(percent(each, total) for each in covered)),
        (tr("Mean trip"), *(plan.mean_cost() for plan in plans)),
        (tr("Facilities"), *(f"{len(plan.sites):,}" for plan in plans)),
    ]
    groups = [
        (label, f"{among.sum():,}", amount(weights[among].sum()), *(plan.mean_cost(among) for plan in plans))
        for change, label in zip(Change, change_labels().values())
        if (among := found.changes == change).any()
    ]
    blocks = [
        paragraph(change_in_words(covered[0], covered[1], total), "lead"),
        figures(key_figures),
        picture,
        heading(tr("Side by side")),
        table(["", tr("Plan A"), tr("Plan B")], sides, (1, 2)),
        heading(tr("What changes, and for whom")),
        table(
            [tr("Change"), tr("Features"), tr("Demand"), tr("Mean trip in A"), tr("Mean trip in B")],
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
    return page(tr("Two plans compared"), _finding(total, covered, plans), blocks, record)
