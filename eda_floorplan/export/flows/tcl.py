"""Tcl for OpenROAD. The scripts find their files beside themselves, so a folder can move."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from eda_floorplan.export.lefdef.flat_def import FlatDesign
from eda_floorplan.export.pins import checked_pads
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box
from eda_floorplan.model.space import Margins, Orientation
from eda_floorplan.pads.io_cells import bonds
from eda_floorplan.physical.fences import Fence, members
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import instance_spelling

ODB_ORIENTATIONS: dict[Orientation, str] = {
    "N": "R0",
    "W": "R90",
    "S": "R180",
    "E": "R270",
    "FN": "MY",
    "FS": "MX",
    "FW": "MXR90",
    "FE": "MYR90",
}

_SCRIPTS = Path(__file__).with_name("scripts")
_SPECIAL = re.compile(r"[^A-Za-z0-9_./*-]")


def word(text: str) -> str:
    """Text as one Tcl word in ASCII, also inside braces, in which nothing is substituted."""
    return _SPECIAL.sub(_escape, text) or "{}"


def fences_tcl(flat: FlatDesign, *calls: str) -> str:
    """The procedures in scripts/, the fences that they work on, and calls of some of them."""
    floor = flat.floor
    free = [b for b in floor.blocks.values() if not b.module.hard and not b.module.fence]
    unfenced = [Fence(block, [], members(floor, block)) for block in free if flat.fences]
    lines = [*map(_script, ("fences", "fitting", "boxes")), "set eda_floorplan::fences {"]
    for block, boxes, cells in [*flat.fences, *unfenced]:
        shape = " ".join(f"{{{_box(box, floor)}}}" for box in boxes)
        lines.append(f"  {word(block.instance)} {{{shape}}} {{{' '.join(map(word, cells))}}}")
    return "\n".join([*lines, "}", _calls(calls)])


def floorplan_tcl(flat: FlatDesign) -> str:
    return (
        "# Source this after link_design, in place of initialize_floorplan and make_tracks.\n"
        + _script("placing")
        + _calls(_added_cells(flat))
        + f"read_def -floorplan_initialize {beside('top.def')}\n"
        + f"proc eda_floorplan::bond_all args {{\n{_calls(_bonds(flat.floor))}}}\n"
        + "eda_floorplan::bond_all\ntrace add execution pdngen leave eda_floorplan::bond_all\n"
        + "\n# That ignores REGIONS and GROUPS, so they are made here.\n"
        + fences_tcl(flat, "create_fences", "watch_flow")
    )


def cells_tcl(flat: FlatDesign) -> str:
    """Makes the fixed cells that the netlist lacks, since `read_def` would skip them."""
    return _script("placing") + _calls(_added_cells(flat))


def macros_tcl(flat: FlatDesign) -> str:
    """Fixes the macros that are free again, and fails on one that the netlist lacks."""
    calls = [*_fixed_macros(flat.floor), *_bonds(flat.floor), "spare_macro_placer"]
    return _script("placing") + _calls(calls) + fences_call("watch_flow")


def bonds_tcl(flat: FlatDesign) -> str:
    """Connects the bond pads of the supplies, after `pdngen`."""
    calls = _calls(_bonds(flat.floor))
    return calls and _script("placing") + calls


def placement_tcl(flat: FlatDesign, left: Collection[str], row_halo: Margins) -> str:
    """A plan for a design that has its die and rows. The pads in `left` stay unplaced."""
    floor, tech = flat.floor, flat.floor.tech
    calls = [*_added_cells(flat), *_fixed_macros(floor), *_fixed_cells(floor)]
    for block, halo in zip(floor.hard, floor.halos, strict=True):
        for box in geometry.within([halo], floor.die):
            calls.append(f"keep_halo {word(block.instance)} {{{_box(box, floor)}}}")
    calls += (f"keep_out {{{_box(box, floor)}}}" for box in floor.keepouts)
    for pin in checked_pads(floor):
        if pin.shapes and unescaped(pin.name) not in left:
            shapes = (f"{{{word(layer)} {_box(box, floor)}}}" for layer, box in pin.shapes)
            calls.append(f"fix_pin {word(pin.name)} {' '.join(shapes)}")
    script = _script("placing") + _calls([*calls, *_bonds(floor)])
    if floor.hard and tech.min_row_length:
        script += (
            "# The power grid cannot reach a shorter row.\n"
            f"cut_rows -halo_width_x {row_halo.left:g} -halo_width_y {row_halo.bottom:g}"
            f" -row_min_width {tech.min_row_length:g}\n"
        )
    return script + (fences_call("create_fences", "watch_flow") if flat.fences else "")


def fences_call(*calls: str) -> str:
    """Calls of the procedures in `fences.tcl`, which lies beside the script."""
    return f"source {beside('fences.tcl')}\n{_calls(calls)}"


def _added_cells(flat: FlatDesign) -> Iterator[str]:
    """What is fixed and on no net: a template's cells and macros, and those that close a ring."""
    design = flat.floor.design
    wired = {pin for net in design.nets for pin in net.pins}
    wired.update(design.netlist.instance_numbers if design.netlist else ())
    for block in flat.floor.hard if design.framed else ():
        if block.module.fixed and block.name not in wired:
            yield f"add_cell {word(block.instance)} {word(block.master)}"
    for cell in design.cells:
        yield f"add_cell {word(instance_spelling(cell.name, design.spelling))} {word(cell.master)}"


def _bonds(floor: Floor) -> Iterator[str]:
    for pad, pin, cell, cell_pin in bonds(floor.design, floor.tech):
        names = (word(instance_spelling(name, floor.design.spelling)) for name in (pad, cell))
        yield "bond {} {pin} {} {cell_pin}".format(*names, pin=word(pin), cell_pin=word(cell_pin))
    if any(cell.kind == "pad" for cell in floor.design.cells):
        yield "abut_ports"


def _fixed_macros(floor: Floor) -> Iterator[str]:
    for block in floor.hard:
        x, y = geometry.moved(block.frame.box, floor.origin)[:2]
        yield f"fix {word(block.instance)} {x} {y} {ODB_ORIENTATIONS[block.frame.orientation]}"


def _fixed_cells(floor: Floor) -> Iterator[str]:
    for cell in floor.design.cells:
        x, y = (round(floor.tech.dbu(v)) + by for v, by in zip(cell.at, floor.origin, strict=True))
        name = word(instance_spelling(cell.name, floor.design.spelling))
        yield f"fix {name} {x} {y} {ODB_ORIENTATIONS[cell.orientation]}{' COVER' * cell.cover}"


def _box(box: Box, floor: Floor) -> str:
    return " ".join(map(str, geometry.moved(box, floor.origin)))


def _script(name: str) -> str:
    return (_SCRIPTS / f"{name}.tcl").read_text("utf-8")


def _calls(calls: Iterable[str]) -> str:
    return "".join(f"eda_floorplan::{call}\n" for call in calls)


def beside(name: str) -> str:
    return f"[file join [file dirname [info script]] {name}]"


def _escape(match: re.Match[str]) -> str:
    letter = match[0]
    if " " <= letter <= "~":
        return f"\\{letter}"
    return f"\\u{ord(letter):04x}" if ord(letter) <= 0xFFFF else letter
