"""Heat-bath annealing over options: a move lifts one facility, or none, and sets down any option, or none."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints
from ...budget import Budget
from ...effort import shares, steps
from ...model.case import Case
from ..hybrid.annealing import POOL
from .gauges import NOTHING, Floors, Gauge, Holdings, Loads
from .market import Market

OPTIONS_PER_MOVE = 2_000
"""A move weighs every option, and not only those nearby, as often as this average allows."""
FAR_WITH_TOLLS = 0.15
"""Where tolls stand for capacities, a far move looks better than it is, and must not crowd the near ones out."""
OPENINGS = 0.15
"""Moves that lift nothing, for each that lifts a facility."""
RATE_STEP, RATE_RANGE = 0.04, 50.0
"""Each sweep moves the rate of money by this share, towards where the budget is just spent."""
OVERSPENDING = 2.0
"""At the end of cooling, money beyond the budget costs this many rates more, and money within it nothing."""
STRICTNESS = (1.5, 8.0)
"""What a unit that a rule lacks weighs against a unit served, from the start of cooling to its end."""
CROWDING = (0.1, 1.0)
"""What each facility that is too near weighs, as a share of a typical loss. A ban would jam the plan as it starts."""
MOVES_PER_REFRESH = 200
QUENCH_SWEEPS, MOST_REPAIRS = 6, 60


class Annealer:
    """Among the `allowed` options. Money is charged at a `rate`, so that a plan may overspend on its way."""

    def __init__(
        self, case: Case, allowed: Ints, limit: float, level: float, prices: Floats | float, rng: np.random.Generator
    ) -> None:
        self._case, self._choices, self._rng = case, case.choices, rng
        choices = case.choices
        self._limit, self._count = limit * (1 + 1e-10), choices.count_within(limit)
        self._free = choices.only_counts or limit >= choices.most_spent
        """Whether a count holds the spending, with no rate."""
        self.gauge: Gauge = Market(case, rng) if case.problem.is_valued else Holdings(case, rng, prices)
        self._guards: list[Gauge] = [Loads(case, rng)] if case.min_load else []
        self._guards += [Floors(case, rng, level)] if level > 0 else []
        self._is_allowed = np.isin(np.arange(len(choices)), allowed)
        self._all = np.flatnonzero(self._is_allowed & ~choices.staying[choices.site])
        self._near: dict[int, Ints] = {}
        self._far_share = min(
            FAR_WITH_TOLLS if case.problem.is_valued and case.limited else 1.0,
            OPTIONS_PER_MOVE / max(len(self._all), 1),
        )
        self._gumbel = rng.gumbel(size=POOL + len(choices) + 1)
        self._held: dict[int, int] = {}
        self._taken, self._too_near = np.zeros(len(choices.staying)), np.zeros(len(choices.staying))
        self._crowding = math.inf
        self.spent, self._new_count = 0.0, 0
        self._dust = max(case.tolerance, 1e-300) / (float(choices.price.max(initial=0)) or 1.0)
        """The least rate, at which the cheaper of two equal options wins."""
        self.rate = self._within = self._beyond = self._dust
        self._strictness, self._seconds, self._since_refresh = STRICTNESS[0], 0.0, 0
        self._handicaps: Floats | None = None

    @property
    def picks(self) -> Ints:
        return np.array(sorted(self._held.values()), dtype=np.intp)

    def _account(self, budget: Budget) -> None:
        budget.spend(self._seconds + sum(gauge.take_seconds() for gauge in (self.gauge, *self._guards)))
        self._seconds = 0.0

    def _note(self, option: int, sign: int) -> None:
        if option != NOTHING:
            choices, site = self._choices, int(self._choices.site[option])
            self._held.update({site: option}) if sign > 0 else self._held.pop(site)
            self.spent += sign * choices.price[option]
            self._new_count += sign * choices.is_new[option]
            self._taken[site] += sign
            if choices.conflicts.nnz:
                starts = choices.conflicts.indptr
                self._too_near[choices.conflicts.indices[starts[site] : starts[site + 1]]] += sign

    def _lift(self, old: int) -> None:
        self._note(old, -1)
        for gauge in (self.gauge, *self._guards):
            gauge.lift(old)

    def _settle(self, old: int, new: int, least: float = -math.inf) -> None:
        new = new if self.gauge.settle(old, new, least) else old
        for guard in self._guards:
            guard.settle(old, new, -math.inf)
        self._note(new, 1)

    def become(self, picks: Ints, budget: Budget) -> None:
        leaving, coming = np.setdiff1d(self.picks, picks).tolist(), np.setdiff1d(picks, self.picks).tolist()
        for gauge in (self.gauge, *self._guards):
            gauge.adopt(leaving, coming)
        for option, sign in [*((old, -1) for old in leaving), *((new, 1) for new in coming)]:
            self._note(option, sign)
        self._account(budget)
        self.spent = self._choices.spent(self.picks)

    def construct(self, goal: float, budget: Budget) -> None:
        """From what must be open, always add what gains the most for its price."""
        self.become(self._choices.starts[:-1][self._choices.staying], budget)
        self.extend(goal, budget)

    def extend(self, goal: float, budget: Budget) -> None:
        choices = self._choices
        while len(self._all) and (
            len(self._held) < choices.total if choices.total is not None else self.gauge.worth() < goal
        ):
            self._lift(NOTHING)
            gains = self.gauge.gains(self._all) + self._by_rules(self._all)
            if choices.total is None:
                gains[(gains <= self._case.tolerance) | (self.spent + choices.price[self._all] > self._limit)] = -np.inf
                gains -= 0.0 if self._handicaps is None else self._handicaps[self._all]
                gains /= np.maximum(choices.price[self._all], 1e-9 * choices.price.max() or 1.0)
            else:
                gains[choices.is_new[self._all]] = -np.inf
            best = int(gains.argmax())
            if gains[best] == -np.inf:
                self._settle(NOTHING, NOTHING)
                break
            self._settle(NOTHING, int(self._all[best]))
            self.rate = max(float(gains[best]), self._dust)
            self._account(budget)

    def _by_rules(self, options: Ints) -> Floats:
        choices = self._choices
        sites = choices.site[options]
        scores = np.where(self._taken[sites] > 0, -np.inf, 0.0)
        if choices.conflicts.nnz:
            near = self._too_near[sites]
            scores[near > 0] -= self._crowding * near[near > 0]
        if self._new_count >= self._count:
            scores[choices.is_new[options]] = -np.inf
        for guard in self._guards:
            scores += self._strictness * self._case.unit * guard.gains(options)
        return scores

    def _options_near(self, site: int) -> Ints:
        if site not in self._near:
            choices, model = self._choices, self._case.model
            options = choices.at(np.array([site]))
            if not choices.staying[site]:
                rivals = np.union1d(site, model.by_point[model.points_of(site)].indices)
                options = choices.at(rivals[~choices.staying[rivals]])
                options = options[self._is_allowed[options] | (choices.site[options] == site)]
            self._near[site] = options
        return self._near[site]

    def _move(self, site: int, heat: float, offset: int, far: bool, luck: float) -> None:
        choices, old = self._choices, self._held.get(site, NOTHING)
        stays = old != NOTHING and choices.staying[site]
        options = (
            self._all if old == NOTHING or (far and not stays and self._is_allowed[old]) else self._options_near(site)
        )
        if not len(options) or (old == NOTHING and (choices.total is not None or self._new_count >= self._count)):
            return
        self._lift(old)
        extras, empty = self._by_rules(options), -self._within * self.spent
        spent = self.spent + choices.price[options]
        extras -= self._within * spent
        if not self._free:
            extras -= self._beyond * np.maximum(spent - self._limit, 0.0)
            empty -= self._beyond * max(self.spent - self._limit, 0.0)
        if heat:
            extras += heat * self._gumbel[offset : offset + len(options)]
            empty += heat * self._gumbel[offset + len(options)] * (not self._free)
        if self._handicaps is not None:
            extras -= self._handicaps[options]
        scores = self.gauge.gains(options) + extras
        best = int(scores.argmax())
        new, extra, had = (
            int(options[best]),
            extras[best],
            empty if old == NOTHING else extras[options.searchsorted(old)],
        )
        if not stays and choices.total is None and empty >= scores[best]:
            new, extra = NOTHING, empty
        elif scores[best] == -np.inf:
            new = old
        self._settle(old, new, heat * math.log(luck + 1e-300) if new == old else had - extra)
        self._seconds += steps.CHOOSE_OPTION(options=len(options) * (2 + len(self._guards)))

    def _sweep(self, heat: float, budget: Budget, among: Ints | None = None) -> Iterator[None]:
        """One move of each facility, and some openings. It pauses every few moves."""
        sites = list(self._held) if among is None else [site for site in self._held if among[site]]
        sites += [NOTHING] * (
            0 if self._free and self._new_count >= self._count else math.ceil(OPENINGS * len(sites) + 0.1)
        )
        draws = self._rng.random((len(sites), 3)).tolist()
        for turn, (site, (offset, reach, luck)) in enumerate(zip(self._rng.permutation(sites).tolist(), draws)):
            self._move(site, heat, int(offset * POOL), reach < self._far_share, luck)
            if turn % 16 == 15:
                self._account(budget)
                yield
        self._seconds += steps.DRAW_MOVES()
        self._since_refresh += len(sites)
        if self._case.limited and self._since_refresh >= max(MOVES_PER_REFRESH, 2 * len(sites)):
            self.gauge.refresh()
            self._since_refresh = 0
        self._account(budget)
        yield

    def _is_crowded(self) -> bool:
        return bool(self._choices.conflicts.nnz and self._too_near @ self._taken)

    def cool(self, scale: float, hot: float, cold: float, goal: float, budget: Budget, handicaps: Floats) -> None:
        """Temperatures are shares of the `scale`. An option's handicap counts against it at first, and fades away."""
        budget, first_rate = budget.share(shares.COOLING), self.rate
        while budget.left:
            used = budget.used
            self._handicaps = handicaps * (1 - used)
            self._crowding = scale * CROWDING[0] * (CROWDING[1] / CROWDING[0]) ** used
            self._strictness = STRICTNESS[0] * (STRICTNESS[1] / STRICTNESS[0]) ** used
            if not self._free:
                firm = 0.05 + 0.95 * used**2
                self._within = max(self.rate * (1 - firm), self._dust)
                self._beyond = self.rate * firm * (1 + OVERSPENDING)
            for _ in self._sweep(scale * hot * (cold / hot) ** used, budget):
                if not budget.left:
                    break
            if self.gauge.worth() >= goal and self.spent <= self._limit and not (self._guards or self._is_crowded()):
                break
            rate = self.rate * math.exp(RATE_STEP if self.spent > self._limit else -RATE_STEP * (1 - used))
            self.rate = min(max(rate, first_rate / RATE_RANGE), first_rate * RATE_RANGE)
        self._handicaps = None

    def quench(self, budget: Budget, strictness: float = STRICTNESS[1], sweeps: int = QUENCH_SWEEPS) -> None:
        """Restore the spacing, come within the budget by ever dearer overspending, and then take only what gains."""
        self._within, self._beyond, self._strictness = self._dust, self.rate, strictness
        self._crowding = math.inf
        if self._is_crowded():
            for _ in self._sweep(0.0, budget):
                if not self._is_crowded():
                    break
        for repair in range(MOST_REPAIRS):
            if self.spent <= self._limit and self._new_count <= self._count:
                break
            for _ in self._sweep(0.0, budget):
                if self.spent <= self._limit:
                    break
            self._beyond *= 1.1 if budget.left and repair < MOST_REPAIRS / 2 else 4.0
        self._beyond = 1e18 * self._dust
        for _ in range(sweeps):
            before = self.gauge.worth(), self.spent
            for _ in self._sweep(0.0, budget):
                if not budget.left:
                    return
            if abs(self.gauge.worth() - before[0]) <= self._case.tolerance and self.spent == before[1]:
                break

    def typical_loss(self) -> float:
        """What lifting one facility loses, which is the scale of the temperatures."""
        losses = []
        for option in self.picks[:: 1 + len(self._held) // 30].tolist():
            self.gauge.lift(option)
            losses.append(float(self.gauge.gains(np.array([option]))[0]))
            self.gauge.settle(option, option, 0.0)
        return max(float(np.mean(losses or [0.0])), 1e-6 * self.gauge.worth(), self._case.tolerance, 1e-300)
