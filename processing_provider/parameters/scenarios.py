"""The parameters for scenarios. Their names and the order of their options are fixed."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterField

from ...bridge.words import tr
from ..travel_modes import travel_modes
from .common import add_numbers
from .form import ANY_TABLE, LINES, POLYGONS, Form

MEAN, WORST = range(2)
"""Values of SCENARIO_RULE."""


def add_scenarios(form: Form) -> None:
    form = form.section("scenarios").prominent
    form.add(
        QgsProcessingParameterField(
            "SCENARIO_WEIGHTS",
            tr("Demand in other scenarios"),
            parentLayerParameterName="DEMAND",
            allowMultiple=True,
            optional=True,
        ),
        tr("Further fields of amounts, such as the people of 2035 or at night. The same facilities must serve each."),
    )
    blockable = [number for number, mode in enumerate(travel_modes()) if mode.read_blockable is not None]
    form.when(TRAVEL=blockable).source(
        "SCENARIO_BARRIERS",
        tr("Barriers in other scenarios"),
        tr("Lines or polygons that block travel only sometimes, such as a flood. Along roads or over terrain."),
        LINES,
        POLYGONS,
    )
    form.field(
        "SCENARIO_NAME",
        tr("Scenario of each barrier"),
        tr("Each value of this field is a scenario. Without it, all these barriers are one scenario."),
        "SCENARIO_BARRIERS",
    )
    form = form.when(SCENARIO_WEIGHTS=[], SCENARIO_BARRIERS=[])
    form.choice(
        "SCENARIO_RULE",
        tr("Judge by"),
        tr("The run as given counts as a scenario too. A coverage target must be met in every scenario."),
        [tr("The mean share covered in the scenarios"), tr("The share in the worst scenario, and then the mean")],
    )


def add_scenario_outputs(form: Form) -> None:
    form.when(SCENARIO_WEIGHTS=[], SCENARIO_BARRIERS=[]).sink(
        "SCENARIOS", tr("Scenarios"), tr("The share covered in each, and by a plan made for it alone."), ANY_TABLE
    )
    add_numbers(
        form,
        {
            "SCENARIO_PERCENT": tr("Mean or worst share covered in the scenarios (%)"),
            "SCENARIO_BOUND": tr("The highest such share that any plan can have (%)"),
        },
    )
