"""Improving a plan by one rule of the ranking at a time, and bounding what could be better still.

Each rule is first put to the merged model, whose points are divisible. That is small and gives the sites and a
bound. The program in whole points follows only if a gap remains.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints
from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans
from ...model.merging import divisible, merged
from ...plan import Plan
from ..hybrid.allocator import Allocator
from ..hybrid.relocation import open_spare_sites
from .highs import SLACK, Task
from .patience import TINY_PAIRS, TRAVEL_GAP, Patience, Quick
from .program import Program, size_of

TIE_ROUNDS = 4
"""Each finds further sites that tie. If there are more still, there are too many to gain by listing them."""
RUNNERS_UP = 8
"""Sets of sites that are packed in the order of their divisible travel."""
RETRY_SHARE = 0.6
"""What HiGHS could not finish is tried again once the bound has left only this share of the sites."""


class Prover:
    def __init__(self, bounds: Bounds, patience: Patience, allocator: Allocator) -> None:
        self._model, self._bounds, self._patience, self._allocator = bounds.model, bounds, patience, allocator
        self._worth_retrying: dict[tuple[bool, int], float] = {}
        """For a kind of program and a count, with how few sites."""

    def most_covered(self, plan: Plan, count: int, target: float, budget: Budget) -> Plan:
        model, bounds = self._model, self._bounds
        if bounds.met_by(plan, count, target):
            return plan
        sites = np.union1d(plan.sites, bounds.hopeful_sites(plan, count))
        coarse = model.grain if model.grain > 1e-5 * model.weights.max() else 0.0
        for program, span in self._programs(sites, False, budget):
            key = program.model.packs, count
            if len(sites) > self._worth_retrying.get(key, math.inf):
                continue
            scale = program.scale
            task = Task(program, -program.covered, count, 0.0, -plan.covered * scale, coarse * scale)
            answer = self._patience.minimise(task, span)
            self._worth_retrying[key] = 0 if answer.finished else RETRY_SHARE * len(sites)
            most = self._padded(-answer.least / scale, coarse)
            if coarse and math.isfinite(most):
                bounds.admit_most(count, most)  # first, so that the allocation knows what it is to reach
            if answer.values is not None and task.objective @ answer.values < task.known:
                plan = max(plan, self._plan(program, answer.values, budget), key=lambda each: each.covered)
            if not coarse and most <= plan.covered * (1 + 3 * SLACK):
                # A point too light for HiGHS to notice may have been missed.
                most = plan.covered + model.weights[model.weights < 10 * SLACK * plan.covered].sum()
            bounds.admit_most(count, most)
            if bounds.met_by(plan, count, target):
                break
        budget.record(plan.covered)
        return plan

    def fewest_open(self, plan: Plan, target: float, budget: Budget) -> Plan:
        model, bounds = self._model, self._bounds
        if model.new_count(plan) <= bounds.fewest_open(target):
            return plan
        for program, span in self._programs(model.useful_sites, False, budget):
            count = model.new_count(plan)
            task = Task(program, program.new_count, count, target * (1 - 1e-9), count, 1.0)
            answer = self._patience.minimise(task, span)
            bounds.admit_fewest(target, math.ceil(max(answer.least, 0.0) - 1e-4))
            if answer.values is not None:
                trial = model.without_idle(self._plan(program, answer.values, budget))
                plan = trial if model.reaches(trial, target) and len(trial.sites) < len(plan.sites) else plan
            if model.new_count(plan) <= bounds.fewest_open(target):
                break
        return plan

    def least_travel(self, plan: Plan, count: int, budget: Budget, among: Ints) -> Plan:
        model, sites = self._model, np.union1d(among, plan.sites)
        tied, size = len(sites) > len(plan.sites), size_of(model, sites, True)
        largest = self._patience.limits.travel(model, model.reaches(plan, model.reachable))
        if not (plan.travel and (tied or model.packs)) or size > largest:
            return plan
        enough = TRAVEL_GAP if size <= TINY_PAIRS else self._patience.travel_gap
        for program, span in self._programs(sites, True, budget):
            sets = RUNNERS_UP if tied and size > TINY_PAIRS and model.packs and not program.model.packs else 1
            plan, least = self._shortest(program, plan, count, sets, span, budget)
            if plan.travel <= least * (1 + enough):
                break
        return plan

    def _shortest(
        self, program: Program, plan: Plan, count: int, sets: int, span: Budget, budget: Budget
    ) -> tuple[Plan, float]:
        """A plan that ranks no lower, and the least travel that the program allows.

        Whole points may fit badly into the sites that are best for divisible ones, so up to `sets` sets get a turn.
        """
        model, spare = self._model, count if self._model.problem.open_all else 0
        unit = program.scale / (program.options.cost.mean() or 1.0)
        most_new, covered = max(spare, model.new_count(plan)), plan.covered * (1 - 1e-9)
        tried: list[tuple[Floats, float]] = []
        least = math.inf
        for _ in range(sets):
            task = Task(program, program.travel, most_new, covered, plan.travel * unit, 0.0, TRAVEL_GAP, tuple(tried))
            answer = self._patience.minimise(task, span)
            least = min(least, answer.least / unit)
            if answer.values is None or task.objective @ answer.values >= task.known * (1 - TRAVEL_GAP):
                break
            if program.model.packs or not np.array_equal(program.sites(answer.values), plan.sites):
                trial = model.without_idle(self._plan(program, answer.values, budget))
                if not program.model.packs and model.reaches(trial, plan.covered):
                    trial = self._allocator.reallocate(trial, spans.for_allocation(model, budget))
                plan = open_spare_sites(model, trial, spare, budget) if model.better(trial, plan) else plan
            if plan.travel * unit <= answer.least * (1 + Quick.travel_gap) or not budget.left:
                break
            opened = program.new_count * np.rint(answer.values)
            tried.append((opened, opened.sum() - 1))
        return plan, least

    def tied_sites(self, plan: Plan, count: int, budget: Budget) -> tuple[Ints, Ints]:
        """The sites that a plan may have if it covers as much with no more facilities, and those worth asking HiGHS.

        Where HiGHS could not even find a further tie, it would not find one with less travel.
        """
        model, opened = self._model, self._model.new_count(plan)
        if opened < count and model.problem.open_all:
            return model.useful_sites, model.useful_sites
        if not opened or model.reaches(plan, model.reachable) or not self._bounds.nearly_met_by(plan, count):
            sites = model.useful_sites if opened else plan.sites
            return sites, sites
        tied, hopeful = plan.sites, np.union1d(plan.sites, self._bounds.hopeful_sites(plan, count))
        for program, span in itertools.islice(self._programs(hopeful, False, budget), 1):
            for _ in range(TIE_ROUNDS):
                outside = np.zeros(program.size)
                outside[: program.site_count] = -1.0 * ~np.isin(program.options.sites, tied)
                task = Task(program, -program.covered, opened, 0.0, -plan.covered * program.scale, gap=1.0)
                answer = self._patience.minimise(task._replace(rows=((outside, -1.0),)), span)
                if answer.values is None:
                    return (tied if answer.finished else hopeful), tied
                tied = np.union1d(tied, program.sites(answer.values))
                if not span.left:
                    break
        return hopeful, hopeful

    def _programs(self, sites: Ints, with_travel: bool, budget: Budget) -> Iterator[tuple[Program, Budget]]:
        """The divisible program and then the whole one, where each is worth a try, with its time."""
        model, limits = self._model, self._patience.limits
        if len(sites) > limits.sites:
            return
        size = size_of(model, sites, with_travel)
        whole = model.packs and size <= (limits.whole_travel if with_travel else limits.whole)
        if budget.left:
            easier = divisible(model) if with_travel else merged(model, sites)
            if with_travel or size_of(easier, sites, False) <= limits.divisible:
                yield Program(easier, sites, with_travel), budget.share(shares.DIVISIBLE_PROOF if whole else 1.0)
        if whole and budget.left:
            yield Program(model, sites, with_travel), budget

    def _plan(self, program: Program, values: Floats, budget: Budget) -> Plan:
        if program.model.packs:
            return program.whole_plan(values)
        return self._allocator.cover(program.sites(values), budget)

    def _padded(self, most: float, grain: float) -> float:
        most *= 1 + SLACK
        return math.floor(most / grain + 0.01) * grain if grain and math.isfinite(most) else most
