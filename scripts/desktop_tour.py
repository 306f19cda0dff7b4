"""A newcomer's first five minutes on the desktop, with pictures taken on the way. `seconds` is a search's length."""

from __future__ import annotations

from typing import Any

from qgis import processing, utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QPushButton, QTextBrowser, QTextEdit

from .desktop import FOLDER, SETTINGS, choose, iface, install, notes, open_dialog, photograph, press_run, wait_until

project = QgsProject.instance()


def traces() -> list[str]:
    actions = iface.mainWindow().findChildren(QAction)
    found = [action.text() for action in iface.pluginMenu().actions() if "Coverage" in action.text()]
    found += [action.objectName() for action in actions if action.objectName().startswith("cmclp")]
    return found + [each.id() for each in QgsApplication.processingRegistry().providers() if each.id() == "cmclp"]


def shown_inputs(dialog: Any) -> list[str]:
    return [name for name, wrapper in dialog.mainWidget().wrappers.items() if wrapper.wrappedWidget().isVisible()]


def preselected() -> list[Any]:
    """The fields after layers are chosen, and after a run without them is recalled."""
    layers = {
        name: project.mapLayersByName(title)[0].id()
        for name, title in (("DEMAND", "Villages"), ("EXISTING", "Existing clinics"))
    }
    fields, found = ("DEMAND_WEIGHT", "EXISTING_CAPACITY"), []
    for given in (layers, {**layers, **dict.fromkeys(fields)}):
        dialog = open_dialog("cmclpSolve")
        dialog.setParameters(given)
        found.append([dialog.createProcessingParameters()[name] or None for name in fields])
        dialog.close()
    return found


def try_the_other_questions() -> None:
    """Each dialog as it opens, with only what it needs filled in."""
    dialog = open_dialog("cmclpBudget")
    example = dialog.createProcessingParameters()
    given = {name: value for name, value in example.items() if name.startswith(("DEMAND", "CANDIDATE", "EXISTING"))}
    layers = {title: project.mapLayersByName(title)[0].id() for title in ("Land cover", "Walking speeds")}
    terrain = {"TRAVEL": 4, "LANDCOVER": layers["Land cover"], "SPEED_TABLE": layers["Walking speeds"]}
    notes["answers"] = {}
    for name, more in (
        ("invest", {}),
        ("reorganise", {"CLOSE_FACILITIES": 1, "MOVE_FACILITIES": 1, "CAPACITY": 5000, "CUTOFF": 3000}),
        ("median", {**terrain, "EXISTING_CAPACITY": None, "TRAVEL_TIME": "TEMPORARY_OUTPUT"}),
    ):
        if more:
            dialog = processing.createAlgorithmDialog(f"cmclp:{name}", {**given, **more})
            dialog.show()
        dialog.resize(900, 1060)
        photograph(dialog, name)
        press_run(dialog)
        notes["answers"][name] = dialog.findChild(QTextEdit, "txtLog").toPlainText()
        dialog.close()
        photograph(iface.mainWindow(), f"{name}-desktop")


def prepare_inputs() -> None:
    """Demand points and candidate sites from the menu, on the example's layers."""
    layers = {layer.name(): layer.id() for layer in project.mapLayers().values()}
    land = {"AREA": layers["Service zones"], "EXCLUDE": layers["Unpopulated areas"]}
    rules = {
        "NETWORK": layers["Roads"],
        "ROAD_DISTANCE": 200,
        "EXISTING": layers["Existing clinics"],
        "MIN_SPACING": 1500,
    }
    notes["prepared"] = []
    for action, given in (
        ("cmclp_demandgrid", {"ZONES": layers["Service zones"]}),
        ("cmclp_candidates", {**land, **rules}),
    ):
        dialog = open_dialog(action)
        dialog.setParameters(given)
        dialog.resize(900, 1060)
        photograph(dialog, action)
        press_run(dialog)
        notes["prepared"].append(dialog.findChild(QTextEdit, "txtLog").toPlainText().strip().splitlines()[-1])
        dialog.close()
    photograph(iface.mainWindow(), "prepared")


def play() -> None:
    tools = len(iface.pluginToolBar().actions())
    install()
    notes["installed"] = traces()

    dialog = open_dialog("cmclpExample")
    dialog.resize(900, 1060)
    photograph(dialog, "dialog")
    notes["shown"] = [shown_inputs(dialog)]
    dialog.setParameters({"TRAVEL": 2, "UNIT": 4, "NETWORK": project.mapLayersByName("Roads")[0].id()})
    photograph(dialog, "roads")
    notes["shown"].append(shown_inputs(dialog))
    dialog.setParameters({"TRAVEL": 0, "UNIT": 1})
    press_run(dialog)
    notes["log"] = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    nodes = [node for node in project.layerTreeRoot().findLayers() if node.layer().providerType() == "memory"]
    notes["layers"] = [[node.name(), node.layer().renderer().type()] for node in nodes]
    notes["results_on_top"] = project.layerTreeRoot().findLayers()[: len(nodes)] == nodes
    photograph(iface.mainWindow(), "desktop")

    dialog = open_dialog("cmclpMap")
    title = "Three new clinics for a synthetic district"
    dialog.setParameters({"TITLE": title, "DPI": 130, "OUTPUT": str(FOLDER / "map.png")})
    photograph(dialog, "map-dialog")
    press_run(dialog)
    dialog.close()
    notes["layouts"] = [layout.name() for layout in project.layoutManager().layouts()]
    designer = iface.openLayoutDesigner(project.layoutManager().layouts()[0])
    photograph(designer.window(), "designer")
    designer.close()

    dialog = open_dialog("cmclpExample")
    dialog.setParameters({"TIME_LIMIT": 600, "CANDIDATES": None, "NEW_FACILITIES": 25, "CUTOFF": 0.9, "CAPACITY": 800})
    stop = dialog.findChild(QPushButton, "cmclpStop")
    QTimer.singleShot(
        1000 * SETTINGS["seconds"], lambda: (dialog.grab().save(str(FOLDER / "searching.png")), stop.click())
    )
    pauses = press_run(dialog)
    notes.update(ticks=len(pauses), seconds=sum(pauses), longest_pause=max(pauses))
    photograph(dialog, "log")
    notes["stopped_log"] = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    notes["groups"] = [[group.name(), group.isVisible()] for group in project.layerTreeRoot().findGroups()]
    dialog.close()

    notes["preselected"] = preselected()
    try_the_other_questions()
    prepare_inputs()
    choose("cmclpHelp")
    window = next(each for each in QApplication.topLevelWidgets() if type(each).__name__ == "HelpWindow")
    notes["help"] = window.findChild(QTextBrowser).toPlainText()
    photograph(window, "help")
    utils.unloadPlugin("cmclp")
    wait_until(lambda: False, 0.5)
    notes["left_behind"] = traces() + ["toolbar"] * (len(iface.pluginToolBar().actions()) - tools)
