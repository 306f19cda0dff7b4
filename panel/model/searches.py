"""What the solver is asked about an arrangement: to improve it, or for another like it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...bridge.words import tr
from ...core import (
    InputError,
    NoSuchPlan,
    Pins,
    Plan,
    Problem,
    Settings,
    fewest,
    invest,
    median,
    solve,
)
from ...core.analysis.alternatives import Distinction, next_alternative, plan_of
from ...core.arrays import Flags
from ...core.progress import Progress
from ...core.watch import Watch
from .arrangement import Arrangement, Facility
from .drafting import Drafted
from .judge import Judge, Settled
from .subject import Subject


def _flags(count: int, sites: list[int]) -> Flags:
    return np.bincount(np.array(sites, dtype=np.intp), minlength=count) > 0


def with_pins(subject: Subject, drafted: Drafted, problem: Problem, holds_sizes: bool = True) -> Problem:
    """The draft's problem, with the planner's pins in place of the run's."""
    arrangement = drafted.arrangement
    count = len(problem.existing)
    pinned = [each for each in arrangement.facilities if each.is_pinned]
    is_pinned = _flags(count, [drafted.sites[each.serial] for each in pinned])
    is_ruled_out = _flags(count, list(arrangement.ruled_out))
    is_closed = ~_flags(count, list(drafted.sites.values()))
    sizes = np.full(count, -1)
    for facility in pinned if holds_sizes else []:
        option = subject.option_of(facility)
        sizes[drafted.sites[facility.serial]] = option.row if option else -1
    closures = problem.closures
    must_close = problem.existing & (is_closed if closures is None else is_ruled_out)
    pins = Pins(is_pinned & ~problem.existing, is_ruled_out & ~problem.existing, must_close, sizes)
    return replace(problem, pins=pins, closures=closures and replace(closures, keep=is_pinned & problem.existing))


def exceeds_limits(subject: Subject, settled: Settled) -> bool:
    """Whether it has more facilities, other closures or a higher price than the run allowed."""
    draft = settled.drafted.draft
    asked = _within_limits(subject, settled.drafted)
    is_over = any(breach.rule in ("budget", "closures") for breach in draft.breaches())
    return is_over or len(draft.new_sites) > asked


def _within_limits(subject: Subject, drafted: Drafted) -> int:
    """The new facilities that may open. An existing one that was moved by hand does not use one up."""
    problem = subject.problem
    return problem.new_facilities + (0 if problem.closures else len(subject.moved_existing(drafted.arrangement)))


def _question(judge: Judge, settled: Settled, keeps_limits: bool) -> Problem:
    subject = judge.subject
    drafted = settled.drafted
    problem = replace(drafted.draft.unrelaxed, pins=Pins(), new_facilities=_within_limits(subject, drafted))
    if not keeps_limits:
        now = drafted.draft.problem
        problem = replace(
            problem,
            new_facilities=max(problem.new_facilities, now.new_facilities),
            closures=now.closures,
            costing=problem.costing and replace(problem.costing, budget=now.costing.budget if now.costing else 0.0),
        )
    return judge.scenarios.added_to(with_pins(subject, drafted, problem), drafted.draft)


def _answer(subject: Subject, problem: Problem, start: Plan | None, progress: Progress, watch: Watch) -> Plan:
    """By the question that the run asked."""
    settings = Settings(seed=subject.settings.seed, time_limit=subject.reopened.settings.time_limit)
    if subject.objective is not None:
        return median(problem, subject.objective, settings, progress, watch).plan
    if subject.target_percent is None:
        return solve(problem, settings, progress, watch, start=start)
    ask = invest if problem.costing else fewest
    return ask(problem, subject.target_percent, settings, progress, watch, start=start).plan


def _arrangement_of(subject: Subject, start: Drafted, problem: Problem, plan: Plan, source: str) -> Arrangement:
    """A facility that stays where it was keeps its serial, name and pin."""
    staying = {start.sites[each.serial]: each for each in start.arrangement.facilities}
    serials = {staying[site].serial for site in plan.sites.tolist() if site in staying}
    facilities = []
    for site, capacity in zip(plan.sites.tolist(), problem.built(plan.sites, plan.sizes)[0].tolist()):
        if site in staying:
            facilities.append(staying[site]._replace(capacity=capacity))
            continue
        serial = max(subject.site_count - 1, *serials) + 1 if site in serials else site
        serials.add(serial)
        facilities.append(Facility(serial, site, capacity, subject.land_price(site)))
    return Arrangement(tuple(facilities), start.arrangement.ruled_out, source)


def improved(judge: Judge, settled: Settled, keeps_limits: bool, progress: Progress, watch: Watch) -> Arrangement:
    subject = judge.subject
    try:
        problem = _question(judge, settled, keeps_limits)
        plan = _answer(subject, problem, settled.plan, progress, watch)
    except InputError as error:
        words = tr("No plan keeps both your pins and the run’s rules. {reason} Take a pin off, and try again.")
        raise InputError(words.format(reason=error)) from None
    return _arrangement_of(subject, settled.drafted, problem, plan, tr("Improved around your pins"))


class Alternatives:
    """Plans that differ from the first and from each other, with the first one's pins and as much to spend."""

    def __init__(self, judge: Judge, first: Settled) -> None:
        self._judge = judge
        self._first = first
        self._plans = [first.plan]
        self.arrangements = [first.drafted.arrangement]

    def position(self, arrangement: Arrangement) -> int | None:
        return self.arrangements.index(arrangement) if arrangement in self.arrangements else None

    def search(self, progress: Progress, watch: Watch) -> tuple[Plan, Arrangement]:
        """One more, for `add`. It changes nothing, since it runs off the main thread."""
        subject = self._judge.subject
        drafted = self._first.drafted
        problem = _question(self._judge, self._first, keeps_limits=False)
        study = subject.study
        places = [np.asarray(place.xy) for place in drafted.draft.places.values()]
        site_xy = np.vstack([study.site_places.measured[study.used], *places])
        known_xy = site_xy if np.isfinite(site_xy).all() else None
        distinction = Distinction.suiting(
            problem, self._first.plan, known_xy, study.demand_places.measured, study.ground.space
        )

        def search(differing: Problem, _settings: Settings, progress: Progress) -> Plan:
            return _answer(subject, differing, None, progress, watch)

        try:
            plan = plan_of(next_alternative(problem, self._plans, distinction, progress=progress, search=search))
        except NoSuchPlan:
            words = tr("No further plan was found that clearly differs. Only new facilities without a pin can move.")
            raise InputError(words) from None
        source = tr("Alternative {number}").format(number=len(self._plans))
        return plan, _arrangement_of(subject, drafted, problem, plan, source)

    def add(self, plan: Plan, arrangement: Arrangement) -> None:
        self._plans.append(plan)
        self.arrangements.append(arrangement)
