"""A plan that nobody searched for is called hand-made, and nothing is said to be proven of it."""

from pathlib import Path

import pytest
from qgis.core import QgsProject
from stored import reopen

from cmclp.processing_provider.stored_runs.saving import Facility, Saving, Version
from cmclp.ui.maps.digest import Digest
from cmclp.ui.tags import newest_plan, tag
from helpers import case, mentions, run

B = Facility(2)
TODAYS = Facility(0)


def saved(algorithm, facilities, broken=(), **more):
    """The report, the page's words and the name of the group."""
    parameters = {**case("100@0 80@1000 60@2000 40@3000", "A@0 B@1000", 300, 1, "E@3000"), **more}
    project = QgsProject.instance()
    project.addMapLayers([parameters[name] for name in ("DEMAND", "CANDIDATES", "EXISTING")])
    reopened = reopen(run(algorithm, parameters)["FACILITIES"])
    results = Saving(reopened, Version("", facilities, broken), project).run_now()
    layers = newest_plan(project)
    digest = Digest(layers)
    page = f"{digest.stored('remarks')} {digest.proof()}"
    return Path(results["REPORT"]).read_text(encoding="utf-8"), page, tag(layers["FACILITIES"], "title")


@pytest.mark.parametrize(
    "algorithm, more, words",
    [
        ("solve", {}, ["20 fewer than the search's, which serves 140", "at most 20 more"]),
        ("solve", {"DECAY": 1}, ["20 less benefit than the search's"]),
        ("fewest", {"TARGET_PERCENT": 50}, ["20 fewer than the search's", "for as many new facilities"]),
        ("median", {"CUTOFF": None}, ["20,000 m more travel than the search's"]),
    ],
)
def test_a_worse_plan_is_told_how_far_it_is_from_the_best(algorithm, more, words):
    report, page, group = saved(algorithm, [TODAYS, B], **more)
    for text in (report, page):
        assert mentions(text.replace("&#x27;", "'"), "made by hand", *words)
        assert "proven" not in text.lower() and "no plan" not in text.lower()
    assert group.startswith("made by hand")


def test_a_plan_that_breaks_the_terms_or_leaves_the_sites_claims_no_bound():
    _, page, _ = saved("solve", [TODAYS, Facility(1), B], ["It has one new facility too many."])
    assert mentions(page, "one new facility too many", "80 more than the search's", "bound says nothing")
    _, page, _ = saved("solve", [TODAYS, Facility(xy=(500_500, 0))], CUTOFF=500)
    assert "80 more than the search's" in page and "at most" not in page
