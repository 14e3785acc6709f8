"""Bookshelf, the format of the GSRC and MCNC benchmarks. One unit is 1 µm."""

from __future__ import annotations

import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.numbers import decimal_mark, is_number, parse_number
from eda_floorplan.model.schema.module import ASPECT, ORIENTATION
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.model.schema.scalars import AREA
from eda_floorplan.model.schema.shapes import POINT, SIZE
from eda_floorplan.model.space import QUARTER_TURNED, Rect
from eda_floorplan.model.technology import exact
from eda_floorplan.readers.benchmarks.bookshelf_files import ShelfFile, find_files
from eda_floorplan.readers.benchmarks.bookshelf_nets import Names, read_nets, read_weights
from eda_floorplan.readers.benchmarks.bookshelf_rows import Core, read_core
from eda_floorplan.readers.draft import Draft, Place
from eda_floorplan.readers.source import Source

_KINDS = ("softrectangular", "hardrectilinear", "terminal", "terminal_ni")
_CORNER = re.compile(r"\(([^()]*)\)")
_ANYWHERE = 0, 0, math.inf, math.inf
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
    draft, core = shelf.draft, None
    if "scl" in files and not files["scl"].exists():
        warn(f"{path}: {files['scl'].name} is missing, so the design has no core.")
    elif "scl" in files:
        core = read_core(files["scl"], draft)
    if "pl" in files:
        shelf.read_positions(files["pl"], core.box if core else _ANYWHERE)
    read_nets(files["nets"], shelf.names)
    if "wts" in files:
        read_weights(files["wts"], draft)
    shelf.check_placed(files.get("pl"))
    if core:
        shelf.frame(core, files["scl"])
    return draft


class _Shelf:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.names = draft, Names(draft)
        self.modules, self.pads = self.names.modules, self.names.pads
        self.unplaced: dict[str, Place] = {}
        self.overlaid: set[str] = set()
        """The terminals that others may lie under."""

    def read_blocks(self, path: Path) -> None:
        file = ShelfFile(path)
        rows = list(file.entries(lambda words: _kind(words) is not None))
        self.draft.mark = decimal_mark(w for _, words in rows for w in words[1:])
        kinds = Counter(self._block(words, line) for line, words in rows)
        soft, terminals = kinds["softrectangular"], kinds["terminal"]
        hard = len(rows) - soft - terminals
        found = {"numsoft": soft, "numhard": hard, "numterminals": terminals}
        found |= {"numblocks": soft + hard, "numnodes": len(rows)}
        file.check_counts(self.draft, found)
        if "outline" in file.headers:
            line, words = file.headers["outline"]
            self.draft.set("outline", words[1:], line)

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
            if words[2].lower().endswith("_ni"):
                self.overlaid.add(name)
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
        low = [exact(min(axis)) for axis in zip(*corners, strict=True)]
        ring = [(float(exact(x) - low[0]), float(exact(y) - low[1])) for x, y in corners]
        size = [max(axis) for axis in zip(*ring, strict=True)]
        is_box = all(len(set(axis)) <= 2 for axis in zip(*ring, strict=True))
        return {"size": size, "polygon": None if is_box else ring}

    def read_positions(self, path: Path, core: Rect) -> None:
        """A block's position counts only where it is marked fixed."""
        rows = list(ShelfFile(path).entries(lambda w: w[0] in self.names or _has_two_numbers(w)))
        mark = decimal_mark(w for _, words in rows for w in words[1:3])
        self.draft.mark = mark or self.draft.mark
        seen = set()
        for line, (name, *words) in rows:
            place = path, line
            if name not in self.names:
                self.names.unknown(name, place)
                continue
            if name in seen:
                self.draft.fault("duplicate-name", f"{shown(name)} is placed twice.", place)
            seen.add(name)
            at = self.draft.value(POINT, words[:2], f"The position of {name}", place)
            fixed = self.unplaced.pop(name, None) or any("fixed" in w.lower() for w in words[2:])
            if "/fixed_ni" in map(str.lower, words):
                self.overlaid.add(name)
            if at and name in self.pads:
                self.pads[name] = at
            elif at and fixed and self.modules[name]:
                self._fix(name, at, " ".join(words[2:]), place)
                self._as_pad_if_in_no_way(name, core)

    def _as_pad_if_in_no_way(self, name: str, core: Rect) -> None:
        """It blocks nothing outside the core or as `terminal_NI`. 1 × 1 stands for a point."""
        module = self.modules[name]
        try:
            size = [parse_number(str(side), self.draft.mark) for side in module["size"]]
            x, y = module["at"]
        except (KeyError, ValueError):
            return
        width, height = size[:: -1 if module["orientation"] in QUARTER_TURNED else 1]
        inside = x < core[2] and y < core[3] and x + width > core[0] and y + height > core[1]
        if name in self.overlaid or not inside:
            del self.modules[name]
            at = (x, y) if max(size) <= 1 else (x + width / 2, y + height / 2)
            self.draft.pad(name, at, self.draft.places["modules"].pop(name))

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
        self.modules[name] = module | {"at": at, "orientation": orientation, "rotate": None}
        return None

    def check_placed(self, positions: Path | None) -> None:
        """A terminal needs a position, unless it is a pad that no net reaches."""
        wired = {pin for net in self.draft.data.get("nets", ()) for pin in net["pins"]}
        lacking = [name for name in self.unplaced if name in wired or name in self.modules]
        for name in self.unplaced.keys() - lacking:
            del self.pads[name]
        if lacking and positions:
            why = f"{positions.name} may be cut short"
            message = f"No position is given for {listing(lacking)}: {why}."
            self.draft.fault("missing-position", message, self.unplaced[lacking[0]])
        elif lacking:
            names = listing(lacking)
            warn(f"{self.draft.path}: there is no .pl file, so the planner places {names}.")

    def frame(self, core: Core, path: Path) -> None:
        """The die reaches from (0, 0) to the rows' far corner, so that coordinates stay.

        Rows that start below zero move there with all else, and `origin` says by how much.
        """
        left, bottom = min(core.box[0], 0), min(core.box[1], 0)

        def moved(points: Any) -> list[float]:
            return [round(value - (left, bottom)[k % 2], 9) for k, value in enumerate(points)]

        x0, y0, x1, y1 = moved(core.box)
        self.draft.set("outline", (x1, y1), (path, 1))
        self.draft.set("core_margin", (x0, y0, 0, 0) if x0 or y0 else None, (path, 1))
        self.draft.set("keepouts", [*map(moved, core.gaps)], (path, 1))
        if left or bottom:
            self.draft.set("origin", (left, bottom), (path, 1))
            self.pads |= {k: moved(at) for k, at in self.pads.items() if isinstance(at, tuple)}
            for module in filter(lambda module: module and "at" in module, self.modules.values()):
                module["at"] = moved(module["at"])


def _kind(words: list[str]) -> str | None:
    for word in (*words[1:2], *words[3:4]):
        if word.lower() in _KINDS:
            return word.lower().removesuffix("_ni")
    return "sized" if _has_two_numbers(words) else None


def _has_two_numbers(words: list[str]) -> bool:
    return len(words) >= 3 and is_number(words[1]) and is_number(words[2])
