"""The genetic algorithm of Shariff, Moin and Omar, as published. docs/published-algorithm.md lists our choices."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from ...allocation.options import Options
from ...arrays import Flags, Floats, Ints
from ...budget import Budget
from ...effort import steps
from ...model.model import ROUNDING, Model
from ...plan import Plan
from ...settings import Settings

POPULATION = 50
GENERATIONS = 200
POINTS_BETWEEN_REPORTS = 20_000


def universal_sampling(fitness: Floats, count: int, rng: np.random.Generator) -> Ints:
    """`count` evenly spaced pointers over a wheel whose slices are as wide as the fitness."""
    wheel = np.cumsum(fitness if fitness.any() else np.ones(len(fitness)))
    pointers = (rng.random() + np.arange(count)) * wheel[-1] / count
    return np.minimum(wheel.searchsorted(pointers, "right"), len(wheel) - 1)


def uniform_crossover(first: Flags, second: Flags, rng: np.random.Generator) -> tuple[Flags, Flags]:
    swap = rng.random(len(first)) < 0.5
    return np.where(swap, second, first), np.where(swap, first, second)


def order_based_crossover(first: Ints, second: Ints, positions: Flags) -> Ints:
    """Syswerda's operator: `first`, with the nodes that `second` has at `positions` put in the order of `second`."""
    picked = np.zeros(len(first), dtype=bool)
    picked[second[positions]] = True
    child = first.copy()
    child[picked[first]] = second[positions]
    return child


def flip_bit(bits: Flags, rng: np.random.Generator) -> Flags:
    return bits ^ (np.arange(len(bits)) == rng.integers(max(len(bits), 1)))


def insert_elsewhere(order: Ints, rng: np.random.Generator) -> Ints:
    if len(order) < 2:
        return order
    origin, destination = rng.choice(len(order), 2, replace=False)
    return np.insert(np.delete(order, origin), destination, order[origin])


@dataclass(frozen=True, eq=False)
class Chromosome:
    bits: Flags
    """One for each candidate."""
    order: Ints
    """A permutation of the demand nodes. It is empty where no capacity can bind."""
    rank: tuple[float, int]
    """The fitness, and then the number of new facilities in use, negated."""

    @property
    def key(self) -> int:
        return hash((self.bits.tobytes(), self.order.tobytes()))


def replace_worst(population: list[Chromosome], keys: set[int], child: Chromosome) -> None:
    """Incremental replacement: a child takes the place of the worst member if it is better and no duplicate."""
    worst = min(range(len(population)), key=lambda member: population[member].rank)
    if child.rank > population[worst].rank and child.key not in keys:
        keys.discard(population[worst].key)
        keys.add(child.key)
        population[worst] = child


class PublishedAlgorithm:
    def __init__(self, model: Model, settings: Settings, count: int, rng: np.random.Generator) -> None:
        self._model, self._settings, self._rng = model, settings, rng
        self._count = min(count, len(model.candidates))
        self._nodes = len(model.weights) if model.limited.any() else 0
        self._penalty = settings.penalty or 0.0

    def run(self, goal: float, budget: Budget) -> Plan:
        settings, rng, candidates = self._settings, self._rng, len(self._model.candidates)
        members: dict[int, Chromosome] = {}
        for _ in range(settings.population or POPULATION):
            founder = self._born(rng.random(candidates) < 0.5, rng.permutation(self._nodes), budget)
            members[founder.key] = founder
            if not budget.left:
                break
        population, keys = list(members.values()), set(members)
        generations = GENERATIONS if settings.generations is None and not budget.timed else settings.generations
        for generation in itertools.count():
            best = max(population, key=lambda member: member.rank)
            plan = self.decode(best.bits, best.order, budget)
            budget.record(plan.covered)
            if generation == generations or not budget.left or plan.covered >= goal - self._model.tolerance:
                break
            self._breed(population, keys, budget)
        return plan

    def _breed(self, population: list[Chromosome], keys: set[int], budget: Budget) -> None:
        rng, settings = self._rng, self._settings
        fitness = np.array([member.rank[0] for member in population])
        picks = universal_sampling(fitness - fitness.min(), 2 * ((len(population) + 1) // 2), rng)
        parents = [population[member] for member in rng.permutation(picks)]
        for mother, father in zip(parents[::2], parents[1::2]):
            bits, orders = (mother.bits, father.bits), (mother.order, father.order)
            if rng.random() < settings.crossover_rate:
                bits, positions = uniform_crossover(*bits, rng), rng.random(self._nodes) < 0.5
                orders = order_based_crossover(*orders, positions), order_based_crossover(*orders[::-1], positions)
            for child_bits, order in zip(bits, orders):
                if rng.random() < settings.mutation_rate:
                    child_bits = flip_bit(child_bits, rng)
                if rng.random() < settings.mutation_rate:
                    order = insert_elsewhere(order, rng)
                replace_worst(population, keys, self._born(child_bits, order, budget))
                if not budget.left:
                    return

    def _born(self, bits: Flags, order: Ints, budget: Budget) -> Chromosome:
        model, opened = self._model, np.flatnonzero(bits)
        if len(opened) > self._count:
            bits = bits.copy()
            bits[self._rng.choice(opened, len(opened) - self._count, replace=False)] = False
        plan = self.decode(bits, order, budget)
        unassigned = np.count_nonzero(model.problem.weights) - np.count_nonzero(np.diff(plan.demand, prepend=-1))
        in_use = np.count_nonzero(~model.problem.existing[np.unique(plan.site)])
        return Chromosome(bits, order, (plan.covered - self._penalty * unassigned, -int(in_use)))

    def decode(self, bits: Flags, order: Ints, budget: Budget) -> Plan:
        """Take the nodes in order, and send each to the nearest open facility in reach that has room."""
        model = self._model
        options = Options(model, np.concatenate([model.existing, model.candidates[bits]]))
        budget.spend(steps.DECODE(pairs=len(model.costs), options=len(options)))
        nearest = options.nearest_if_fitting()
        if nearest is not None:
            return options.plan(nearest)
        by_distance = np.lexsort((options.cost, options.point))
        facilities, weights = options.facility[by_distance].tolist(), options.weights.tolist()
        starts, room = (
            [*options.starts.tolist(), len(options)],
            (options.capacities * (1 + ROUNDING * model.whole)).tolist(),
        )
        point_of = np.full(len(order), -1)
        point_of[options.demand] = np.arange(len(weights))
        points, taken = point_of[order][point_of[order] >= 0], [0.0] * len(options)
        for block in np.array_split(points, 1 + len(points) // POINTS_BETWEEN_REPORTS):
            for point in block.tolist():
                need = weights[point]
                for pair in range(starts[point], starts[point + 1]):
                    spare = room[facilities[pair]]
                    if need <= spare:
                        taken[pair], room[facilities[pair]] = need, spare - need
                        break
                    if not model.whole and spare > 1e-9 * need:
                        taken[pair], room[facilities[pair]], need = spare, 0.0, need - spare
            budget.spend(steps.ASSIGN_IN_ORDER(points=len(block)))
        amounts = np.zeros(len(options))
        amounts[by_distance] = taken
        return options.plan(amounts)
