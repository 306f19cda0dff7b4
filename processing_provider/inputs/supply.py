"""What access scores read beyond a study: the supply, which facilities a plan adds, and earlier scores."""

from __future__ import annotations

import json

import numpy as np

from ...bridge.field_names import added_field, later_field
from ...bridge.words import quoted, tr
from ...core.access import Distribution
from ...core.arrays import Flags, Floats
from ...ui.page.own_sheets import with_stored_tags
from ...ui.tags import tag
from ...ui.words.finding import Works
from ..call import Call
from .features import Features
from .plans import ResultLayer
from .site_figures import read_site_figures

PLAN_FIELDS = frozenset(["facility", "site_id", "kind", "load"])


def choose_fields_of_plan(call: Call) -> None:
    """A plan's facilities keep their ids and names. Their feature ids could match a cost table's by chance."""
    names = call.source("EXISTING").fields().names()
    if not PLAN_FIELDS.issubset(names):
        return
    for parameter, field in (("EXISTING_ID", "site_id"), ("EXISTING_NAME", added_field(names, "site_name"))):
        if field and not call.given(parameter):
            call.parameters[parameter] = field
    # In a plan for backup, the field `capacity` is always empty.
    is_unset = call.text("EXISTING_CAPACITY") in ("", "capacity") and not call.given("CAPACITY")
    if is_unset and (units := later_field(names, "units")):
        call.parameters["EXISTING_CAPACITY"] = units
        call.info(tr("The plan's stations have no capacities, so their units are the supply."))


def read_supply(layer: Features) -> Floats | None:
    """None if the facilities are only counted."""
    call = layer.call
    common = call.number("CAPACITY") if call.given("CAPACITY") else None
    values = layer.numbers("EXISTING_CAPACITY")
    if common is None and values is not None and PLAN_FIELDS.issubset(layer.names) and np.isnan(values).all():
        call.info(tr("The plan's facilities have no capacities, so each counts as 1."))
        return None
    fault = tr("has no supply. Fill it in, or set a common supply (CAPACITY) for the empty ones.")
    supply = read_site_figures(layer, "EXISTING_CAPACITY", fault, common)
    if not supply.any():
        layer.warn(tr("every facility's supply is 0, and so is every score. Choose the field that holds the supply."))
    return None if values is None and common is None else supply


def read_new(layer: Features) -> Flags:
    """Which facilities are new, if the layer is a plan's."""
    if not PLAN_FIELDS.issubset(layer.names):
        return np.zeros(len(layer), dtype=bool)
    return np.array([kind == "new" for kind in layer.column(layer.names.index("kind"))])


def only_adds(layer: Features) -> bool:
    """Whether a plan's facilities without the new ones are today's, as far as its layer still tells."""
    if not PLAN_FIELDS.issubset(layer.names) or layer.layer is None:
        return True
    works = Works(*json.loads(tag(with_stored_tags(layer.layer), "works") or "[]"))
    if works == Works(works.new):
        return True
    message = tr(
        "The plan also enlarges, moves or closes facilities, so today's scores do not follow from its layer. To see "
        "before and after, score today's facilities, and give that result as {earlier}."
    )
    layer.call.info(message.format(earlier=layer.call.named("EARLIER_ACCESS")))
    return False


def read_earlier_scores(demand: Features) -> Distribution | None:
    """In the order of the demand, with the amounts that the earlier run had."""
    call = demand.call
    if not call.given("EARLIER_ACCESS"):
        return None
    fields = ["demand_id", "weight", "access"]
    layer = ResultLayer(call, "EARLIER_ACCESS", fields, tr("Access"), call.progress(12, 12))
    scores = layer.figures("access")
    layer.require_unique_ids()
    row_of = {key: row for row, key in enumerate(layer.keys)}
    if strangers := row_of.keys() ^ set(demand.keys):
        message = tr(
            "it is not on the same demand: {count:,} ids, such as {ids}, are only in it or only in the {demand}. "
            "Use the demand layer and the id field (DEMAND_ID) of the earlier run."
        )
        raise layer.error(message.format(count=len(strangers), ids=quoted(sorted(strangers)), demand=demand.title))
    rows = np.array([row_of[key] for key in demand.keys])
    weights = np.where(np.isnan(scores), 0.0, np.nan_to_num(layer.figures("weight")))
    return Distribution(weights[rows], np.nan_to_num(scores)[rows])
