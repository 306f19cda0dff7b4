"""Existing facilities and candidates, as one list with the existing first."""

from __future__ import annotations

import numpy as np

from ...bridge.words import quoted, tr
from ...core import InputError
from ...core.arrays import Floats, Ints
from ..call import Call
from .features import Features


class Sites:
    def __init__(self, call: Call, demand: Features, matched_by_id: bool, with_candidates: bool, sized: bool) -> None:
        """With `matched_by_id` an id may stand for a zone, and `shared_ids` checks them once the sites are placed.

        Where new facilities are `sized` from a table, a candidate's capacity is only the most that it could take.
        """
        self._call, progress = call, call.progress(5, 6)
        self.existing_layer = Features(call, "EXISTING", "EXISTING_ID", progress) if call.given("EXISTING") else None
        self.candidate_layer = demand if with_candidates else None
        if call.given("CANDIDATES"):
            self.candidate_layer = Features(call, "CANDIDATES", "CANDIDATE_ID", progress)
        self.from_demand = self.candidate_layer is demand
        self.layers = [layer for layer in (self.existing_layer, self.candidate_layer) if layer]
        self.ids = [text for layer in self.layers for text in layer.ids]
        self.existing = np.arange(len(self.ids)) < len(self.existing_layer or [])
        if not matched_by_id:
            self._check_ids()
        self.capacities = np.concatenate([self._read_capacities(layer, sized) for layer in self.layers])
        endless = np.isinf(self.capacities) & (self.existing | (not sized))
        if 0 < endless.sum() < len(self.ids):
            unlimited = self.layers[0] if endless[0] else self.layers[-1]
            unlimited.warn(
                tr(
                    "its sites have no capacity and so are unlimited, unlike the others. Set a common capacity "
                    "if that is not meant."
                )
            )
        if not self.capacities.any():
            call.warn(tr("Every capacity is 0, so nobody can be served. For no limit, leave the capacity unset."))

    def feature_of(self, site: int) -> tuple[Features, int]:
        first = self.layers[0]
        return (first, site) if site < len(first) else (self.layers[1], site - len(first))

    def ids_of(self, sites: Ints) -> list[str]:
        return [self.ids[site] for site in sites.tolist()]

    def _check_ids(self) -> None:
        existing, candidates = self.existing_layer, self.candidate_layer
        if candidates and not self.from_demand:
            candidates.require_unique_ids()
        # In an earlier result, an existing and a new facility may well have the same id.
        if existing and not {"facility", "site_id", "kind"} <= set(existing.names):
            existing.require_unique_ids()
        shared = sorted(set(existing.ids).intersection(candidates.ids)) if existing and candidates else []
        if shared:
            note = tr(
                "Ids such as {shared} name both an existing facility and a candidate. The field “facility” "
                "tells them apart."
            )
            self._call.info(note.format(shared=quoted(shared)))

    def _read_capacities(self, layer: Features, sized: bool) -> Floats:
        call = self._call
        parameter = "EXISTING_CAPACITY" if layer is self.existing_layer else "CANDIDATE_CAPACITY"
        common = call.number("CAPACITY") if call.given("CAPACITY") else None
        if common is not None and common < 0:
            raise InputError(tr("The common capacity (CAPACITY) must not be negative. Leave it unset for no limit."))
        values = layer.numbers(parameter)
        if sized and layer is not self.existing_layer:
            common = np.inf
        if values is None:
            return np.full(len(layer), np.inf if common is None else common)
        if common is None:
            fault = tr("has no capacity. Fill it in, or set a common capacity (CAPACITY) for the empty ones.")
            layer.refuse(np.flatnonzero(np.isnan(values)), parameter, fault)
        return np.where(np.isnan(values), common or 0.0, values)
