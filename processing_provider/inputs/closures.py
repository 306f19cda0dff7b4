"""How many facilities close, and which must stay."""

from __future__ import annotations

import numpy as np

from ...bridge.words import tr
from ...core import Closures, Pins
from ...core.arrays import Flags
from ...core.reading.ids import id_text
from .expressions import flag_of
from .features import Features
from .pins import refuse_sites, some
from .read_study import Layers


def read_closures(layers: Layers, moves: int, pins: Pins) -> Closures:
    call = layers.call
    layer = layers.sites.layers[0]
    close = call.integer("CLOSE_FACILITIES")
    keep = _read_flags(layer, "EXISTING_KEEP")
    free = len(layer) - int(keep.sum())
    if close > free:
        message = tr("{close:,} facilities are to close (CLOSE_FACILITIES), but it has only {count:,}. Close fewer.")
        if keep.any():
            message = tr(
                "{close:,} facilities are to close (CLOSE_FACILITIES), but only {free:,} of its {count:,} may: field "
                "“{field}” (EXISTING_KEEP) keeps the others. Close fewer, or keep fewer."
            )
        raise layer.error(message.format(close=close, free=free, count=len(layer), field=call.text("EXISTING_KEEP")))
    closures = Closures(close, np.pad(keep, (0, len(layers.sites.ids) - len(keep))))
    _check_pins(layers, closures, pins, moves)
    if moves > free - close:
        message = tr("Only {free:,} facilities are left to move, of the {moves:,} allowed (MOVE_FACILITIES).")
        call.warn(message.format(free=free - close, moves=moves))
    if not (close or moves):
        call.warn(tr("Nothing is to close (CLOSE_FACILITIES) or to move (MOVE_FACILITIES), so the plan is today's."))
    return closures


def _check_pins(layers: Layers, closures: Closures, pins: Pins, moves: int) -> None:
    sites = layers.sites
    fault = tr("both must close (MUST_CLOSE) and must stay (EXISTING_KEEP). Change the expression or the field.")
    refuse_sites(sites, pins.must_close & closures.keep, fault)
    closing = np.flatnonzero(pins.must_close)
    moves = min(moves, np.count_nonzero(~sites.existing & ~pins.never_open))
    if len(closing) > closures.close + moves:
        message = tr(
            "{features} must close (MUST_CLOSE), but {close:,} are to close (CLOSE_FACILITIES) and {moves:,} can move "
            "(MOVE_FACILITIES). They count among these, so raise one of the two."
        )
        raise sites.layers[0].error(message.format(features=some(sites, closing), close=closures.close, moves=moves))
    opening = np.flatnonzero(pins.must_open)
    free = np.count_nonzero(sites.existing & ~closures.keep) - closures.close
    if len(opening) > free:
        message = tr("{features} must open (MUST_OPEN), but only {free:,} facilities are left to move. Pin fewer.")
        raise sites.layers[-1].error(message.format(features=some(sites, opening), free=free))


def _read_flags(layer: Features, parameter: str) -> Flags:
    """A field of yes and no, in which empty is no."""
    index = layer.index(parameter)
    values = [None] * len(layer) if index is None else layer.column(index)
    flags = list(map(flag_of, values))
    if None in flags:
        position = flags.index(None)
        fault = tr("has the value “{value}”. Write true or false, yes or no, or 1 or 0.")
        layer.refuse([position], parameter, fault.format(value=id_text(values[position])))
    return np.array(flags, dtype=bool)
