"""One level of a netlist as a structural module: its blocks, the leaves beside them, its wires."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import quietly
from eda_floorplan.model.netlist import Indices, NetlistSource
from eda_floorplan.netlist.blocks import boundary
from eda_floorplan.netlist.gates import Block, Gates, members
from eda_floorplan.netlist.grouping import Grouping
from eda_floorplan.netlist.selection import Selection
from eda_floorplan.readers.formats import FORMATS, open_source
from eda_floorplan.readers.source import Options
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.runtime.collector import without_collector
from eda_floorplan.runtime.progress import Progress, silent


class Connections(NamedTuple):
    """A wire is a number from 0 up, or `LOW` or `HIGH`. Open pins are left out."""

    blocks: dict[str, dict[str, int]]
    """For each module that is all of an instance, the wire on each bit of its ports."""
    cells: list[tuple[str, str, dict[str, int]]]
    """Each leaf outside those blocks: its name, its master, and the wire on each pin."""
    pads: dict[str, int]
    nets: Sequence[int]
    """Each wire's net in the design's netlist, or -1."""


def reread_gates(source: NetlistSource, progress: Progress = silent) -> Gates:
    """The gates that a netlist was made of."""
    options = Options(top=source.top, lef=source.lef, liberty=source.liberty, stat=source.stat)
    with quietly(), without_collector():
        file = open_source(Path(source.file[0]), options)
        file.progress, file.more_paths = progress, tuple(map(Path, source.file[1:]))
        gates = FORMATS[source.format].read_gates(file).gates
        if not source.inside:
            return gates
        select = Selection(Grouping(gates))
        if not (scopes := select.scopes(source.inside[:-1])):
            message = f"The netlist has no instance {source.inside[:-1]}."
            raise input_error("unknown-name", message, source.file[0])
        return select.inside(scopes[0])[0]


def level_connections(design: Design) -> Connections | None:
    """With wires that end at the blocks' ports. None unless it is from Verilog or Yosys JSON."""
    netlist = design.netlist
    if netlist is None or netlist.source.format not in ("verilog", "yosys"):
        return None
    whole, owners = reread_gates(netlist.source), netlist.owners(design.modules)
    held = _blocks(design, whole, owners)
    cut = whole.cut([prefix for prefix, _ in held.values()])
    constants = cut.constants()
    nets = np.full(cut.wire_count, -1)
    net_of_wire = whole.net_numbers()
    nets[cut.end_wires] = net_of_wire[whole.end_wires]
    for (_, wire), (_, uncut) in zip(cut.ports, whole.ports, strict=True):
        nets[wire] = net_of_wire[uncut]

    def valued(wire: int) -> int:
        return constants.wires.get(wire, wire)

    blocks, outside = {}, np.ones(len(cut.instances), bool)
    for name, (prefix, instances) in held.items():
        block, uncut_block = (_block(gates, prefix, instances) for gates in (cut, whole))
        blocks[name] = {bit: valued(wire) for bit, wire in block.wires.items()} | {**block.tied}
        if cut.block(prefix):
            nets[list(block.wires.values())] = net_of_wire[list(uncut_block.wires.values())]
        outside[instances] = False
    pins: dict[int, dict[str, int]] = {k: {} for k in np.flatnonzero(outside).tolist()}
    ends = np.hstack([np.stack([cut.end_wires, cut.end_instances, cut.end_pins]), constants.ends])
    for wire, instance, pin in ends.T[outside[ends[1]]].tolist():
        pins[instance][cut.cell(instance).pins[pin].name] = valued(wire)
    return Connections(
        blocks,
        [(cut.instances[k], cut.cell(k).name, own) for k, own in pins.items()],
        {pad: valued(wire) for pad, wire in cut.ports},
        nets.tolist(),
    )


def _blocks(design: Design, gates: Gates, owners: Indices) -> dict[str, tuple[str, Indices]]:
    """How the names of each block's instances begin, and those instances."""
    found, tree = {}, gates.tree
    scopes = {prefix: scope for scope, prefix in enumerate(tree.prefixes)}
    owned = members(owners, len(design.modules))
    for instances, (name, module) in zip(owned, design.modules.items(), strict=True):
        first = (module.instances or (name,))[0]
        prefix = first[:-1] if first.endswith("*") else f"{name}{gates.divider}"
        is_hardened = module.hard and gates.block(prefix) is not None
        if (module.ports or module.design or is_hardened) and len(instances):
            found[name] = prefix, instances
    # A block also has the cells in it that no module owns, such as I/O cells.
    labels = {scopes[p]: k for k, (p, _) in enumerate(found.values()) if p in scopes}
    within = members(tree.inherited(labels)[tree.scopes], len(found))
    pairs = zip(found.items(), within, strict=True)
    return {name: (prefix, np.union1d(own, more)) for (name, (prefix, own)), more in pairs}


def _block(gates: Gates, prefix: str, instances: Indices) -> Block:
    return gates.block(prefix) or boundary(gates, instances, prefix[:-1])
