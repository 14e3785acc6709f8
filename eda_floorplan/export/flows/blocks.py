"""The hierarchical flow: each master is a block of its own, placed and wired by the level above."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from eda_floorplan.export.flows import block_scripts, block_verilog
from eda_floorplan.export.flows.block_report import report_files
from eda_floorplan.export.lefdef import def_text, lef, prescribed
from eda_floorplan.export.pins import Level, checked_levels
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.patterns import Namespace, unescaped
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.blocks.abstracts import Abstract, PadMetal, abstract_of
from eda_floorplan.physical.blocks.cores import Core, block_core, cell_area, level_core
from eda_floorplan.physical.blocks.power import SUPPLIES, power_of
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import legal_file, tell_renamed
from eda_floorplan.physical.pins.block_pins import TOP, BlockNetlist, End
from eda_floorplan.physical.pins.inside import block_tracks
from eda_floorplan.physical.pins.pin import Shape
from eda_floorplan.physical.pins.wires import Cell

if TYPE_CHECKING:
    from eda_floorplan.readers.netlists.connections import Connections


class _Master(NamedTuple):
    """A master of some level, with all that its files hold."""

    floor: Floor
    """The level that places it."""
    cell: Cell
    core: Core
    abstract: Abstract
    inside: BlockNetlist | None
    verilog: block_verilog.Level | None
    """That of the level inside it."""


def blocks_lef(plan: Plan) -> str:
    """An abstract for each master that has no LEF file of its own."""
    level = checked_levels(Floor(plan))
    verilog = block_verilog.level(level.netlist, _gates(level.netlist))
    return _library(list(_masters(level, verilog)), plan.tech)


def blocks_files(plan: Plan, folder: Path) -> dict[Path, str]:
    """The abstracts, DEF and Verilog of the top cell and each master, scripts, and the report."""
    level = checked_levels(Floor(plan))
    top, floor = level.netlist, level.netlist.floor
    core, gates, name = _own_core(top), _gates(top), unescaped(floor.top)
    verilog = block_verilog.level(top, gates)
    masters = list(_masters(level, verilog))
    powered = [m.cell.name for m in masters if m.floor is floor and _has_straps(m.abstract, floor)]
    files = {
        "blocks.lef": _library(masters, plan.tech),
        "top.def": _level_def(level.netlist, core),
        "masters.tcl": block_scripts.masters_tcl(floor),
        "load.tcl": block_scripts.load_tcl(floor),
        "power.tcl": block_scripts.top_power_tcl(floor, core, powered),
        "layers.tcl": block_scripts.layers_tcl(plan.tech),
        **report_files(floor.plan),
    }
    files |= {
        "top.macros.v": verilog.of_macros(name),
        "verilog/top.wrappers.v": verilog.of_wrappers(name),
    }
    budgets = _budgets(top, gates)
    owners = dict(owner for master in reversed(masters) for owner in _owners(master))
    wishes = [key for master in masters for key, _ in _owners(master) if owners[key] is master]
    stems = Namespace(fold=str.casefold).assign([name for name, _ in wishes], legal_file)
    tell_renamed("file names", zip((name for name, _ in wishes), stems, strict=True), "modules")
    for stem, master in zip(stems, map(owners.__getitem__, wishes), strict=True):
        files[f"blocks/{stem}.def"] = _block_def(master)
        files[f"power/{stem}.tcl"] = block_scripts.block_power_tcl(master.core, floor.tech)
        files[f"sdc/{stem}.sdc"] = budgets.get(master.cell)
        files |= _verilog(master, stem)
    if not plan.grid:
        _warn_of_room(level.netlist, core, masters)
    return {folder / name: text for name, text in files.items() if text}


def _verilog(master: _Master, stem: str) -> dict[str, str]:
    """A master's wrapper. For one with a design, that is the level inside it."""
    cell, level = master.cell, master.verilog
    if level is None:
        return {} if cell.given else {f"verilog/{stem}_wrapper.v": block_verilog.wrapper(cell)}
    return {
        f"verilog/{stem}_wrapper.v": level.of_wrappers(block_verilog.wrapper_name(cell)),
        f"levels/{stem}.v": level.of_macros(unescaped(cell.name)),
    }


def _gates(level: BlockNetlist) -> Connections | None:
    """What a netlist has around the blocks of a level, if those are its instances."""
    if level.floor.design.netlist is None:
        return None
    from eda_floorplan.readers.netlists.connections import level_connections

    found = level_connections(level.floor.design)
    ours = (name for name, cell in level.cells.items() if not cell.given)
    return found if found and all(name in found.blocks for name in ours) else None


def _budgets(top: BlockNetlist, gates: Connections | None) -> dict[Cell, str]:
    netlist = top.floor.design.netlist
    if gates is None or netlist is None or not netlist.source.sdc:
        return {}
    from eda_floorplan.export.flows.block_timing import block_constraints

    return block_constraints(top, gates)


def _masters(level: Level, verilog: block_verilog.Level) -> Iterator[_Master]:
    """Those of a level, each after all that are inside it."""
    netlist, floor = level.netlist, level.netlist.floor
    pads = PadMetal(netlist.pads)
    for cell in netlist.masters:
        below, raised = level.below.get(cell), []
        inner = below and block_verilog.level(below.netlist, _gates(below.netlist))
        for master in _masters(below, inner) if below and inner else ():
            yield master
            if below and master.floor is below.netlist.floor:
                supplies = [pin for pin in master.abstract.pins if pin.use in SUPPLIES]
                raised += [pin.to_die(b.frame) for b in master.cell.instances for pin in supplies]
        core = _own_core(below.netlist) if below else block_core(floor, cell)
        instances = {block.instance for block in cell.instances if not cell.given}
        tapped = (pin for owner, pin in verilog.taps if owner in instances)
        buried = netlist.buried[cell] | dict.fromkeys(tapped)
        abstract = abstract_of(cell, floor.tech, core, pads, buried, raised)
        yield _Master(floor, cell, core, abstract, below and below.netlist, inner)


def _own_core(netlist: BlockNetlist) -> Core:
    """The rows that a level has for its own cells."""
    floor = netlist.floor
    core = level_core(floor, netlist.blocks)
    loose, gates = [n for n in floor.blocks if n not in netlist.cells], floor.design.netlist
    area = sum(floor.design.modules[name].area or 0 for name in loose)
    if gates and gates.is_free.any():
        loose.append(f"{gates.is_free.sum():,} cell(s) between the instances")
        area += float(gates.areas[gates.is_free].sum())
    if loose:
        room = core.area / floor.tech.dbu_per_um**2
        lack = f" Its rows have {room:,.0f} µm² for their {area:,.0f}: widen its 'core_margin'."
        warn(
            f"These are no modules of the netlist, so their gates stay in {floor.top}: "
            f"{listing(loose)}.{lack * bool(floor.tech.site and room < area)}"
        )
    return core


def _owners(master: _Master) -> Iterator[tuple[tuple[str, str], _Master]]:
    """The names of a master's DEF files: its own, or those of the modules that are a macro."""
    cell = master.cell
    for block in cell.instances:
        named = block.module.master or not cell.given
        yield (unescaped(cell.name) if named else block.name, cell.name), master
        if named:
            return


def _has_straps(abstract: Abstract, floor: Floor) -> bool:
    power = power_of(floor.tech)
    layers = (layer for pin in abstract.pins if pin.use in SUPPLIES for layer, _ in pin.shapes)
    return power is not None and power.layer in layers


def _library(masters: Sequence[_Master], tech: Technology) -> str:
    abstracts = {m.cell.name: m.abstract for m in masters if not m.cell.module.lef}
    return lef.library(list(abstracts.values()), tech)


def _level_def(netlist: BlockNetlist, core: Core, reserved: Sequence[Shape] = ()) -> str:
    floor = netlist.floor
    net_of = {pin: net for net, ends in netlist.nets.items() for owner, pin in ends if owner == TOP}
    uses = {net_of[pin.name]: pin.use for pin in netlist.pads}
    straps: defaultdict[End, str] = defaultdict(str)
    for tie, _, layer, box in netlist.wiring.straps:
        metal = def_text.box(geometry.moved(box, floor.origin))
        straps[next(netlist.ends(tie))] += f"\n      + FIXED + RECT {layer} {metal}"
    nets, fixed = list[str](), list[str]()
    for net, ends in netlist.nets.items():
        if uses.get(net) not in SUPPLIES:
            item = net + def_text.wrapped([f"( {owner} {pin} )" for owner, pin in ends], 4)
            item += f" + USE {uses.get(net, 'SIGNAL')}"
            metal = "".join(straps.get(end, "") for end in ends)
            (fixed if metal else nets).append(item + metal)
    blocks = (def_text.component(floor, block) for block in netlist.blocks)
    frame = Frame(geometry.moved(floor.die, floor.def_zero))
    return def_text.document(
        floor.top,
        floor.tech,
        floor.def_outline,
        def_text.rows(core.rows, floor.def_zero),
        prescribed.tracks(floor),
        def_text.section("COMPONENTS", [*blocks, *prescribed.cells(floor)]),
        def_text.pins(((pin, net_of[pin.name]) for pin in netlist.pads), frame),
        def_text.section("BLOCKAGES", [*prescribed.blockages(floor), *_blockages(reserved)]),
        def_text.section("SPECIALNETS", fixed),
        def_text.section("NETS", nets),
    )


def _block_def(master: _Master) -> str:
    """A block keeps the die's rows and tracks. A macro has its outline and pins alone."""
    floor, cell, core, abstract, inside, _ = master
    if inside:
        return _level_def(inside, core, abstract.reserved)
    pins, bare = cell.pins.values(), cell.given or cell.lead.frame.orientation in QUARTER_TURNED
    tracks = () if bare else block_tracks(floor, cell)
    net_of = {pin.name: pin.name if cell.given else pin.net or pin.name for pin in pins}
    nets: defaultdict[str, list[str]] = defaultdict(list)
    for pin in (pin for pin in pins if pin.use not in SUPPLIES):
        nets[net_of[pin.name]].append(f"( {TOP} {pin.name} )")
    frame = Frame(geometry.bounds(abstract.ring))
    return def_text.document(
        cell.name,
        floor.tech,
        abstract.ring,
        def_text.rows(core.rows),
        prescribed.patterns(tracks, floor.tech),
        def_text.pins(((pin, net_of[pin.name]) for pin in pins), frame),
        def_text.section("BLOCKAGES", _blockages(() if cell.given else abstract.reserved)),
        def_text.section("NETS", (f"{net} {' '.join(ends)}" for net, ends in nets.items())),
    )


def _blockages(shapes: Sequence[Shape]) -> list[str]:
    return [f"LAYER {layer} RECT {def_text.box(box)}" for layer, box in shapes]


def _counted_twice(boxes: Sequence[Box]) -> int:
    return sum(map(geometry.area, boxes)) - sum(map(geometry.area, regions.difference(boxes)))


def _warn_of_room(netlist: BlockNetlist, top: Core, masters: Sequence[_Master]) -> None:
    tech = netlist.floor.tech
    if tech.site is None:
        return
    joints, gates = netlist.wiring.joints, netlist.floor.design.netlist
    has_work = any(joint.routed for joint in joints) or bool(gates and gates.is_free.any())
    if not top.rows and (has_work or not joints):
        room = tech.core_margin + tech.halo + 4 * tech.site.height
        warn(
            "The blocks leave the top cell no rows. A platform's power script and buffers at the "
            f"top need some: set 'core_margin' to {math.ceil(room + 1)}, or use power.tcl."
        )
    if top.rows and _counted_twice([block.frame.box for block in netlist.blocks]) >= top.area:
        warn(
            "OpenROAD's global_placement counts every block as its bounding box, and will find no "
            "room in the top cell. Use detailed_placement alone there, or widen 'core_margin'."
        )
    if ringless := [m.cell.name for m in masters if m.core.ringless]:
        warn(
            f"These blocks have no room for the power ring of {tech.name}, which takes "
            f"{tech.core_margin:g} µm on each side: {listing(ringless)}. Use the scripts in power/."
        )
    areas = ((m, cell_area(m.floor, m.cell)) for m in masters if not m.inside and not m.cell.given)
    if full := [m.cell.name for m, area in areas if area and area > m.core.area]:
        warn(
            f"The rows of these blocks cannot hold their cells: {listing(full)}. "
            "Lower the utilization."
        )
