"""Reporting progress, and Cancel."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import wait
from typing import Optional, TypeVar

from .errors import Cancelled
from .threads import started

Progress = Callable[[float], Optional[bool]]
"""Called with the share of the work that is done. It returns True to cancel."""

Result = TypeVar("Result")


def silent(_fraction: float) -> bool:
    return False


def report(progress: Progress, fraction: float) -> None:
    if progress(fraction):
        raise Cancelled


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A callable whose 0 to 1 spans `start` to `end` of another."""
    return lambda fraction: progress(start + (end - start) * fraction)


def in_background(work: Callable[[], Result], progress: Progress) -> Result:
    """Run one long compiled call on a thread, so that Cancel need not wait for it."""
    future = started(work)
    while not wait([future], timeout=0.1).done:
        report(progress, 0.0)
    return future.result()
