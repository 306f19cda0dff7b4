"""How many facilities close, and which must stay."""

from __future__ import annotations

import numpy as np

from ...bridge.words import tr
from ...core import Closures
from ...core.arrays import Flags
from ...core.reading.ids import id_text
from ..values import NO, YES
from .features import Features
from .read_study import Layers


def read_closures(layers: Layers, moves: int) -> Closures:
    call = layers.call
    layer = layers.sites.layers[0]
    close, keep = call.integer("CLOSE_FACILITIES"), _read_flags(layer, "EXISTING_KEEP")
    free = len(layer) - int(keep.sum())
    if close > free:
        message = tr("{close:,} facilities are to close (CLOSE_FACILITIES), but it has only {count:,}. Close fewer.")
        if keep.any():
            message = tr(
                "{close:,} facilities are to close (CLOSE_FACILITIES), but only {free:,} of its {count:,} may: field "
                "“{field}” (EXISTING_KEEP) keeps the others. Close fewer, or keep fewer."
            )
        raise layer.error(message.format(close=close, free=free, count=len(layer), field=call.text("EXISTING_KEEP")))
    if moves > free - close:
        message = tr("Only {free:,} facilities are left to move, of the {moves:,} allowed (MOVE_FACILITIES).")
        call.warn(message.format(free=free - close, moves=moves))
    if not (close or moves):
        call.warn(tr("Nothing is to close (CLOSE_FACILITIES) or to move (MOVE_FACILITIES), so the plan is today's."))
    return Closures(close, np.pad(keep, (0, len(layers.sites.ids) - len(keep))))


def _read_flags(layer: Features, parameter: str) -> Flags:
    """A field of yes and no, in which empty is no."""
    index = layer.index(parameter)
    values = [None] * len(layer) if index is None else layer.column(index)
    texts = [str(value).lower() if isinstance(value, bool) else id_text(value).strip().lower() for value in values]
    yes, no = (*YES, "t", "y", "1.0"), (*NO, "f", "n", "0.0", "")
    for position in [position for position, text in enumerate(texts) if text not in yes + no][:1]:
        fault = tr("has the value “{value}”. Write true or false, yes or no, or 1 or 0.")
        layer.refuse([position], parameter, fault.format(value=id_text(values[position])))
    return np.isin(texts, yes)
