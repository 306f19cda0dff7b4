"""Drags in the panel, in the real desktop under Xvfb. Each time runs from the mouse's event until all is drawn."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from ..scripts.harness import Profile
from ..scripts.real_jobs import JOBS
from .whole_runs import GROWTH, generated

REAL_JOBS = {"manhattan": "roads", "auckland": "roads", "malawi": "terrain", "madagascar": "terrain"}


def _cases(data: Path, folder: Path, words: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    for points, sites, count in GROWTH[:2]:
        name = f"straight lines, {points} points"
        if any(word in name for word in words):
            given = generated(points, sites, count, folder)
            parameters = {key: str(value) if isinstance(value, Path) else value for key, value in given.items()}
            yield f"straight lines, p {count}", {"algorithm": "solve", "parameters": parameters}
    for job, travel in REAL_JOBS.items():
        if any(word in f"{job} {travel}" for word in words):
            (folder / job).mkdir()
            algorithm, parameters, _ = JOBS[job](data, folder / job)
            yield f"{travel}, {job.title()}", {"algorithm": algorithm, "parameters": parameters}


def drags(data: Path, folder: Path, words: list[str]) -> Iterator[list[str]]:
    """QGIS must have been started. Where travel is slow to measure, a step includes the pointer's rest."""
    yield [
        "Plan",
        "Points",
        "Opening, s",
        "Median step, ms",
        "Its processor time, ms",
        "Slowest step, ms",
        "Slowest drop, ms",
        "Its processor time, ms",
        "Settled after, s",
        "Longest pause, ms",
    ]
    for number, (name, settings) in enumerate(_cases(data, folder, words)):
        notes = Profile(folder / f"desktop{number}").play("desktop_timing", **settings)
        if faults := notes.get("error") or notes["exceptions"]:
            raise RuntimeError(faults)
        steps = median(notes["step"]), median(notes["step_cpu"]), max(notes["step"])
        drop = max(zip(notes["drop"], notes["drop_cpu"]))
        yield [
            name,
            f"{notes['points']:,}",
            f"{notes['opening'][0]:.1f}",
            *(f"{1000 * seconds:,.0f}" for seconds in (*steps, *drop)),
            f"{max(notes['settled']):.1f}",
            f"{1000 * max(notes['pauses']):,.0f}",
        ]
