"""Styles, the report and the printed page."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from qgis.core import QgsProject, QgsRenderContext, QgsVectorLayer
from qgis.PyQt.QtGui import QColor, QImage

from cmclp.bridge.files import EXAMPLES
from cmclp.ui.colours import BAR, UNSERVED
from cmclp.ui.example import load_example
from cmclp.ui.tags import tag
from helpers import EXAMPLE, SINKS, case, mentions, pdf_text, refusal, run

HOSTILE = "<script>document.title='x'</script>&[%1+1%]"


def pixels(path, colour):
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGB32)
    return int(np.sum(np.frombuffer(image.constBits().asstring(image.sizeInBytes()), "u4") == QColor(colour).rgb()))


def colours_by_facility(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    found = {each["facility"]: renderer.symbolForFeature(each, context).color().hue() for each in layer.getFeatures()}
    renderer.stopRender(context)
    return found


def test_a_geopackage_carries_its_styles(tmp_path):
    results = run(
        "solve", EXAMPLE, NEW_FACILITIES=8, OPEN_ALL=True, **dict.fromkeys(SINKS, str(tmp_path / "plan.gpkg"))
    )
    facilities, lines, areas = (results.layer(sink) for sink in ("FACILITIES", "LINES", "COVERAGE"))
    assert (
        facilities.labelsEnabled()
        and facilities.attributeAlias(facilities.fields().indexOf("mean_cost")) == "Mean trip (km)"
    )
    assert len(colours_by_facility(areas)) == 13
    assert colours_by_facility(lines) == pytest.approx(colours_by_facility(areas), abs=2)


@pytest.mark.parametrize("ending", ["shp", None])
def test_layers_load_styled_and_in_order(ending, tmp_path):
    import processing

    outputs = {sink: str(tmp_path / f"{sink}.{ending}") if ending else "TEMPORARY_OUTPUT" for sink in SINKS}
    processing.runAndLoadResults("cmclp:solve", {**EXAMPLE, **outputs})
    layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    assert [tag(layer, "role") for layer in layers] == list(SINKS)
    assert "Newly served" in [item.label() for item in layers[1].renderer().legendSymbolItems()]


def test_full_and_overloaded_facilities_have_their_own_symbols():
    results = run("evaluate", case("9@0 5@100 1@200", "X@0", 20, 0, existing="A@0/5 B@100/5 C@200/5"), ALLOCATION=1)
    labels = [item.label() for item in results["FACILITIES"].renderer().legendSymbolItems()]
    assert labels == ["Existing facility", "Existing facility, full", "Existing facility, overloaded"]


@pytest.fixture
def report(tmp_path):
    parameters = case("30@0 50@10 7@500 4@900", "A@0/60 B@900/1", 50, 1, existing="E@500/9")
    parameters["CANDIDATES"].dataProvider().changeAttributeValues({1: {0: HOSTILE}})
    parameters["DEMAND"].setName(HOSTILE)
    run("solve", parameters, SEED=77, REPORT=str(tmp_path / "report.html"))
    return tmp_path / "report.html"


def test_the_report_is_complete_escaped_and_self_contained(report):
    html = report.read_text(encoding="utf-8")
    assert mentions(html, "57 of 91", "alone cover 7", "no room", "&lt;script&gt;", "<td>SEED</td><td>77</td>")
    assert html.count("<svg") == 3 and "<script" not in html
    assert all(source.startswith("data:") for source in re.findall(r'(?:src|href)="([^"]*)', html))


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_report_prints_from_a_real_browser(report, tmp_path):
    quiet = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    quiet += [
        "--disable-sync",
        "--disable-quic",
        f"--user-data-dir={tmp_path}/browser",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    subprocess.run(
        ["chromium", *quiet, f"--print-to-pdf={tmp_path}/report.pdf", report.as_uri()],
        check=True,
        capture_output=True,
        timeout=120,
    )
    assert mentions(
        pdf_text(tmp_path / "report.pdf"),
        "Coverage plan",
        "more units of demand are served",
        "<script>",
        "Why the rest is unserved",
        "Seconds",
    )


@pytest.mark.parametrize("ending", ["gpkg", "geojson"])
def test_the_page_has_its_title_figures_legend_and_map(ending, tmp_path):
    results = run("solve", EXAMPLE, **{sink: str(tmp_path / f"{sink}.{ending}") for sink in SINKS})
    layers, title = {sink: results[sink] for sink in SINKS}, "Plan [% 1+1 %] $CURRENT_DATE <b>"
    run("maplayout", layers, TITLE=title, OUTPUT=str(tmp_path / "map.pdf"))
    assert mentions(
        pdf_text(tmp_path / "map.pdf"),
        title,
        f"{results['COVERED_PERCENT']:.1f}%",
        "Unserved",
        "km",
        "Harbour",
    )
    assert mentions(pdf_text(tmp_path / "map.pdf"), "from 72.3% to 96.9%", "Today", "With the plan", "build order")
    assert ending != "gpkg" or mentions(
        pdf_text(tmp_path / "map.pdf"), "more people are served within 3 km", "worst district"
    )
    run("maplayout", layers, PAGE_SIZE=1, ORIENTATION=2, DPI=100, OUTPUT=str(tmp_path / "map.png"))
    assert QImage(str(tmp_path / "map.png")).width() == 1169 and pixels(tmp_path / "map.png", UNSERVED[BAR]) > 200


def test_printing_changes_no_input_layer(tmp_path):
    bare = QgsVectorLayer(run("solve", EXAMPLE, COVERAGE=str(tmp_path / "areas.geojson"))["COVERAGE"])
    run("maplayout", {"COVERAGE": bare}, OUTPUT=str(tmp_path / "map.png"))
    assert bare.renderer().type() == "singleSymbol" and (tmp_path / "map.png").exists()


def test_the_page_refuses_what_is_no_plan(tmp_path):
    output = str(tmp_path / "map.png")
    assert mentions(refusal("maplayout", {"FACILITIES": EXAMPLE["EXISTING"]}, OUTPUT=output), "clinics", "“facility”")
    assert mentions(refusal("maplayout", {}, OUTPUT=output), "nothing to map")


def test_the_page_shows_visible_layers_faintly_and_renames_none(tmp_path):
    import processing

    project = QgsProject.instance()
    _, parameters = load_example(project)
    processing.runAndLoadResults("cmclp:solve", {**parameters, **dict.fromkeys(SINKS, "TEMPORARY_OUTPUT")})
    project.layerTreeRoot().findLayer(project.mapLayersByName("Service zones")[0]).setItemVisibilityChecked(False)
    before = [(layer.name(), layer.opacity()) for layer in project.mapLayers().values()]
    run("maplayout", {}, OUTPUT=str(tmp_path / "map.pdf"))
    assert mentions(pdf_text(tmp_path / "map.pdf"), "Background: Roads, Unpopulated areas.")
    assert [(layer.name(), layer.opacity()) for layer in project.mapLayers().values()] == before
    run("maplayout", {}, AUTO_BACKGROUND=False, OUTPUT=str(tmp_path / "bare.pdf"))
    assert "Background" not in pdf_text(tmp_path / "bare.pdf")


def test_without_a_project_the_page_shows_the_runs_roads(tmp_path):
    results = run("solve", EXAMPLE, TRAVEL=2, NETWORK=str(EXAMPLES / "roads.geojson"), NEW_FACILITIES=1)
    run("maplayout", {"FACILITIES": results["FACILITIES"]}, OUTPUT=str(tmp_path / "map.pdf"))
    assert mentions(pdf_text(tmp_path / "map.pdf"), "Background: Roads.", "more people")


def test_the_page_of_a_target_proves_what_was_minimised(tmp_path):
    results = run("fewest", case("5@0 5@900", "A@0 B@900", 10, 0))
    run("maplayout", {"FACILITIES": results["FACILITIES"]}, OUTPUT=str(tmp_path / "map.pdf"))
    assert mentions(pdf_text(tmp_path / "map.pdf"), "is met with 2 new facilities", "no plan meets it with fewer.")
