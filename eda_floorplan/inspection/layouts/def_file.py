"""The floorplan in a DEF file: its regions, and the components that are no standard cells."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from pathlib import Path

import klayout.db as db

from eda_floorplan.geometry.polygons import (
    Frame,
    Ring,
    bounds,
    box_array,
    corners,
    grown,
    overlapping,
)
from eda_floorplan.geometry.regions import placed_ring
from eda_floorplan.inspection.layouts.def_macros import Masters
from eda_floorplan.inspection.layouts.die import die_ring
from eda_floorplan.inspection.layouts.found import Found, FoundPin, Macro
from eda_floorplan.inspection.layouts.outlines import packed, region
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.notation.patterns import Namespace, unescaped
from eda_floorplan.model.pad_ring import RingCell
from eda_floorplan.model.plan import Box
from eda_floorplan.model.space import QUARTER_TURNED, Pair
from eda_floorplan.physical.names import DEF_NAME_PROPERTY, DEF_OUTLINE_PROPERTY, from_def_property
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.records import Component, Placement, Region
from eda_floorplan.readers.defs.syntax import DefFile, Item
from eda_floorplan.readers.text.files import input_error


def read_def(path: Path, lefs: Sequence[Path], design: Design | None, top: str | None) -> Found:
    source = DefFile(path)
    name = unescaped(source.name or "") or path.name.partition(".")[0]
    if top not in (None, name):
        raise input_error("unknown-cell", f"The design is '{name}', not '{top}'.", path)
    if not source.statements["UNITS"]:
        warn(f"{path.name} has no UNITS, so DEF's default of {source.units} per µm is taken.")
    wanted = design.modules if design else {}
    drawing = _Drawing(source)
    inside = tuple(f"{block}/" for block in design.nested) if design else ()
    users = {each.name for each in design.regions} - wanted.keys() if design else ()
    regions = [each for each in records.regions(source) if not each.name.startswith(inside)]
    regions = [each for each in regions if each.name not in users]
    fences = {each.name: drawing.fence(each) for each in regions}
    components = {
        name: each
        for name, each in _components(source, design).items()
        if name in wanted or not name.startswith(inside)
    }
    masters = Masters(source, lefs, design, {each.master for each in components.values()})
    modules = {each.name for name, each in components.items() if name in wanted}
    ring = [c for c in _ring(components.values(), masters, drawing) if c.name not in modules]
    given = {cell.name for cell in ring} | {cell.name for cell in (design.cells if design else ())}
    components = {k: each for k, each in components.items() if each.name not in given}
    has_more = bool(regions or ring or (design and design.netlist))
    blocks = _blocks(components, masters, wanted, has_more)
    macros = {k: Macro(blocks[k], master) for k, master in masters.modules(blocks).items()}
    # An unplaced component of no known master is a gate, if the design does not call it a module.
    listed = blocks if design is None else macros
    if unplaced := [name for name in listed if not blocks[name].placement]:
        warn(f"{path.name} does not place {listing(unplaced)}.")

    outlines = {
        k: drawing.macro(macro, placement)
        for k, macro in macros.items()
        if (placement := macro.component.placement)
    }
    homes = _Homes(source, fences)
    for k in [k for k in outlines if k not in wanted and homes.hold(blocks[k], outlines[k])]:
        del outlines[k], macros[k]
    taken = Namespace([*macros, *unplaced])
    names = [*outlines, *(taken.claim(original_name(each.name, each.item)) for each in regions)]
    shapes, rows = packed([*outlines.values(), *(fences[each.name] for each in regions)])
    shapes.names = tuple(names[k] for k in rows.tolist())
    die = drawing.die()
    if die is None and not len(shapes):
        raise input_error("no-outlines", "There is no DIEAREA, and nothing is placed.", path)
    return Found(
        top=name,
        dbu=1 / drawing.units,
        shapes=shapes,
        die=die,
        orientations={k: p.orientation for k, m in macros.items() if (p := m.component.placement)},
        macros=macros | {k: Macro(blocks[k], Module()) for k in unplaced if k not in macros},
        pins=dict(drawing.pins()),
        ring=ring,
        permeable={
            name
            for name, each in zip(names[len(outlines) :], regions, strict=True)
            if (each.item.value("TYPE") or "").upper() != "FENCE"
        },
        source=source,
        library=masters.library,
    )


class _Drawing:
    """Outlines as KLayout's text, in a unit that also holds the lengths of LEF files."""

    def __init__(self, source: DefFile) -> None:
        self._source = source
        self.units = math.lcm(source.units, 1000)
        self._scale = self.units // source.units

    def die(self) -> Ring | None:
        if (ring := records.die_area(self._source)) is None:
            return None
        item = self._source.statements["DIEAREA"][0]
        outline = region(self._text(self._scaled(ring), item, "DIEAREA")).merged()
        if outline.is_empty():
            warn("The DIEAREA is empty, and is left out.")
            return None
        return die_ring(outline)

    def macro(self, macro: Macro, placement: Placement) -> str:
        upright = [
            (round(x * self.units), round(y * self.units)) for x, y in macro.master.abstract.outline
        ]
        width, height = map(max, zip(*upright, strict=True))
        if placement.orientation in QUARTER_TURNED:
            width, height = height, width
        ((x, y),) = self._scaled([placement.at])
        ring = placed_ring(upright, Frame((x, y, x + width, y + height), placement.orientation))
        return self._text(ring, macro.component.item, macro.component.name)

    def box(self, component: Component, size: Pair) -> Box:
        assert component.placement
        sides = size[:: -1 if component.placement.orientation in QUARTER_TURNED else 1]
        ((x, y),) = self._scaled([component.placement.at])
        return x, y, x + round(sides[0] * self.units), y + round(sides[1] * self.units)

    def fence(self, fence: Region) -> str:
        """Its rectangles, or the module whose whole sites they are, unless they have left it."""
        item, subject = fence.item, f"Region {fence.name}"
        boxes = "".join(self._text(self._scaled(corners(b)), item, subject) for b in fence.boxes)
        if (stored := item.stored(DEF_OUTLINE_PROPERTY)) is None:
            return boxes
        if not re.fullmatch(r"(\s*-?[0-9]{1,10}\s+-?[0-9]{1,10}\b){4,}\s*", stored):
            message = f"The {DEF_OUTLINE_PROPERTY} of region {fence.name} is no list of corners."
            raise self._source.error(message, item.position)
        numbers = list(map(int, stored.split()))
        ring = self._scaled(list(zip(numbers[::2], numbers[1::2], strict=True)))
        if (region(boxes) - region(outline := self._text(ring, item, subject))).is_empty():
            return outline
        warn(f"{subject} has left the outline in its property; its rectangles are taken.")
        return boxes

    def pins(self) -> Iterator[tuple[str, FoundPin]]:
        for name, placement, shapes, item in records.pins(self._source):
            if placement:
                metal = [(layer, bounds(self._scaled(corners(box)))) for layer, box in shapes]
                net = unescaped(item.value("NET") or name)
                yield name, FoundPin(self._scaled([placement.at])[0], net, metal)

    def _scaled(self, ring: Ring) -> Ring:
        return [(x * self._scale, y * self._scale) for x, y in ring]

    def _text(self, ring: Ring, item: Item, subject: str) -> str:
        if max(abs(value) for point in ring for value in point) >= 2**31:
            raise self._source.error(f"{subject} is out of range.", item.position)
        return db.Polygon([db.Point(x, y) for x, y in ring]).to_s()


class _Homes:
    """Tells the macros that are part of a region: assigned to it, and inside it."""

    def __init__(self, source: DefFile, fences: dict[str, str]) -> None:
        self._fences = fences
        self._regions: defaultdict[str, set[str]] = defaultdict(set)
        for group in records.groups(source) if fences else ():
            for member in group.members if group.region else ():
                self._regions[member].add(group.region or "")

    def hold(self, component: Component, outline: str) -> bool:
        if not self._fences:
            return False
        name = component.name
        patterns = (name, *(f"{name[:n]}*" for n in range(len(name) + 1)))
        homes = {unescaped(component.item.value("REGION") or "")}
        homes = homes.union(*(self._regions.get(pattern, ()) for pattern in patterns))
        fences = (self._fences[home] for home in homes & self._fences.keys())
        return any((region(outline) - region(fence)).is_empty() for fence in fences)


def _components(source: DefFile, design: Design | None) -> dict[str, Component]:
    """By their modules' names. One that is a hard module's only instance goes by that module's."""
    modules = design.modules if design else {}
    owners = {m.instances: name for name, m in modules.items() if m.hard and m.instances}
    found: dict[str, Component] = {}
    for component in records.components(source):
        name = original_name(component.name, component.item)
        if found.setdefault(owners.get((name,), name), component) is not component:
            raise source.error(f"There are two components {name}.", component.item.position)
    return found


def _ring(components: Iterable[Component], masters: Masters, drawing: _Drawing) -> list[RingCell]:
    """The pad cells that are placed, and the cover cells on them.

    Libraries are loose with their classes. So a block that is exactly as deep as a row of fillers,
    and lies in it, is an I/O cell; and a pad cell on a deeper one is a bond pad.
    """
    placed = [(c, c.placement.orientation) for c in components if c.placement]
    parts = {name: masters.ring_part(name) for name in {c.master for c, _ in placed}}
    blocks = masters.blocks(parts) if any(parts.values()) else ()
    cells = [
        RingCell(c.name, c.master, drawing.box(c, size), turn, parts[c.master] or "I/O cell")
        for c, turn in placed
        if (parts[c.master] or c.master in blocks) and (size := masters.size(c.master))
    ]

    def across(box: Box) -> tuple[int, int, int]:
        axis = int(box[3] - box[1] > box[2] - box[0])
        return axis, box[axis], box[axis + 2]

    rows = {across(cell.box) for cell in cells if cell.part == "filler"}
    cells = [cell for cell in cells if parts[cell.master] or across(cell.box) in rows]
    boxes = box_array([cell.box for cell in cells if cell.part == "I/O cell"])
    depths, ring = (boxes[:, 2:] - boxes[:, :2]).max(axis=1), []
    for cell in cells:
        _, low, high = across(cell.box)
        if cell.part == "I/O cell" and (depths[overlapping(boxes, cell.box)] > high - low).any():
            ring.append(cell._replace(part="bond pad"))
        elif cell.part != "bond pad" or overlapping(boxes, grown(cell.box, 1)):
            ring.append(cell)
    return ring


def original_name(name: str, item: Item) -> str:
    """A module's name, also if DEF could not hold it."""
    stored = item.stored(DEF_NAME_PROPERTY)
    return from_def_property(stored) if stored else name


def _blocks(
    components: dict[str, Component], masters: Masters, wanted: Container[str], more: bool
) -> dict[str, Component]:
    """The components that are modules. Placed standard cells are, if nothing else is."""
    large = masters.blocks({component.master for component in components.values()})
    blocks = {k: each for k, each in components.items() if each.master in large or k in wanted}
    return blocks if blocks or more else {k: c for k, c in components.items() if c.placement}
