"""Measure the solvers and whole runs, and print Markdown tables. Run it on an otherwise idle machine."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from ..scripts.harness import start_qgis
from .ablation import ablation
from .access import access_scores
from .cases import read_cases
from .cooperative import backup_cases, large_markets, market_cases
from .everyday import everyday
from .median import least_travel
from .osm import osm
from .pages import pages
from .panel import drags
from .planning import planning
from .preparation import preparation
from .promises import promises
from .proofs import exact, fewest_for_all, ties
from .questioning import moves, scores
from .released import untimed, variants
from .scenario_runs import scenario_runs
from .scenarios import many_scenarios, three_scenarios
from .solvers import as_published, compare, race
from .terrain import terrain
from .transit import transit
from .travel import travel
from .whole_runs import growth, questions, scale

PARTS = (
    "everyday",
    "compare",
    "race",
    "untimed",
    "variants",
    "ablation",
    "promises",
    "exact",
    "ties",
    "fewest",
    "published",
    "planning",
    "median",
    "moves",
    "panel",
    "scores",
    "scenarios",
    "many-scenarios",
    "scenario-runs",
    "backup",
    "market",
    "markets",
    "access",
    "growth",
    "questions",
    "scale",
    "travel",
    "osm",
    "terrain",
    "transit",
    "preparation",
    "pages",
)
CITIES = {"manhattan-tight", "kings-open", "kings-tight", "kings-mixed"}
IN_QGIS = {"everyday", "travel", "panel"}


def main(settings: Path) -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/run.sh", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds benchmark/, planning/ and the rest")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--cases", default="", help="only the cases whose names contain one of these, with commas")
    parser.add_argument("--seeds", type=int, default=3, help="runs of the default method")
    parser.add_argument("--alone", action="store_true", help="without the rivals and the long runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    data = arguments.data.resolve()
    cases, words = read_cases(data), arguments.cases.split(",")
    chosen = [case for case in cases.values() if any(word in case.name for word in words)]
    with_best_known = [case for case in chosen if case.name != "paper-set1"]
    parts = arguments.parts or PARTS
    if IN_QGIS.intersection(parts):
        start_qgis(settings)
    for part in parts:
        with tempfile.TemporaryDirectory() as scratch:
            rows = {
                "everyday": everyday(data, Path(scratch)),
                "compare": compare(with_best_known, arguments.seeds, arguments.alone),
                "race": race([case for case in with_best_known if case.best_known < case.weights.sum()]),
                "untimed": untimed(with_best_known, arguments.seeds, settings),
                "variants": variants(with_best_known, arguments.seeds, settings),
                "ablation": ablation(cases, arguments.seeds, words),
                "promises": promises(data, words, settings),
                "exact": exact(),
                "ties": ties(),
                "fewest": fewest_for_all([case for case in chosen if case.name.startswith("sjc")], arguments.seeds),
                "published": as_published(chosen),
                "planning": planning(data, words, arguments.alone),
                "median": least_travel(data, words, Path(scratch), arguments.alone),
                "moves": moves(),
                "panel": drags(data, Path(scratch), words),
                "scores": scores(words),
                "scenarios": three_scenarios([case for case in chosen if case.name in CITIES], arguments.alone),
                "many-scenarios": many_scenarios(),
                "scenario-runs": scenario_runs(Path(scratch)),
                "backup": backup_cases(data, [cases[name] for name in ("sjc818-open", "kings-open")]),
                "market": market_cases(data),
                "markets": large_markets(),
                "access": access_scores(Path(scratch)),
                "questions": questions(Path(scratch)),
                "growth": growth(Path(scratch)),
                "scale": scale(data, cases, Path(scratch)),
                "travel": travel(data, Path(scratch)),
                "osm": osm(data, Path(scratch)),
                "terrain": terrain(data, Path(scratch)),
                "transit": transit(data, Path(scratch)),
                "pages": pages(data, Path(scratch)),
                "preparation": preparation(data, Path(scratch)),
            }[part]
            header = next(rows)
            print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
            for row in rows:
                print(f"| {' | '.join(row)} |", flush=True)


with tempfile.TemporaryDirectory() as folder:
    main(Path(folder))
