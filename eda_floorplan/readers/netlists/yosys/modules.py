"""Yosys JSON by depth. Instances are not opened, so their cells need not be mapped or known."""

from __future__ import annotations

import math
from collections import Counter, deque
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import InputError, listing, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.schema.blocks import PORTS
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.model.space import Side
from eda_floorplan.netlist.buses import Names
from eda_floorplan.readers.netlists.chip import DEFAULT_UTILIZATION
from eda_floorplan.readers.netlists.definitions import declared
from eda_floorplan.readers.netlists.yosys.areas import Leaves, library_of
from eda_floorplan.readers.netlists.yosys.netlist import Cell, Netlist, verilog_name
from eda_floorplan.readers.netlists.yosys.wiring import NetBundler
from eda_floorplan.readers.source import Source
from eda_floorplan.runtime.progress import Progress

MOST_CONNECTIONS = 50_000_000
"""Cells and their pins, counted over the instances that are opened."""


def is_yosys(document: object) -> bool:
    """Whether parsed JSON is what Yosys writes, and not a design with `modules` of its own."""
    if not isinstance(document, dict) or not isinstance(document.get("modules"), dict):
        return False
    return str(document.get("creator")).startswith("Yosys") or any(
        isinstance(body, dict) and body.keys() & {"cells", "ports", "netnames"}
        for body in document["modules"].values()
    )


def read_yosys_file(source: Source) -> Design | None:
    """None if it needs clusters, or has pad cells: it is then unfolded whole, as Verilog is."""
    options = source.options
    source.progress("reading Yosys JSON", 0, 1)
    netlist = Netlist(source.json.data, str(source.path), options.top)
    stat = None if options.stat is None else Path(options.stat)
    leaves = Leaves(netlist, library_of(netlist, options), stat)
    partition = _Partition(netlist, leaves, options.depth or 1)
    is_mapped = not leaves.unknown(
        k for name in netlist.bottom_up for k in netlist.bodies[name].types
    )
    if options.cluster_size or (is_mapped and (partition.is_flat or leaves.has_pad_cells)):
        return None
    partition.divide(source.progress)
    sized = partition.has_areas(required=bool(options.lef or options.liberty or stat))
    modules = partition.modules(sized)
    return Design(
        name=verilog_name(netlist.top),
        modules=modules,
        pads=partition.pads,
        nets=partition.wiring.nets(modules, partition.pads, partition.blocks),
        utilization=(options.utilization or DEFAULT_UTILIZATION) if sized else None,
    )


class _Scope(NamedTuple):
    """An instance that is opened, to find modules or macros in it."""

    number: int
    kind: str
    prefix: str
    level: int
    owner: str | None
    """The module that takes its gates; None above the depth, where they are glue."""


class _Part(NamedTuple):
    """A module of the design. Its area is None where the library does not give it."""

    kind: str
    area: float | None
    instances: tuple[str, ...]
    is_leaf: bool = False


class _Partition:
    """Gives every cell to one module.

    An instance at the depth is a module with all that it holds, but for hard macros, which are
    modules wherever they lie. The gates of an instance above the depth make a module of their own.
    """

    def __init__(self, netlist: Netlist, leaves: Leaves, depth: int) -> None:
        self.netlist, self.leaves, self.depth = netlist, leaves, depth
        self.areas: dict[str, float | None] = {}
        self.with_macros: set[str] = set()
        self.with_modules: set[str] = set()
        for kind in netlist.bottom_up:
            self._survey(kind)
        self.is_flat = netlist.top not in self.with_modules
        self.blocks: set[str] = set()
        """The modules that are all of an instance."""
        self.names, self.wiring = Names(), NetBundler()
        self.parts: dict[str, _Part] = {}
        self.pads: dict[str, Side] = {}
        self.unnamed_gates = 0
        self.scopes = 1
        self.waiting = deque([_Scope(0, netlist.top, "", 0, None)])

    def divide(self, progress: Progress) -> None:
        self._check_size()
        self._add_pads()
        while self.waiting:
            if (scope := self.waiting.popleft()).number % 1000 == 0:
                progress("dividing the hierarchy", scope.number, self.scopes)
            self._divide(scope)

    def has_areas(self, required: bool) -> bool:
        """Whether every module has an area; if one is `required`, its lack is an error."""
        lacking = [name for name, part in self.parts.items() if part.area is None]
        if lacking and required:
            raise self._no_area(lacking)
        if lacking or not (required or any(part.area for part in self.parts.values())):
            warn("The modules have no areas. For a sized plan give --lef, --liberty or --stat.")
            return False
        return True

    def modules(self, sized: bool) -> dict[str, Module]:
        modules = {}
        kinds = {self.parts[name].kind for name in self.blocks}
        of_blocks = {kind: self._block_keys(kind) for kind in kinds}
        for name, part in self.parts.items():
            if part.is_leaf and part.kind in self.leaves.macros:
                modules[name] = replace(self.leaves.macros[part.kind], instances=part.instances)
            elif not sized:
                modules[name] = Module(instances=part.instances)
            elif part.area:
                area = float(f"{part.area:.12g}")
                filled = 1 if part.is_leaf else None
                block = of_blocks[part.kind] if name in self.blocks else {}
                modules[name] = Module(
                    area=area, utilization=filled, instances=part.instances, **block
                )
        if not modules:
            raise self.netlist.error("no-modules", "No instance of the netlist has any area.")
        left_out = (name for name in self.parts if name not in modules)
        if empty := [name for name in left_out if self.parts[name].kind not in self.with_macros]:
            warn(f"These instances have no area, and are left out: {listing(empty)}.")
        if sized and self.unnamed_gates:
            warn(
                f"{self.unnamed_gates:,} glue cells have no name, so no DEF group holds them. "
                "Run 'rename -enumerate' in Yosys before it writes the JSON and the netlist."
            )
        return modules

    def _block_keys(self, kind: str) -> dict[str, Any]:
        """Ports that are checked once are not checked again for each instance."""
        ports = self.netlist.bodies[kind].ports.items()
        directions = {declared(name, p.indices): p.direction for name, p in ports if p.bits}
        reading = Reading()
        checked = reading.read(PORTS, directions, "ports")
        return {
            "master": self.netlist.masters[kind],
            "ports": directions if reading.faults else checked,
        }

    def _survey(self, kind: str) -> None:
        """Add up a module's area, and note what it holds. Its submodules are done."""
        body, children = self.netlist.bodies[kind], self.netlist.children(kind)
        terms = [(self.leaves.own_area(kind, body.types), 1)]
        terms += [(self.areas[child], count) for child, count in children.items()]
        known = [area * count for area, count in terms if area is not None]
        self.areas[kind] = min(math.fsum(known), 1e30) if len(known) == len(terms) else None
        if any(held in self.leaves.macros or held in self.with_macros for held in body.types):
            self.with_macros.add(kind)
        if children or any(self.leaves.is_block(*cell) for cell in body.cells.items()):
            self.with_modules.add(kind)

    def _is_divided(self, kind: str, level: int) -> bool:
        return level < self.depth and kind in self.with_modules

    def _is_opened(self, kind: str, level: int) -> bool:
        """An instance with no area is opened too, to follow the wires that pass through it."""
        return self._is_divided(kind, level) or kind in self.with_macros or self.areas[kind] == 0

    def _check_size(self) -> None:
        """Count the work level by level before doing it: a small file can unfold without end."""
        if self.is_flat:
            message = (
                f"The module '{self.netlist.top}' holds no instance of another module. "
                "Give --lef or --liberty to cluster its gates, or synthesise without 'flatten'."
            )
            raise self.netlist.error("no-modules", message)
        opened, level, total = Counter([self.netlist.top]), 0, 0
        while opened:
            level += 1
            below: Counter[str] = Counter()
            for kind, count in opened.items():
                total += count * self.netlist.bodies[kind].size
                for child, n in self.netlist.children(kind).items():
                    if self._is_opened(child, level):
                        below[child] += count * n
            opened = below
            if total > MOST_CONNECTIONS:
                message = (
                    f"The hierarchy unfolds into over {MOST_CONNECTIONS:,} cells and pins, "
                    "which is the limit. Plan a part of it: lower --depth, or pick a --top."
                )
                raise self.netlist.error("too-large", message)

    def _add_pads(self) -> None:
        for name, port in self.netlist.bodies[self.netlist.top].ports.items():
            self.wiring.name(0, port.bits, name)
            for bit, bit_name in zip(port.bits, port.bit_names(name), strict=True):
                pad = self.names.take(bit_name)
                self.pads[pad] = "any"
                self.wiring.attach(0, [bit], pad)

    def _divide(self, scope: _Scope) -> None:
        body = self.netlist.bodies[scope.kind]
        for name, bits in body.wires.items():
            self.wiring.name(scope.number, bits, name, scope.prefix + name)
        gates = {}
        for name, cell in body.cells.items():
            path = scope.prefix + name
            if cell.type in self.netlist.bodies:
                self._add_instance(scope, path, cell)
            elif cell.type in self.leaves.macros or (
                scope.owner is None and self.leaves.is_block(name, cell)
            ):
                part = _Part(cell.type, self.leaves.leaf_area(cell.type), (path,), is_leaf=True)
                self._connect(scope, cell, self._add(path, part), cell.type in self.leaves.macros)
            else:
                gates[name] = cell
        if gates:
            owner = scope.owner or self._add_glue(scope, gates)
            for cell in gates.values():
                self._connect(scope, cell, owner)

    def _add_instance(self, scope: _Scope, path: str, cell: Cell) -> None:
        owner, level = scope.owner, scope.level + 1
        if owner is None and not self._is_divided(cell.type, level):
            owner = self._add(path, _Part(cell.type, self.areas[cell.type], (f"{path}/*",)))
            if self.areas[cell.type] and cell.type not in self.with_macros:
                self.blocks.add(owner)
        if owner is not None and cell.type not in self.with_macros:
            self._connect(scope, cell, owner, by_pins=owner in self.blocks)
        if self._is_opened(cell.type, level):
            inner = _Scope(self.scopes, cell.type, f"{path}/", level, owner)
            self.scopes += 1
            self.waiting.append(inner)
            for name, port in self.netlist.bodies[cell.type].ports.items():
                outside = cell.connections.get(name, [])
                self.wiring.join(scope.number, outside, inner.number, port.bits)

    def _add_glue(self, scope: _Scope, gates: dict[str, Cell]) -> str:
        area = self.leaves.own_area(scope.kind, Counter(cell.type for cell in gates.values()))
        named = tuple(scope.prefix + name for name in gates if not name.startswith("$"))
        self.unnamed_gates += len(gates) - len(named)
        return self._add(f"{scope.prefix}glue", _Part(scope.kind, area, named))

    def _add(self, wanted: str, part: _Part) -> str:
        name = self.names.take(wanted)
        self.parts[name] = part
        return name

    def _connect(self, scope: _Scope, cell: Cell, module: str, by_pins: bool = False) -> None:
        for port, bits in cell.connections.items():
            self.wiring.name(scope.number, bits, port)
            pins = self.netlist.pin_names(cell, port) if by_pins else ()
            self.wiring.attach(scope.number, bits, module, pins)

    def _no_area(self, lacking: list[str]) -> InputError:
        bodies = (self.netlist.bodies[k] for k in self.netlist.bottom_up if self.areas[k] is None)
        leaves = (self.parts[name].kind for name in lacking)
        types = sorted(self.leaves.unknown([*leaves, *(t for b in bodies for t in b.types)]))
        advice = "Give the LEF or Liberty file that has them (--lef, --liberty)."
        if any(kind.startswith("$") for kind in types):
            advice += " Map the cells that begin with '$' in Yosys (dfflibmap, abc -liberty)."
        message = f"The area of {listing(lacking)} is unknown: no area is given for the cells "
        return self.netlist.error("unknown-cell", f"{message}{listing(types)}. {advice}")
