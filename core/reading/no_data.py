"""Telling codes for "no data" from amounts."""

from __future__ import annotations

import numpy as np

from ..arrays import Flags, Floats

CODES = {
    **dict.fromkeys([255, 999], 10.0),
    **dict.fromkeys([2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1], 2.0),
    **dict.fromkeys((10**digits - 1 for digits in range(4, 16)), 5.0),
    1e20: 2.0,
}
"""Each customary code, and how many times every other value it must be to stand out. Small ones are also counts."""
FEWEST_OTHERS = 2
LARGEST_FLOATS = 1e30
"""Beyond this a code stands for the end of the number range, which programs write with few digits or with all."""


def no_data_code(values: Floats) -> int | None:
    """The flat position of the largest value, if it is a customary code and far above all the rest."""
    position = int(values.argmax())
    top = float(values.flat[position])
    factor = CODES.get(top) or CODES.get(float(f"{top:.6g}") if top > 2**32 else top)
    if factor is None:
        return None
    others = values[(values < top) & (values > 0)]
    return position if len(others) >= FEWEST_OTHERS and factor * others.max() <= top else None


def equal_to_code(values: Floats, code: float, whole: bool) -> Flags:
    """Where values are the declared code. A code that passed through 32 bits or through text loses its last digits."""
    if abs(code) >= LARGEST_FLOATS:
        return np.sign(code) * values >= LARGEST_FLOATS
    if whole or not np.isfinite(code):
        return values == code
    return (values == code) | (values == float(np.float32(code)))
