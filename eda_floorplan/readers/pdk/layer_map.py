"""A PDK's layer map: the GDS layer of each LEF layer and purpose.

Metal1  NET,SPNET,VIA  8 0        a LEF/DEF stream map, as Innovus and KLayout read it
NAME    Metal1/PIN     8 25
met1    drawing       68 20       a Virtuoso layer map
met1.PIN : 68/16                  a KLayout layer table, alone or in a .lyt file

A .lyt file may also name a file of the first kind as its `<map-file>`.
"""

from __future__ import annotations

import html
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from eda_floorplan.model.technology import GdsLayer
from eda_floorplan.readers.text.files import input_error, line_at, read_text

_COMMENT = re.compile(r"#|//|^\s*[;*]")
_KLAYOUT_ENTRY = re.compile(r"\+?([^\s:'()]+) ?: ?\+?(\d+)/(\d+)")
_KLAYOUT_TABLE = re.compile(r"<layer-map>layer_map\(([^<]*)")
_KLAYOUT_MAP_FILE = re.compile(r"<map-file>\s*([^<\s][^<]*)</map-file>")
_LARGEST_LAYER = 65535

_Entry = tuple[list[tuple[str, str]], str, str]
"""Layers with their purposes, then the GDS layer and datatype as typed."""


@dataclass
class LayerMap:
    """Names and purposes are held in lower case. A name's text has the purpose `label`."""

    entries: dict[tuple[str, str], dict[GdsLayer, None]] = field(default_factory=dict)

    def find(self, *keys: tuple[str, str], rather_not: GdsLayer | None = None) -> GdsLayer | None:
        """The first GDS layer of the first of these (layer, purpose) that the map has."""
        found = [gds for name, purpose in keys for gds in self._of(name, purpose)]
        return min(found, key=lambda gds: gds == rather_not, default=None)

    def numbers(self) -> set[int]:
        return {layer for layers in self.entries.values() for layer, _ in layers}

    def _of(self, name: str, purpose: str) -> dict[GdsLayer, None]:
        return self.entries.get((name.lower(), purpose), {})


def read_layer_map(path: Path) -> LayerMap:
    """Lines above the first entry that hold no entry are a title."""
    text = read_text(path)
    if named := _named_map(text, path):
        path, text = named, read_text(named)
    layers = LayerMap()
    for number, line in _lines(text):
        entry = _klayout_entry(line) or _stream_entry(line.split())
        if entry is None:
            if layers.entries:
                message = f"Expected a line like 'Metal1 NET 8 0', not '{line[:80]}'."
                raise input_error("syntax", message, path, number)
            continue
        keys, *words = entry
        if any(len(word) > 9 or int(word) > _LARGEST_LAYER for word in words):
            message = f"GDS layers and datatypes go from 0 to {_LARGEST_LAYER}: '{line[:80]}'."
            raise input_error("bad-number", message, path, number)
        for key in keys:
            layers.entries.setdefault(key, {})[int(words[0]), int(words[1])] = None
    if not layers.entries:
        message = "This is no layer map. Expected lines like 'Metal1 NET 8 0' or 'Metal1 : 8/0'."
        raise input_error("syntax", message, path, 1)
    return layers


def _named_map(text: str, path: Path) -> Path | None:
    """The map file of a .lyt file. As in KLayout, it overrules the table."""
    found = _KLAYOUT_MAP_FILE.search(text) if text.lstrip().startswith("<") else None
    if found is None:
        return None
    name = html.unescape(found[1].strip())
    # A PDK's .lyt file often has the path of the machine on which it was saved.
    for place in (path.parent / name, path.parent / name.replace("\\", "/").rpartition("/")[2]):
        if os.access(place, os.F_OK):
            return place
    if any(_lines(text)):
        return None
    message = f"Its layers are in '{name[:200]}', which is not there. Give that file as --map."
    raise input_error("missing-file", message, path, line_at(text, found.start()))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold something; of a .lyt file, the entries of its table for LEF and DEF."""
    if text.lstrip().startswith("<"):
        table = _KLAYOUT_TABLE.search(text, max(text.find("<lefdef>"), 0))
        if table:
            number = line_at(text, table.start())
            entries = re.findall(r"'([^']*)'", table[1])
            yield from ((number, entry) for entry in entries if _klayout_entry(entry))
        return
    for number, line in enumerate(text.splitlines(), 1):
        if content := " ".join(_COMMENT.split(line, maxsplit=1)[0].split()):
            yield number, content


def _klayout_entry(line: str) -> _Entry | None:
    match = _KLAYOUT_ENTRY.fullmatch(line)
    if match is None:
        return None
    name, _, purpose = match[1].lower().partition(".")
    return [(name, purpose or "drawing")], match[2], match[3]


def _stream_entry(words: list[str]) -> _Entry | None:
    """Words after the two numbers, such as a mask's colour, are not needed."""
    numbers = (i for i in range(2, len(words) - 1) if (words[i] + words[i + 1]).isdecimal())
    first = next(numbers, None)
    if first is None:
        return None
    name, purposes = words[0].lower(), "".join(words[1:first]).lower().split(",")
    if name == "name":
        keys = [(purpose.partition("/")[0], "label") for purpose in purposes]
    else:
        keys = [(name, purpose) for purpose in purposes]
    return keys, words[first], words[first + 1]
