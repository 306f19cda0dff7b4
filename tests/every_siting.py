"""A small seeded run on a road or on terrain, and every plan that it allows. It shares no code with the plugin."""

import itertools
import math
from functools import cache

import numpy as np
from scipy.optimize import linprog
from terrains import raster_writer

from helpers import layer

ORIGIN = 500_000
SCALE = 0.9996
"""Of the map on its central meridian. Roads are measured on the ground."""
POINTS, CANDIDATES = 6, 5


class SmallRun:
    """A plan is a sorted tuple of (site, capacity, price). The existing sites follow the candidates."""

    def __init__(self, algorithm, seed):
        self.algorithm = algorithm
        self.rng = rng = np.random.default_rng(seed)
        self.is_median = algorithm == "median"
        old = 3 if algorithm in ("reorganise", "evaluate") else int(rng.integers(3))
        self.old = list(range(CANDIDATES, CANDIDATES + old))
        self.names = [f"S{site}" for site in range(CANDIDATES + old)]
        self.site_x = rng.choice(75, len(self.names), replace=False) * 20.0
        self.point_x = rng.choice(75, POINTS, replace=False) * 20.0 + 3
        self.weights = rng.integers(1, 40, POINTS).astype(float)
        room = (45, 110) if self.is_median else (20, 70)
        self.capacities = rng.integers(*room, len(self.names)) * (1.0 if self.chance(0.65) else np.inf)
        self.prices = rng.integers(0, 4, len(self.names)) * float(algorithm == "invest")
        self.later = rng.integers(1, 60, POINTS).astype(float)
        self.priorities = rng.integers(1, 4, POINTS).astype(float)
        self.given = self._settings()
        self.barrier_x = math.inf
        self.scenarios = self._scenarios()
        # On terrain a trip is a few metres off, and a barrier takes the whole of its cells.
        is_clear = np.abs(np.append(self.point_x, self.site_x) - self.barrier_x).min() > 12
        self.on_terrain = self.chance(0.4) and is_clear and not self.is_median and "DECAY" not in self.given
        self.allocate = cache(self._allocate)

    def chance(self, share):
        return bool(self.rng.random() < share)

    def _settings(self):
        rng = self.rng
        algorithm = self.algorithm
        given = {"SPLIT_DEMAND": self.chance(0.5)}
        if not self.is_median:
            given["CUTOFF"] = int(rng.integers(6, 20)) * 20 + 10
        if algorithm in ("solve", "median", "curve") or (algorithm == "invest" and self.chance(0.4)):
            given["NEW_FACILITIES"] = int(rng.integers(2, 4))
        if algorithm == "fewest" or (algorithm == "invest" and self.chance(0.35)):
            given["TARGET_PERCENT"] = int(rng.integers(30, 75))
        elif algorithm == "invest":
            given["BUDGET"] = int(rng.integers(9, 20))
        if algorithm == "invest":
            given["SIZES"] = ["small", 20, 4, "large", 45, 7]
            given["EXPANSIONS"] = ["wing", 25, 3] if len(self.old) == 1 and np.isfinite(self.capacities[0]) else None
        if algorithm == "reorganise":
            given.update(CLOSE_FACILITIES=int(rng.integers(2)), MOVE_FACILITIES=int(rng.integers(1, 3)))
        options = {}
        if algorithm != "evaluate":
            options.update(MUST_OPEN=("id = 'S0'", 0.4), NEVER_OPEN=("id = 'S1'", 0.4))
        if self.old:
            options["MUST_CLOSE"] = (f"id = 'S{CANDIDATES}'", 0.4)
        if algorithm in ("solve", "fewest", "invest", "reorganise"):
            options.update(MIN_LOAD=(15, 0.2), MIN_SPACING=(110, 0.2), DISTRICT_MIN_PERCENT=(25, 0.2))
        if algorithm in ("solve", "evaluate", "invest", "reorganise") and "TARGET_PERCENT" not in given:
            options.update(DEMAND_PRIORITY=("priority", 0.25), DECAY=(1, 0.25))
        given.update({name: value for name, (value, share) in options.items() if self.chance(share)})
        return given

    def _scenarios(self):
        """The weights and the costs of each."""
        costs = np.abs(self.point_x[:, None] - self.site_x) / SCALE
        found = [(self.weights, costs)]
        if self.algorithm in ("median", "curve") or self.chance(0.4):
            return found
        self.given["SCENARIO_RULE"] = int(self.chance(0.5))
        if self.chance(0.7):
            self.given["SCENARIO_WEIGHTS"] = ["later"]
            found.append((self.later, costs))
        if len(found) == 1 or self.chance(0.5):
            self.barrier_x = x = int(self.rng.integers(15, 60)) * 20 + 11
            line = f"LINESTRING({ORIGIN + x} -50, {ORIGIN + x} 50)"
            self.given["SCENARIO_BARRIERS"] = layer("LineString", "", [(line,)])
            found.append((self.weights, np.where((self.point_x[:, None] < x) == (self.site_x < x), costs, np.inf)))
        return found

    def parameters(self, folder):
        def sites(numbers):
            capacities = [float(each) if np.isfinite(each) else None for each in self.capacities]
            rows = [((ORIGIN + self.site_x[n], 0), self.names[n], capacities[n], int(self.prices[n])) for n in numbers]
            return layer("Point", "id:string cap:double land:double", rows)

        columns = zip(self.point_x, self.weights.tolist(), self.later.tolist(), self.priorities.tolist(), "ababab")
        people = [((ORIGIN + x, 0), *rest) for x, *rest in columns]
        road = f"LINESTRING({', '.join(f'{ORIGIN + x} 0' for x in range(-20, 1540))})"
        has_capacities = np.isfinite(self.capacities[0])
        parameters = {
            "DEMAND": layer("Point", "w:double later:double priority:double part:string", people),
            "DEMAND_WEIGHT": "w",
            "DEMAND_DISTRICT": "part" if "DISTRICT_MIN_PERCENT" in self.given else None,
            "CANDIDATES": sites(range(CANDIDATES)),
            "CANDIDATE_ID": "id",
            "CANDIDATE_CAPACITY": "cap" if has_capacities else None,
            "CANDIDATE_PRICE": "land",
            "TRAVEL": 2,
            "NETWORK": layer("LineString", "", [(road,)]),
        }
        if self.on_terrain:
            friction = raster_writer(folder)(np.ones((1, 400)), (ORIGIN - 22, 4, 0, 2, 0, -4))
            parameters.update(TRAVEL=4, FRICTION=friction, NETWORK=None)
        if self.old:
            parameters.update(EXISTING=sites(self.old), EXISTING_ID="id")
            parameters["EXISTING_CAPACITY"] = "cap" if has_capacities else None
        return {**parameters, **self.given}

    def options(self, site):
        capacity = self.capacities[site]
        if site in self.old:
            return [(site, capacity, 0), *([(site, capacity + 25, 3)] if self.given.get("EXPANSIONS") else [])]
        if "SIZES" not in self.given:
            return [(site, capacity, 0)]
        return [(site, size, price + self.prices[site]) for size, price in ((20, 4), (45, 7)) if size <= capacity]

    def new(self, plan):
        return [site for site, _, _ in plan if site < CANDIDATES]

    def outlay(self, plan):
        return sum(price for _, _, price in plan) if self.algorithm == "invest" else len(self.new(plan))

    def _may_open(self, new, old):
        given = self.given
        closed = len(self.old) - len(old)
        must_close = "MUST_CLOSE" in given
        spacings = [abs(self.site_x[a] - self.site_x[b]) for a in new for b in (*new, *old) if a != b]
        if self.algorithm == "reorganise":
            counts_fit = len(new) <= given["MOVE_FACILITIES"] and closed == given["CLOSE_FACILITIES"] + len(new)
        else:
            most = 0 if self.algorithm == "evaluate" else given.get("NEW_FACILITIES", CANDIDATES)
            counts_fit = len(new) <= most and closed == must_close
        return (
            counts_fit
            and not (must_close and CANDIDATES in old)
            and ("MUST_OPEN" not in given or 0 in new)
            and ("NEVER_OPEN" not in given or 1 not in new)
            and min(spacings, default=math.inf) >= given.get("MIN_SPACING", 0)
        )

    def plans(self):
        """All that keep the rules on the choice of sites."""

        def subsets(sites):
            return [each for count in range(len(sites) + 1) for each in itertools.combinations(sites, count)]

        chosen = [
            new + old for new in subsets(range(CANDIDATES)) for old in subsets(self.old) if self._may_open(new, old)
        ]
        plans = [plan for sites in chosen for plan in itertools.product(*map(self.options, sites))]
        return [plan for plan in plans if self.outlay(plan) <= self.given.get("BUDGET", math.inf)]

    def _allocate(self, plan, scenario, ruled, plain=False):
        """The most that can be served, or the least travel negated; minus infinity if the rules cannot be kept."""
        given = self.given
        weights, costs = self.scenarios[scenario]
        sites = np.array([site for site, _, _ in plan], dtype=int)
        point, place = np.nonzero(costs[:, sites] <= given.get("CUTOFF", 1e9))
        cost = costs[point, sites[place]]
        worth = np.ones(len(point))
        if not plain:
            worth = -cost if self.is_median else 1 - cost / given["CUTOFF"] * ("DECAY" in given)
            worth = worth * (self.priorities[point] if "DEMAND_PRIORITY" in given else 1)
        of_point = 1.0 * (point == np.arange(POINTS)[:, None])
        of_site = 1.0 * (place == np.arange(len(sites))[:, None])
        limits = [*zip(of_point, weights), *((row, min(room, 1e6)) for row, (_, room, _) in zip(of_site, plan))]
        if self.is_median and not plain:
            limits += zip(-of_point, -weights)
        if ruled and "MIN_LOAD" in given:
            limits += [(-row, -given["MIN_LOAD"]) for row in of_site[sites < CANDIDATES]]
        if ruled and "DISTRICT_MIN_PERCENT" in given:
            share = given["DISTRICT_MIN_PERCENT"] / 100
            limits += [(-of_point[part::2].sum(axis=0), -share * weights[part::2].sum()) for part in range(2)]
        rows, most = map(np.array, zip(*limits))
        if given["SPLIT_DEMAND"] and len(point):
            found = linprog(-worth, rows, most, method="highs")
            return -found.fun if found.success else -math.inf
        choices = np.array(list(itertools.product(*([-1, *np.flatnonzero(point == each)] for each in range(POINTS)))))
        amounts = (choices[:, point] == np.arange(len(point))) * weights[point]
        return (amounts @ worth)[(amounts @ rows.T <= most + 1e-9).all(axis=1)].max(initial=-math.inf)

    def share(self, plan, scenario, ruled):
        full = self.scenarios[scenario][0] @ (self.priorities if "DEMAND_PRIORITY" in self.given else np.ones(POINTS))
        return 100 * self.allocate(plan, scenario, ruled) / full

    def shares(self, plan):
        return [self.share(plan, scenario, not scenario) for scenario in range(len(self.scenarios))]

    def value(self, plan):
        """In the plan's own measure. More is better."""
        if len(self.scenarios) == 1:
            return self.allocate(plan, 0, True)
        return (min if self.given["SCENARIO_RULE"] else np.mean)(self.shares(plan))
