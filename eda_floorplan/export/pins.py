"""Pins for the writers: placed, and then checked for shorts before any is written."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from eda_floorplan.model.errors import Fault, NoPlanError
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.block_pins import TOP, BlockNetlist, wire
from eda_floorplan.physical.pins.levels import inner_floor, inner_pads
from eda_floorplan.physical.pins.pads import place_pads
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.wires import Cell
from eda_floorplan.physical.straps import StrapCutter
from eda_floorplan.verify.case import PinMetal
from eda_floorplan.verify.checker import check_pins

_MOST_SHORTS = 20


class Level(NamedTuple):
    """One level of blocks, and the levels inside those masters that have a design."""

    netlist: BlockNetlist
    below: dict[Cell, Level]


def checked_pads(floor: Floor) -> list[Pin]:
    """The pins of a flat design."""
    pins = StrapCutter(floor).pins([pin for pad in place_pads(floor).values() for pin in pad])
    metal = [PinMetal(p.name, p.net or p.name, *shape) for p in pins for shape in p.shapes]
    _require_no_shorts(floor, metal)
    return pins


def checked_levels(floor: Floor, pads: Mapping[str, list[Pin]] | None = None) -> Level:
    """The pins of the blocks at every level."""
    netlist = wire(floor, pads)
    net_of = {end: net for net, ends in netlist.nets.items() for end in ends}
    metal = [PinMetal(p.name, net_of[TOP, p.name], *s) for p in netlist.pads for s in p.shapes]
    for name, cell in netlist.cells.items():
        for pin in () if cell.given else netlist.pins[name]:
            net = net_of.get((floor.blocks[name].instance, pin.name), f"{name} {pin.name}")
            metal += (PinMetal(pin.name, net, *shape, name) for shape in pin.shapes)
    _require_no_shorts(floor, metal)
    nested = (cell for cell in netlist.masters if cell.lead.name in floor.plan.inner)
    below = {cell: checked_levels(inner_floor(floor, cell), inner_pads(cell)) for cell in nested}
    return Level(netlist, below)


def _require_no_shorts(floor: Floor, pins: list[PinMetal]) -> None:
    if pins and (shorts := check_pins(floor.plan, pins)):
        refusal = f"The pins make {len(shorts):,} short(s), so nothing is written."
        faults = (Fault(short.code, short.message) for short in shorts[:_MOST_SHORTS])
        raise NoPlanError(Fault("illegal-plan", refusal), *faults)
