"""The genetic algorithm of Shariff, Moin and Omar, as published. docs/published-algorithm.md lists our choices."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import work
from ..allocation.network import Network
from ..arrays import Flags, Floats, Ints
from ..effort import Effort
from ..instance.instance import Instance
from ..instance.reach import ROUNDING
from ..plan import Plan
from ..settings import Settings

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
    def __init__(self, instance: Instance, settings: Settings, count: int, rng: np.random.Generator) -> None:
        self._instance = instance
        self._settings = settings
        self._rng = rng
        options = instance.options
        self._candidates = np.flatnonzero(options.is_new & (instance.most_served > 0))
        self._count = min(count, len(self._candidates))
        self._nodes = len(instance.reach.weights) if instance.is_limited.any() else 0
        self._penalty = settings.penalty or 0.0

    def generations(self, effort: Effort) -> Iterator[tuple[Ints, Plan]]:
        """The options and the plan of the best member, in each generation."""
        settings = self._settings
        rng = self._rng
        candidates = len(self._candidates)
        members: dict[int, Chromosome] = {}
        for _ in range(settings.population or POPULATION):
            member = self._born(rng.random(candidates) < 0.5, rng.permutation(self._nodes), effort)
            members[member.key] = member
            if not effort.left:
                break
        population = list(members.values())
        keys = set(members)
        generations = GENERATIONS if settings.generations is None and not effort.timed else settings.generations
        for generation in itertools.count():
            best = max(population, key=lambda member: member.rank)
            yield self.decode(best.bits, best.order, effort)
            if generation == generations or not effort.left:
                break
            self._breed(population, keys, effort)

    def _breed(self, population: list[Chromosome], keys: set[int], effort: Effort) -> None:
        rng = self._rng
        settings = self._settings
        fitness = np.array([member.rank[0] for member in population])
        picks = universal_sampling(fitness - fitness.min(), 2 * ((len(population) + 1) // 2), rng)
        parents = [population[member] for member in rng.permutation(picks)]
        for mother, father in zip(parents[::2], parents[1::2]):
            bits = (mother.bits, father.bits)
            orders = (mother.order, father.order)
            if rng.random() < settings.crossover_rate:
                bits = uniform_crossover(*bits, rng)
                positions = rng.random(self._nodes) < 0.5
                orders = order_based_crossover(*orders, positions), order_based_crossover(*orders[::-1], positions)
            for child_bits, order in zip(bits, orders):
                if rng.random() < settings.mutation_rate:
                    child_bits = flip_bit(child_bits, rng)
                if rng.random() < settings.mutation_rate:
                    order = insert_elsewhere(order, rng)
                replace_worst(population, keys, self._born(child_bits, order, effort))
                if not effort.left:
                    return

    def _born(self, bits: Flags, order: Ints, effort: Effort) -> Chromosome:
        problem = self._instance.problem
        opened = np.flatnonzero(bits)
        if len(opened) > self._count:
            bits = bits.copy()
            bits[self._rng.choice(opened, len(opened) - self._count, replace=False)] = False
        _, plan = self.decode(bits, order, effort)
        unassigned = np.count_nonzero(problem.weights) - np.count_nonzero(np.diff(plan.demand, prepend=-1))
        in_use = np.count_nonzero(~problem.existing[np.unique(plan.site)])
        return Chromosome(bits, order, (plan.covered - self._penalty * unassigned, -int(in_use)))

    def decode(self, bits: Flags, order: Ints, effort: Effort) -> tuple[Ints, Plan]:
        """Take the nodes in order, and send each to the nearest open facility in reach that has room."""
        instance = self._instance
        chosen = np.union1d(instance.options.compulsory, self._candidates[bits])
        network = Network.at(instance, chosen, instance.whole)
        effort.spend(work.SORT(len(network) + len(instance.reach.costs) / 25))
        amounts = network.nearest_if_fitting
        if amounts is None:
            amounts = _in_order(network, order, effort)
        sites = instance.options.site[chosen]
        demand, facility, amount = network.pairs(amounts)
        return chosen, Plan(sites, demand, sites[facility], amount, network.cost[amounts > 0])


def _in_order(network: Network, order: Ints, effort: Effort) -> Floats:
    by_distance = np.lexsort((network.cost, network.point))
    facilities = network.facility[by_distance].tolist()
    weights = network.weights.tolist()
    starts = [*network.starts.tolist(), len(network)]
    room = (network.capacities * (1 + ROUNDING * network.whole)).tolist()
    point_of = np.full(len(order), -1)
    point_of[network.demand] = np.arange(len(weights))
    points = point_of[order][point_of[order] >= 0]
    taken = [0.0] * len(network)
    for block in np.array_split(points, 1 + len(points) // POINTS_BETWEEN_REPORTS):
        for point in block.tolist():
            need = weights[point]
            for arc in range(starts[point], starts[point + 1]):
                spare = room[facilities[arc]]
                if need <= spare:
                    taken[arc] = need
                    room[facilities[arc]] = spare - need
                    break
                if not network.whole and spare > 1e-9 * need:
                    taken[arc] = spare
                    room[facilities[arc]] = 0.0
                    need -= spare
        effort.spend(work.SORT(5 * len(block)))
    amounts = np.zeros(len(network))
    amounts[by_distance] = taken
    return amounts
