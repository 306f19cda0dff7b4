"""The printed map: finding its layers, exporting it, and leaving it in the project on the desktop."""

from __future__ import annotations

from pathlib import Path

from qgis import utils
from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsPrintLayout,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayer,
)

from ...bridge.words import tr
from ...core import InputError
from ...ui.background import default_background, faint_style
from ...ui.page.layout import PAGES, Content, build_layout
from ...ui.plan_layers import NEEDED_FIELDS, styled_for_print, with_working_crs
from ...ui.tags import ROLES, newest_plan
from ..call import Call
from .delivery import Delivery


def write_page(call: Call, delivery: Delivery) -> None:
    path = Path(call.algorithm.parameterAsFileOutput(call.parameters, "OUTPUT", call.context))
    if path.suffix.lower() not in (".pdf", ".png"):
        raise InputError(tr("The map's file name must end in .pdf or .png, but is “{name}”.").format(name=path.name))
    keep = utils.iface is not None and call.context.project() is not None
    project, dpi = call.context.project() if keep else QgsProject(), call.positive("DPI")
    tables = _read_layers(call)
    layers = styled_for_print(tables)
    chosen = call.algorithm.parameterAsLayerList(call.parameters, "BACKGROUND", call.context)
    automatic = not chosen and call.flag("AUTO_BACKGROUND")
    plan = [*tables.values(), *layers.values()]
    background = list(map(with_working_crs, default_background(call.context.project(), plan) if automatic else chosen))
    if keep:
        layers = {role: _in_project(project, layer) for role, layer in layers.items()}
        background = [_in_project(project, layer) for layer in background]
    title, faint = (
        call.text("TITLE") or tr("Coverage plan"),
        {each.id(): faint_style(each) for each in background if automatic},
    )
    content = Content(title, {**tables, **layers}, layers, background, faint)
    layout = build_layout(project, content, PAGES[call.choice("PAGE_SIZE")], call.choice("ORIENTATION"))
    delivery.add_page("OUTPUT", lambda file: _export(layout, file, dpi))
    if keep:
        manager, name, number = project.layoutManager(), title, 1
        while manager.layoutByName(name) is not None:
            number += 1
            name = f"{title} ({number})"
        layout.setName(name)
        manager.addLayout(layout)
        call.info(tr("The layout “{name}” can be edited under Project ▸ Layouts.").format(name=name))


def _read_layers(call: Call) -> dict[str, QgsVectorLayer]:
    layers = {}
    for role in filter(call.given, ROLES):
        layers[role] = layer = call.algorithm.parameterAsVectorLayer(call.parameters, role, call.context)
        if layer is None:
            raise QgsProcessingException(call.algorithm.invalidSourceError(call.parameters, role))
        for field in NEEDED_FIELDS[role]:
            if layer.fields().lookupField(field) < 0:
                message = tr(
                    "The layer “{name}” has no field “{field}”, so it is not the “{label}” of a plan. Choose "
                    "that result."
                )
                raise InputError(message.format(name=layer.name(), field=field, label=call.label(role)))
    if not layers and call.context.project() is not None:
        layers = newest_plan(call.context.project())
    if not any(feature.hasGeometry() for layer in layers.values() for feature in layer.getFeatures()):
        raise InputError(
            tr("There is nothing to map. Choose the result layers of a plan whose features have geometries.")
        )
    return layers


def _in_project(project: QgsProject, layer: QgsVectorLayer) -> QgsVectorLayer:
    """An editable layout needs layers that outlive the run."""
    return layer if project.mapLayer(layer.id()) is not None else project.addMapLayer(layer.clone(), False)


def _export(layout: QgsPrintLayout, path: Path, dpi: float) -> None:
    exporter = QgsLayoutExporter(layout)
    if path.suffix.lower() == ".pdf":
        settings = QgsLayoutExporter.PdfExportSettings()
        settings.dpi, settings.exportMetadata, settings.appendGeoreference = dpi, False, False
        settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
        written = exporter.exportToPdf(str(path), settings) == QgsLayoutExporter.ExportResult.Success
    else:
        written = exporter.renderPageToImage(0, dpi=dpi).save(str(path), "PNG")
    if not written:
        raise OSError
