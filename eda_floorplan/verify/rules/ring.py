"""The pad ring: each I/O cell on its side, facing the core, in a closed ring, with its port."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Netlist
from eda_floorplan.model.notation.patterns import matching, unescaped
from eda_floorplan.model.pads import SIDES
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.model.space import QUARTER_TURNED, Orientation, Pair
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.fixtures import MasterMetal, box_rows
from eda_floorplan.verify.rules.cover import beyond
from eda_floorplan.verify.sweep import Rects, meeting_rects, touching_boxes


class _Part(NamedTuple):
    """A cell of the ring."""

    name: str
    box: Box
    orientation: Orientation
    master: Module | None
    cover: bool = False


def check_ring(case: Case) -> None:
    """A ring that a DEF gives whole has no `pad_ring`, and is its author's."""
    design = case.demands.design
    if design.pad_ring is None or (netlist := design.netlist) is None:
        return
    parts = {part.name: part for part in _parts(case, netlist)}
    cells = [netlist.instances[k] for k in np.flatnonzero(netlist.has_role("pad")).tolist()]
    for name in (name for name in cells if name not in parts):
        case.report("ring", (name,), f"The I/O cell {name} has no place.", case.die_box)
    solid = [part for part in parts.values() if not part.cover]
    _check_room(case, list(parts.values()))
    _check_lists(case, {name: parts[name] for name in cells if name in parts})
    _check_ports(case, netlist, parts)
    if design.pad_ring.corner and design.pad_ring.fillers:
        _check_closed(case, solid)


def _parts(case: Case, netlist: Netlist) -> Iterator[_Part]:
    design = case.demands.design
    masters = {cell.module.macro: cell.module for cell in netlist.cells if cell.module}

    def box(at: Pair, size: Pair, orientation: Orientation) -> Box:
        sides = size[:: -1 if orientation in QUARTER_TURNED else 1]
        x, y, width, height = (round(case.tech.dbu(value)) for value in (*at, *sides))
        return x, y, x + width, y + height

    for cell in (cell for cell in design.cells if cell.kind == "pad" or cell.cover):
        where = box(cell.at, cell.size, cell.orientation)
        yield _Part(cell.name, where, cell.orientation, masters.get(cell.master), cell.cover)
    for k in np.flatnonzero(netlist.has_role("pad") & (netlist.instance_modules >= 0)).tolist():
        module = design.modules[netlist.modules[netlist.instance_modules[k]]]
        if module.at and module.size:
            turn = module.orientation or "N"
            yield _Part(netlist.instances[k], box(module.at, module.size, turn), turn, module)


def _side(case: Case, part: _Part) -> int:
    """The nearest edge of the die, by its number in `SIDES`."""
    x0, y0, x1, y1 = part.box
    distances = x0, y0, case.die[0] - x1, case.die[1] - y1
    return min(range(4), key=lambda k: (distances[k], (x0 - x1, y0 - y1)[k % 2]))


def _check_room(case: Case, parts: list[_Part]) -> None:
    """Bond pads lie over I/O cells, but no two of one kind overlap."""
    boxes = box_rows(part.box for part in parts)
    for k in case.broken("ring", beyond(boxes, case.die_box).max(axis=1, initial=0) > 0):
        case.report(
            "ring", (parts[k].name,), f"{parts[k].name} sticks out of the die.", parts[k].box
        )
    rects = Rects.of(np.arange(len(parts)), boxes)
    for i, j in np.transpose(meeting_rects(rects, rects)).tolist():
        a, b = parts[i], parts[j]
        if i < j and a.cover == b.cover and not _lies_on(a, b) and not _lies_on(b, a):
            case.report("ring", (a.name, b.name), f"{a.name} overlaps {b.name}.", b.box)


def _lies_on(small: _Part, large: _Part) -> bool:
    """As a bond pad of CLASS PAD does: wholly inside, and of another depth."""
    a, b = small.box, large.box
    sides = (a[2] - a[0], a[3] - a[1]), (b[2] - b[0], b[3] - b[1])
    return bool(beyond(box_rows([a]), b).max() <= 0) and max(sides[0]) < max(sides[1])


def _check_lists(case: Case, cells: Mapping[str, _Part]) -> None:
    ring = case.demands.design.pad_ring
    typed = [(k, entry) for k, side in enumerate(SIDES) for entry in getattr(ring, side)]
    named, seen = {entry for _, entry in typed}, set[str]()
    lists: list[list[_Part]] = [[], [], [], []]
    for side, entry in typed:
        names = [entry] if entry in cells else set(matching(entry, cells)) - named - seen
        for name in (name for name in matching(entry, cells) if name in names):
            seen.add(name)
            lists[side].append(cells[name])
    for side, listed in enumerate(lists):
        for part in (part for part in listed if _side(case, part) != side):
            message = f"The I/O cell {part.name} is not on the {SIDES[side]} side."
            case.report("ring", (part.name,), message, part.box)
        for a, b in pairwise(listed):
            if b.box[1 - side % 2] < a.box[1 - side % 2]:
                message = f"The I/O cell {b.name} is not past {a.name}, which is listed before it."
                case.report("ring", (b.name,), message, b.box)


def _metal(case: Case, part: _Part) -> tuple[MasterMetal, Ints]:
    metal = MasterMetal(part.master or Module(), case.tech.dbu_per_um)
    return metal, metal.placed(np.array(part.box[:2]), part.orientation)


def _check_ports(case: Case, netlist: Netlist, parts: Mapping[str, _Part]) -> None:
    """A port's pin lies on its cell's pin, or on a bond pad that touches that.

    It is on the cell's outer side: nearer to the die's edge than the cell's other signals.
    """
    design = case.demands.design
    covers = [part for part in parts.values() if part.cover]
    cover_boxes = box_rows(part.box for part in covers)
    given = {name for name, module in design.modules.items() if module.fixed}
    for port, net in zip(netlist.ports, netlist.port_nets.tolist(), strict=True):
        pad, pins = design.pad_specs[port], netlist.pins_of(net) if net >= 0 else ()
        ends = [(netlist.instances[netlist.pin_instances[k]], netlist.cell_pin(k)) for k in pins]
        if not pad.exact or len(ends) != 1 or ends[0][0] not in parts.keys() - given:
            continue
        part, at = parts[ends[0][0]], case.demands.point(pad.at or (0, 0))
        metal, boxes = _metal(case, part)
        own = np.array([unescaped(name) == ends[0][1].name for name in metal.names], bool)
        landing = [boxes[own & (metal.layers == pad.layer)]]
        for k in touching_boxes(cover_boxes, boxes[own])[0].tolist():
            bond, bond_boxes = _metal(case, covers[k])
            landing.append(bond_boxes[(bond.layers == pad.layer) & (bond.uses != "")])
        if not len(touching_boxes(np.vstack(landing), box_rows([(*at, *at)]))[0]):
            message = f"The port {port} lies at {case.at(*at)}, not on the terminal of {part.name}."
            case.report("ring", (part.name,), message, (*at, *at))
        side, inner = _side(case, part), ~own & ~np.isin(metal.uses, ("", "POWER", "GROUND"))
        depths = boxes[:, side % 2 :: 2].sum(axis=1) * (1 if side < 2 else -1)
        if inner.any() and own.any() and depths[inner].max() < depths[own].min():
            message = f"The I/O cell {part.name} faces away from the core."
            case.report("ring", (part.name,), message, part.box)


def _check_closed(case: Case, parts: list[_Part]) -> None:
    """Each cell abuts two others, but for those in the middle of the die."""
    edge = [p for p in parts if 4 * -beyond(box_rows([p.box]), case.die_box).max() < min(case.die)]
    boxes = box_rows(part.box for part in edge)
    i, j = touching_boxes(boxes, boxes)
    shared = np.minimum(boxes[i, 2:], boxes[j, 2:]) - np.maximum(boxes[i, :2], boxes[j, :2])
    abut = (shared.min(axis=1) == 0) & (shared.max(axis=1) > 0)
    neighbours = np.bincount(i[abut], minlength=len(edge))
    covered = np.isin(np.arange(len(edge)), i[(i != j) & (shared.min(axis=1) > 0)])
    for k in case.broken("ring", (neighbours < 2) & ~covered):
        message = f"The pad ring is open beside {edge[k].name}, at {case.at(*edge[k].box[:2])}."
        case.report("ring", (edge[k].name,), message, edge[k].box)
