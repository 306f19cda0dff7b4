"""A newcomer's first five minutes on the desktop, with pictures taken on the way. `seconds` is a search's length."""

from __future__ import annotations

from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QAction, QApplication, QTextBrowser

from .desktop import FOLDER, SETTINGS, choose, iface, install, notes, open_dialog, photograph, press_run, wait_until

project = QgsProject.instance()


def traces() -> list[str]:
    actions = iface.mainWindow().findChildren(QAction)
    found = [action.text() for action in iface.pluginMenu().actions() if "Coverage" in action.text()]
    found += [action.objectName() for action in actions if action.objectName().startswith("cmclp")]
    return found + [each.id() for each in QgsApplication.processingRegistry().providers() if each.id() == "cmclp"]


def play() -> None:
    tools = len(iface.pluginToolBar().actions())
    install()
    notes["installed"] = traces()

    dialog = open_dialog("cmclpExample")
    dialog.resize(900, 1060)
    photograph(dialog, "dialog")
    press_run(dialog)
    dialog.close()
    nodes = [node for node in project.layerTreeRoot().findLayers() if node.layer().providerType() == "memory"]
    notes["layers"] = [[node.name(), node.layer().renderer().type()] for node in nodes]
    notes["results_on_top"] = project.layerTreeRoot().findLayers()[: len(nodes)] == nodes
    photograph(iface.mainWindow(), "desktop")

    dialog = open_dialog("cmclpMap")
    background = [
        layer.id()
        for name in ("Roads", "Unpopulated areas", "Service zones")
        for layer in project.mapLayersByName(name)
    ]
    title = "Three new clinics for a synthetic district"
    dialog.setParameters({"TITLE": title, "BACKGROUND": background, "DPI": 130, "OUTPUT": str(FOLDER / "map.png")})
    photograph(dialog, "map-dialog")
    press_run(dialog)
    dialog.close()
    notes["layouts"] = [layout.name() for layout in project.layoutManager().layouts()]
    designer = iface.openLayoutDesigner(project.layoutManager().layouts()[0])
    photograph(designer.window(), "designer")
    designer.close()

    dialog = open_dialog("cmclpExample")
    dialog.setParameters({"TIME_LIMIT": SETTINGS["seconds"]})
    pauses = press_run(dialog)
    notes.update(ticks=len(pauses), seconds=sum(pauses), longest_pause=max(pauses))
    photograph(dialog, "log")
    dialog.close()

    choose("cmclpHelp")
    window = next(each for each in QApplication.topLevelWidgets() if type(each).__name__ == "HelpWindow")
    notes["help"] = window.findChild(QTextBrowser).toPlainText()
    photograph(window, "help")
    utils.unloadPlugin("cmclp")
    wait_until(lambda: False, 0.5)
    notes["left_behind"] = traces() + ["toolbar"] * (len(iface.pluginToolBar().actions()) - tools)
