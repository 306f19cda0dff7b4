"""The groups of parameters that several algorithms share. Their names and the order of their options are fixed."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterFileDestination

from ..bridge.words import tr, unit_names
from .form import ANY_SHAPE, ANY_TABLE, LINES, POINTS, POLYGONS, Form

ELLIPSOID, PLANE, NETWORK, TABLE = range(4)
MINUTES = 4
HYBRID, PUBLISHED = range(2)
WEIGHT_NAMES = ("population", "pop", "people", "demand", "weight", "inhabitants", "residents", "persons", "pop_total")
CAPACITY_NAMES = ("capacity", "cap")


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


def add_existing(form: Form, required: bool = False, sized: bool = True) -> None:
    form = form.section("sites")
    form.source(
        "EXISTING",
        tr("Existing facilities"),
        tr("Facilities that stay open. They do not count among the new ones."),
        optional=not required,
    )
    (form if required or not sized else form.prominent).field(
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


def add_travel(form: Form, limit_required: bool = True) -> None:
    form = form.section("travel")
    form.number(
        "CUTOFF",
        tr("Service limit"),
        tr("The farthest that anyone will travel. A trip of exactly this length still counts as covered."),
        suggested=1000 if limit_required else None,
    )
    form.choice("UNIT", tr("Unit of the limit"), tr("Also the unit of every cost in the results."), unit_names())
    form.choice(
        "TRAVEL",
        tr("Measure travel"),
        tr("A straight line on the ground is true in any coordinate system. Roads and a cost table need their layer."),
        [
            tr("In a straight line, on the ground"),
            tr("In a straight line, on the demand layer's map plane"),
            tr("Along roads"),
            tr("From a cost table"),
        ],
    )
    _add_network(form.when(TRAVEL=[NETWORK]).advanced)
    _add_table(form.when(TRAVEL=[TABLE]).prominent)
    form.when(TRAVEL=[NETWORK, TABLE]).advanced.choice(
        "TRAVEL_DIRECTION",
        tr("Who travels"),
        tr("Patients travel to a clinic, and an ambulance from its station. It matters on one-way roads."),
        [tr("Demand to facility"), tr("Facility to demand")],
    )
    form.when(UNIT=[MINUTES]).when(TRAVEL=[ELLIPSOID, PLANE, NETWORK]).prominent.number(
        "DEFAULT_SPEED",
        tr("Travel speed (km/h)"),
        tr("Turns distance into minutes, in a straight line and on roads that have no speed of their own."),
        50,
    )


def _add_network(form: Form) -> None:
    form.prominent.source(
        "NETWORK",
        tr("Roads"),
        tr("Any line layer. Lines join where they share a vertex, and where one ends on another."),
        LINES,
    )
    form.when(UNIT=[MINUTES]).prominent.field(
        "SPEED_FIELD",
        tr("Roads: speed (km/h)"),
        tr("Numbers, or text such as “50” or “30 mph”. Roads without a usable speed take the travel speed."),
        "NETWORK",
    )
    form.prominent.field(
        "DIRECTION_FIELD", tr("Roads: one-way field"), tr("The field that marks one-way roads."), "NETWORK"
    )
    several = tr("Separate several values with commas, such as {values}.")
    marked = form.when(DIRECTION_FIELD=[]).prominent
    marked.text("VALUE_FORWARD", tr("Roads: values for forward only"), several.format(values="yes,true,1"))
    marked.text("VALUE_BACKWARD", tr("Roads: values for backward only"), several.format(values="-1,reverse"))
    marked.text("VALUE_BOTH", tr("Roads: values for both directions"), several.format(values="no,false,0"))
    form.choice(
        "DEFAULT_DIRECTION",
        tr("Roads: direction of all others"),
        tr("For roads whose one-way value is empty or not listed. Forward is the direction in which a line is drawn."),
        [tr("Forward only"), tr("Backward only"), tr("Both directions")],
        2,
    )
    form.number(
        "TOLERANCE",
        tr("Roads: join gaps of up to (metres)"),
        tr("Lines are joined where their vertices, or a dead end and another line, are this close."),
        0,
    )
    form.when(UNIT=[MINUTES]).number(
        "ACCESS_SPEED",
        tr("Roads: speed to and from the road (km/h)"),
        tr("The straight leg between a point and its nearest road is part of the trip, at this speed."),
        5,
    )
    form.number(
        "MAX_SNAP",
        tr("Roads: farthest from a road (metres)"),
        tr("Points farther than this from any road are unreachable. Leave it unset to allow any distance."),
    )


def _add_table(form: Form) -> None:
    form.source(
        "COST_TABLE",
        tr("Cost table"),
        tr(
            "A row for each pair of demand and site, or a column for each site. Costs are taken as they stand, "
            "in the unit of the limit. A missing or empty cost means that the site cannot be reached."
        ),
    )
    unset = tr("Leave it unset for tables from this plugin, QGIS, QNEAT3, ORS Tools, Valhalla, r5 or ArcGIS.")
    form.field("TABLE_DEMAND_ID", tr("Cost table: demand id"), unset, "COST_TABLE")
    form.field("TABLE_SITE_ID", tr("Cost table: site id"), unset, "COST_TABLE")
    form.field("TABLE_COST", tr("Cost table: cost"), tr("Needed if the table has several costs."), "COST_TABLE")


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


def add_report(form: Form) -> None:
    form.section("outputs").add(
        QgsProcessingParameterFileDestination("REPORT", tr("Report"), tr("HTML files (*.html)"), optional=True),
        tr("One HTML file with the results, charts and the settings needed to repeat the run."),
    )


def add_plan_outputs(form: Form, chooses: bool = True) -> None:
    """An algorithm that `chooses` sites also tells its gain over today."""
    form.section("outputs").when(TRAVEL=[NETWORK]).prominent.flag(
        "FOLLOW_ROUTES",
        tr("Draw travel lines along the roads"),
        tr("When travel is measured along roads, each line follows its route instead of running straight."),
    )
    form.sink("FACILITIES", tr("Facilities"), tr("Each open facility, with its load."), POINTS)
    form.sink(
        "ASSIGNMENT", tr("Demand served"), tr("Each demand feature, with its facility or why it has none."), ANY_SHAPE
    )
    form.sink("LINES", tr("Travel lines"), tr("A line from each demand feature to the facility that serves it."), LINES)
    form.sink("COVERAGE", tr("Catchments"), tr("The area that each facility serves."), POLYGONS)
    form.sink("REACH", tr("Reach"), tr("All that lies within the limit of each facility."), POLYGONS, by_default=False)
    form.when(DEMAND_DISTRICT=[]).sink(
        "DISTRICTS", tr("Districts"), tr("Each district, with the share that is served."), ANY_TABLE, by_default=False
    )
    add_report(form)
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
    if chooses:
        add_gain(form)


def add_gain(form: Form) -> None:
    add_numbers(form, {"BASELINE_DEMAND": tr("Demand covered today"), "GAIN": tr("Gain over today")})


def add_numbers(form: Form, labels: dict[str, str]) -> None:
    for name, label in labels.items():
        form.algorithm.addOutput(QgsProcessingOutputNumber(name, label))
