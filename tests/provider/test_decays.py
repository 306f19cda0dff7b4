"""The bell, the power and steps, through Processing."""

import pytest

from cmclp.ui.maps.digest import Digest
from helpers import case, mentions, refusal, run

STEPS = [20, 1, 60, 0.4]


def one_trip():
    return case("100@0", "A@5000", 100, 0, "E@50 F@9000")


@pytest.mark.parametrize(
    ("decay", "benefit", "words"),
    [
        ({"DECAY": 3, "DECAY_START": 10, "DECAY_HALF": 20}, 6.25, "half at 30 m and for a sixteenth at 50 m"),
        ({"DECAY": 4, "DECAY_START": 25}, 50, "Beyond 25 m, a trip counts for 50% as much"),
        ({"DECAY": 4, "DECAY_START": 25, "DECAY_POWER": 2}, 25, "25% as much with each doubling"),
        ({"DECAY": 5, "DECAY_STEPS": STEPS}, 40, "100% up to 20 m, 40% up to 60 m, and for nothing beyond"),
        ({"DECAY": 5, "DECAY_STEPS": "50,0.962,100,0.042"}, 96.2, "4.2% up to 100 m."),
        ({"DECAY": 5, "DECAY_STEPS": [["20", "0,5"], ["", ""]]}, 0, "50% up to 20 m"),
    ],
)
@pytest.mark.parametrize(
    ("algorithm", "more"),
    [
        ("solve", {}),
        ("evaluate", {}),
        ("invest", {"BUDGET": 0, "SIZES": ["any", 1, 1]}),
        ("reorganise", {"CLOSE_FACILITIES": 0}),
    ],
)
def test_a_decay_is_as_stated_and_is_told(algorithm, more, decay, benefit, words):
    result = run(algorithm, one_trip(), **decay, **more)
    assert (result["COVERED_DEMAND"], result["BENEFIT"]) == (100, pytest.approx(benefit))
    assert words in result.log and "DECAY" not in result.warnings


def test_a_power_starts_at_the_shortest_trip_to_any_site_and_the_report_and_page_say_so(tmp_path):
    report = tmp_path / "report.html"
    result = run("solve", case("1@0 100@60", "A@-10 B@20", 100, 1), DECAY=4, REPORT=str(report))
    assert result.column("FACILITIES", "site_id") == ["B"]
    assert result["BENEFIT"] == pytest.approx(1 * 10 / 20 + 100 * 10 / 40)
    assert "Beyond 10 m" in Digest({"FACILITIES": result.layer("FACILITIES")}).stored("remarks")
    text = report.read_text(encoding="utf-8")
    assert mentions(text, "Beyond 10 m", "DECAY_POWER") and "DECAY_HALF" not in text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"DECAY": 3}, ["bell", "DECAY_HALF"]),
        ({"DECAY": 4, "DECAY_POWER": 0}, ["DECAY_POWER", "more than 0"]),
        ({"DECAY_STEPS": None}, ["needs", "DECAY_STEPS"]),
        ({"DECAY_STEPS": [20, 1, 60]}, ["DECAY_STEPS", "whole rows"]),
        ({"DECAY_STEPS": [20, 1, "far", 0.5]}, ["row 2", "“far”", "not a number"]),
        ({"DECAY_STEPS": [20, 1, "", "", 60, ""]}, ["row 3", "worth"]),
        ({"DECAY_STEPS": [60, 1, 20, 0.5]}, ["row 2", "shortest trip first"]),
        ({"DECAY_STEPS": [20, 0.5, 60, 1]}, ["row 2", "rises"]),
        ({"DECAY_STEPS": [20, 100, 60, 68]}, ["row 1", "0.68"]),
        ({"DECAY_STEPS": [1, 20, 0.5, 60]}, ["row 1", "longest trip of a step and its worth"]),
    ],
)
def test_a_senseless_decay_is_refused(change, words):
    assert mentions(refusal("solve", {**one_trip(), "DECAY": 5, **change}), *words)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"DECAY_STEPS": STEPS}, ["DECAY_STEPS", "not used"]),
        ({"DECAY": 1, "DECAY_POWER": 2}, ["DECAY_POWER", "not used"]),
        ({"DECAY": 5, "DECAY_STEPS": STEPS, "DECAY_START": 5}, ["DECAY_START", "not used"]),
        ({"DECAY": 5, "DECAY_STEPS": [1000, 1, 2000, 0.5]}, ["DECAY_STEPS", "unit of the limit"]),
    ],
)
def test_a_setting_without_effect_is_told(change, words):
    assert mentions(run("evaluate", one_trip(), **change).warnings, *words)
