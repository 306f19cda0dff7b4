"""Backup and market share, through their algorithms, against every possible plan. It shares no code with them."""

import itertools
import math
import os
from collections import Counter

import numpy as np
import pytest

from helpers import layer, run

SEEDS = range(int(os.environ.get("CMCLP_SEEDS", "4")))


def scattered(rng, prefix, count, values):
    """By id: a place, and its weight, units or appeal."""
    return {f"{prefix}{n}": (tuple(rng.uniform(0, 1000, 2)), float(rng.choice(values))) for n in range(count)}


def as_layer(features):
    rows = [((500_000 + x, y), name, value) for name, ((x, y), value) in features.items()]
    return layer("Point", "id:string n:double", rows) if rows else None


class Town:
    """A plan is a Counter of the new units at each candidate."""

    def __init__(self, seed, figure, values):
        self.rng = rng = np.random.default_rng(seed)
        self.people = scattered(rng, "d", 12, [0, 1, 7, 20.5, 90])
        self.candidates = scattered(rng, "c", 6, values)
        self.existing = scattered(rng, "e", int(rng.integers(0, 4)), values)
        self.count = int(rng.integers(1, 4))
        self.must, self.never = ([name] * (rng.random() < 0.4) for name in ("c0", "c1"))
        self.closed = list(self.existing)[:1] * (rng.random() < 0.4)
        self.staying = [name for name in self.existing if name not in self.closed]
        pins = {"MUST_OPEN": self.must, "NEVER_OPEN": self.never, "MUST_CLOSE": self.closed}
        self.given = {
            "DEMAND": as_layer(self.people),
            "DEMAND_WEIGHT": "n",
            "CANDIDATES": as_layer(self.candidates),
            "CANDIDATE_ID": "id",
            **({"EXISTING": as_layer(self.existing), "EXISTING_ID": "id", figure: "n"} if self.existing else {}),
            **{pin: f"id = '{names[0]}'" for pin, names in pins.items() if names},
            "TRAVEL": 1,
            "NEW_FACILITIES": self.count,
            "RATE_LOSSES": True,
            "SCORES": "memory:",
        }

    def plans(self, most_per_site, count):
        allowed = [name for name in self.candidates if name not in self.never]
        for size in range(count + 1):
            for plan in map(Counter, itertools.combinations_with_replacement(allowed, size)):
                if max(plan.values(), default=0) <= most_per_site and all(name in plan for name in self.must):
                    yield plan

    def check(self, result, plan, value, plans, numbers):
        """`value` takes a plan and the existing facilities that are open."""
        worth = value(plan, self.staying)
        best = max(value(each, self.staying) for each in plans)
        today = value(Counter(), self.existing)
        found, bound = (result[name] for name in numbers)
        assert plan in plans and bound >= best - 1e-9
        assert (found, worth, result["BASELINE_DEMAND"], result["GAIN"]) == pytest.approx(
            (best, best, today, best - today), abs=1e-7
        )
        if plan:
            assert sum(filter(None, result.column("FACILITIES", "step_gain"))) == pytest.approx(best - today, abs=1e-7)
        for row in result.rows("FACILITIES"):
            others = [name for name in self.staying if name != row["site_id"]]
            without = value(Counter({**plan, row["site_id"]: 0}) + Counter(), others)
            assert row["if_lost"] == pytest.approx(worth - without, abs=1e-7)
        scores = result.rows("SCORES")
        assert {row["site_id"] for row in scores} == self.candidates.keys() - plan.keys()
        for row in scores:
            more = plan + Counter([row["site_id"]])
            assert row["add_gain"] == pytest.approx(value(more, self.staying) - worth, abs=1e-7)
            swaps = {out: value(more - Counter([out]), self.staying) - worth for out in plan - Counter(self.must)}
            if swaps and row["site_id"] not in self.never:
                assert [row["swap_gain"], swaps[row["swap_for"]]] == pytest.approx([max(swaps.values())] * 2, abs=1e-7)
            if with_it := [value(each, self.staying) for each in plans if row["site_id"] in each]:
                assert row["best_with"] >= max(with_it) - 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_backup(seed):
    town = Town(seed, "EXISTING_UNITS", [0, 1, 1, 2])
    needed, most = town.rng.integers(1, 4, 2).tolist()
    first = float(town.rng.uniform(200, 500))
    busy = float(town.rng.choice([0, 0.3, 0.8])) if seed % 2 else None
    wider = first * float(town.rng.choice([1, 1.6])) if busy is None else first

    def trips(place, plan, existing):
        stations = [(town.candidates[name][0], units) for name, units in plan.items()]
        stations += [town.existing[name] for name in existing]
        return sorted(math.dist(place, at) for at, units in stations for _ in range(int(units)))

    def value(plan, existing):
        total = 0.0
        for place, weight in town.people.values():
            near, in_all = (sum(trip <= limit for trip in trips(place, plan, existing)) for limit in (first, wider))
            total += weight * (near > 0 and in_all >= needed) if busy is None else weight * (1 - busy**near)
        return total

    standard = {"BACKUP_COUNT": needed, "BACKUP_CUTOFF": wider}
    if busy is not None:
        standard = {"OBJECTIVE": 1, "BUSY_PERCENT": 100 * busy}
    result = run("backup", town.given, CUTOFF=first, MAX_PER_SITE=most, **standard)
    plan = Counter({row["site_id"]: row["units"] for row in result.rows("FACILITIES") if row["kind"] == "new"})
    plans = list(town.plans(most, town.count))
    town.check(result, plan, value, plans, ("BACKED_DEMAND" if busy is None else "EXPECTED_DEMAND", "BACKUP_BOUND"))

    for row, (place, _) in zip(result.rows("ASSIGNMENT"), town.people.values()):
        near = [trip for trip in trips(place, plan, town.staying) if trip <= wider]
        assert row["in_reach"] == sum(trip <= first for trip in near)
        assert row["next_cost"] == (pytest.approx(near[1]) if near[1:] else None)
    if busy is None:
        equals = [each for each in plans if value(each, town.staying) >= result["BACKED_DEMAND"] - 1e-9]
        covers = (
            sum(weight for at, weight in town.people.values() if min([*trips(at, each, town.staying), 1e9]) <= first)
            for each in equals
        )
        assert result["COVERED_DEMAND"] == pytest.approx(max(covers))


DECAYS = [
    ({"DECAY_START": 50, "DECAY_POWER": 2}, lambda trip: max(trip / 50, 1) ** -2),
    ({"DECAY": 3, "DECAY_HALF": 200, "CUTOFF": 400}, lambda trip: 0.5 ** (trip / 200) ** 2 * (trip <= 400)),
    ({"DECAY": 5, "DECAY_STEPS": [200, 1, 450, 0.3]}, lambda trip: 1 if trip <= 200 else 0.3 * (trip <= 450)),
    ({}, lambda trip: 1 / trip),
    ({"DECAY": 1, "CUTOFF": 500}, lambda trip: max(1 - trip / 500, 0)),
]


@pytest.mark.parametrize("seed", SEEDS)
def test_market(seed):
    town = Town(seed, "EXISTING_APPEAL", [0, 0.5, 1, 3])
    rivals = scattered(town.rng, "r", int(town.rng.integers(1, 4)), [0, 1, 2, 4])
    settings, decay = DECAYS[seed % len(DECAYS)]
    sites = {**town.candidates, **town.existing, **rivals}

    def split(ours):
        amounts = Counter()
        for place, weight in town.people.values():
            pulls = {name: sites[name][1] * decay(math.dist(place, sites[name][0])) for name in [*ours, *rivals]}
            amounts.update({name: weight * pull / sum(pulls.values()) for name, pull in pulls.items() if pull})
        return amounts

    def value(plan, existing):
        return sum(amount for name, amount in split([*plan, *existing]).items() if name not in rivals)

    given = {**town.given, **settings, "COMPETITORS": as_layer(rivals), "COMPETITOR_ID": "id", "RIVALS": "memory:"}
    given.update(CANDIDATE_APPEAL="n", COMPETITOR_APPEAL="n")
    result = run("market", given)
    new = [row for row in result.rows("FACILITIES") if row["kind"] == "new"]
    plan = Counter(row["site_id"] for row in new)
    town.check(result, plan, value, list(town.plans(1, town.count)), ("CAPTURED", "CAPTURE_BOUND"))

    before = split(town.existing)
    after = split([*plan, *town.staying])
    for row in result.rows("FACILITIES") + result.rows("RIVALS"):
        assert (row["before"], row["captured"]) == pytest.approx((before[row["site_id"]], after[row["site_id"]]))
    for row in new:
        assert row["from_rival"] + row["from_own"] + row["from_none"] == pytest.approx(row["captured"])
    if not town.closed:
        lost = [sum(before[name] - after[name] for name in names) for names in (rivals, town.existing)]
        assert [sum(row[field] for row in new) for field in ("from_rival", "from_own")] == pytest.approx(lost, abs=1e-7)

    total = sum(weight for _, weight in town.people.values())
    wanted = 0.97 * result["CAPTURED"]
    fewest = min(len(each) for each in town.plans(1, town.count) if value(each, town.staying) >= wanted)
    target = run("market", given, NEW_FACILITIES=None, TARGET_PERCENT=100 * wanted / total, SCORES=None)
    assert target["TARGET_MET"] and target["LOWER_BOUND"] <= target["NEW_COUNT"] == fewest
