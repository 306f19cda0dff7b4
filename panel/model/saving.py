"""A settled arrangement, as the version that is saved as an ordinary plan."""

from __future__ import annotations

import numpy as np

from ...processing_provider.stored_runs import saving
from .arrangement import Facility, Place
from .judge import Settled
from .subject import Subject


def version_of(subject: Subject, settled: Settled, name: str) -> saving.Version:
    """It carries its allocation, so that the saved figures are those that the panel showed."""
    facilities = settled.drafted.arrangement.in_order
    positions = np.zeros(len(settled.drafted.draft.capacities), dtype=np.intp)
    positions[[settled.drafted.sites[each.serial] for each in facilities]] = np.arange(len(facilities))
    plan = settled.plan
    allocation = plan.demand, positions[plan.site], plan.amount
    return saving.Version(name, [_saved(subject, each) for each in facilities], settled.figures.broken, allocation)


def _saved(subject: Subject, facility: Facility) -> saving.Facility:
    option = subject.option_of(facility)
    terms = facility.capacity, option.row if option else -1, subject.price(facility)
    if isinstance(facility.spot, Place):
        return saving.Facility(-1, facility.spot.drawn, *terms, facility.name)
    return saving.Facility(int(subject.study.used[facility.spot]), None, *terms)
