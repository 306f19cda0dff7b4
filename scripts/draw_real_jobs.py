"""Plan the jobs of real_jobs.py from a data folder, and draw every page and report of each."""

from __future__ import annotations

import argparse
import json
import os
import tempfile
import time
from pathlib import Path
from typing import Any

from .harness import start_qgis
from .real_jobs import JOBS, run

LAYERS = ("FACILITIES", "ASSIGNMENT", "LINES", "COVERAGE")
PAGES = ("plan.png", "underserved.png", "districts.pdf", "facilities.pdf")
"""By the value of PAGE."""


def plan(name: str, data: Path, folder: Path, seconds: float) -> dict[str, Any]:
    """Returns the parameters that draw it."""
    job = JOBS[name](data, folder)
    package = folder / "plan.gpkg"
    roles = [*LAYERS]
    if "DISTRICT_LAYER" in job.parameters:
        roles.append("DISTRICTS")
    if job.algorithm == "reorganise":
        roles.append("CLOSED")
    package.unlink(missing_ok=True)
    outputs = {**dict.fromkeys(roles, str(package)), "REPORT": str(folder / "report.html")}
    results = run(job.algorithm, **job.parameters, **outputs, TIME_LIMIT=seconds)
    pages = [0, 1]
    if "DISTRICTS" in roles:
        pages.append(2)
    if results["NEW_COUNT"]:
        pages.append(3)
    return {"pages": pages, "parameters": {**{role: results[role] for role in roles}, "CREDIT": job.credit}}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--jobs", nargs="+", choices=list(JOBS), default=list(JOBS))
    parser.add_argument("--pages", nargs="*", type=int, choices=range(len(PAGES)), default=range(len(PAGES)))
    parser.add_argument("--seconds", type=float, default=10, help="the search time of each job")
    parser.add_argument("--redraw", action="store_true", help="draw the plans that are in the output folder")
    parser.add_argument("--dpi", type=int, default=200)
    options = parser.parse_args(arguments)
    os.environ["GDAL_PAM_ENABLED"] = "NO"  # or GDAL would leave statistics in the data folder
    with tempfile.TemporaryDirectory() as profile:
        start_qgis(Path(profile))
        for name in options.jobs:
            folder = options.output.resolve() / name
            folder.mkdir(parents=True, exist_ok=True)
            record = folder / "plan.json"
            if not options.redraw:
                record.write_text(json.dumps(plan(name, options.data.resolve(), folder, options.seconds)))
            planned = json.loads(record.read_text())
            for page in sorted(set(planned["pages"]) & set(options.pages)):
                path = folder / PAGES[page]
                start = time.process_time()
                run("maplayout", **planned["parameters"], PAGE=page, DPI=options.dpi, OUTPUT=str(path))
                print(f"{path}: {time.process_time() - start:.1f} s of processor time", flush=True)


if __name__ == "__main__":
    main()
