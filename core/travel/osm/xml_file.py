"""An OpenStreetMap file in XML, in whatever order Overpass, JOSM or the website wrote it."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from typing import BinaryIO, NamedTuple
from xml.parsers import expat

from ...progress import Progress, report
from .contents import Contents, Ways

BYTES_AT_ONCE = 1 << 20
KINDS = ("node", "way", "relation")
Attributes = dict[str, str]


class _Element(NamedTuple):
    kind: str
    number: int
    attributes: Attributes
    tags: dict[str, str]
    parts: list[Attributes]
    """A way's nodes, or a relation's members."""

    @property
    def is_deleted(self) -> bool:
        return self.attributes.get("action") == "delete" or self.attributes.get("visible") == "false"


class _Reader:
    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._waiting: list[_Element] = []
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start

    def elements(self, file: BinaryIO, progress: Progress) -> Iterator[_Element]:
        """Raises ValueError if the file is damaged."""
        try:
            while chunk := file.read(BYTES_AT_ONCE):
                report(progress, 0.0)
                self._parser.Parse(chunk, False)
                # The last may go on in the next chunk.
                yield from self._waiting[:-1]
                del self._waiting[:-1]
            self._parser.Parse(b"", True)
        except (expat.ExpatError, LookupError) as error:
            raise ValueError(str(error)) from None
        yield from self._waiting

    def _start(self, name: str, attributes: Attributes) -> None:
        if name in KINDS:
            self._waiting.append(_Element(name, int(attributes["id"]), attributes, {}, []))
        elif name == "remark":
            self._parser.CharacterDataHandler = self.remarks.append
        elif self._waiting:
            latest = self._waiting[-1]
            if name == "tag":
                latest.tags[attributes["k"]] = attributes.get("v", "")
            elif name == "member" or (name == "nd" and latest.kind == "way"):
                latest.parts.append(attributes)


def xml_contents(file: BinaryIO, progress: Progress) -> Contents:
    contents = Contents()
    reader = _Reader()
    previous = (0, 0)
    for element in reader.elements(file, progress):
        position = KINDS.index(element.kind), element.number
        has_own_places = element.kind == "way" and bool(element.parts) and "lat" in element.parts[0]
        if position <= previous or element.is_deleted or has_own_places:
            contents.is_tidy = False
        previous = position
        contents.has_places |= has_own_places or element.kind == "node"
        if element.is_deleted:
            contents.deleted_ways += element.kind == "way"
        elif element.kind == "way":
            contents.add_way(element.number, element.tags.get("highway", ""), element.tags, len(element.parts))
        elif element.kind == "relation":
            contents.add_relation(element.number, _member_ways(element))
    remark = " ".join("".join(reader.remarks).split())
    contents.fault = remark if "error" in remark else ""
    return contents


def _member_ways(relation: _Element) -> Ways:
    ways: Ways = {}
    for member in relation.parts:
        if member.get("type") == "way" and "ref" in member:
            ways.setdefault(member.get("role", ""), []).append(int(member["ref"]))
    return ways


def write_tidy_xml(file: BinaryIO, copy: BinaryIO, progress: Progress) -> None:
    """Each thing once, in GDAL's order, and nothing that is deleted. Nodes are numbered anew from 1."""
    found: dict[str, dict[str, _Element]] = {kind: {} for kind in KINDS}
    for element in _Reader().elements(file, progress):
        name = str(element.number)
        # Overpass repeats things without their tags.
        if not element.is_deleted and (element.tags or name not in found[element.kind]):
            found[element.kind][name] = element
        for part in element.parts:
            if "lat" in part and "lon" in part:
                own_name = part.setdefault("ref", f"{part['lat']} {part['lon']}")
                found["node"].setdefault(own_name, _Element("node", 0, part, {}, []))
    nodes = {name: node for name, node in found["node"].items() if {"lat", "lon"} <= node.attributes.keys()}
    numbers = {name: number for number, name in enumerate(nodes, start=1)}
    copy.write(b'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n')
    for name, node in nodes.items():
        place = f'lat="{escape(node.attributes["lat"])}" lon="{escape(node.attributes["lon"])}"'
        copy.write(f'<node id="{numbers[name]}" {place}>{_tags(node)}</node>\n'.encode())
    for kind in KINDS[1:]:
        report(progress, 0.0)
        for element in sorted(found[kind].values(), key=lambda each: each.number):
            parts = "".join(_part(kind, part, numbers) for part in element.parts)
            copy.write(f'<{kind} id="{element.number}">{parts}{_tags(element)}</{kind}>\n'.encode())
    copy.write(b"</osm>\n")


def _tags(element: _Element) -> str:
    return "".join(f'<tag k="{escape(key)}" v="{escape(value)}"/>' for key, value in element.tags.items())


def _part(owner: str, part: Attributes, node_numbers: dict[str, int]) -> str:
    """Empty for a node that the file lacks."""
    kind = part.get("type", "node")
    number = node_numbers.get(part.get("ref", "")) if kind == "node" else int(part.get("ref", 0))
    if not number:
        return ""
    if owner == "way":
        return f'<nd ref="{number}"/>'
    return f'<member type="{escape(kind)}" ref="{number}" role="{escape(part.get("role", ""))}"/>'
