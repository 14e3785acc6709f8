"""Shorts: a pin that touches the pin of another net, or a macro's metal or obstruction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.nets import Net
from eda_floorplan.model.plan import Ints
from eda_floorplan.verify.case import Case, PinMetal
from eda_floorplan.verify.orientation import MATRIX
from eda_floorplan.verify.sweep import Rects, meeting_rects


def check_shorts(case: Case, *, inherited: bool = False) -> None:
    """Judge the pins of a layout or of an export, or else those that the design gives exactly.

    What a design has `inherited` from a DEF is no fault of the plan, and counts only if asked for.
    """
    pins = case.pins if case.pins is not None else list(_exact_pins(case))
    if not pins:
        return
    told: set[tuple[object, ...]] = set()
    metal = case.metal if case.metal is not None else list(_macro_metal(case, pins))
    for others in (pins, metal):
        for pin, other in _touching(pins, others):
            key = pin.owner, pin.name, other.owner, other.name
            if key in told or not (inherited or _is_ours(case.design, pin, other)):
                continue
            if not _one_net(case.design, pin, other):
                told |= {key, (*key[2:], *key[:2])}
                _report(case, pin, other)


def _is_ours(design: Design | None, *metals: PinMetal) -> bool:
    def prescribed(design: Design, metal: PinMetal) -> bool:
        if metal.owner is None:
            pad = design.pad_specs.get(metal.name) or design.pad_specs.get(
                metal.name.replace("\\", "")
            )
            return pad is not None and pad.exact
        return metal.owner in design.modules and design.modules[metal.owner].fixed

    return not (design and design.framed and all(prescribed(design, each) for each in metals))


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
            a = _closed(np.array([pins[row].box for row in mine]))
            b = _closed(np.array([others[row].box for row in theirs]))
            for i, j in sorted(np.transpose(meeting_rects(a, b)).tolist()):
                if pins[mine[i]] is not others[theirs[j]]:
                    yield pins[mine[i]], others[theirs[j]]


def _closed(boxes: Ints) -> Rects:
    """Rectangles that overlap if the boxes share as much as a point."""
    return Rects.of(np.arange(len(boxes)), 2 * boxes.astype(np.int64) + (0, 0, 1, 1))


def _one_net(design: Design | None, pin: PinMetal, other: PinMetal) -> bool:
    """By their nets' names, or else by a net of the design that joins the two."""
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


def _ends_on(design: Design, net: Net, metal: PinMetal) -> bool:
    if metal.owner is None or metal.owner not in net.pins:
        return metal.owner is None and metal.name in net.pins
    ports = (net.ports or {}).get(metal.owner) or [net.name or "", *design.pads.keys() & net.pins]
    wanted = {(_bus(port) if ":" in port else port).replace("\\", "").casefold() for port in ports}
    name = metal.name.replace("\\", "").casefold()
    return not wanted.isdisjoint({name, _bus(name)})


def _bus(name: str) -> str:
    return name.rpartition("[")[0] if name.endswith("]") else name


def _exact_pins(case: Case) -> Iterator[PinMetal]:
    """A pin with no size has at least a square of its layer's width."""
    scale = case.frame.dbu_per_um
    widths = {layer.name: layer.width for layer in case.tech.routing}
    for name, pad in case.design.pad_specs.items() if case.design else ():
        if pad.at and pad.layer and name in case.pads:
            x, y = (
                case.pads[name]
                if case.design and case.design.scale_pads
                else np.multiply(pad.at, scale)
            )
            width, height = (
                side * scale / 2 for side in pad.size or [widths.get(pad.layer, 0)] * 2
            )
            rects: list[tuple[str, Sequence[float]]] = [
                (pad.layer, (x - width, y - height, x + width, y + height))
            ]
            rects += [(layer, tuple(v * scale for v in rect)) for layer, rect in pad.more]
            for layer, (x0, y0, x1, y1) in rects:
                box = round(x0), round(y0), round(x1), round(y1)
                yield PinMetal(name, pad.net or name, layer, box)


def _macro_metal(case: Case, pins: Sequence[PinMetal]) -> Iterator[PinMetal]:
    """That of the design's macros, as far as it comes near a pin."""
    if case.design is None or case.grid:
        return
    reach = _closed(np.array([pin.box for pin in pins]))
    known: dict[tuple[int, int], tuple[list[tuple[str, str]], Ints]] = {}
    for hard in case.demands.hard:
        module, key = hard.module, (id(hard.module.pins), id(hard.module.obstructions))
        if key not in known:
            known[key] = _shapes(module, case.frame.dbu_per_um)
        labels, boxes = known[key]
        if not labels:
            continue
        turn, corner = MATRIX[case.orientation(hard.row)].T, case.shapes.boxes[hard.row, :2]
        ends = boxes.reshape(-1, 2, 2) @ turn + corner - np.minimum(hard.size @ turn, 0)
        boxes = np.hstack([ends.min(axis=1), ends.max(axis=1)])
        whole = _closed(np.array([[*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)]]))
        near = reach.take(meeting_rects(reach, whole)[0])
        for row in np.unique(meeting_rects(near, _closed(boxes))[1]).tolist():
            name, layer = labels[row]
            yield PinMetal(name, None, layer, tuple(boxes[row].tolist()), case.name(hard.row))


def _shapes(module: Module, scale: int) -> tuple[list[tuple[str, str]], Ints]:
    named = [(pin.name, shape) for pin in module.pins for shape in pin.shapes]
    named += [("", shape) for shape in module.obstructions]
    boxes = np.rint(np.reshape([shape.rect for _, shape in named], (-1, 4)) * scale)
    return [(name, shape.layer) for name, shape in named], boxes.astype(np.int64)
