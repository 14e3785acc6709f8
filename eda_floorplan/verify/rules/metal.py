"""Macros' metal and the die's pins against fixed metal, routing blockages and the die's edge."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.fixtures import SUPPLIES, MasterMetal, Wire, box_rows
from eda_floorplan.verify.rules.cover import beyond
from eda_floorplan.verify.sweep import Rects, meeting_rects, touching_boxes

_CALLED = {"FILL": "fill", "CELL": "metal of a cover cell", "BLOCKAGE": "routing blockage"}


def check_macros_on_wires(case: Case) -> None:
    """A wire that lands on a pin may cross the obstruction around it, if it is of the pin's kind.

    A routing blockage matters only to the signal pins of a macro that could move.
    """
    layers = case.fixed_things.layers
    for row, master, boxes in _placed(case, list(case.fixed_things.macros) if layers else []):
        if case.is_given[row]:
            continue
        for layer in sorted(layers.keys() & set(master.layers.tolist())):
            wires, wire_boxes = layers[layer]
            parts = np.flatnonzero(master.layers == layer)
            near = touching_boxes(wire_boxes, _hull(boxes[parts]))[0]
            i, j = touching_boxes(boxes[parts], wire_boxes[near])
            pairs = list(zip(parts[i].tolist(), (wires[k] for k in near[j].tolist()), strict=True))
            fixed = bool(case.is_fixed[row])
            told = {wire for part, wire in pairs if _lands(wire, master.uses[part], fixed)}
            for part, wire in pairs:
                box = _common(boxes[part].tolist(), wire.box)
                is_signal = master.names[part] and master.uses[part] not in SUPPLIES
                if wire.use == "BLOCKAGE" and (fixed or not is_signal or not _has_area(box)):
                    continue
                if wire not in told:
                    told.add(wire)
                    _report(case, (row,), _part(case, row, master, part), wire, box)


def check_pins_on_wires(case: Case) -> None:
    layers = case.fixed_things.layers
    pins = [pin for pin in case.planned_pins if pin.owner is None] if layers else []
    for layer in sorted({pin.layer for pin in pins} & layers.keys()):
        wires, boxes = layers[layer]
        mine = [pin for pin in pins if pin.layer == layer]
        told = set()
        for i, j in np.transpose(touching_boxes(box_rows(p.box for p in mine), boxes)).tolist():
            pin, wire = mine[i], wires[j]
            box = _common(pin.box, wire.box)
            own = wire.net is not None and wire.net == unescaped(pin.net or "")
            # A port may be the terminal of a bump.
            if own or wire.use == "CELL" or (pin.name, wire.net) in told:
                continue
            if wire.use != "BLOCKAGE" or _has_area(box):
                told.add((pin.name, wire.net))
                _report(case, (), f"pin {pin.name}", wire, box)


def check_overhangs(case: Case) -> None:
    """Metal beyond a macro's SIZE stays inside the die, and off other macros' metal."""
    fixtures = case.fixed_things
    if not fixtures.overhanging:
        return
    placed = list(_placed(case, list(fixtures.macros)))
    hulls = np.vstack([box_rows([]), *(_hull(boxes) for _, _, boxes in placed)])
    for (row, master, boxes), out in zip(placed, beyond(hulls, case.die_box), strict=True):
        sticking = Rects.of(np.flatnonzero(master.beyond), boxes[master.beyond])
        leaves = out.max() > 0 or len(meeting_rects(sticking, case.outside)[0])
        if leaves and master.beyond.any() and not case.is_fixed[row]:
            case.report("outline", (row,), f"Metal of {case.name(row)} sticks out of the die.")
    for a, b in np.transpose(touching_boxes(hulls, hulls)).tolist():
        (row, master, boxes), (other, theirs, their_boxes) = placed[a], placed[b]
        if a >= b or case.is_given[[row, other]].all():
            continue
        for i, j in np.transpose(touching_boxes(boxes, their_boxes)).tolist():
            box = _common(boxes[i].tolist(), their_boxes[j].tolist())
            if (
                master.layers[i] == theirs.layers[j]
                and (master.beyond[i] or theirs.beyond[j])
                and _has_area(box)
                and not _may_join(case, (row, other), (master.uses[i], theirs.uses[j]))
            ):
                both = f"{_part(case, row, master, i)} touches the {_part(case, other, theirs, j)}"
                message = f"The {both} on {master.layers[i]}, at {case.at(*box[:2])}."
                case.report("short", (row, other), message, box)
                break


def _may_join(case: Case, rows: tuple[int, int], uses: tuple[str, str]) -> bool:
    """Whether two macros may be meant to connect by abutment of these pins."""
    if not all(uses) or set(uses) & set(SUPPLIES):
        return bool(uses[0]) and uses[0] == uses[1]
    if case.design is None:
        return bool(case.is_fixed[list(rows)].all())
    return any(set(map(case.name, rows)) == set(pair[:2]) for pair in case.design.contacts)


def _lands(wire: Wire, use: str, fixed: bool) -> bool:
    if wire.use in SUPPLIES:
        return bool(wire.use == use)
    return fixed and bool(use) and use not in SUPPLIES and wire.use != "FILL"


def _placed(case: Case, names: list[str]) -> Iterator[tuple[int, MasterMetal, Ints]]:
    """Those macros that are there and have metal, with its boxes in the die."""
    rows = {name: row for row, name in enumerate(case.shapes.names)} if names else {}
    for name in filter(rows.__contains__, names):
        row, master = rows[name], case.fixed_things.metal_of(name)
        if master.names:
            yield row, master, master.placed(case.shapes.boxes[row, :2], case.orientation(row))


def _report(case: Case, modules: tuple[int, ...], what: str, wire: Wire, box: Box) -> None:
    called = _CALLED.get(wire.use) or f"wiring of {wire.net}"
    message = f"The {what} touches the {called} on {wire.layer}, at {case.at(*box[:2])}."
    case.report("blockage" if wire.use == "BLOCKAGE" else "short", modules, message, box)


def _part(case: Case, row: int, master: MasterMetal, part: int) -> str:
    name = master.names[part]
    return f"{f'pin {name}' if name else 'obstruction'} of {case.name(row)}"


def _hull(boxes: Ints) -> Ints:
    return np.hstack([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])[None]


def _common(a: Box, b: Box) -> Box:
    return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])


def _has_area(box: Box) -> bool:
    return box[0] < box[2] and box[1] < box[3]
