"""The chip's pins, placed once: as they are given, as an earlier plan has them, or on tracks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.metal import in_units
from eda_floorplan.model.derived.buses import pin_layer
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, FloorplanError, NoPlanError, listing, quietly, warn
from eda_floorplan.model.pads import PadPin, Pins
from eda_floorplan.model.plan import Box, Plan, Point
from eda_floorplan.pads.lanes import NoRoom, PinPlacer, Port
from eda_floorplan.pads.opposite import Facing, facing_points
from eda_floorplan.pads.over_blocks import beside_closed_blocks, seams
from eda_floorplan.pads.rules import PortRules
from eda_floorplan.pads.tracks import Lane


def with_pins(
    plan: Plan, wishes: Mapping[str, Point] | None = None, start: Plan | None = None
) -> Plan:
    """The plan with its `pins`, and with each pad that has a side at the middle of its own.

    A new pin lies near its wish, by default `plan.pads`. A pin of `start` stays if its rules
    still allow it. Raises `NoPlanError` if the pins find no room, unless the pads are bare points
    for wires to end on: such a plan can be drawn, and only the files that need pins are refused.
    """
    if plan.grid or not plan.design.pads:
        return plan
    plan = replace(plan, pads={**plan.pads, **(wishes or {})}, pins={})
    try:
        rules = PortRules(plan.design, plan.tech, plan.outline)
        facing, earlier = facing_points(plan, rules), _earlier_pins(plan, start)
        wished = replace(plan, pads={**plan.pads, **beside_closed_blocks(plan, rules)})
        pins = _placed(wished, rules, facing, earlier, seams(plan))
    except FloorplanError as error:
        if plan.design.netlist or _has_rules(plan.design):
            raise
        warn(f"The plan has no pins for its pads, so it gives no DEF. {error.faults[0].message}")
        return plan
    free = (name for name, pad in rules.pads.items() if pad.side)
    pads = {name: pins[name][len(pins[name]) // 2].at for name in free}
    return replace(plan, pads={**plan.pads, **pads}, pins=pins)


def pins_of(plan: Plan) -> Pins:
    """A plan's pins. Those that it lacks, as a sketch may, lie near its pads' points."""
    if plan.pins.keys() >= plan.pads.keys():
        return plan.pins
    return _placed(plan, PortRules(plan.design, plan.tech, plan.outline), {}, plan.pins)


def _has_rules(design: Design) -> bool:
    """Whether a pad asks for more than a point on its side."""
    return bool(design.no_pads) or any(
        pad.spacing or pad.mirror or pad.ordered or pad.range or isinstance(pad.side, tuple)
        for pad in design.pad_specs.values()
    )


def _earlier_pins(plan: Plan, start: Plan | None) -> Pins:
    """Those of the pads that are still there, and are not given another point."""
    if start is None or start.grid or start.tech.dbu_per_um != plan.tech.dbu_per_um:
        return {}
    try:
        with quietly():
            pins = start.pins or pins_of(start)
    except FloorplanError:
        return {}
    pads = plan.design.pad_specs.items()
    return {name: pins[name] for name, pad in pads if pad.side and name in pins}


def _placed(
    plan: Plan,
    rules: PortRules,
    facing: Mapping[str, Facing],
    earlier: Pins,
    avoided: Sequence[Point] = (),
) -> Pins:
    """Earlier pins give way only to a pad that finds no other room. New ones keep off `avoided`."""
    if not (plan.tech.routing or _has_rules(plan.design)):
        return _bare_points(plan, rules, earlier)
    kept = dict(earlier)
    was = {name: bits[len(bits) // 2].at for name, bits in earlier.items()}
    wished = np.array([was.get(name) or plan.pads[name] for name in rules.names], float)
    wished = np.where(rules.free[:, None], rules.nearest(wished), wished)
    points = dict(zip(rules.names, _on_die(plan, wished), strict=True))
    while True:
        placer = PinPlacer(plan, rules)
        _fix_given(placer, kept)
        for at, layer in product(avoided, plan.tech.routing):
            placer.clearance.block(layer.name, (*at, *at))
        ports = [
            Port(name, pad, *facing[name])
            if name in facing and name not in earlier
            else Port(name, pad, [points[name]] * rules.bits[name])
            for name, pad in rules.pads.items()
            if name not in placer.pins and name not in rules.followers
        ]
        try:
            placer.place(ports)
            break
        except NoRoom as error:
            rivals = set() if avoided else _rivals(error.name, rules, kept)
            if not (rivals or avoided):
                raise
            avoided = ()
            kept = {name: pins for name, pins in kept.items() if name not in rivals}
    if spare := list(dict.fromkeys(placer.on_spare_layers)):
        layers = {pin.layer or "" for name in spare for pin in placer.pins[name]}
        warn(
            f"The pin layers are full where these pads may lie, so they use "
            f"{listing(sorted(layers - set(plan.tech.pin_layers)))}: {listing(spare)}. "
            "Give them more room, or a 'layer' to forbid this."
        )
    return {name: placer.pins[name] for name in rules.names}


def _fix_given(placer: PinPlacer, earlier: Pins) -> None:
    """The exact pins, the earlier ones that may stay, and the mirror images of both."""
    rules = placer.rules
    exact = [name for name, pad in rules.pads.items() if pad.exact and rules.bits[name] == 1]
    for name in exact:
        placer.fix(name, [_exact_pin(placer.plan, name)])
    for name in (name for name in exact if name in rules.twins):
        twin, pins = rules.twins[name], placer.mirrored(name, placer.pins[name])
        if not pins or not placer.allows(twin, pins):
            message = (
                f"The pad '{twin}' cannot lie opposite '{name}': other metal, its own rules or "
                f"'no_pads' forbid that place. Move '{name}'."
            )
            raise NoPlanError(Fault("pad", message))
        placer.fix(twin, pins)
    reached: dict[object, int] = {}
    for name, pins_before in earlier.items():
        pad, twin_name = rules.pads[name], rules.twins.get(name)
        if name in placer.pins or not pad.side or len(pins_before) != rules.bits[name]:
            continue
        along = [pin.at[pad.side in ("east", "west")] for pin in pins_before]
        if pad.ordered and min(along) <= reached.get((pad.side, pad.range), -1):
            continue
        if (twin_name and rules.pads[twin_name].at) or not placer.allows(name, pins_before):
            continue
        placer.fix(name, pins_before)
        if twin_name:
            placer.fix(twin_name, placer.mirrored(name, pins_before) or ())
        if pad.ordered:
            reached[pad.side, pad.range] = max(along)


def _rivals(name: str, rules: PortRules, kept: Pins) -> set[str]:
    """The earlier pads that must move for this one: those of its list, or else all in its way."""
    pad, pieces = rules.pads[name], [opening.piece for opening in rules.openings(name)]
    near = {
        other
        for other, pins in kept.items()
        if any(piece.remoteness(pin.at)[0] == 0 for pin in pins for piece in pieces)
    }
    rivals = {other for other in near if pad.ordered and rules.pads[other].ordered} or near
    return rivals | {rules.twins[other] for other in rivals & rules.twins.keys()}


def _bare_points(plan: Plan, rules: PortRules, earlier: Pins) -> Pins:
    """With no routing layers and no rules, a pad's pins are its point."""
    pins, points = {}, _on_die(plan, [plan.pads[name] for name in rules.names])
    for (name, pad), at in zip(rules.pads.items(), points, strict=True):
        for pin in earlier.get(name, ())[:1]:
            if any(o.piece.remoteness(pin.at)[0] == 0 for o in rules.openings(name)):
                at = pin.at
        pins[name] = (PadPin(at, None, (*at, *at)),) * rules.bits[name]
        if pad.exact and rules.bits[name] == 1:
            pins[name] = (_exact_pin(plan, name),)
    return pins


def _on_die(plan: Plan, points: ArrayLike) -> list[Point]:
    """The nearest points of the die, on the manufacturing grid."""
    step, boxes = plan.tech.manufacturing_dbu, np.array(geometry.rectangles(plan.outline))
    wished = np.rint(np.reshape(points, (-1, 1, 2)) / step) * step
    inside = np.clip(wished, boxes[:, :2], boxes[:, 2:])
    nearest = ((inside - wished) ** 2).sum(axis=2).argmin(axis=1)
    return [(x, y) for x, y in inside[np.arange(len(inside)), nearest].astype(int).tolist()]


def _exact_pin(plan: Plan, name: str) -> PadPin:
    tech, pad, at = plan.tech, plan.design.pad_specs[name], plan.pads[name]
    assert pad.at and pad.layer
    if pad.size:
        x, y = at if plan.design.scale_pads else map(tech.dbu, pad.at)
        width, height = (tech.dbu(side) / 2 for side in pad.size)
        box = round(x - width), round(y - height), round(x + width), round(y + height)
    else:
        box = _least_pin(plan, pad.layer, at)
    if box[0] == box[2]:
        return PadPin(at, None, (*at, *at))
    more = in_units(pad.more, replace(tech, manufacturing_grid=tech.um(1))) if pad.more else ()
    return PadPin(at, pad.layer, box, tuple(more))


def _least_pin(plan: Plan, name: str, at: Point) -> Box:
    """A pin of the usual size. It reaches in from the die's edge, or else lies around its point."""
    for layer in (layer for layer in plan.tech.routing if layer.name == name):
        for edge in geometry.edges(plan.outline):
            if edge.remoteness(at)[0] == 0:
                return Lane(edge, pin_layer(plan.tech, layer, edge.axis)).box(at[1 - edge.axis])
        size = pin_layer(plan.tech, layer, int(layer.direction == "vertical"))
        x, y = (size.half_width, size.half_depth)[:: 1 if size.axis else -1]
        return at[0] - x, at[1] - y, at[0] + x, at[1] + y
    return *at, *at
