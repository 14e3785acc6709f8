"""plantri's planar_code: for each node, numbered from 1, its neighbours in clockwise order."""

from __future__ import annotations

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from eda_floorplan.model.errors import warn
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.graphs.common import picked
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.text.files import input_error

_HEADER = re.compile(rb">>planar_code(?: ([lb])e)?<<")


def read_planar_code(source: Source) -> Draft:
    """Entries are bytes, or after a zero byte, pairs of bytes in the header's byte order."""
    data, path, nets, index = source.binary, source.path, source.options.nets, source.options.index
    header = _HEADER.match(data)
    if header is None and data.startswith(b">>"):
        raise input_error("syntax", "The header is not '>>planar_code<<'.", path)
    start = header.end() if header else 0
    orders = {b"l": "<", b"b": ">"}.get(header[1] if header else b"", "><")
    # A header that names no byte order leaves it to the machine that wrote the file.
    for order in orders:
        spans, broken = _spans(data, start, order)
        if broken is None:
            break
    else:
        message = f"Graph {len(spans)}, from byte {broken}, has no end. Is the file cut short?"
        raise input_error("truncated", message, path)
    begin, end = spans[picked(len(spans), index, path)]
    wide = data[begin] == 0
    count, *entries = np.frombuffer(data[begin + wide : end], f"{order}u{1 + wide}").tolist()
    if max(entries, default=0) > count:
        message = f"The graph from byte {begin} has {count} nodes, and names node {max(entries)}."
        raise input_error("syntax", message, path)
    return _draft(_rings(entries), path, nets)


def _spans(data: bytes, position: int, order: str) -> tuple[list[tuple[int, int]], int | None]:
    """Where each graph starts and ends; and the start of one that does not end."""
    spans: list[tuple[int, int]] = []
    while position < len(data):
        if data[position]:
            match = _lists(data[position], False).match(data, position + 1)
        else:
            size = data[position + 1 : position + 3]
            count = int.from_bytes(size, "big" if order == ">" else "little")
            match = _lists(count, True).match(data, position + 3) if count else None
        if match is None:
            return spans, position
        spans.append((position, match.end()))
        position = match.end()
    return spans, None


@lru_cache(maxsize=512)
def _lists(count: int, wide: bool) -> re.Pattern[bytes]:
    """So many lists that each end in a zero."""
    one = rb"(?:(?!\0\0)..)*+\0\0" if wide else rb"[^\0]*+\0"
    return re.compile(rb"(?:%b){%d}+" % (one, count), re.DOTALL)


def _rings(entries: list[int]) -> dict[str, list[str]]:
    rings: dict[str, list[str]] = {}
    ring: list[str] = []
    for entry in entries:
        if entry:
            ring.append(str(entry))
        else:
            rings[str(len(rings) + 1)], ring = ring, []
    return rings


def _draft(rings: dict[str, list[str]], path: Path, nets: bool) -> Draft:
    draft = Draft(path)
    darts = {(name, other) for name, ring in rings.items() for other in ring}
    for name, ring in rings.items():
        draft.module(name, None, None)
        for other in ring:
            if (other, name) not in darts:
                message = f"Node {name} lists node {other}, which does not list it in turn."
                draft.fault("bad-embedding", message, None)
            elif int(name) <= int(other):
                draft.edge(name, other, {}, nets, None)
    if nets or draft.faults:
        return draft
    if len(darts) == sum(map(len, rings.values())):
        draft.set("embedding", rings, None)
    else:
        warn(f"{path}: repeated edges count once, so the file's embedding is not kept.")
    return draft
