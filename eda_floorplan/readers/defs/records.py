"""What a DEF file says, as records. Lengths are its database units; names have no escapes.

Each record keeps its `item`, for its position in the file, its other options and its properties.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, cast, get_args

from eda_floorplan.geometry.polygons import bounds, rectangles, ring_area
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import Orientation
from eda_floorplan.physical.names import unescaped
from eda_floorplan.readers.defs.syntax import DefFile, Item

MOST_CORNERS = 1000

_STATUSES = ("PLACED", "FIXED", "COVER")
_INTEGER = re.compile(r"([-+]?[0-9]{1,10})(?:\.0*)?")
_POINT = re.compile(r"\(\s*([^\s()]+)\s+([^\s()]+)\s*\)")
_TURNS: dict[str, tuple[int, int, int, int]] = {
    "N": (1, 0, 0, 1),
    "S": (-1, 0, 0, -1),
    "W": (0, -1, 1, 0),
    "E": (0, 1, -1, 0),
    "FN": (-1, 0, 0, 1),
    "FS": (1, 0, 0, -1),
    "FW": (0, 1, 1, 0),
    "FE": (0, -1, -1, 0),
}
"""Each orientation's matrix, row by row."""


class Placement(NamedTuple):
    status: str
    """PLACED, FIXED or COVER."""
    at: Point
    orientation: Orientation

    @property
    def fixed(self) -> bool:
        return self.status != "PLACED"

    def moved(self, point: Point) -> Point:
        """Where a point of a pin lies, which turns about `at`."""
        xx, xy, yx, yy = _TURNS[self.orientation]
        x, y = point
        return self.at[0] + xx * x + xy * y, self.at[1] + yx * x + yy * y


class Component(NamedTuple):
    name: str
    master: str
    placement: Placement | None
    halo: Box | None
    """Left, bottom, right and top."""
    item: Item


class Shape(NamedTuple):
    layer: str
    box: Box


class Pin(NamedTuple):
    name: str
    placement: Placement | None
    """That of its first port."""
    shapes: list[Shape]
    """Of all its ports: in the die if they are placed, and else about the pin's own origin."""
    item: Item


class Row(NamedTuple):
    name: str
    site: str
    at: Point
    orientation: Orientation
    counts: Point
    """Sites along x and y."""
    step: Point
    """Zero where the site's own size is meant."""
    item: Item


class Tracks(NamedTuple):
    axis: str
    """X for tracks at positions along x, or Y."""
    start: int
    number: int
    step: int
    layers: tuple[str, ...]


class Blockage(NamedTuple):
    layer: str | None
    """None blocks placement."""
    boxes: list[Box]
    options: tuple[str, ...]
    """As they are typed, such as `+ PARTIAL 50`."""
    item: Item


class Region(NamedTuple):
    name: str
    boxes: list[Box]
    item: Item


class Group(NamedTuple):
    name: str
    members: list[str]
    """Instances, or patterns with `*`."""
    region: str | None
    item: Item


def die_area(file: DefFile) -> list[Point] | None:
    """The die's corners; four if it is a rectangle."""
    for item in file.statements["DIEAREA"]:
        ring = points(file, item.words, item, "DIEAREA")
        if len(ring) == 2:
            x0, y0, x1, y1 = bounds(ring)
            return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        if len(ring) < 4:
            raise file.error("DIEAREA needs two corners, or a polygon's.", item.position)
        return ring
    return None


def components(file: DefFile) -> Iterator[Component]:
    for item in file.items("COMPONENTS"):
        name = unescaped(item.words[0])
        if len(item.words) < 2:
            raise file.error(f"The component {name} names no master.", item.position)
        placement = halo = None
        for option in item.options:
            if "-" in option and option[0] != "PROPERTY":
                raise _run_on(file, item)
            if option[0] in _STATUSES:
                placement = _placement(file, option, item)
            elif option[0] == "HALO":
                lengths = [word for word in option[1:] if word.upper() != "SOFT"]
                halo = cast(Box, _integers(file, lengths, 4, item, f"The HALO of {name}"))
        if "-" in item.words[1:]:
            raise _run_on(file, item)
        yield Component(name, unescaped(item.words[1]), placement, halo, item)


def pins(file: DefFile) -> Iterator[Pin]:
    for item in file.items("PINS"):
        name = unescaped(item.words[0])
        if any("-" in option for option in item.options if option[0] != "PROPERTY"):
            raise _run_on(file, item)
        starts = [k for k, option in enumerate(item.options) if option[0] == "PORT"]
        ports = [
            _port(file, item.options[first:last], item)
            for first, last in pairwise([0, *starts[1:], len(item.options)])
        ]
        placed = [port for port in ports if port[0]] or ports[:1]
        yield Pin(name, placed[0][0], [shape for _, shapes in placed for shape in shapes], item)


def connections(file: DefFile, net: Item) -> Iterator[tuple[str, str]]:
    """The instance (or `PIN`, or `*`) and the pin of each end of a net, as they are spelled."""
    words = net.words
    if net.options and words.count("(") > words.count(")"):
        # The `+ SYNTHESIZED` inside the parentheses was taken for an option of the net.
        inside = (option[1:] for option in net.options if option[0] == "SYNTHESIZED")
        words = [*words, *(word for option in inside for word in option)]
    count = len(words) // 4
    if len(words) % 4 != 1 or words[1::4] != ["("] * count or words[4::4] != [")"] * count:
        if "-" in words[1:]:
            raise _run_on(file, net)
        message = f"The ends of the net {unescaped(words[0])} must each be '( instance pin )'."
        raise file.error(message, net.position)
    return zip(words[2::4], words[3::4], strict=True)


def rows(file: DefFile) -> Iterator[Row]:
    for item in file.statements["ROW"]:
        words, keywords = item.words, [word.upper() for word in item.words]
        subject = f"The row {''.join(words[:1])}"
        if keywords[5:10:2] != {5: [], 9: ["DO", "BY"], 12: ["DO", "BY", "STEP"]}.get(len(words)):
            message = f"{subject} must be 'ROW name site x y N DO n BY 1 STEP x y ;'."
            raise file.error(message, item.position)
        numbers = [*words[2:4], *(words[6:9:2] or ("1", "1")), *(words[10:] or ("0", "0"))]
        x, y, across, up, step_x, step_y = _integers(file, numbers, 6, item, subject)
        turn = _orientation(file, words[4], item)
        yield Row(words[0], words[1], (x, y), turn, (across, up), (step_x, step_y), item)


def tracks(file: DefFile) -> Iterator[Tracks]:
    for item in file.statements["TRACKS"]:
        words = [word.upper() for word in item.words]
        if words[:5:2] not in (["X", "DO", "STEP"], ["Y", "DO", "STEP"]):
            raise file.error(
                "Expected 'TRACKS X start DO n STEP step LAYER name ;'.", item.position
            )
        start, number, step = _integers(file, words[1:6:2], 3, item, "TRACKS")
        layers = item.words[words.index("LAYER") + 1 :] if "LAYER" in words else []
        yield Tracks(words[0], start, number, step, tuple(layers))


def blockages(file: DefFile) -> Iterator[Blockage]:
    for item in file.items("BLOCKAGES"):
        text = " + ".join(map(" ".join, [item.words, *item.options]))
        head, *shapes = re.split(r"(?i)(?<= )(RECT|POLYGON)(?= ?\()", text)
        words = head.split()
        routing = words[0].upper() == "LAYER" and len(words) > 1
        if not shapes or not (routing or words[0].upper() == "PLACEMENT"):
            message = "A blockage needs PLACEMENT or a LAYER, and a RECT or a POLYGON."
            raise file.error(message, item.position)
        boxes: list[Box] = []
        options = words[1 + routing :]
        for shape in shapes[1::2]:
            corners, plus, later = shape.partition(" + ")
            boxes += _boxes(file, corners.split(), item, "A blockage")
            options += (plus + later).split()
        yield Blockage(words[1] if routing else None, boxes, tuple(options), item)


def regions(file: DefFile) -> Iterator[Region]:
    for item in file.items("REGIONS"):
        name = unescaped(item.words[0])
        corners = points(file, item.words[1:], item, f"Region {name}")
        if len(corners) % 2:
            message = f"Region {name} needs pairs of points, such as ( 0 0 ) ( 10 10 )."
            raise file.error(message, item.position)
        yield Region(name, [bounds(corners[k : k + 2]) for k in range(0, len(corners), 2)], item)


def groups(file: DefFile) -> Iterator[Group]:
    for item in file.items("GROUPS"):
        name, *members = map(unescaped, item.words)
        region = item.value("REGION")
        yield Group(name, members, region and unescaped(region), item)


def points(file: DefFile, words: Sequence[str], item: Item, subject: str) -> list[Point]:
    """Points in parentheses, in which `*` repeats the coordinate before."""
    text = " ".join(words)
    pairs = _POINT.findall(text)
    if not pairs or _POINT.sub("", text).strip():
        message = f"{subject} needs points, such as ( 0 0 ) ( 10 10 ), not '{text[:80]}'."
        raise file.error(message, item.position)
    found: list[Point] = []
    for pair in pairs:
        typed = [str(found[-1][k]) if found and pair[k] == "*" else pair[k] for k in (0, 1)]
        found.append(cast(Point, _integers(file, typed, 2, item, subject)))
    return found


def _port(
    file: DefFile, options: list[list[str]], item: Item
) -> tuple[Placement | None, list[Shape]]:
    placement, shapes = None, []
    for option in options:
        if option[0] in _STATUSES:
            placement = _placement(file, option, item)
        elif option[0] in ("LAYER", "POLYGON"):
            first = next((k for k, word in enumerate(option) if k > 1 and word[0] == "("), 0)
            boxes = _boxes(file, option[first:], item, f"The pin {unescaped(item.words[0])}")
            shapes += [Shape(option[1], box) for box in boxes]
    if placement:
        move = placement.moved
        shapes = [Shape(layer, bounds([move(box[:2]), move(box[2:])])) for layer, box in shapes]
    return placement, shapes


def _boxes(file: DefFile, words: Sequence[str], item: Item, subject: str) -> list[Box]:
    """A rectangle, or a polygon in rectangles. One with a slanted edge is taken for its box."""
    ring = points(file, words, item, subject)
    if not 2 <= len(ring) <= MOST_CORNERS:
        message = f"{subject} needs from 2 to {MOST_CORNERS} corners, not {len(ring):,}."
        raise file.error(message, item.position)
    if len(ring) < 4 or any(a[0] != b[0] and a[1] != b[1] for a, b in pairwise([*ring, ring[0]])):
        return [bounds(ring)]
    return rectangles(tuple(ring if ring_area(tuple(ring)) > 0 else ring[::-1])) or [bounds(ring)]


def _placement(file: DefFile, option: list[str], item: Item) -> Placement:
    if len(option) == 6 and (option[2] + option[3]).isdecimal() and len(option[2] + option[3]) < 19:
        at = int(option[2]), int(option[3])
    else:
        at = points(file, option[1:-1], item, f"{option[0]} of {unescaped(item.words[0])}")[0]
    return Placement(option[0], at, _orientation(file, option[-1], item))


def _orientation(file: DefFile, word: str, item: Item) -> Orientation:
    if word.upper() not in _TURNS:
        known = ", ".join(get_args(Orientation))
        message = f"{unescaped(item.words[0])} has the orientation '{word[:40]}'; DEF has {known}."
        raise file.error(message, item.position)
    return cast(Orientation, word.upper())


def _integers(
    file: DefFile, words: Sequence[str], count: int, item: Item, subject: str
) -> tuple[int, ...]:
    numbers = tuple(int(match[1]) for match in map(_INTEGER.fullmatch, words) if match)
    if not len(numbers) == len(words) == count:
        message = f"{subject} needs {count} whole numbers, not '{' '.join(words)[:80]}'."
        raise file.error(message, item.position, "bad-number")
    return numbers


def _run_on(file: DefFile, item: Item) -> Exception:
    return file.error(f"The entry {unescaped(item.words[0])} has no ';'.", item.position)
