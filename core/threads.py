"""The second core, for work in which numpy or scipy release the interpreter lock."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def started(work: Callable[[], Result]) -> Future[Result]:
    """On a daemon thread, since work that was cancelled must not keep QGIS from closing."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def two_at_a_time(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """As `map`. The items do not depend on the number of cores, and so neither does any result."""
    for first in range(0, len(items), 2):
        second = [started(partial(work, item)) for item in items[first + 1 : first + 2]]
        yield from [work(items[first]), *(future.result() for future in second)]
