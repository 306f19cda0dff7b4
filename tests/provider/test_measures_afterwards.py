"""What becomes of access scores, backup and market shares when they are opened again or compared."""

import pytest
from qgis.core import QgsProject
from qgis.PyQt import sip
from stored import reopen

from cmclp.core import InputError
from cmclp.processing_provider.stored_runs.asking import InputSearch
from cmclp.processing_provider.stored_runs.record import stored_run
from cmclp.ui.dialog.opening import filled_in_dialog
from helpers import case, mentions, refusal, run, sites

SETTINGS = {
    "access": ({"INDEX": 1, "DECAY": 5, "DECAY_STEPS": [100, 1, 400, 0.5]}, "ACCESS", "GINI"),
    "backup": ({"BACKUP_COUNT": 3, "BACKUP_CUTOFF": 900, "MAX_PER_SITE": 2}, "ASSIGNMENT", "BACKED_DEMAND"),
    "market": ({"NEW_FACILITIES": None, "TARGET_PERCENT": 60, "CUTOFF": None}, "ASSIGNMENT", "CAPTURED"),
}


def town():
    given = case("100@0 60@300 40@1000", "A@50 B@900", 400, 2, "E@200")
    return {**given, "COMPETITORS": sites("R@500")["CANDIDATES"], "ACCESS": "memory:"}


@pytest.mark.parametrize("name", SETTINGS)
def test_it_runs_again_from_its_dialog_and_cannot_be_adjusted(name):
    settings, sink, number = SETTINGS[name]
    project = QgsProject.instance()
    given = town()
    project.addMapLayers([given[role] for role in ("DEMAND", "CANDIDATES", "EXISTING", "COMPETITORS")])
    first = run(name, given, **settings)
    parameters, notes = InputSearch(stored_run(first[sink]), project).run_now()
    dialog = filled_in_dialog(f"cmclp:{name}", parameters, None)
    entered = dialog.createProcessingParameters()
    sip.delete(dialog)
    assert not notes and run(name, entered)[number] == first[number] > 0
    with pytest.raises(InputError, match="cannot be adjusted"):
        reopen(first[sink])


def sides(first, second):
    return {"ASSIGNMENT_A": first, "ASSIGNMENT_B": second, "CHANGES": "memory:"}


def test_two_markets_are_compared_by_what_we_capture(tmp_path):
    report = tmp_path / "report.html"
    today, plan = (run("market", town(), NEW_FACILITIES=count) for count in (0, 1))
    result = run("compare", sides(today["ASSIGNMENT"], plan["ASSIGNMENT"]), REPORT=str(report))
    assert (result["GAINED"], result["LOST"]) == pytest.approx((plan["GAIN"], 0))
    assert "what we capture" in result.log and "what we capture" in report.read_text(encoding="utf-8")


def test_a_comparison_tells_what_it_cannot_compare():
    cover, backup, market = (run(name, town())["ASSIGNMENT"] for name in ("solve", "backup", "market"))
    assert "Backup is not compared" in run("compare", sides(cover, backup)).log
    assert mentions(refusal("compare", sides(cover, market)), "ASSIGNMENT_B", "market share and the other is not")
    assert "EARLIER_ACCESS" in refusal("compare", sides(run("access", town())["ACCESS"], cover))
