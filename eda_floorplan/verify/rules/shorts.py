"""Shorts: a pin that touches the pin of another net, or a macro's metal or obstruction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.verify.case import Case, PinMetal
from eda_floorplan.verify.fixtures import box_rows
from eda_floorplan.verify.sweep import touching_boxes


def check_shorts(case: Case) -> None:
    """Judge the pins of a layout or of an export, or else those that the design gives exactly.

    Shorts among what comes from the user's DEF are no fault of the plan, and cost no time.
    """
    pins, planned = case.all_pins, case.planned_pins
    if not pins:
        return
    metal = case.metal if case.metal is not None else list(_macro_metal(case, pins))
    moved = [each for each in metal if each.owner not in case.given]
    given = [pin for pin in pins if case.is_given_pin(pin)] if len(planned) < len(pins) else []
    told: set[tuple[object, ...]] = set()
    for some, others in ((planned, pins), (planned, metal), (given, moved)):
        for pin, other in _touching(some, others):
            key = pin.owner, pin.name, other.owner, other.name
            if key not in told and not _one_net(case.design, pin, other):
                told |= {key, (*key[2:], *key[:2])}
                _report(case, pin, other)


def check_first_short(case: Case) -> None:
    """Report one short, if there is any. Pins that all lie on one spot then cost little."""
    pins = case.all_pins
    others = [*pins, *_macro_metal(case, pins)] if pins else []
    for some in (pins[:1], pins[1:30], pins[30:]):
        for pin, other in _touching(some, others):
            if not _one_net(case.design, pin, other):
                _report(case, pin, other)
                return


def _report(case: Case, pin: PinMetal, other: PinMetal) -> None:
    def called(metal: PinMetal) -> str:
        what = f"pin {metal.name}" if metal.name else "obstruction"
        return f"{what} of {metal.owner}" if metal.owner else what

    (x0, y0), (x1, y1) = map(max, pin.box[:2], other.box[:2]), map(min, pin.box[2:], other.box[2:])
    message = f"The {called(pin)} touches the {called(other)} on {pin.layer}, at {case.at(x0, y0)}."
    owners = tuple(dict.fromkeys(filter(None, (pin.owner, other.owner))))
    case.report("short", owners, message, (x0, y0, x1, y1))


def _touching(
    pins: Sequence[PinMetal], others: Sequence[PinMetal]
) -> Iterator[tuple[PinMetal, PinMetal]]:
    layers: defaultdict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, metals in enumerate((pins, others)):
        for row, metal in enumerate(metals):
            layers[metal.layer][side].append(row)
    for mine, theirs in layers.values():
        if mine and theirs:
            a, b = box_rows(pins[k].box for k in mine), box_rows(others[k].box for k in theirs)
            pairs = np.transpose(touching_boxes(a, b))
            for i, j in pairs[np.lexsort(pairs.T[::-1])].tolist():
                if pins[mine[i]] is not others[theirs[j]]:
                    yield pins[mine[i]], others[theirs[j]]


def _one_net(design: Design | None, pin: PinMetal, other: PinMetal) -> bool:
    """By their nets' names, or else by a net of the design that joins the two."""
    if design is not None and pin.owner is None and _is_terminal(design, pin.name, other):
        return True
    if (pin.net is not None and pin.net == other.net) or not other.name:
        return bool(other.name)
    if design is None or (pin.owner is not None and other.net is not None):
        return False
    pad = design.pad_specs.get(pin.name) if pin.owner is None else None
    if pad and other.owner and other.owner in design.modules and pad.use in ("POWER", "GROUND"):
        uses = {each.name: each.use for each in design.modules[other.owner].pins}
        return uses.get(other.name) == pad.use
    if other.owner is None and other.name not in design.pads:
        return False
    mine = {pin.owner} if pin.owner else {pin.name, _bus(pin.name)}
    return any(_ends_on(design, net, other) for net in design.nets if mine.intersection(net.pins))


def _is_terminal(design: Design, port: str, metal: PinMetal) -> bool:
    """OpenROAD joins a port to its I/O cell by a special net, which is not in the netlist."""
    netlist = design.netlist
    number = netlist.instance_numbers.get(metal.owner or "") if netlist else None
    if netlist is None or number is None or port in netlist.ports:
        return False
    return netlist.cell(number).role in ("pad", "cover")


def _ends_on(design: Design, net: Net, metal: PinMetal) -> bool:
    if metal.owner is None or metal.owner not in net.pins:
        return metal.owner is None and metal.name in net.pins
    ports = (net.ports or {}).get(metal.owner) or [net.name or "", *design.pads.keys() & net.pins]
    wanted = {unescaped(_bus(port) if ":" in port else port).casefold() for port in ports}
    name = unescaped(metal.name).casefold()
    return not wanted.isdisjoint({name, _bus(name)})


def _bus(name: str) -> str:
    return name.rpartition("[")[0] if name.endswith("]") else name


def _macro_metal(case: Case, pins: Sequence[PinMetal]) -> Iterator[PinMetal]:
    """That of the design's macros, as far as it touches a pin's box."""
    if case.design is None or case.grid:
        return
    reach = box_rows(pin.box for pin in pins)
    for hard in case.demands.hard:
        master = case.demands.fixtures.metal_of(case.name(hard.row))
        if master.names:
            boxes = master.placed(case.shapes.boxes[hard.row, :2], case.orientation(hard.row))
            hull = np.hstack([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])
            near = reach[touching_boxes(reach, hull[None])[0]]
            for k in np.unique(touching_boxes(near, boxes)[1]).tolist():
                box, layer = tuple(boxes[k].tolist()), str(master.layers[k])
                yield PinMetal(master.names[k], None, layer, box, case.name(hard.row))
