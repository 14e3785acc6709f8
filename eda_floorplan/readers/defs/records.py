"""What a DEF file says, as records. Lengths are its database units; names have no escapes.

Each record keeps its `item`, for its position in the file, its other options and its properties.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, cast, get_args

from eda_floorplan.geometry.polygons import Frame, bounds, rectangles, ring_area
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import QUARTER_TURNED, Orientation
from eda_floorplan.readers.defs.syntax import DefFile, Item

MOST_CORNERS = 1000

_STATUSES = ("PLACED", "FIXED", "COVER")
_INTEGER = re.compile(r"([-+]?[0-9]{1,10})(?:\.0*)?")
_POINT = re.compile(r"\(\s*([^\s()]+)\s+([^\s()]+)\s*\)")
ORIENTATIONS: dict[str, Orientation] = {name: name for name in get_args(Orientation)}
HAS_PLACE = re.compile(r"\+\s+(?:PLACED|FIXED|COVER)\s", re.IGNORECASE)
NET_END = re.compile(r"\(\s+(\S+)\s+([^\s()]+)\s+\)")
IS_FIXED = re.compile(r"\+\s+(?:FIXED|COVER)\s", re.IGNORECASE)
IN_REGION = re.compile(r"\+\s+REGION\s", re.IGNORECASE)


class Placement(NamedTuple):
    status: str
    """PLACED, FIXED or COVER."""
    at: Point
    orientation: Orientation

    @property
    def fixed(self) -> bool:
        return self.status != "PLACED"

    def frame(self, size: Point) -> Frame:
        """How a component of this size lies."""
        width, height = size[:: -1 if self.orientation in QUARTER_TURNED else 1]
        return Frame((*self.at, self.at[0] + width, self.at[1] + height), self.orientation)

    def moved(self, point: Point) -> Point:
        """Where a point of a pin lies, which turns about `at`."""
        return Frame((*self.at, *self.at), self.orientation).to_die(point)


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

    @property
    def component(self) -> str | None:
        """The one that it belongs to."""
        name = self.item.value("COMPONENT")
        return name and unescaped(name)

    @property
    def blocks_wires(self) -> bool:
        return self.layer is not None and self.item.option("SLOTS", "FILLS") is None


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


def components(file: DefFile, having: re.Pattern[str] | None = None) -> Iterator[Component]:
    """All of them, or those in whose text a pattern is found."""
    return (_component(file, item) for item in file.items("COMPONENTS", having))


def component_heads(file: DefFile) -> Iterator[tuple[str, str, re.Match[str]]]:
    """Each one's name and master, which is quick to read, and its entry for `component`."""
    for entry in file.entries("COMPONENTS"):
        name, master, *_ = [*str(entry[1]).split(maxsplit=2), "", ""]
        yield unescaped(name), unescaped(master), entry


def component(file: DefFile, entry: re.Match[str]) -> Component:
    return _component(file, file.item(entry))


def _component(file: DefFile, item: Item) -> Component:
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
            halo = cast(Box, integers(file, lengths, 4, item, f"The HALO of {name}"))
    if "-" in item.words[1:]:
        raise _run_on(file, item)
    return Component(name, unescaped(item.words[1]), placement, halo, item)


def pins(file: DefFile) -> Iterator[Pin]:
    for item in file.items("PINS"):
        name = unescaped(item.words[0])
        if any("-" in option for option in item.options if option[0] != "PROPERTY"):
            raise _run_on(file, item)
        ports = _ports(file, item)
        placed = [port for port in ports if port[0]] or ports[:1]
        yield Pin(name, placed[0][0], [shape for _, some, _ in placed for shape in some], item)


def pin_vias(file: DefFile, pin: Pin) -> list[tuple[str, Placement]]:
    """The name and the place of each via of a placed pin."""
    ports = _ports(file, pin.item) if pin.item.option("VIA") else []
    return [via for *_, vias in ports for via in vias]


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
        x, y, across, up, step_x, step_y = integers(file, numbers, 6, item, subject)
        turn = _orientation(file, words[4], item)
        yield Row(words[0], words[1], (x, y), turn, (across, up), (step_x, step_y), item)


def tracks(file: DefFile) -> Iterator[Tracks]:
    for item in file.statements["TRACKS"]:
        words = [word.upper() for word in item.words]
        if words[:5:2] not in (["X", "DO", "STEP"], ["Y", "DO", "STEP"]):
            raise file.error(
                "Expected 'TRACKS X start DO n STEP step LAYER name ;'.", item.position
            )
        start, number, step = integers(file, words[1:6:2], 3, item, "TRACKS")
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
        found: list[Box] = []
        options = words[1 + routing :]
        for shape in shapes[1::2]:
            corners, plus, later = shape.partition(" + ")
            found += boxes(file, corners.split(), item, "A blockage")
            options += (plus + later).split()
        yield Blockage(words[1] if routing else None, found, tuple(options), item)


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


def region_members(file: DefFile) -> dict[str, list[str]]:
    """For each region, the members of its groups, and the components that name it themselves."""
    members: dict[str, list[str]] = {region.name: [] for region in regions(file)}
    claims = [("group", each.name, each.members, each.item) for each in groups(file)]
    named = components(file, IN_REGION) if members else ()
    claims += (("component", each.name, [each.name], each.item) for each in named)
    for what, name, some, item in claims:
        if (region := unescaped(item.value("REGION") or "(")) in members:
            members[region] += some
        elif not region.startswith("("):
            message = f"The {what} {name} has the region {region}, which REGIONS lacks."
            raise file.error(message, item.position, "unknown-name")
    return members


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
        found.append(cast(Point, integers(file, typed, 2, item, subject)))
    return found


_Port = tuple[Placement | None, list[Shape], list[tuple[str, Placement]]]


def _ports(file: DefFile, item: Item) -> list[_Port]:
    starts = [k for k, option in enumerate(item.options) if option[0] == "PORT"]
    spans = pairwise([0, *starts[1:], len(item.options)])
    return [_port(file, item.options[first:last], item) for first, last in spans]


def _port(file: DefFile, options: list[list[str]], item: Item) -> _Port:
    placement, shapes, vias = None, [], []
    subject = f"The pin {unescaped(item.words[0])}"
    for option in options:
        if option[0] in _STATUSES:
            placement = _placement(file, option, item)
        elif option[0] in ("LAYER", "POLYGON", "VIA"):
            first = next((k for k, word in enumerate(option) if k > 1 and word[0] == "("), 0)
            if option[0] == "VIA":
                vias += [(option[1], at) for at in points(file, option[first:], item, subject)]
            else:
                shapes += [Shape(option[1], b) for b in boxes(file, option[first:], item, subject)]
    if placement is None:
        return None, shapes, []
    move = placement.moved
    shapes = [Shape(layer, bounds([move(box[:2]), move(box[2:])])) for layer, box in shapes]
    return placement, shapes, [(via, placement._replace(at=move(at))) for via, at in vias]


def boxes(file: DefFile, words: Sequence[str], item: Item, subject: str) -> list[Box]:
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
    if word.upper() not in ORIENTATIONS:
        known = ", ".join(get_args(Orientation))
        message = f"{unescaped(item.words[0])} has the orientation '{word[:40]}'; DEF has {known}."
        raise file.error(message, item.position)
    return cast(Orientation, word.upper())


def integers(
    file: DefFile, words: Sequence[str], count: int, item: Item, subject: str
) -> tuple[int, ...]:
    numbers = tuple(int(match[1]) for match in map(_INTEGER.fullmatch, words) if match)
    if not len(numbers) == len(words) == count:
        message = f"{subject} needs {count} whole numbers, not '{' '.join(words)[:80]}'."
        raise file.error(message, item.position, "bad-number")
    return numbers


def _run_on(file: DefFile, item: Item) -> Exception:
    return file.error(f"The entry {unescaped(item.words[0])} has no ';'.", item.position)
