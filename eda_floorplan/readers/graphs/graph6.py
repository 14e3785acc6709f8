"""nauty's graph6 and sparse6: one graph on each line, with its nodes numbered from 0."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.graphs.common import picked
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.text.lines import without_comments

MAX_NODES = 2_000_000
"""And one more for each character: a few bytes of sparse6 can claim billions of nodes."""

_HEADER = re.compile(r">>(?:graph|sparse)6<<", re.IGNORECASE)
_GRAPH = re.compile(r"(:?)(~~[?-~]{6}|~[?-~]{3}|[?-}])([?-~]*)")


def read_graph6(source: Source) -> Draft:
    text, path, nets, index = source.text, source.path, source.options.nets, source.options.index
    draft = Draft(path)
    lines = enumerate(_HEADER.sub("", without_comments(text)).split("\n"), 1)
    graphs: list[tuple[int, str]] = []
    for number, line in lines:
        words = line.split()
        if words and (graphs or len(words) == 1):
            _parts(draft, line.strip(), number)
            graphs.append((number, words[0]))
    number, line = graphs[picked(len(graphs), index, path)]
    sparse, count, data = _parts(draft, line, number)
    names = [str(node) for node in range(count)]
    for name in names:
        draft.module(name, None, number)
    for a, b in _sparse_edges(count, data) if sparse else _dense_edges(count, data):
        draft.edge(names[a], names[b], {}, nets, number)
    return draft


def _parts(draft: Draft, line: str, number: int) -> tuple[bool, int, str]:
    """Whether a graph is sparse6, its number of nodes, and the characters of its edges."""
    match = _GRAPH.fullmatch(line)
    if match is None:
        message = f"{shown(line)} is neither graph6 nor sparse6, whose characters run from ? to ~."
        raise draft.error("syntax", message, number)
    sparse, size, data = match.groups()
    count = 0
    for character in size[{1: 0, 4: 1, 8: 2}[len(size)] :]:
        count = count * 64 + ord(character) - 63
    if count > MAX_NODES + len(data):
        message = f"The graph claims {count:,} nodes, over the limit of {MAX_NODES + len(data):,}."
        raise draft.error("too-large", message, number)
    needed = (count * (count - 1) // 2 + 5) // 6
    if not sparse and len(data) != needed:
        message = f"{count} nodes need {needed} characters of edges, and there are {len(data)}."
        advice = " Is the file cut short?" if len(data) < needed else ""
        raise draft.error("wrong-count", message + advice, number)
    return bool(sparse), count, data


def _dense_edges(count: int, data: str) -> Iterator[tuple[int, int]]:
    """The bits are the upper triangle of the matrix, column by column, six to a character."""
    values = np.frombuffer(data.encode(), dtype=np.uint8) - 63
    for position in np.flatnonzero(values).tolist():
        for bit in range(6):
            if values[position] & 32 >> bit:
                cell = 6 * position + bit
                column = (1 + math.isqrt(1 + 8 * cell)) // 2
                if column < count:
                    yield cell - column * (column - 1) // 2, column


def _sparse_edges(count: int, data: str) -> Iterator[tuple[int, int]]:
    """Each group is one bit that steps to the next node, and a node to jump or to join to."""
    width = max((count - 1).bit_length(), 1)
    bits = data.translate({63 + value: f"{value:06b}" for value in range(64)})
    node = 0
    for start in range(0, len(bits) - width, width + 1):
        node += bits[start] == "1"
        other = int(bits[start + 1 : start + 1 + width], 2)
        if max(node, other) >= count:
            return
        if other > node:
            node = other
        else:
            yield other, node
