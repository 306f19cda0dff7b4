"""A decay in one sentence, by trips that a reader can picture."""

from __future__ import annotations

import math

from ...bridge.words import amount, tr
from ...core import Decay
from .finding import Wording


def decay_in_words(decay: Decay | None, wording: Wording) -> list[str]:
    """Empty without a decay."""
    if decay is None:
        return []
    if decay.steps is not None:
        step = tr("{worth}% up to {trip}")
        steps = [step.format(worth=amount(100 * worth), trip=wording.trip(cost)) for cost, worth in decay.steps]
        is_cut = decay.steps[-1][0] < wording.limit or wording.has_own_limits
        words = tr("A trip counts for {steps}, and for nothing beyond.") if is_cut else tr("A trip counts for {steps}.")
        return [words.format(steps=", ".join(steps))]
    start = decay.start or (decay.least_cost if math.isfinite(decay.least_cost) else 0.0)
    if decay.power is not None:
        fall = tr("counts for {share}% as much with each doubling of its length")
        fall = fall.format(share=amount(round(100 * 0.5**decay.power, 2)))
    elif decay.bell is not None:
        fall = tr("counts for half at {half} and for a sixteenth at {twice}")
        fall = fall.format(half=wording.trip(start + decay.bell), twice=wording.trip(start + 2 * decay.bell))
    elif decay.half is not None:
        fall = tr("counts for half as much with every further {half}").format(half=wording.trip(decay.half))
    else:
        fall = tr("counts for steadily less, down to nothing at the limit")
    words = tr("Beyond {start}, a trip {fall}.") if start else tr("A longer trip {fall}.")
    if decay.bell is not None and not start:
        words = tr("A trip {fall}.")
    return [words.format(start=wording.trip(start), fall=fall)]
