"""The main job through a long stretch of work in the real desktop, against fresh runs of qgis_process."""

import pytest
from qgis.PyQt.QtGui import QImage

from cmclp.bridge.files import EXAMPLES
from cmclp.scripts.harness import Profile
from helpers import DATA, EXAMPLE


def days_work():
    if not (DATA / "places").is_dir():
        grid = {"ZONES": str(EXAMPLES / "zones.geojson"), "ZONE_WEIGHT": "people", "SPACING": 400}
        today = {name: value for name, value in EXAMPLE.items() if not name.startswith(("DEMAND", "CANDIDATE", "NEW"))}
        return grid, today, {name: value for name, value in EXAMPLE.items() if not name.startswith("DEMAND")}
    grid = {"RASTER": str(DATA / "places" / "auckland_population.tif"), "SPACING": 1500}
    stations = f"{DATA / 'places' / 'auckland.gpkg'}|layername=stations"
    today = {"EXISTING": stations, "CAPACITY": 60_000, "CUTOFF": 4, "UNIT": 1, "SPLIT_DEMAND": True}
    return grid, today, {**today, "NEW_FACILITIES": 3}


def figures(results):
    return {name: value for name, value in results.items() if isinstance(value, (int, float))}


def test_a_whole_day_on_the_desktop_gives_the_figures_of_fresh_runs(profile, tmp_path, monkeypatch):
    monkeypatch.setenv("GDAL_PAM_ENABLED", "NO")  # or GDAL saves the raster's statistics beside it
    monkeypatch.setitem(profile.environment, "GDAL_PAM_ENABLED", "NO")
    grid, today, plan = days_work()
    runs = {"evaluate": {**today, "DEMAND_WEIGHT": "weight"}, "solve": {**plan, "DEMAND_WEIGHT": "weight"}}
    notes = Profile(tmp_path).play("desktop_day", demandgrid=grid, **runs)
    assert "error" not in notes, notes["error"]
    assert notes["succeeded"] == [True] * 4 + [False] + [True] * 3, notes["logs"]
    assert notes["cancel_kept_the_plan"] and not any("could not" in log for log in notes["logs"])
    points = profile.run("cmclp:demandgrid", {**grid, "OUTPUT": tmp_path / "fresh.gpkg"})["OUTPUT"]
    for name, parameters in runs.items():
        fresh = figures(profile.run(f"cmclp:{name}", {**parameters, "DEMAND": points}))
        assert fresh["MEAN_COST"] > 0 and len(notes[name]) == 2
        assert all(figures(results) == pytest.approx(fresh, rel=1e-12) for results in notes[name])
    for name in ("first.png", "second.png"):
        picture = QImage(str(tmp_path / name)).scaled(60, 60)
        assert len({picture.pixel(x, y) for x in range(60) for y in range(60)}) > 20
