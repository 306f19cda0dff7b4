import pytest


@pytest.fixture(autouse=True)
def _clean_project(qgis):
    from qgis.core import QgsProject

    yield
    QgsProject.instance().clear()
