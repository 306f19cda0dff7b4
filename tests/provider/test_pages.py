"""What the printed pages and the reports say, and how results are named and stacked."""

import re
import zipfile

import pytest
from qgis import utils
from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from test_demand_drawing import ORIGIN, lattice, points

from cmclp.bridge.files import EXAMPLES, ROOT
from cmclp.ui.example import MONEY
from cmclp.ui.maps.views import Views
from cmclp.ui.report.listing import ReportListing
from cmclp.ui.tags import tag
from cmclp.ui.words.finding import Finding, Wording, Works
from helpers import EXAMPLE, SINKS, Log, case, layer, mentions, pdf_pages, refusal, run, square

HOSTILE = "<b>[% 1+1 %] $CURRENT_DATE 'x' \"y\""
BY_CAR = Wording(noun="children", means="by car", unit="min", limit=30)


def pages(tmp_path, results, **parameters):
    """The text of each page."""
    layers = {role: results[role] for role in (*SINKS, "DISTRICTS", "CLOSED") if results.get(role)}
    path = run("maplayout", layers, DPI=30, OUTPUT=str(tmp_path / "map.pdf"), **parameters)["OUTPUT"]
    return pdf_pages(path)


def report_text(path):
    return " ".join(re.sub("<[^>]*>", " ", path.read_text(encoding="utf-8").split("<body>")[1]).split())


def two_districts(algorithm="solve", **more):
    """100 people are served in the west. In the east 60 can be, and 30 cannot. 7 live beyond both districts."""
    shapes = [(square(499_500, -500, 1000), HOSTILE), (square(500_500, -500, 3000), "East"), (square(0, 0, 9), "Sea")]
    parameters = case("100@0 60@1000 30@1250 7@9000", "3850@1000", 100, 1, existing="89a9012834fffff@0")
    parameters.update(DISTRICT_LAYER=layer("Polygon", "name:string", shapes), DISTRICT_NAME="name")
    parameters.update(PLACES=layer("Point", "name:string", [((501_000, 0), "Zomba")]), PLACE_NAME="name")
    return run(algorithm, {**parameters, "DEMAND_NOUN": "pupils", "DISTRICTS": "memory:", **more})


@pytest.mark.parametrize(
    ("finding", "title"),
    [
        (Finding(BY_CAR, 9000, 5000.4, 5000.4), "Today, 5,000 children are served"),
        (Finding(BY_CAR, 9000, 5000, 0, Works(2)), "With 2 new facilities, 5,000 children are served"),
        (Finding(BY_CAR, 90, 50, 20, Works(1, 3)), "With one new facility and 3 expanded, 30 more children are served"),
        (Finding(BY_CAR, 90, 50, 70, Works(closed=1)), "With one facility closed, 20 fewer children are served"),
        (Finding(BY_CAR, 90, 50, 50, Works(moved=2)), "With 2 facilities moved, 50 children are still served"),
        (Finding(BY_CAR, 90, 0, 0), "Today, none of the 90 children are served"),
    ],
)
def test_the_title_says_how_many_of_whom_within_what_by_which_means(finding, title):
    assert finding.title() == f"{title} within 30 minutes by car"


def test_the_plan_page_states_the_finding_and_shows_no_bare_id(tmp_path):
    (page,) = pages(tmp_path, two_districts(PLAN_NAME=HOSTILE), CREDIT="The census")
    title = "With one new facility, 60 more pupils are served within 100 m in a straight line"
    assert mentions(
        page, HOSTILE, title, "from 50.8% to 81.2%", "Zomba", "Data: The census.", "no plan with these sites"
    )
    assert "3850" not in page and "89a90" not in page and "No longer served" not in page


def test_an_evaluation_speaks_of_today(tmp_path):
    results = two_districts("evaluate", REPORT=str(tmp_path / "r.html"))
    report = report_text(tmp_path / "r.html").split("Inputs and settings")[0]
    for text in (pages(tmp_path, results)[0], report):
        assert mentions(text, "Today, 100 pupils are served within 100 m")
    for text in (pages(tmp_path, results)[0], report, results.lines[-1]):
        assert not re.search(r"\b(plan|bound|proven|gap)\b", text, re.IGNORECASE), text


def test_features_with_limits_of_their_own_are_not_said_to_have_the_common_one(tmp_path):
    assert mentions(pages(tmp_path, two_districts(DEMAND_CUTOFF="w"))[0], "within their own limits")


def test_the_underserved_add_up(tmp_path):
    (page,) = pages(tmp_path, two_districts(), PAGE=1)
    assert mentions(page, "37 pupils are not served", "East is worst off, with 33.3%", "(no district) 7 · 100%")
    assert mentions(page, "200 to 300 m 30", "Over 300 m 7")


def test_each_district_with_demand_has_a_page_and_the_rest_are_counted(tmp_path):
    west, east = pages(tmp_path, two_districts(), PAGE=2)
    assert mentions(west, f"In {HOSTILE}, with the plan, 100 pupils are still served", "ranks 1 of 2")
    assert mentions(east, "In East, with the plan, 60 pupils are served", "Zomba 60", "7 pupils are in no district")


def test_each_new_facility_has_a_page_in_build_order(tmp_path):
    parameters = case("10@0 90@1000", "Westby@0 Eastby@1000", 100, 2)
    first, second = pages(tmp_path, run("invest", parameters, BUDGET=9, SIZES=["Post", 95, 4], CURRENCY="€"), PAGE=3)
    assert mentions(first, "Eastby: a new facility serves 90", "step 1 of 2", "€4", "94.7%", "0.0000°N 15.0090°E")
    assert mentions(second, "Westby: a new facility serves 10")


def test_a_page_that_cannot_be_made_says_what_it_needs(tmp_path):
    results = run("evaluate", case("5@0", "A@0", 10, 0, existing="E@0"))
    facilities, pdf = {"FACILITIES": results["FACILITIES"]}, str(tmp_path / "map.pdf")
    assert mentions(refusal("maplayout", facilities, PAGE=1, OUTPUT=pdf), "Demand served")
    assert mentions(refusal("maplayout", facilities, PAGE=2, OUTPUT=pdf), "DISTRICT_LAYER")
    assert mentions(refusal("maplayout", facilities, PAGE=3, OUTPUT=pdf), "at least one is new")
    assert mentions(refusal("maplayout", facilities, PAGE=2, OUTPUT=str(tmp_path / "map.png")), "atlas", ".pdf")
    assert not list(tmp_path.iterdir())


def test_an_atlas_stays_in_the_project_and_prints_again_from_its_file(tmp_path, monkeypatch):
    import processing

    results = two_districts(**dict.fromkeys(("FACILITIES", "ASSIGNMENT", "DISTRICTS"), str(tmp_path / "plan.gpkg")))
    with monkeypatch.context() as patch:
        patch.setattr(utils, "iface", object())  # all that tells the desktop from qgis_process
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        layers = {role: results[role] for role in ("FACILITIES", "ASSIGNMENT", "DISTRICTS")}
        output = {"PAGE": 2, "DPI": 30, "OUTPUT": str(tmp_path / "first.pdf")}
        processing.run("cmclp:maplayout", {**layers, **output}, context=context, feedback=Log())
    assert QgsProject.instance().write(str(tmp_path / "project.qgs"))
    assert QgsProject.instance().read(str(tmp_path / "project.qgs"))
    (layout,) = QgsProject.instance().layoutManager().printLayouts()
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi = 30
    assert QgsLayoutExporter.exportToPdf(layout.atlas(), str(tmp_path / "again.pdf"), settings)[0] == 0
    assert layout.atlas().count() == 2 and layout.atlas().beginRender() and layout.atlas().seekTo(1)
    maps = {item.id(): item for item in layout.items() if isinstance(item, QgsLayoutItemMap)}
    before, after = maps["Today"], maps["With the plan"]
    assert (before.extent(), before.rect().size()) == (after.extent(), after.rect().size()) and len(
        before.layers()
    ) == 3
    assert before.extent().contains(501_250.0, 0.0) and not before.extent().contains(509_000.0, 0.0)
    labels = [item.currentText() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)]
    assert any(text.startswith("In East") for text in labels)
    layout.atlas().endRender()


def test_a_users_own_style_is_kept_and_explained(tmp_path):
    results = two_districts()
    renderer = results["ASSIGNMENT"].renderer()
    renderer.updateCategoryLabel(renderer.categoryIndexForValue("gained"), "Winners")
    assert mentions(pages(tmp_path, results)[0], "Winners")


def test_a_surface_loads_on_top_named_and_without_its_tangle():
    import processing

    project, xy = QgsProject.instance(), ORIGIN + lattice((500, 0), (0, 500))
    root, demand = project.layerTreeRoot(), points(xy)
    root.addGroup("Results")
    root.insertLayer(0, project.addMapLayer(demand, False))
    root.setHasCustomLayerOrder(True)
    parameters = {"DEMAND": demand.id(), "CANDIDATES": points(xy[:3]), "NEW_FACILITIES": 1, "CUTOFF": 900}
    QgsSettings().setValue("Processing/Configuration/RESULTS_GROUP_NAME", "Results")
    try:
        for _ in range(2):
            outputs = dict.fromkeys(SINKS[:4], "TEMPORARY_OUTPUT")
            processing.runAndLoadResults("cmclp:solve", {**parameters, **outputs, "PLAN_NAME": "North"})
    finally:
        QgsSettings().remove("Processing/Configuration/RESULTS_GROUP_NAME")
    newest, earlier = root.children()[0].findGroups()
    assert (newest.name().split(":")[0], earlier.name().split(":")[0]) == ("North 2", "North")
    assert [(node.name(), node.isVisible()) for node in newest.findLayers()] == [
        ("Facilities (North 2)", True),
        ("Travel lines (North 2)", False),
        ("Catchments (North 2)", False),
        ("Demand served (North 2)", True),
    ]
    assert root.layerOrder()[:4] == [node.layer() for node in newest.findLayers()]
    assert not root.findLayer(demand.id()).isVisible()


def test_reports_are_listed_by_their_plans_name(tmp_path):
    from processing.core.ProcessingResults import resultsList

    run("solve", case("5@0", "A@0", 10, 1), PLAN_NAME=HOSTILE, REPORT=str(tmp_path / "ours.html"))
    (tmp_path / "other.html").write_text("<title>Other</title>")
    listing = ReportListing()
    for name in ("ours.html", "other.html", "missing.html"):
        resultsList.addResult(None, "Report", None, str(tmp_path / name))
    listing.remove()
    assert [resultsList.getResults().pop().name for _ in range(3)] == ["Report", "Report", HOSTILE]


def test_a_target_leads_with_the_gap_on_what_is_minimised(tmp_path):
    parameters = case("5@0 5@900", "A@0 B@900", 10, 2)
    results = run(
        "invest", parameters, TARGET_PERCENT=50, SIZES=["Post", 9, 4], CURRENCY="EUR", REPORT=str(tmp_path / "r.html")
    )
    sentence = "The target of 50% is met for 4 EUR, and it is proven that no plan meets it for less."
    report = report_text(tmp_path / "r.html")
    assert results.log.index(sentence) < results.log.index("The plan covers")
    assert report.index(sentence) < report.index("the bound: no plan spends less") < report.index("The plan covers")


def test_the_bill_says_where_and_the_report_what_else_the_money_buys(tmp_path):
    places = {"PLACES": str(EXAMPLES / "villages.geojson"), "PLACE_NAME": "name", "CURRENCY": "EUR"}
    run(
        "invest",
        {**EXAMPLE, **MONEY, **places, "BUDGET": 300},
        DISTRICT_MIN_PERCENT=60,
        REPORT=str(tmp_path / "r.html"),
    )
    report = report_text(tmp_path / "r.html")
    assert mentions(report, "Site Place District Coordinates", "Price (EUR)", "Build only", "Expand only")
    assert re.search(r"West Shore \d+\.\d{4}°[NS] \d+\.\d{4}°[EW] New: Health post", report)
    cost = re.search(r"the same money serves ([\d,]+) more people", report)[1]
    assert mentions(report, f"86.9% +{cost}")


def test_a_comparison_maps_the_facilities_of_both_plans(tmp_path):
    plans = {
        side: run("solve", case("5@0 9@900 2@2000", candidates, 10, 1, existing="Old@2000"), DEMAND_NOUN="pupils")
        for side, candidates in (("A", "Westby@0"), ("B", "Eastby@900"))
    }
    layers = {f"{role}_{side}": plan[role] for side, plan in plans.items() for role in SINKS[:2]}
    assert not run("compare", layers, REPORT=str(tmp_path / "r.html")).warnings
    report = report_text(tmp_path / "r.html")
    assert mentions(report, "Plan B serves 4 more pupils than plan A within 10 m", "Only in plan A", "Only in plan B")
    assert mentions(report, "In both plans", "Loses cover")


def test_layers_of_release_1_1_get_todays_page_and_stay_as_they_are(tmp_path):
    with zipfile.ZipFile(ROOT / "tests" / "install" / "released_1_1.zip") as archive:
        package = archive.extract("budget.gpkg", tmp_path)
    layers = {role: QgsVectorLayer(f"{package}|layername={role.lower()}") for role in SINKS[:2]}
    classes = layers["ASSIGNMENT"].renderer().classAttribute()
    assert mentions(pages(tmp_path, layers)[0], "With 2 new facilities and 2 expanded", "within 3 km", "is proven")
    assert layers["ASSIGNMENT"].renderer().classAttribute() == classes and not tag(layers["ASSIGNMENT"], "drawing")


def test_the_travel_time_raster_is_mapped_for_symbols_and_not_for_a_surface(tmp_path):
    """A surface shows the trips of its own cells, and so leaves the sea blank."""
    for count, role in ((3, "TRAVEL_TIME"), (12, "ASSIGNMENT")):
        demand = points(ORIGIN + lattice((500, 0), (0, 500), count=count))
        results = run(
            "evaluate",
            {"DEMAND": demand, "EXISTING": points([ORIGIN]), "CUTOFF": 600},
            TRAVEL_TIME=str(tmp_path / f"{role}.tif"),
        )
        views = Views({"ASSIGNMENT": results["ASSIGNMENT"], "TRAVEL_TIME": QgsRasterLayer(results["TRAVEL_TIME"])}, [])
        assert [each.role for each in views.underserved(Wording(limit=600))[1].drawn] == [role]
