"""Backup and market share: on published cases, and at scale."""

from __future__ import annotations

import csv
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from ..core import Busy, Costs, Decay, Market, Problem, TwoTier, backup, market, straight_costs
from ..core.arrays import Floats
from .cases import Case
from .generated import settlements

REACHED = 1e-7
"""A plan this near to the best known value has reached it."""


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _all_pairs(table: Floats) -> Costs:
    demand, site = np.indices(table.shape).reshape(2, -1)
    return Costs.from_pairs(demand, site, table.ravel(), (table.shape[0], table.shape[1]))


def backup_cases(data: Path, cases: list[Case]) -> Iterator[list[str]]:
    yield ["Case", "Units", "Standard", "Seconds", "Share", "Proven gap", "Of the optimum"]
    table = np.loadtxt(data / "backup/utrecht_minutes.csv", delimiter=",", skiprows=1)
    for row in _rows(data / "backup/utrecht_optima.csv"):
        units = int(row["ambulances"])
        began = time.perf_counter()
        problem = Problem(table[:, 1], _all_pairs(table[:, 2:]).within(float(row["limit_minutes"])), units)
        found = backup(problem, Busy(float(row["busy_fraction"])), 1, 1 if row["one_per_base"] == "1" else units)
        figures = _figures(began, found.value, problem, found.gap_percent)
        standard = f"{float(row['busy_fraction']):.0%} busy, {row['limit_minutes']} min"
        yield ["Utrecht", str(units), standard, *figures, f"{found.value / float(row['expected_share']):.4%}"]
    for case in cases:
        for name, rule, limit in (
            ("30% busy", Busy(0.3), case.limit),
            ("1 near, 2 within 1.5 times as far", TwoTier(case.limit, 2), 1.5 * case.limit),
            ("1 near, 3 within twice as far", TwoTier(case.limit, 3), 2 * case.limit),
        ):
            problem = Problem(
                case.weights, straight_costs(case.xy, case.site_xy, limit, case.space), case.new_facilities
            )
            began = time.perf_counter()
            found = backup(problem, rule, 1, 2)
            yield [
                case.name,
                str(case.new_facilities),
                name,
                *_figures(began, found.value, problem, found.gap_percent),
                "",
            ]


def _figures(began: float, value: float, problem: Problem, gap: float) -> list[str]:
    return [f"{time.perf_counter() - began:.1f}", f"{value / problem.total_demand:.2%}", f"{gap:.2f}%"]


@cache
def _capture_file(path: Path) -> tuple[Floats, Floats, Floats]:
    """The weights, and the costs by point to the competitors and to the candidates."""
    words = path.read_text().split()
    points, sites, rivals = map(int, words[:3])
    numbers = np.array(words[3 : 3 + points * (1 + rivals + sites)], dtype=float).reshape(-1, points)
    return numbers[0], -numbers[1 : 1 + rivals].T, -numbers[1 + rivals :].T


def capture_case(data: Path, row: dict[str, str]) -> Market:
    weights, to_rivals, to_sites = _capture_file(data / "capture" / row["instance"])
    problem = Problem(weights, _all_pairs(to_sites), int(row["p"]), decay=Decay(half=np.log(2) / float(row["beta"])))
    return market(problem, competitors=_all_pairs(float(row["alpha"]) * to_rivals))


def market_cases(data: Path) -> Iterator[list[str]]:
    yield ["Cases", "Best known reached", "Most short", "Mean seconds", "Most seconds", "Mean gap", "Largest gap"]
    rows = _rows(data / "capture/best_known.csv")
    for name in dict.fromkeys(row["instance"] for row in rows):
        results = []
        for row in (row for row in rows if row["instance"] == name):
            began = time.perf_counter()
            found = capture_case(data, row)
            results.append((1 - found.captured / float(row["best"]), time.perf_counter() - began, found.gap_percent))
        short, seconds, gaps = np.transpose(results)
        yield [
            Path(name).stem,
            f"{np.sum(short <= REACHED)} of {len(short)}",
            f"{max(short.max(), 0):.3%}",
            *(f"{each:.1f}" for each in (seconds.mean(), seconds.max())),
            *(f"{each:.2f}%" for each in (gaps.mean(), gaps.max())),
        ]


def large_market(points: int, sites: int, limit: float, power: float) -> tuple[Problem, Costs]:
    """In the unit square, with 20 new facilities against 40 competitors."""
    rng = np.random.default_rng(0)
    xy = settlements(rng, points, 20)
    site_xy, rival_xy = (xy[rng.choice(points, count, replace=False)] for count in (sites, 40))
    decay = Decay(start=0.002, power=power)
    problem = Problem(np.ceil(rng.lognormal(3, 0.8, points)), straight_costs(xy, site_xy, limit), 20, decay=decay)
    return problem, straight_costs(xy, rival_xy, limit)


def large_markets() -> Iterator[list[str]]:
    yield ["Points", "Candidates", "Million pairs", "Power", "Seconds", "Share", "Proven gap"]
    for points, sites, limit, power in (
        (10_000, 1_000, 2.0, 2.0),
        (100_000, 2_000, 0.1, 1.0),
        (100_000, 2_000, 0.2, 2.0),
    ):
        began = time.perf_counter()
        problem, competitors = large_market(points, sites, limit, power)
        found = market(problem, competitors=competitors)
        sizes = [f"{points:,}", f"{sites:,}", f"{len(problem.costs) / 1e6:.0f}", f"{power:g}"]
        yield [*sizes, *_figures(began, found.captured, problem, found.gap_percent)]
