"""Every switch between QGIS versions, and between Qt 5 and Qt 6."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import Qgis, QgsField, QgsTextFormat, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMetaType, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    TEXT, INTEGER, REAL = QMetaType.Type.QString, QMetaType.Type.Int, QMetaType.Type.Double
else:
    TEXT, INTEGER, REAL = QVariant.String, QVariant.Int, QVariant.Double

PORTABLE_TYPES = frozenset([1, 2, 3, 4, 5, 6, 10, 14, 15, 16])
"""Qt's numbers for booleans, numbers, text, dates and times, which every output format can hold."""


def is_portable(field: QgsField) -> bool:
    return int(getattr(field.type(), "value", field.type())) in PORTABLE_TYPES


def without_nulls(values: Iterable[Any]) -> list[Any]:
    """Qt 5 gives NULL as a QVariant, and Qt 6 as None."""
    return [None if type(value) is QVariant else value for value in values]


def save_default_style(layer: QgsVectorLayer, name: str) -> None:
    """Store the layer's style in its GeoPackage."""
    # QGIS 3.22 would open a dialog to ask before it replaces a style of the same name.
    related, ids, names, *_ = layer.listStylesInDatabase()
    for style_id, style_name in list(zip(ids, names))[: max(related, 0)]:
        if style_name == name:
            layer.deleteStyleFromDatabase(style_id)
    getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)(name, "", True, "")


def set_sort_key(details: Any, key: int) -> None:
    """From QGIS 3.32, Processing orders the layers that it loads by this."""
    if hasattr(details, "layerSortKey"):
        details.layerSortKey = key


def set_label_text(label: Any, text: QgsTextFormat) -> None:
    if Qgis.QGIS_VERSION_INT >= 32400:
        label.setTextFormat(text)
    else:
        label.setFont(text.toQFont())
        label.setFontColor(text.color())


def algorithm_window_class() -> Any:
    """Processing's window for one algorithm: a dialog up to QGIS 4.0, and from 4.2 a widget that can dock."""
    try:
        from processing.gui.algorithm_widget import AlgorithmWidget
    except ImportError:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        return AlgorithmDialog
    return AlgorithmWidget


def parameters_in(window: Any) -> dict[str, Any]:
    """Raises for a value that is wrong. In later versions, the window's own method hides that and gives nothing."""
    return dict(window.mainWidget().createProcessingParameters())


def widget_wrappers(window: Any) -> dict[str, Any]:
    """The wrappers of that window's widgets, by parameter and in the order of the parameters."""
    wrappers = window.mainWidget().wrappers
    # The panel is Python with a dictionary up to QGIS 4.2, and from 4.4 C++ with a method that sorts them by name.
    listed = wrappers() if callable(wrappers) else wrappers.values()
    by_name = {wrapper.parameterDefinition().name(): wrapper for wrapper in listed}
    names = (definition.name() for definition in window.algorithm().parameterDefinitions())
    return {name: by_name[name] for name in names if name in by_name}


def show_window(window: Any) -> None:
    """From QGIS 4.2, `show` would leave the dialog or dock that holds an algorithm's window as it is."""
    getattr(window, "showWidget", window.show)()


def close_window(window: Any) -> None:
    """From QGIS 4.2, `close` alone would leave that dialog or dock on the screen."""
    window.reject()
    if not sip.isdeleted(window):
        window.close()
