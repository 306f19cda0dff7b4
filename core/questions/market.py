"""Where do new facilities capture the most from competitors, or how few reach a share of the market?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arguments import one_or_each, require
from ..arrays import Floats, Ints, run_starts, sums
from ..bounds.store import certified
from ..cooperation import Attraction
from ..costs import Costs
from ..decay import Decay
from ..plan import Plan, check_plan
from ..problem import Problem
from ..progress import Progress, report, silent
from ..settings import Settings
from ..watch import Watch, restated
from .run import DEFAULTS, WITH_MORE_TO_DECIDE, Run

FAINTEST_LOG_ODDS = -700.0
"""Fainter odds are 0 in floating point."""


@dataclass(frozen=True, eq=False)
class Market:
    problem: Problem
    """Divisible, and without the decay."""
    plan: Plan
    """It has what each of our open facilities captures of each point."""
    bound: float
    """No plan with as many new facilities captures more."""
    before: Floats
    """What each site captures today."""
    competitors_before: Floats
    competitors_after: Floats
    reached: bool = True
    lower_bound: int | None = None
    """With a target: no plan reaches it (or, if it is not reached, this plan's share) with fewer new facilities."""

    @property
    def captured(self) -> float:
        return self.plan.covered

    @property
    def captured_before(self) -> float:
        return float(self.before.sum())

    @property
    def share_percent(self) -> float:
        return 100 * self.captured / (self.problem.total_demand or 1.0)

    @property
    def gap_percent(self) -> float:
        return self.plan.gap_percent


class Pull(NamedTuple):
    """Pairs that attract, with the logarithm of appeal times decay for each."""

    costs: Costs
    logs: Floats

    @classmethod
    def of(cls, costs: Costs, appeal: Any, decay: Decay | None, name: str = "appeal") -> Pull:
        appeal = np.broadcast_to(one_or_each(appeal, name, costs.shape[1]), costs.shape[1])
        require(np.isfinite(appeal) & (appeal >= 0), f"`{name}` must be finite and not negative.")
        with np.errstate(divide="ignore"):
            logs = np.log(appeal)[costs.site]
        if decay is not None:
            logs += decay.log_at(costs.demand, costs.cost)
        attracts = logs > -np.inf
        return cls(costs.where(attracts), logs[attracts])

    def to_sites(self, sites: Ints) -> Pull:
        kept = np.isin(np.arange(self.costs.shape[1]), sites)[self.costs.site]
        return Pull(self.costs.where(kept), self.logs[kept])


def _strongest(*pulls: Pull) -> Floats:
    """For each point; -inf where nothing attracts it."""
    strongest = np.full(pulls[0].costs.shape[0], -np.inf)
    for costs, logs in pulls:
        starts = run_starts(costs.demand)
        points = costs.demand[starts]
        strongest[points] = np.maximum(strongest[points], np.maximum.reduceat(logs, starts) if len(logs) else logs)
    return strongest


def _relative(*pulls: Pull) -> tuple[list[Floats], Floats, Floats]:
    """Each pair's attraction over its point's strongest, so that none underflows; their sums; and the strongest."""
    strongest = _strongest(*pulls)
    parts = [np.exp(logs - strongest[costs.demand]) for costs, logs in pulls]
    totals = np.sum([sums(pull.costs.demand, part, len(strongest)) for pull, part in zip(pulls, parts)], axis=0)
    return parts, totals, strongest


def huff_split(weights: Floats, *pulls: Pull) -> list[Floats]:
    """For each of the pulls, the amount on each of its pairs, when every point is split among them all."""
    parts, totals, _ = _relative(*pulls)
    return [part * weights[costs.demand] / totals[costs.demand] for (costs, _), part in zip(pulls, parts)]


def market(
    problem: Problem,
    appeal: Any = 1.0,
    competitors: Costs | None = None,
    competitor_appeal: Any = 1.0,
    target_percent: float | None = None,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    watch: Watch | None = None,
) -> Market:
    """Each point is split among all open facilities in its reach, in proportion to appeal times the problem's decay.

    Up to `new_facilities` open, to capture the most. With a target that is ignored, and the fewest open that reach it.
    """
    is_plain = replace(problem, decay=None).is_plain and np.isinf(problem.capacities).all()
    require(is_plain, "A market is for a problem without capacities, money, closures, rules, priorities or scenarios.")
    require(target_percent is None or 0 <= target_percent <= 100, "The target must lie between 0 and 100 percent.")
    competitors = Costs.none((len(problem.weights), 0)) if competitors is None else competitors
    require(competitors.shape[0] == len(problem.weights), "`competitors` must be costs from the problem's own points.")
    decay = problem.decay and problem.decay.among(competitors.cost)
    ours = Pull.of(problem.costs, appeal, decay)
    theirs = Pull.of(competitors, competitor_appeal, decay, "competitor_appeal")
    problem = replace(problem, decay=None, split_demand=True)
    if target_percent is not None:
        problem = replace(problem, new_facilities=int(np.count_nonzero(~problem.existing)), open_all=False)
    report(progress, 0.0)

    posed, sure = beside_existing(problem, ours, theirs)
    if target_percent is None:
        run = Run(posed, settings, progress, restated(watch, sure, "captured"))
        best = run.most(run.effort)
        bound = sure + run.solver.bounds.certify(best.worth, run.budget, 0.0)
        return _outcome(problem, ours, theirs, best.plan.sites, bound)
    wanted = problem.total_demand * target_percent / 100
    run = Run(posed, settings, progress, restated(watch, sure, "captured"), WITH_MORE_TO_DECIDE)
    best, least, _ = run.least(wanted - sure, run.effort)
    found = _outcome(
        problem, ours, theirs, best.plan.sites, sure + run.solver.bounds.certify(best.worth, best.spent, 0)
    )
    return replace(found, reached=found.captured >= wanted * (1 - 1e-9), lower_bound=math.ceil(least))


def beside_existing(problem: Problem, ours: Pull, theirs: Pull) -> tuple[Problem, float]:
    """The problem in which only what our existing facilities leave is at stake, and what they capture.

    New facilities win the same share of that rest whether the others are ours or not.
    """
    kept = ours.to_sites(np.flatnonzero(problem.existing & problem.available))
    parts, totals, strongest = _relative(kept, theirs)
    left = np.divide(
        sums(theirs.costs.demand, parts[1], len(totals)), totals, out=np.ones(len(totals)), where=totals > 0
    )
    costs, logs = ours.to_sites(np.flatnonzero(~problem.existing & problem.available))
    log_odds = (logs - strongest[costs.demand]) - np.log(np.maximum(totals, 1.0))[costs.demand]
    against = replace(costs, cost=-np.minimum(log_odds, -FAINTEST_LOG_ODDS)).where(log_odds > FAINTEST_LOG_ODDS)
    posed = replace(problem, weights=problem.weights * left, costs=against, cooperation=Attraction())
    return posed, float(problem.weights @ (1 - left))


def _outcome(problem: Problem, ours: Pull, theirs: Pull, sites: Ints, bound: float) -> Market:
    """Worked out from the sites alone, so that it checks the solver's figures."""

    def by_site(pull: Pull, amounts: Floats) -> Floats:
        return sums(pull.costs.site, amounts, pull.costs.shape[1])

    today = ours.to_sites(np.flatnonzero(problem.existing))
    opened = ours.to_sites(sites)
    before, lost_before = huff_split(problem.weights, today, theirs)
    amounts, lost = huff_split(problem.weights, opened, theirs)
    plan = Plan(sites, opened.costs.demand, opened.costs.site, amounts, opened.costs.cost)
    plan = replace(plan, upper_bound=certified(plan.covered, bound, 1e-12 * problem.total_demand))
    check_plan(problem, plan)
    rivals = by_site(theirs, lost_before), by_site(theirs, lost)
    return Market(problem, plan, plan.upper_bound, by_site(today, before), *rivals)
