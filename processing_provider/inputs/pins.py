"""The sites that must open, may never open or must close, and whether any plan can keep them so."""

from __future__ import annotations

import numpy as np

from ...bridge.words import amount, tr
from ...core import InputError, Pins
from ...core.arrays import Flags, Ints, sums
from ..call import Call
from .expressions import matching
from .features import Features
from .sites import Sites
from .study import Study

SLACK = 1e-9
"""As in the check of a plan."""


def read_pins(call: Call, sites: Sites[Features], count: int | None) -> Pins:
    """`count` is the most new facilities; None for any number."""
    if call.text("MUST_CLOSE").strip() and not sites.existing.any():
        message = tr("{parameter} needs {layer}. Choose that too, or leave it unset.")
        raise InputError(message.format(parameter=call.named("MUST_CLOSE"), layer=call.named("EXISTING")))
    pins = Pins(
        _flags(sites, ~sites.existing, "MUST_OPEN"),
        _flags(sites, ~sites.existing, "NEVER_OPEN"),
        _flags(sites, sites.existing, "MUST_CLOSE"),
    )
    fault = tr("both must open (MUST_OPEN) and may never open (NEVER_OPEN). Change one of the two expressions.")
    refuse_sites(sites, pins.must_open & pins.never_open, fault)
    pinned = np.flatnonzero(pins.must_open)
    if count is not None and len(pinned) > count:
        most = "MOVE_FACILITIES" if call.offers("MOVE_FACILITIES") else "NEW_FACILITIES"
        message = tr("{features} must open (MUST_OPEN), but {most} is {count:,}. Raise that, or pin fewer.")
        raise sites.layers[-1].error(message.format(features=some(sites, pinned), most=call.named(most), count=count))
    if pins.never_open.any() and pins.never_open[~sites.existing].all():
        sites.layers[-1].warn(tr("every candidate is ruled out (NEVER_OPEN), so nothing new can open."))
    return pins


def has_pinned_candidates(call: Call) -> bool:
    return bool(call.text("MUST_OPEN").strip() or call.text("NEVER_OPEN").strip())


def _flags(sites: Sites[Features], these: Flags, parameter: str) -> Flags:
    flags = np.zeros(len(these), dtype=bool)
    if these.any() and sites.layers[0].call.offers(parameter):
        flags[these] = matching(sites.feature_of(int(these.argmax()))[0], parameter)
    return flags


def some(sites: Sites[Features], these: Ints) -> str:
    """For a message: how many of one layer's sites, and the first of them."""
    layer, first = sites.feature_of(int(these[0]))
    words = layer.some(these - (these[0] - first))
    return words if len(these) == 1 else f"{words},"


def refuse_sites(sites: Sites[Features], these: Flags, fault: str) -> None:
    """Fail for the first of them, if there is one."""
    if these.any():
        layer, position = sites.feature_of(int(these.argmax()))
        raise layer.error(f"{layer.name_of(position)} {fault}")


def check_pinned_sites(call: Call, study: Study, sites: Sites[Features]) -> None:
    """Against the rules for new facilities."""
    pinned = np.flatnonzero(study.pins.must_open)
    if not len(pinned):
        return
    if not study.mode.by_id:
        fault = tr("must open (MUST_OPEN), but has no geometry. Give it one.")
        refuse_sites(sites, study.pins.must_open & np.isnan(study.site_places.measured[:, 0]), fault)
    if study.rules.min_spacing:
        _check_spacing(call, study, sites, pinned)
    if study.rules.min_load:
        _check_loads(call, study, sites, pinned)


def _check_spacing(call: Call, study: Study, sites: Sites[Features], pinned: Ints) -> None:
    rules = study.rules
    staying = sites.existing & ~study.pins.must_close & (not call.offers("CLOSE_FACILITIES"))
    neighbours = np.flatnonzero(staying | study.pins.must_open)
    for site in pinned.tolist():
        others = neighbours[neighbours != site]
        metres = rules.space.distances(rules.site_xy[[site]], rules.site_xy[others]) if len(others) else others
        if np.any(metres < rules.min_spacing * (1 - SLACK)):
            layer, position = sites.feature_of(int(others[metres.argmin()]))
            fault = tr(
                "must open (MUST_OPEN), but lies {metres} m from {other} of the {layer}, which is open too. Lower "
                "{spacing}, or change the pins."
            ).format(
                metres=amount(float(metres.min())),
                other=layer.name_of(position),
                layer=layer.title,
                spacing=call.named("MIN_SPACING"),
            )
            refuse_sites(sites, np.arange(len(sites.ids)) == site, fault)


def _check_loads(call: Call, study: Study, sites: Sites[Features], pinned: Ints) -> None:
    costs = study.travel.costs(pinned, study.limits_at(study.cutoff), call.progress(10, 10))
    most = np.full(len(sites.ids), np.inf)
    most[pinned] = sums(costs.site, np.nan_to_num(study.weights)[costs.demand], len(pinned))
    most = np.minimum(most, sites.capacities)
    too_small = study.pins.must_open & (most < study.rules.min_load * (1 - SLACK))
    fault = tr("must open (MUST_OPEN), but could serve at most {most}. Lower {load}, or change the pins.")
    refuse_sites(sites, too_small, fault.format(most=amount(most[too_small.argmax()]), load=call.named("MIN_LOAD")))
