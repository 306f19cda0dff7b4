"""A number for each facility of a layer: its supply, its units or its appeal."""

from __future__ import annotations

import numpy as np

from ...bridge.words import tr
from ...core.arrays import Floats
from .features import Features
from .unchosen import tell_of_unchosen


def read_site_figures(layer: Features, parameter: str, fault: str, common: float | None = None) -> Floats:
    """Without the field, each has the `common` one, or 1. `fault` is what to say of an empty value."""
    values = layer.numbers(parameter)
    if values is None:
        if layer.parameter != "DEMAND" and common is None:
            tell_of_unchosen(layer, parameter, tr("each counts as 1"))
        return np.full(len(layer), 1.0 if common is None else common)
    layer.warn_of_no_data_code(values, parameter)
    if common is None:
        layer.refuse(np.flatnonzero(np.isnan(values)), parameter, fault)
    return np.where(np.isnan(values), common or 0.0, values)
