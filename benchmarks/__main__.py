"""Measure the solvers and whole runs, and print Markdown tables. Run it on an otherwise idle machine."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from .cases import read_cases
from .solvers import as_published, compare, untimed
from .travel import travel
from .whole_runs import scale

PARTS = ("compare", "untimed", "published", "scale", "travel")


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/run.sh", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds benchmark/ and places/")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--cases", default="", help="only the cases whose names contain one of these, with commas")
    parser.add_argument("--seeds", type=int, default=3, help="runs of the default method")
    parser.add_argument("--rival-seeds", type=int, default=1, help="runs of each rival; 0 leaves them out")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    data = arguments.data.resolve()
    cases = read_cases(data)
    chosen = [case for case in cases.values() if any(word in case.name for word in arguments.cases.split(","))]
    with_best_known = [case for case in chosen if case.name != "paper-set1"]
    for part in arguments.parts or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            rows = {
                "compare": compare(with_best_known, arguments.seeds, arguments.rival_seeds),
                "untimed": untimed(with_best_known),
                "published": as_published(chosen),
                "scale": scale(data, cases, Path(scratch)),
                "travel": travel(data, Path(scratch)),
            }[part]
            header = next(rows)
            print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
            for row in rows:
                print(f"| {' | '.join(row)} |", flush=True)


main()
