"""Distances are right on any thread and after any pause, or there is an error. Pictures never cost the plan."""

import threading

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject

from cmclp.bridge.crs import has_lost_definition
from helpers import case, layer, mentions, refusal, run
from threads import on_worker_thread, outlast_pool_threads

SITE_GRID = 'WKT:LOCAL_CS["Site grid",UNIT["foot",0.3048]]'


def trip(there, back, crs="EPSG:4326", other_crs=None):
    ends = layer("Point", "", [(there,)], "", "people"), layer("Point", "", [(back,)], "", "clinics")
    for end, its_crs in zip(ends, (crs, other_crs or crs)):
        end.setCrs(QgsCoordinateReferenceSystem(its_crs))
    return {"DEMAND": ends[0], "EXISTING": ends[1], "CUTOFF": 1000}


def test_the_same_trip_and_a_map_after_the_pools_threads_have_ended(tmp_path):
    parameters = trip((10, 60), (10.016129, 60))
    for turn in range(3):
        outputs = {"FACILITIES": "TEMPORARY_OUTPUT", "REACH": "TEMPORARY_OUTPUT"}
        results, log = on_worker_thread("evaluate", {**parameters, "REPORT": str(tmp_path / "a.html")}, outputs)
        assert results["MEAN_COST"] == pytest.approx(900, abs=0.01) and not log.warnings
        assert not run("maplayout", {"OUTPUT": str(tmp_path / f"{turn}.png"), "DPI": 30}).warnings
        outlast_pool_threads()
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_a_crs_that_another_plugins_thread_made_is_still_measured_right():
    made, used, done = [], threading.Event(), threading.Event()

    def make():
        made.append(QgsCoordinateReferenceSystem("EPSG:32759"))
        used.set()
        done.wait()

    QgsCoordinateReferenceSystem.invalidateCache()
    thread = threading.Thread(target=make)
    thread.start()
    used.wait()
    QgsCoordinateTransform(made[0], QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject.instance()).transform(
        5e5, 6e6
    )
    parameters = trip((500_000, 6e6), (500_900, 6e6), made[0])
    done.set()
    thread.join()
    outlast_pool_threads()
    if not has_lost_definition(parameters["DEMAND"].crs()):
        pytest.skip("this QGIS keeps the CRS")
    assert run("evaluate", parameters)["MEAN_COST"] == pytest.approx(900 / 0.9996)


def test_a_site_grid_is_measured_in_its_own_unit_and_says_so():
    results = run("evaluate", trip((0, 0), (1000, 0), SITE_GRID))
    assert results["MEAN_COST"] == pytest.approx(304.8) and mentions(results.warnings, "“people”", "plane")


def test_layers_with_no_transform_between_them_are_refused():
    assert mentions(refusal("evaluate", trip((10, 60), (10, 60), "EPSG:4326", SITE_GRID)), "“clinics”", "CRS")


@pytest.mark.parametrize(
    "broken", ["report_map.map_figure", "results.plan_report", "results.apply_style", "map_facts.colour_facilities"]
)
def test_a_failure_in_a_picture_leaves_the_plan(broken, monkeypatch, tmp_path):
    def fail(*_arguments, **_options):
        raise ValueError("cannot convert float NaN to integer")

    monkeypatch.setattr(f"cmclp.processing_provider.outputs.{broken}", fail)
    outputs = {"REPORT": str(tmp_path / "a.html"), "FACILITIES": str(tmp_path / "a.gpkg")}
    results = run("solve", case("5@0", "A@0", 50, 1), **outputs)
    assert results.column("FACILITIES", "load") == [5] and mentions(results.warnings, "NaN", "plan itself is whole")
