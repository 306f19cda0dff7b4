"""Runs the steps of the tutorials, and finds each figure and label in their text."""

from osgeo import gdal
from qgis.core import QgsApplication

from cmclp.bridge.files import EXAMPLES, ROOT
from cmclp.ui.example import MONEY
from helpers import EXAMPLE, mentions, pdf_text, run


def example(name):
    return str(EXAMPLES / f"{name}.geojson")


def test_the_tutorial_is_true(tmp_path):
    text = " ".join((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").split())
    zones = {
        "ZONES": example("zones"),
        "ZONE_WEIGHT": "people",
        "ZONE_ID": "clinic",
        "EXCLUDE": example("unpopulated"),
        "SPACING": 1000,
    }
    coarse, points = run("demandgrid", zones), run("demandgrid", zones, MAX_WEIGHT=240)
    weights = points.column("OUTPUT", "weight")
    assert mentions(
        text, f"{len(coarse.rows('OUTPUT'))} points", f"{len(weights)} points", f"{sum(weights):,.0f} people"
    )

    clinics = {"EXISTING": example("clinics"), "EXISTING_ID": "name", "EXISTING_CAPACITY": "capacity"}
    study = {**clinics, "DEMAND": points["OUTPUT"], "DEMAND_WEIGHT": "weight", "UNIT": 1, "CUTOFF": 3}
    today = run("evaluate", study, ALLOCATION=2, DEMAND_SITE="zone")
    best = run("evaluate", study)
    for clinic in today.rows("FACILITIES"):
        assert mentions(
            text,
            f"| {clinic['site_id']} | {clinic['capacity']:,.0f} | {clinic['needed']:,.0f} | {clinic['load']:,.0f} |",
        )
    assert mentions(text, f"{today['COVERED_PERCENT']:.0f}% live within", f"serves {best['COVERED_PERCENT']:.0f}%")

    study.update(CANDIDATES=example("candidates"), CANDIDATE_ID="name", CAPACITY=5000)
    shares = run("curve", study, NEW_FACILITIES=4, MORE_CUTOFFS="5").column("CURVE", "pct")
    for limit, row in (("3 km", shares[:5]), ("5 km", shares[5:])):
        assert mentions(text, f"| {limit} | " + " | ".join(f"{share:.0f}%" for share in row))

    plan = run("fewest", study, TARGET_PERCENT=95)
    assert plan["LOWER_BOUND"] == plan["NEW_COUNT"]
    assert mentions(text, f"{plan['NEW_COUNT']} new clinics", f"cover {plan['COVERED_PERCENT']:.0f}%")
    run("maplayout", {name: plan[name] for name in ("FACILITIES", "ASSIGNMENT")}, OUTPUT=str(tmp_path / "map.pdf"))
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")


def test_build_or_expand():
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    fair = {"BUDGET": 300, "DISTRICT_MIN_PERCENT": 60}
    for change in ({}, {"EXPANSIONS": None}, {"NEW_FACILITIES": 0}, {"BUDGET": 300}, fair):
        plan = run("invest", {**EXAMPLE, **MONEY, **change}, DISTRICTS="memory:")
        expanded = sum(bool(row["size"]) for row in plan.rows("FACILITIES")) - plan["NEW_COUNT"]
        shares = f"{plan['COVERED_PERCENT']:.1f}% | {min(plan.column('DISTRICTS', 'pct')):.0f}% |"
        assert mentions(text, f"| {plan['SPENT']:.0f} | {plan['NEW_COUNT']} | {expanded} | {shares}")


def test_from_downloads_to_a_page(tmp_path):
    """The example's villages stand in for the downloaded raster and places, and its roads become OpenStreetMap's."""
    text = (ROOT / "docs" / "downloads.md").read_text(encoding="utf-8")
    raster, roads = str(tmp_path / "people.tif"), str(tmp_path / "lines.gpkg")
    options = ["-add", "-a", "people", "-ts", "60", "40", "-ot", "Float32"]
    assert gdal.Rasterize(raster, example("villages"), options=options) is not None
    query = "SELECT geometry, 'track' AS highway FROM roads"
    assert gdal.VectorTranslate(roads, example("roads"), SQLStatement=query, SQLDialect="SQLite") is not None
    steps = {
        "demandgrid": {"RASTER": raster, "ZONES": example("zones"), "SPACING": 500},
        "candidates": {"AREA": example("zones"), "NETWORK": roads, "SPACING": 1000, "ROAD_DISTANCE": 200},
    }
    demand, sites = (run(name, parameters, OUTPUT="memory:")["OUTPUT"] for name, parameters in steps.items())
    steps["solve"] = {
        **{"DEMAND": demand, "DEMAND_WEIGHT": "weight", "CANDIDATES": sites, "NEW_FACILITIES": 5},
        **{"EXISTING": example("clinics"), "EXISTING_NAME": "name"},
        **{"TRAVEL": 2, "NETWORK": roads, "PROFILE": 3, "CUTOFF": 60, "UNIT": 4},
        **{"DISTRICT_LAYER": example("zones"), "DISTRICT_NAME": "clinic", "DISTRICTS": "memory:"},
        **{"PLACES": example("villages"), "PLACE_NAME": "name", "PLAN_NAME": "Five clinics", "DEMAND_NOUN": "people"},
    }
    plan = run("solve", steps["solve"], TIME_LIMIT=0.5)
    steps["maplayout"] = {"CREDIT": "The example", "PAGE": 0}
    layers = {role: plan[role] for role in ("FACILITIES", "ASSIGNMENT", "DISTRICTS")}
    run("maplayout", {**layers, **steps["maplayout"]}, DPI=30, OUTPUT=str(tmp_path / "page.pdf"))
    finding = (
        f"With {plan['NEW_COUNT']} new facilities, {plan['GAIN']:,.0f} more people are served within 60 minutes on foot"
    )
    assert mentions(pdf_text(tmp_path / "page.pdf"), finding, "Five clinics")
    for name, parameters in steps.items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"cmclp:{name}")
        labels = [f"*{algorithm.parameterDefinition(each).description()}*" for each in parameters]
        assert [label for label in (algorithm.displayName(), *labels) if label not in text] == []
