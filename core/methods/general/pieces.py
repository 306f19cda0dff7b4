"""A program with prices, put to HiGHS once for each number of new facilities.

Its relaxation buys a part of a facility with the last of the money. With their number fixed, most pieces fall at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ...arrays import Floats
from ..exact.highs import Answer, Task

MOST_PIECES = 14
"""With more facilities, a part of one matters little."""


def minimise_in_pieces(task: Task, counts: Sequence[tuple[Floats, int]], ask: Callable[[Task], Answer]) -> Answer:
    """Each of the `counts` is a row and its largest value. A piece that HiGHS does not finish is split by the next."""
    (row, most), best, least = counts[0], None, math.inf
    for count in range(most + 1):
        piece = task._replace(rows=(*task.rows, (row, count), (-row, -count)))
        answer = ask(piece)
        if not answer.finished and answer.values is None and counts[1:]:
            answer = minimise_in_pieces(piece, counts[1:], ask)
        if answer.values is not None and (best is None or task.objective @ answer.values < task.known):
            best, task = answer.values, task._replace(known=min(task.known, float(task.objective @ answer.values)))
        if not math.isfinite(answer.least):
            return Answer(best, -math.inf, False)
        least = min(least, answer.least)
    return Answer(best, min(least, task.known), least >= task.known - 1e-7 * abs(task.known))
