"""A council meeting on the desktop: the example's plan is adjusted with the mouse and saved, and then things go wrong.

Its settings are the path of a copy of the example's `demand`, and the source of a layer of a `released` plan.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox

from . import desktop_hand as hand
from . import desktop_next_week as next_week
from .desktop import FOLDER, SETTINGS, iface, notes, wait_until
from .desktop_panel import (
    adjust,
    begin,
    bench,
    calm,
    example,
    find,
    new_facilities,
    on_screen,
    open_ground,
    panel,
    plan_layers,
    project,
    push,
    run,
    show_tab,
    text,
)

SAVED = FOLDER / "plans" / "council.gpkg"
NORTH_EAST = QPoint(110, -110)
SOUTH = QPoint(0, 90)
SHOWN = ("Source", "Headline", "AgainstFirst", "AgainstToday", "Resources", "Gained", "Lost", "Broken", "SiteAbout")


def read(name: str) -> None:
    """Note what the dock says."""
    calm()
    notes[name] = {each: text(f"cmclp{each}") for each in SHOWN}
    notes[name]["covered"] = bench().session.figures.covered


def take(shift: QPoint, facility: int = 0) -> None:
    """The button stays down."""
    start = on_screen(new_facilities()[facility].spot)
    hand.carry(start, open_ground(start + shift), steps=2)


def colours_on_map() -> dict[str, bool]:
    picture = iface.mapCanvas().grab().toImage()
    seen = {
        picture.pixelColor(x, y).name() for x in range(0, picture.width(), 3) for y in range(0, picture.height(), 3)
    }
    colours = sys.modules["cmclp.panel.map.demand_picture"].SYMBOL_COLOURS
    return {fate.name.lower(): colour.lower() in seen for fate, colour in colours.items()}


def drag_and_undo() -> None:
    read("first")
    notes["first"]["map"] = colours_on_map()
    take(NORTH_EAST)
    read("held")
    notes["held"]["map"] = colours_on_map()
    hand.type_keys("Escape")
    hand.release()
    read("given_up")
    take(NORTH_EAST)
    hand.release()
    read("dropped")
    hand.type_keys("Control_L", "z")
    read("undone")
    push("cmclpRedo")
    read("redone")


def ask_questions() -> None:
    push("cmclpSuggest")
    calm()
    best = int(bench().advice.suggestions.sites[0])
    hand.click(on_screen(best))
    read("suggested")
    notes["suggested"]["gain"] = float(bench().advice.suggestions.gains[0])
    push("cmclpSuggest")
    push("cmclp_open")
    read("built")
    hand.click(on_screen(new_facilities()[0].spot))
    push("cmclp_unpin")
    push("cmclpImprove")
    read("improved")
    notes["kept_the_pin"] = best in bench().session.present.sites
    push("cmclpNext")
    read("alternative")
    push("cmclpPrevious")
    read("back")


def click_things() -> None:
    push("cmclpAdd")
    hand.click(open_ground(on_screen(new_facilities()[0].spot) + SOUTH))
    read("added")
    hand.click_on(find("cmclpCapacity"))
    hand.type_keys("Control_L", "a")
    for key in ("9", "0", "0", "Return"):
        hand.type_keys(key)
    read("resized")
    hand.click(on_screen(0), hand.RIGHT)
    menu = next_week.awaited(QApplication.activePopupWidget)
    notes["menu"] = [action.text() for action in menu.actions()]
    hand.click(menu.mapToGlobal(menu.actionGeometry(menu.actions()[1]).center()))
    read("closed")


def keep_and_save() -> None:
    show_tab("Versions")
    push("cmclpKeep")
    push("cmclpSideBySide")
    window = find("cmclpSideBySideWindow")
    wait_until(lambda: not window.worker.is_busy)
    headlines = window.findChildren(type(find("cmclpHeadline")), "cmclpVersionHeadline")
    notes["side_by_side"] = [each.text() for each in headlines]
    window.close()

    # The last change has not settled yet when Save is pressed, and the panel is closed at once.
    push("cmclpSave")
    window = find("cmclpSaveWindow")
    SAVED.parent.mkdir()
    window.findChild(QgsFileWidget).setFilePath(str(SAVED))
    actions = sys.modules["cmclp.panel.model.actions"]
    actions.close(bench().session, new_facilities()[-1])
    window.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Save).click()
    panel().close()
    wait_until(project.layoutManager().layouts, next_week.PATIENCE * 3)
    notes["layers_are_back"] = plan_layers()["FACILITIES"] in iface.mapCanvas().layers()


def in_mid_drag(name: str, mishap: Callable[[], Any]) -> None:
    take(SOUTH)
    mishap()
    hand.move_to(iface.mapCanvas().mapToGlobal(iface.mapCanvas().rect().center()))
    hand.release()
    wait_until(lambda: False, 0.2)
    notes[name] = {
        "is_open": panel() is not None,
        "is_tool": type(iface.mapCanvas().mapTool()).__name__ == "AdjustTool",
    }


def survive(first_plan: Any) -> None:
    adjust(first_plan)
    read("resumed")
    meeting = str(FOLDER / "meeting.qgs")
    project.write(meeting)
    in_mid_drag("other_crs", lambda: project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857")))
    calm()
    in_mid_drag("no_layers", project.removeAllMapLayers)
    read("without_layers")
    in_mid_drag("other_project", lambda: project.read(meeting))
    adjust(project.mapLayer(notes["first_plan"]))
    read("next_day")
    notes["versions"] = list(bench().session.versions.named)
    project.clear()


def play() -> None:
    begin()
    demand = Path(SETTINGS["demand"])
    before = hashlib.sha256(demand.read_bytes()).digest()
    outputs = dict.fromkeys(("FACILITIES", "ASSIGNMENT"), str(FOLDER / "solved.gpkg"))
    parameters = {**example(), "DEMAND": str(demand), "SPLIT_DEMAND": True}
    run("solve", {**parameters, **outputs})
    first_plan = plan_layers()["FACILITIES"]
    notes["first_plan"] = first_plan.id()
    adjust()
    for part in (drag_and_undo, ask_questions, click_things, keep_and_save):
        part()
    survive(first_plan)
    notes["inputs_unchanged"] = hashlib.sha256(demand.read_bytes()).digest() == before

    moved = demand.rename(demand.with_name("renamed.geojson"))
    next_week.come_back(f"{SAVED}|layername=facilities", str(moved))
    project.clear()
    next_week.open_released(SETTINGS["released"], example())
    calm()
    in_mid_drag("unloaded", lambda: utils.unloadPlugin("cmclp"))
