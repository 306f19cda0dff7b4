"""Proofs of optimality with HiGHS.

scipy's HiGHS takes no callback and, in some versions, keeps Python's lock while it runs. So it only ever runs in
short slices. When a slice runs out, the problem is split on one variable and each half gets a slice of its own.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.optimize

from ...arrays import Floats
from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import steps
from ...errors import InputError
from ...model.model import Model
from ...plan import Plan
from ..hybrid.relocation import open_spare_sites
from .program import Program

SLICE_SECONDS = 1.3
MOST_PAIRS = 100_000
PRESOLVED_PAIRS = 40_000
"""HiGHS's presolve overruns its time limit on larger models."""
OPTIMAL, INFEASIBLE = 0, 2
SLACK = 1e-7
"""The relative error that HiGHS's tolerances allow."""


HAS_HIGHS = np.lib.NumpyVersion(scipy.__version__) >= "1.10.0"


def is_quick(model: Model) -> bool:
    """Whether HiGHS settles the model in a moment. Packing whole points is what it finds hard."""
    pairs, limited = len(model.costs), model.limited.any()
    easy = (pairs <= 400 and not (limited and model.whole)) or (
        pairs <= 3_000 and len(model.candidates) <= 40 and not limited
    )
    return HAS_HIGHS and (pairs <= 100 or easy)


def refuse_if_too_large(model: Model) -> None:
    if not HAS_HIGHS:
        raise InputError("The exact method needs scipy 1.10 or later. Update scipy, or use the default method.")
    if len(model.costs) > MOST_PAIRS:
        raise InputError(
            f"This problem is too large for the exact method: it has {len(model.costs):,} pairs of demand and site "
            f"in reach, and the exact method takes at most {MOST_PAIRS:,}. "
            "Use the default method (hybrid genetic algorithm), which also proves how close to the best its plan "
            "is, or use fewer candidate sites."
        )


class _Stage(NamedTuple):
    """One thing to minimise. `limits` gives the most new sites and the least coverage that would improve a plan."""

    objective: Floats
    value: Callable[[Plan], float]
    limits: Callable[[Plan], tuple[int, float]]
    gap: float = 0.0


class Prover:
    """Improves a plan by one rule of the ranking at a time, and bounds what could be better still.

    With `nodes` set, each rule gets a single call of at most that many nodes.
    """

    def __init__(self, bounds: Bounds, nodes: int | None = None) -> None:
        self._model, self._bounds, self._nodes = bounds.model, bounds, nodes

    def most_covered(self, plan: Plan, count: int, target: float, budget: Budget) -> Plan:
        model, relaxation = self._model, self._bounds.relaxation
        if self._bounds.met_by(plan, count, target):
            return plan
        # A site whose regret exceeds the gap is in no better plan.
        hopeful = relaxation.raw_bound(count) - relaxation.regrets(count) >= plan.covered * (1 - 1e-9)
        sites = np.union1d(plan.sites, model.candidates[hopeful[model.candidates] & (count > 0)])
        program = Program(model, sites, with_travel=False)
        coarse = model.grain > 1e-5 * model.weights.max()
        stage = _Stage(
            -program.covered,
            lambda best: -best.covered * program.scale,
            lambda best: (count, best.covered + model.grain / 2 if coarse else best.covered * (1 - SLACK)),
        )
        plan, least = self._minimise(program, stage, plan, budget)
        bound = -least / program.scale
        if coarse and math.isfinite(bound):
            bound = math.floor(bound * (1 + SLACK) / model.grain + 0.01) * model.grain
        elif bound <= plan.covered * (1 + SLACK):
            # A point too light for HiGHS to notice may have been missed.
            bound = plan.covered + model.weights[model.weights < 10 * SLACK * plan.covered].sum()
        self._bounds.admit_most(count, bound)
        return plan

    def fewest_open(self, plan: Plan, target: float, budget: Budget) -> Plan:
        if self._model.new_count(plan) <= self._bounds.fewest_open(target):
            return plan
        model, program = self._model, Program(self._model, self._model.useful_sites, with_travel=False)

        def new_count(plan: Plan) -> float:
            return len(plan.sites) - len(model.existing) if plan.covered >= target - model.tolerance else math.inf

        stage = _Stage(program.new_count, new_count, lambda best: (int(new_count(best)) - 1, target * (1 - 1e-9)))
        plan, least = self._minimise(program, stage, plan, budget)
        self._bounds.admit_fewest(target, math.ceil(max(least, 0.0) - 1e-4))
        return plan

    def least_travel(self, plan: Plan, count: int, budget: Budget) -> Plan:
        model, covered, spare = self._model, plan.covered, count if self._model.problem.open_all else 0
        if not plan.travel:
            return plan
        program, count = Program(model, model.useful_sites, with_travel=True), max(spare, model.new_count(plan))
        scale = program.scale / (program.options.cost.mean() or 1.0)
        stage = _Stage(
            program.travel,
            lambda best: best.travel * scale if best.covered >= covered - model.tolerance else math.inf,
            lambda _: (count, covered * (1 - 1e-9)),
            gap=1e-6,
        )
        return open_spare_sites(
            model, model.without_idle(self._minimise(program, stage, plan, budget)[0]), spare, budget
        )

    def _minimise(self, program: Program, stage: _Stage, best: Plan, budget: Budget) -> tuple[Plan, float]:
        """Best-first branch and bound. Returns the best plan and a bound on the stage's value."""
        serial = itertools.count()
        nodes: list[tuple[float, int, dict[int, int]]] = [(-math.inf, 0, {})]
        unresolved = math.inf
        while nodes and budget.left and nodes[0][0] < stage.value(best):
            floor, _, fixed = heapq.heappop(nodes)
            lower, upper = program.lower.copy(), np.ones(program.size)
            lower[list(fixed)] = upper[list(fixed)] = list(fixed.values())
            pairs = len(program.options)
            seconds = min(SLICE_SECONDS * (1 - 0.6 * pairs / MOST_PAIRS), budget.left if budget.timed else math.inf)
            options = {"time_limit": seconds, "mip_rel_gap": stage.gap, "presolve": pairs <= PRESOLVED_PAIRS}
            budget.spend(0.0)
            result = scipy.optimize.milp(
                stage.objective,
                constraints=program.constraints(*stage.limits(best)),
                integrality=program.integrality,
                bounds=scipy.optimize.Bounds(lower, upper),
                options=options if self._nodes is None else {**options, "node_limit": self._nodes},
            )
            budget.spend(
                steps.FINISHED_PROOF() if result.status in (OPTIMAL, INFEASIBLE) or self._nodes else SLICE_SECONDS
            )
            if result.status == INFEASIBLE:
                continue
            if result.x is not None:
                best = min(best, program.plan(result.x, budget), key=stage.value)
            if result.status == OPTIMAL:
                unresolved = min(unresolved, result.fun)
                continue
            if result.x is not None and result.get("mip_dual_bound") is not None:
                floor = max(floor, result.mip_dual_bound)
            variable = None if self._nodes else self._branching_variable(program, best, lower < upper)
            if variable is None:
                unresolved = min(unresolved, floor)
                continue
            for value in (1, 0):
                heapq.heappush(nodes, (floor, -next(serial), {**fixed, variable: value}))
        return best, min(stage.value(best), unresolved, nodes[0][0] if nodes else math.inf)

    def _branching_variable(self, program: Program, best: Plan, undecided: Floats) -> int | None:
        """A site of the best plan, or else the site that could serve most, or else the heaviest pair."""
        options, merits = program.options, program.covered.copy()
        top = options.capacities.max() * program.scale
        merits[: program.site_count] = options.capacities * program.scale + top * (
            1 + np.isin(options.sites, best.sites)
        )
        merits *= undecided * program.integrality
        return int(merits.argmax()) if merits.any() else None
