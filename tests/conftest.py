import compileall
import functools
import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# The checkout is the plugin's folder, under whatever name it was cloned.
_spec = importlib.util.spec_from_file_location("cmclp", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)])
sys.modules["cmclp"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["cmclp"])


@functools.cache
def _qgis_folder():
    """Starts QGIS once. The folder lasts as long as the process."""
    from cmclp.scripts.harness import start_qgis

    folder = tempfile.TemporaryDirectory(prefix="cmclp-qgis-")
    start_qgis(Path(folder.name))
    return folder


def pytest_collectstart(collector):
    """A layer that a test's module makes before QGIS has started would leave QGIS without most of its providers."""
    if isinstance(collector, pytest.Module) and collector.path.parent.name == "provider":
        _qgis_folder()


@pytest.fixture(scope="session")
def qgis():
    _qgis_folder()
    yield
    from qgis.core import QgsApplication, QgsProject

    QgsProject.instance().clear()
    QgsApplication.processingRegistry().removeProvider("cmclp")


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """A scratch profile with the built zip installed."""
    from cmclp.scripts.harness import Profile

    installed = Profile(tmp_path_factory.mktemp("profile")).install()
    compileall.compile_dir(installed.plugins, quiet=1)  # or, with PYTHONDONTWRITEBYTECODE, each start compiles it anew
    return installed


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("CMCLP_DATA", ROOT.parent / "shared" / "data"))
    os.environ.setdefault("GDAL_PAM_ENABLED", "NO")  # or GDAL saves a raster's statistics beside it
    if not (folder / "benchmark").is_dir():
        pytest.skip("the real data are absent; set CMCLP_DATA to their folder")
    return folder
