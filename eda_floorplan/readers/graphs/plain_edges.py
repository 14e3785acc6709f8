"""The quick way through an edge list that holds nothing but pairs of names.

Names are found, compared and numbered in arrays, so that only the distinct ones become Python
strings. Anything unusual, and every fault, is left to `edges.read_edges`.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.contacts import Contacts
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.schema.design import bare_modules
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.graphs.common import picked
from eda_floorplan.readers.graphs.edges import HEADERS, read_edges
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.text.lines import without_comments

_LONGEST_NAME = 256
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def read_edge_list(source: Source) -> Design | Draft:
    options = source.options
    picked(1, options.index, source.path)
    plain = options.modules is None and not options.nets and read_plain_edges(source.text)
    return plain or read_edges(source.text, source.path, options.edges)


def read_plain_edges(text: str) -> Design | None:
    """The design that `read_edges` would give, or None."""
    data = f"\n{without_comments(text)}\n{'':{_LONGEST_NAME + 8}}".encode()
    if any(sign in data for sign in b',;"{'):
        return None
    bounds = _pair_bounds(np.frombuffer(data, dtype=np.uint8))
    if bounds is None:
        return None
    start, end = bounds
    numbered = _numbered(data, start, end - start)
    if numbered is None:
        return None
    numbers, first = numbered
    spans = zip(start[first].tolist(), end[first].tolist(), strict=True)
    joined = b" ".join([data[begin:stop] for begin, stop in spans]).decode()
    names = tuple(joined.split(" "))
    top = {name.lower() for name in names[:100]}
    if not joined.isprintable() or any(map(top.issuperset, HEADERS)):
        return None
    if (numbers[0::2] == numbers[1::2]).any():
        return None
    return Design(modules=bare_modules(names), contacts=Contacts(names, numbers))


def _pair_bounds(data: NDArray[np.uint8]) -> tuple[Ints, Ints] | None:
    """Where each word starts and ends, if every line that has words has two."""
    newline = data == ord("\n")
    blank = newline | (data == ord(" ")) | (data == ord("\t"))
    changes = np.flatnonzero(blank[1:] != blank[:-1]) + 1
    start, end = changes[0::2], changes[1::2]
    if not len(start) or len(start) % 2 or (end - start).max() > _LONGEST_NAME:
        return None
    ends_line = np.logical_or.reduceat(newline, start)
    return (start, end) if ends_line[1::2].all() and not ends_line[0::2].any() else None


def _numbered(data: bytes, start: Ints, length: Ints) -> tuple[Ints, Ints] | None:
    """Number equal words alike, in order of appearance; also give each one's first position.

    Words are grouped by a hash of their bytes, eight at a time. None if two hashes collide.
    """
    eights = np.ndarray((len(data) - 7,), dtype="<u8", buffer=data, strides=(1,))

    def piece(offset: int) -> NDArray[np.uint64]:
        words: NDArray[np.uint64] = eights[start + offset]
        words &= _LOW_BYTES[np.clip(length - offset, 0, 8)]
        return words

    offsets = range(0, int(length.max()), 8)
    key = piece(0)
    for offset in offsets[1:]:
        key = (key ^ (key >> np.uint64(29))) * _MIXER + piece(offset)
    order = np.argsort(key)
    key = key[order]
    opens_group = np.concatenate(([True], key[1:] != key[:-1]))
    first = np.minimum.reduceat(order, np.flatnonzero(opens_group))
    by_appearance = np.argsort(first)
    rank = np.empty_like(first)
    rank[by_appearance] = np.arange(len(first))
    numbers = np.empty_like(order)
    numbers[order] = rank[np.cumsum(opens_group) - 1]
    first = first[by_appearance]
    # With one piece the key is the word itself.
    for part in map(piece, offsets if len(offsets) > 1 else ()):
        if (part != part[first][numbers]).any():
            return None
    return numbers, first
