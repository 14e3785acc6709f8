"""Ports that are wired to one pin of a macro, and to nothing else: their wires can be straight."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.master import MacroPin
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import natural_order
from eda_floorplan.model.plan import Ints, Plan, Point
from eda_floorplan.pads.rules import Opening, PortRules


class Facing(NamedTuple):
    """Where a pad's bits lie opposite their macro pins, and the layer of those."""

    points: list[Point]
    layer: str


def facing_points(plan: Plan, rules: PortRules) -> dict[str, Facing]:
    """Each such port goes to the allowed edge that its wire reaches soonest, around the macros."""
    design, found = plan.design, {}
    hard = geometry.box_array([plan.modules[n].bbox for n, m in design.modules.items() if m.hard])
    for pad, macro, pins in _direct_wires(plan) if len(hard) else ():
        if design.pad_specs[pad].side and pad not in rules.twins and len(pins) == rules.bits[pad]:
            placed = plan.modules[macro]
            frame, scale = Frame(placed.bbox, placed.orientation), plan.tech.dbu_per_um
            rects = np.rint(np.array([pin.rect for pin in pins]) * scale).astype(int).tolist()
            boxes = [frame.box_to_die(tuple(rect)) for rect in rects]
            best = _soonest(rules.openings(pad), boxes[len(boxes) // 2], hard).edge
            points = [best.point(geometry.centre(box)[1 - best.axis]) for box in boxes]
            found[pad] = Facing(points, pins[0].layer)
    return found


def _soonest(openings: Sequence[Opening], pin: tuple[int, int, int, int], hard: Ints) -> Opening:
    centre = geometry.centre(pin)

    def length(opening: Opening) -> int:
        axis, at, _, _, inward = opening.edge
        along, start = centre[1 - axis], pin[axis if inward > 0 else axis + 2]
        low, high = hard[:, 1 - axis], hard[:, 3 - axis]
        crossed = np.minimum(hard[:, axis + 2], max(start, at))
        crossed -= np.maximum(hard[:, axis], min(start, at))
        crossed = np.where((low < along) & (along < high), np.maximum(crossed, 0), 0)
        detour = np.minimum(crossed * 8, 2 * np.minimum(along - low, high - along) + crossed)
        return opening.piece.remoteness(centre)[0] + int(detour[crossed > 0].sum())

    return min(openings, key=length)


def _direct_wires(plan: Plan) -> Iterator[tuple[str, str, list[MacroPin]]]:
    """Each such pad, with its macro and that macro's pins in the order of their bits."""
    design = plan.design
    nets = design.nets if design.netlist is None else list(_port_nets(plan))
    uses = Counter(pin for net in nets for pin in net.pins if pin in design.pads)
    for net in (net for net in nets if len(net.pins) == 2):
        for pad, macro in (net.pins, net.pins[::-1]):
            if uses[pad] == 1 and (pins := design.terminals.pins(net, macro)):
                yield pad, macro, sorted(pins, key=lambda pin: natural_order(pin.name))


def _port_nets(plan: Plan) -> Iterator[Net]:
    """The nets of the netlist that join a port to a single pin of a module."""
    netlist = plan.design.netlist
    assert netlist
    for port, net in zip(netlist.ports, netlist.port_nets.tolist(), strict=True):
        if net >= 0 and len(pins := netlist.pins_of(net)) == 1:
            instance = netlist.pin_instances[pins[0]]
            if netlist.cell(instance).role == "macro" and netlist.instance_modules[instance] >= 0:
                macro = netlist.modules[netlist.instance_modules[instance]]
                yield Net((port, macro), ports={macro: (netlist.cell_pin(pins[0]).name,)})
