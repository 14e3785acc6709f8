"""A chip's gate-level netlist as flat arrays, which stay in memory for the whole run.

Instances, nets and pins are numbers. An array is called after what it is indexed by and what it
holds: `pin_nets[pin]` is a pin's net. Names have no escapes, lengths are µm, and times are ns.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.module import Module
from eda_floorplan.model.space import Orientation, Pair

Indices = NDArray[np.int64]
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]
Role = Literal["gate", "macro", "pad", "cover"]
"""A gate goes into rows, a pad cell into the pad ring, and a cover, such as a bump, above all."""

NO_MODULE = -1


class CellPin(NamedTuple):
    """A pin that carries a signal."""

    name: str
    direction: str = "INOUT"
    """INPUT, OUTPUT or INOUT. It is INOUT where no library says."""
    offset: Pair = (0, 0)
    """From the cell's centre to the pin's, in orientation N."""
    clock: bool = False


class Cell(NamedTuple):
    """A master of the library."""

    name: str
    role: Role
    area: float
    module: Module | None = None
    """Its outline, pins and obstructions as a hard module. A gate has none."""
    size: Pair | None = None
    """None if no LEF has it."""
    site: str | None = None
    sequential: bool = False
    pins: tuple[CellPin, ...] = ()
    site_size: Pair | None = None
    """None if no LEF defines its site."""


class Place(NamedTuple):
    """Where an instance is fixed: its placed box's lower left corner, from the die's."""

    at: Pair
    orientation: Orientation = "N"


@dataclass(frozen=True, kw_only=True)
class NetlistSource:
    """The files that a netlist was read from, as real paths, and how: the keys of `netlist`."""

    format: str = ""
    """`def`, `verilog` or `yosys`."""
    file: tuple[str, ...] = ()
    included: tuple[str, ...] = ()
    """Those that its Verilog includes."""
    lef: tuple[str, ...] = ()
    liberty: tuple[str, ...] = ()
    sdc: str | None = None
    slacks: str | None = None
    stat: str | None = None
    top: str | None = None
    depth: int | None = None
    cluster_size: int | None = None
    inside: str = ""
    """For the netlist of one block: how its instances' names begin in the files, as `u_cpu/`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Netlist:
    """The leaves of a netlist, by their full names, and the signals between them.

    Supply nets, constants and open pins are not in it. Two netlists are equal if they have the
    same contents, whatever files they came from, and whether or not they were timed.
    """

    name: str
    cells: tuple[Cell, ...]
    instances: tuple[str, ...]
    instance_cells: Indices
    modules: tuple[str, ...] = ()
    """The design's modules that are made of instances."""
    instance_modules: Indices
    """Positions in `modules`, or `NO_MODULE`. A macro is a module by itself, or lies in a block."""
    fixed: Mapping[int, Place] = field(default_factory=dict)
    """The instances that a DEF fixes. For one that is a module, the module's own `at` counts."""
    nets: tuple[str, ...]
    pin_nets: Indices
    """Ascending, so that the pins of a net lie together; see `net_starts`."""
    pin_instances: Indices
    pin_numbers: Indices
    """Positions in the `pins` of the instance's cell."""
    ports: tuple[str, ...] = ()
    """Names of the design's pads, which have their places and directions."""
    port_nets: Indices
    slacks: Reals | None = None
    """Each net's worst setup slack, if it was timed; infinite where nothing constrains it."""
    clock_period: float | None = None
    """That of the fastest clock."""
    divider: str = "/"
    """What parts the levels of the hierarchy in a name."""
    source: NetlistSource = field(default_factory=NetlistSource)

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Netlist) and self._digest == other._digest)

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"<Netlist {self.name}: {len(self.instances):,} instances, {len(self.nets):,} nets>"

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def cell(self, instance: int | np.integer) -> Cell:
        return self.cells[int(self.instance_cells[instance])]

    def cell_pin(self, pin: int | np.integer) -> CellPin:
        return self.cell(self.pin_instances[pin]).pins[int(self.pin_numbers[pin])]

    def pins_of(self, net: int) -> range:
        return range(*self.net_starts[net : net + 2].tolist())

    def has_role(self, *roles: Role) -> Flags:
        """For each instance."""
        return np.array([cell.role in roles for cell in self.cells], bool)[self.instance_cells]

    def owners(self, modules: Iterable[str]) -> Indices:
        """For each instance, the position of its module among these, or `NO_MODULE`."""
        position = {name: k for k, name in enumerate(modules)}
        known = [*(position.get(name, NO_MODULE) for name in self.modules), NO_MODULE]
        return np.array(known, np.int64)[self.instance_modules]

    @cached_property
    def instance_numbers(self) -> Mapping[str, int]:
        return {name: number for number, name in enumerate(self.instances)}

    @cached_property
    def areas(self) -> Reals:
        return np.array([cell.area for cell in self.cells], float)[self.instance_cells]

    @cached_property
    def sizes(self) -> Reals:
        """Each instance's width and height in orientation N; a square where no LEF has it."""
        sizes = [cell.size or (math.sqrt(cell.area),) * 2 for cell in self.cells]
        return np.array(sizes, float).reshape(-1, 2)[self.instance_cells]

    @cached_property
    def is_sequential(self) -> Flags:
        return np.array([cell.sequential for cell in self.cells], bool)[self.instance_cells]

    @cached_property
    def is_free(self) -> Flags:
        """Whether an instance is a gate that the flow may place anywhere: unfenced, not fixed."""
        free: Flags = self.has_role("gate") & (self.instance_modules == NO_MODULE)
        free[list(self.fixed)] = False
        return free

    @cached_property
    def criticality(self) -> Reals:
        """For each net: 1 at the worst slack, falling by rank to 0 over the worst fifth of them.

        Slacks from before buffering are far off, and only their order is trusted. A net whose
        slack is half of the period or more has 0, and so have all if they were not timed.
        """
        if self.slacks is None or self.clock_period is None:
            return np.zeros(len(self.nets))
        rank = np.searchsorted(np.sort(self.slacks), self.slacks)
        is_tight = self.slacks < self.clock_period / 2
        return np.clip(1 - rank / max(len(rank) / 5, 10), 0, 1) * is_tight

    @cached_property
    def net_starts(self) -> Indices:
        """Each net's first pin, and then the number of pins."""
        return np.searchsorted(self.pin_nets, np.arange(len(self.nets) + 1)).astype(np.int64)

    @cached_property
    def pin_offsets(self) -> Reals:
        """From the instance's centre, in orientation N."""
        offsets = np.array([pin.offset for pin in self._cell_pins], float).reshape(-1, 2)
        return offsets[self._pin_positions]

    @cached_property
    def pin_is_output(self) -> Flags:
        outputs = [pin.direction == "OUTPUT" for pin in self._cell_pins]
        return np.array(outputs, bool)[self._pin_positions]

    @cached_property
    def drivers(self) -> Indices:
        """An output pin of each net; -1 if it has none, as when a port drives it."""
        found, outputs = np.full(len(self.nets), -1), np.flatnonzero(self.pin_is_output)
        found[self.pin_nets[outputs]] = outputs
        return found

    @property
    def _cell_pins(self) -> list[CellPin]:
        return [pin for cell in self.cells for pin in cell.pins]

    @cached_property
    def _pin_positions(self) -> Indices:
        """In `_cell_pins`."""
        firsts = np.cumsum([0, *(len(cell.pins) for cell in self.cells)], dtype=np.int64)
        return firsts[self.instance_cells[self.pin_instances]] + self.pin_numbers

    @cached_property
    def _digest(self) -> bytes:
        contents = self.__getstate__() | {"source": None, "slacks": None, "clock_period": None}
        contents["cells"] = [cell._replace(module=None) for cell in self.cells]
        digest = hashlib.sha256()
        for value in contents.values():
            digest.update(
                value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
            )
        return digest.digest()
