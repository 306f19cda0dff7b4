"""Sentences on what a plan builds, spends and closes, and on why it does no more."""

from __future__ import annotations

import math

import numpy as np

from ...bridge.words import amount, money, tr
from ...core import Pins, Plan, Problem
from ...core.outcome import Outcome
from .finding import Wording


def what_changes(outcome: Outcome, wording: Wording) -> list[str]:
    return [*what_it_spends(outcome, wording), *counts_of_works(outcome)]


def what_is_pinned(pins: Pins) -> list[str]:
    phrases = {
        tr("{count:,} must open"): pins.must_open.sum(),
        tr("{count:,} may never open"): pins.never_open.sum(),
        tr("{count:,} must close"): pins.must_close.sum(),
    }
    counts = ", ".join(words.format(count=count) for words, count in phrases.items() if count)
    return [tr("Some sites were decided beforehand (pinned): {counts}.").format(counts=counts)] if counts else []


def count_of_moves(outcome: Outcome) -> int:
    """Only where facilities may move does a new one stand in for one that closes."""
    new = int((~outcome.existing).sum())
    return new if outcome.problem.closures is not None and new <= len(outcome.closed) else 0


def what_it_spends(outcome: Outcome, wording: Wording) -> list[str]:
    costing = outcome.problem.costing
    if costing is None:
        return []
    words = (
        tr("It spends {spent} of a budget of {budget}.") if math.isfinite(costing.budget) else tr("It spends {spent}.")
    )
    return [words.format(spent=wording.price(math.fsum(outcome.price)), budget=wording.price(costing.budget))]


def counts_of_works(outcome: Outcome) -> list[str]:
    """For the log. On a page, the title says this."""
    costing = outcome.problem.costing
    moved = count_of_moves(outcome)
    if outcome.problem.closures is not None:
        words = tr("Closed for good: {closed:,}. Moved: {moved:,}.")
        return [words.format(closed=len(outcome.closed) - moved, moved=moved)]
    if costing is not None and costing.expansions:
        return [tr("Existing facilities expanded: {count:,}.").format(count=outcome.expanded.sum())]
    return []


def _rules_in_words(problem: Problem) -> str:
    """Those that can keep a site from opening."""
    load = problem.rules.min_load
    spacing = problem.rules.min_spacing
    rules = [tr("a load of {load} (MIN_LOAD)").format(load=amount(load))] * bool(load)
    rules += [tr("a spacing of {spacing} (MIN_SPACING)").format(spacing=amount(spacing))] * bool(spacing)
    return tr(" and ").join(rules)


def _no_use(problem: Problem, plan: Plan) -> str:
    if rules := _rules_in_words(problem):
        return tr("no more were found that would help and have {rules}").format(rules=rules)
    if plan.gap_percent:
        return tr("the search found no use for more")
    return tr("more would add no benefit") if problem.is_valued else tr("more would cover nothing more")


def why_fewer(problem: Problem, plan: Plan) -> list[str]:
    """Why not all the new facilities opened, and what would open them."""
    opened = len(plan.new_sites(problem))
    count = problem.new_facilities
    if opened >= count:
        return []
    why = _no_use(problem, plan)
    remedy = tr("To open the rest and shorten trips, tick “Open spare facilities to shorten travel” (OPEN_ALL).")
    if opened == (~problem.existing).sum():
        why = tr("there are no more candidate sites")
        remedy = tr("To open more, add candidates (CANDIDATES).")
    elif opened == (~problem.existing & problem.available).sum():
        why = tr("all other candidate sites are ruled out")
        remedy = tr("To open more, add candidates (CANDIDATES), or rule out fewer (NEVER_OPEN).")
    elif _rules_in_words(problem):
        remedy = tr("To open more, ease that.")
    elif problem.open_all:
        why = tr("no other candidate could serve anyone")
        remedy = tr("To open more, add candidates (CANDIDATES), or raise the limit (CUTOFF) or their capacity.")
    return [f"{only_opened(opened, count, why)} {remedy}"]


def only_opened(opened: int, count: int, why: str) -> str:
    note = tr("Only {opened:,} of the {count:,} new facilities allowed were opened: {why}.")
    return note.format(opened=opened, count=count, why=why)


def why_fewer_moves(problem: Problem, plan: Plan) -> list[str]:
    moved = len(plan.new_sites(problem))
    count = problem.new_facilities
    note = tr("Only {moved:,} of the {count:,} moves allowed were made: {why}.")
    return [note.format(moved=moved, count=count, why=_no_use(problem, plan))] * (moved < count)


def why_unspent(problem: Problem, plan: Plan) -> list[str]:
    """If what is left would pay for anything, or if the budget pays for nothing."""
    costing = problem.costing
    new = ~problem.existing & problem.available & ~problem.staying
    if costing is None:
        return []
    land = np.broadcast_to(costing.prices, len(new))[new].min(initial=math.inf) if problem.new_facilities else math.inf
    prices = [land + min((size.price for size in costing.sizes), default=0.0)]
    cheapest = min(prices + [row.price for row in costing.expansions if (problem.existing & problem.available).any()])
    left = costing.budget - plan.spent(problem)
    if costing.budget < cheapest < math.inf and not len(problem.pinned):
        return [tr("The budget buys nothing: the cheapest thing costs {price}.").format(price=money(cheapest))]
    if left < cheapest or left <= 0:
        return []
    why = _no_use(problem, plan)
    if len(plan.new_sites(problem)) >= problem.new_facilities:
        why = tr("no more new facilities are allowed (NEW_FACILITIES)")
    return [tr("{left} of the budget is left: {why}.").format(left=money(left), why=why)]
