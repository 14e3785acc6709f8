"""The metal in a DEF file's nets and fills, as boxes in its database units."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from eda_floorplan.geometry.polygons import bounds, moved
from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Point
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.records import Placement, Shape
from eda_floorplan.readers.defs.syntax import DefFile, Item

STATUSES = ("ROUTED", "FIXED", "COVER", "SHIELD", "NOSHIELD")
WIRING = (*STATUSES, "SHAPE", "STYLE", "MASK", "RECT", "POLYGON", "VIA")
"""The options of a net that make up its wiring."""
HAS_WIRING = re.compile(rf"\+\s+(?:{'|'.join(WIRING)})\s", re.IGNORECASE)
MOST_VIAS = 1_000_000
"""In one array."""

LibraryVias = Callable[[str], Sequence[LayerRect] | None]
"""The shapes of a via that a LEF file defines, in µm."""

_GROUND = re.compile("gnd|vss|ground", re.IGNORECASE)


class Route(NamedTuple):
    """One path, rectangle, polygon or list of vias."""

    text: str
    """As an option of its own, without the first `+`."""
    wires: list[Shape]
    """A signal's wires are their centre lines."""
    vias: list[Shape]


class Vias:
    """The metal of each via: that of the file's own, and then of the library's."""

    def __init__(self, file: DefFile, library: LibraryVias = lambda name: None) -> None:
        self._file, self._library = file, library
        self._own = {item.words[0]: item for item in file.items("VIAS")}
        self._known: dict[str, list[Shape]] = {}

    def at(self, name: str, placement: Placement) -> list[Shape]:
        """None are known of a via that is defined nowhere."""
        if name not in self._known:
            self._known[name] = self._shapes(name)
        if placement.orientation == "N":
            return [Shape(layer, moved(box, placement.at)) for layer, box in self._known[name]]
        move = placement.moved
        return [Shape(k, bounds([move(box[:2]), move(box[2:])])) for k, box in self._known[name]]

    def _shapes(self, name: str) -> list[Shape]:
        """One box on each of its two metal layers."""
        shapes: list[Shape] = []
        if (item := self._own.get(name)) is None:
            for layer, rect in self._library(unescaped(name)) or ():
                x0, y0, x1, y1 = (round(side * self._file.units) for side in rect)
                shapes.append(Shape(layer, (x0, y0, x1, y1)))
        elif item.option("VIARULE"):
            return self._generated(item)
        else:
            shapes = [shape for route in _plain_shapes(self._file, item) for shape in route]
        corners: dict[str, list[Point]] = {}
        for layer, box in shapes:
            corners.setdefault(layer, []).extend((box[:2], box[2:]))
        hulls = [Shape(layer, bounds(points)) for layer, points in corners.items()]
        cut = min(hulls, key=_cut_first) if len(hulls) == 3 else None
        return [shape for shape in hulls if shape is not cut]

    def _generated(self, item: Item) -> list[Shape]:
        def numbers(keyword: str, *default: int) -> tuple[int, ...]:
            option, subject = item.option(keyword), f"{keyword} of the via {item.words[0]}"
            return (
                records.integers(self._file, option[1:], len(default), item, subject)
                if option
                else default
            )

        layers = (item.option("LAYERS") or [])[1::2]
        cut, gap = numbers("CUTSIZE", 0, 0), numbers("CUTSPACING", 0, 0)
        counts, origin = numbers("ROWCOL", 1, 1)[::-1], numbers("ORIGIN", 0, 0)
        enclosure, offset = numbers("ENCLOSURE", 0, 0, 0, 0), numbers("OFFSET", 0, 0, 0, 0)
        shapes = []
        for k, layer in zip((0, 2), layers, strict=False):
            x, y = (
                (counts[a] * (cut[a] + gap[a]) - gap[a]) // 2 + enclosure[k + a] for a in (0, 1)
            )
            centre = origin[0] + offset[k], origin[1] + offset[k + 1]
            shapes.append(Shape(layer, moved((-x, -y, x, y), centre)))
        return shapes


def is_wired(net: Item) -> bool:
    return net.option(*WIRING) is not None


def use_of(net: Item, special: bool) -> str:
    """POWER, GROUND or SIGNAL. A special net that does not say is a supply."""
    use = (net.value("USE") or "").upper()
    if special and not use:
        return "GROUND" if _GROUND.search(net.words[0]) else "POWER"
    return use if use in ("POWER", "GROUND") else "SIGNAL"


def routes(file: DefFile, net: Item, vias: Vias, special: bool) -> Iterator[Route]:
    subject, status = f"The wiring of {unescaped(net.words[0])}", "ROUTED"
    path: list[str] = []
    for option in (*net.options, [""]):
        keyword = option[0]
        if path and keyword in ("SHAPE", "STYLE", "MASK"):
            path += "+", *option
            continue
        yield from _paths(file, net, status, path, vias, special)
        path = []
        if keyword in STATUSES:
            status = " ".join(option[: 1 + (keyword == "SHIELD")])
            path = option[1 + (keyword == "SHIELD") :]
        elif keyword in ("RECT", "POLYGON"):
            boxes = records.boxes(file, _from_first_point(option), net, subject)
            yield Route(" ".join(option), [Shape(option[1], box) for box in boxes], [])
        elif keyword == "VIA":
            yield Route(" ".join(option), [], _via_list(file, net, option, vias))


def fills(file: DefFile, vias: Vias) -> Iterator[Shape]:
    for item in file.items("FILLS"):
        words = [*item.words, *(word for option in item.options for word in option)]
        if words[0].upper() == "VIA":
            yield from _via_list(file, item, words, vias)
            continue
        for corners in re.split(r"(?i) (?:RECT|POLYGON)(?= ?\()", " ".join(words))[1:]:
            boxes = records.boxes(file, corners.split(), item, "A fill")
            yield from (Shape(words[1], box) for box in boxes)


def _plain_shapes(file: DefFile, via: Item) -> Iterator[list[Shape]]:
    """A via's rectangles. A `+ MASK` parts one from its layer."""
    layer = ""
    for option in via.options:
        if option[0] in ("RECT", "POLYGON") and len(option) > 1:
            layer = option[1]
        if layer and (corners := _from_first_point(option)):
            boxes = records.boxes(file, corners, via, f"The via {via.words[0]}")
            yield [Shape(layer, box) for box in boxes]


def _via_list(file: DefFile, item: Item, words: list[str], vias: Vias) -> list[Shape]:
    places = records.points(file, _from_first_point(words), item, "A list of vias")
    turn = records.ORIENTATIONS.get(words[2].upper(), "N")
    return [shape for at in places for shape in vias.at(words[1], Placement("", at, turn))]


def _from_first_point(words: list[str]) -> list[str]:
    return words[next((k for k, word in enumerate(words) if word[0] == "("), len(words)) :]


def _cut_first(shape: Shape) -> tuple[bool, int]:
    x0, y0, x1, y1 = shape.box
    return not re.search("via|cut|con|^v[0-9]", shape.layer.lower()), (x1 - x0) * (y1 - y0)


def _paths(
    file: DefFile, net: Item, status: str, words: list[str], vias: Vias, special: bool
) -> Iterator[Route]:
    starts = [-1, *(k for k, word in enumerate(words) if word in ("NEW", "new")), len(words)]
    for start, end in pairwise(starts) if words else ():
        path = words[start + 1 : end]
        try:
            yield Route(" ".join([status, *path]), *_walk(path, vias, special))
        except (ValueError, IndexError):
            message = (
                f"The wiring of {unescaped(net.words[0])} is malformed: '{' '.join(path)[:80]}'."
            )
            raise file.error(message, net.position) from None


def _walk(path: list[str], vias: Vias, special: bool) -> tuple[list[Shape], list[Shape]]:
    """The wires and the vias of `layer [width] ... ( x y [extension] ) ...`."""
    layer, half = path[0], (_whole(path[1]) + 1) // 2 if special else 0
    words = " ".join(_from_first_point(path)).replace("(", "( ").replace(")", " )").split()
    wires: list[Shape] = []
    cuts: list[Shape] = []
    at: Point | None = None
    extension, k, drawn = 0, 0, True
    while k < len(words):
        word = words[k].upper()
        if word == "(":
            end = words.index(")", k)
            x, y = (
                at[a] if at and words[k + 1 + a] == "*" else _whole(words[k + 1 + a])
                for a in (0, 1)
            )
            reach = _whole(words[k + 3]) if end == k + 4 else 0
            if at and drawn and at != (x, y):
                x0, y0, x1, y1 = bounds([at, (x, y)])
                more = max(reach, extension) if special else 0
                dx, dy = more if y0 == y1 else half, more if x0 == x1 else half
                wires.append(Shape(layer, (x0 - dx, y0 - dy, x1 + dx, y1 + dy)))
            at, extension, k, drawn = (x, y), reach, end + 1, True
        elif at is None:
            raise ValueError
        elif word in ("MASK", "VIRTUAL"):
            k, drawn = k + 1 + (word == "MASK"), word == "MASK"
        elif word == "RECT":
            x0, y0, x1, y1 = map(_whole, words[k + 2 : k + 6])
            wires.append(Shape(layer, moved(bounds([(x0, y0), (x1, y1)]), at)))
            k += 7
        else:
            name, k = words[k], k + 1
            turn = records.ORIENTATIONS.get("".join(words[k : k + 1]).upper())
            k += turn is not None
            places = [at]
            if "".join(words[k : k + 1]).upper() == "DO":
                across, up, dx, dy = (_whole(words[k + n]) for n in (1, 3, 5, 6))
                if across * up > MOST_VIAS:
                    raise ValueError
                places = [
                    (at[0] + i * dx, at[1] + j * dy) for i, j in product(range(across), range(up))
                ]
                k += 7
            shapes: list[Shape] = []
            for place in places:
                shapes = vias.at(name, Placement("", place, turn or "N"))
                cuts += shapes or [Shape(layer, (*place, *place))]
            layer = next((shape.layer for shape in shapes if shape.layer != layer), layer)
    return wires, cuts


def _whole(word: str) -> int:
    if len(word) > 20:
        raise ValueError
    return int(word) if "." not in word else round(float(word))
