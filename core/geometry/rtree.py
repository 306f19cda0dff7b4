"""An R-tree in SQLite's format, packed all at once. SQLite itself takes half a minute for a million boxes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
HEADER_BYTES = 4
ROOT = 1


class PackedTree(NamedTuple):
    """The rows of SQLite's three tables."""

    nodes: list[tuple[int, bytes]]
    parents: list[tuple[int, int]]
    leaves: Ints
    """The node of each box."""


def packed_tree(ids: Ints, boxes: Floats, node_bytes: int) -> PackedTree:
    """`boxes` has a row of least x, most x, least y and most y for each of one or more ids."""
    single = boxes.astype(np.float32)
    outward = np.array([-np.inf, np.inf] * 2, dtype=np.float32)
    cells = np.zeros(len(ids), dtype=CELL)
    cells["id"] = ids
    cells["box"] = np.where(single == boxes, single, np.nextafter(single, outward))
    width = (node_bytes - HEADER_BYTES) // CELL.itemsize
    tree = PackedTree([], [], np.zeros(len(ids), dtype=np.int64))
    depth = 0
    while True:
        order = _tiled(cells["box"].astype(float), width)
        is_root = len(cells) <= width
        cells = cells[order]
        starts = np.arange(0, len(cells), width)
        numbers = np.array([ROOT]) if is_root else ROOT + 1 + len(tree.nodes) + np.arange(len(starts))
        holders = numbers[np.arange(len(cells)) // width]
        if depth:
            tree.parents.extend(zip(cells["id"].tolist(), holders.tolist()))
        else:
            tree.leaves[order] = holders
        for number, start in zip(numbers.tolist(), starts.tolist()):
            own = cells[start : start + width]
            header = (depth * is_root).to_bytes(2, "big") + len(own).to_bytes(2, "big")
            tree.nodes.append((number, (header + own.tobytes()).ljust(node_bytes, b"\0")))
        if is_root:
            return tree
        edges = cells["box"].astype(np.float32)
        cells = np.zeros(len(starts), dtype=CELL)
        depth += 1
        cells["id"] = numbers
        cells["box"][:, ::2] = np.minimum.reduceat(edges[:, ::2], starts)
        cells["box"][:, 1::2] = np.maximum.reduceat(edges[:, 1::2], starts)


def _tiled(boxes: Floats, width: int) -> Ints:
    """An order in strips from west to east, each from south to north."""
    strip = width * math.ceil(math.sqrt(len(boxes) / width))
    order = np.argsort(boxes[:, 0] / 2 + boxes[:, 1] / 2)
    for start in range(0, len(order), strip):
        part = order[start : start + strip]
        part[:] = part[np.argsort(boxes[part, 2] / 2 + boxes[part, 3] / 2)]
    return order
