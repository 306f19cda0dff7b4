"""The rationing of search effort."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from .progress import Progress, report, silent
from .threads import started

Result = TypeVar("Result")

REPORT_INTERVAL = 0.02
ENDLESS = 1e12
GRACE = 1.0
"""Told to stop, a search has what is left of it pressed into this many seconds, so that an annealing still cools."""


class _Clock:
    def __init__(self, seconds: float, timed: bool, progress: Progress) -> None:
        self.seconds, self.timed, self.progress = seconds, timed, progress
        self.began = time.perf_counter()
        self.reported = -REPORT_INTERVAL
        self.counted = 0.0
        self.history: list[tuple[float, float]] = []
        self.fewest: float = math.inf
        self.enough: Callable[[], bool | None] = lambda: False
        self.stop: tuple[float, float] | None = None
        """When the search was told to stop, and how many times as fast the clock has run since."""

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def now(self) -> float:
        now = self.elapsed() if self.timed else self.counted
        if self.stop is None:
            return now
        since, haste = now - self.stop[0], self.stop[1]
        return self.stop[0] + since * haste if since < 2 * GRACE else 2 * ENDLESS

    def look_up(self) -> None:
        report(self.progress, min(1.0, self.now() / self.seconds))
        if self.stop is None and self.enough():
            self.stop = self.now(), max(1.0, (self.seconds - self.now()) / GRACE)


class Budget:
    """A span of search effort, in seconds.

    A timed budget reads the clock. Otherwise each step declares what it nominally costs, so that the same
    input and seed take the same path on any machine.
    """

    def __init__(self, seconds: float, timed: bool = False, progress: Progress = silent) -> None:
        self._clock = _Clock(seconds, timed, progress)
        self._start, self._end = 0.0, seconds
        self._awaited: Future[Any] | None = None

    @property
    def timed(self) -> bool:
        return self._clock.timed

    @property
    def left(self) -> float:
        if self._awaited is not None and self._awaited.done():
            return 0.0
        return max(0.0, self._end - self._clock.now())

    @property
    def used(self) -> float:
        """The share that is gone, from 0 to 1."""
        return 1 - self.left / (self._end - self._start) if self._end > self._start else 1.0

    @property
    def spent(self) -> float:
        """The seconds that the whole search has taken so far."""
        return self._clock.now()

    @property
    def history(self) -> tuple[tuple[float, float], ...]:
        return tuple(self._clock.history)

    @property
    def fewest(self) -> float:
        """The least that was passed to `record_fewest`."""
        return self._clock.fewest

    @property
    def stopped(self) -> bool:
        return self._clock.stop is not None

    def stop_when(self, enough: Callable[[], bool | None]) -> None:
        self._clock.enough = enough

    def lasting(self, seconds: float) -> Budget:
        """The next `seconds` of this budget, or as many as are left."""
        part = copy.copy(self)
        part._start = self._clock.now()
        part._end = min(self._end, part._start + seconds)
        return part

    def unlimited(self) -> Budget:
        """For work that must be finished. It is still counted, and can still be cancelled."""
        part = copy.copy(self)
        part._start, part._end = self._clock.now(), ENDLESS
        return part

    def stretched(self) -> Budget:
        """For work that may run on, unless the user has set a search time."""
        return self if self.timed else self.unlimited()

    def rest(self) -> Budget:
        """What is left, as a span of its own, of which none is used yet."""
        return self.lasting(self.left)

    def share(self, fraction: float) -> Budget:
        return self.lasting(self.left * fraction)

    def spend(self, nominal_seconds: float) -> None:
        """Count work that is done, report progress, and raise `Cancelled` if asked to."""
        clock = self._clock
        clock.counted += nominal_seconds
        elapsed = clock.elapsed()
        if elapsed - clock.reported >= REPORT_INTERVAL:
            clock.reported = elapsed
            clock.look_up()

    def wait_for(self, work: Callable[[], Result], meanwhile: Callable[[Budget], None] | None = None) -> Result | None:
        """Run a compiled call on a thread. `meanwhile` gets a budget that ends when the call does. None if stopped."""
        span = self.rest()
        span._awaited = future = started(work)
        if meanwhile:
            meanwhile(span)
        while not wait([future], timeout=REPORT_INTERVAL).done:
            self.spend(0.0)
            if self.stopped:
                return None
        return future.result()

    def record(self, covered: float) -> None:
        """Note a plan's coverage for the chart of the search."""
        history = self._clock.history
        if not history or covered > history[-1][1]:
            history.append((self._clock.elapsed(), covered))

    def record_fewest(self, count: float) -> None:
        """Note how few new facilities reach the target."""
        self._clock.fewest = min(self._clock.fewest, count)
