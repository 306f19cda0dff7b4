"""The printed map: finding its layers, exporting it, and leaving it in the project on the desktop."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path

from qgis import utils
from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsLayoutRenderContext,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
)

from ...bridge.words import names_like, tr
from ...core import InputError
from ...core.progress import report
from ...ui.maps.background import default_background, faint_style
from ...ui.maps.digest import Digest
from ...ui.maps.plan_layers import NEEDED_FIELDS, styled_for_print, with_working_crs
from ...ui.maps.views import Drawn, Views
from ...ui.page.content import DISTRICTS, FACILITIES, page_content
from ...ui.page.layout import PAGES, build_layout
from ...ui.page.own_sheets import is_access
from ...ui.styles.travel_time import style_travel_time
from ...ui.tags import RIVALS, ROLES, TRAVEL_TIME, newest_plan, tag
from ..call import Call
from .delivery import Delivery


def write_page(call: Call, delivery: Delivery) -> None:
    kind = call.choice("PAGE")
    dpi = call.positive("DPI")
    _check_name(Path(call.algorithm.parameterAsFileOutput(call.parameters, "OUTPUT", call.context)), kind)
    keep = utils.iface is not None and call.context.project() is not None
    project = call.context.project() if keep else QgsProject()
    tables = _read_layers(call)
    raster = tables.pop(TRAVEL_TIME, None)
    layers = styled_for_print(tables)
    digest = Digest({**tables, **layers})
    if raster is not None:
        layers[TRAVEL_TIME] = _styled_raster(raster, digest)
    chosen = call.algorithm.parameterAsLayerList(call.parameters, "BACKGROUND", call.context)
    is_automatic = not chosen and call.flag("AUTO_BACKGROUND")
    if is_automatic:
        chosen = default_background(call.context.project(), [*tables.values(), *layers.values()])
    background = list(map(with_working_crs, chosen))
    if keep:
        layers = dict(zip(layers, _lasting(layers.values(), project)))
        background = _lasting(background, project)
    behind = [Drawn("", layer, layer, faint_style(layer) if is_automatic else "") for layer in background]
    views = Views(layers, behind, _switched_on(call.context.project(), layers))
    heading = call.text("TITLE") or digest.wording.name
    content = page_content(kind, digest, views, heading, _credit(call, background))
    if keep:  # only now, so that a refusal leaves nothing behind
        drawn = (layer for view in content.views for layer in view.layers)
        needed = {layer.id(): layer for layer in (*layers.values(), *background, *drawn)}
        project.addMapLayers([layer for key, layer in needed.items() if not project.mapLayer(key)], False)
    layout = build_layout(project, content, PAGES[call.choice("PAGE_SIZE")], call.choice("ORIENTATION"))
    delivery.add_page("OUTPUT", lambda file: _export(call, layout, file, dpi))
    if keep:
        name = heading or tr("Coverage plan")
        _keep_layout(call, layout, f"{name}: {call.option('PAGE')}" if kind else name)


def _check_name(path: Path, kind: int) -> None:
    if path.suffix.lower() not in (".pdf", ".png"):
        raise InputError(tr("The map's file name must end in .pdf or .png, but is “{name}”.").format(name=path.name))
    if kind in (DISTRICTS, FACILITIES) and path.suffix.lower() != ".pdf":
        message = tr("An atlas has many pages, so its file name must end in .pdf, but is “{name}”.")
        raise InputError(message.format(name=path.name))


def _styled_raster(raster: QgsRasterLayer, digest: Digest) -> QgsRasterLayer:
    if tag(raster, "role") or not math.isfinite(digest.wording.limit):
        return with_working_crs(raster)
    copy = with_working_crs(raster.clone())
    style_travel_time(copy, {"unit": digest.wording.unit}, digest.wording.limit)
    return copy


def _switched_on(project: QgsProject | None, layers: dict[str, QgsMapLayer]) -> frozenset[str]:
    """The roles of the layers that load switched off, but that the user has switched on."""
    nodes = {role: project and project.layerTreeRoot().findLayer(layer.id()) for role, layer in layers.items()}
    return frozenset(role for role, node in nodes.items() if node is not None and node.itemVisibilityChecked())


def _credit(call: Call, background: list[QgsMapLayer]) -> str:
    sentences = [tr("Data: {credit}.").format(credit=call.text("CREDIT").rstrip(". "))] if call.text("CREDIT") else []
    if background:
        sentences.append(tr("Background: {layers}.").format(layers=", ".join(layer.name() for layer in background)))
    return " ".join([*sentences, *dict.fromkeys(right for layer in background for right in layer.metadata().rights())])


def _keep_layout(call: Call, layout: QgsPrintLayout, wanted: str) -> None:
    manager = call.context.project().layoutManager()
    layout.setName(next(name for name in names_like(wanted) if manager.layoutByName(name) is None))
    manager.addLayout(layout)
    call.info(tr("The layout “{name}” can be edited under Project ▸ Layouts.").format(name=layout.name()))


def _read_layers(call: Call) -> dict[str, QgsMapLayer]:
    layers = {}
    for role in filter(call.given, (*ROLES, RIVALS)):
        layers[role] = layer = call.algorithm.parameterAsVectorLayer(call.parameters, role, call.context)
        if layer is None:
            raise QgsProcessingException(call.algorithm.invalidSourceError(call.parameters, role))
        for field in () if is_access(layer) else NEEDED_FIELDS[role]:
            if layer.fields().lookupField(field) < 0:
                message = tr(
                    "The layer “{name}” has no field “{field}”, so it is not the “{label}” of a plan. Choose "
                    "that result."
                )
                raise InputError(message.format(name=layer.name(), field=field, label=call.label(role)))
    if not layers and call.context.project() is not None:
        layers = newest_plan(call.context.project())
    if not any(feature.hasGeometry() for role in layers.keys() & ROLES for feature in layers[role].getFeatures()):
        raise InputError(
            tr("There is nothing to map. Choose the result layers of a plan whose features have geometries.")
        )
    return {**layers, TRAVEL_TIME: call.raster(TRAVEL_TIME)} if call.given(TRAVEL_TIME) else layers


def _lasting(layers: Iterable[QgsMapLayer], project: QgsProject) -> list[QgsMapLayer]:
    """A layout that is kept needs layers that outlive the run: the project's own, or copies for it to take."""
    return [layer.clone() if project.mapLayer(layer.id()) is None else layer for layer in layers]


def _export(call: Call, layout: QgsPrintLayout, path: Path, dpi: float) -> None:
    exporter = QgsLayoutExporter(layout)
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi = dpi
    settings.flags |= QgsLayoutRenderContext.Flag.FlagLosslessImageRendering  # JPEG would blur a surface's cells
    settings.exportMetadata = False
    settings.appendGeoreference = False
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    if layout.atlas().enabled():
        result = QgsLayoutExporter.exportToPdf(layout.atlas(), str(path), settings, call.feedback)[0]
        report(call.progress(100, 100), 1.0)
        is_written = result == QgsLayoutExporter.ExportResult.Success
    elif path.suffix.lower() == ".pdf":
        is_written = exporter.exportToPdf(str(path), settings) == QgsLayoutExporter.ExportResult.Success
    else:
        is_written = exporter.renderPageToImage(0, dpi=dpi).save(str(path), "PNG")
    if not is_written:
        raise OSError
