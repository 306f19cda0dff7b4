"""The members of relations, from an OpenStreetMap file. GDAL reads all else, but leaves out their roles."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Container, Iterator
from typing import Any, BinaryIO
from xml.parsers import expat

from ...progress import Progress, report

Ways = dict[str, list[int]]
"""By role, the ids of the members that are ways, in their order."""

BYTES_AT_ONCE = 1 << 20
# The numbers of fields in the format's protocol buffers.
HEADER_TYPE, HEADER_SIZE, BLOB_RAW, BLOB_ZLIB, BLOCK_STRINGS, BLOCK_GROUP, GROUP_RELATION = 1, 3, 1, 3, 1, 2, 4
RELATION_ID, RELATION_ROLES, RELATION_MEMBERS, RELATION_TYPES, WAY = 1, 8, 9, 10, 1


def read_members(file: BinaryIO, wanted: Container[int], is_xml: bool, progress: Progress) -> dict[int, Ways]:
    """For the relations with these ids. Raises ValueError if the file is damaged."""
    try:
        return _from_xml(file, wanted, progress) if is_xml else dict(_from_pbf(file, wanted, progress))
    except (expat.ExpatError, zlib.error, LookupError) as error:
        raise ValueError(str(error)) from None


def _from_xml(file: BinaryIO, wanted: Container[int], progress: Progress) -> dict[int, Ways]:
    found: dict[int, Ways] = {}
    current: Ways = {}

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal current
        if name == "relation":
            current = found.setdefault(int(attributes["id"]), {}) if int(attributes["id"]) in wanted else {}
        elif name == "member" and attributes["type"] == "way":
            current.setdefault(attributes.get("role", ""), []).append(int(attributes["ref"]))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    while chunk := file.read(BYTES_AT_ONCE):
        report(progress, 0.0)
        parser.Parse(chunk, False)
    return found


def _from_pbf(file: BinaryIO, wanted: Container[int], progress: Progress) -> Iterator[tuple[int, Ways]]:
    while size := file.read(4):
        report(progress, 0.0)
        header = dict(_fields(file.read(int.from_bytes(size, "big"))))
        blob = dict(_fields(file.read(header[HEADER_SIZE])))
        if header[HEADER_TYPE] != b"OSMData":
            continue
        block = list(_fields(blob.get(BLOB_RAW) or zlib.decompress(blob[BLOB_ZLIB])))
        # A group holds one kind of thing, so its first byte tells which.
        groups = [part for number, part in block if number == BLOCK_GROUP and part and part[0] >> 3 == GROUP_RELATION]
        strings = [text for _, text in _fields(dict(block)[BLOCK_STRINGS])] if groups else []
        for relation in (dict(_fields(part)) for group in groups for _, part in _fields(group)):
            if relation[RELATION_ID] in wanted:
                roles, steps, types = (
                    _packed(relation.get(number, b"")) for number in (RELATION_ROLES, RELATION_MEMBERS, RELATION_TYPES)
                )
                ways: Ways = {}
                for role, member, kind in zip(roles, itertools.accumulate(map(_signed, steps)), types):
                    if kind == WAY:
                        ways.setdefault(strings[role].decode(errors="replace"), []).append(member)
                yield relation[RELATION_ID], ways


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 0x80:
        value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def _fields(message: bytes) -> Iterator[tuple[int, Any]]:
    """The format has only numbers, and runs of bytes that follow their length."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        value, at = _varint(message, at)
        is_run = key & 7 == 2
        yield key >> 3, message[at : at + value] if is_run else value
        at += value * is_run


def _packed(data: bytes) -> Iterator[int]:
    at = 0
    while at < len(data):
        value, at = _varint(data, at)
        yield value


def _signed(value: int) -> int:
    return (value >> 1) ^ -(value & 1)
