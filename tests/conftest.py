import importlib.util
import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# The checkout is the plugin's folder, under whatever name it was cloned.
_spec = importlib.util.spec_from_file_location("cmclp", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)])
sys.modules["cmclp"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["cmclp"])


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    from cmclp.scripts.harness import start_qgis

    start_qgis(tmp_path_factory.mktemp("qgis"))
    yield
    from qgis.core import QgsApplication, QgsProject

    QgsProject.instance().clear()
    QgsApplication.processingRegistry().removeProvider("cmclp")


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """A scratch profile with the built zip installed."""
    from cmclp.scripts.harness import Profile

    return Profile(tmp_path_factory.mktemp("profile")).install()


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("CMCLP_DATA", ROOT.parent / "shared" / "data"))
    os.environ.setdefault("GDAL_PAM_ENABLED", "NO")  # or GDAL saves a raster's statistics beside it
    if not (folder / "benchmark").is_dir():
        pytest.skip("the real data are absent; set CMCLP_DATA to their folder")
    return folder
