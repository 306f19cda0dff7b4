"""Why not this site, in a plan for backup or for market share?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..cooperation import Busy, TwoTier
from ..effort import Effort
from ..problem import Problem
from ..progress import Progress, silent
from ..questions.backup import Backup, by_unit
from ..questions.market import Market, Pull, beside_existing
from .measures import MarketShare, Openings, UnitCounts
from .scores.best_with import most_with_each
from .scores.question import Measure, Scores

ROUNDING = 1e-12
"""A gain of less than this share of all demand is none."""


def score_backup(
    problem: Problem, standard: TwoTier | Busy, found: Backup, max_per_site: int, progress: Progress = silent
) -> Scores:
    """For one unit at each closed candidate. `problem` is the one that the search was given."""
    units = np.zeros(len(problem.existing), dtype=np.int64)
    units[found.plan.sites] = found.units
    openings = UnitCounts(problem.weights, problem.costs, standard).openings(units, _movable(problem, units), progress)
    posed, site_of, sure = by_unit(problem, standard, units * problem.existing, max_per_site)
    most = np.full(len(units), np.nan)
    np.fmax.at(most, site_of, sure + _most_with_each(posed, progress))
    measure = Measure.BACKED if isinstance(standard, TwoTier) else Measure.EXPECTED
    return _scores(measure, problem, units, openings, np.minimum(most, found.bound), found.value)


def score_market(found: Market, ours: Pull, theirs: Pull, progress: Progress = silent) -> Scores:
    """A plan for a target is compared with those that have no more facilities."""
    problem = found.problem
    if found.lower_bound is not None:
        problem = replace(problem, new_facilities=len(found.plan.new_sites(problem)))
    units = np.isin(np.arange(len(problem.existing)), found.plan.sites).astype(np.int64)
    openings = MarketShare(problem.weights, ours, theirs).openings(units, _movable(problem, units), progress)
    posed, sure = beside_existing(problem, ours, theirs)
    most = sure + _most_with_each(posed, progress)
    return _scores(Measure.CAPTURED, problem, units, openings, np.minimum(most, found.bound), found.captured)


def _movable(problem: Problem, units: Ints) -> Ints:
    """A site that must open keeps one of its units."""
    return np.flatnonzero(~problem.existing & (units > problem.staying))


def _most_with_each(posed: Problem, progress: Progress) -> Floats:
    if posed.new_facilities <= len(posed.pinned):
        return np.full(len(posed.existing), np.nan)
    return most_with_each(posed, 0.0, Effort(progress=progress))


def _scores(
    measure: Measure, problem: Problem, units: Ints, openings: Openings, best_with: Floats, value: float
) -> Scores:
    sites = np.flatnonzero(~problem.existing & (units == 0))
    is_allowed = problem.available[sites]

    def rounded(gains: Floats) -> Floats:
        return np.where(np.abs(gains[sites]) <= ROUNDING * problem.total_demand, 0.0, gains[sites])

    return Scores(
        measure=measure,
        sites=sites,
        add_gain=rounded(openings.add_gain),
        swap_gain=np.where(is_allowed, rounded(openings.swap_gain), np.nan),
        swap_for=np.where(is_allowed, openings.swap_for[sites], -1),
        best_with=np.where(is_allowed, best_with[sites], np.nan),
        exact=np.ones(len(sites), dtype=bool),
        barred=tuple("" if allowed else "never_open" for allowed in is_allowed.tolist()),
        as_divisible=False,
        value=value,
    )
