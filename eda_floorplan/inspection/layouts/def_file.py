"""The floorplan in a DEF file: its regions, and the components that are no standard cells."""

from __future__ import annotations

import math
import tempfile
from collections import defaultdict
from collections.abc import Container, Sequence
from pathlib import Path

import klayout.db as db
import numpy as np

from eda_floorplan.inspection.layouts.def_macros import libraries, stand_ins
from eda_floorplan.inspection.layouts.def_sections import DefText, Item, unescaped
from eda_floorplan.inspection.layouts.die import die_box
from eda_floorplan.inspection.layouts.found import Found, orientations_of
from eda_floorplan.inspection.layouts.hierarchy import Walk
from eda_floorplan.inspection.layouts.naming import numbered, property_names
from eda_floorplan.inspection.layouts.outlines import (
    Moves,
    joined,
    outline_of,
    packed,
    polygons_in,
    region,
    taken,
)
from eda_floorplan.inspection.layouts.source import read_layout
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.plan import Point
from eda_floorplan.readers.libraries.lef import is_standard_cell
from eda_floorplan.readers.libraries.lef_syntax import Block
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.verify.shapes import Shapes

_OUTLINES = (9999, 0)


def read_def(path: Path, lefs: Sequence[Path], design: Design | None, top: str | None) -> Found:
    source = DefText(path)
    wanted = design.modules if design else {}
    components = _components(source, design)
    items = list(source.items("REGIONS"))
    texts, masters = libraries(path, lefs, design, {unescaped(c.words[0]) for c in components})
    made_up = stand_ins(source, components, masters, design)
    units = math.lcm(source.units, 1000)
    layout = _layout(source, [(Path("stand-ins.lef"), made_up), *texts], units)
    cell = max(layout.top_cells(), key=lambda cell: cell.child_instances())
    if top not in (None, cell.name):
        raise input_error("unknown-cell", f"The design is '{cell.name}', not '{top}'.", path)

    regions, rows = packed([_outline(source, item, units // source.units) for item in items])
    items = [items[k] for k in rows.tolist()]
    regions.names = tuple(item.name for item in items)
    blocks = _blocks(source, components, masters, wanted, bool(items))
    found, shapes, moves = _placed(layout, cell, blocks)
    inner = _in_their_regions(source, found, shapes, items, regions, wanted)
    kept = np.flatnonzero([item is not None and k not in inner for k, item in enumerate(found)])
    shapes, placed = taken(shapes, kept), [found[k] for k in kept.tolist()]
    everything = joined([shapes, regions])
    if not len(everything):
        raise input_error("no-outlines", "There are no regions and no placed components.", path)
    names = everything.names = tuple(numbered(everything.names, everything.boxes, wanted))
    die = region("".join(polygons_in(cell, layout.layer(*_OUTLINES)))).merged()
    return Found(
        top=cell.name,
        dbu=layout.dbu,
        shapes=everything,
        die=None if die.is_empty() else die_box(die),
        orientations=dict(zip(names, orientations_of(moves.take(kept)), strict=False)),
        macros=dict(zip(names, (_master(item) for item in placed if item), strict=False)),
        pins=_pins(source, units // source.units),
    )


def _components(source: DefText, design: Design | None) -> list[Item]:
    """The components. One that is a hard module's only instance goes by that module's name."""
    modules = design.modules if design else {}
    owners = {m.instances: name for name, m in modules.items() if m.hard and m.instances}
    return [
        item._replace(name=owners.get((item.name,), item.name))
        for item in source.items("COMPONENTS")
        if item.words
    ]


def _master(component: Item) -> str | None:
    """The name of a component's macro, unless it is the component's own."""
    return None if component.words[0] == component.plain else component.words[0]


def _layout(source: DefText, lefs: list[tuple[Path, str]], units: int) -> db.Layout:
    """KLayout reads decoded copies, and makes only the outlines, which obstructions can shape."""
    options = db.LoadLayoutOptions()
    config = options.lefdef_config
    for setting in dir(config):
        if setting.startswith("produce_"):
            setattr(config, setting, setting in ("produce_cell_outlines", "produce_obstructions"))
    config.cell_outline_layer = "{}/{}".format(*_OUTLINES)
    config.instance_property_name = "name"
    config.macro_resolution_mode = 1
    config.read_lef_with_def = False
    config.skip_duplicate_macros = True
    config.dbu = 1 / units
    with tempfile.TemporaryDirectory() as folder:
        copies = []
        for k, (path, text) in enumerate([*lefs, (source.path.with_suffix(".def"), source.text)]):
            copies.append(Path(folder, str(k), path.name.removesuffix(".gz")))
            copies[-1].parent.mkdir()
            copies[-1].write_text(text, encoding="utf-8")
        config.lef_files = list(map(str, copies[:-1]))
        options.lefdef_config = config
        return read_layout(copies[-1], options, source.path)


def _outline(source: DefText, item: Item, scale: int) -> str:
    """A region's rectangles, or the module whose whole sites they are, unless they have left it."""

    def text(ring: list[Point]) -> str:
        if max(abs(value) for point in ring for value in point) * scale >= 2**31:
            raise source.error(f"Region {item.plain} is out of range.", item.position)
        return db.Polygon([db.Point(x * scale, y * scale) for x, y in ring]).to_s()

    boxes = "".join(map(text, source.rectangles(item)))
    if (ring := source.stored_outline(item)) is None:
        return boxes
    if (region(boxes) - region(text(ring))).is_empty():
        return text(ring)
    warn(f"Region {item.plain} has left the outline in its property; its rectangles are taken.")
    return boxes


def _blocks(
    source: DefText,
    components: list[Item],
    masters: dict[str, Block],
    wanted: Container[str],
    regions: bool,
) -> dict[str, Item]:
    """The components that are modules, by name. Standard cells are, if nothing else is."""
    small = {
        name
        for name, macro in masters.items()
        if is_standard_cell(macro) or macro.options("CLASS")[:1] == ["COVER"]
    }
    large = [c for c in components if unescaped(c.words[0]) not in small or c.name in wanted]
    if unplaced := [item.name for item in large if not item.is_placed()]:
        warn(f"{source.path.name} does not place {listing(unplaced)}.")
    chosen = large if large or regions else components
    return {c.plain: c._replace(words=[unescaped(c.words[0])]) for c in chosen if c.is_placed()}


def _placed(
    layout: db.Layout, top: db.Cell, blocks: dict[str, Item]
) -> tuple[list[Item | None], Shapes, Moves]:
    """The placements of the blocks' macros: which block each is, its outline and its move."""
    masters = {block.words[0] for block in blocks.values()}
    for cell in map(layout.cell, list(top.each_child_cell())):
        if masters.isdisjoint((cell.name, unescaped(cell.name))):
            cell.clear()
    placed, shapes, _ = Walk(layout, layout.layer(*_OUTLINES), 1, ()).modules(top.cell_index())
    found = [blocks.get(property_names(layout, k)[0]) for k in placed.properties.tolist()]
    shapes.names = tuple(item.name if item else "" for item in found)
    return found, shapes, placed.moves


def _in_their_regions(
    source: DefText,
    found: list[Item | None],
    shapes: Shapes,
    items: list[Item],
    regions: Shapes,
    wanted: Container[str],
) -> set[int]:
    """The macros that are part of a region: assigned to it, and inside it."""
    rows = {item.plain: k for k, item in enumerate(items)}
    members: defaultdict[str, set[str]] = defaultdict(set)
    for group in source.items("GROUPS"):
        for member in group.words:
            members[unescaped(member)].update(map(unescaped, group.options.get("REGION", ())))
    inner = set()
    for k, item in enumerate(found if rows else ()):
        if item is None or item.name in wanted:
            continue
        patterns = (item.plain, *(f"{item.plain[:n]}*" for n in range(len(item.plain) + 1)))
        homes = set(map(unescaped, item.options.get("REGION", ())))
        homes = homes.union(*(members.get(pattern, ()) for pattern in patterns)) & rows.keys()
        if any((outline_of(shapes, k) - outline_of(regions, rows[h])).is_empty() for h in homes):
            inner.add(k)
    return inner


def _pins(source: DefText, scale: int) -> dict[str, Point]:
    """Where the placed pins lie. A bus also goes by its name, at its first bit."""
    pins: dict[str, Point] = {}
    for item in source.items("PINS"):
        words = item.options.get("PLACED") or item.options.get("FIXED") or []
        if len(words) >= 3 and all(word.removeprefix("-").isdecimal() for word in words[1:3]):
            pins[item.plain] = int(words[1]) * scale, int(words[2]) * scale
            pins.setdefault(item.plain.partition("[")[0], pins[item.plain])
    return pins
