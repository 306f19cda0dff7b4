"""Tables with a row for each of some sites."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...core.arrays import Ints
from ...ui.words.story import Whereabouts
from ..inputs.study import Study
from ..outputs.columns import Column, Columns
from ..outputs.delivery import Delivery
from ..outputs.fields import fields_of
from ..outputs.layers import geometry_type, site_labels
from ..outputs.samples import sample_shapes, sample_table
from ..outputs.sinks import Table


def check_site_table_format(study: Study, kind: str, delivery: Delivery) -> None:
    if not delivery.goes_to_plain_file(kind):
        return
    texts = {
        "site_id": study.sites.ids,
        "swap_for": study.sites.ids,
        "size": [size.name for size in study.costing.sizes] if study.costing else [],
        "site_name": study.sites.names or [],
        "district": [name for name in study.districts.names if name] if study.districts else [],
        "place": study.gazetteer.names if study.gazetteer else [],
    }
    wkb_type = geometry_type(study, "FACILITIES")
    shapes = sample_shapes(study.site_places.drawn, wkb_type)
    delivery.check_format(
        sample_table(kind, fields_of(kind), texts, len(study.used), wkb_type, study.ground.crs, shapes)
    )


def site_table(study: Study, kind: str, sites: Ints, known: Sequence[Whereabouts], own: Mapping[str, Column]) -> Table:
    """`sites` are the study's."""
    columns = {"site_id": study.sites.ids_of(sites), **site_labels(known), **own}
    fields = fields_of(kind)
    rows = Columns(study.site_places.drawn[sites, None], [columns[field.name()] for field in fields])
    return Table(kind, fields, geometry_type(study, "FACILITIES"), study.ground.crs, len(sites), rows)
