"""The parameters that plans for backup and for market share have in common."""

from __future__ import annotations

from ...bridge.words import tr
from . import common
from .form import Form
from .questioning import add_scores


def remove_capacities(form: Form) -> None:
    for name in ("CANDIDATE_CAPACITY", "EXISTING_CAPACITY"):
        form.algorithm.removeParameter(name)


def add_measure_outputs(form: Form, numbers: dict[str, str]) -> None:
    common.add_plan_layers(form)
    # With several facilities for each place, these would only be a tangle.
    for name in ("LINES", "COVERAGE"):
        form.algorithm.parameterDefinition(name).setCreateByDefault(False)
    losses = tr("Adds “if_lost”: what the plan loses, in its own measure, if that one facility alone is out.")
    form.algorithm.parameterDefinition("RATE_LOSSES").setHelp(losses)
    add_scores(form)
    shared = {
        "TOTAL_DEMAND": tr("Total demand"),
        "BASELINE_DEMAND": tr("What today's facilities reach, in the same measure"),
        "GAIN": tr("Gain over today"),
        "GAP_PERCENT": tr("Gap to the bound (%)"),
        "NEW_COUNT": tr("New facilities opened"),
        "MEAN_COST": tr("Mean trip"),
    }
    common.add_numbers(form, {**numbers, **shared})
