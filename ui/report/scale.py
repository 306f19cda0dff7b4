"""Round numbers for axes and scale bars."""

from __future__ import annotations

import math


def round_down(value: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((factor for factor in (2, 5) if factor * power <= value * (1 + 1e-9)), default=1)


def ticks(low: float, high: float, whole: bool = False) -> list[float]:
    """A few round values that span the range."""
    high = high if high > low else low + (abs(low) / 10 or 1)
    step = round_down((high - low) / 3.5)
    step = max(step, 1) if whole else step
    return [step * number for number in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
