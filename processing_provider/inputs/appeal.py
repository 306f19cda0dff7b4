"""How strongly each facility draws, ours and the competitors'."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...bridge.words import tr
from ...core.arrays import Floats
from .features import Features
from .read_study import Layers
from .site_figures import read_site_figures

LOPSIDED = 10.0
"""An appeal of 1 beside a middle one that is so many times larger or smaller is surely an oversight."""
OWNERS = {"EXISTING_APPEAL": "EXISTING", "COMPETITOR_APPEAL": "COMPETITORS"}


class Appeals(NamedTuple):
    ours: Floats
    """For each site of the study."""
    competitors: Floats


def read_appeals(layers: Layers) -> Appeals:
    call = layers.call
    by_parameter = {}
    if layers.sites.existing.any():
        by_parameter["EXISTING_APPEAL"] = layers.sites.layers[0]
    if not layers.sites.existing.all():
        by_parameter["CANDIDATE_APPEAL"] = layers.sites.layers[-1]
    if layers.competitors is not None:
        by_parameter["COMPETITOR_APPEAL"] = layers.competitors
    for parameter in sorted(OWNERS.keys() - by_parameter.keys()):
        call.warn_if_idle(parameter, without=OWNERS[parameter])
    appeals = {parameter: _read(layer, parameter) for parameter, layer in by_parameter.items()}
    given = np.concatenate([[], *(values[values > 0] for name, values in appeals.items() if call.given(name))])
    if len(given) and not 1 / LOPSIDED < (middle := float(np.median(given))) < LOPSIDED:
        opens = not call.given("NEW_FACILITIES") or call.number("NEW_FACILITIES") > 0
        for parameter, layer in by_parameter.items():
            if not call.given(parameter) and (opens or parameter in OWNERS):
                message = tr(
                    "{parameter} is not set, so its sites have an appeal of 1, beside others of about {middle:.3g}. "
                    "Give all facilities their appeal on one scale."
                )
                layer.warn(message.format(parameter=call.named(parameter), middle=middle))
    theirs = appeals.pop("COMPETITOR_APPEAL", np.zeros(0))
    return Appeals(np.concatenate(list(appeals.values())), theirs)


def _read(layer: Features, parameter: str) -> Floats:
    appeal = read_site_figures(layer, parameter, tr("has no appeal. Fill it in; 0 draws nobody."))
    if not appeal.any():
        message = tr("field “{field}” gives every site an appeal of 0, so none of them draws anybody.")
        layer.warn(message.format(field=layer.call.text(parameter)))
    return appeal
