"""The nets of a Bookshelf design, with their weights and the offsets of their pins."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.numbers import parse_number
from eda_floorplan.model.schema.reading import Reading, shown
from eda_floorplan.model.schema.scalars import COORDINATE, Number
from eda_floorplan.readers.benchmarks.bookshelf_files import ShelfFile, is_degree
from eda_floorplan.readers.draft import Draft, Place
from eda_floorplan.readers.text.lines import Row


class Names:
    """The blocks and terminals that a draft has so far."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.modules: dict[str, Any] = draft.data["modules"]
        self.pads: dict[str, Any] = draft.data["pads"]
        self._search = Reading()

    def __contains__(self, name: str) -> bool:
        return name in self.modules or name in self.pads

    def unknown(self, name: str, place: Place) -> None:
        advice = self._search.nearest(name, self.modules) or self._search.nearest(name, self.pads)
        message = f"There is no block or terminal called {shown(name)}.{advice}"
        self.draft.fault("unknown-name", message, place)


def read_nets(path: Path, names: Names) -> None:
    file, draft, reader = ShelfFile(path), names.draft, _NetReader(path, names)
    nets = pins = on_blocks = 0
    for head, *rows in _grouped(file.entries(lambda words: words[0] in names)):
        if not is_degree(head[1]):
            message = "A net starts with 'NetDegree : count', before its pins."
            raise draft.error("syntax", message, (path, head[0]))
        reader.read(head, rows)
        nets, pins = nets + 1, pins + len(rows)
        on_blocks += sum(words[0] not in names.pads for _, words in rows)
    if not nets and not file.headers:
        message = "There is no 'NumNets' or 'NetDegree' line. Is the file cut short?"
        draft.fault("truncated", message, (path, 1))
    # The IBM-HB files do not count the pins of their pads.
    without_pads = file.headers.get("numpins", (0, []))[1][1:] == [str(on_blocks)]
    file.check_counts(draft, {"numnets": nets, "numpins": on_blocks if without_pads else pins})
    if reader.centred:
        soft = listing(reader.centred)
        warn(f"{path}: nets end at the centre of a soft block, whatever their offsets: {soft}.")


def read_weights(path: Path, draft: Draft) -> None:
    """Of the weights, those of named nets apply."""
    nets = {net["name"]: net for net in draft.data.get("nets", ())}
    for line, (name, *words) in ShelfFile(path).entries(lambda words: words[0] in nets):
        if name in nets:
            weight, what = " ".join(words[:1]), f"The weight of {name}"
            nets[name]["weight"] = draft.value(Number(0, 1e18), weight, what, (path, line))


class _NetReader:
    def __init__(self, path: Path, names: Names) -> None:
        self.path, self.names, self.draft = path, names, names.draft
        self.centred: dict[str, None] = {}

    def read(self, head: Row, rows: list[Row]) -> None:
        line, (keyword, *words) = head
        self.draft.check_count(keyword, "".join(words[:1]), len(rows), (self.path, line))
        pins: defaultdict[str, list[Row]] = defaultdict(list)
        for number, (name, *rest) in rows:
            # GND@1 is one of several pads of GND, unless only GND is declared.
            pin = name if name in self.names else name.rpartition("@")[0]
            if pin in self.names:
                pins[pin].append((number, rest))
            else:
                self.names.unknown(name, (self.path, number))
        # Real files have nets within one block. They have no length.
        if len(pins) > 1:
            ports = {name: ends for name in pins if (ends := self._terminals(name, pins[name]))}
            net = {"pins": list(pins), "name": words[1] if words[1:] else None}
            self.draft.add("nets", net | {"ports": ports or None}, (self.path, line))

    def _terminals(self, name: str, rows: list[Row]) -> list[str]:
        """Offsets are from the block's centre: lengths, or with `%` shares of its size."""
        module = self.names.modules.get(name)
        if not module or not any(len(words) > 1 for _, words in rows):
            return []
        offsets = [self._offset(name, words, (self.path, line)) for line, words in rows]
        if not any(value for offset in offsets for value, _ in offset):
            return []
        try:
            size = [parse_number(str(side), self.draft.mark) for side in module["size"]]
        except (KeyError, ValueError):
            self.centred[name] = None
            return []
        terminals = module.setdefault("terminals", {})
        for offset in offsets:
            terminals[f"p{len(terminals)}"] = [
                round(side / 2 + (value * side / 100 if share else value), 9)
                for side, (value, share) in zip(size, offset, strict=True)
            ]
        return [f"p{k}" for k in range(len(terminals) - len(offsets), len(terminals))]

    def _offset(self, name: str, words: list[str], place: Place) -> list[tuple[float, bool]]:
        _, colon, rest = " ".join(words).partition(":")
        texts = rest.replace("% ", "%").split()[:2] if colon else words[1:3]
        if len(texts) == 1:
            self.draft.fault("syntax", f"A pin of {name} needs two offsets, or none.", place)
        what = f"The offset of a pin of {name}"
        return [
            (self.draft.value(COORDINATE, text.strip("%"), what, place) or 0, "%" in text)
            for text in (texts if len(texts) == 2 else ("0", "0"))
        ]


def _grouped(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """Each NetDegree line with the lines below it."""
    group: list[Row] = []
    for row in rows:
        if group and is_degree(row[1]):
            yield group
            group = []
        group.append(row)
    if group:
        yield group
