"""The rationing of search effort."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable
from concurrent.futures import wait
from typing import TypeVar

from .progress import Progress, report, silent
from .threads import started

Result = TypeVar("Result")

REPORT_INTERVAL = 0.02
ENDLESS = 1e12
OVERTIME_SHARE, OVERTIME_SECONDS = 0.08, 0.3
"""Well within the fifth, or the second, to which a search time is kept."""
GRACE = 1.0
"""Told to stop, a search has what is left of it pressed into this many seconds, so that an annealing still cools."""


class _Clock:
    def __init__(self, seconds: float, timed: bool, progress: Progress) -> None:
        self.seconds = seconds
        self.timed = timed
        self.progress = progress
        self.began = time.perf_counter()
        self.reported = -REPORT_INTERVAL
        self.counted = 0.0
        self.enough: Callable[[], bool | None] = lambda: False
        self.stopped_at: float | None = None
        self.haste = 1.0

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def now(self) -> float:
        now = self.elapsed() if self.timed else self.counted
        if self.stopped_at is None:
            return now
        since = now - self.stopped_at
        return self.stopped_at + since * self.haste if since < 2 * GRACE else 2 * ENDLESS

    def report(self) -> None:
        report(self.progress, min(1.0, self.now() / self.seconds))
        if self.stopped_at is None and self.enough():
            self.haste = max(1.0, (self.seconds - self.now()) / GRACE)
            self.stopped_at = self.now()


class Effort:
    """A span of search effort, in seconds.

    A timed one reads the clock. Otherwise each step declares what it nominally costs (see `work`), so that the same
    input and seed take the same path on any machine.
    """

    def __init__(self, seconds: float = ENDLESS, timed: bool = False, progress: Progress = silent) -> None:
        self._clock = _Clock(seconds, timed, progress)
        self._start = 0.0
        self._end = seconds

    @property
    def timed(self) -> bool:
        return self._clock.timed

    @property
    def left(self) -> float:
        return max(0.0, self._end - self._clock.now())

    @property
    def used(self) -> float:
        """The share that is gone, from 0 to 1."""
        return 1 - self.left / (self._end - self._start) if self._end > self._start else 1.0

    @property
    def spent(self) -> float:
        """The seconds that the whole run has taken so far."""
        return self._clock.now()

    @property
    def elapsed(self) -> float:
        """The same by the clock on the wall, on which no decision may rest."""
        return self._clock.elapsed()

    @property
    def stopped(self) -> bool:
        return self._clock.stopped_at is not None

    def stop_when(self, enough: Callable[[], bool | None]) -> None:
        self._clock.enough = enough

    def lasting(self, seconds: float) -> Effort:
        """The next `seconds` of this span, or as many as are left."""
        part = copy.copy(self)
        part._start = self._clock.now()
        part._end = min(self._end, part._start + seconds)
        return part

    def share(self, fraction: float) -> Effort:
        return self.lasting(self.left * fraction)

    def rest(self) -> Effort:
        """What is left, as a span of its own, of which none is used yet."""
        return self.share(1.0)

    def unlimited(self) -> Effort:
        """For work that must be finished. It is still counted, and can still be cancelled."""
        part = copy.copy(self)
        part._start = self._clock.now()
        part._end = ENDLESS
        return part

    def granting(self, seconds: float) -> Effort:
        """So many seconds even if fewer are left, unless the user has set a search time."""
        return (self if self.timed else self.unlimited()).lasting(seconds)

    def with_overtime(self) -> Effort:
        """For work that is of little use unfinished. It may run a little beyond a search time."""
        part = self.unlimited()
        if self.timed:
            part._end = self._clock.seconds * (1 + OVERTIME_SHARE) + OVERTIME_SECONDS
        return part

    def spend(self, nominal_seconds: float = 0.0) -> None:
        """Count work that is done, report progress, and raise `Cancelled` if asked to."""
        clock = self._clock
        clock.counted += nominal_seconds
        elapsed = clock.elapsed()
        if elapsed - clock.reported >= REPORT_INTERVAL:
            clock.reported = elapsed
            clock.report()

    def progress(self, _fraction: float) -> None:
        """For work that reports its own progress, which only needs to notice Cancel."""
        self.spend()

    def wait_for(self, work: Callable[[], Result]) -> Result | None:
        """Run a compiled call on a thread, so that Cancel is prompt. None if the search is stopped meanwhile."""
        future = started(work)
        while not wait([future], timeout=REPORT_INTERVAL).done:
            self.spend()
            if self.stopped:
                return None
        return future.result()
