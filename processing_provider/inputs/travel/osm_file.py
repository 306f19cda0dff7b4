"""Roads straight from an OpenStreetMap file, of which GDAL reads only a tidy one whole."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProcessingUtils, QgsProperty, QgsVectorLayer

from ....bridge.gdal_files import binary_file, source_parts
from ....bridge.words import percent, tr
from ....core import InputError
from ....core.travel.osm.contents import Contents
from ....core.travel.osm.pbf_file import is_pbf, pbf_contents, write_tidy_pbf
from ....core.travel.osm.xml_file import write_tidy_xml, xml_contents
from ...call import Call
from ..features import Features

CLIPPED_SHARE = 0.25
"""An extract cuts the ways at its edge, which in a small one are up to this share of all."""
LOST_SHARE = 0.05
"""Of those, few lose so many nodes that no line is left."""


class OsmFile:
    """`call` has as its NETWORK the file's lines, or those of a tidy copy."""

    def __init__(self, call: Call, layer: QgsVectorLayer) -> None:
        parts = source_parts(layer)
        self._path = parts["whole_path"]
        self._title = tr("{label} layer “{name}”").format(label=call.label("NETWORK"), name=layer.name())
        self.call = call
        # Given by its path alone, such a file opens as its points.
        if parts.get("layerName") in (None, "", "points"):
            call.parameters["NETWORK"] = f"{self._path}|layername=lines"
        try:
            self.contents = self._survey()
            if not self.contents.is_tidy:
                self.call = self._with_lines_of(self._tidy_copy(), layer)
        except (OSError, ValueError) as fault:
            message = tr("its file cannot be read ({fault}). Get a new copy.").format(fault=fault)
            raise InputError(f"{self._title}: {message}") from None
        if self.contents.road_nodes and not self.contents.has_places:
            raise InputError(f"{self._title}: {tr('its file has ways, but none of their nodes.')} {_nodes_advice()}")

    @classmethod
    def behind_roads(cls, call: Call) -> OsmFile | None:
        layer: Any = call.layer("NETWORK")
        is_osm = layer is not None and layer.providerType() == "ogr" and layer.storageType() == "OSM"
        return cls(call, layer) if is_osm else None

    def _survey(self) -> Contents:
        with binary_file(self._path) as file:
            self._is_pbf = is_pbf(file.peek(64))
            contents = (pbf_contents if self._is_pbf else xml_contents)(file, self.call.progress(6, 6))
        if contents.fault:
            message = tr("its download broke off, so roads may be missing. Download it again. The server said: {fault}")
            self.call.warn(f"{self._title}: {message.format(fault=contents.fault)}")
        if contents.deleted_ways:
            message = tr("{count:,} ways are marked as deleted, and are left out.")
            self.call.info(f"{self._title}: {message.format(count=contents.deleted_ways)}")
        return contents

    def _tidy_copy(self) -> str:
        path = QgsProcessingUtils.generateTempFilename("roads.osm.pbf" if self._is_pbf else "roads.osm")
        with binary_file(self._path) as file, Path(path).open("wb") as tidy:
            (write_tidy_pbf if self._is_pbf else write_tidy_xml)(file, tidy, self.call.progress(6, 6))
        return path

    def _with_lines_of(self, path: str, original: QgsVectorLayer) -> Call:
        """The user's own call keeps the file, for the record of the run. Filter and selection carry over."""
        lines = QgsVectorLayer(f"{path}|layername=lines", original.name(), "ogr")
        lines.setSubsetString(original.subsetString())
        lines.selectByIds(original.selectedFeatureIds())
        self.call.context.temporaryLayerStore().addMapLayer(lines)
        value = self.call.parameters["NETWORK"]
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = QgsProcessingFeatureSourceDefinition(value)
            value.source = QgsProperty.fromValue(lines.id())
        else:
            value = lines.id()
        call = copy.copy(self.call)
        call.parameters = {**call.parameters, "NETWORK": value}
        return call

    def tell_what_was_read(self, source: Features, way_ids: list[int]) -> None:
        wanted = self.contents.road_nodes
        if not wanted or not source.whole:
            return
        read = {way: shape for way, shape in zip(way_ids, source.geometries) if way in wanted and not shape.isEmpty()}
        nodes = {way: shape.constGet().nCoordinates() for way, shape in read.items()}
        lost = [way for way in wanted if nodes.get(way, 0) < 2]
        cut = sum(1 < count < wanted[way] for way, count in nodes.items())
        message = tr("{read:,} of the file's {all:,} roads and paths were read ({share}).").format(
            read=len(wanted) - len(lost), all=len(wanted), share=percent(len(wanted) - len(lost), len(wanted))
        )
        if lost or cut:
            message += " " + tr(
                "The file lacks the nodes of {lost:,} ways, and some nodes of {cut:,} more, as at an extract's edge."
            ).format(lost=len(lost), cut=cut)
        if len(lost) > LOST_SHARE * len(wanted) or cut > CLIPPED_SHARE * len(wanted):
            source.warn(f"{message} {_nodes_advice()}")
        else:
            source.call.info(f"{source.title}: {message}")


def _nodes_advice() -> str:
    return tr("Download the ways with all their nodes: in Overpass, end the query with “(._;>;); out;”.")
