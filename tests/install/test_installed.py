"""The plugin as users get it, outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pyproj
import pytest

from cmclp.scripts.demo import run_demo
from cmclp.scripts.harness import PREFIX, Profile
from cmclp.scripts.package import ROOT, build_zip, faults_of
from cmclp.ui.example import MONEY
from helpers import EXAMPLE, mentions


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository of its own."""
    folder = tmp_path_factory.mktemp("origin") / "tree"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache", "build", "__pycache__"))
    for command in (
        ["init", "-q"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qm", "Test"],
    ):
        subprocess.run(["git", *command], cwd=folder, check=True)
    return folder


def test_the_zip_keeps_the_rules_of_the_plugin_repository(tmp_path):
    path = build_zip(tmp_path / "cmclp.zip")
    assert faults_of(path) == []
    with zipfile.ZipFile(path, "a") as archive:
        assert not any(re.match(r"cmclp/(tests|docs|scripts|benchmarks)/", name) for name in archive.namelist())
        for name in ("other/a.py", "cmclp/.git/a.py", "cmclp/a.so"):
            archive.writestr(name, "")
    assert len(faults_of(path)) == 3


def test_the_zip_has_every_module_that_the_plugin_imports(profile):
    """Most are imported only when they are needed, so no single run would miss one."""
    code = """
import importlib, pkgutil, cmclp
print(*(importlib.import_module(each.name).__name__ for each in pkgutil.walk_packages(cmclp.__path__, "cmclp.")))
"""
    paths = [*profile.python_path, f"{PREFIX}/share/qgis/python/plugins"]
    environment = {**profile.environment, "PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run([sys.executable, "-c", code], cwd=profile.plugins, env=environment, capture_output=True)
    packages = {name.split(".")[1] for name in done.stdout.decode().split()}
    assert done.returncode == 0, done.stderr.decode()
    assert packages - {"plugin"} == {file.parent.name for file in ROOT.glob("*/__init__.py")} - {
        "scripts",
        "benchmarks",
    }
    examples = (folder / "examples" for folder in (ROOT, profile.plugins / "cmclp"))
    checkout, installed = ({file.relative_to(folder) for file in folder.rglob("*")} for folder in examples)
    assert installed == {file for file in checkout if not file.name.endswith(".aux.xml")}  # GDAL may leave statistics


def test_the_demo_leaves_a_geopackage_and_a_map(tmp_path):
    assert run_demo(tmp_path) > 95
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert b"layer_styles" in (tmp_path / "plan.gpkg").read_bytes()


@pytest.mark.parametrize("name", ["cmclp", "another_name"])
def test_a_clone_in_the_plugins_folder_works(repository, name, tmp_path):
    profile = Profile(tmp_path)
    subprocess.run(["git", "clone", "-q", str(repository), name], cwd=profile.plugins, check=True)
    assert profile.enable(name).run("cmclp:solve", EXAMPLE)["NEW_COUNT"] == 3


def test_the_command_line_takes_tables_of_sizes(profile):
    money = {**MONEY, "SIZES": ",".join(map(str, MONEY["SIZES"]))}
    given = {name: value for name, value in {**EXAMPLE, **money}.items() if value is not None}
    results = profile.run("cmclp:invest", given)
    assert (results["SPENT"], results["FLOOR_MET"]) == (585, True)


@pytest.mark.parametrize("method", [0, 2])
def test_with_json_the_command_line_prints_nothing_else(profile, method):
    """With a warning and with HiGHS, which can write past Python to the same stream."""
    given = {**EXAMPLE, "METHOD": method, "CAPACITY": 2500, "TIME_LIMIT": 2, "TOLERANCE": 5}
    done = profile.qgis_process("--json", "run", "cmclp:solve", "--", *(f"{name}={given[name]}" for name in given))
    printed = json.loads(done.stdout, parse_constant=pytest.fail)
    assert printed["results"]["NEW_COUNT"] == 3


@pytest.mark.parametrize("by_url", [False, True])
def test_pip_gives_the_core_to_notebooks(repository, by_url, tmp_path):
    pip, offline = [sys.executable, "-m", "pip", "-q"], ["--no-deps", "--no-index", "--no-build-isolation"]
    source = f"git+{repository.as_uri()}"
    if not by_url:
        subprocess.run([*pip, "wheel", *offline, "-w", str(tmp_path), str(repository)], check=True)
        (source,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", *offline, "--target", str(tmp_path / "site"), str(source)], check=True)
    example, printed = re.findall(
        r"```\w+\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL
    )[1:3]
    code = f"import sys; sys.modules['qgis'] = None\n{example}"
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path / "site", capture_output=True, text=True).stdout
        == printed
    )


@pytest.mark.parametrize(
    "model", [ROOT / "examples" / "zones_to_unserved.model3", Path(__file__).parent / "released_1_0.model3"]
)
def test_a_stored_model_runs_through_qgis_process(profile, model, tmp_path):
    layers = {name: ROOT / "examples" / f"{name}.geojson" for name in ("zones", "unpopulated", "candidates")}
    outputs = {
        name: tmp_path / f"{name.split(':')[1]}.csv"
        for name in ("solve:Facilities", "solve:Catchments", "extract:Unserved")
    }
    # Later versions of QGIS name a model's outputs without the step.
    outputs.update({name.split(":")[1].lower(): path for name, path in outputs.items()})
    profile.run(str(model), {**layers, **outputs, "population": "people", "count": 4, "capacity": 5000, "limit": 3})
    assert len((tmp_path / "Facilities.csv").read_text().splitlines()) == 5
    unserved = (tmp_path / "Unserved.csv").read_text().splitlines()[1:]
    assert unserved and not any(",covered," in line for line in unserved)


@pytest.mark.parametrize(("library", "source"), [("scipy", "raise ImportError"), ("shapely", "__version__ = '1.6.4'")])
def test_without_a_library_the_plugin_loads_and_says_what_to_install(library, source, profile, tmp_path, monkeypatch):
    (tmp_path / f"{library}.py").write_text(source)
    monkeypatch.setitem(profile.environment, "PYTHONPATH", os.pathsep.join([str(tmp_path), *profile.python_path]))
    with pytest.raises(RuntimeError) as error:
        profile.run("cmclp:solve", EXAMPLE)
    assert mentions(str(error.value), f"apt install python3-{library}") and "Traceback" not in str(error.value)


def test_worker_threads_survive_the_pyproj_that_most_users_have(tmp_path):
    folder = ROOT / ".venv" / "pyproj-3.7.2"
    if not folder.is_dir() and pyproj.__version__ != "3.7.2":
        pytest.skip("pyproj 3.7.2 is not installed; scripts/setup.sh --tools installs it")
    command = [sys.executable, str(ROOT / "tests" / "threads.py"), str(tmp_path)]
    paths = os.environ.get("PYTHONPATH", "") if pyproj.__version__ == "3.7.2" else str(folder)
    done = subprocess.run(command, env={**os.environ, "PYTHONPATH": paths}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    version, *covered = done.stdout.split()
    assert version == "3.7.2" and len(covered) == 6 and len(set(covered)) == 1


def test_the_first_five_minutes_on_the_desktop(tmp_path):
    notes = Profile(tmp_path).play("desktop_tour", seconds=3)
    assert "error" not in notes, notes["error"]
    assert {"Capacitated Coverage", "cmclp"} <= set(notes["installed"]) and notes["succeeded"] == [True] * 8
    assert [name for name, _ in notes["layers"]] == [
        "Facilities",
        "Demand served",
        "Travel lines",
        "Catchments",
        "Districts",
    ]
    assert notes["results_on_top"] and all(style != "singleSymbol" for _, style in notes["layers"][:4])
    assert notes["preselected"] == [["people", "capacity"], [None, None]]
    assert set(notes["shown"][1]) - set(notes["shown"][0]) >= {"NETWORK", "SPEED_FIELD"}
    assert not {"COST_TABLE", "SEED"} & set(notes["shown"][1]) and "is not used" not in notes["log"]
    assert notes["log"].strip().splitlines()[-1].startswith("Proven optimal")
    assert mentions(notes["stopped_log"], "Best so far", "stopped early") and notes["seconds"] < 100
    assert [(name[:6], shown) for name, shown in notes["groups"][:2]] == [("Plan 2", True), ("Plan 1", False)]
    assert len(notes["layouts"]) == 1 and (tmp_path / "map.png").exists()
    for name, words in (("invest", "spends 585"), ("reorganise", "Moved: 1"), ("median", "mean trip goes from")):
        assert words in notes["answers"][name] and not re.search("not used|could not", notes["answers"][name])
    assert mentions(notes["prepared"][0], "demand points") and mentions(notes["prepared"][1], "candidate sites")
    assert notes["ticks"] > 10, "the desktop must keep running during the search"
    assert "Service limit" in notes["help"] and notes["left_behind"] == []
