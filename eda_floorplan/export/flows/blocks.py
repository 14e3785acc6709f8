"""The hierarchical flow: each module is a block of its own, placed and wired by a top cell."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from eda_floorplan.export.flows import tcl
from eda_floorplan.export.lefdef import def_text, lef
from eda_floorplan.export.pins import checked_levels
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.plan import Plan
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import Namespace, legal_file, tell_renamed
from eda_floorplan.physical.pins.block_pins import TOP, BlockNetlist
from eda_floorplan.physical.pins.pin import Pin, macro_pins
from eda_floorplan.physical.rows import free_rows


def blocks_lef(plan: Plan) -> str:
    """An abstract for each module that has no LEF file of its own."""
    floor = Floor(plan)
    return lef.abstracts(floor, floor.blocks.values(), checked_levels(floor).netlist.pins)


def macros_lef(plan: Plan) -> str:
    """Abstracts that stand in for the hard modules that have no LEF file, in the flat flow."""
    floor = Floor(plan)
    return placeholders(floor, floor.hard)


def placeholders(floor: Floor, blocks: list[Block]) -> str:
    pins = {b.name: [p.to_die(b.frame) for p in macro_pins(b.module, floor.tech)] for b in blocks}
    return lef.abstracts(floor, blocks, pins)


def blocks_files(plan: Plan, folder: Path) -> dict[Path, str]:
    """The abstracts, the top cell, a DEF for each module, and a script that loads the top."""
    floor = Floor(plan)
    wiring = checked_levels(floor).netlist
    files = {
        folder / "blocks.lef": lef.abstracts(floor, floor.blocks.values(), wiring.pins),
        folder / "top.def": _top_def(floor, wiring),
        folder / "load.tcl": tcl.load_blocks(floor),
    }
    stems = Namespace(fold=str.casefold).assign(list(floor.blocks), legal_file)
    tell_renamed("file names", zip(floor.blocks, stems, strict=True), "modules")
    pads = np.array([pad.box for pad in wiring.pads], dtype=np.int64).reshape(-1, 2, 2)
    for stem, block in zip(stems, floor.blocks.values(), strict=True):
        box = block.frame.box
        over = np.flatnonzero(((pads[:, 0] < box[2:]) & (pads[:, 1] > box[:2])).all(axis=1))
        text = _block_def(floor, block, wiring.pins[block.name], [wiring.pads[i] for i in over])
        files[folder / "blocks" / f"{stem}.def"] = text
    return files


def _top_def(floor: Floor, wiring: BlockNetlist) -> str:
    blocks = floor.blocks.values()
    covered = [box for block in blocks for box in geometry.rectangles(block.ring)]
    net_of = {pin: net for net, ends in wiring.nets.items() for owner, pin in ends if owner == TOP}
    nets = (
        net + def_text.wrapped([f"( {owner} {pin} )" for owner, pin in ends], 4) + " + USE SIGNAL"
        for net, ends in wiring.nets.items()
    )
    return def_text.document(
        floor.top,
        floor.tech,
        geometry.corners(floor.die),
        def_text.rows(free_rows(floor, floor.core_rings, covered)),
        def_text.tracks(floor.tech, floor.die),
        def_text.components(floor, blocks),
        def_text.pins(((pin, net_of[pin.name]) for pin in wiring.pads), Frame(floor.die)),
        def_text.blockages(floor.keepouts),
        def_text.section("NETS", nets),
    )


def _block_def(floor: Floor, block: Block, pins: list[Pin], pads: list[Pin]) -> str:
    """A soft block keeps the die's rows and tracks. A hard one has its outline and pins alone."""
    frame, tech = block.frame, floor.tech
    ports = def_text.pins(((pin, pin.name) for pin in pins), frame)
    nets = def_text.section("NETS", (f"{pin.name} ( {TOP} {pin.name} )" for pin in pins))
    if block.module.hard:
        outline = geometry.corners((0, 0, *frame.size))
        return def_text.document(block.master, tech, outline, ports, nets)
    parts, own = geometry.rectangles(block.ring), {pin.box for pin in pins}
    pads_above = [
        (pad.layer, frame.box_to_master(box))
        for pad in pads
        if pad.layer and pad.box not in own
        for box in geometry.within(parts, pad.box)
    ]
    return def_text.document(
        block.master,
        tech,
        [frame.to_master(corner) for corner in block.ring],
        def_text.rows(free_rows(floor, [block.ring]), frame.box[:2]),
        def_text.tracks(tech, frame.box),
        ports,
        def_text.blockages((), pads_above),
        nets,
    )
