"""The metal that is on a level before any block has a pin: pads, macros and fixed wiring."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.metal import in_units, macro_metal
from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.pads import Shape
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.model.wiring import PAD
from eda_floorplan.physical.pins.board import Board
from eda_floorplan.physical.pins.lanes import Mark
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.rims import INPUT, OFF_RIM, OUTPUT, Master, Rim, Run


def add_given(board: Board, pads: Sequence[Pin], beyond: Iterable[Shape] = ()) -> None:
    """The pins on which wires end become runs, and all other metal is only kept clear of.

    `beyond` is where the level above has pins next to this one, or may get some.
    """
    faced: set[tuple[str, Box]] = set()
    for master in (master for master in board.masters if master.given):
        pins = master.cell.pins if master.cell else {pin.name: pin for pin in pads}
        wired = sorted({signal for place in master.places for signal in board.wire_at[place]})
        ties = [] if master.cell else sorted(board.tie_pads)
        for run in (*_runs(board, master, wired, pins), *_runs(board, master, ties, pins)):
            master.add(run)
            faced.update(_mark(board, run) if run.edge != OFF_RIM else ())
    fixed = [LayerRect(metal.layer, metal.rect) for metal in board.floor.design.metal]
    boxes: defaultdict[str, list[Box]] = defaultdict(list)
    for layer, box in (
        *(s for pad in pads for s in pad.shapes),
        *in_units(fixed, board.floor.tech),
    ):
        boxes[layer].append(box)
    arrays = [(layer, geometry.box_array(some)) for layer, some in boxes.items()]
    for layer, array in (*arrays, *macro_metal(board.floor.plan)):
        for near, rim in _near_rims(board, array) if layer in board.layers else ():
            if (layer, near) not in faced:
                board.block(layer, near, [rim])
    outside = Mark(0, 0, there=board.places[PAD].rims[0])
    for layer, box in beyond:
        rims = (board.rims[k] for k in geometry.overlapping(board.zones, box))
        board.block(layer, box, rims, outside)


def _near_rims(board: Board, boxes: Ints) -> Iterator[tuple[Box, Rim]]:
    x0, y0, x1, y1 = np.ascontiguousarray(boxes.T)
    hull = int(x0.min()), int(y0.min()), int(x1.max()), int(y1.max())
    for k in geometry.overlapping(board.zones, hull):
        left, bottom, right, top = board.zones[k]
        near = boxes[(x0 < right) & (y0 < top) & (x1 > left) & (y1 > bottom)].tolist()
        yield from ((tuple(box), board.rims[k]) for box in near)


def _runs(
    board: Board, master: Master, signals: Sequence[int], pins: Mapping[str, Pin]
) -> Iterator[Run]:
    """Pins in turn are one run if they are evenly spaced, and no other would fit between them."""
    last: Run | None = None
    for signal in signals:
        run = _run(board, master, signal, pins[master.ports[signal]])
        if last and run.edge != OFF_RIM and _follows(board, last, run):
            last.step, last.count = (run.first - last.first) // last.count, last.count + 1
            last.given += run.given
            continue
        if last:
            yield last
        last = run
    if last:
        yield last


def _follows(board: Board, last: Run, run: Run) -> bool:
    if run.inset or (last.edge, last.layer, last.direction) != (run.edge, run.layer, run.direction):
        return False
    size, step = board.layers[run.layer], run.first - last.first - (last.count - 1) * last.step
    least = 2 * size.half_width + size.spacing
    even = step == last.step if last.count > 1 else least <= abs(step) < 2 * least
    return even and run.signal == last.signal + last.count


def _run(board: Board, master: Master, signal: int, pin: Pin) -> Run:
    """A pin lies on an edge if its metal reaches that, best on a layer that crosses the edge."""
    way, grid = master.directions[signal], board.floor.tech.manufacturing_dbu
    run = Run(master, OFF_RIM, "", 0, 0, 1, signal, way if way in (INPUT, OUTPUT) else None)
    run.given, best = [pin], -1
    is_tie = master.cell is None and signal in board.tie_pads
    for layer, box in (shape for shape in pin.shapes if shape.layer in board.layers):
        spacing = board.layers[layer].spacing
        for index, (axis, at, low, high, _) in enumerate(master.edges):
            centre = (box[1 - axis] + box[3 - axis]) // (2 * grid) * grid
            inset = max(box[axis] - at, at - box[axis + 2], 0)
            reaches = low < centre < high and (not inset or (is_tie and inset == spacing))
            if reaches and (rank := int(layer in board.usual[axis])) > best:
                run.edge, run.layer, run.first, run.inset, best = index, layer, centre, inset, rank
    return run


def _mark(board: Board, run: Run) -> Iterator[tuple[str, Box]]:
    """Yields the boxes in the die that the run stands for."""
    axis, at, *_ = run.master.edges[run.edge]
    spacing = board.layers[run.layer].spacing + run.inset
    boxes = [
        box
        for pin in run.given
        for layer, box in pin.shapes
        if layer == run.layer and box[axis] - spacing < at < box[axis + 2] + spacing
    ]
    hull = geometry.bounds(corner for box in boxes for corner in (box[:2], box[2:]))
    for place in run.master.places:
        box, cause = place.frame.box_to_die(hull), Mark(0, 0, run, None, place.rims[run.edge])
        rims = (board.rims[k] for k in geometry.overlapping(board.zones, box))
        board.block(run.layer, box, rims, cause)
        yield from ((run.layer, place.frame.box_to_die(box)) for box in boxes)
