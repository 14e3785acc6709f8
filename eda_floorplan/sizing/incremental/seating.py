"""Modules that were put somewhere by hand go to the nearest place that their own rules allow."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from eda_floorplan.geometry.polygons import box_array, ceil_to, floor_to, grown
from eda_floorplan.geometry.regions import padded
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.sizing.incremental.demands import SIDES, Block, Lattice, Level
from eda_floorplan.sizing.incremental.locks import on_grid
from eda_floorplan.sizing.incremental.pins import Pins
from eda_floorplan.sizing.incremental.shapes import Shape, shape_of

_MOST_OBSTACLES, _MOST_STEPS = 200, 6


def seated(sketch: Plan, before: Plan, moved: Collection[str], held: Collection[str]) -> Plan:
    """Each `moved` module is on its grid, in the core, on its sides, and clear of what is fixed,
    held, or seated before it. A die that the design leaves open grows to hold them.
    """
    design, tech = sketch.design, sketch.tech
    if design.outline is None:
        far = np.max([sketch.modules[name].bbox[2:] for name in moved], axis=0).tolist()
        rim = [round(tech.dbu(side)) for side in design.margins[2:]]
        x, y = (
            ceil_to(at, step) + margin if at + margin > side else side
            for at, margin, step, side in zip(far, rim, tech.placement_dbu, sketch.die, strict=True)
        )
        sketch = replace(sketch, die=(x, y))
    level = Level(sketch)
    pins = Pins(before, level.index)
    shapes = {k: shape for k, block in enumerate(level.blocks) if (shape := block.start())}
    settled = [k for k in shapes if level.blocks[k].pinned or level.blocks[k].name in held]
    for k in sorted(level.index[name] for name in moved):
        block = level.blocks[k]
        if block.pinned:
            continue
        assert block.placed
        if block.is_soft and len(block.twins) < 2 and shapes[k].points == set(block.placed.polygon):
            shapes[k] = shape_of(frozenset(on_grid(block.module, block.placed, sketch).polygon))
        taken = [
            padded(rect, _between(level.blocks[j], block))
            for j in settled
            for rect in shapes[j].rects
        ]
        shapes[k] = _nearest(block, shapes[k], taken)
        if block.is_soft and len(block.twins) < 2 and block.name in before.modules:
            shapes[k] = _between_pins(block, shapes[k], before.modules[block.name].bbox, pins)
        settled.append(k)
    return replace(sketch, modules=level.polygons(shapes))


def _between(one: Block, other: Block) -> list[int]:
    """The halo that `other` must leave on each side of `one`."""
    both = one.module.hard and other.module.hard
    join = max if one.level.design.halos_overlap else sum
    return [join((one.halo[side], other.halo[side - 2])) * both for side in range(4)]


def _nearest(block: Block, shape: Shape, taken: list[Box]) -> Shape:
    boxes = np.vstack([block.barred, box_array(taken)])
    away = np.maximum(boxes[:, :2] - shape.box[2:], shape.box[:2] - boxes[:, 2:]).max(axis=1)
    boxes = boxes[np.argsort(away, kind="stable")[:_MOST_OBSTACLES]]
    xs, ys = (_shifts(block, shape, axis, boxes) for axis in (0, 1))
    clashes = np.zeros((len(xs), len(ys)))
    for rect in shape.rects:
        in_x, in_y = (
            (rect[axis] + by[:, None] < boxes[:, axis + 2])
            & (rect[axis + 2] + by[:, None] > boxes[:, axis])
            for axis, by in enumerate((xs, ys))
        )
        clashes += in_x.astype(float) @ in_y.T
    distances = np.abs(xs)[:, None] + np.abs(ys)
    column, row = np.unravel_index(
        np.lexsort((distances.ravel(), clashes.ravel() > 0))[0], clashes.shape
    )
    return _flush(block, shape.moved(int(xs[column]), int(ys[row])))


def _shifts(block: Block, shape: Shape, axis: int, boxes: np.ndarray) -> np.ndarray:
    """Along one axis: to its side of the core, or else to the grid and to beside each box."""
    core, low, size = block.level.core, shape.box[axis], shape.size[axis]
    lattice = block.lattice(axis, shape)
    if not block.rigid and len(block.twins) > 1:
        lattice = Lattice(0, lattice.pitch)
    sides: set[str] = {*block.module.sides}
    if "any" in sides and len(sides) == 1:
        sides = {SIDES[int(np.abs(np.subtract(shape.box, core)).argmin())]}
    is_exact = not block.is_soft or len(block.twins) > 1
    ends = [core[axis]] * (SIDES[axis] in sides) + [core[axis + 2] - size] * (
        SIDES[axis + 2] in sides
    )
    if ends and len(block.level.room) == 1:
        way = 1 if SIDES[axis] in sides else -1
        return np.array([(ends[0] if is_exact else lattice.beyond(ends[0], way)) - low])
    places = {lattice.nearest(low)}
    places.update(lattice.beyond(at - size, -1) for at in boxes[:, axis].tolist())
    places.update(lattice.beyond(at, 1) for at in boxes[:, axis + 2].tolist())
    return np.array([place - low for place in sorted(places)])


def _between_pins(block: Block, shape: Shape, old: Box, pins: Pins) -> Shape:
    """A wall that ended on a master's pin would cost all its instances a new one."""
    window = grown(shape.box, min(shape.size) // 4)
    for axis, step in enumerate(block.level.step):
        way = step * int(np.sign(old[axis] - shape.box[axis]))
        lines = {point[axis] for point in shape.points}
        shifts = [k * way for k in range(_MOST_STEPS if way else 1)]
        cuts = [sum(pins.cut(axis, at + by, window) for at in lines) for by in shifts]
        by = shifts[cuts.index(min(cuts))]
        shape = shape.moved(by * (axis == 0), by * axis)
    return shape


def _flush(block: Block, shape: Shape) -> Shape:
    """A soft module takes the sliver between the grid and a side of the core."""
    core, step = block.level.core, block.level.step
    if not block.is_soft or len(block.twins) > 1:
        return shape
    to = {
        (side % 2, shape.box[side]): core[side]
        for side in range(4)
        if shape.box[side] == (floor_to if side > 1 else ceil_to)(core[side], step[side % 2])
    }
    return shape_of(frozenset((to.get((0, x), x), to.get((1, y), y)) for x, y in shape.points))
