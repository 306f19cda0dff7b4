"""The groups of parameters that several algorithms share. Their names and the order of their options are fixed."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
)

from ...bridge.words import tr
from ..call import Call
from ..travel_modes import modes_using
from .form import ANY_SHAPE, ANY_TABLE, LINES, POINTS, POLYGONS, Form
from .questioning import add_losses, add_scores

HYBRID, PUBLISHED = range(2)
"""Values of METHOD."""
BEST, NEAREST, RECORDED = range(3)
"""Values of ALLOCATION."""
WEIGHT_NAMES = ("population", "pop", "people", "demand", "weight", "inhabitants", "residents", "persons", "pop_total")
CAPACITY_NAMES = ("capacity", "cap")
LABEL_NAMES = ("name", "site_name", "label", "place")


def goes_to_nearest(call: Call) -> bool:
    """Whether everybody does, however full that facility is."""
    return call.offers("ALLOCATION") and call.choice("ALLOCATION") == NEAREST


def add_demand(form: Form, weighted: bool = True) -> None:
    form.source(
        "DEMAND",
        tr("Demand"),
        tr("Where the people are: points, or polygons, each of which stands at a point inside it."),
        optional=False,
    )
    (form if weighted else form.advanced).field(
        "DEMAND_WEIGHT",
        tr("Amount of demand"),
        tr("People, visits or any other amount. Without this field, each feature counts as 1."),
        "DEMAND",
        WEIGHT_NAMES,
    )
    (form.prominent if weighted else form).field(
        "DEMAND_ID",
        tr("Demand id"),
        tr("Names each demand feature in the results and in a cost table. Without it, the feature id is used."),
        "DEMAND",
    )
    form.advanced.field(
        "DEMAND_CUTOFF",
        tr("Service limit for each demand feature"),
        tr("Overrides the service limit wherever it has a value, for example to allow longer trips in the country."),
        "DEMAND",
    )


def add_districts(form: Form) -> None:
    form.prominent.field(
        "DEMAND_DISTRICT",
        tr("District"),
        tr("A field that names each feature's district, or any other group. The results are then given for each."),
        "DEMAND",
    )
    form.prominent.source(
        "DISTRICT_LAYER",
        tr("District boundaries"),
        tr("In place of a field: each demand feature and site belongs to the polygon that holds it."),
        POLYGONS,
    )
    form.prominent.field(
        "DISTRICT_NAME",
        tr("District name"),
        tr("Polygons with the same name are one district."),
        "DISTRICT_LAYER",
        ("district", "name"),
    )


def add_places(form: Form) -> None:
    form = form.prominent
    form.source(
        "PLACES",
        tr("Named places"),
        tr("Towns or neighbourhoods, as points or polygons. Each site is then located, like “3 km NE of Zomba”."),
        POINTS,
        POLYGONS,
    )
    form.field("PLACE_NAME", tr("Place name"), tr("The field that holds each place's name."), "PLACES", ("name",))


def add_wording(form: Form) -> None:
    form = form.section("outputs").prominent
    form.text("PLAN_NAME", tr("Name of the plan"), tr("It names the group of layers, the report and the printed page."))
    form.text(
        "DEMAND_NOUN",
        tr("What the demand is"),
        tr("Words for the report and the page, such as “people” or “children under five”."),
    )


def _add_site_names(form: Form) -> None:
    help_ = tr("Labels each site on maps and in the report. Names may repeat, and ids stay ids.")
    for name, label, layer in (
        ("CANDIDATE_NAME", tr("Candidate name"), "CANDIDATES"),
        ("EXISTING_NAME", tr("Existing facility name"), "EXISTING"),
    ):
        if form.algorithm.parameterDefinition(layer) is not None:
            form.prominent.field(name, label, help_, layer, LABEL_NAMES)


def add_candidates(form: Form, sized: bool = True) -> None:
    form = form.section("sites")
    form.source(
        "CANDIDATES",
        tr("Candidate sites"),
        tr("Where a new facility may open. Without this layer, every demand feature is a candidate."),
    )
    (form.prominent if sized else form).field(
        "CANDIDATE_ID", tr("Candidate id"), tr("Names each candidate in the results and in a cost table."), "CANDIDATES"
    )
    form.prominent.field(
        "CANDIDATE_CAPACITY",
        tr("Capacity of each candidate"),
        tr("The most demand that each candidate could serve. Empty values take the common capacity."),
        "CANDIDATES",
        CAPACITY_NAMES,
    )


def add_existing(form: Form, required: bool = False, sized: bool = True, may_close: bool = False) -> None:
    form = form.section("sites")
    form.source(
        "EXISTING",
        tr("Existing facilities"),
        tr("The facilities of today.")
        if may_close
        else tr("Facilities that stay open. They do not count among the new ones."),
        optional=not required,
    )
    (form if (required and not may_close) or not sized else form.prominent).field(
        "EXISTING_ID",
        tr("Existing facility id"),
        tr("Names each facility in the results and in a cost table."),
        "EXISTING",
    )
    (form if sized else form.advanced).field(
        "EXISTING_CAPACITY",
        tr("Capacity of each existing facility"),
        tr("The most demand that each can serve. Empty values take the common capacity."),
        "EXISTING",
        CAPACITY_NAMES,
    )


def add_capacity(form: Form) -> None:
    form.section("sites").number(
        "CAPACITY",
        tr("Common capacity"),
        tr("The most demand that one facility can serve, wherever no field says so. Leave it unset for no limit."),
    )
    form.section("rules").prominent.flag(
        "SPLIT_DEMAND",
        tr("Let a demand feature be shared between facilities"),
        tr("Normally each feature goes whole to one facility. With this, it may be shared or partly served."),
    )


def add_search(form: Form) -> None:
    form = form.section("search").advanced
    form.choice(
        "METHOD",
        tr("Search method"),
        tr(
            "The hybrid is the best choice at every size. The published algorithm is there for comparison. "
            "The exact method proves small cases optimal, and declines large ones. Before scipy 1.15 its solver "
            "cannot be interrupted: if you set a search time, Cancel may have to wait that long."
        ),
        [tr("Hybrid genetic algorithm"), tr("Genetic algorithm as published"), tr("Exact (small cases)")],
    )
    form.prominent.number(
        "TIME_LIMIT",
        tr("Search time (seconds)"),
        tr(
            "Search this long, or until the plan is proven best. Unset, the effort suits the size of the problem, "
            "and the same input and seed always give the same plan."
        ),
    )
    form.number(
        "SEED", tr("Random seed"), tr("Another seed gives another plan of about the same quality."), 0, whole=True
    )
    automatic = tr("Leave it unset to let the method choose.")
    form.number("POPULATION", tr("Genetic algorithm: population"), automatic, whole=True, most=100_000)
    form.number("GENERATIONS", tr("Genetic algorithm: most generations"), automatic, whole=True)
    form.number(
        "CROSSOVER_RATE", tr("Genetic algorithm: crossover rate"), tr("The chance that two plans mix."), 0.7, most=1
    )
    form.number(
        "MUTATION_RATE",
        tr("Genetic algorithm: mutation rate"),
        tr("The chance that a new plan is shaken up."),
        0.1,
        most=1,
    )
    form.when(METHOD=[PUBLISHED]).number(
        "PENALTY",
        tr("Genetic algorithm: penalty"),
        tr("The published algorithm takes this off a plan's score for each unserved feature. Unset, it is 0."),
    )


def add_closed(form: Form) -> None:
    form.sink("CLOSED", tr("Closed facilities"), tr("Each facility that closes or moves away."), POINTS)


def add_report(form: Form) -> None:
    form.section("outputs").add(
        QgsProcessingParameterFileDestination("REPORT", tr("Report"), tr("HTML files (*.html)"), optional=True),
        tr("One HTML file with the results, charts and the settings needed to repeat the run."),
    )


def add_labels(form: Form) -> None:
    add_wording(form)
    _add_site_names(form.section("outputs"))
    add_places(form.section("outputs"))


def add_plan_layers(form: Form, closes: bool = False) -> None:
    add_labels(form)
    form.section("outputs").when(TRAVEL=modes_using("FOLLOW_ROUTES")).prominent.flag(
        "FOLLOW_ROUTES",
        tr("Draw travel lines along their routes"),
        tr("Along roads or over terrain, each line follows its route instead of running straight."),
    )
    add_losses(form)
    form.sink("FACILITIES", tr("Facilities"), tr("Each open facility, with its load."), POINTS)
    if closes or form.algorithm.parameterDefinition("MUST_CLOSE") is not None:
        add_closed(form if closes else form.when(MUST_CLOSE=[]))
    if form.algorithm.parameterDefinition("NEVER_OPEN") is not None:
        form.when(NEVER_OPEN=[]).sink(
            "RULED_OUT", tr("Sites ruled out"), tr("Each candidate that may never open."), POINTS
        )
    form.sink(
        "ASSIGNMENT", tr("Demand served"), tr("Each demand feature, with its facility or why it has none."), ANY_SHAPE
    )
    form.sink("LINES", tr("Travel lines"), tr("A line from each demand feature to the facility that serves it."), LINES)
    form.sink("COVERAGE", tr("Catchments"), tr("The area that each facility serves."), POLYGONS)
    form.sink("REACH", tr("Reach"), tr("All that lies within the limit of each facility."), POLYGONS, by_default=False)
    form.when(DEMAND_DISTRICT=[], DISTRICT_LAYER=[]).sink(
        "DISTRICTS", tr("Districts"), tr("Each district, with the share that is served."), ANY_TABLE, by_default=False
    )
    form.section("outputs").when(TRAVEL=modes_using("TRAVEL_TIME")).add(
        QgsProcessingParameterRasterDestination("TRAVEL_TIME", tr("Travel time"), None, True, False),
        tr("A raster of the travel to the nearest open facility, in the unit of the limit. Not from a cost table."),
    )
    add_report(form)


def add_plan_outputs(form: Form, closes: bool = False) -> None:
    """The layers, and the numbers of coverage."""
    add_plan_layers(form, closes)
    add_numbers(
        form,
        {
            "TOTAL_DEMAND": tr("Total demand"),
            "COVERED_DEMAND": tr("Covered demand"),
            "COVERED_PERCENT": tr("Covered demand (%)"),
            "UPPER_BOUND": tr("The most that any plan can cover"),
            "GAP_PERCENT": tr("Gap to that bound (%)"),
            "NEW_COUNT": tr("New facilities opened"),
            "MEAN_COST": tr("Mean trip"),
        },
    )
    if form.algorithm.parameterDefinition("CANDIDATES") is not None:
        add_scores(form)
    add_gain(form)


def add_gain(form: Form) -> None:
    add_numbers(form, {"BASELINE_DEMAND": tr("Demand covered today"), "GAIN": tr("Gain over today")})


def add_numbers(form: Form, labels: dict[str, str]) -> None:
    for name, label in labels.items():
        form.algorithm.addOutput(QgsProcessingOutputNumber(name, label))
