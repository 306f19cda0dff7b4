"""What sites are called on maps and pages: by their name or their place, and never by a bare id."""

from __future__ import annotations

import math
import re

from qgis.core import QgsExpression, QgsVectorLayer

from ...bridge.field_names import added_field
from ...bridge.words import tr
from .story import Whereabouts

WORD = r"(^|\s)[^\s\d]{2,}(\s|$)"
"""An id with a whole word in it, such as "Mill Cross" or "Site 9", is a name. "3850" and "89a90fff" are not."""
WHEREABOUTS = ("site_name", "place", "district")


def is_name(site_id: str) -> bool:
    return re.search(WORD, site_id) is not None


def coordinates(site: Whereabouts, decimals: int = 4) -> str:
    if math.isnan(site.longitude + site.latitude):
        return ""
    north_south = tr("{degrees}°N") if site.latitude >= 0 else tr("{degrees}°S")
    east_west = tr("{degrees}°E") if site.longitude >= 0 else tr("{degrees}°W")
    parts = ((north_south, site.latitude), (east_west, site.longitude))
    return " ".join(words.format(degrees=f"{abs(value):.{decimals}f}") for words, value in parts)


def known_as(site_id: str, site: Whereabouts) -> str:
    """The words by which people know a site. Empty if there are none."""
    return site.name or (site_id if is_name(site_id) else "") or site.place


def in_table(site_id: str, site: Whereabouts) -> str:
    """A report is also a record, so it gives the id beside the name."""
    name = known_as(site_id, site)
    return f"{name} ({site_id})" if name and name != site_id else site_id


def whereabouts_fields(layer: QgsVectorLayer) -> list[str]:
    """The layer's own fields for a site's name, place and district. Results of earlier releases have none."""
    fields = [added_field(layer.fields().names(), name) for name in WHEREABOUTS]
    return fields if all(fields) else []


def name_expression(layer: QgsVectorLayer, by_place: bool = True) -> str:
    """`known_as`, for labels."""
    word = QgsExpression.quotedString(WORD)
    options = [f"""if(regexp_match(to_string("site_id"), {word}), "site_id", NULL)"""]
    if fields := whereabouts_fields(layer):
        name, place = (f"nullif({QgsExpression.quotedColumnRef(field)}, '')" for field in fields[:2])
        options = [name, *options, place] if by_place else [name, *options]
    return f"coalesce({', '.join(options)})"
