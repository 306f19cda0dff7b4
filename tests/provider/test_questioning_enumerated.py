"""Pins, scores, alternatives, losses and scenarios in combination, against every plan of a small run."""

import math

import pytest
from every_siting import SCALE, SmallRun

from helpers import run

BEYOND = 150


def close(value):
    return pytest.approx(value, rel=1e-5, abs=1e-3)


def at_least(value, least):
    return value >= least or value == close(least)


class Checked:
    def __init__(self, small):
        self.small = small
        self.plans = [plan for plan in small.plans() if small.value(plan) > -math.inf]
        self.target = small.given.get("TARGET_PERCENT")
        self.sign = -1 if small.is_median else 1

    def meeting(self, plans):
        """The plans among which the best is chosen: with a target, the cheapest that meet it."""
        if self.target is None:
            return plans
        plans = [plan for plan in plans if min(self.small.shares(plan)) >= self.target - 1e-9]
        least = min(map(self.small.outlay, plans), default=0)
        return [plan for plan in plans if self.small.outlay(plan) == least]

    def run(self, folder):
        small = self.small
        asked = {"RATE_LOSSES": True, "SCORES": "memory:", "SCENARIOS": "memory:", "ALTERNATIVES": "memory:"}
        asked.update(ALTERNATIVE_COUNT=2, MIN_DIFFERENT=1, DIFFERENT_BEYOND=BEYOND, LINES=None, COVERAGE=None)
        self.result = run(small.algorithm, small.parameters(folder), **asked)
        assert "could not" not in self.result.warnings
        if small.algorithm == "curve":
            row = self.result.rows("CURVE")[-1]
            new = sorted(small.names.index(name) for name in filter(None, (row["sites"] or "").split(";")))
            (self.plan,) = [plan for plan in self.plans if small.new(plan) == new]
        else:
            rows = self.result.rows("FACILITIES")
            self.sites = [small.names.index(row["site_id"]) for row in rows]
            built = [(site, row["capacity"] or math.inf, row.get("price") or 0) for site, row in zip(self.sites, rows)]
            self.plan = tuple(sorted(built))
        self.within = self.plans
        if self.target is not None:
            self.within = [plan for plan in self.plans if small.outlay(plan) <= small.outlay(self.plan)]

    def main_plan(self):
        small = self.small
        rivals = self.meeting(self.plans)
        best = max(map(small.value, rivals))
        assert self.plan in rivals and small.value(self.plan) == close(best)
        if len(small.scenarios) > 1:
            assert self.result["SCENARIO_PERCENT"] == close(best) and at_least(self.result["SCENARIO_BOUND"], best)

    def scenarios(self):
        small = self.small
        for number, row in enumerate(self.result.rows("SCENARIOS")):
            assert row["pct_alone"] >= row["pct"] and row["demand"] == small.scenarios[number][0].sum()
            if not {"DECAY", "DEMAND_PRIORITY"} & set(small.given):
                assert row["pct"] == close(small.shares(self.plan)[number])
                most = small.outlay(self.plan) if self.target else math.inf
                rivals = [plan for plan in small.plans() if small.outlay(plan) <= most]
                assert row["pct_alone"] == close(max(small.share(plan, number, not number) for plan in rivals))

    def scores(self):
        small = self.small
        rows = {small.names.index(row["site_id"]): row for row in self.result.rows("SCORES")}
        assert sorted([*rows, *small.new(self.plan)]) == list(range(5))
        own = small.value(self.plan)
        for site, row in rows.items():
            with_it = [plan for plan in self.within if site in small.new(plan)]
            if with_it:
                assert at_least(self.sign * row["best_with"], max(map(small.value, with_it)))
            if not row["exact"]:
                assert row["barred"] == "min_load" or not small.given["SPLIT_DEMAND"]
                continue
            if small.options(site) and row["barred"] != "min_load":
                added = small.value(tuple(sorted([*self.plan, small.options(site)[-1]])))
                assert added == -math.inf or row["add_gain"] == close(added - own)
            swaps = {}
            for plan in with_it:
                gone = set(self.plan) - set(plan)
                if len(gone) == 1 and len(plan) == len(self.plan) and small.new(gone):
                    name = small.names[min(gone)[0]]
                    swaps[name] = max(swaps.get(name, -math.inf), small.value(plan) - own)
            assert (row["swap_gain"] is None) == (not swaps)
            assert not swaps or swaps[row["swap_for"]] == close(row["swap_gain"]) == max(swaps.values())

    def alternatives(self):
        small = self.small
        rows = self.result.rows("ALTERNATIVES")
        allowed = self.plans
        new = small.new(self.plan)
        for number in (2, 3):
            far = {site for site in range(5) if all(abs(small.site_x[new] - small.site_x[site]) / SCALE > BEYOND)}
            allowed = [plan for plan in allowed if far & set(small.new(plan))]
            if not (rivals := self.meeting(allowed)):
                return
            own = [row for row in rows if row["plan"] == number]
            new = sorted(small.names.index(row["site_id"]) for row in own)
            best = max(map(small.value, rivals))
            assert max((small.value(plan) for plan in rivals if small.new(plan) == new), default=None) == close(best)
            figure = next(
                own[0][name] for name in ("travel", "scen_pct", "benefit", "covered") if own[0][name] is not None
            )
            assert self.sign * figure == close(best) and own[0]["pct"] == close(
                100 * own[0]["covered"] / small.weights.sum()
            )
            assert all(row["in_plans"] == sum(other["site_id"] == row["site_id"] for other in rows) for row in own)

    def losses(self):
        def covered(without):
            return self.small.allocate(tuple(each for each in self.plan if each[0] != without), 0, False, True)

        expected = [covered(None) - covered(site) for site in self.sites]
        assert self.result.column("FACILITIES", "if_lost") == close(expected)

    def steps(self):
        algorithm = self.small.algorithm
        applies = {
            self.main_plan: True,
            self.scenarios: algorithm not in ("curve", "median"),
            self.scores: algorithm != "evaluate",
            self.alternatives: algorithm in ("solve", "invest", "reorganise", "median"),
            self.losses: algorithm != "curve",
        }
        return [step for step in applies if applies[step]]


SEEDS = {
    "solve": (106, 350, 446),
    "invest": (147, 311),
    "reorganise": (342, 352),
    "fewest": (323,),
    "median": (4, 14),
    "evaluate": (425,),
    "curve": (438, 488),
}
"""Each combines several terms, and has a plan that keeps them all."""


@pytest.mark.parametrize(("algorithm", "seed"), [(name, seed) for name in SEEDS for seed in SEEDS[name]])
def test_every_figure_is_that_of_enumeration(algorithm, seed, tmp_path):
    checked = Checked(SmallRun(algorithm, seed))
    checked.run(tmp_path)
    for step in checked.steps():
        step()
