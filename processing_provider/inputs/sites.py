"""Existing facilities and candidates, as one list with the existing first."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ...bridge.words import quoted, tr
from ...core import InputError
from ...core.arrays import Flags, Floats, Ints
from ..call import Call
from .features import Features
from .records import Records
from .unchosen import tell_of_unchosen

Layer = TypeVar("Layer", Features, Records)


@dataclass(frozen=True, eq=False)
class Sites(Generic[Layer]):
    layers: list[Layer]
    """The existing facilities, the candidates, or both."""
    ids: list[str]
    existing: Flags
    capacities: Floats
    names: list[str] | None
    """Empty for a site that has none; None if no field of names was chosen."""
    from_demand: bool
    """Whether the candidates are the demand features."""

    def feature_of(self, site: int) -> tuple[Layer, int]:
        for layer in self.layers[:-1]:
            if site < len(layer):
                return layer, site
            site -= len(layer)
        return self.layers[-1], site

    def ids_of(self, sites: Ints) -> list[str]:
        return [self.ids[site] for site in sites.tolist()]

    def as_records(self) -> Sites[Records]:
        layers = [layer.records if isinstance(layer, Features) else layer for layer in self.layers]
        return Sites(layers, self.ids, self.existing, self.capacities, self.names, self.from_demand)


def read_sites(
    call: Call, demand: Features, matched_by_id: bool, with_candidates: bool, sized: bool, with_capacities: bool = True
) -> Sites[Features]:
    """With `matched_by_id` an id may stand for a zone, and `shared_ids` checks them once the sites are placed.

    Where new facilities are `sized` from a table, a candidate's capacity is only the most that it could take.
    """
    progress = call.progress(5, 6)
    by_role = {}
    if call.given("EXISTING"):
        by_role["EXISTING"] = Features(call, "EXISTING", "EXISTING_ID", progress)
    if call.given("CANDIDATES"):
        by_role["CANDIDATE"] = Features(call, "CANDIDATES", "CANDIDATE_ID", progress)
    elif with_candidates:
        by_role["CANDIDATE"] = demand
    if not matched_by_id:
        _check_ids(by_role.get("EXISTING"), by_role.get("CANDIDATE"), demand)
    ids = [text for layer in by_role.values() for text in layer.ids]
    capacities = [np.full(len(ids), np.inf)]
    if with_capacities:
        capacities = [_read_capacities(layer, role, sized and role == "CANDIDATE") for role, layer in by_role.items()]
    sites = Sites(
        layers=list(by_role.values()),
        ids=ids,
        existing=np.arange(len(ids)) < len(by_role.get("EXISTING", [])),
        capacities=np.concatenate(capacities),
        names=_read_names(call, by_role),
        from_demand=by_role.get("CANDIDATE") is demand,
    )
    _check_capacities(call, sites, sized)
    return sites


def _check_ids(existing: Features | None, candidates: Features | None, demand: Features) -> None:
    if candidates and candidates is not demand:
        candidates.require_unique_ids()
    # In an earlier result, an existing and a new facility may well have the same id.
    if existing and not {"facility", "site_id", "kind"} <= set(existing.names):
        existing.require_unique_ids()
    shared = sorted(set(existing.keys).intersection(candidates.keys)) if existing and candidates else []
    if shared:
        note = tr(
            "Ids such as {shared} name both an existing facility and a candidate. The field “facility” "
            "tells them apart."
        )
        demand.call.info(note.format(shared=quoted(shared)))


def _read_capacities(layer: Features, role: str, sized: bool) -> Floats:
    call = layer.call
    parameter = f"{role}_CAPACITY"
    common = call.number("CAPACITY") if call.given("CAPACITY") else None
    if common is not None and common < 0:
        raise InputError(tr("The common capacity (CAPACITY) must not be negative. Leave it unset for no limit."))
    values = layer.numbers(parameter)
    if sized:
        common = np.inf
    if values is None:
        if layer.parameter != "DEMAND":
            unlimited = tr("any size fits there") if sized else tr("its sites have no limit")
            has_none = sized or common is None
            tell_of_unchosen(layer, parameter, unlimited if has_none else tr("its sites take the common capacity"))
        return np.full(len(layer), np.inf if common is None else common)
    layer.warn_of_no_data_code(values, parameter)
    if common is None:
        fault = tr("has no capacity. Fill it in, or set a common capacity (CAPACITY) for the empty ones.")
        layer.refuse(np.flatnonzero(np.isnan(values)), parameter, fault)
    return np.where(np.isnan(values), common or 0.0, values)


def _check_capacities(call: Call, sites: Sites[Features], sized: bool) -> None:
    endless = np.isinf(sites.capacities) & (sites.existing | (not sized))
    if 0 < endless.sum() < len(sites.ids):
        unlimited = sites.layers[0] if endless[0] else sites.layers[-1]
        unlimited.warn(
            tr(
                "its sites have no capacity and so are unlimited, unlike the others. Set a common capacity "
                "if that is not meant."
            )
        )
    if not sites.capacities.any():
        call.warn(tr("Every capacity is 0, so nobody can be served. For no limit, leave the capacity unset."))


def _read_names(call: Call, by_role: dict[str, Features]) -> list[str] | None:
    if not any(call.given(f"{role}_NAME") for role in by_role):
        return None
    names: list[str] = []
    for role, layer in by_role.items():
        index = layer.index(f"{role}_NAME")
        names += [""] * len(layer) if index is None else layer.names_in(index)
    return names
