"""A design as the placer sees it: hard modules, ports and logic as bodies, and the nets between."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.geometry.orientations import ORIENTATIONS, oriented
from eda_floorplan.model.derived.areas import needed_area
from eda_floorplan.model.derived.members import regions_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.netlist import NO_MODULE, Netlist
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.circuit import NO_BODY, Nets

NO_FENCE = -1
_WIDEST_NET = 1000
"""A net of more pins, such as a clock, will be a tree of buffers, and pulls on nothing."""


@dataclass(frozen=True, kw_only=True)
class Chip:
    """The bodies are the design's modules, then its pads, then the logic: cells or clusters.

    Lengths are database units.
    """

    modules: tuple[str, ...]
    pads: tuple[str, ...]
    area: Floats
    """By body of the logic, that of its cells."""
    is_cells: Bools
    """By body of the logic, whether the flow spreads it to a density; a soft module has its own."""
    fence: Ints
    """By body of the logic, the box that must hold it: a soft module, or counted on from the
    modules, a region.
    """
    inner_wires: Floats
    """By body of the logic, the connections that it hides."""
    nets: Nets
    """Pins on modules have their offsets in orientation N. The netlist's nets come first."""
    wires: Floats
    """By net, how many wires it stands for: none, if it is only a wish."""
    urgency: Floats
    """By net, what its length costs in timing. Only the ties along critical paths have any."""
    instance_bodies: Ints
    """By instance of the netlist; `NO_BODY` for a fixed cell."""

    @property
    def first_pad(self) -> int:
        return len(self.modules)

    @property
    def first_logic(self) -> int:
        return len(self.modules) + len(self.pads)

    @property
    def bodies(self) -> int:
        return self.first_logic + len(self.area)

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(self.nets.net, minlength=len(self.wires))

    def turned_nets(self, codes: Ints) -> Nets:
        """With each module in its orientation."""
        nets, offset = self.nets, self.nets.offset.copy()
        on = (nets.body != NO_BODY) & (nets.body < len(self.modules))
        offset[on] = oriented(offset[on], codes[nets.body[on]])
        return replace(nets, offset=offset)

    def kept(self, nets: Bools) -> Chip:
        """With only these nets."""
        pins, old = nets[self.nets.net], self.nets
        new = Nets(
            net=(np.cumsum(nets) - 1)[old.net[pins]],
            body=old.body[pins],
            offset=old.offset[pins],
            weight=old.weight[nets],
        )
        return replace(self, nets=new, wires=self.wires[nets], urgency=self.urgency[nets])

    def telling(self) -> Chip:
        """With only the nets that pull on something."""
        return self.kept((self.degree > 1) & (self.degree <= _WIDEST_NET))

    def reweighted(self, weight: Floats) -> Chip:
        return replace(self, nets=replace(self.nets, weight=weight))

    def inflated(self, factors: Floats | float) -> Chip:
        """With the area of each body of cells multiplied, as for buffers or for crowded wires."""
        return replace(self, area=np.where(self.is_cells, self.area * factors, self.area))

    def joined(self, nets: Nets, wires: Floats | float = 0, urgency: Floats | float = 0) -> Chip:
        """With more nets, which the netlist does not have."""
        count = len(nets.weight)
        return replace(
            self,
            nets=Nets.joined(self.nets, nets),
            wires=np.append(self.wires, np.broadcast_to(wires, count)),
            urgency=np.append(self.urgency, np.broadcast_to(urgency, count)),
        )


def chip_of(design: Design, tech: Technology, soft_as_logic: bool = False) -> Chip:
    """With `soft_as_logic`, a soft module is one body of the logic, and nets end at its centre."""
    none, modules = np.zeros(0, np.int64), design.modules
    soft = [name for name, module in modules.items() if soft_as_logic and not module.hard]
    area = [float(needed_area(design, modules[name])) * tech.dbu_per_um**2 for name in soft]
    chip = Chip(
        modules=tuple(name for name in modules if not soft_as_logic or modules[name].hard),
        pads=tuple(design.pads),
        area=np.array(area, float),
        is_cells=np.zeros(len(soft), bool),
        fence=np.full(len(soft), NO_FENCE),
        inner_wires=np.zeros(len(soft)),
        nets=Nets.between(none.reshape(0, 2), 0.0),
        wires=none * 1.0,
        urgency=none * 1.0,
        instance_bodies=none,
    )
    index = {name: k for k, name in enumerate([*chip.modules, *chip.pads, *soft])}
    if design.netlist is not None:
        chip = _with_netlist(chip, design, design.netlist, index, tech.dbu_per_um)
    return chip.joined(*_typed_nets(design, index, tech.dbu_per_um))


def _with_netlist(
    chip: Chip, design: Design, netlist: Netlist, index: dict[str, int], scale: int
) -> Chip:
    names = list(design.modules)
    owner = netlist.owners(names)
    owner_body = np.array([*(index[name] for name in names), NO_BODY])[owner]
    soft = np.array([*(not module.hard for module in design.modules.values()), False])[owner]
    logic = netlist.is_free | (soft & (owner_body < chip.first_pad))
    bodies = np.where(logic, chip.bodies + np.cumsum(logic) - 1, owner_body)
    itself = np.zeros(len(bodies), bool)
    for instance in np.flatnonzero((owner != NO_MODULE) & ~soft).tolist():
        itself[instance] = netlist.instances[instance] == names[owner[instance]]
    fixed = np.zeros(len(bodies), bool)
    centres, codes = np.zeros((len(bodies), 2)), np.zeros(len(bodies), np.int64)
    for instance, (at, orientation) in netlist.fixed.items():
        if bodies[instance] == NO_BODY:
            fixed[instance], codes[instance] = True, ORIENTATIONS.index(orientation)
            centres[instance] = at + np.abs(oriented(netlist.sizes[instance], codes[instance])) / 2
    pins = np.flatnonzero((fixed | (bodies != NO_BODY))[netlist.pin_instances])
    ends = netlist.pin_instances[pins]
    offset, exact = np.zeros((len(pins), 2)), (itself | fixed)[ends]
    on = ends[exact]
    offset[exact] = (oriented(netlist.pin_offsets[pins[exact]], codes[on]) + centres[on]) * scale
    pads = {name: chip.first_pad + k for k, name in enumerate(chip.pads)}
    ports = np.array([pads.get(name, NO_BODY) for name in netlist.ports], np.int64)
    wired = (ports != NO_BODY) & (netlist.port_nets >= 0)
    net = np.append(netlist.pin_nets[pins], netlist.port_nets[wired])
    order = np.argsort(net, kind="stable")
    offset = np.vstack([offset, np.zeros((wired.sum(), 2))])
    body, ones = np.append(bodies[ends], ports[wired]), np.ones(len(netlist.nets))
    homes = regions_of(design.regions, netlist.instances)
    fence = np.where(soft, owner_body, np.where(homes < 0, NO_FENCE, chip.first_pad + homes))
    return replace(
        chip,
        area=np.append(chip.area, netlist.areas[logic] * scale**2),
        is_cells=np.append(chip.is_cells, np.ones(logic.sum(), bool)),
        fence=np.append(chip.fence, fence[logic]),
        inner_wires=np.append(chip.inner_wires, np.zeros(logic.sum())),
        nets=Nets(net=net[order], body=body[order], offset=offset[order], weight=ones),
        wires=ones,
        urgency=0 * ones,
        instance_bodies=bodies,
    )


def _typed_nets(design: Design, index: dict[str, int], scale: int) -> tuple[Nets, Floats]:
    """The design's own nets, less those that only sum up the netlist's; and their wires."""
    nets = [net for net in design.nets if design.netlist is None or not net.bundle]
    ends = [(k, net, name) for k, net in enumerate(nets) for name in net.pins]
    offset = np.zeros((len(ends), 2))
    for pin, (_, net, name) in enumerate(ends):
        if point := design.terminals.point(net, name):
            offset[pin] = (point - np.divide(design.modules[name].size or point, 2)) * scale
    found = Nets(
        net=np.array([k for k, _, _ in ends], np.int64),
        body=np.array([index[name] for _, _, name in ends], np.int64),
        offset=offset,
        weight=np.array([net.weight for net in nets], float),
    )
    return found, np.array([net.bits * (design.netlist is None) for net in nets], float)
