"""An OpenStreetMap file in PBF."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from ...progress import Progress, report
from .contents import Contents, Ways

# The numbers of fields in the format's protocol buffers.
HEADER_TYPE = 1
HEADER_SIZE = 3
BLOB_RAW = 1
BLOB_ZLIB = 3
BLOCK_STRINGS = 1
BLOCK_GROUP = 2
GROUP_DENSE_NODES = 2
GROUP_WAY = 3
GROUP_RELATION = 4
ID = 1
KEYS = 2
VALUES = 3
WAY_NODES = 8
RELATION_ROLES = 8
RELATION_MEMBERS = 9
RELATION_TYPES = 10
WAY = 1
CONTINUING = bytes(range(0x80, 0x100))
"""The bytes that do not end a number."""


class _Block(NamedTuple):
    stored: bytes
    """As the file has it."""
    strings: bytes
    groups: list[bytes]

    @property
    def kinds(self) -> list[int]:
        # A group holds one kind of thing, so its first byte tells which.
        return [max(group[0] >> 3, GROUP_DENSE_NODES) for group in self.groups]


def is_pbf(start: bytes) -> bool:
    return b"OSMHeader" in start[:64]


def _blocks(file: BinaryIO, progress: Progress) -> Iterator[_Block]:
    while size := file.read(4):
        report(progress, 0.0)
        stored_header = file.read(int.from_bytes(size, "big"))
        header = dict(_fields(stored_header))
        stored_blob = file.read(header[HEADER_SIZE])
        blob = dict(_fields(stored_blob))
        is_data = header[HEADER_TYPE] == b"OSMData"
        block = list(_fields(blob.get(BLOB_RAW) or zlib.decompress(blob[BLOB_ZLIB]))) if is_data else []
        groups = [part for number, part in block if number == BLOCK_GROUP and part]
        yield _Block(size + stored_header + stored_blob, dict(block).get(BLOCK_STRINGS, b""), groups)


def pbf_contents(file: BinaryIO, progress: Progress) -> Contents:
    """Raises ValueError if the file is damaged."""
    contents = Contents()
    kinds = []
    try:
        for block in _blocks(file, progress):
            kinds += block.kinds
            if max(block.kinds, default=0) >= GROUP_WAY:
                _add_block(contents, block)
    except (zlib.error, LookupError) as error:
        raise ValueError(str(error)) from None
    contents.is_tidy = kinds == sorted(kinds)
    contents.has_places = GROUP_DENSE_NODES in kinds
    return contents


def _add_block(contents: Contents, block: _Block) -> None:
    strings = [text.decode(errors="replace") for _, text in _fields(block.strings)]
    for kind, group in zip(block.kinds, block.groups):
        if kind == GROUP_WAY and "highway" in strings:
            _add_ways(contents, group, strings)
        elif kind == GROUP_RELATION and "from" in strings:
            for _, relation in _fields(group):
                _add_relation(contents, dict(_fields(relation)), strings)


def _add_ways(contents: Contents, group: bytes, strings: list[str]) -> None:
    first_byte = _first_byte(strings.index("highway"))
    for _, message in _fields(group):
        # Most ways are buildings, and are passed over unread.
        if first_byte in message:
            way = dict(_fields(message))
            tags = dict(zip(map(strings.__getitem__, _packed(way.get(KEYS, b""))), _packed(way.get(VALUES, b""))))
            if "highway" in tags:
                nodes = len(way.get(WAY_NODES, b"").translate(None, CONTINUING))
                contents.add_way(_in_64_bits(way[ID]), strings[tags["highway"]], tags, nodes)


def _add_relation(contents: Contents, relation: dict[int, Any], strings: list[str]) -> None:
    roles, steps, types = (
        _packed(relation.get(number, b"")) for number in (RELATION_ROLES, RELATION_MEMBERS, RELATION_TYPES)
    )
    ways: Ways = {}
    for role, member, kind in zip(roles, itertools.accumulate(map(_signed, steps)), types):
        if kind == WAY:
            ways.setdefault(strings[role], []).append(member)
    contents.add_relation(_in_64_bits(relation[ID]), ways)


def write_tidy_pbf(file: BinaryIO, copy: BinaryIO, progress: Progress) -> None:
    """The blocks of nodes first, then those of ways, then those of relations."""
    later: dict[int, list[bytes]] = {GROUP_WAY: [], GROUP_RELATION: []}
    for block in _blocks(file, progress):
        if (kind := min(block.kinds, default=0)) in later:
            later[kind].append(block.stored)
        else:
            copy.write(block.stored)
    copy.writelines(itertools.chain(*later.values()))


def _first_byte(number: int) -> int:
    return number if number < 0x80 else number & 0x7F | 0x80


def _in_64_bits(value: int) -> int:
    return value - (1 << 64) if value >> 63 else value


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 0x80:
        value = value | (data[at] & 0x7F) << shift
        shift = shift + 7
        at = at + 1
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
