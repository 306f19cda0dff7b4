"""The rules of the run that an arrangement breaks, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...bridge.words import amount, joined_with_and, percent, tr
from ...core.analysis.breaches import Breach
from ...core.arrays import Floats
from ...core.plan import TOLERANCE
from .drafting import Drafted
from .figures import ScenarioShare
from .subject import Subject

MOST_NAMED = 3


def broken_rules(
    subject: Subject,
    drafted: Drafted,
    covered: float,
    loads: dict[int, float] | None,
    districts: Floats | None,
    scenarios: Sequence[ScenarioShare],
) -> list[str]:
    """The `loads` and `districts` of a settled allocation tell of their rules. Without them, the draft does."""
    breaches = drafted.draft.breaches()
    if loads is not None:
        breaches = [each for each in breaches if each.rule not in ("min_load", "floor")]
        breaches += _of_allocation(subject, drafted, loads, districts)
    sentences = [_in_words(subject, drafted, breach) for breach in breaches]
    return [*filter(None, sentences), *_of_target(subject, covered, scenarios), *_beyond_the_run(subject, drafted)]


def _of_allocation(
    subject: Subject, drafted: Drafted, loads: dict[int, float], districts: Floats | None
) -> Iterator[Breach]:
    rules = subject.problem.rules
    new = [each.serial for each in drafted.arrangement.facilities if not subject.is_existing(each.spot)]
    if short := [serial for serial in new if loads[serial] < rules.min_load * (1 - TOLERANCE)]:
        least = min(loads[serial] for serial in short)
        yield Breach("min_load", least, rules.min_load, tuple(drafted.sites[serial] for serial in short))
    if rules.min_percent and districts is not None:
        ruled = np.unique(rules.districts[rules.districts >= 0])
        below = ruled[districts[ruled] < rules.min_percent * (1 - TOLERANCE)]
        if len(below):
            yield Breach("floor", float(districts[below].min()), rules.min_percent, districts=tuple(below.tolist()))


def listed(names: list[str]) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], tr("{count} others").format(count=len(names) - MOST_NAMED + 1)]
    return joined_with_and(names)


def _in_words(subject: Subject, drafted: Drafted, breach: Breach) -> str:
    """Empty for what is no rule to a planner, such as asking what happens if a facility closes."""
    problem = subject.problem
    price = subject.wording.price
    if breach.rule == "count":
        moves = 0 if problem.closures else len(subject.moved_existing(drafted.arrangement))
        if subject.is_evaluation or breach.actual - moves <= breach.allowed:
            return ""
        words = tr("New facilities: {actual}, where {allowed} may open.")
        if problem.closures:
            words = tr("Facilities that move or open: {actual}, where {allowed} may move.")
        return words.format(actual=amount(breach.actual - moves), allowed=amount(breach.allowed))
    if breach.rule == "budget":
        return tr("It is {over} over the budget.").format(over=price(breach.actual - breach.allowed))
    if breach.rule == "closures":
        words = tr("Facilities closed for good: {actual}, where {allowed} should be.")
        if breach.actual < 0:
            words = tr("There are more facilities than today, where the run only closes and moves them.")
        return words.format(actual=amount(breach.actual), allowed=amount(breach.allowed))
    if breach.rule == "floor" and subject.study.districts is not None:
        names = listed([subject.study.districts.label(district) for district in breach.districts])
        return tr("Less than {floor}% is served in {names}.").format(floor=amount(breach.allowed), names=names)
    sentences = {
        "keep": tr("{names} should stay open.") if problem.closures else "",
        "must_open": tr("The run requires a facility at {names}."),
        "never_open": tr("The run rules out {names}."),
        "must_close": tr("The run closes {names}."),
        "size": tr("The size of {names} is not on offer there, and may cost more than is shown."),
        "spacing": tr("{names} are too close: {actual} m apart, where the least is {allowed} m."),
        "min_load": tr("{names} would serve less than the minimum of {allowed}."),
    }
    facilities = [(site, drafted.facility_at(site)) for site in breach.sites]
    names = listed([subject.site_name(site) if each is None else subject.name(each) for site, each in facilities])
    words = sentences.get(breach.rule, "")
    return words.format(names=names, actual=amount(int(breach.actual)), allowed=amount(breach.allowed))


def _of_target(subject: Subject, covered: float, scenarios: Sequence[ScenarioShare]) -> Iterator[str]:
    total = subject.problem.total_demand
    target = subject.target_percent
    if target is None:
        return
    if short := [each.name for each in scenarios if each.served_percent < target * (1 - TOLERANCE)]:
        yield tr("It misses the target of {target}% in {names}.").format(target=amount(target), names=listed(short))
    elif covered < target / 100 * total * (1 - TOLERANCE):
        words = tr("It serves {share}, short of the target of {target}%.")
        yield words.format(share=percent(covered, total), target=amount(target))


def _beyond_the_run(subject: Subject, drafted: Drafted) -> Iterator[str]:
    """What the search was not free to do, and by which a plan made by hand can seem to beat it."""
    if subject.is_evaluation:
        return
    arrangement = drafted.arrangement
    moved = subject.moved_existing(arrangement)
    if moved and not subject.problem.closures:
        names = listed([subject.site_name(each.serial) for each in moved])
        yield tr("The run does not move existing facilities, such as {names}.").format(names=names)
    if subject.problem.costing is None:
        larger = [each for each in arrangement.facilities if each.capacity > subject.given_capacity(each)]
        if larger:
            names = listed([subject.name(each) for each in larger])
            yield tr("The run gave less capacity to {names}.").format(names=names)
