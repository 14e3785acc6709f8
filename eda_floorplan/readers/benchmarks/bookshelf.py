"""Bookshelf, the format of the GSRC and MCNC benchmarks. One unit is 1 µm."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.numbers import decimal_mark, is_number
from eda_floorplan.model.schema.module import ASPECT, ORIENTATION
from eda_floorplan.model.schema.reading import Reading, shown
from eda_floorplan.model.schema.scalars import AREA, Number
from eda_floorplan.model.schema.shapes import POINT, SIZE
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.model.technology import exact
from eda_floorplan.readers.benchmarks.bookshelf_files import Sheet, find_files, is_degree
from eda_floorplan.readers.draft import Draft, Place
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.text.lines import Row

_KINDS = ("softrectangular", "hardrectilinear", "terminal", "terminal_ni")
_CORNER = re.compile(r"\(([^()]*)\)")
_FORMS = (
    "'name softrectangular area least_aspect most_aspect', "
    "'name hardrectilinear 4 (x, y) (x, y) (x, y) (x, y)', 'name width height' or 'name terminal'"
)


def read_bookshelf(source: Source) -> Draft:
    """Read the design to which any one of its files belongs."""
    path = source.path
    files = find_files(path)
    shelf = _Shelf(Draft(files["blocks"]))
    shelf.read_blocks(files["blocks"])
    if shelf.draft.faults:
        # What the other files say of the blocks that are missing would only repeat this.
        return shelf.draft
    if "pl" in files:
        shelf.read_positions(files["pl"])
    shelf.read_nets(files["nets"])
    if "wts" in files:
        shelf.read_weights(files["wts"])
    shelf.check_placed(files.get("pl"))
    return shelf.draft


class _Shelf:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.modules: dict[str, Any] = draft.data["modules"]
        self.pads: dict[str, Any] = draft.data["pads"]
        self.unplaced: dict[str, Place] = {}
        self.not_rectangles: list[str] = []
        self.search = Reading()

    def read_blocks(self, path: Path) -> None:
        sheet = Sheet(path)
        rows = list(sheet.entries(lambda words: _kind(words) is not None))
        self.draft.mark = decimal_mark(w for _, words in rows for w in words[1:])
        kinds = Counter(self._block(words, line) for line, words in rows)
        soft, terminals = kinds["softrectangular"], kinds["terminal"]
        hard = len(rows) - soft - terminals
        found = {"numsoft": soft, "numhard": hard, "numterminals": terminals}
        found |= {"numblocks": soft + hard, "numnodes": len(rows)}
        sheet.check_counts(self.draft, found)
        if "outline" in sheet.headers:
            line, words = sheet.headers["outline"]
            self.draft.set("outline", words[1:], line)
        if self.not_rectangles:
            names = listing(self.not_rectangles)
            warn(f"{path}: a hard module is a rectangle, so {names} take their bounding boxes.")

    def _block(self, words: list[str], line: int) -> str | None:
        name, kind = words[0], _kind(words)
        if kind == "softrectangular" and len(words) in (3, 5):
            self.draft.module(name, self._soft(name, words[2:], line), line)
        elif kind == "hardrectilinear":
            self.draft.module(name, self._hard(name, words[2:], line), line)
        elif kind == "sized" and len(words) == 3:
            self.draft.module(name, {"size": words[1:]}, line)
        elif kind == "terminal" and len(words) in (2, 4):
            self._terminal(name, words[1:], line)
        else:
            message = f"A block is {_FORMS}, not {shown(' '.join(words))}."
            self.draft.fault("syntax", message, line)
        return kind

    def _terminal(self, name: str, words: list[str], line: int) -> None:
        """`terminal`, `terminal x y`, or in a .nodes file `width height terminal`."""
        if words[0].lower() in _KINDS:
            self.draft.pad(name, words[1:] or "any", line)
            if words[1:]:
                return
        elif all(side.strip("0.") for side in words[:2]):
            self.draft.module(name, {"size": words[:2]}, line)
        else:
            self.draft.pad(name, "any", line)
        self.unplaced[name] = line

    def _soft(self, name: str, words: list[str], line: int) -> dict[str, Any] | None:
        area = self.draft.value(AREA, words[0], f"The area of {name}", line)
        limits = [self.draft.value(ASPECT.item, w, f"An aspect of {name}", line) for w in words[1:]]
        if area is None or None in limits:
            return None
        if not limits:
            return {"area": area}
        if limits[0] != limits[1]:
            return {"area": area, "aspect": sorted(limits)}
        # One aspect is one rectangle, and no corner on a grid would meet its rounded ratio.
        sides = math.sqrt(area * limits[0]), math.sqrt(area / limits[0])
        whole = [round(side) for side in sides]
        size = whole if math.prod(whole) == area else [math.ceil(s * 100) / 100 for s in sides]
        return {"size": size, "rotate": False}

    def _hard(self, name: str, words: list[str], line: int) -> dict[str, Any] | None:
        count, bracket, rest = " ".join(words).partition("(")
        texts = _CORNER.findall(bracket + rest)
        pairs = [text.split() if len(text.split()) == 2 else text.split(",") for text in texts]
        corners = [self.draft.value(POINT, pair, f"A corner of {name}", line) for pair in pairs]
        self.draft.check_count(f"The count of {name}'s corners", count, len(corners), line)
        if len(corners) < 4:
            self.draft.fault("syntax", f"{name} needs four or more corners '(x, y)'.", line)
        if len(corners) < 4 or None in corners:
            return None
        axes = list(zip(*corners, strict=True))
        if any(len(set(axis)) > 2 for axis in axes):
            self.not_rectangles.append(name)
        return {"size": [float(exact(max(axis)) - exact(min(axis))) for axis in axes]}

    def read_positions(self, path: Path) -> None:
        """A block's position counts only where it is marked fixed."""
        rows = list(Sheet(path).entries(lambda w: self._known(w[0]) or _has_two_numbers(w)))
        self.draft.mark = decimal_mark(w for _, words in rows for w in words[1:3])
        seen = set()
        for line, (name, *words) in rows:
            place = path, line
            if not self._known(name):
                self._unknown(name, place)
                continue
            if name in seen:
                self.draft.fault("duplicate-name", f"{shown(name)} is placed twice.", place)
            seen.add(name)
            at = self.draft.value(POINT, words[:2], f"The position of {name}", place)
            fixed = self.unplaced.pop(name, None) or any("fixed" in w.lower() for w in words[2:])
            if at and name in self.pads:
                self.pads[name] = at
            elif at and fixed and self.modules[name]:
                self._fix(name, at, " ".join(words[2:]), place)

    def _fix(self, name: str, at: Any, rest: str, place: Place) -> None:
        module = self.modules[name]
        turn = re.search(r":\s*(\w+)", rest)
        turned = turn and self.draft.value(ORIENTATION, turn[1], "The orientation", place)
        if "area" in module:
            dims = re.search(r"(?i)DIMS\s*=\s*\(\s*([^\s,()]+)[\s,]+([^\s()]+)\s*\)", rest)
            if dims is None:
                message = f"The soft block {name} is fixed, so it needs 'DIMS = (width, height)'."
                return self.draft.fault("missing-key", message, place)
            size = dims.groups()[:: -1 if turned in QUARTER_TURNED else 1]
            module = {"size": self.draft.value(SIZE, size, "DIMS", place) or (1, 1)}
        orientation = None if turned == "N" else turned
        self.modules[name] = {"size": module["size"], "at": at, "orientation": orientation}
        return None

    def read_nets(self, path: Path) -> None:
        """Pins are taken at the centres of their blocks, so their offsets are not read."""
        sheet = Sheet(path)
        nets = pins = on_blocks = 0
        for head, *rows in _grouped(sheet.entries(lambda words: self._known(words[0]))):
            if not is_degree(head[1]):
                message = "A net starts with 'NetDegree : count', before its pins."
                raise self.draft.error("syntax", message, (path, head[0]))
            self._net(head, rows, path)
            nets, pins = nets + 1, pins + len(rows)
            on_blocks += sum(words[0] not in self.pads for _, words in rows)
        if not nets and not sheet.headers:
            message = "There is no 'NumNets' or 'NetDegree' line. Is the file cut short?"
            self.draft.fault("truncated", message, (path, 1))
        # The IBM-HB files do not count the pins of their pads.
        without_pads = sheet.headers.get("numpins", (0, []))[1][1:] == [str(on_blocks)]
        found = {"numnets": nets, "numpins": on_blocks if without_pads else pins}
        sheet.check_counts(self.draft, found)

    def _net(self, head: Row, rows: list[Row], path: Path) -> None:
        line, (keyword, *words) = head
        self.draft.check_count(keyword, "".join(words[:1]), len(rows), (path, line))
        pins: dict[str, None] = {}
        for number, (name, *_) in rows:
            # GND@1 is one of several pads of GND, unless only GND is declared.
            pin = name if self._known(name) else name.rpartition("@")[0]
            if self._known(pin):
                pins[pin] = None
            else:
                self._unknown(name, (path, number))
        # Real files have nets within one block. They have no length.
        if len(pins) > 1:
            net = {"pins": list(pins), "name": words[1] if words[1:] else None}
            self.draft.add("nets", net, (path, line))

    def read_weights(self, path: Path) -> None:
        """Of the weights, those of named nets apply."""
        nets = {net["name"]: net for net in self.draft.data.get("nets", ())}
        for line, (name, *words) in Sheet(path).entries(lambda words: words[0] in nets):
            if name in nets:
                weight = " ".join(words[:1])
                what = f"The weight of {name}"
                nets[name]["weight"] = self.draft.value(Number(0, 1e18), weight, what, (path, line))

    def check_placed(self, positions: Path | None) -> None:
        """A terminal needs a position, unless it is a pad that no net reaches."""
        wired = {pin for net in self.draft.data.get("nets", ()) for pin in net["pins"]}
        lacking = [name for name in self.unplaced if name in wired or name in self.modules]
        for name in self.unplaced.keys() - lacking:
            del self.pads[name]
        if lacking:
            why = f"{positions.name} may be cut short" if positions else "the .pl file is missing"
            message = f"No position is given for {listing(lacking)}: {why}."
            self.draft.fault("missing-position", message, self.unplaced[lacking[0]])

    def _known(self, name: str) -> bool:
        return name in self.modules or name in self.pads

    def _unknown(self, name: str, place: Place) -> None:
        advice = self.search.nearest(name, self.modules) or self.search.nearest(name, self.pads)
        message = f"There is no block or terminal called {shown(name)}.{advice}"
        self.draft.fault("unknown-name", message, place)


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


def _kind(words: list[str]) -> str | None:
    for word in (*words[1:2], *words[3:4]):
        if word.lower() in _KINDS:
            return word.lower().removesuffix("_ni")
    return "sized" if _has_two_numbers(words) else None


def _has_two_numbers(words: list[str]) -> bool:
    return len(words) >= 3 and is_number(words[1]) and is_number(words[2])
