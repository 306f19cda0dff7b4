"""The panel in the real desktop, with mouse and keyboard events that come through the X server."""

import shutil
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer

from cmclp.bridge.files import EXAMPLES
from cmclp.scripts.harness import Profile
from helpers import EXAMPLE, mentions, run

SOLVED = 30_023


def test_a_plan_is_adjusted_saved_and_reopened_whatever_happens_in_mid_drag(qgis, tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("released_1_0.zip")) as archive:
        archive.extractall(tmp_path / "released")
    demand = shutil.copyfile(EXAMPLES / "villages.geojson", tmp_path / "census.geojson")
    released = f"{tmp_path / 'released' / 'plan.gpkg'}|layername=facilities"
    notes = Profile(tmp_path).play("desktop_meeting", demand=str(demand), released=released)
    assert "error" not in notes, notes["error"]
    assert notes["exceptions"] == [] and notes["inputs_unchanged"]
    check_the_drag(notes)
    check_the_questions(notes)
    check_the_clicks(notes)
    check_the_saved_plan(notes, tmp_path / "plans")
    check_the_mishaps(notes)
    check_the_return(notes)


def covered(notes, *steps):
    return pytest.approx([notes[step]["covered"] for step in steps])


def check_the_drag(notes):
    first, held = notes["first"], notes["held"]
    assert (first["Headline"], first["AgainstFirst"], first["AgainstToday"]) == ("96.9%", "same", "+7,600")
    assert held["Source"] == "Made by hand" and held["AgainstFirst"] == f"−{SOLVED - held['covered']:,.0f}"
    assert held["map"]["lost"] and first["map"] == {"served": True, "unserved": True, "gained": False, "lost": False}
    assert covered(notes, "given_up", "undone") == [SOLVED] * 2
    assert covered(notes, "dropped", "redone") == [held["covered"]] * 2


def check_the_questions(notes):
    suggested, built = notes["suggested"], notes["built"]
    assert mentions(suggested["SiteAbout"], f"+{suggested['gain']:,.0f}", "would best replace")
    assert covered(notes, "built") == [suggested["covered"] + suggested["gain"]]
    assert built["Resources"] == "4 of 3" and mentions(built["Broken"], "where 3 may open")
    improved = notes["improved"]
    assert (improved["Resources"], improved["Broken"]) == ("3 of 3", "") and notes["kept_the_pin"]
    assert notes["alternative"]["Source"] == "Alternative 1" and notes["back"] == improved


def check_the_clicks(notes):
    assert notes["added"]["Resources"] == "4 of 3" and mentions(notes["resized"]["SiteAbout"], "of 900")
    assert notes["menu"][:2] == ["Pin", "Close"] and notes["closed"]["covered"] < notes["resized"]["covered"]
    assert notes["side_by_side"] == ["96.9%", notes["closed"]["Headline"]]


def check_the_saved_plan(notes, folder):
    source = f"{folder / 'council.gpkg'}|layername=facilities"
    loads = [feature["load"] for feature in QgsVectorLayer(source).getFeatures()]
    fresh = run("evaluate", {**EXAMPLE, "EXISTING": source, "EXISTING_ID": "site_id", "SPLIT_DEMAND": True})
    assert [sum(loads), fresh["COVERED_DEMAND"], notes["next_week"]] == covered(notes, *["resumed"] * 3)
    assert mentions((folder / "council.html").read_text(encoding="utf-8"), "by hand")
    assert (folder / "council.pdf").exists() and notes["layers_are_back"]


def check_the_mishaps(notes):
    assert notes["other_crs"] == notes["no_layers"] == {"is_open": True, "is_tool": True}
    assert notes["other_project"] == notes["unloaded"] == {"is_open": False, "is_tool": False}
    assert notes["next_day"] == notes["resumed"] and notes["versions"] == ["Version 1"]


def check_the_return(notes):
    assert mentions(notes["with_no_plan"], "Select a layer") and mentions(notes["missing"], "census")
    assert "Adjust this plan" in notes["entries"] and notes["run_again"] == pytest.approx(SOLVED)
    assert mentions(notes["asked"], "does not remember its run") and notes["released"] == "96.9%"
