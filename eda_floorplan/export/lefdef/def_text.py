"""The statements of DEF 5.8, for the flat file, the top cell and the blocks alike."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame, Ring
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import (
    DEF_NAME_PROPERTY,
    DEF_OUTLINE_PROPERTY,
    def_word,
    is_def_word,
    legal_def,
    to_def_property,
)
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.rows import Row

PREAMBLE = ("VERSION 5.8 ;", 'DIVIDERCHAR "/" ;', 'BUSBITCHARS "[]" ;')
USES = ("SIGNAL", "POWER", "GROUND", "CLOCK", "ANALOG", "TIEOFF", "SCAN", "RESET")
_PROPERTIES = (
    ("COMPONENT", DEF_NAME_PROPERTY),
    ("REGION", DEF_NAME_PROPERTY),
    ("REGION", DEF_OUTLINE_PROPERTY),
)


def document(name: str, tech: Technology, outline: Ring, *parts: Sequence[str]) -> str:
    """A whole file. The parts are lists of lines, in the order that DEF prescribes."""
    body = "".join("\n".join(part) + "\n\n" for part in parts if part)
    used = property_definitions(body)
    head = [
        *PREAMBLE,
        f"DESIGN {name} ;",
        units(tech),
        *(["PROPERTYDEFINITIONS", *used, "END PROPERTYDEFINITIONS"] if used else []),
        die_area(outline),
    ]
    return "\n".join(head) + f"\n\n{body}END DESIGN\n"


def units(tech: Technology) -> str:
    return f"UNITS DISTANCE MICRONS {tech.dbu_per_um} ;"


def property_definitions(text: str) -> list[str]:
    """Of the properties that some statements use."""
    return [f"  {owner} {key} STRING ;" for owner, key in _PROPERTIES if f"PROPERTY {key}" in text]


def die_area(outline: Ring) -> str:
    area = box(geometry.bounds(outline)) if len(outline) == 4 else " ".join(map(point, outline))
    return f"DIEAREA {area} ;"


def keyword(word: str, known: Sequence[str], what: str) -> str:
    """One of the format's own words, which a user may have typed in any case."""
    if word in known:
        return word
    if word.upper() not in known:
        message = f"The {what} is {word[:60]!r}; DEF and LEF know {', '.join(known)}."
        raise InputError(Fault("bad-value", message))
    return word.upper()


def section(keyword: str, items: Iterable[str]) -> list[str]:
    lines = [f"  - {item} ;" for item in items]
    return [f"{keyword} {len(lines)} ;", *lines, f"END {keyword}"] if lines else []


def point(at: Point) -> str:
    return f"( {at[0]} {at[1]} )"


def box(corners: Box) -> str:
    return f"{point(corners[:2])} {point(corners[2:])}"


def wrapped(words: Sequence[str], per_line: int) -> str:
    if 0 < len(words) <= per_line:
        return "\n      " + " ".join(words)
    lines = (" ".join(words[i : i + per_line]) for i in range(0, len(words), per_line))
    return "".join(f"\n      {line}" for line in lines)


def rows(spans: Iterable[Row], origin: Point = (0, 0)) -> list[str]:
    """The rows, measured from `origin`."""
    return [
        f"ROW {row_name(row.name) if row.name else f'ROW_{number}'} {def_word(row.site, 'site')} "
        f"{row.x0 - origin[0]} {row.y - origin[1]} {row.orientation} "
        f"DO {(row.x1 - row.x0) // row.step} BY 1 STEP {row.step} 0 ;"
        for number, row in enumerate(spans)
    ]


def row_name(name: str) -> str:
    return name if is_def_word(name) else legal_def(name)


def tracks(tech: Technology, window: Box, origin: Point | None = None) -> list[str]:
    """The die's tracks whose wires fit in a window, measured from `origin` or from its corner."""
    lines: list[str] = []
    for layer in tech.routing:
        half_width = -(-tech.dbu(layer.width) // 2)
        for axis, letter in enumerate("XY"):
            low, high = window[axis::2]
            zero = (origin or window)[axis]
            lines += (
                track(letter, range(at.start - zero, at.stop - zero, at.step), layer.name)
                for grid in tech.tracks(layer, axis)
                if (at := grid.between(low + half_width, high - half_width))
            )
    return lines


def track(axis: str, places: range, layer: str) -> str:
    pattern = f"{axis} {places.start} DO {len(places)} STEP {places.step}"
    return f"TRACKS {pattern} LAYER {def_word(layer, 'layer')} ;"


def placement(status: str, at: Point, orientation: str) -> str:
    return f"+ {status} {point(at)} {orientation}"


def component(floor: Floor, block: Block) -> str:
    corner = geometry.moved(block.frame.box, floor.origin)[:2]
    item = f"{block.instance} {block.master} {placement('FIXED', corner, block.frame.orientation)}"
    if any(halo := floor.halo(block)):
        item += f" + HALO {' '.join(map(str, halo))}"
    return item + original_name(block)


def original_name(block: Block) -> str:
    """The property that holds a module's name, if DEF calls it something else."""
    if unescaped(block.instance) == block.name:
        return ""
    return f'\n      + PROPERTY {DEF_NAME_PROPERTY} "{to_def_property(block.name)}"'


def group(name: str, members: Sequence[str]) -> str:
    """The item of GROUPS for the region of the same name."""
    listed = wrapped(members, 4) if len(members) > 4 else " ".join(["", *members])
    return f"{name}{listed} + REGION {name}"


def pins(ends: Iterable[tuple[Pin, str]], frame: Frame) -> list[str]:
    """The PINS section, from pairs of a pin and its net."""
    return section("PINS", (pin(*end, frame) for end in ends))


def pin(pin: Pin, net: str, frame: Frame) -> str:
    item = f"{pin.name} + NET {net}"
    use = pin.use if pin.use in USES else keyword(pin.use, USES, f"use of {pin.name}")
    if use in ("POWER", "GROUND"):
        item += " + SPECIAL"
    if pin.direction:
        item += f" + DIRECTION {pin.direction}"
    return f"{item} + USE {use}\n      {pin_metal(pin, frame)}"


def pin_metal(pin: Pin, frame: Frame) -> str:
    """A pin's shapes, and its place from the corner of an upright frame."""
    (x, y), (x0, y0, x1, y1) = pin.at, pin.box
    text = _shape(pin.layer, x0 - x, y0 - y, x1 - x, y1 - y) if pin.layer else ""
    for layer, (x0, y0, x1, y1) in pin.more:
        text += _shape(layer, x0 - x, y0 - y, x1 - x, y1 - y)
    return f"{text}+ FIXED ( {x - frame.box[0]} {y - frame.box[1]} ) N"


@lru_cache(maxsize=256)
def _shape(layer: str, x0: int, y0: int, x1: int, y1: int) -> str:
    return f"+ LAYER {def_word(layer, 'layer')} ( {x0} {y0} ) ( {x1} {y1} ) "
