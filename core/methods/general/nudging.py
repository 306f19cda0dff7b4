"""Changes of site that leave the allocation as it is, or nearly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, ranges, sums
from ...budget import Budget
from ...effort import spans, steps
from ...model.case import Case
from .judge import Found, Judge

SPARE_TRIES = 5
"""Spare facilities that fail for a rule, before the search for more ends."""


def recentred(case: Case, judge: Judge, found: Found, limit: float, budget: Budget) -> Found:
    """Each facility moves to where those it serves are worth the most, and then travel the least."""
    choices, costs, plan, picks = case.choices, case.model.costs, found.plan, found.picks.copy()
    site, cost, sites = plan.site.copy(), plan.cost.copy(), len(choices.staying)
    order = np.argsort(plan.site, kind="stable")
    for slot, own in enumerate(np.split(order, np.searchsorted(plan.site[order], plan.sites[1:]))):
        if not len(own) or choices.staying[choices.site[picks[slot]]] or not budget.left:
            continue
        degrees = np.diff(costs.starts)[plan.demand[own]]
        pairs, amounts = ranges(costs.starts[plan.demand[own]], degrees), np.repeat(plan.amount[own], degrees)
        budget.spend(steps.RECENTRE_FACILITY(pairs=2 * len(pairs), sites=4 * sites))
        worth, travel = (sums(costs.site[pairs], amounts * each[pairs], sites) for each in (case.values, costs.cost))
        others = np.delete(picks, slot)
        options = choices.at(
            np.flatnonzero((np.bincount(costs.site[pairs], minlength=sites) == len(own)) & _free(case, others))
        )
        fits = choices.capacity[options] * (1 + 1e-10) >= plan.amount[own].sum()
        fits &= choices.is_new[options] <= choices.is_new[picks[slot]]
        price = choices.price[options] * (not case.problem.open_all)
        options, price = (
            each[fits & (choices.spent(others) + choices.price[options] <= limit * (1 + 1e-10))]
            for each in (options, price)
        )
        at, steps_ = (
            choices.site[options],
            np.rint((worth[choices.site[options]] - worth[site[own[0]]]) / max(4 * case.tolerance, 1e-300)),
        )
        if (
            len(options)
            and (best := options[np.lexsort((options != picks[slot], travel[at], price, -steps_))[0]]) != picks[slot]
        ):
            picks[slot], site[own], cost[own] = (
                best,
                choices.site[best],
                costs.cost[pairs[costs.site[pairs] == choices.site[best]]],
            )
    picks, order = np.sort(picks), np.lexsort((site, plan.demand))
    moved = replace(
        plan,
        sites=choices.site[picks],
        sizes=choices.row[picks],
        demand=plan.demand[order],
        site=site[order],
        amount=plan.amount[order],
        cost=cost[order],
    )
    return judge.best(found, judge.found(picks, moved))


def _free(case: Case, picks: Ints) -> np.ndarray:
    """The sites that could open beside these."""
    is_open = np.zeros(len(case.choices.staying))
    is_open[case.choices.site[picks]] = 1.0
    return is_open + (case.choices.conflicts @ is_open if case.choices.conflicts.nnz else 0.0) == 0


def with_spares(case: Case, judge: Judge, found: Found, limit: float, budget: Budget) -> Found:
    """Opens all that is still allowed, first where it saves the most travel."""
    choices, costs, refused = case.choices, case.model.costs, list[int]()
    while choices.total is None and len(refused) < SPARE_TRIES:
        trips: Floats = np.zeros(costs.shape[0])
        trips[found.plan.demand] = found.plan.cost
        picks, added = found.picks, list[int]()
        while choices.is_new[picks].sum() < choices.count and not (case.min_load and added):
            possible = choices.is_new & _free(case, picks)[choices.site]
            possible &= choices.spent(picks) + choices.price <= limit * (1 + 1e-10)
            possible[refused] = False
            if not possible.any():
                break
            saved = np.maximum(trips[costs.demand] - costs.cost, 0.0)
            savings = sums(costs.site, saved * case.model.weights[costs.demand], costs.shape[1])
            added.append(int(np.where(possible, savings[choices.site], -1.0).argmax()))
            there, picks = costs.site == choices.site[added[-1]], np.union1d(picks, added[-1:])
            trips[costs.demand[there]] -= saved[there]
            budget.spend(steps.WEIGH_SPARE_SITES(pairs=len(costs)))
        if not added:
            break
        trial = judge.allocate(picks, spans.for_allocation(case.model, budget), thorough=True)
        if not case.min_load:
            idle = judge.found(picks, replace(found.plan, sites=choices.site[picks], sizes=choices.row[picks]))
            return judge.best(idle, trial)
        if trial is not None and len(trial.picks) == len(picks) and judge.lead(trial, found) >= 0:
            found = trial
        else:
            refused += added
    return found
