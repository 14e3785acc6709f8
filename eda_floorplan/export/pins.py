"""Pins for the writers: placed, and then checked for shorts before any is written."""

from __future__ import annotations

from typing import NamedTuple

from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.block_pins import TOP, BlockNetlist
from eda_floorplan.physical.pins.inside import inner_floor
from eda_floorplan.physical.pins.levels import wired
from eda_floorplan.physical.pins.pads import place_pads
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.wires import Cell
from eda_floorplan.physical.straps import StrapCutter
from eda_floorplan.verify.case import PinMetal
from eda_floorplan.verify.checker import check_pins
from eda_floorplan.verify.rules.abutment import check_connections
from eda_floorplan.verify.verdict import refuse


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


def checked_levels(floor: Floor) -> Level:
    """The pins of the blocks at every level. A plan that has no wiring yet gets it here."""
    if floor.plan.wiring is None and floor.tech.routing:
        floor.plan = wired(floor.plan)
        head = "The wires have {count} fault(s), so nothing is written."
        refuse(check_connections(floor.plan), head)
    level = _levels(floor)
    pads = level.netlist.pads
    net_of = {
        pin: n for n, ends in level.netlist.nets.items() for owner, pin in ends if owner == TOP
    }
    _require_no_shorts(
        floor, [PinMetal(p.name, net_of[p.name], *s) for p in pads for s in p.shapes]
    )
    return level


def _levels(floor: Floor) -> Level:
    netlist = BlockNetlist.of(floor)
    nested = (cell for cell in netlist.masters if cell.lead.name in floor.plan.inner)
    return Level(netlist, {cell: _levels(inner_floor(floor, cell)) for cell in nested})


def _require_no_shorts(floor: Floor, pins: list[PinMetal]) -> None:
    if pins:
        refuse(
            check_pins(floor.plan, pins), "The pins make {count} short(s), so nothing is written."
        )
